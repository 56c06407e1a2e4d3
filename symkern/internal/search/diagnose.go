package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// Evidence is what the data say about why a stage's error is not smaller. Errors
// are root mean square distances after one step, in the units of the pairs.
type Evidence struct {
	Training, Validation float64
	// Travel is how far a step moves a state, and Spread how far the states lie from their mean.
	Travel, Spread float64
	// Correlation is that of the errors at neighbouring states: near 0 for noise.
	Correlation float64
	// Capped says that the stage is nearly the largest allowed, which noise would not repay.
	Capped bool
	// Free is the validation error of a polynomial map that need not be
	// symplectic, and Defect its typical distance from being so.
	Free, Defect float64
	// Contraction is the factor by which friction would scale the momenta in a
	// step, and Gain the factor by which it lowers the validation error.
	Contraction, Gain float64
	// Significance is the F statistic of that friction on the training pairs.
	Significance float64
}

// Examine gathers the evidence on a stage fitted to the problem. With a
// validation error below negligible times the travel it stops there.
func (s *Search) Examine(stage *implicit.Stage, negligible float64) Evidence {
	e := Evidence{Travel: s.travel(), Contraction: 1, Gain: 1}
	e.Training = s.error(stage, singles(first(s.Training, 500)))
	e.Validation = e.Training
	if len(s.Validation) > 0 {
		e.Validation = s.error(stage, singles(first(s.Validation, 1000)))
	}
	e.Free = e.Validation
	points := s.gradientData(&implicit.Form{Wraps: s.Wraps}, first(s.Training, 1000)).Points
	e.Spread = floats.Norm(spreads(points)[:s.dim], 2)
	if e.Validation <= negligible*e.Travel || len(s.Validation) == 0 {
		return e
	}
	s.Progress("checking the fit", 0, 1)
	e.Correlation, e.Capped = s.correlation(stage), s.capped()
	e.Free, e.Defect = s.freeFit()
	if !s.Damped {
		// A probe that is far less accurate than the stage sees its own error.
		if s.probeFriction(&e, stage.Form); e.Gain < 0.8 {
			s.radialFriction(&e, stage)
		}
	}
	return e
}

func (s *Search) capped() bool {
	return s.chosen != nil && slices.ContainsFunc(s.chosen.layers, func(l layer) bool {
		most := s.mostTerms()
		if _, isKernel := l.columns.(*kernelColumns); isKernel {
			most = s.mostCenters()
		}
		return 3*len(l.Coefficients) > 2*most
	})
}

// correlation compares each error with the one at the nearest other state.
func (s *Search) correlation(stage *implicit.Stage) float64 {
	pairs, solver := first(s.Training, 1500), stage.NewSolver()
	gaps := mat.NewDense(len(pairs), s.dim, nil)
	x, change := make([]float64, s.dim), make([]float64, s.dim)
	for k, i := range pairs {
		if s.advance(solver, gaps.RawRowView(k), x, change, i) >= lost*lost {
			clear(gaps.RawRowView(k))
		}
	}
	together, alone := 0.0, 1e-300
	for k, i := range first(pairs, 500) {
		nearest, least := k, math.Inf(1)
		for l, j := range pairs {
			// Pairs that follow each other share a state, and so its noise.
			if d := floats.Distance(s.From.RawRowView(i), s.From.RawRowView(j), 1); d < least && (j > i+1 || j < i-1) {
				nearest, least = l, d
			}
		}
		a, b := gaps.RawRowView(k), gaps.RawRowView(nearest)
		together, alone = together+floats.Dot(a, b), alone+(floats.Dot(a, a)+floats.Dot(b, b))/2
	}
	return together / alone
}

