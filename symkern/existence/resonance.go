package existence

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/mat"
)

const (
	// maxRoots limits the resonances in one interval.
	maxRoots = 1 << 22
	// curvePoints is the number of evenly spaced steps in a ResonanceSet's curve,
	// and the most resonances that are added to them.
	curvePoints = 401
)

// A Resonance is a root of det D(ΔT).
type Resonance struct {
	Step         float64
	Multiplicity int
}

// A ResonanceSet is Theorem 5: a quadratic system has a global generating
// function at every step but these.
type ResonanceSet struct {
	// From and To are the ends of the interval searched.
	From, To float64
	// Resonances are in increasing order.
	Resonances []Resonance
	// Steps and MinSingular are the curve of the smallest singular value of D
	// over the interval. Steps includes the resonances unless they are too dense
	// to draw.
	Steps, MinSingular []float64
}

// String gives the verdict.
func (r *ResonanceSet) String() string {
	const shown = 8
	s := fmt.Sprintf("A global generating function exists for every ΔT in [%g, %g]", r.From, r.To)
	if len(r.Resonances) == 0 {
		return s + "." + theorem5
	}
	var list []string
	for _, root := range r.Resonances[:min(shown, len(r.Resonances))] {
		entry := fmt.Sprintf("%.6g", root.Step)
		if root.Multiplicity > 1 {
			entry += fmt.Sprintf(" (×%d)", root.Multiplicity)
		}
		list = append(list, entry)
	}
	if more := len(r.Resonances) - shown; more > 0 {
		list = append(list, fmt.Sprintf("and %d more", more))
	}
	return s + " but " + strings.Join(list, ", ") + "." + theorem5
}

// Resonances returns the steps in [from, to] at which D(ΔT), the last block of
// exp(ΔT·JH), is singular, multiple roots included. sys must be quadratic. A
// hamilton.WaveSystem may have any size.
func Resonances(ctx context.Context, sys hamilton.System, from, to float64) (*ResonanceSet, error) {
	if !(0 <= from && from < to) || !finite(to) {
		return nil, fmt.Errorf("existence: the interval of steps is [%v, %v]; it must be finite, with 0 ≤ from < to", from, to)
	}
	roots, singular, err := findResonances(ctx, sys, from, to)
	if err != nil {
		return nil, err
	}
	r := &ResonanceSet{From: from, To: to, Resonances: roots}
	for k := range curvePoints {
		r.Steps = append(r.Steps, from+(to-from)*float64(k)/(curvePoints-1))
	}
	if len(roots) <= curvePoints {
		for _, root := range roots {
			r.Steps = append(r.Steps, root.Step)
		}
		slices.Sort(r.Steps)
	}
	r.MinSingular = make([]float64, len(r.Steps))
	for k, t := range r.Steps {
		if r.MinSingular[k], err = singular(t); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// findResonances also returns the function σ_min(D(t)).
func findResonances(ctx context.Context, sys hamilton.System, from, to float64) ([]Resonance, func(t float64) (float64, error), error) {
	if wave, ok := sys.(hamilton.WaveSystem); ok && wave.Err() == nil {
		frequencies := make([]float64, wave.Dim()/2)
		for k := range frequencies {
			frequencies[k] = wave.Frequency(k + 1)
		}
		roots, err := cosineRoots(frequencies, from, to)
		return roots, func(t float64) (float64, error) {
			smallest := 1.0
			for _, w := range frequencies { // D is symmetric, with the eigenvalues cos ωt
				smallest = min(smallest, math.Abs(math.Cos(w*t)))
			}
			return smallest, nil
		}, err
	}
	h, err := quadraticMatrix(sys)
	if err != nil {
		return nil, nil, err
	}
	a := timesJ(h)
	singular := func(t float64) (float64, error) {
		m, err := flowMatrix(a, t)
		if err != nil {
			return 0, err
		}
		smallest, _ := singularRange(blocksOf(m).D)
		return smallest, nil
	}
	var roots []Resonance
	if b := blocksOf(a); mat.Norm(b.A, 1) != 0 {
		roots, err = coupledRoots(ctx, a, from, to)
	} else {
		roots, err = separableRoots(b, from, to)
	}
	return roots, singular, err
}

var errEigenvalues = errors.New("existence: the eigenvalues did not converge; rescale the coordinates")

// separableRoots serves JH = [0 B; C 0], for which D(t) = cos(t√(−CB)).
func separableRoots(b Blocks, from, to float64) ([]Resonance, error) {
	var product mat.Dense
	product.Mul(b.C, b.B)
	var eigen mat.Eigen
	if !eigen.Factorize(&product, mat.EigenNone) {
		return nil, errEigenvalues
	}
	var frequencies []float64
	for _, v := range eigen.Values(nil) {
		if real(v) < 0 && math.Abs(imag(v)) <= 1e-7*cmplx.Abs(v) { // the cosine has only real zeros
			frequencies = append(frequencies, math.Sqrt(-real(v)))
		}
	}
	return cosineRoots(frequencies, from, to)
}

// cosineRoots returns the zeros of Π cos(ωt) in [from, to].
func cosineRoots(frequencies []float64, from, to float64) ([]Resonance, error) {
	var roots []float64
	for _, w := range frequencies {
		first, last := math.Ceil(from*w/math.Pi-0.5), math.Floor(to*w/math.Pi-0.5)
		if !(float64(len(roots))+last-first < maxRoots) {
			return nil, fmt.Errorf("existence: [%g, %g] holds more than %d resonances; search a shorter interval", from, to, maxRoots)
		}
		for k := range int(last-first) + 1 {
			roots = append(roots, (first+float64(k)+0.5)*math.Pi/w)
		}
	}
	return gather(roots, 1e-12*to), nil
}

// gather merges roots that lie within tolerance into one multiple root.
func gather(roots []float64, tolerance float64) []Resonance {
	slices.Sort(roots)
	var merged []Resonance
	for i, t := range roots {
		if i == 0 || t-roots[i-1] > tolerance {
			merged = append(merged, Resonance{})
		}
		r := &merged[len(merged)-1]
		r.Multiplicity++
		r.Step += (t - r.Step) / float64(r.Multiplicity)
	}
	return merged
}
