package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// trendColumns are the terms of a polynomial potential, by rising grade.
type trendColumns struct {
	basis  *trend.Basis
	axes   []trend.Axis
	terms  []trend.Term
	grades []float64
	ridge  []float64 // per term
}

func (t *trendColumns) newRows() rows { return t.basis.NewGradients() }
func (t *trendColumns) trial() Trial  { return Trial{Family: Polynomial} }

func (t *trendColumns) penalise(qr *lsq.QR, n int) {
	for j, r := range t.ridge[:n] {
		qr.Set(j, j, r)
	}
}

func (t *trendColumns) combine(coefs []float64) (potential.Potential, error) {
	return t.basis.Potential(coefs)
}

func (t *trendColumns) describe(r *Result, w spec.Weights) {
	r.Final.Trend = &spec.Trend{Axes: t.axes, Terms: t.terms[:len(w.Coefficients)], Weights: w}
}

// withRidge returns t with the penalty that suits coefficients which fall
// geometrically with the grade, from 1 to the relative residual. The data seldom
// fill the axes' box, and this is what tames the polynomial in the gaps.
func (t *trendColumns) withRidge(weights []float64, strength, residual float64) *trendColumns {
	out := *t
	out.ridge = make([]float64, len(t.terms))
	for j, term := range t.terms {
		steepest := 0.0
		for k, index := range term[:len(weights)] {
			if index != 0 {
				steepest = max(steepest, t.axes[k].Scale*weights[k])
			}
		}
		out.ridge[j] = strength * steepest * math.Pow(residual, 1-t.grades[j]/max(1, t.grades[len(t.grades)-1]))
	}
	return &out
}

// sizes returns prefixes about ratio apart that end with a grade where they can.
func (y *trendSystem) sizes(ratio float64) (sizes []int) {
	for _, n := range ladder(y.n, y.dim, ratio) {
		end := n
		for end < y.n && y.trend.grades[end] < y.trend.grades[n-1]+1e-9 {
			end++
		}
		if !slices.Contains(sizes, end) {
			sizes = append(sizes, end)
		}
	}
	return sizes
}

// evenGrading treats alike all axes along which the data vary. Along a flat one
// only the slope can be known.
func evenGrading(flat []bool) trend.Grading {
	g := trend.Grading{Weights: slices.Repeat([]float64{1}, len(flat)), Caps: make([]int, len(flat))}
	for k, f := range flat {
		if f {
			g.Caps[k] = 1
		}
	}
	return g
}

// A trendSystem is the least-squares problem of a trend alone.
type trendSystem struct {
	*system
	trend *trendColumns
}

// newTrend returns the system, as yet without pairs, of at most limit terms, or nil.
// Its ridge only keeps the factor regular.
func (p *Problem) newTrend(f *form, g trend.Grading, limit int) *trendSystem {
	terms, grades := g.Terms(f.axes, p.dim, limit)
	basis, err := trend.NewBasis(f.axes, terms, p.dim)
	if err != nil {
		return nil
	}
	t := (&trendColumns{basis: basis, axes: f.axes, terms: terms, grades: grades}).withRidge(p.weights, 1e-11, 1e-4)
	return &trendSystem{p.newSystem(f, nil, t, len(terms)), t}
}

// regularised returns a copy of the trend's system with a ridge of that strength.
func (y *trendSystem) regularised(strength float64) *system {
	residual := math.Sqrt(y.residual() / (y.qr.Residual(0, y.n, y.n) + 1e-300))
	t := y.trend.withRidge(y.weights, strength, max(residual, 1e-15))
	out := &system{y.Problem, y.form, nil, t, y.n, y.qr.Clone()}
	_ = out.qr.Add(y.ctx, y.n, 1, func() lsq.Source { // The callers check ctx.
		row := make([]float64, y.n+1)
		return func(j int, emit func([]float64)) {
			row[j] = t.ridge[j]
			emit(row)
			row[j] = 0
		}
	})
	return out
}

// probeSystem returns a small trend on a sample of the pairs, with the prefixes to try.
func (p *Problem) probeSystem(f *form, g trend.Grading) (*system, []int) {
	y := p.newTrend(f, g, p.probeTerms())
	if y == nil {
		return nil, nil
	}
	y.add(p.affordable(y.n, probeFlops))
	return y.regularised(probeRidge), y.sizes(probeLadder)
}

// probeTrend returns the best of a few cheap fits, or nil.
func (p *Problem) probeTrend(f *form, g trend.Grading) *proposal {
	y, sizes := p.probeSystem(f, g)
	return best(y.prefixes(sizes...)...)
}

// fitTrend enters trends of at most limit terms, with a choice of ridge and prefix.
func (c *contest) fitTrend(f *form, g trend.Grading, limit int) (least *proposal) {
	y := c.newTrend(f, g, limit)
	if y == nil {
		return nil
	}
	used := c.affordable(y.n, finalFlops)
	// A sample leaves the rim of the data thin. If the rest of the pairs are
	// missed by far more than noise would explain, the worst of them join in.
	if all, rest := y.add(used).solve(y.n), data.First(c.Training[len(used):], 2*scanPairs); all != nil && len(rest) > 0 {
		y.add(data.First(c.missed(all, rest, rimResidual*y.residual()/float64(len(used))), len(used)/4))
	}
	for k, strength := range ridges {
		if k < 2 || y.n <= largeTrend {
			least = best(least, c.enter(y.regularised(strength).prefixes(y.sizes(finalLadder)...)...))
		}
	}
	return least
}

// missed returns the pairs whose squared residual is above limit, the worst first.
func (p *Problem) missed(c *proposal, pairs []int, limit float64) (rows []int) {
	left, squares := p.gradientData(&c.form.Form, pairs, c.parts...).Targets, map[int]float64{}
	for k, i := range pairs {
		r := left.RawRowView(k)
		if floats.Mul(r, p.weights); floats.Dot(r, r) > limit {
			rows, squares[i] = append(rows, i), floats.Dot(r, r)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(squares[b], squares[a]) })
	return rows
}

// nearly returns size, or most if size is so near it that both are not worth fitting.
func nearly(size, most int) int {
	if 4*size > 3*most {
		return most
	}
	return size
}
