package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
)

// Capped reports whether the chosen stage is nearly the largest allowed.
func (s *Search) Capped() bool {
	return s.chosen != nil && slices.ContainsFunc(s.chosen.layers, func(l layer) bool {
		most := s.mostTerms()
		if _, isKernel := l.columns.(*kernelColumns); isKernel {
			most = s.mostCenters()
		}
		return 3*len(l.Coefficients) > 2*most
	})
}

// Probe returns the validation error of a small trend, for the better argument.
func (s *Search) Probe() float64 {
	least := lost
	for _, f := range s.candidateForms()[:2] {
		form := s.newForm(f)
		if c := s.probeTrend(form, evenGrading(form.flat)); c != nil {
			least = min(least, c.oneStep)
		}
	}
	return least
}

// Weights returns the w for which the pairs come nearest to preserving the form
// Σ wᵢ dqᵢ∧dpᵢ, up to a common factor, or nil if no positive w does. A potential
// for that form has gradients wᵢ times the usual ones, which is linear in w.
func (s *Search) Weights(thorough bool) []float64 {
	limit, n := s.probeTerms(), s.dim/2
	if thorough {
		limit = min(1800, s.mostTerms()/2)
	}
	f := &form{Form: implicit.Form{Midpoint: true, Wraps: s.Wraps}}
	target := make([]float64, s.dim)
	f.axes, f.flat = s.span(func(point []float64, i int) { s.argument(&f.Form, point, target, i) })
	y := s.newTrend(f, evenGrading(f.flat), limit)
	if y == nil {
		return nil
	}
	qr, pairs := lsq.New(y.n+n), first(s.Training, s.affordable(y.n, probeFlops))
	y.penalise(qr, y.n)
	_ = qr.Add(s.ctx, len(pairs), s.dim, func() lsq.Source { // The callers check ctx.
		r, point, target, row := y.newRows(), make([]float64, s.inputs), make([]float64, s.dim), make([]float64, y.n+n)
		return func(item int, emit func([]float64)) {
			s.argument(&f.Form, point, target, pairs[item])
			r.At(point)
			for axis, v := range target {
				clear(row[copy(row, r.Derivative(axis)):])
				row[y.n+axis%n] = v
				emit(row)
			}
		}
	})
	norms, left := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		norms[i] = math.Sqrt(qr.Residual(0, y.n+i, y.n+i)) + 1e-100
		for j := range i + 1 {
			left.SetSym(i, j, qr.Residual(y.n, y.n+i, y.n+j)/(norms[i]*norms[j]))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(left, true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	w := mat.Col(nil, 0, &vectors)
	if floats.Sum(w) < 0 {
		floats.Scale(-1, w)
	}
	if !(floats.Min(w) > 1e-3) {
		return nil
	}
	floats.Div(w, norms)
	return w
}
