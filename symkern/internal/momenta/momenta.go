// Package momenta learns canonical momenta p = P(q, v) from pairs of states (q, v), such as
// positions with velocities, or the R and Z of a field line.
//
// The momenta are right if some generating function, the action, explains the pairs of (q, p).
// Both are polynomials. They are fitted together by Gauss–Newton steps, in levels of ever
// more terms, and the momenta keep only the terms that the data ask for. If the action is a
// discrete Lagrangian it can be the model's map. Otherwise package fit learns a better one.
//
// P is fixed only up to a factor, to a gradient ∇f(q), and to the map's invariants. The
// fit uses that freedom to make the action simple.
package momenta

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A Result is the learned momenta.
type Result struct {
	layer.Momenta
	// Description says in words what they are.
	Description string
	// Error is the typical held-out error of a step with the action that they were fitted
	// with, or 0 if they needed none.
	Error float64
	// Core is that action, if it can serve as the model's map.
	Core *Core
}

// An Attempt says when to give up. The zero value never does.
type Attempt struct {
	// Error is the typical error of a step that the momenta must beat, with their own action.
	Error float64
	// Quick says that they must do so within the first, cheap levels.
	Quick bool
}

// Learn returns the momenta of the prepared pairs, whose coordinates have the names. It fits
// them to the training pairs. density, if not nil, has that of the preserved area at each start and image.
func Learn(ctx context.Context, f *fit.Fit, names []string, density *mat.Dense, a Attempt) (*Result, error) {
	if dim := f.Pairs.Dim(); dim > MaxDim {
		return nil, fmt.Errorf("a state has %d coordinates, and momenta are learned for at most %d; give canonical ones, or the masses (Layout.Mass)", dim, MaxDim)
	}
	climbs := starts(ctx, f, f.Pairs.To, density)
	if climbs == nil {
		return nil, errors.New("the density is not a smooth function of the state, or both coordinates are angles; check it, or leave it out to have it learned (Learner.Noncanonical)")
	}
	winner := race(f, climbs, a)
	serves := winner.serves
	// A step may be too long for one action. The momenta may differ between the sections, though.
	if via := f.Pairs.Via; len(via) > 0 && density == nil && winner.score > clean && !a.Quick {
		if short := race(f, starts(ctx, f, via[0], nil), a); sectionGain*float64(len(via)+1)*short.score < winner.score {
			winner, serves = short, false
		}
	}
	if winner.best == nil || a.Error > 0 && winner.score > a.Error || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), errors.New("no momenta could be learned; check that the states are of ordinary size and that each image belongs to its state"))
	}
	m, err := winner.best.export()
	if err != nil {
		return nil, fmt.Errorf("no momenta could be learned: %w; check that each position is paired with its own velocity", err)
	}
	r := &Result{Momenta: m, Description: describe(m, f, winner.best, names), Error: winner.score}
	if serves {
		r.Core = winner.best.core(f, m)
	}
	return r, ctx.Err()
}

// race climbs from all the starts for a few levels, and then from the best to the end.
func race(f *fit.Fit, climbs []*climb, a Attempt) *climb {
	flops := 0.0
	for round := 1; slices.ContainsFunc(climbs, func(c *climb) bool { return !c.ended }); round++ {
		f.Progress("learning the momenta", int(min(99, 100*flops/coreFlops)), 100)
		for _, c := range climbs {
			if !c.ended {
				c.ascend(&flops, max(exact, toleranceOf*f.Tolerance))
			}
		}
		slices.SortStableFunc(climbs, func(a, b *climb) int { return cmp.Compare(a.rank(), b.rank()) })
		leader, least := climbs[0], climbs[0].score
		if climbs = slices.DeleteFunc(climbs, func(c *climb) bool { return c.rank() > raceSlack*leader.rank() }); round >= racedLevels {
			climbs = climbs[:1]
			climbs[0].ended = climbs[0].ended || a.Quick && least > a.Error
		}
	}
	return climbs[0]
}

