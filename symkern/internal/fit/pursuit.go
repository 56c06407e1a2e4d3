package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/moment"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A pursuit seeks the trend with the fewest terms that reaches a given error. In each
// round it fits a pool of powers, ranks them by backward elimination, and fills the next
// pool with those that matter and their neighbours. It judges by the residual of the
// gradient, which near the identity is the error of a step.
//
// A reflection of some degrees of freedom that commutes with the map, as (y, py) → −(y, py)
// does in a flat ring, makes all terms of some parities zero. So a parity enters the
// pool only once its lowest terms are seen to explain something.
type pursuit struct {
	*Problem
	form              implicit.Form
	axes              []trend.Axis // centered where a reflection would be
	training, heldOut greedy.Data  // in the units of the axes
	squares           []float64    // the weight of each entry of the gradient in those units
	parities          []bool       // those that have entered
	kept              []moment.Power
	goal              float64 // the error that it is to reach
	pool              int     // the size of the last
	stalls            int     // rounds in a row that gained little
	work              float64 // the sum of the cubes of all pools' sizes
	trials            []Trial
	ranking           // of the best round
}

// A ranking is terms, the most important first, with the fits of some prefixes from long to short.
type ranking struct {
	terms   []moment.Power
	rungs   []rung
	pairs   int     // that they were fitted to
	trained float64 // the error of all the terms on those
}

// A rung is the fit of a prefix, with its held-out error.
type rung struct {
	coefs []float64
	error float64
}

// least returns the smallest error of a rung.
func (r ranking) least() float64 {
	least := math.Inf(1)
	for _, c := range r.rungs {
		least = min(least, c.error)
	}
	return least
}

// within returns the shortest rung that reaches the goal, or else ties with the best.
func (r ranking) within(goal float64) (found rung) {
	goal = max(goal, noisyTie*r.least())
	for _, c := range r.rungs {
		if c.error <= goal {
			found = c
		}
	}
	return found
}

// newPursuit returns a pursuit in powers of the distance from center, which is a state.
func (p *Problem) newPursuit(f implicit.Form, center []float64) *pursuit {
	s := &pursuit{Problem: p, form: f, parities: make([]bool, 1<<(p.dim/2))}
	s.parities[0], s.axes = true, p.spanned(f).axes
	for k, c := range center {
		s.axes[k] = trend.Axis{Center: c, Scale: 1 / (1/s.axes[k].Scale + math.Abs(s.axes[k].Center-c))}
		s.squares = append(s.squares, square(p.weights[k]*s.axes[k].Scale))
	}
	s.training, s.heldOut = s.scaled(p.Training), s.scaled(p.Validation)
	return s
}

func (s *pursuit) scaled(rows []int) greedy.Data {
	d := s.gradientData(&s.form, rows)
	for r := range rows {
		point, target := d.Points.RawRowView(r), d.Targets.RawRowView(r)
		for k, a := range s.axes {
			if point[k] = (point[k] - a.Center) * a.Scale; k < s.dim {
				target[k] /= a.Scale
			}
		}
	}
	return d
}

// leading returns at most the first n of the points.
func leading(d greedy.Data, n int) greedy.Data {
	top := func(m *mat.Dense) *mat.Dense {
		rows, cols := m.Dims()
		return m.Slice(0, min(n, rows), 0, cols).(*mat.Dense)
	}
	return greedy.Data{Points: top(d.Points), Targets: top(d.Targets)}
}

// An effort bounds a pursuit.
type effort struct {
	pool  int     // the largest
	hasty bool    // It ends once it is clear that the largest pool will not do.
	floor float64 // an error at which similar pairs have stalled, or 0
}

// follow starts from the terms that served similar pairs.
func (s *pursuit) follow(other *pursuit, e effort) {
	s.kept = other.terms[:min(coarse(e.pool), len(other.within(max(other.goal, cleanTie*other.least())).coefs))]
	for _, t := range s.kept {
		s.parities[s.parity(t)] = true
	}
}

// stalled reports that more terms do not help, as at the level of noise.
func (s *pursuit) stalled(e effort) bool {
	return s.stalls >= mostStalls || s.stalls > 0 && s.least() < clearGain*e.floor
}

// reach grows the pool until the goal is met, or the effort is spent.
func (s *pursuit) reach(goal float64, e effort) {
	s.goal, e.pool = goal, min(e.pool, len(s.Training)*s.dim/poolEquations)
	if s.kept == nil {
		s.admit(leading(s.training, reportPairs), s.heldOut)
	}
	for s.ctx.Err() == nil && s.least() > goal && s.pool < e.pool && !s.stalled(e) && !s.outOfReach(e) {
		size := max(firstPool*s.inputs, int(poolGrowth*float64(len(s.kept))), int(leastPoolGrowth*float64(s.pool)))
		before, parities := s.least(), slices.Clone(s.parities)
		s.round(s.extend(min(size, e.pool), e.pool))
		if s.stalls++; s.least() < sparseStalled*before || !slices.Equal(parities, s.parities) {
			s.stalls = 0
		}
	}
}

