package search

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// kernelHandicap is about the standard error of a score from a few rollouts. The
// kernel search tries so many settings that its best wins by that much by luck.
const kernelHandicap = 1.1

// keep lets candidates be chosen, and notes them as trials.
func (s *Search) keep(candidates ...*candidate) {
	for _, c := range candidates {
		if c == nil {
			continue
		}
		t := Trial{Family: Polynomial, Size: c.size(), Error: c.score}
		k, isKernel := c.top().columns.(*kernelColumns)
		if isKernel {
			t.Family, t.Shape = k.Name, stat.GeometricMean(k.Shape[:s.dim], nil)
		}
		s.trials = append(s.trials, t)
		if isKernel && len(s.Rollouts) > 0 {
			handicapped := *c
			handicapped.score *= kernelHandicap
			c = &handicapped
		}
		if isKernel || !s.needsKernel() {
			s.pool = append(s.pool, c)
		}
	}
	// Dropping the hopeless frees their factors.
	if chosen := s.choose(); chosen != nil {
		s.pool = slices.DeleteFunc(s.pool, func(c *candidate) bool { return c.score > 1.5*chosen.score+roundingFloor })
	}
}

// needsKernel reports whether the user has asked for a kernel.
func (s *Search) needsKernel() bool { return s.Kernel.Name() != "" || len(s.Kernel.Shape()) > 0 }

// done reports whether nothing is to be gained beyond c.
func (s *Search) done(c *candidate) bool {
	return s.ctx.Err() != nil || c.oneStep <= max(s.Tolerance, 4*roundingFloor)
}

// ample is an error below which no other kind of model is worth its search.
const ample = 1e-11

// Survey ranks the forms and tunes a small trend. It returns that trend's
// validation error, which tells cheaply whether one stage can span the step.
func (s *Search) Survey() float64 {
	if s.surveyed != nil {
		return s.surveyed.oneStep
	}
	var probes []*candidate
	forms := s.candidateForms()
	for i, f := range forms {
		s.Progress("choosing the form of the map", i, len(forms))
		form := s.newForm(f)
		if c := s.probeTrend(form, evenGrading(form.flat)); c != nil {
			if probes = append(probes, c); s.done(c) {
				break
			}
		}
	}
	if len(probes) == 0 {
		return lost
	}
	slices.SortStableFunc(probes, func(a, b *candidate) int { return cmp.Compare(a.score, b.score) })
	if s.Damped {
		probes = probes[:min(2, len(probes))]
		for i, c := range probes {
			probes[i] = cmp.Or(s.fitFriction(c, s.probeTerms()), c)
		}
		slices.SortStableFunc(probes, func(a, b *candidate) int { return cmp.Compare(a.score, b.score) })
	}
	for _, c := range probes {
		if c.score < 10*probes[0].score && len(s.forms) < 3 {
			s.forms = append(s.forms, c.form)
		}
	}
	s.surveyed = s.tuneGrading(probes[0])
	return s.surveyed.oneStep
}

// Follow skips the survey by starting from the choices of a finished search on
// similar pairs.
func (s *Search) Follow(leader *Search) {
	f := leader.surveyed.form.Form
	if f.Linear != nil || s.Damped {
		return
	}
	s.forms = []*form{s.newForm(f)}
	s.surveyed = s.probeTrend(s.forms[0], gradingOf(leader.surveyed))
	s.trendOnly = leader.chosen.describe().Kernel == nil
}

// Auto runs the whole search.
func (s *Search) Auto() (*Result, error) {
	s.Survey()
	if s.surveyed != nil {
		best := s.growTrend(s.surveyed)
		if s.Damped && best.size() > s.probeTerms()/2 && !s.done(best) {
			// The friction is only as accurate as the trend that it was fitted with.
			if c := s.fitFriction(best, min(best.size(), 1200)); c != nil && c.score < 2*s.surveyed.score {
				best = better(best, s.growTrend(c))
			}
		}
		if s.inputs > 2 && !s.done(best) && best.oneStep > ample {
			best = better(best, s.sparseTrend(s.surveyed))
		}
		s.tryKernels(best)
	}
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	if s.chosen = s.choose(); s.chosen == nil {
		return nil, cmp.Or(s.failure, errors.New("no model could be fitted; check that the states are of ordinary size and that each image belongs to its state"))
	}
	s.sharpen(s.chosen)
	r := &Result{Validated: s.chosen.describe(), Final: s.refit(s.chosen).describe(), Trials: s.trials}
	if k, ok := s.chosen.top().columns.(*kernelColumns); ok {
		r.Regulariser, r.Stop, r.History = k.plan.regulariser, k.run.Stop, k.run.History[:s.chosen.size()]
		if len(r.History) < k.size() {
			r.Stop = "more centers did not lower the validation error"
		}
	}
	return r, s.ctx.Err()
}

// tryKernels fits kernels alone, and to what the trend leaves, as far as a
// first look shows them to be worth it.
func (s *Search) tryKernels(trend *candidate) {
	if !s.needsKernel() && (s.done(trend) || s.trendOnly || trend.oneStep < ample) {
		return
	}
	var alone *candidate
	for i, f := range s.forms {
		s.Progress("trying kernels", i, len(s.forms))
		if f.Midpoint == trend.form.Midpoint && slices.Equal(f.Linear, trend.form.Linear) {
			f = trend.form // It may have a better friction.
		}
		alone = better(alone, s.scanKernel(s.firstPlan(f, nil), trend.oneStep, 0.3, 0.7, 1.6))
		if alone != nil && alone.score > 1e3*trend.score {
			break
		}
	}
	if alone != nil && (alone.score < 100*trend.score || s.needsKernel()) {
		if alone = s.tuneKernel(alone); alone.score < trend.score/3 || s.done(alone) {
			return
		}
	}
	// Relative to what the trend leaves, the rest is noisy.
	if c := s.scanKernel(s.firstPlan(trend.form, trend.layers), 1e-3, 1, 2.5, 6); c != nil && c.score < 0.8*trend.score {
		s.tuneKernel(c)
	}
}

// fitFriction returns a probe like c with the friction that leaves the least
// residual to a trend of limit terms. That residual is nearly quadratic in the
// contraction factor, so a few parabolas find it.
func (s *Search) fitFriction(c *candidate, limit int) *candidate {
	h := s.Step(s.Training[0])
	with := func(gamma float64) implicit.Form {
		f := c.form.Form
		f.Friction = -math.Log(gamma) / h
		return f
	}
	residual := func(gamma float64) float64 {
		y := s.newTrend(&form{Form: with(gamma), axes: c.form.axes}, gradingOf(c), limit)
		if y == nil {
			return 0
		}
		y.add(first(s.Training, s.affordable(y.n, 4*probeFlops)))
		return y.qr.Residual(y.n, y.n, y.n)
	}
	gamma, width := math.Exp(-c.form.Friction*h), 0.02
	if c.form.Friction != 0 {
		width = 1e-5
	}
	for round := range 6 {
		s.Progress("looking for friction", round, 6)
		below, middle, above := residual(gamma*(1-width)), residual(gamma), residual(gamma*(1+width))
		curvature := below - 2*middle + above
		if !(curvature > 0) {
			break
		}
		shift := max(-0.5, min(0.5, width*(below-above)/(2*curvature)))
		gamma *= 1 + shift
		// Stop once the parabola promises no gain.
		if curvature*square(shift/width) < 1e-4*middle {
			break
		}
		width = max(1e-9, min(0.1, math.Abs(shift)/10))
	}
	return s.probeTrend(s.newForm(with(gamma)), gradingOf(c))
}