// starts lists the ways to look for the momenta of the pairs that end at to.
func starts(ctx context.Context, f *fit.Fit, to, density *mat.Dense) (climbs []*climb) {
	add := func(p *problem, start *field, a action) {
		climbs = append(climbs, &climb{problem: p, field: start, action: a, serves: mayServe(f, p, a), damping: firstDamping, score: math.Inf(1)})
	}
	if f.Pairs.Dim() > 2 {
		p := newProblem(ctx, f, to, false, nil)
		add(p, p.asGiven(), lagrangian{})
		add(p, p.asGiven(), midpoint{})
		// If the units or the masses differ widely, equal actions are the nearer guess.
		mass := floats.MulTo(make([]float64, p.n), p.spread[:p.n], p.spread[p.n:])
		if floats.Max(mass) > wideRatio*floats.Min(mass) && floats.Max(p.periods[p.n:p.dim]) == 0 {
			add(p, p.diagonal(slices.Repeat([]float64{1}, p.n)), lagrangian{})
		}
		return climbs
	}
	scales := [][]int{nil}
	if logs := multiplicative(f); logs != nil && density == nil {
		scales = append(scales, logs)
	}
	for _, logs := range scales {
		// In the plane either coordinate can be kept, and only one choice may straighten the orbits.
		for _, first := range []bool{false, true} {
			p := newProblem(ctx, f, to, first, logs)
			start := p.asGiven()
			if density != nil {
				start = p.integrate(density)
			}
			// To replace an angle fixes the density's mean along it.
			if start != nil && (p.periods[1] == 0 || p.periods[0] > 0) {
				add(p, p.straighten(start), midpoint{turns: len(f.Angles) == 0 && len(f.Pairs.Steps) == 1})
			}
		}
	}
	return climbs
}

// asGiven returns the field that takes the user's coordinates as canonical.
func (p *problem) asGiven() *field {
	mass := floats.MulTo(make([]float64, p.n), p.spread[:p.n], p.spread[p.n:])
	floats.Scale(1/floats.Max(mass), mass)
	return p.diagonal(mass)
}

// straighten returns the field of the plane less the polynomial in q that fits it best. That
// changes only its gauge, and makes orbits that are bent like a bean nearly ellipses.
func (p *problem) straighten(f *field) *field {
	var terms []trend.Term
	for k := range bendTerms {
		t := make(trend.Term, len(p.axes))
		if t[0] = k; k == 0 || p.mayChange(f, t) {
			terms = append(terms, t)
		}
	}
	j, fill, n := p.jetOf(f), trend.TermValues(p.axes, terms), len(terms)
	qr, row, pairs := lsq.New(n+1), make([]float64, n+1), p.training[:min(mostHeldOut, len(p.training))]
	rows := mat.NewDense(len(pairs), n+1, nil)
	for k, e := range pairs {
		z, _ := j(e.x[1])
		fill(row, e.x[1])
		row[n] = -z[1]
		rows.SetRow(k, row)
	}
	_ = qr.Add(p.ctx, len(pairs), 1, func() lsq.Source { // The callers check ctx.
		return func(item int, emit func([]float64)) { emit(rows.RawRowView(item)) }
	})
	if !(qr.Residual(n, n, n) < levelGain*qr.Residual(1, n, n)) {
		return f
	}
	straight := *f
	for k, c := range qr.Solve(n, n)[1:] {
		straight.entries = append(slices.Clip(straight.entries), entry{0, terms[k+1], c})
	}
	return &straight
}

// A climb improves one start through the levels.
type climb struct {
	*problem
	field   *field
	action  action
	serves  bool // The action may become the model's map.
	damping float64
	last    *trial
	best    *trial
	score   float64 // of the best
	stalled int
	ended   bool
}