// outOfReach reports whether the last rounds show that the goal needs far more than the
// largest pool. The error of a smooth map falls geometrically with the degree.
func (s *pursuit) outOfReach(e effort) bool {
	n := len(s.trials)
	if n < 2 || !e.hasty || s.pool < steadyPool {
		return false
	}
	degree := func(size int) float64 { return math.Pow(float64(size), 1/float64(s.inputs)) }
	a, b := s.trials[max(0, n-3)], s.trials[n-1]
	return math.Log(b.Error/s.goal)*(degree(b.Size)-degree(a.Size)) > reachSlack*math.Log(a.Error/b.Error)*(degree(e.pool)-degree(b.Size))
}

// round fits and ranks a pool of terms.
func (s *pursuit) round(terms []moment.Power) {
	size, goal := len(terms), s.goal
	s.pool, s.work = max(size, s.pool+1), s.work+math.Pow(float64(size), 3)
	d, basis := leading(s.training, max(reportPairs, poolPairs*size)), moment.NewBasis(terms, s.dim, s.inputs)
	gram, b := basis.Gram(s.ctx, d.Points, s.squares), basis.Project(s.ctx, d.Points, d.Targets, s.squares)
	factor := gram.Factor(s.ctx, gramRidge)
	order := factor.Rank(s.ctx, factor.Back(factor.Forward(b)), s.needs(terms))
	if order == nil {
		return
	}
	terms, b = pick(terms, order), pick(b, order)
	factor = lsq.NewGram(s.ctx, len(terms), func(i, j int) float64 { return gram.At(order[i], order[j]) }).Factor(s.ctx, gramRidge)
	basis = moment.NewBasis(terms, s.dim, s.inputs)
	y, left := s.refine(basis, factor, b, d)

	// The terms that together add little to the residual are not kept.
	kept, residual := len(terms), floats.Sum(s.sizes(left))
	for spare := spareResidual * residual; kept > 1 && spare >= square(y[kept-1]); kept-- {
		spare -= square(y[kept-1])
	}
	s.kept = terms[:kept]
	// Only a round that comes near the goal needs a fine choice of prefixes.
	reached, sizes := math.Sqrt(residual/float64(s.dim*d.Points.RawMatrix().Rows)), []int{len(terms)}
	limit, n := square(farRung*max(goal, reached))*float64(s.dim*d.Points.RawMatrix().Rows), len(terms)
	ratio := coarseRungs
	if reached < goal {
		ratio = fineRungs
	}
	for _, next := range ladder(len(terms), 1, ratio)[1:] {
		if residual += floats.Dot(y[next:n], y[next:n]); residual > limit {
			break
		}
		n, sizes = next, append(sizes, next)
	}
	var coefs [][]float64
	for _, n := range sizes {
		coefs = append(coefs, factor.Back(y[:n]))
	}
	r, heldLeft := ranking{terms: terms, trained: reached, pairs: d.Points.RawMatrix().Rows}, basis.Residuals(s.ctx, s.heldOut.Points, s.heldOut.Targets, coefs...)
	for k, c := range coefs {
		if spec.Finite(c) {
			r.rungs = append(r.rungs, rung{c, s.errorOf(heldLeft[k])})
		}
	}
	if r.rungs == nil {
		return
	}
	if s.trials = append(s.trials, Trial{Family: Polynomial, Size: size, Error: r.least()}); r.least() < s.least() {
		s.ranking = r
	}
	if r.least() > goal {
		s.admit(leading(greedy.Data{Points: d.Points, Targets: left}, reportPairs), greedy.Data{Points: s.heldOut.Points, Targets: heldLeft[0]})
	}
}

// refine returns the y of which each prefix gives the fit of that many terms, corrected
// by a step of iterative refinement, and what all the terms leave of the targets.
func (s *pursuit) refine(basis *moment.Basis, factor *lsq.QR, b []float64, d greedy.Data) (y []float64, left *mat.Dense) {
	y = factor.Forward(b)
	left = basis.Residuals(s.ctx, d.Points, d.Targets, factor.Back(y))[0]
	if floats.Sum(s.sizes(left)) < square(refineBelow)*floats.Dot(y, y) {
		floats.Add(y, factor.Forward(basis.Project(s.ctx, d.Points, left, s.squares)))
	}
	return y, left
}

func pick[T any](values []T, order []int) []T {
	out := make([]T, len(order))
	for k, j := range order {
		out[k] = values[j]
	}
	return out
}

// sizes returns the weighted square of each residual.
func (s *pursuit) sizes(left *mat.Dense) []float64 {
	sizes := make([]float64, left.RawMatrix().Rows)
	for r := range sizes {
		for k, v := range left.RawRowView(r) {
			sizes[r] += s.squares[k] * v * v
		}
	}
	return sizes
}

// errorOf returns the relative error that the residuals stand for.
func (s *pursuit) errorOf(left *mat.Dense) float64 {
	sum, sizes := 0.0, s.sizes(left)
	for _, v := range sizes {
		sum += min(v/float64(s.dim), square(data.Lost))
	}
	return math.Sqrt(sum / float64(len(sizes)))
}

