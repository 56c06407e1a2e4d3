package existence

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// minScanSteps and maxScanSteps limit the step sizes that a scan visits.
	minScanSteps, maxScanSteps = 100, 10_000
	// scanPhase is the phase, in radians, by which the fastest oscillation may
	// advance from one step size to the next.
	scanPhase = 0.1
)

// A Scan follows the smallest singular value of D as the step grows.
type Scan struct {
	// Steps are evenly spaced step sizes from 0, and MinSingular holds for each
	// the smallest singular value of D over the sampled states.
	Steps, MinSingular []float64
	// Singular reports whether D turned singular. If so, FirstSingular is the
	// least step at which it did, at State. Between the samples that may happen
	// a little sooner.
	Singular      bool
	FirstSingular float64
	State         []float64
	// Bound is Theorem 4's guarantee, without a time horizon.
	Bound *StepBound
}

// String gives the verdict.
func (s *Scan) String() string {
	if !s.Singular {
		return fmt.Sprintf("D stays invertible at the sampled states up to ΔT = %.4g; its smallest singular value is %.3g.\n%v",
			s.Steps[len(s.Steps)-1], slices.Min(s.MinSingular), s.Bound)
	}
	return fmt.Sprintf("D first turns singular at ΔT = %#.3g, which is %.1f times the guaranteed step.\n%v",
		s.FirstSingular, s.FirstSingular/s.Bound.Step, s.Bound)
}

// Scan examines D for steps up to until, and finds the first at which it is
// singular, whether or not its determinant changes sign there.
func (a Analysis) Scan(ctx context.Context, until float64) (*Scan, error) {
	if err := checkTime("the longest step", until); err != nil {
		return nil, err
	}
	states, err := a.states(ctx)
	if err != nil {
		return nil, err
	}
	frequency, err := a.overHessians(ctx, states, func(h *mat.SymDense) float64 { return rate(timesJ(h)) })
	if err != nil {
		return nil, err
	}
	if !(until*frequency/scanPhase <= maxScanSteps) {
		return nil, fmt.Errorf("existence: steps up to %g span too many oscillations of frequency %.3g; scan up to %.2g at most",
			until, frequency, 0.9*maxScanSteps*scanPhase/frequency)
	}
	count := max(minScanSteps, int(math.Ceil(until*frequency/scanPhase)))
	s := &Scan{Steps: make([]float64, count+1), MinSingular: slices.Repeat([]float64{math.Inf(1)}, count+1)}
	if s.Bound, err = a.StepBound(ctx, math.Inf(1)); err != nil {
		return nil, err
	}
	tracks, err := atEach(ctx, states, func(x []float64) (track, error) { return follow(ctx, a.sys, x, until/float64(count), count) })
	if err != nil {
		return nil, err
	}
	for i, t := range tracks {
		for k := range s.Steps {
			s.Steps[k], s.MinSingular[k] = until*float64(k)/float64(count), min(s.MinSingular[k], t.singular[k])
		}
		if t.root <= until && (!s.Singular || t.root < s.FirstSingular) {
			s.Singular, s.FirstSingular, s.State = true, t.root, slices.Clone(states.RawRowView(i))
		}
	}
	return s, nil
}

// A track is the scan from one state.
type track struct {
	singular []float64
	root     float64 // +Inf if there is none
}

// A point is a state on a trajectory, with the flow's Jacobian up to its time.
type point struct {
	t, signed float64 // signed is signedSingular of D
	x         []float64
	y         *mat.Dense // nil at the start
}

// after returns the point that lies dt later.
func (p point) after(sys hamilton.System, dt float64) (point, error) {
	return p.step(sys, hamilton.Gauss(sys, dt))
}

// step is after for an integrator that serves many points.
func (p point) step(sys hamilton.System, gauss hamilton.Integrator) (point, error) {
	next := point{t: p.t + gauss.StepSize(), x: make([]float64, len(p.x)), y: new(mat.Dense)}
	if err := shortStep(next.x, next.y, sys, gauss, p.x); err != nil {
		return point{}, fmt.Errorf("after the time %.4g: %w", p.t, err)
	}
	if p.y != nil {
		next.y.Mul(next.y, p.y)
	}
	if next.signed = signedSingular(blocksOf(next.y).D); !finite(next.signed) {
		return point{}, fmt.Errorf("the flow's Jacobian overflows by the time %.4g; scan shorter steps", next.t)
	}
	return next, nil
}

// shortStep stores the image of x and the Jacobian there. A scan's steps are short
// enough for a single Gauss step, except where an orbit meets faster motion than
// any at the sampled states, which a second look with two substeps reveals.
func shortStep(dst []float64, jacobian *mat.Dense, sys hamilton.System, gauss hamilton.Integrator, x []float64) error {
	coarse := make([]float64, len(x))
	if gauss.Step(coarse, x) == nil && gauss.Substeps(2).Step(dst, x) == nil &&
		floats.Distance(coarse, dst, 2) <= 1e-11*floats.Norm(dst, 2) {
		return gauss.Jacobian(jacobian, x)
	}
	flow := hamilton.Flow(sys, gauss.StepSize())
	return cmp.Or(flow.Step(dst, x), flow.Jacobian(jacobian, x))
}

// follow takes one step more than count, so that it sees a dip at the very end.
func follow(ctx context.Context, sys hamilton.System, x []float64, dt float64, count int) (track, error) {
	t := track{singular: []float64{1}, root: math.Inf(1)}
	last := point{signed: 1, x: x}
	beforeLast, gauss := last, hamilton.Gauss(sys, dt)
	for range count + 1 {
		next, err := last.step(sys, gauss)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return t, err
		}
		t.singular = append(t.singular, math.Abs(next.signed))
		switch {
		case finite(t.root):
		case next.signed <= 0:
			t.root, err = bisect(sys, last, dt)
		case last.signed < beforeLast.signed && last.signed <= next.signed:
			t.root, err = searchDip(sys, beforeLast, 2*dt)
		}
		if err != nil {
			return t, err
		}
		beforeLast, last = last, next
	}
	return t, nil
}

// bisect returns the time at which det D changes sign within width after from.
func bisect(sys hamilton.System, from point, width float64) (float64, error) {
	for range 36 {
		width /= 2
		middle, err := from.after(sys, width)
		if err != nil {
			return 0, err
		}
		if middle.signed > 0 {
			from = middle
		}
	}
	return from.t + width/2, nil
}

// searchDip minimizes the smallest singular value within width after from, by
// golden sections. It returns the time if D is singular there, and +Inf if not.
func searchDip(sys hamilton.System, from point, width float64) (float64, error) {
	const golden = 2 - math.Phi
	lo, hi := from.t, from.t+width
	best, err := from.after(sys, width/2)
	for i := 0; i < 45 && err == nil; i++ {
		if best.signed <= 0 { // two roots close together
			return bisect(sys, from, best.t-from.t)
		}
		t := best.t + golden*(hi-best.t)
		if best.t-lo > hi-best.t {
			t = best.t - golden*(best.t-lo)
		}
		var trial point
		trial, err = from.after(sys, t-from.t)
		if trial.signed < best.signed {
			best, trial = trial, best
		}
		if trial.t < best.t {
			lo = trial.t
		} else {
			hi = trial.t
		}
	}
	if err != nil || best.signed > singularBelow {
		return math.Inf(1), err
	}
	return best.t, nil
}