// ascend fits the next level, unless that would exceed the budget or the error is below the goal.
func (c *climb) ascend(flops *float64, goal float64) {
	t := c.nextLevel(flops)
	if c.ended = t == nil; c.ended {
		return
	}
	if t = c.improve(t, goal); !t.curved && t.rms() > goal && t.cost(len(t.terms)) < cheapStep {
		t = c.bend(t, goal)
	}
	t.curved = t.gaugeOnly || slices.ContainsFunc(t.entries, func(e entry) bool { return c.degreeInVelocity(e) > 1 })
	score := t.score()
	if c.stalled++; score < levelGain*c.score {
		c.stalled = 0
	}
	if c.last, c.field = t, t.field; score < c.score {
		c.best, c.score = t, score
	}
	c.ended = c.stalled == 2 || score <= goal
}

// rank orders the climbs of a race.
func (c *climb) rank() float64 {
	if _, ok := c.action.(lagrangian); ok {
		return c.score / headStart
	}
	return c.score
}

// stepFlops returns the operations after which the momenta stay as they are.
func (c *climb) stepFlops() float64 {
	if c.serves {
		return (mostFlops + coreFlops) / 2
	}
	return mostFlops
}

// bend lets the momenta of t be nonlinear in v, if a step then gains far more than one that keeps them affine.
func (c *climb) bend(t *trial, goal float64) *trial {
	gain := curvedGain
	if c.n == 1 {
		gain = stepGain
	}
	loose, f, dampings := *t, *t.field, [2]float64{firstDamping, firstDamping}
	loose.field, f.curved = &f, true
	bent := loose.step(&dampings[0])
	if bent == nil || bent.rms() > gain*t.rms() {
		return t
	}
	if affine := t.step(&dampings[1]); affine != nil && bent.rms() > gain*affine.rms() {
		return c.improve(affine, goal)
	}
	return c.improve(bent, goal)
}

// improve takes steps from t while they pay.
func (c *climb) improve(t *trial, goal float64) *trial {
	for steps := 0; steps < mostSteps && t.rms() > goal && *t.flops < c.stepFlops(); steps++ {
		next := t.step(&c.damping)
		if next == nil {
			c.damping = firstDamping
			break
		}
		gain := math.Sqrt(next.merit / t.merit)
		if t = next; gain > stepGain || gain > costlyGain && t.cost(len(t.terms)+len(t.entries)) > cheapStep {
			break
		}
	}
	return t
}

// nextLevel returns the trial of the field with more terms, or nil if there is to be none.
func (c *climb) nextLevel(flops *float64) *trial {
	j := c.jetOf(c.field)
	if j == nil {
		return nil
	}
	c.action = c.action.suited(c.problem, j)
	l := &level{problem: c.problem, action: c.action, noise: 0.01, units: c.units(j), flops: flops}
	inputs := len(c.axes)
	size, most := max(firstTerms*c.n, (inputs+1)*(inputs+2)/2), min(mostTerms, c.dim*len(c.training)/3)
	if inputs == 2 {
		most = min(most, mostInPlane)
	}
	if c.last != nil {
		size, l.noise = int(levelGrowth*float64(len(c.last.terms))), c.last.rms()/levelGrowth
	}
	size = min(size, most)
	count := max(fewestPairs, equationsEach*(size+2*len(c.field.entries))/c.dim)
	if inputs == 2 { // Pairs are cheap in the plane, and the thin rim of the data decides there.
		count *= 3
	}
	if l.pairs = c.training[:min(count, len(c.training))]; c.last == nil {
		equations, axes, varies := l.equationsOf(c.field, j)
		if equations == nil {
			return nil
		}
		l.terms = graded(axes, varies, c.dim, max(size, c.dim))
		return l.try(c.field)
	}
	if c.serves && *flops+l.cost(size) > coreFlops || !c.serves && *flops+3*l.cost(size) > mostFlops {
		return nil
	}
	if l.terms = c.last.grown(size); float64(len(l.terms)) < 1.1*float64(len(c.last.terms)) {
		return nil
	}
	if t := l.try(c.field); t != nil {
		return t
	}
	l.pairs = c.last.pairs // The field may fold at a pair that it has not seen.
	return l.try(c.field)
}
