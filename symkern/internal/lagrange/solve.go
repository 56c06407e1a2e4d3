package lagrange

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A candidate is a fitted Lagrangian, with what the next fit starts from.
type candidate struct {
	layer.Lagrangian
	// mass is the mean of ∂²L/∂w² over the data, and whiten takes an error of the
	// momentum to the relative error of w that it would make with that mass.
	mass, whiten *mat.Dense
	residual     float64 // the root mean square of the whitened equations
	pull         float64 // as a multiple of the residual
	ridge        float64 // the same as a share of a term's size
	sizes        []float64
	family       family
	oneStep      float64 // the held-out relative error
	score        float64
}

// arguments stores those of L for the two intervals of pair i.
func (p *Problem) arguments(dst [2][]float64, i int) {
	n, l, from := p.Dim()/2, layer.Lagrangian{Clock: p.Clock}, p.From.RawRowView(i)
	l.Argument(dst[0], from[:n], from[n:], layer.Before, settingOf(p.Pairs, i))
	l.Argument(dst[1], from[:n], p.To.RawRowView(i)[n:], layer.After, settingOf(p.Pairs, i))
}

// equations are the discrete Euler–Lagrange equation of each term, for one goroutine.
type equations struct {
	gradients *trend.Gradients
	rows      [][]float64 // for each position, by term
}

func newEquations(basis *trend.Basis, n, terms int) *equations {
	e := &equations{gradients: basis.NewGradients()}
	for range n {
		e.rows = append(e.rows, make([]float64, terms))
	}
	return e
}

// at makes the rows: the momentum that ends the first interval, times factor, less the
// one that starts the second.
func (e *equations) at(ends [2][]float64, h, factor float64) {
	n := len(e.rows)
	e.gradients.At(ends[0])
	for i, row := range e.rows {
		floats.ScaleTo(row, factor, e.gradients.Derivative(n+i))
		floats.AddScaled(row, factor*h/2, e.gradients.Derivative(i))
	}
	e.gradients.At(ends[1])
	for i, row := range e.rows {
		floats.Sub(row, e.gradients.Derivative(n+i))
		floats.AddScaled(row, h/2, e.gradients.Derivative(i))
	}
}

// A system is the least-squares problem of a list of terms. Its unknowns are the change
// of the friction's factor, and then the change of the coefficients from those of the
// constant mass matrix of the fit before.
type system struct {
	*Problem
	terms  []trend.Term
	basis  *trend.Basis
	before *candidate
	origin []float64
	qr     *lsq.QR
	count  int // of its equations
	// means has a row for each entry of the mean mass matrix, by term. sizes is about what
	// each term adds to a whitened equation, were nothing to cancel.
	means [][]float64
	sizes []float64
}

func (p *Problem) newSystem(terms []trend.Term, before *candidate) (*system, error) {
	basis, err := trend.NewBasis(p.axes, terms, p.Dim())
	if err != nil {
		return nil, err
	}
	s := &system{Problem: p, terms: terms, basis: basis, before: before, origin: p.constantMass(before.mass, len(terms)), qr: lsq.New(len(terms) + 2)}
	s.survey()
	return s, nil
}

// constantMass returns the coefficients of wᵀ·mass·w/2, less what has no effect.
func (p *Problem) constantMass(mass *mat.Dense, terms int) []float64 {
	n, coefs := p.Dim()/2, make([]float64, 0, terms)
	for i := range n {
		for k := range i + 1 {
			c := mass.At(i, k) / (p.axes[n+i].Scale * p.axes[n+k].Scale)
			if i == k {
				c /= 4 // T₂(z) = 2z² − 1
			}
			coefs = append(coefs, c)
		}
	}
	return coefs[:terms]
}

// survey finds the means and the sizes.
func (s *system) survey() {
	const nudge = 1e-3 // of an axis; the means only fix the scale, so they need not be exact
	n, h, rows := s.Dim()/2, s.Step(0), data.First(s.Training, samplePairs)
	s.sizes = make([]float64, len(s.terms))
	for range n * n {
		s.means = append(s.means, make([]float64, len(s.terms)))
	}
	e, ends := newEquations(s.basis, n, len(s.terms)), s.newEnds()
	addSquares := func(row []float64, factor float64) {
		for j, v := range row {
			s.sizes[j] += factor * factor * v * v / float64(n*len(rows))
		}
	}
	for _, r := range rows {
		s.arguments(ends, r)
		e.at(ends, h, 1)
		for i, row := range e.rows {
			weight := floats.Norm(mat.Col(nil, i, s.before.whiten), 2)
			addSquares(row, weight)
			addSquares(e.gradients.Derivative(i), weight*h)
			addSquares(e.gradients.Derivative(n+i), weight*s.change)
		}
		for k := range n {
			for _, side := range []float64{1, -1} {
				point, by := ends[0], side*nudge/s.axes[n+k].Scale
				copy(point, ends[1])
				point[n+k] += by
				e.gradients.At(point)
				for i := range n {
					floats.AddScaled(s.means[i*n+k], 1/(2*by*float64(len(rows))), e.gradients.Derivative(n+i))
				}
			}
		}
	}
	for j, v := range s.sizes {
		s.sizes[j] = math.Sqrt(v)
	}
}

