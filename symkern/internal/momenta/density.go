package momenta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// integrate returns the field p = ∫ρ dv of the plane, for the density ρ at each pair's start and
// image. It is the polynomial whose slope best matches that at the held-out pairs.
// It returns nil if v is an angle, or if no such slope is positive.
func (p *problem) integrate(given *mat.Dense) *field {
	if p.axes[1].Periodic {
		return nil
	}
	f := &field{turning: []float64{0}, curved: true}
	terms := slices.DeleteFunc(graded(p.axes, p.open, 0, min(mostInPlane, len(p.training))), func(t trend.Term) bool { return t[1] == 0 || !p.mayChange(f, t) })
	basis, err := trend.NewBasis(p.axes, terms, p.dim)
	if err != nil {
		return nil
	}
	typical := math.Abs(given.At(p.training[0].row, 0))
	// newRow returns a function that gives each term's slope over the density, and then 1.
	newRow := func() func(e *pair, end int) []float64 {
		gradients, row := basis.NewGradients(), slices.Repeat([]float64{1}, len(terms)+1)
		return func(e *pair, end int) []float64 {
			gradients.At(e.x[end])
			floats.ScaleTo(row[:len(terms)], typical/math.Abs(given.At(e.row, end)), gradients.Derivative(1)[:len(terms)])
			return row
		}
	}
	n, qr := len(terms), lsq.New(len(terms)+1)
	for j, t := range terms {
		qr.Set(j, j, exact*math.Pow(decay, float64(degree(p.axes, t))))
	}
	_ = qr.Add(p.ctx, len(p.training), 2, func() lsq.Source { // The callers check ctx.
		row := newRow()
		return func(item int, emit func([]float64)) {
			emit(row(p.training[item], 0))
			emit(row(p.training[item], 1))
		}
	})
	var held [][]float64
	for k, row := 0, newRow(); k < len(p.held); k++ {
		held = append(held, slices.Clone(row(p.held[k], 0)))
	}
	var best []float64
	least := math.Inf(1)
	for size := 1; size <= n; size++ {
		if size < n && degree(p.axes, terms[size]) == degree(p.axes, terms[size-1]) {
			continue
		}
		coefs, squares := qr.Solve(size, n), qr.Residual(size, n, n)
		for _, row := range held {
			squares += square(floats.Dot(coefs, row[:size]) - 1)
		}
		if squares < levelGain*least {
			best, least = coefs, squares
		}
	}
	for j, c := range best {
		f.entries = append(f.entries, entry{0, terms[j], c})
	}
	f.gaugeOnly, f.unit = true, typical
	j := p.jetOf(f)
	if j == nil || slices.ContainsFunc(p.training, func(e *pair) bool { _, slope := j(e.x[0]); return !(density(slope) > 0) }) {
		return nil
	}
	return f
}
