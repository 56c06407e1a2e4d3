package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// columns is a list of potentials, of which any prefix can be fitted by least
// squares: the terms of a trend, or the representers of some centers.
type columns interface {
	newRows() rows
	// penalise makes qr, which has no rows yet, start from the regulariser.
	penalise(qr *lsq.QR, n int)
	combine(coefs []float64) (potential.Potential, error)
	// describe adds the prefix with the coefficients w to r and to its Final stage.
	describe(r *Result, w spec.Weights)
	trial() Trial
}

// rows gives the gradient of each column at a point.
type rows interface {
	At(x []float64)
	Derivative(axis int) []float64
}

// A part is a fitted prefix of some columns.
type part struct {
	columns
	spec.Weights
	potential potential.Potential
}

func sum(parts []part) (s potential.Sum) {
	for _, l := range parts {
		s = append(s, l.potential)
	}
	return s
}

// A proposal is a stage: a form, and a potential of which each part is fitted to
// what those before it leave.
type proposal struct {
	form  *form
	parts []part
	// oneStep is the held-out error of one step. score is the geometric mean of
	// that and, if there are held-out runs, the error along them.
	oneStep, score float64
	squares        [][]float64 // behind each of those errors, by pair or run
}

func (c *proposal) top() *part { return &c.parts[len(c.parts)-1] }
func (c *proposal) size() int  { return len(c.top().Coefficients) }
func (c *proposal) cost() int  { return sum(c.parts).Cost() }

func (c *proposal) describe() *Result {
	r := &Result{Final: &spec.Stage{Form: c.form.Form, Guesses: c.form.guesses}}
	for _, l := range c.parts {
		l.describe(r, l.Weights)
	}
	r.Validated = r.Final
	return r
}

func byScore(a, b *proposal) int { return cmp.Compare(a.score, b.score) }

// best returns the first of the proposals with the lowest score. Any may be nil.
func best(proposals ...*proposal) (least *proposal) {
	for _, c := range proposals {
		if least == nil || (c != nil && c.score < least.score) {
			least = c
		}
	}
	return least
}

// assess scores c by really stepping, since a small gradient residual does not
// show that the implicit equation has the right root. Pairs along an orbit
// flatter every proposal, so there the error of rollouts counts as much.
func (p *Problem) assess(c *proposal) *proposal {
	if c == nil {
		return nil
	}
	stage := layer.Around(c.form.Form, layer.OnTrial(&implicit.Stage{
		Midpoint: c.form.Midpoint, Dim: p.dim, Inputs: p.inputs, Potential: sum(c.parts), Guesses: c.form.compiled,
	}))
	step := stepsOf(stage, func(i int) layer.Setting { return layer.Setting{H: p.Step(i), Inputs: p.InputsOf(i)} })
	e := p.OneStep(p.ctx, step, &p.Pairs, data.First(p.Validation, max(fewestScoring, min(mostScoring, scoringFlops/(p.dim*p.dim)))))
	c.oneStep, c.score, c.squares = e.Relative, e.Relative, [][]float64{e.Squares}
	if len(p.Rollouts) > 0 {
		e = p.Along(p.ctx, step, &p.Pairs, p.Rollouts)
		c.score, c.squares = math.Sqrt(c.oneStep*e.Relative), append(c.squares, e.Squares)
	}
	return c
}

// beats reports whether c's score is below the other's by more than chance. Both
// were scored on the same pairs and runs, so the standard error of the logarithm
// of their ratio follows from the paired differences, by the delta method.
func (c *proposal) beats(other *proposal) bool {
	variance := 0.0
	for k, a := range c.squares {
		b := other.squares[k]
		sumA, sumB := floats.Sum(a)+1e-300, floats.Sum(b)+1e-300
		for i := range a {
			variance += square((a[i]/sumA - b[i]/sumB) / float64(2*len(c.squares)))
		}
	}
	return c.score*math.Exp(significant*math.Sqrt(variance)) < other.score
}

