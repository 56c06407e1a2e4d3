package fit

// prunedTrend is the Candidate, for a fit with a tolerance, of the leader without the terms
// that add least. A symmetry makes many of them zero, and a graded trend has many more that hardly matter.
type prunedTrend struct{}

// Propose ranks the leader's terms, and fits them again in that order.
func (prunedTrend) Propose(c *contest, leader *proposal) *proposal {
	t, isTrend := leader.top().columns.(*trendColumns)
	if !isTrend || leader.oneStep > c.Tolerance || leader.size() < fewestPruned || c.needsKernel() {
		return nil
	}
	n := leader.size()
	y := c.newSystem(leader.form, nil, t, n).add(c.affordable(n, probeFlops))
	g := c.grading
	g.Listed = pick(t.terms, y.qr.Rank(c.ctx, y.qr.Solve(n, n), make([][]int, n)))
	if c.ctx.Err() != nil {
		return nil
	}
	return c.fitTrend(leader.form, g, n)
}
