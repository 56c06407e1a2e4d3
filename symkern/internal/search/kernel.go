package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/vec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// A kernelPlan is one setting of the kernel search.
type kernelPlan struct {
	form        *form
	below       []layer
	family      string
	shape       []float64
	regulariser float64
	centers     int
}

func (p kernelPlan) scaled(axes []int, factor float64) kernelPlan {
	p.shape = slices.Clone(p.shape)
	if axes == nil {
		floats.Scale(factor, p.shape)
	}
	scale(p.shape, axes, factor)
	return p
}

type kernelColumns struct {
	spec.Kernel
	plan      kernelPlan
	dim       int
	embedding *rbf.Kernel
	set       vec.Set
	run       *greedy.Result
}

func describeKernel(e *kernel.Expansion) spec.Kernel {
	k := e.Kernel()
	out := spec.Kernel{Name: k.Name(), Shape: k.Shape(), Periods: k.Periods()}
	for _, c := range e.Centers() {
		out.Points, out.Axes = append(out.Points, c.Point), append(out.Axes, c.Axis)
	}
	return out
}

func (k *kernelColumns) size() int     { return len(k.Points) }
func (k *kernelColumns) newRows() rows { return k.embedding.NewRows(k.set) }

// penalise charges the regulariser times the expansion's squared norm ‖Lᵀc‖².
func (k *kernelColumns) penalise(qr *lsq.QR, n int) {
	diagonal := 0.0
	for axis := range k.dim {
		diagonal += k.embedding.Diagonal(axis) / float64(k.dim)
	}
	factor, weight := k.run.Factor(), math.Sqrt(max(k.plan.regulariser, 1e-20)*diagonal)
	for j := range n {
		for i := range j + 1 {
			qr.Set(i, j, weight*factor.At(j, i))
		}
	}
}

func (k *kernelColumns) combine(coefs []float64) (potential.Potential, error) {
	return k.Expansion(k.dim, coefs), nil
}

func (k *kernelColumns) describe(stage *spec.Stage, w spec.Weights) {
	n := len(w.Coefficients)
	stage.Kernel = &spec.Kernel{Name: k.Name, Shape: k.Shape, Periods: k.Periods, Points: k.Points[:n], Axes: k.Axes[:n], Weights: w}
}

func planOf(c *candidate) kernelPlan { return c.top().columns.(*kernelColumns).plan }

func (s *Search) periods() (periods []float64) {
	for _, w := range s.Wraps {
		if 2*w.Axis < s.dim {
			periods = append(periods, make([]float64, s.inputs-len(periods))...)
			periods[w.Axis] = w.Period
		}
	}
	return periods
}

// fitKernel selects centers greedily, and fits their coefficients by least
// squares over many more pairs than centers. That averages out noise, and the
// prefix that validation picks stops at its level.
func (s *Search) fitKernel(p kernelPlan, final bool) (best *candidate) {
	flops, ratio, rule := probeFlops, 1.7, greedy.Fast
	if final {
		flops, ratio, rule = finalFlops, 1.2, s.Rule
	}
	pairs := first(s.Training, s.affordable(p.centers, flops))
	data := s.gradientData(&p.form.Form, pairs)
	opts := greedy.Options{MaxCenters: p.centers, Regulariser: p.regulariser, Rule: rule}
	if final {
		opts.Validation = s.gradientData(&p.form.Form, first(s.Validation, 1500))
	}
	subtract(data, p.below)
	subtract(opts.Validation, p.below)
	run, err := greedy.Fit(s.ctx, kernel.Named(p.family, p.shape...).Periodic(s.periods()...), data, opts)
	if err != nil {
		s.failure = cmp.Or(s.failure, err)
		return nil
	}
	k := &kernelColumns{Kernel: describeKernel(run.Expansion), plan: p, dim: s.dim, run: run}
	k.embedding = k.Embedding(s.dim)
	k.set = k.embedding.NewSet(k.size(), func(j int) ([]float64, int, float64) { return k.Points[j], k.Axes[j], 1 })
	y := s.newSystem(p.form, p.below, k, k.size())
	y.add(pairs)
	fits := y.prefixes(ladder(y.n, max(4, y.n/12), ratio))
	for _, c := range fits {
		best = better(best, c)
	}
	if final {
		s.keep(fits...)
	} else {
		s.keep(best)
	}
	return best
}

// subtract leaves in the targets what the layers do not explain.
func subtract(d greedy.Data, layers []layer) {
	if d.Points == nil || len(layers) == 0 {
		return
	}
	rows, dim := d.Targets.Dims()
	e, fitted := sum(layers).NewEvaluator(), make([]float64, dim)
	for i := range rows {
		clear(fitted)
		e.Add(fitted, nil, d.Points.RawRowView(i))
		floats.Sub(d.Targets.RawRowView(i), fitted)
	}
}

// spreads returns the standard deviation of each column.
func spreads(points *mat.Dense) []float64 {
	_, inputs := points.Dims()
	out := make([]float64, inputs)
	for k := range out {
		out[k] = stat.PopStdDev(mat.Col(nil, k, points), nil)
	}
	return out
}