// parity has a bit for each degree of freedom in which the term is odd.
func (s *pursuit) parity(t moment.Power) (bits int) {
	for k := range s.dim {
		bits ^= t.Exponent(k) % 2 << (k % (s.dim / 2))
	}
	return bits
}

// moves reports whether the term has a gradient.
func (s *pursuit) moves(t moment.Power) bool { return t&(moment.Unit(s.dim)-1) != 0 }

// below returns the terms that the Chebyshev polynomial with t's indices also holds next to it.
func (s *pursuit) below(t moment.Power) (terms []moment.Power) {
	for k := range s.inputs {
		if lower := t - 2*moment.Unit(k); t.Exponent(k) >= 2 && s.moves(lower) {
			terms = append(terms, lower)
		}
	}
	return terms
}

// needs lists, for each term, those below it. A prefix that holds them spans the same
// polynomials in powers as in the Chebyshev terms of a model.
func (s *pursuit) needs(terms []moment.Power) [][]int {
	index, needs := map[moment.Power]int{}, make([][]int, len(terms))
	for j, t := range terms {
		for _, lower := range s.below(t) {
			needs[j] = append(needs[j], index[lower])
		}
		index[t] = j
	}
	return needs
}

// extend returns the kept terms, their neighbours up to the largest size, and further ones up to the other.
func (s *pursuit) extend(size, largest int) (terms []moment.Power) {
	have := map[moment.Power]bool{}
	var add func(t moment.Power)
	add = func(t moment.Power) {
		if !have[t] && s.moves(t) && s.parities[s.parity(t)] && t.Degree() <= moment.MaxExponent {
			for _, lower := range s.below(t) {
				add(lower)
			}
			have[t], terms = true, append(terms, t)
		}
	}
	for _, t := range slices.Concat(s.kept, s.lowest(2)) {
		add(t)
	}
	for j := 0; j < len(terms) && len(terms) < largest && (j < len(s.kept) || len(terms) < size); j++ {
		for k := range s.inputs {
			next := terms[j] + moment.Unit(k)
			add(next)
			for i := 0; i <= k && !s.parities[s.parity(next)]; i++ {
				if !s.parities[s.parity(terms[j]+moment.Unit(i))] {
					add(next + moment.Unit(i))
				}
			}
		}
	}
	return terms
}

// lowest returns all terms up to that degree.
func (s *pursuit) lowest(degree int) []moment.Power {
	terms := []moment.Power{0}
	for k := range s.inputs {
		for j := 0; j < len(terms); j++ {
			if terms[j].Degree() < degree {
				terms = append(terms, terms[j]+moment.Unit(k))
			}
		}
	}
	slices.SortStableFunc(terms, func(a, b moment.Power) int { return cmp.Compare(a.Degree(), b.Degree()) })
	return slices.DeleteFunc(terms, func(t moment.Power) bool { return !s.moves(t) })
}

// admit lets in each parity whose lowest terms, fitted to the training residuals, lower
// the typical held-out one. Terms that a symmetry forbids can only raise that.
func (s *pursuit) admit(training, heldOut greedy.Data) {
	typical := median(s.sizes(heldOut.Targets))
	for bits, entered := range s.parities {
		if entered {
			continue
		}
		terms := slices.DeleteFunc(s.lowest(parityDegree), func(t moment.Power) bool { return s.parity(t) != bits })
		basis := moment.NewBasis(terms, s.dim, s.inputs)
		left := basis.Residuals(s.ctx, heldOut.Points, heldOut.Targets, s.solve(basis, training))[0]
		s.parities[bits] = median(s.sizes(left)) < square(parityGain)*typical
	}
}

// solve returns the fit of all the terms, without refinement.
func (s *pursuit) solve(basis *moment.Basis, d greedy.Data) []float64 {
	factor := basis.Gram(s.ctx, d.Points, s.squares).Factor(s.ctx, gramRidge)
	return factor.Back(factor.Forward(basis.Project(s.ctx, d.Points, d.Targets, s.squares)))
}

// trendOf returns the trend with these coefficients of the leading terms.
func (s *pursuit) trendOf(coefs []float64) *spec.Trend {
	t := &spec.Trend{Axes: s.axes, Weights: spec.Weights{Coefficients: moment.Chebyshev(s.terms, coefs)}}
	for _, power := range s.terms[:len(coefs)] {
		t.Terms = append(t.Terms, power.Term(s.inputs))
	}
	return t
}

// refit returns the trend of the first n terms, with its coarser fit, for the listed pairs.
func (s *pursuit) refit(n int, rows []int) *spec.Trend {
	d, basis := s.scaled(rows), moment.NewBasis(s.terms[:n], s.dim, s.inputs)
	factor := basis.Gram(s.ctx, d.Points, s.squares).Factor(s.ctx, gramRidge)
	y, _ := s.refine(basis, factor, basis.Project(s.ctx, d.Points, d.Targets, s.squares), d)
	t := s.trendOf(factor.Back(y))
	t.Coarse = moment.Chebyshev(s.terms, factor.Back(y[:coarse(n)]))
	return t
}
