package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/vec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// kernelExpansion is the Candidate of a kernel expansion, alone or on what the
// leader leaves. It suits thin or rough data. Its centers are chosen greedily, as in
// the paper, and its coefficients by least squares over many more pairs than centers.
// That averages out noise, and the prefix that validation picks stops at its level.
type kernelExpansion struct{}

// needsKernel reports whether the user has asked for a kernel.
func (o *Options) needsKernel() bool { return o.Kernel.Name() != "" || len(o.Kernel.Shape()) > 0 }

// Propose tunes each of the two as far as a first look shows it to be worth that.
func (kernelExpansion) Propose(c *contest, leader *proposal) *proposal {
	if !c.needsKernel() && (c.done(leader) || c.trendOnly || leader.oneStep < nearlyExact) {
		return nil
	}
	alone, onTop := newKernelSearch(c), newKernelSearch(c)
	for i, f := range c.forms {
		c.Progress("trying kernels", i, len(c.forms))
		if f.Midpoint == leader.form.Midpoint && slices.Equal(f.Linear, leader.form.Linear) {
			f = leader.form // It may have a better friction.
		}
		if alone.scan(f, nil, square(leader.oneStep)*float64(c.dim), aloneWidths); alone.best != nil && alone.best.score > kernelOutOfReach*leader.score {
			break
		}
	}
	if alone.best != nil && (alone.best.score < kernelInReach*leader.score || c.needsKernel()) {
		if alone.tune(); alone.best.score < leader.score/clearGain || c.done(alone.best) {
			return alone.best
		}
	}
	// Relative to what the leader leaves, the rest is noisy.
	if onTop.scan(leader.form, leader.parts, square(noisyRegulariser), residualWidths); onTop.best != nil && onTop.best.score < residualGain*leader.score {
		onTop.tune()
	}
	return best(alone.best, onTop.best)
}

// A kernelPlan is one setting of the kernel search.
type kernelPlan struct {
	form        *form
	below       []part
	family      string
	shape       []float64
	regulariser float64
	centers     int
	final       bool // it gets the full budget, and each of its prefixes may be chosen
}

func (k kernelPlan) narrowed(factor float64) kernelPlan {
	k.shape = scaled(k.shape, data.Range(0, len(k.shape)), factor)
	return k
}

type kernelSearch struct{ patternSearch[kernelPlan] }

func newKernelSearch(c *contest) *kernelSearch {
	return &kernelSearch{patternSearch[kernelPlan]{Problem: c.Problem, fit: c.fitKernel, gain: kernelGain}}
}

// scan tries a coarse grid of widths and regularisers, around a kernel as wide as
// the data. noise is a guess at the variance of the targets' noise.
func (s *kernelSearch) scan(f *form, below []part, noise float64, widths []float64) {
	k := kernelPlan{form: f, below: below, family: cmp.Or(s.Kernel.Name(), "gaussian"), shape: s.Kernel.Shape(), centers: s.probeCenters()}
	if len(k.shape) > 0 {
		widths = []float64{1}
	}
	if len(k.shape) != s.inputs {
		k.shape = slices.Repeat(append(k.shape, 1/math.Sqrt(float64(s.inputs)))[:1], s.inputs)
		for i := s.dim; i < s.inputs; i++ {
			k.shape[i] *= f.axes[i].Scale
		}
	}
	regularisers := []float64{s.Regulariser}
	if noise = min(noisyRegulariser, noise); s.Regulariser < 0 && noise > 100*cleanRegulariser {
		regularisers = []float64{noise, max(cleanRegulariser, noise*1e-4)}
	} else if s.Regulariser < 0 {
		regularisers = []float64{cleanRegulariser}
	}
	for _, width := range widths {
		for _, k.regulariser = range regularisers {
			s.try(k.narrowed(width), 1)
		}
	}
}

// moves lower the regulariser, widen the kernel, or widen it along a group of axes,
// as far as the user has left those open.
func (s *kernelSearch) moves(groups ...[]int) (moves []move[kernelPlan]) {
	if s.Regulariser < 0 {
		moves = append(moves, func(k kernelPlan, factor float64) (kernelPlan, bool) {
			k.regulariser *= math.Pow(1/factor, regulariserPower)
			return k, k.regulariser > 1e-4*cleanRegulariser && k.regulariser < 1
		})
	}
	for _, axes := range append([][]int{data.Range(0, s.inputs)}, groups...) {
		moves = append(moves, func(k kernelPlan, factor float64) (kernelPlan, bool) {
			k.shape = scaled(k.shape, axes, 1/factor)
			return k, len(s.Kernel.Shape()) == 0
		})
	}
	return moves
}

