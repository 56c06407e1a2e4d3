package data

import (
	"math"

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
