package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// columns is a list of potentials, of which any prefix can be fitted by least
// squares: the terms of a trend, or the representers of some centers.
type columns interface {
	size() int
	newRows() rows
	// penalise makes qr, which has no rows yet, start from the regulariser.
	penalise(qr *lsq.QR, n int)
	combine(coefs []float64) (potential.Potential, error)
	describe(stage *spec.Stage, w spec.Weights)
}

// rows gives the gradient of each column at a point.
type rows interface {
	At(x []float64)
	Derivative(axis int) []float64
}

// A layer is a fitted prefix of some columns.
type layer struct {
	columns
	spec.Weights
	potential potential.Potential
}

// A candidate is a trend, a kernel expansion, or a trend and then an expansion
// fitted to what it leaves.
type candidate struct {
	form   *form
	layers []layer
	// oneStep is the validation error of one step; score also weighs rollouts.
	oneStep, score float64
}

func sum(layers []layer) (s potential.Sum) {
	for _, l := range layers {
		s = append(s, l.potential)
	}
	return s
}

func (c *candidate) top() *layer { return &c.layers[len(c.layers)-1] }

func (c *candidate) size() int { return len(c.top().Coefficients) }

func (c *candidate) describe() *spec.Stage {
	stage := &spec.Stage{Form: c.form.Form, Guesses: c.form.guesses}
	for _, l := range c.layers {
		l.describe(stage, l.Weights)
	}
	return stage
}

// better returns the candidate with the lower score. Either may be nil.
func better(a, b *candidate) *candidate {
	if a == nil || (b != nil && b.score < a.score) {
		return b
	}
	return a
}

// roundingFloor is the error, in units of the data's spread, below which all
// models are equally accurate.
const roundingFloor = 2e-15

// choose returns the cheapest of the most accurate candidates. Near a noise
// level one part in a hundred is a real difference; for clean data it is not.
// All that meet the tolerance are accurate enough.
func (s *Search) choose() *candidate {
	var best *candidate
	for _, c := range s.pool {
		best = better(best, c)
	}
	if best == nil {
		return nil
	}
	limit := 1.005 * best.score
	if best.score < 1e-7 {
		limit = 1.3*best.score + roundingFloor
	}
	accurate := slices.DeleteFunc(slices.Clone(s.pool), func(c *candidate) bool { return c.score > limit && c.oneStep > s.Tolerance })
	return slices.MinFunc(accurate, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(sum(a.layers).Cost(), sum(b.layers).Cost()), cmp.Compare(a.size(), b.size()), cmp.Compare(a.score, b.score))
	})
}

// A system is the least-squares problem of some columns, on top of fixed layers.
type system struct {
	*Search
	form  *form
	below []layer
	columns
	n  int
	qr *lsq.QR
}

func (s *Search) newSystem(f *form, below []layer, c columns, n int) *system {
	y := &system{s, f, below, c, n, lsq.New(n + 1)}
	c.penalise(y.qr, n)
	return y
}

// add takes in the equations of some pairs.
func (y *system) add(pairs []int) {
	_ = y.qr.Add(y.ctx, len(pairs), y.dim, func() lsq.Source { // The callers check ctx.
		r, below := y.newRows(), sum(y.below).NewEvaluator()
		point, target, fitted, row := make([]float64, y.inputs), make([]float64, y.dim), make([]float64, y.dim), make([]float64, y.n+1)
		return func(item int, emit func([]float64)) {
			y.argument(&y.form.Form, point, target, pairs[item])
			clear(fitted)
			below.Add(fitted, nil, point)
			r.At(point)
			for axis := range y.dim {
				copy(row[:y.n], r.Derivative(axis))
				row[y.n] = target[axis] - fitted[axis]
				emit(row)
			}
		}
	})
}

// solve returns the unscored fit of the first n columns, or nil if it is not finite.
func (y *system) solve(n int) *candidate {
	w := spec.Weights{Coefficients: y.qr.Solve(n, y.n), Coarse: y.qr.Solve(max(1, n*2/3), y.n)}
	if y.ctx.Err() != nil || !spec.Finite(w.Coefficients) || !spec.Finite(w.Coarse) {
		return nil
	}
	p, err := y.combine(w.Coefficients)
	if err != nil {
		return nil
	}
	return &candidate{form: y.form, layers: append(slices.Clone(y.below), layer{y.columns, w, p})}
}

// prefixes returns the scored fits of some prefixes, given from long to short.
// It stops once they have become far worse than the best and miss the tolerance.
func (y *system) prefixes(sizes []int) (fits []*candidate) {
	var best *candidate
	for _, n := range sizes {
		c := y.solve(n)
		if c == nil {
			continue
		}
		y.assess(c)
		fits, best = append(fits, c), better(best, c)
		if c.score > 3*best.score+roundingFloor && best.score < 1e-2 && c.oneStep > y.Tolerance {
			break
		}
	}
	return fits
}

