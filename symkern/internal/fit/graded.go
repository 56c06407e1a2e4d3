package fit

import (
	"slices"
)

// gradedTrend is the Candidate of all Chebyshev terms up to a weighted degree. It
// suits smooth, well-sampled maps, on which its error falls geometrically
// (Trefethen, Approximation Theory and Approximation Practice, 2013, chapter 8).
type gradedTrend struct{}

// Propose fits ever larger trends like the probe, while that pays.
func (gradedTrend) Propose(c *contest, probe *proposal) *proposal {
	// The probe's prefixes are entered, however poor, so that the trials show how the error falls.
	y, sizes := c.probeSystem(probe.form, c.grading)
	for _, n := range slices.Backward(sizes) {
		if n < probe.size() {
			c.enter(y.prefixes(n)...)
		}
	}
	least, most := c.enter(probe), c.mostTerms()
	if c.done(probe) { // Fewer terms may do as well.
		return best(least, c.fitTrend(probe.form, c.grading, probe.size()))
	}
	for limit := max(40, probe.size()*9/4); !c.done(least); limit *= 2 {
		limit = nearly(limit, most)
		c.Progress("fitting the polynomial", limit, most)
		larger, gain := c.fitTrend(probe.form, c.grading, limit), noisyGrowth
		if least.score < cleanError {
			gain = cleanGrowth
		}
		paid := larger != nil && larger.score < gain*least.score && 2*larger.size() > limit
		if least = best(least, larger); !paid || limit == most {
			break
		}
	}
	return least
}
