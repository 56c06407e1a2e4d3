package data

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// Moments returns the mean and the standard deviation of each coordinate over
// all the matrices, with periodic ones brought into their base interval. A
// coordinate that does not vary gets the deviation 0.
func Moments(wraps []implicit.Wrap, states ...*mat.Dense) (mean, deviation []float64) {
	n, dim := states[0].Dims()
	mean, deviation = make([]float64, dim), make([]float64, dim)
	stride := n/100000 + 1
	var column []float64
	for k := range dim {
		column = column[:0]
		for _, m := range states {
			for i := 0; i < m.RawMatrix().Rows; i += stride {
				column = append(column, m.At(i, k))
			}
		}
		for _, w := range wraps {
			for i := 0; w.Axis == k && i < len(column); i++ {
				column[i] = w.Apply(column[i])
			}
		}
		mean[k], deviation[k] = stat.PopMeanStdDev(column, nil)
		if floats.Max(column)-floats.Min(column) <= 1e-14*math.Abs(mean[k]) {
			deviation[k] = 0
		}
	}
	return mean, deviation
}

const (
	// roundingShare of a coordinate's size is above what single precision, or a
	// file with six digits, leaves of a constant.
	roundingShare = 1e-5
	// lastDigits of a coordinate's size are what a long computation leaves of a constant.
	lastDigits = 1e-12
)

// Spreads returns what each coordinate's errors are measured in: its deviation, unless
// it is constant or only rounding. It is then measured in unit, which is the size that
// the other coordinates suggest for it.
//
// A thin direction is told from rounding by its motion: its image follows from it and
// its conjugate, where rounding errors are unrelated.
func Spreads(from, to *mat.Dense, mean, deviation, unit []float64) []float64 {
	spread := slices.Clone(deviation)
	for k, d := range deviation {
		size := max(unit[k], math.Abs(mean[k]))
		if d >= roundingShare*size {
			continue
		}
		follows := func(j int) bool {
			return math.Abs(stat.Correlation(mat.Col(nil, j, from), mat.Col(nil, k, to), nil)) > 0.5 // A rotation gives 0.7 or more.
		}
		if j, _ := implicit.Conjugate(k, len(unit)); d < lastDigits*size || (!follows(k) && !follows(j)) {
			spread[k] = max(unit[k], d/roundingShare)
		}
	}
	return spread
}