// firstPlan returns a kernel about as wide as the data, the same along every
// coordinate of the state.
func (s *Search) firstPlan(f *form, below []layer) kernelPlan {
	p := kernelPlan{form: f, below: below, family: cmp.Or(s.Kernel.Name(), "gaussian"), regulariser: s.Regulariser}
	p.centers = min(s.mostCenters(), 100+50*min(s.inputs, 6))
	width := 1 / math.Sqrt(float64(s.inputs))
	if given := s.Kernel.Shape(); len(given) == s.inputs {
		p.shape = given
		return p
	} else if len(given) == 1 {
		width = given[0]
	}
	p.shape = slices.Repeat([]float64{width}, s.inputs)
	for k := s.dim; k < s.inputs; k++ {
		p.shape[k] *= f.axes[k].Scale
	}
	return p
}

func (s *Search) mostCenters() int {
	return min(cmp.Or(s.MaxCenters, min(2000, 400*s.inputs)), len(s.Training)*s.dim)
}

// scanKernel tries a coarse grid of widths and regularisers. level is the error
// that has been reached so far, which hints at the noise.
func (s *Search) scanKernel(p kernelPlan, level float64, widths ...float64) (best *candidate) {
	regularisers := []float64{s.Regulariser}
	if s.Regulariser < 0 {
		regularisers = []float64{1e-14}
		if noisy := min(1e-3, level*level); noisy > 1e-12 {
			regularisers = []float64{noisy, max(1e-14, noisy*1e-4)}
		}
	}
	if len(s.Kernel.Shape()) > 0 {
		widths = []float64{1}
	}
	for _, width := range widths {
		for _, p.regulariser = range regularisers {
			best = better(best, s.fitKernel(p.scaled(nil, width), false))
		}
	}
	return best
}

// A move changes a plan by a factor, or reports that it cannot.
type move func(p kernelPlan, factor float64) (kernelPlan, bool)

func (s *Search) moves(each bool) (moves []move) {
	if s.Regulariser < 0 {
		moves = append(moves, func(p kernelPlan, factor float64) (kernelPlan, bool) {
			p.regulariser *= math.Pow(factor, 7)
			return p, p.regulariser > 1e-18 && p.regulariser < 1
		})
	}
	if len(s.Kernel.Shape()) > 0 {
		return moves
	}
	groups := [][]int{nil}
	if each {
		groups = append(groups, s.axisGroups()[0])
		for k := range s.inputs {
			if k >= s.dim || (s.dim > 2 && s.dim <= 8) {
				groups = append(groups, []int{k})
			}
		}
	}
	for _, axes := range groups {
		moves = append(moves, func(p kernelPlan, factor float64) (kernelPlan, bool) { return p.scaled(axes, factor), true })
	}
	return moves
}

// descend is a pattern search from best, of at most budget fits.
func (s *Search) descend(best *candidate, moves []move, factors []float64, budget int, final bool) *candidate {
	total, name := budget, "choosing the kernel"
	if final {
		name = "fitting the kernel"
	}
	try := func(m move, factor float64) bool {
		p, ok := m(planOf(best), factor)
		if !ok || budget <= 0 || s.done(best) {
			return false
		}
		budget--
		s.Progress(name, total-budget, total)
		c := s.fitKernel(p, final)
		if c == nil || c.score > 0.99*best.score {
			return false
		}
		best = c
		return true
	}
	for _, factor := range factors {
		for _, m := range moves {
			for _, f := range []float64{1 / factor, factor} {
				if try(m, f) {
					for try(m, f) {
						continue
					}
					break
				}
			}
		}
	}
	return best
}

// tuneKernel chooses the family, the shapes and the regulariser with few
// centers, and then fits as many as pay.
func (s *Search) tuneKernel(best *candidate) *candidate {
	best = s.descend(best, s.moves(false), []float64{1.6}, 8, false)
	if s.Kernel.Name() == "" {
		p := planOf(best)
		for family, width := range []float64{1: 0.8, 2: 0.3, 3: 0.8} {
			if p.family = kernel.Names()[family]; width > 0 && !s.done(best) {
				best = better(best, s.fitKernel(p.scaled(nil, width), false))
			}
		}
	}
	if len(s.Kernel.Shape()) == 0 && s.dim > 2 {
		best = better(best, s.fitKernel(s.bySpread(planOf(best)), false))
	}
	best = s.descend(best, s.moves(true), []float64{1.6, 1.25}, 48, false)
	// A fit that did not use its centers has no need of more.
	p := planOf(best)
	for grow := true; grow && !s.done(best); {
		if 2*best.size() > p.centers {
			p.centers = min(s.mostCenters(), p.centers*5/2)
		}
		s.Progress("fitting the kernel", p.centers, s.mostCenters())
		c := s.fitKernel(p, true)
		if c == nil {
			break
		}
		c = s.descend(c, s.moves(false), []float64{1.3}, max(1, min(6, 3600/p.centers)), true)
		grow = c.score < 0.7*best.score && 2*c.size() > p.centers && p.centers < s.mostCenters()
		best, p = better(best, c), planOf(c)
	}
	return best
}

// bySpread returns p with shapes that make the data equally wide along each axis.
func (s *Search) bySpread(p kernelPlan) kernelPlan {
	width := stat.GeometricMean(p.shape[:s.dim], nil)
	p.shape = slices.Clone(p.shape)
	for k, spread := range spreads(s.gradientData(&p.form.Form, first(s.Training, 2000)).Points)[:s.dim] {
		p.shape[k] = width / max(spread, 1e-3)
	}
	return p
}
