package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// Operations for one least-squares fit: in passing, and for one that may be chosen.
const (
	probeFlops = 3e8
	finalFlops = 1.5e10
)

type trendColumns struct {
	basis   *trend.Basis
	axes    []trend.Axis
	terms   []trend.Term
	grades  []float64
	grading trend.Grading
	ridge   []float64 // per term
}

func (t *trendColumns) size() int     { return len(t.terms) }
func (t *trendColumns) newRows() rows { return t.basis.NewGradients() }

func (t *trendColumns) penalise(qr *lsq.QR, n int) {
	for j, r := range t.ridge[:n] {
		qr.Set(j, j, r)
	}
}

func (t *trendColumns) combine(coefs []float64) (potential.Potential, error) {
	return t.basis.Potential(coefs)
}

func (t *trendColumns) describe(stage *spec.Stage, w spec.Weights) {
	stage.Trend = &spec.Trend{Axes: t.axes, Terms: t.terms[:len(w.Coefficients)], Weights: w}
}

// withRidge returns t with the penalty that suits coefficients which fall
// geometrically with the grade, from 1 to the relative residual. The data seldom
// fill the axes' box, and this is what tames the polynomial in the gaps.
func (t *trendColumns) withRidge(dim int, strength, residual float64) *trendColumns {
	out := *t
	out.ridge = make([]float64, len(t.terms))
	for j, term := range t.terms {
		steepest := 0.0
		for k, index := range term[:dim] {
			if index != 0 {
				steepest = max(steepest, t.axes[k].Scale)
			}
		}
		out.ridge[j] = strength * steepest * math.Pow(residual, 1-t.grades[j]/max(1, t.grades[len(t.grades)-1]))
	}
	return &out
}

// newTrend returns the system, as yet without pairs, of at most limit terms, or nil.
func (s *Search) newTrend(f *form, g trend.Grading, limit int) *system {
	terms, grades := g.Terms(f.axes, s.dim, limit)
	basis, err := trend.NewBasis(f.axes, terms, s.dim)
	if err != nil {
		return nil
	}
	t := &trendColumns{basis: basis, axes: f.axes, terms: terms, grades: grades, grading: g}
	return s.newSystem(f, nil, t.withRidge(s.dim, 1e-11, 1e-4), len(terms))
}

// regularised returns a copy of the trend's system with a ridge of that strength.
func (y *system) regularised(strength float64) *system {
	residual := math.Sqrt(y.qr.Residual(y.n, y.n, y.n) / (y.qr.Residual(0, y.n, y.n) + 1e-300))
	t := y.columns.(*trendColumns).withRidge(y.dim, strength, max(residual, 1e-15))
	out := &system{y.Search, y.form, nil, t, y.n, y.qr.Clone()}
	_ = out.qr.Add(y.ctx, y.n, 1, func() lsq.Source { // The callers check ctx.
		row := make([]float64, y.n+1)
		return func(j int, emit func([]float64)) {
			row[j] = t.ridge[j]
			emit(row)
			row[j] = 0
		}
	})
	return out
}

// sizes returns prefixes about ratio apart that end with a grade where they can.
func (t *trendColumns) sizes(dim int, ratio float64) (sizes []int) {
	for _, n := range ladder(len(t.terms), dim, ratio) {
		end := n
		for end < len(t.terms) && t.grades[end] < t.grades[n-1]+1e-9 {
			end++
		}
		if !slices.Contains(sizes, end) {
			sizes = append(sizes, end)
		}
	}
	return sizes
}

// mostTerms is the largest trend that the pairs and the time allow.
func (s *Search) mostTerms() int {
	limit := 3200
	if s.inputs == 2 {
		limit = 1400
	}
	return max(s.dim, min(limit, len(s.Training)*s.dim*2/3))
}

func (s *Search) probeTerms() int {
	limit := 500
	switch {
	case s.inputs == 2:
		limit = 190
	case s.inputs > 6:
		limit = 700
	}
	return min(limit, s.mostTerms())
}

// probeSystem returns a small trend on a sample of the pairs, with the prefixes to try.
func (s *Search) probeSystem(f *form, g trend.Grading) (*system, []int) {
	y := s.newTrend(f, g, s.probeTerms())
	if y == nil {
		return nil, nil
	}
	y.add(first(s.Training, s.affordable(y.n, probeFlops)))
	return y.regularised(1e-2), y.columns.(*trendColumns).sizes(s.dim, 1.6)
}

// probeTrend returns the best of a few cheap fits.
func (s *Search) probeTrend(f *form, g trend.Grading) (best *candidate) {
	y, sizes := s.probeSystem(f, g)
	for _, c := range y.prefixes(sizes) {
		best = better(best, c)
	}
	return best
}

