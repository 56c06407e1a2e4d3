package aperture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// Points are states, each followed by its inputs. One that was never reached is nil.
type Points [][]float64

func (p Points) pick(rows []int) Points {
	out := make(Points, len(rows))
	for k, i := range rows {
		out[k] = p[i]
	}
	return out
}

// thin returns at most n of the values, evenly spaced.
func thin[S ~[]T, T any](values S, n int) S {
	if len(values) <= n {
		return values
	}
	out := make(S, n)
	for k := range out {
		// The golden ratio keeps the stride from locking to the length of a run.
		_, jitter := math.Modf(float64(k) * math.Phi)
		lo, hi := k*len(values)/n, (k+1)*len(values)/n
		out[k] = values[lo+int(jitter*float64(hi-lo))]
	}
	return out
}

func quantile(values []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// where lists the numbers below n for which ok holds.
func where(n int, ok func(i int) bool) (rows []int) {
	for i := range n {
		if ok(i) {
			rows = append(rows, i)
		}
	}
	return rows
}

// lowest lists, in order, the places of the n lowest values.
func lowest(values []float64, n int) []int {
	order := make([]int, len(values))
	floats.ArgsortStable(slices.Clone(values), order)
	return slices.Sorted(slices.Values(order[:min(n, len(order))]))
}

// newChart returns coordinates in which the bulk of the points is round, with a
// deviation of 1. A linear map of the points leaves their radii there unchanged, so
// those are amplitudes. It fits the points ever better that lie nearest to the center,
// as in the minimum covariance determinant (Rousseeuw and Van Driessen, Technometrics
// 41, 1999). It has no axes if the points coincide.
func newChart(points Points) layer.Chart {
	points = thin(slices.DeleteFunc(slices.Clone(points), func(v []float64) bool { return v == nil }), chartPoints)
	if len(points) == 0 {
		return layer.Chart{}
	}
	var c layer.Chart
	width, column := len(points[0]), make([]float64, len(points))
	for k := range width {
		for i, v := range points {
			column[i] = v[k]
		}
		axis := make([]float64, width)
		if spread := quantile(column, bulk) - quantile(column, 1-bulk); spread > 0 {
			axis[k] = 1 / spread
		}
		c.Center, c.Axes = append(c.Center, quantile(column, 0.5)), append(c.Axes, axis)
	}
	for range chartRounds {
		r := radii(c, points)
		limit := bulkMargin * quantile(r, bulk)
		c = whiten(points.pick(where(len(r), func(i int) bool { return r[i] <= limit })))
	}
	return c
}

// whiten returns the chart in which the points have the mean 0 and the covariance I,
// without the directions in which they do not vary.
func whiten(points Points) layer.Chart {
	width := len(points[0])
	all := mat.NewDense(len(points), width, slices.Concat(points...))
	c, scale := layer.Chart{Center: make([]float64, width)}, make([]float64, width)
	for k := range width {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, k, all), nil)
		if c.Center[k] = mean; deviation > constant*math.Abs(mean) {
			scale[k] = 1 / deviation
		}
	}
	all.Apply(func(_, k int, v float64) float64 { return (v - c.Center[k]) * scale[k] }, all)
	var correlation mat.SymDense
	correlation.SymOuterK(1/float64(len(points)), all.T())
	var eigen mat.EigenSym
	if !eigen.Factorize(&correlation, true) {
		return c
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j, variance := range eigen.Values(nil) {
		if axis := mat.Col(nil, j, &vectors); variance > constant {
			floats.Mul(axis, scale)
			floats.Scale(1/math.Sqrt(variance), axis)
			c.Axes = append(c.Axes, axis)
		}
	}
	return c
}

// radii returns the length of each point in the chart, or +Inf.
func radii(c layer.Chart, points Points) []float64 {
	r, z := slices.Repeat([]float64{math.Inf(1)}, len(points)), make([]float64, len(c.Axes))
	for i, v := range points {
		if v != nil {
			r[i] = math.Sqrt(c.Place(z, v))
		}
	}
	return r
}

// enclosing returns a round chart whose unit ball holds the points, but for a few strays.
func enclosing(points Points) layer.Chart {
	c := newChart(points)
	r := slices.DeleteFunc(radii(c, points), func(r float64) bool { return math.IsInf(r, 1) })
	for _, axis := range c.Axes {
		floats.Scale(1/min(slices.Max(r), bulkMargin*quantile(r, rim)), axis)
	}
	return c
}
