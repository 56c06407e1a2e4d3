package fit

import (
	"math"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// refinedFriction is the Candidate of a graded trend whose friction is fitted again.
// The survey's is only as accurate as the small trend that it was fitted with.
type refinedFriction struct{}

// Propose fits the friction with a trend as large as the leader.
func (refinedFriction) Propose(c *contest, leader *proposal) *proposal {
	if !c.Damped || 2*leader.size() <= c.probeTerms() || c.done(leader) {
		return nil
	}
	if probe := c.fitFriction(leader.form, c.grading, min(leader.size(), frictionTerms)); probe != nil && probe.score < 2*c.probe.score {
		return gradedTrend{}.Propose(c, probe)
	}
	return nil
}

// fitFriction returns a probe of the form with the friction that leaves the least
// residual to a trend of limit terms. That residual is nearly quadratic in the
// contraction factor, so a few parabolas find it.
func (p *Problem) fitFriction(start *form, g trend.Grading, limit int) *proposal {
	h := p.Step(p.Training[0])
	with := func(gamma float64) implicit.Form {
		f := start.Form
		f.Friction = -math.Log(gamma) / h
		return f
	}
	residual := func(gamma float64) float64 {
		y := p.newTrend(&form{Form: with(gamma), axes: start.axes}, g, limit)
		if y == nil {
			return 0
		}
		return y.add(p.affordable(y.n, 4*probeFlops)).residual()
	}
	gamma, width := math.Exp(-start.Friction*h), 0.02
	if start.Friction != 0 {
		width = 1e-5
	}
	for round := range frictionRounds {
		p.Progress("looking for friction", round, frictionRounds)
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
	return p.probeTrend(p.newForm(with(gamma)), g)
}
