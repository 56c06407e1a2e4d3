package hamilton

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// No window can average out a beat that takes a good part of the run, as one beside a
// resonance does. A filter that is fitted to the orbit can: this is reduced rank
// extrapolation of a Birkhoff average.

const (
	// A series is first averaged over windows of 1/smoothing of its length, which start
	// 1/strides of it apart. That leaves a short series with the slow beats alone.
	smoothing, strides = 4, 100
	// maxBeats is the number of frequencies that the filter can take out. It leaves the
	// fit more than twice as many equations as unknowns, so that its residual is telling.
	maxBeats = 16
)

// extrapolatedMean returns the constant ν of a quasiperiodic series, and its standard
// error. smooth is the window of the first average.
//
// A sum b of a constant and m sinusoids obeys bₜ = ν + Σₖ cₖ (bₜ₊ₖ − 2bₜ + bₜ₋ₖ) with
// k = 1…m, whatever their frequencies are. So ν is the intercept of a linear fit.
func extrapolatedMean(series []float64, smooth window) (mean, doubt float64) {
	var b []float64
	for t := 0; t+len(smooth) <= len(series); t += max(len(series)/strides, 1) {
		b = append(b, floats.Dot(smooth, series[t:][:len(smooth)]))
	}
	rows := len(b) - 2*maxBeats
	if rows < 2*maxBeats {
		return 0, math.Inf(1)
	}
	// The columns are the differences, the constant and the target. Rows of rounding's
	// size below them keep the fit determined where there are fewer beats.
	constant, target := maxBeats, maxBeats+1
	a := mat.NewDense(rows+maxBeats, target+1, nil)
	for i := range rows {
		t, row := i+maxBeats, a.RawRowView(i)
		for k := 1; k <= maxBeats; k++ {
			row[k-1] = b[t+k] - 2*b[t] + b[t-k]
		}
		row[constant], row[target] = 1, b[t]-b[0]
	}
	for k := range maxBeats {
		a.Set(rows+k, k, eps)
	}
	var qr mat.QR
	var r mat.Dense
	qr.Factorize(a)
	qr.RTo(&r)
	pivot := r.At(constant, constant)
	return b[0] + r.At(constant, target)/pivot, math.Abs(r.At(target, target)/pivot) / math.Sqrt(float64(rows-target))
}
