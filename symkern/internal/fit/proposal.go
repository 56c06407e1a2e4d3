package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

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
	form           *form
	parts          []part
	oneStep, score float64 // the held-out error of one step, and what ranks proposals
	// influence is how much each held-out pair or run adds to the score's logarithm.
	influence []float64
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
// flatter every proposal, so there the score is the geometric mean of the errors of
// one step and of a rollout. It is also the geometric mean over the runs: in a sum of
// squares the one run that strays furthest from the training data would decide alone.
func (p *Problem) assess(c *proposal) *proposal {
	if c == nil {
		return nil
	}
	stage := layer.Around(c.form.Form, layer.OnTrial(&implicit.Stage{
		Midpoint: c.form.Midpoint, Dim: p.dim, Inputs: p.inputs, Potential: sum(c.parts), Guesses: c.form.compiled,
	}))
	step := stepsOf(stage, func(i int) layer.Setting { return layer.Setting{H: p.Step(i), Inputs: p.InputsOf(i)} })
	if len(p.Rollouts) == 0 {
		e := p.Together(p.ctx, step, &p.Pairs, data.Singly(data.First(p.Validation, max(fewestScoring, min(mostScoring, scoringFlops/(p.dim*p.dim))))))
		c.oneStep, c.score, c.influence = e.Relative, e.Relative, e.Squares
		floats.Scale(0.5/(floats.Sum(e.Squares)+1e-300), c.influence)
		return c
	}
	var rows []int
	for _, r := range p.Rollouts {
		rows = append(rows, data.Range(r.First, r.End)...)
	}
	one, along := p.Together(p.ctx, step, &p.Pairs, data.Singly(rows)), p.Together(p.ctx, step, &p.Pairs, p.Rollouts)
	logs, shares := make([]float64, len(p.Rollouts)), make([]float64, len(p.Rollouts))
	for k, r := range p.Rollouts {
		n := r.End - r.First
		logError := func(squares float64) float64 { return math.Log(squares/float64(n)+square(roundingError/100)) / 2 }
		logs[k], shares[k] = (logError(floats.Sum(one.Squares[:n]))+logError(along.Squares[k]))/2, float64(n)/float64(len(rows))
		one.Squares = one.Squares[n:]
	}
	mean := floats.Dot(logs, shares)
	floats.AddConst(-mean, logs)
	c.oneStep, c.score, c.influence = one.Relative, math.Exp(mean), floats.MulTo(logs, logs, shares)
	return c
}

// beats reports whether a's score is below b's by more than chance. Both were scored
// on the same data, so the standard error of the logarithm of their ratio follows from
// the paired differences. Lone pairs are a fair sample of the states to come, and one
// standard error is enough (Breiman, Friedman, Olshen and Stone, Classification and
// Regression Trees, 1984, §3.4.3). Held-out runs are few, and say little of states off
// them, so there the gain must pass Student's test, with adjoining pieces counted as one.
func (p *Problem) beats(a, b *proposal) bool {
	differences, factor := floats.SubTo(make([]float64, len(a.influence)), a.influence, b.influence), 1.0
	if len(p.Rollouts) > 0 {
		runs := data.Runs(&p.Pairs, slices.Sorted(slices.Values(p.Validation)))
		byRun, seen := make([]float64, len(runs)), map[int]bool{}
		for k, piece := range p.Rollouts {
			j := slices.IndexFunc(runs, func(r data.Run) bool { return r.First <= piece.First && piece.First < r.End })
			byRun[j], seen[j] = byRun[j]+differences[k], true
		}
		n := float64(max(2, len(seen)))
		differences, factor = byRun, math.Sqrt(n/(n-1))*distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(runConfidence)
	}
	return a.score*min(clearGain, math.Exp(factor*floats.Norm(differences, 2))) < b.score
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