func (p *Problem) newEnds() [2][]float64 {
	return [2][]float64{make([]float64, len(p.axes)), make([]float64, len(p.axes))}
}

// residualOf stores the momentum that ends the first interval of pair i, and by how much c misses its equation.
func (p *Problem) residualOf(c *candidate, g *layer.Legendre, miss, momentum []float64, i int) {
	n, from, at := len(miss), p.From.RawRowView(i), settingOf(p.Pairs, i)
	g.Momentum(momentum, from[:n], from[n:], layer.Before, at)
	g.Momentum(miss, from[:n], p.To.RawRowView(i)[n:], layer.After, at)
	for k, v := range momentum {
		miss[k] = math.Exp(-c.Friction*at.H)*v - miss[k]
	}
}

// add takes in the equations of the listed pairs. What is to be small is mass⁻¹·miss, the
// error of w. Its linearisation has the part −mass⁻¹·δmass·mass⁻¹·miss, without which
// the direction with the largest miss would lose its mass from fit to fit.
func (s *system) add(rows []int) {
	n, h, last := s.Dim()/2, s.Step(0), len(s.terms)+1
	s.count += n * len(rows)
	s.spent += cost(len(s.terms), n*len(rows))
	_ = s.qr.Add(s.ctx, len(rows), n, func() lsq.Source { // The search checks ctx.
		e, ends, row, momentum := newEquations(s.basis, n, len(s.terms)), s.newEnds(), make([]float64, last+1), make([]float64, n)
		g, miss, constant := s.before.NewLegendre(), make([]float64, n), make([]float64, n)
		return func(item int, emit func([]float64)) {
			s.arguments(ends, rows[item])
			e.at(ends, h, math.Exp(-s.before.Friction*h))
			s.residualOf(s.before, g, miss, momentum, rows[item])
			for i, row := range e.rows {
				constant[i] = floats.Dot(row, s.origin)
			}
			for k := 0; k < n && s.before.score > 0; k++ {
				stray := floats.Dot(s.before.whiten.RawRowView(k), miss) * s.Scale[n+k]
				for i, row := range e.rows {
					floats.AddScaled(row, -stray, s.means[i*n+k])
				}
			}
			for i := range n {
				clear(row)
				for k, weight := range s.before.whiten.RawRowView(i) {
					floats.AddScaled(row[1:last], weight, e.rows[k])
					if s.Damped {
						row[0] += weight * momentum[k]
					}
				}
				row[last] = -floats.Dot(s.before.whiten.RawRowView(i), constant)
				emit(row)
			}
		}
	})
}

// cost returns about the operations that so many equations take. A row costs as if it
// had further columns, for making it.
func cost(terms, equations int) float64 {
	return 2 * float64(equations) * float64(terms) * float64(terms+600)
}

// penalised returns the factor with the pulls added. ridge is that on the terms which
// change the mass matrix, as a share of their sizes.
func (s *system) penalised(ridge float64) *lsq.QR {
	n, last, qr, root := s.Dim()/2, len(s.terms)+1, s.qr.Clone(), math.Sqrt(float64(s.count))
	s.spent += cost(len(s.terms), len(s.terms)) / 3
	// These rows are the entries of mass⁻¹·δmass in the spreads of w, and then their trace.
	weight, means := meanPull*max(s.before.residual, roundingError)*root, mat.NewDense(n*n+1, last+1, nil)
	for i := range n {
		for k := range n {
			row := means.RawRowView(i*n + k)[1:last]
			for j := range n {
				floats.AddScaled(row, weight*s.before.whiten.At(i, j)*s.Scale[n+k], s.means[j*n+k])
			}
			if i == k {
				floats.AddScaled(means.RawRowView(n * n)[1:last], tracePull, row)
			}
		}
	}
	_ = qr.Add(s.ctx, n*n+1+len(s.terms), 1, func() lsq.Source { // The search checks ctx.
		row := make([]float64, last+1)
		return func(item int, emit func([]float64)) {
			j := item - n*n - 1
			if j < 0 {
				emit(means.RawRowView(item))
				return
			}
			share := ridge
			if j < n*(n+1)/2 || degreeInW(s.terms[j], n) < 2 {
				share *= forceShare
			}
			if s.diagonal && j < n*(n+1)/2 && slices.Max(s.terms[j]) == 1 {
				share = tracePull
			}
			row[1+j] = max(share, weakestRidge) * root * s.sizes[j]
			emit(row)
			row[1+j] = 0
		}
	})
	return qr
}