func (s *Search) freeFit() (least, defect float64) {
	f, pairs := &implicit.Form{Wraps: s.Wraps}, first(s.Validation, 1000)
	limit := max(s.inputs+1, min(460, len(s.Training)/3))
	g, qr := s.regress(f, implicit.Forward, nil, limit, first(s.Training, 4000), 1e-7)
	point, rate := make([]float64, s.inputs), make([]float64, s.dim)
	var best *trend.Values
	least = lost
	for _, n := range ladder(len(g.Terms), s.inputs+1, 1.4) {
		guess, err := s.solveGuess(g, qr, n).Compile(s.dim, s.inputs)
		if err != nil {
			continue
		}
		values, sum := guess.Rate.NewValues(), 0.0
		for _, i := range pairs {
			s.known(f, implicit.Forward, point, rate, i)
			sum += min(lost*lost, square(s.Step(i)*floats.Distance(rate, values.At(point, s.dim), 2)))
		}
		if e := math.Sqrt(sum / float64(len(pairs))); e < least {
			least, best = e, values
		}
	}
	if best == nil {
		return least, 0
	}
	jacobian, defects := make([]float64, s.dim*s.dim), []float64{}
	for _, i := range first(pairs, 100) {
		const delta = 1e-5
		s.known(f, implicit.Forward, point, rate, i)
		for c := range s.dim {
			point[c] -= delta
			copy(rate, best.At(point, s.dim))
			point[c] += 2 * delta
			for r, v := range best.At(point, s.dim) {
				jacobian[r*s.dim+c] = s.Step(i) * (v - rate[r]) / (2 * delta)
			}
			point[c] -= delta
			jacobian[c*s.dim+c]++
		}
		defects = append(defects, spec.Defect(jacobian, s.dim)*float64(s.dim)/floats.Dot(jacobian, jacobian))
	}
	// The median passes over the rim of the data, where derivatives are poor.
	slices.Sort(defects)
	return least, defects[len(defects)/2]
}

func (s *Search) probeFriction(e *Evidence, f implicit.Form) {
	without := s.surveyed
	if without == nil {
		form := s.newForm(f)
		if without = s.probeTrend(form, evenGrading(form.flat)); without == nil {
			return
		}
	}
	with := s.fitFriction(without, max(without.size(), s.dim*(s.dim+3)/2))
	if with == nil {
		return
	}
	pairs := first(s.Training, 3000)
	before, after := floats.Sum(s.residuals(without, pairs)), floats.Sum(s.residuals(with, pairs))+1e-300
	e.Contraction = math.Exp(-with.form.Friction * s.Step(s.Training[0]))
	e.Gain = min(without.oneStep, e.Validation) / (with.oneStep + 1e-300)
	if s.chosen != nil { // Friction builds up, so rollouts show it best.
		e.Gain = max(e.Gain, min(without.score, s.chosen.score)/(with.score+1e-300))
	}
	e.Significance = (before - after) / after * float64(len(pairs)*s.dim)
}

// radialFriction looks for friction in the stage's own errors. What a symplectic
// map cannot absorb of it pulls the states toward their mean.
func (s *Search) radialFriction(e *Evidence, stage *implicit.Stage) {
	e.Contraction, e.Gain, e.Significance = 1, 1, 0
	pairs, solver, mean := first(s.Validation, 1000), stage.NewSolver(), s.mean(s.To)
	gap, x, change := make([]float64, s.dim), make([]float64, s.dim), make([]float64, s.dim)
	var gaps, radii []float64
	for _, i := range pairs {
		if clear(gap); s.advance(solver, gap, x, change, i) >= lost*lost {
			continue
		}
		floats.SubTo(x, s.To.RawRowView(i), mean.RawVector().Data)
		for _, w := range s.Wraps {
			x[w.Axis] = 0
		}
		gaps, radii = append(gaps, gap...), append(radii, x...)
	}
	slope := floats.Dot(gaps, radii) / (floats.Dot(radii, radii) + 1e-300)
	if explained := slope * floats.Dot(gaps, radii) / (floats.Dot(gaps, gaps) + 1e-300); explained > 0.25 {
		left := max(1-explained, 1e-12)
		e.Contraction = 1 - 2*slope*float64(s.dim-len(s.Wraps))/float64(s.dim)
		e.Gain, e.Significance = 1/math.Sqrt(left), explained/left*float64(len(gaps))
	}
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
