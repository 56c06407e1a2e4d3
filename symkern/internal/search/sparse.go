package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// sparseTrend fits a trend whose terms are picked by what they explain, and not
// by their degree. Each round drops the terms that do nothing and adds those that
// the residual asks for. It returns nil unless that beats the trends so far, size for size.
func (s *Search) sparseTrend(probe *candidate) *candidate {
	const rounds = 16
	f, g, most := probe.form, gradingOf(probe), s.mostTerms()
	g.Listed = probe.layers[0].columns.(*trendColumns).terms[:probe.size()]
	var best *candidate
	size, misses := max(100, len(g.Listed)), 0
	for round := range rounds {
		s.Progress("picking the polynomial's terms", round, rounds)
		y := s.newTrend(f, g, most)
		if y == nil {
			break
		}
		y.add(first(s.Training, s.affordable(y.n, 4*probeFlops)))
		c := y.solve(y.n)
		if c == nil {
			break
		}
		s.assess(c)
		if round >= 2 && better(best, c).score > 0.7*s.bestTrend(y.n*3/2) {
			return nil
		}
		if best != nil && c.score > 0.8*best.score {
			misses++
		} else {
			misses = 0
		}
		// While swapping terms pays well, more of them need not be paid for.
		if best != nil && c.score > best.score/3 || size >= most/4 {
			size = min(most, size*5/3)
		}
		if best = better(best, c); misses == 2 || s.done(c) {
			g = gradingOf(best)
			break
		}
		data := s.gradientData(&f.Form, first(s.Training, 2000))
		subtract(data, c.layers)
		if 4*size > 3*most {
			size = most
		}
		if g.Listed = trend.Extend(s.ctx, f.axes, y.important(c), data.Points, data.Targets, size); size == most {
			break
		}
	}
	s.keep(best)
	return better(best, s.fitTrend(f, g, most))
}

// bestTrend returns the least error of the trials with at most that many terms.
func (s *Search) bestTrend(terms int) float64 {
	least := math.Inf(1)
	for _, t := range s.trials {
		if t.Family == Polynomial && t.Size <= terms {
			least = min(least, t.Error)
		}
	}
	return least
}

// important returns the terms of c, the system's solution, by the size of their
// gradients, without the least ones that together are below its residual.
func (y *system) important(c *candidate) []trend.Term {
	sizes, order := make([]float64, y.n), make([]int, y.n)
	for j, coef := range c.top().Coefficients {
		sizes[j], order[j] = coef*coef*y.qr.Residual(0, j, j), j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	for spare := y.qr.Residual(y.n, y.n, y.n); len(order) > y.dim; order = order[:len(order)-1] {
		if spare -= sizes[order[len(order)-1]]; spare < 0 {
			break
		}
	}
	terms := make([]trend.Term, len(order))
	for k, j := range order {
		terms[k] = y.columns.(*trendColumns).terms[j]
	}
	return terms
}