// keepPrefixes keeps the probe and its shorter prefixes, however poor, so that
// the trials show how the error falls.
func (s *Search) keepPrefixes(probe *candidate) {
	y, sizes := s.probeSystem(probe.form, gradingOf(probe))
	for _, n := range slices.Backward(sizes) {
		if n < probe.size() {
			s.keep(y.prefixes([]int{n})...)
		}
	}
	s.keep(probe)
}

func gradingOf(c *candidate) trend.Grading { return c.layers[0].columns.(*trendColumns).grading }

// tuneGrading spends the terms on the axes that need them.
func (s *Search) tuneGrading(best *candidate) *candidate {
	groups := s.axisGroups()
	budget := 30
	try := func(change func(g *trend.Grading)) bool {
		if budget--; budget < 0 || s.done(best) {
			return false
		}
		g := gradingOf(best)
		g.Weights = slices.Clone(g.Weights)
		change(&g)
		least := slices.Min(g.Weights)
		for k := range g.Weights {
			g.Weights[k] /= least
		}
		s.Progress("choosing the polynomial's degrees", 30-budget, 30)
		c := s.probeTrend(best.form, g)
		if c == nil || c.score > 0.97*best.score {
			return false
		}
		best = c
		return true
	}
	for _, factor := range []float64{1.5, 1.2} {
		for _, group := range groups {
			for _, f := range []float64{factor, 1 / factor} {
				moved := false
				for try(func(g *trend.Grading) { scale(g.Weights, group, f) }) {
					moved = true
				}
				if moved {
					break
				}
			}
		}
		for s.dim > 2 && try(func(g *trend.Grading) { g.Coupling += factor - 1 }) {
			continue
		}
		groups = groups[:1+s.inputs-s.dim]
	}
	return best
}

// axisGroups lists axes to be tuned together: the momenta, each further input,
// and, where there are few, each degree of freedom.
func (s *Search) axisGroups() [][]int {
	n := s.dim / 2
	groups := [][]int{nil}
	for i := range n {
		groups[0] = append(groups[0], n+i)
	}
	for k := s.dim; k < s.inputs; k++ {
		groups = append(groups, []int{k})
	}
	for i := 0; i < n && n > 1 && n <= 4; i++ {
		groups = append(groups, []int{i, n + i})
	}
	return groups
}

func scale(values []float64, axes []int, factor float64) {
	for _, k := range axes {
		values[k] *= factor
	}
}

// growTrend fits ever larger trends like the probe, while that pays, and returns
// the best.
func (s *Search) growTrend(probe *candidate) *candidate {
	most := s.mostTerms()
	s.keepPrefixes(probe)
	best := probe
	if s.done(probe) { // Fewer terms may do as well.
		return better(best, s.fitTrend(probe.form, gradingOf(probe), probe.size()))
	}
	for limit := min(most, max(40, probe.size()*9/4)); !s.done(best); limit = min(most, limit*2) {
		if 4*limit > 3*most {
			limit = most
		}
		s.Progress("fitting the polynomial", limit, most)
		c := s.fitTrend(probe.form, gradingOf(probe), limit)
		// Clean data repay a larger trend many times over; noisy data by a little.
		enough := 0.98
		if best.score < 1e-7 {
			enough = 0.5
		}
		grew := c != nil && c.score < enough*best.score && 2*c.size() > limit
		if best = better(best, c); !grew || limit == most {
			break
		}
	}
	return best
}

// fitTrend fits at most limit terms, with a choice of ridge and prefix.
func (s *Search) fitTrend(f *form, g trend.Grading, limit int) (best *candidate) {
	y := s.newTrend(f, g, limit)
	if y == nil {
		return nil
	}
	used := first(s.Training, s.affordable(y.n, finalFlops))
	y.add(used)
	// A sample leaves the rim of the data thin. If the rest of the pairs are
	// missed by far more than noise would explain, the worst of them join in.
	if c, rest := y.solve(y.n), first(s.Training[len(used):], 100000); c != nil && len(rest) > 0 {
		y.add(outliers(rest, s.residuals(c, rest), y.qr.Residual(y.n, y.n, y.n)/float64(len(used)), len(used)/4))
	}
	strengths := []float64{1e-2, 1e-5, 1, 30}
	if y.n > 1000 {
		strengths = strengths[:2]
	}
	for _, strength := range strengths {
		fits := y.regularised(strength).prefixes(y.columns.(*trendColumns).sizes(s.dim, 1.15))
		s.keep(fits...)
		for _, c := range fits {
			best = better(best, c)
		}
	}
	return best
}

// outliers returns up to limit pairs whose squared residual is far above typical.
func outliers(pairs []int, residuals []float64, typical float64, limit int) []int {
	var order []int
	for k, r := range residuals {
		if r > 8*typical {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(residuals[b], residuals[a]) })
	order = first(order, limit)
	for i, k := range order {
		order[i] = pairs[k]
	}
	return order
}
