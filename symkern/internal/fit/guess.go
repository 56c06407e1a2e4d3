package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// known stores the end of pair i that a step in the direction starts from, and
// the rate (x′ − y)/h.
func (p *Problem) known(f *implicit.Form, dir implicit.Direction, point, rate []float64, i int) {
	h := p.Step(i)
	f.Ends(point[:p.dim], rate, p.From.RawRowView(i), p.To.RawRowView(i), h)
	for k := range p.dim {
		point[k] += float64(dir) * rate[k]
		rate[k] /= h
	}
	copy(point[p.dim:], p.InputsOf(i))
}

// regress factors the explicit polynomial fit of the rate, which need not be
// symplectic. The guess has no coefficients yet. A nil grading is the even one.
func (p *Problem) regress(f *implicit.Form, dir implicit.Direction, grading *trend.Grading, limit int, rows []int, ridge float64) (spec.Guess, *lsq.QR) {
	rate := make([]float64, p.dim)
	axes, flat := p.span(func(point []float64, i int) { p.known(f, dir, point, rate, i) })
	if grading == nil {
		grading = new(evenGrading(flat))
	}
	terms, grades := grading.Terms(axes, 0, limit)
	n := len(terms)
	qr := lsq.New(n + p.dim)
	for j, grade := range grades {
		qr.Set(j, j, ridge*(1e-6+grade*grade*grade))
	}
	_ = qr.Add(p.ctx, len(rows), 1, func() lsq.Source { // The callers check ctx.
		values, point, row := trend.TermValues(axes, terms), make([]float64, p.inputs), make([]float64, n+p.dim)
		return func(item int, emit func([]float64)) {
			p.known(f, dir, point, row[n:], rows[item])
			values(row, point)
			emit(row)
		}
	})
	return spec.Guess{Axes: axes, Terms: terms}, qr
}

// solveGuess completes the first n terms of g.
func (p *Problem) solveGuess(g spec.Guess, qr *lsq.QR, n int) spec.Guess {
	out := spec.Guess{Axes: g.Axes, Terms: g.Terms[:n]}
	for k := range p.dim {
		out.Coefficients = append(out.Coefficients, qr.Solve(n, len(g.Terms)+k))
	}
	return out
}

// refineGuesses gives an accurate trend the smallest guesses after which one Newton
// correction is enough, if there are any that cost less than the second would.
func (p *Problem) refineGuesses(c *proposal, grading trend.Grading) *proposal {
	if c.parts[0].trial().Family != Polynomial || c.oneStep > oneNewton {
		return c
	}
	f, limit := *c.form, min(finestGuess, len(c.parts[0].Coefficients)*max(3, p.dim)/2, len(p.Training)/6)
	rows := data.First(p.Training, 10*limit)
	for dir := 0; dir < 2 && limit > p.inputs; dir++ {
		g, qr := p.regress(&f.Form, implicit.Direction(dir), &grading, limit, rows, 1e-13)
		sizes := ladder(len(g.Terms), p.inputs+1, 1.08)
		for _, n := range slices.Backward(sizes) {
			residual := 0.0
			for k := range p.dim {
				residual += qr.Residual(n, len(g.Terms)+k, len(g.Terms)+k)
			}
			if math.Sqrt(residual/float64(len(rows)))*p.Step(0) < oneNewton {
				f.guesses[dir] = p.solveGuess(g, qr, n)
				break
			}
		}
	}
	var errs [2]error
	for dir, g := range f.guesses {
		f.compiled[dir], errs[dir] = g.Compile(p.dim, p.inputs)
	}
	if refined := (&proposal{form: &f, parts: c.parts}); cmp.Or(errs[0], errs[1]) == nil && p.assess(refined).oneStep <= cleanTie*c.oneStep+roundingError {
		return refined
	}
	return c
}
