package fit

import (
	"cmp"
	"errors"
	"slices"
)

// A Candidate is a kind of potential. To add one, write its file and list it in
// candidates.
type Candidate interface {
	// Propose fits potentials of its kind within its budget, enters those that may be
	// chosen in the contest, and returns the best. leader is the best so far. It
	// returns nil if it has nothing to offer.
	Propose(c *contest, leader *proposal) *proposal
}

// candidates are tried in this order, from the simplest to the most flexible.
var candidates = []Candidate{gradedTrend{}, refinedFriction{}, sparseTrend{}, prunedTrend{}, kernelExpansion{}}

// A contest holds the proposals for one stage.
type contest struct {
	*Problem
	*survey
	trials  []Trial
	entries []*proposal // those that may still be chosen
	failure error       // the first reason why a proposal could not be fitted
}

// Auto is the automatic fit of one stage. Starting from the survey, each candidate
// proposes potentials, which are all scored alike on the held-out pairs. A later
// candidate takes the lead only if it is as good and no costlier, or better by more
// than chance: it tries many settings, of which one wins a little by luck.
func (p *Problem) Auto(s *survey) (*Result, error) {
	c, leader := &contest{Problem: p, survey: s}, s.probe
	var winner *proposal
	for _, candidate := range candidates {
		if leader == nil {
			break
		}
		leader = best(leader, candidate.Propose(c, leader))
		next := c.cheapestOfTheBest()
		if winner == nil || next.cost() <= winner.cost() || p.beats(next, winner) || next.oneStep <= p.Tolerance {
			winner = next
		}
	}
	if winner == nil || p.ctx.Err() != nil {
		return nil, cmp.Or(p.ctx.Err(), c.failure, errors.New("no model could be fitted; check that the states are of ordinary size and that each image belongs to its state"))
	}
	winner = p.refineGuesses(winner, s.grading)
	r := winner.describe()
	r.Final, r.Trials, r.heldOut = p.refit(winner).describe().Final, c.trials, winner.oneStep
	r.Capped = r.Final.Trend != nil && len(r.Final.Trend.Terms) > coarse(p.mostTerms()) || r.Final.Kernel != nil && len(r.Final.Kernel.Points) > coarse(p.mostCenters())
	return r, p.ctx.Err()
}

// enter notes proposals as trials, and lets them be chosen. It returns the best.
func (c *contest) enter(proposals ...*proposal) *proposal {
	for _, e := range proposals {
		if e == nil {
			continue
		}
		t := e.top().trial()
		t.Size, t.Error = e.size(), e.score
		if c.trials = append(c.trials, t); t.Family != Polynomial || !c.needsKernel() {
			c.entries = append(c.entries, e)
		}
	}
	if chosen := c.cheapestOfTheBest(); chosen != nil {
		c.entries = slices.DeleteFunc(c.entries, func(e *proposal) bool { return e.score > outOfTheRun*chosen.score+roundingError })
	}
	return best(proposals...)
}

// cheapestOfTheBest returns the cheapest entry that ties with the most accurate or
// meets the tolerance, or nil if there are no entries.
func (c *contest) cheapestOfTheBest() *proposal {
	least := best(c.entries...)
	if least == nil {
		return nil
	}
	limit := noisyTie * least.score
	if least.score < cleanError {
		limit = cleanTie*least.score + roundingError
	}
	accurate := slices.DeleteFunc(slices.Clone(c.entries), func(e *proposal) bool { return e.score > limit && e.oneStep > c.Tolerance })
	return slices.MinFunc(accurate, func(a, b *proposal) int {
		return cmp.Or(cmp.Compare(a.cost(), b.cost()), cmp.Compare(a.size(), b.size()), byScore(a, b))
	})
}