// tune chooses the family, the shapes and the regulariser with few centers, and then
// fits as many as pay.
func (s *kernelSearch) tune() {
	s.descend("choosing the kernel", s.moves(), shapeFactors[:1], widthFits)
	k := s.settings
	for family, width := range familyWidths {
		if k.family = kernel.Names()[family]; s.Kernel.Name() == "" && width > 0 && !s.done(s.best) {
			s.try(k.narrowed(width), 1)
		}
	}
	if k = s.settings.narrowed(1); len(s.Kernel.Shape()) == 0 && s.dim > 2 {
		// These shapes make the data equally wide along each axis that is not nearly flat.
		width := stat.GeometricMean(k.shape[:s.dim], nil)
		for i, spread := range s.spreads(&k.form.Form)[:s.dim] {
			k.shape[i] = width / max(spread, 1e-3*s.Scale[i])
		}
		s.try(k, 1)
	}
	groups := s.axisGroups()[:1]
	for i := range s.inputs {
		if i >= s.dim || (s.dim > 2 && s.dim <= 8) {
			groups = append(groups, []int{i})
		}
	}
	s.descend("choosing the kernel", s.moves(groups...), shapeFactors, shapeFits)
	k, most := s.settings, s.mostCenters()
	for grow := true; grow && !s.done(s.best); {
		if k.final = true; 2*s.best.size() > k.centers { // A fit that did not use its centers needs no more.
			k.centers = min(most, k.centers*5/2)
		}
		s.Progress("fitting the kernel", k.centers, most)
		larger := patternSearch[kernelPlan]{Problem: s.Problem, fit: s.fit, gain: s.gain}
		if !larger.try(k, 1) {
			break
		}
		larger.descend("fitting the kernel", s.moves(), []float64{finalShapeFactor}, max(1, min(finalFits, finalCenters/k.centers)))
		grow = larger.best.score < kernelGrowth*s.best.score && 2*larger.best.size() > k.centers && k.centers < most
		s.best, k = best(s.best, larger.best), larger.settings
	}
}

// fitKernel fits and enters the plan's expansion, and returns its best prefix.
func (c *contest) fitKernel(plan kernelPlan) *proposal {
	f, opts := &plan.form.Form, greedy.Options{MaxCenters: plan.centers, Regulariser: plan.regulariser}
	flops, ratio := probeFlops, kernelProbeLadder
	if plan.final {
		flops, ratio, opts.Rule = finalFlops, kernelLadder, c.Rule
		opts.Validation = c.gradientData(f, data.First(c.Validation, mostScoring), plan.below...)
	}
	pairs := c.affordable(plan.centers, flops)
	run, err := greedy.Fit(c.ctx, kernel.Named(plan.family, plan.shape...).Periodic(c.periods()...), c.gradientData(f, pairs, plan.below...), opts)
	if err != nil {
		c.failure = cmp.Or(c.failure, err)
		return nil
	}
	k := &kernelColumns{Kernel: describeKernel(run.Expansion), regulariser: plan.regulariser, dim: c.dim, run: run}
	n := len(k.Points)
	k.embedding = k.Embedding(c.dim)
	k.set = k.embedding.NewSet(n, func(j int) ([]float64, int, float64) { return k.Points[j], k.Axes[j], 1 })
	fits := c.newSystem(plan.form, plan.below, k, n).add(pairs).prefixes(ladder(n, max(4, n/12), ratio)...)
	if plan.final {
		return c.enter(fits...)
	}
	return c.enter(best(fits...))
}

func (p *Problem) periods() (periods []float64) {
	for _, w := range p.Wraps {
		if 2*w.Axis < p.dim {
			periods = append(periods, make([]float64, p.inputs-len(periods))...)
			periods[w.Axis] = w.Period
		}
	}
	for k := p.dim; k < p.inputs; k++ {
		if period := p.inputPeriod(k); period > 0 {
			periods = append(periods, make([]float64, p.inputs-len(periods))...)
			periods[k] = period
		}
	}
	return periods
}

// kernelColumns are the representers of the centers, in the order of selection.
type kernelColumns struct {
	spec.Kernel
	regulariser float64
	dim         int
	embedding   *rbf.Kernel
	set         vec.Set
	run         *greedy.Result
}

func describeKernel(e *kernel.Expansion) spec.Kernel {
	k := e.Kernel()
	out := spec.Kernel{Name: k.Name(), Shape: k.Shape(), Periods: k.Periods()}
	for _, c := range e.Centers() {
		out.Points, out.Axes = append(out.Points, c.Point), append(out.Axes, c.Axis)
	}
	return out
}

func (k *kernelColumns) newRows() rows { return k.embedding.NewRows(k.set) }

// penalise charges the regulariser times the expansion's squared norm ‖Lᵀc‖².
func (k *kernelColumns) penalise(qr *lsq.QR, n int) {
	diagonal := 0.0
	for axis := range k.dim {
		diagonal += k.embedding.Diagonal(axis) / float64(k.dim)
	}
	factor, weight := k.run.Factor(), math.Sqrt(max(k.regulariser, 1e-20)*diagonal)
	for j := range n {
		for i := range j + 1 {
			qr.Set(i, j, weight*factor.At(j, i))
		}
	}
}

func (k *kernelColumns) combine(coefs []float64) (potential.Potential, error) {
	return k.Expansion(k.dim, coefs), nil
}

func (k *kernelColumns) describe(r *Result, w spec.Weights) {
	n := len(w.Coefficients)
	r.Final.Kernel = &spec.Kernel{Name: k.Name, Shape: k.Shape, Periods: k.Periods, Points: k.Points[:n], Axes: k.Axes[:n], Weights: w}
	r.Regulariser, r.Stop, r.History = k.regulariser, k.run.Stop, k.run.History[:n]
	if n < len(k.Points) {
		r.Stop = "more centers did not lower the validation error"
	}
}

func (k *kernelColumns) trial() Trial {
	return Trial{Family: k.Name, Shape: stat.GeometricMean(k.Shape[:k.dim], nil)}
}