// affordable returns how many pairs a least-squares fit of n columns may take
// for about flops operations, but at least six equations a column.
func (s *Search) affordable(n int, flops float64) int {
	return int(max(6*float64(n), flops/(2*square(float64(n+64))))) / s.dim
}

// residuals returns the squared gradient residual of each of the pairs.
func (s *Search) residuals(c *candidate, pairs []int) []float64 {
	out := make([]float64, len(pairs))
	_ = parallel.For(s.ctx, len(pairs), 1024, func(_, lo, hi int) { // The callers check ctx.
		e, point, r := sum(c.layers).NewEvaluator(), make([]float64, s.inputs), make([]float64, s.dim)
		for k := lo; k < hi; k++ {
			s.argument(&c.form.Form, point, r, pairs[k])
			for axis := range r {
				r[axis] = -r[axis]
			}
			e.Add(r, nil, point)
			for _, v := range r {
				out[k] += v * v
			}
		}
	})
	return out
}

func (s *Search) stage(c *candidate) *implicit.Stage {
	return &implicit.Stage{Form: c.form.Form, Dim: s.dim, Inputs: s.inputs, Potential: sum(c.layers), Guesses: c.form.compiled}
}

// assess scores c by really stepping, since a small gradient residual does not
// show that the implicit equation has the right root. Pairs along an orbit
// flatter every candidate, so there the error of rollouts counts as much.
func (s *Search) assess(c *candidate) {
	stage := s.stage(c)
	c.oneStep = s.error(stage, singles(first(s.Validation, s.judges())))
	c.score = c.oneStep
	if len(s.Rollouts) > 0 {
		c.score = math.Sqrt(c.oneStep * s.error(stage, s.Rollouts))
	}
}

// judges is the number of pairs that score a candidate. A step costs about dim².
func (s *Search) judges() int { return max(100, min(1500, 60000/(s.dim*s.dim))) }

func singles(pairs []int) []Stretch {
	out := make([]Stretch, len(pairs))
	for k, i := range pairs {
		out[k] = Stretch{i, i + 1}
	}
	return out
}

// lost caps the error of a state, and is the error of a step that fails.
const lost = 3.0

// error returns the root mean square distance from the data along rollouts.
func (s *Search) error(stage *implicit.Stage, stretches []Stretch) float64 {
	sums, solvers := make([]float64, len(stretches)), make([]*implicit.Solver, parallel.Workers())
	grain := max(1, 64/(stretches[0].End-stretches[0].First))
	_ = parallel.For(s.ctx, len(stretches), grain, func(worker, lo, hi int) { // The callers check ctx.
		if solvers[worker] == nil {
			solvers[worker] = stage.NewSolver()
		}
		gap, x, change := make([]float64, s.dim), make([]float64, s.dim), make([]float64, s.dim)
		for k := lo; k < hi; k++ {
			clear(gap)
			for i := stretches[k].First; i < stretches[k].End; i++ {
				e := s.advance(solvers[worker], gap, x, change, i)
				if sums[k] += e; e >= lost*lost {
					sums[k] += e * float64(stretches[k].End-i-1)
					break
				}
			}
		}
	})
	total, count := 0.0, 0
	for k, v := range sums {
		total, count = total+v, count+stretches[k].End-stretches[k].First
	}
	return math.Sqrt(total / float64(count))
}

// advance steps the state that is gap away from the start of pair i, updates gap
// to the distance from its image, and returns its capped square.
func (s *Search) advance(solver *implicit.Solver, gap, x, change []float64, i int) (squared float64) {
	from, to := s.From.RawRowView(i), s.To.RawRowView(i)
	for k := range x {
		x[k] = from[k] + gap[k]
	}
	if solver.Step(change, x, s.InputsOf(i), s.Step(i), implicit.Forward) != nil {
		return lost * lost
	}
	for k := range gap {
		gap[k] += change[k] - (to[k] - from[k])
	}
	for _, w := range s.Wraps {
		gap[w.Axis] = math.Remainder(gap[w.Axis], w.Period)
	}
	for _, v := range gap {
		squared += v * v
	}
	return min(squared, lost*lost)
}

// refit fits c's columns again, on the validation pairs too. Those can then no
// longer judge it, beyond showing that it is no worse on them.
func (s *Search) refit(c *candidate) *candidate {
	all := slices.Concat(s.Validation, s.Training)
	again := &candidate{}
	for _, l := range c.layers {
		n := len(l.Coefficients)
		if len(all) > s.affordable(n, 2*finalFlops) {
			return c
		}
		y := s.newSystem(c.form, again.layers, l.columns, n)
		y.add(all)
		if again = y.solve(n); again == nil {
			return c
		}
	}
	if s.assess(again); again.oneStep > 1.05*c.oneStep || again.score > 1.5*c.score {
		return c
	}
	return again
}