// solve returns the Lagrangian for one ridge, or nil if there is none. Only with coarse
// does it have a second fit.
func (s *system) solve(ridge float64, coarse bool) *candidate {
	n, h, last, qr := s.Dim()/2, s.Step(0), len(s.terms)+1, s.penalised(ridge)
	change := qr.Solve(last, last)
	c := &candidate{Lagrangian: layer.Lagrangian{Clock: s.Clock}, sizes: s.sizes, ridge: ridge}
	c.Axes, c.Terms, c.Coefficients = s.axes, s.terms, floats.AddTo(make([]float64, last-1), change[1:], s.origin)
	if s.Damped {
		c.Friction = s.before.Friction - math.Log1p(change[0]*math.Exp(s.before.Friction*h))/h
	}
	if size := max(n*(n+1)/2, int(coarseShare*float64(last-1))); coarse {
		c.Coarse = qr.Solve(1+size, last)[1:]
		floats.Add(c.Coarse, s.origin[:size])
	}
	for i := range last + 1 {
		miss := -s.qr.At(i, last)
		for j := i; j < last; j++ {
			miss += s.qr.At(i, j) * change[j]
		}
		c.residual += miss * miss
	}
	c.residual = math.Sqrt(c.residual / float64(s.count))
	mass := mat.NewDense(n, n, nil)
	mass.Apply(func(i, k int, _ float64) float64 {
		return (floats.Dot(s.means[i*n+k], c.Coefficients) + floats.Dot(s.means[k*n+i], c.Coefficients)) / 2
	}, mass)
	if !s.adopt(c, mass) {
		return nil
	}
	return c
}

// adopt gives c its mass matrix and compiles it. It reports whether both are sound.
func (p *Problem) adopt(c *candidate, mass *mat.Dense) bool {
	n := p.Dim() / 2
	unit := make([]float64, n) // Masses of any ratio are well conditioned once each is scaled to 1.
	for i := range unit {
		unit[i] = 1 / math.Sqrt(math.Abs(mass.At(i, i)))
	}
	var scaled, inverse mat.Dense
	scaled.Apply(func(i, k int, v float64) float64 { return v * unit[i] * unit[k] }, mass)
	if sum := floats.Sum(scaled.RawMatrix().Data); sum-sum != 0 || inverse.Inverse(&scaled) != nil {
		return false
	}
	inverse.Apply(func(i, k int, v float64) float64 { return v * unit[i] * unit[k] / p.Scale[n+i] }, &inverse)
	var err error
	c.mass, c.whiten = mass, &inverse
	c.Lagrangian, err = c.Compile(layer.Shape{Dim: 2 * n, Inputs: len(p.axes) - 2*n})
	return err == nil
}

// judge finds c's errors on the held-out pairs. Its score comes from a mean of fourth roots, since
// a few runs at the rim of the data would otherwise decide alone. Where the pairs form runs
// it also counts rollouts, which show a Lagrangian that is unstable beside the data.
func (p *Problem) judge(c *candidate) {
	newStep := func() data.Step {
		stepper, status, x := c.NewStepper(), []layer.Status{layer.OK}, make([]float64, p.Dim())
		return func(change, from []float64, i int) bool {
			status[0] = layer.OK
			stepper.Step(x[:copy(x, from)], change, status, settingOf(p.Pairs, i), layer.Forward)
			return status[0] == layer.OK
		}
	}
	rows := data.First(p.Validation, judgedPairs)
	if len(rows) == 0 {
		rows = data.First(p.Training, judgedPairs)
	}
	e := p.OneStep(p.ctx, newStep, p.Pairs, rows)
	for _, square := range e.Squares {
		c.score += math.Pow(square, 0.125) / float64(len(rows))
	}
	var runs []data.Run
	for pairs := 0; len(runs) < len(p.Rollouts) && pairs < judgedPairs; {
		runs = slices.Clip(p.Rollouts[:len(runs)+1])
		pairs += runs[len(runs)-1].End - runs[len(runs)-1].First
	}
	along := c.score
	if len(runs) > 0 {
		along = 0
		for k, square := range p.Along(p.ctx, newStep, p.Pairs, runs).Squares {
			along += math.Pow(square/float64(runs[k].End-runs[k].First), 0.125) / float64(len(runs))
		}
	}
	c.oneStep, c.score = e.Relative, c.score*c.score*along*along
	if c.score < stalling*p.least { // No other is chosen, so no other needs these.
		if !p.regular(c) {
			c.score *= irregularity
		} else { // A Lagrangian that is nearly singular at some pair misses that one grossly.
			c.score *= max(1, p.OneStep(p.ctx, newStep, p.Pairs, data.First(p.Training, 3*judgedPairs)).Relative/(pullStep*c.oneStep+roundingError))
		}
		p.least = min(p.least, c.score)
	}
	p.spent += 3000 * judgedPairs * float64(len(c.Terms)+30) / 4
}

// regular reports whether the determinant of ∂p/∂w has one sign over the data. If not,
// there are states between them that have no next position, or several.
func (p *Problem) regular(c *candidate) bool {
	n, g, signs := p.Dim()/2, c.NewLegendre(), map[bool]bool{}
	momentum := make([]float64, n)
	var lu mat.LU
	for _, i := range data.First(p.Training, 3*judgedPairs/n) {
		g.Momentum(momentum, p.From.RawRowView(i)[:n], p.To.RawRowView(i)[n:], layer.After, settingOf(p.Pairs, i))
		_, byW := g.Slopes(layer.After, settingOf(p.Pairs, i))
		lu.Factorize(byW)
		_, sign := lu.LogDet()
		signs[sign > 0] = true
	}
	return len(signs) == 1
}