// A system is the least-squares problem of some columns, on top of fixed parts.
type system struct {
	*Problem
	form  *form
	below []part
	columns
	n  int
	qr *lsq.QR
}

func (p *Problem) newSystem(f *form, below []part, c columns, n int) *system {
	y := &system{p, f, below, c, n, lsq.New(n + 1)}
	c.penalise(y.qr, n)
	return y
}

// add takes in the equations of some pairs.
func (y *system) add(pairs []int) *system {
	y.addTo(y.qr, pairs, 1, func(int) int { return 0 })
	return y
}

// addTo puts each equation's target in the one of qr's last columns that side names.
func (y *system) addTo(qr *lsq.QR, pairs []int, sides int, side func(axis int) int) {
	_ = qr.Add(y.ctx, len(pairs), y.dim, func() lsq.Source { // The callers check ctx.
		r, below := y.newRows(), sum(y.below).NewEvaluator()
		point, target, fitted, row := make([]float64, y.inputs), make([]float64, y.dim), make([]float64, y.dim), make([]float64, y.n+sides)
		return func(item int, emit func([]float64)) {
			y.argument(&y.form.Form, point, target, pairs[item])
			clear(fitted)
			below.Add(fitted, nil, point)
			r.At(point)
			for axis, weight := range y.weights {
				clear(row[y.n:])
				floats.ScaleTo(row[:y.n], weight, r.Derivative(axis)[:y.n])
				row[y.n+side(axis)] = weight * (target[axis] - fitted[axis])
				emit(row)
			}
		}
	})
}

// residual returns the sum of squares that all the columns leave.
func (y *system) residual() float64 { return y.qr.Residual(y.n, y.n, y.n) }

// coarse is the size of the second fit from which a model estimates its own error.
func coarse(n int) int { return max(1, n*2/3) }

// solve returns the unscored fit of the first n columns, or nil if it is not finite.
func (y *system) solve(n int) *proposal {
	w := spec.Weights{Coefficients: y.qr.Solve(n, y.n), Coarse: y.qr.Solve(coarse(n), y.n)}
	if y.ctx.Err() != nil || !spec.Finite(w.Coefficients) || !spec.Finite(w.Coarse) {
		return nil
	}
	p, err := y.combine(w.Coefficients)
	if err != nil {
		return nil
	}
	return &proposal{form: y.form, parts: append(slices.Clone(y.below), part{y.columns, w, p})}
}

// prefixes returns the scored fits of some prefixes, given from long to short. It
// stops once they are far worse than a good one and miss the tolerance.
func (y *system) prefixes(sizes ...int) (fits []*proposal) {
	for _, n := range sizes {
		if c := y.assess(y.solve(n)); c != nil {
			fits = append(fits, c)
			if least := best(fits...).score; c.score > clearGain*least+roundingError && least < clearGain*hopelessError && c.oneStep > y.Tolerance {
				break
			}
		}
	}
	return fits
}

// refit fits c's columns again, on the held-out pairs too. Those can then no
// longer judge it, beyond showing that it is no worse on them.
func (p *Problem) refit(c *proposal) *proposal {
	all, again := slices.Concat(p.Validation, p.Training), &proposal{}
	for _, l := range c.parts {
		n := len(l.Coefficients)
		if len(all) > p.affordableCount(n, 2*finalFlops) {
			return c
		}
		if again = p.newSystem(c.form, again.parts, l.columns, n).add(all).solve(n); again == nil {
			return c
		}
	}
	if p.assess(again); again.oneStep > refitStepSlack*c.oneStep || again.score > refitScoreSlack*c.score {
		return c
	}
	return again
}

// done reports whether nothing is to be gained beyond c.
func (p *Problem) done(c *proposal) bool {
	return p.ctx.Err() != nil || c.oneStep <= max(p.Tolerance, 4*roundingError)
}
