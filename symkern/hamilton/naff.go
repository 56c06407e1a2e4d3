package hamilton

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// This file finds the frequency of a complex signal by Laskar's numerical analysis
// of the fundamental frequencies (NAFF). Frequencies are in turns per step, and a
// bin is one over the signal's length.

const (
	// hannOrder is the power p of the window. The error that another line causes
	// falls as its distance in bins to the power 2p + 1, once that is above p + 1.
	hannOrder = 3
	// lobeBins is the half-width of a line under that window.
	lobeBins = hannOrder + 1
	// maxClimbs limits the steps towards a peak, each of at most one bin.
	maxClimbs = 20
)

// A window holds the weights sin²ᵖ(π(t + ½)/n), with a sum of 1.
type window []float64

func newWindow(n int) window {
	w := make(window, n)
	for t := range w {
		w[t] = math.Pow(math.Sin(math.Pi*(float64(t)+0.5)/float64(n)), 2*hannOrder)
	}
	floats.Scale(1/floats.Sum(w), w)
	return w
}

func (w window) mean(z []complex128) (mean complex128) {
	for t, v := range z {
		mean += scaled(w[t], v)
	}
	return mean
}

func (w window) power(z []complex128) (power float64) {
	for t, v := range z {
		power += w[t] * squared(v)
	}
	return power
}

func scaled(f float64, z complex128) complex128 { return complex(f*real(z), f*imag(z)) }
func squared(z complex128) float64              { return real(z)*real(z) + imag(z)*imag(z) }

// peak returns the frequency ν near guess at which |A(ν)|² is largest, and that
// power, where A(ν) = Σ w(t) z(t) exp(−2πiνt). It takes Newton's steps on log |A|,
// which is nearly a parabola across a line.
func (w window) peak(z []complex128, guess float64) (frequency, power float64) {
	bin, middle := 1/float64(len(z)), float64(len(z)-1)/2
	frequency = guess
	for range maxClimbs {
		var a, first, second complex128 // the moments of the sum in t
		phase, turn := complex(1, 0), cmplx.Rect(1, -2*math.Pi*frequency)
		for t, v := range z {
			term, s := scaled(w[t], v)*phase, float64(t)-middle
			a, first, second = a+term, first+scaled(s, term), second+scaled(s*s, term)
			phase *= turn
		}
		if power = squared(a); power == 0 {
			break
		}
		first, second = first/a, second/a
		step := math.Copysign(bin, imag(first))
		if curvature := real(second - first*first); curvature > 0 {
			step = min(max(imag(first)/(2*math.Pi*curvature), -bin), bin)
		}
		// The error that is left is of the order of this step's square.
		if frequency += step; math.Abs(step) < 1e-7*bin {
			break
		}
	}
	return frequency, power
}

// lines returns the frequencies of the peaks in the spectrum of z, strongest first,
// each to within half a bin.
func (w window) lines(z []complex128) []float64 {
	spectrum := make([]complex128, 1<<bits.Len(uint(len(z)-1)))
	for t, v := range z {
		spectrum[t] = scaled(w[t], v)
	}
	n := len(fourier.CoefficientsRadix2(spectrum))
	height := func(k int) float64 { return squared(spectrum[(k+n)%n]) }
	var peaks []int
	for k := range n {
		if height(k) > height(k-1) && height(k) >= height(k+1) {
			peaks = append(peaks, k)
		}
	}
	slices.SortFunc(peaks, func(a, b int) int { return cmp.Compare(height(b), height(a)) })
	frequencies := make([]float64, len(peaks))
	for i, k := range peaks {
		frequencies[i] = float64(k) / float64(n)
	}
	return frequencies
}
