package existence

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// maxProbes is the number of neighborhoods that one measure of scatter fits.
const maxProbes = 1000

// neighborhood returns the points of a local fit in dim coordinates: three for
// each unknown.
func neighborhood(dim int) int { return 3 * (dim + 1) }

// standardized returns a copy of m whose columns have mean 0 and deviation 1, but
// for those that are constant up to rounding, which become 0.
func standardized(m *mat.Dense) *mat.Dense {
	rows, cols := m.Dims()
	out := mat.NewDense(rows, cols, nil)
	for j := range cols {
		column := mat.Col(nil, j, m)
		if mean, deviation := stat.MeanStdDev(column, nil); deviation > 1e-9*math.Abs(mean) {
			for i, v := range column {
				out.Set(i, j, (v-mean)/deviation)
			}
		}
	}
	return out
}

// scatter measures how far targets are from a function of args, on their first
// rows. Around each probe it fits an affine function to the nearest points, and
// it returns the 99th percentile of the residuals.
func scatter(ctx context.Context, args, targets *mat.Dense, rows int) (float64, error) {
	residuals := make([]float64, min(rows, maxProbes))
	err := parallel.For(ctx, len(residuals), 1, func(_, probe, _ int) {
		residuals[probe] = localResidual(args, targets, nearest(args, rows, probe))
	})
	slices.Sort(residuals)
	return stat.Quantile(0.99, stat.Empirical, residuals, nil), err
}

// nearest returns the neighborhood of the row probe among the first rows of args.
func nearest(args *mat.Dense, rows, probe int) []int {
	center, data := args.RawRowView(probe), args.RawMatrix().Data
	k := neighborhood(len(center))
	indices, distances := make([]int, k), slices.Repeat([]float64{math.Inf(1)}, k)
	for i := range rows {
		var d float64
		for j, v := range data[i*len(center):][:len(center)] {
			d += (v - center[j]) * (v - center[j])
		}
		if d < distances[k-1] {
			at := sort.SearchFloat64s(distances, d)
			copy(distances[at+1:], distances[at:])
			copy(indices[at+1:], indices[at:])
			distances[at], indices[at] = d, i
		}
	}
	return indices
}

// localResidual returns the root mean square of what an affine fit leaves, for the
// worst coordinate of the targets.
func localResidual(args, targets *mat.Dense, near []int) float64 {
	_, dim := args.Dims()
	_, width := targets.Dims()
	design, values := mat.NewDense(len(near), dim+1, nil), mat.NewDense(len(near), width, nil)
	for r, i := range near {
		row := design.RawRowView(r)
		for j := range dim {
			row[j] = args.At(i, j) - args.At(near[0], j)
		}
		row[dim] = 1
		values.SetRow(r, targets.RawRowView(i))
	}
	// Points on a curve or a grid line leave the fit underdetermined.
	var svd mat.SVD
	if !svd.Factorize(design, mat.SVDThin) {
		return 1 // as if the fit explained nothing
	}
	var slopes, fit mat.Dense
	svd.SolveTo(&slopes, values, svd.Rank(1e-10))
	fit.Mul(design, &slopes)
	values.Sub(values, &fit)
	var worst float64
	for j := range width {
		worst = max(worst, mat.Norm(values.ColView(j), 2))
	}
	return worst / math.Sqrt(float64(len(near)-dim-1))
}
