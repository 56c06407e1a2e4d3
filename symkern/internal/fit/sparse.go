package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// sparseTrend is the Candidate of terms picked by what they explain, and not by
// their degree, which reaches high degrees in many dimensions. Each round drops the
// terms that do nothing and adds those that the residual asks for, as in subspace
// pursuit (Dai and Milenkovic, IEEE Trans. Inf. Theory 55, 2009).
type sparseTrend struct{}

// Propose gives up unless it beats the trends so far, size for size.
func (sparseTrend) Propose(c *contest, leader *proposal) (least *proposal) {
	if c.inputs == 2 || c.done(leader) || leader.oneStep <= nearlyExact {
		return nil
	}
	f, g, most := c.probe.form, c.grading, c.mostTerms()
	g.Listed = c.probe.describe().Final.Trend.Terms
	size, stalled := max(100, len(g.Listed)), 0
	for round := 0; round < sparseRounds && (round == 0 || size < most); round++ {
		c.Progress("picking the polynomial's terms", round, sparseRounds)
		y := c.newTrend(f, g, most)
		if y == nil {
			break
		}
		next := c.assess(y.add(c.affordable(y.n, 4*probeFlops)).solve(y.n))
		if next == nil {
			break
		}
		if round >= 2 && best(least, next).score > sparseGain*c.bestTrial(y.n*3/2) {
			return nil
		}
		if stalled++; least == nil || next.score <= sparseStalled*least.score {
			stalled = 0
		}
		// While swapping terms pays well, more of them need not be paid for.
		if least != nil && next.score > least.score/clearGain || size >= most/4 {
			size = size * 5 / 3
		}
		if least = best(least, next); stalled == 2 || c.done(next) {
			g.Listed = least.describe().Final.Trend.Terms
			break
		}
		size = nearly(size, most)
		left := c.gradientData(&f.Form, data.First(c.Training, reportPairs), next.parts...)
		g.Listed = trend.Extend(c.ctx, f.axes, y.important(next), left.Points, left.Targets, c.weights, size)
	}
	return best(c.enter(least), c.fitTrend(f, g, most))
}

// bestTrial returns the least error of the trials with at most that many terms.
func (c *contest) bestTrial(terms int) float64 {
	least := math.Inf(1)
	for _, t := range c.trials {
		if t.Size <= terms {
			least = min(least, t.Error)
		}
	}
	return least
}

// important returns the terms of c, the system's solution, by the size of their
// gradients, without the least ones that together are below its residual.
func (y *trendSystem) important(c *proposal) []trend.Term {
	sizes, order := make([]float64, y.n), make([]int, y.n)
	for j, coef := range c.top().Coefficients {
		sizes[j], order[j] = coef*coef*y.qr.Residual(0, j, j), j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	for spare := y.residual(); len(order) > y.dim; order = order[:len(order)-1] {
		if spare -= sizes[order[len(order)-1]]; spare < 0 {
			break
		}
	}
	terms := make([]trend.Term, len(order))
	for k, j := range order {
		terms[k] = y.trend.terms[j]
	}
	return terms
}
