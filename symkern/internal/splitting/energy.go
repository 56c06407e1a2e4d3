package splitting

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// An energy is V or T on its way. Each row of its matrices is for one pair, and has the half of the
// state that the energy depends on.
type energy struct {
	spec.Trend
	// path holds the start, the middle and the end of each step, and misses what the mean of the
	// gradient along it still lacks.
	path    [3]*mat.Dense
	misses  *mat.Dense
	weights []float64 // make an entry of the gradient count as the coordinate that it moves
	qr      *lsq.QR
}

// simpson are the weights of the path's points in a mean.
var simpson = [3]float64{1.0 / 6, 4.0 / 6, 1.0 / 6}

// ridge, relative to a linear term's column, only keeps the factor regular.
const ridge = 1e-13

// newEnergy returns the energy 0, with a linear and a square term for each axis.
func newEnergy(from, to *mat.Dense, weights []float64) *energy {
	rows, n := from.Dims()
	e := &energy{path: [3]*mat.Dense{from, mat.NewDense(rows, n, nil), to}, misses: mat.NewDense(rows, n, nil), weights: weights}
	for i := range n {
		values := slices.Concat(mat.Col(nil, i, from), mat.Col(nil, i, to))
		lo, hi := floats.Min(values), floats.Max(values)
		e.Axes = append(e.Axes, trend.Axis{Center: (lo + hi) / 2, Scale: 2 / (hi - lo)})
		for degree := 1; degree <= 2; degree++ {
			term := make(trend.Term, n)
			term[i] = degree
			e.Terms = append(e.Terms, term)
		}
	}
	e.Coefficients = make([]float64, len(e.Terms))
	return e
}

// correct fits the terms to their present gradient plus its misses.
func (e *energy) correct(ctx context.Context) error {
	basis, err := trend.NewBasis(e.Axes, e.Terms, len(e.Axes))
	if err != nil {
		return err
	}
	n, dim := len(e.Terms), len(e.Axes)
	e.qr = lsq.New(n + 1)
	for j := range n {
		e.qr.Set(j, j, ridge*e.weights[0]*e.Axes[0].Scale)
	}
	err = e.qr.Add(ctx, e.pairs(), dim, func() lsq.Source {
		gradients, rows := basis.NewGradients(), mat.NewDense(dim, n+1, nil)
		return func(pair int, emit func([]float64)) {
			rows.Zero()
			for k, points := range e.path {
				gradients.At(points.RawRowView(pair))
				for i, w := range e.weights {
					floats.AddScaled(rows.RawRowView(i)[:n], simpson[k]*w, gradients.Derivative(i)[:n])
				}
			}
			for i, w := range e.weights {
				row := rows.RawRowView(i)
				row[n] = floats.Dot(row[:n], e.Coefficients) + w*e.misses.At(pair, i)
				emit(row)
			}
		}
	})
	e.Coefficients = e.qr.Solve(n, n)
	return err
}

// pairs returns how many the terms are fitted to.
func (e *energy) pairs() int {
	return min(e.misses.RawMatrix().Rows, max(fewestPairs, pairsEach*len(e.Terms)/len(e.Axes)))
}

// prune ranks the terms after a correction, and drops those that together explain less than the
// relative error spare, or than a share of what is left. The misses are then spent.
func (e *energy) prune(ctx context.Context, spare float64) error {
	n, equations := len(e.Terms), float64(e.pairs()*len(e.Axes))
	allowed := max(spareShare*e.qr.Residual(n, n, n), equations*spare*spare)
	terms, coefs := e.Terms, e.Coefficients
	e.Terms, e.Coefficients = nil, nil
	for _, j := range e.qr.Rank(ctx, coefs, make([][]int, n)) {
		e.Terms, e.Coefficients = append(e.Terms, terms[j]), append(e.Coefficients, coefs[j])
	}
	e.misses.Zero()
	if err := e.correct(ctx); err != nil {
		return err
	}
	for n > 1 && e.qr.Residual(n-1, len(terms), len(terms)) <= allowed {
		n--
	}
	e.Terms, e.Coefficients = e.Terms[:n], e.qr.Solve(n, len(terms))
	return nil
}

// grow adds the terms that best explain the misses.
func (e *energy) grow(ctx context.Context) {
	n := len(e.Terms)
	e.Terms = trend.Extend(ctx, e.Axes, e.Terms, e.path[1], e.misses, e.weights, min(mostTerms, 2*n+4*len(e.Axes)))
	e.Coefficients = append(slices.Clone(e.Coefficients), make([]float64, len(e.Terms)-n)...)
}
