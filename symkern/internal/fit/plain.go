package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// A plainRun is one greedy run of the paper's method.
type plainRun struct {
	*greedy.Result
	Trial
}

// Plain runs the paper's method: type II and one shape, with the kernel and
// shape that leave the least maximal validation residual. With everything, the
// final run takes the validation pairs as training pairs too.
func (p *Problem) Plain(everything bool) (*Result, error) {
	c := &contest{Problem: p}
	f := p.newForm(implicit.Form{})
	// The order of the pairs breaks ties, as it does in a textbook implementation.
	ordered := func(rows ...[]int) []int {
		all := slices.Concat(rows...)
		slices.Sort(all)
		return all
	}
	held := func(rows []int) greedy.Data { return p.gradientData(&f.Form, ordered(rows)) }
	opts := greedy.Options{
		MaxCenters: cmp.Or(p.MaxCenters, min(plainCenters, 100*p.dim*p.dim/2)), Regulariser: max(0, p.Regulariser),
		Rule: p.Rule, Tolerance: p.Tolerance * floats.Min(p.Scale) / p.Step(0), Validation: held(p.Validation),
	}
	finalists := []kernel.Kernel{p.Kernel}
	if p.Kernel.Name() == "" || len(p.Kernel.Shape()) == 0 {
		finalists = c.gridSearch(&f.Form, ordered(data.First(p.Training, plainGridPairs)), opts)
	}
	opts.Progress = func(m int) { p.Progress("selecting centers", m, opts.MaxCenters) }
	var best *plainRun
	training := ordered(p.Training)
	for _, k := range finalists {
		if run := c.runPlain(k, &f.Form, training, opts); best == nil || (run != nil && run.Error < best.Error) {
			best = run
		}
	}
	if best == nil {
		return nil, cmp.Or(p.ctx.Err(), c.failure)
	}
	r := &Result{Validated: best.describe(f), Regulariser: opts.Regulariser, Stop: best.Stop, History: best.History, Trials: c.trials}
	r.Final = r.Validated
	if everything && len(p.Validation) > 0 {
		opts.Validation = greedy.Data{}
		if best = c.runPlain(best.Expansion.Kernel(), &f.Form, ordered(p.Training, p.Validation), opts); best == nil {
			return nil, cmp.Or(p.ctx.Err(), c.failure)
		}
		r.Final, r.Stop, r.History = best.describe(f), best.Stop, best.History
	}
	return r, p.ctx.Err()
}

func (c *contest) runPlain(k kernel.Kernel, f *implicit.Form, rows []int, opts greedy.Options) *plainRun {
	var result *greedy.Result
	var err error
	if k = k.Periodic(c.periods()...); len(rows) > posedPairs {
		result, err = greedy.FitSource(c.ctx, k, stream{c.Problem, f, rows}, opts)
	} else {
		result, err = greedy.Fit(c.ctx, k, c.gradientData(f, rows), opts)
	}
	if err != nil {
		c.failure = cmp.Or(c.failure, err)
		return nil
	}
	last := result.History[len(result.History)-1]
	return &plainRun{result, Trial{k.Name(), k.Shape()[0], len(result.History), last.Validation}}
}

// gridSearch scores a grid of shapes, scaled to the data, for each family, and
// refines it around the best. It always uses the fast rule, so for the exact rule
// it returns several finalists.
func (c *contest) gridSearch(f *implicit.Form, training []int, opts greedy.Options) (finalists []kernel.Kernel) {
	families := kernel.Names()
	if name := c.Kernel.Name(); name != "" {
		families = []string{name}
	}
	count := 1
	if opts.Rule == greedy.Exact {
		count = plainFinalists
	}
	opts.Rule = greedy.Fast
	shapes := c.Kernel.Shape()
	total := len(families)*7 + 10
	try := func(family string, shape ...float64) {
		c.Progress("choosing the kernel and shape", min(len(c.trials), total), total)
		if run := c.runPlain(kernel.Named(family, shape...), f, training, opts); run != nil {
			c.trials = append(c.trials, run.Trial)
		}
	}
	ranked := func(family string) []Trial {
		trials := slices.DeleteFunc(slices.Clone(c.trials), func(t Trial) bool { return family != "" && t.Family != family })
		slices.SortStableFunc(trials, func(a, b Trial) int { return cmp.Compare(a.Error, b.Error) })
		return trials
	}
	_, deviation := data.Moments(nil, c.gradientData(f, training).Points)
	radius := floats.Norm(deviation, 2)
	for _, family := range families {
		if len(shapes) > 0 {
			try(family, shapes...)
			continue
		}
		for width := 1.0 / 32; width <= 2; width *= 2 {
			try(family, width/radius)
		}
		// Carry on while the narrowest kernel is the best.
		for width := 4.0; width <= 64 && len(ranked(family)) > 0 && ranked(family)[0] == c.trials[len(c.trials)-1]; width *= 2 {
			try(family, width/radius)
		}
	}
	if len(c.trials) == 0 {
		return nil
	}
	if len(shapes) > 0 {
		return []kernel.Kernel{kernel.Named(ranked("")[0].Family, shapes...)}
	}
	limit := plainRefined * ranked("")[0].Error
	for _, family := range families {
		for factor := math.Sqrt2; factor > 1.05 && len(ranked(family)) > 0 && ranked(family)[0].Error <= limit; factor = math.Sqrt(factor) {
			center := ranked(family)[0].Shape
			try(family, center/factor)
			try(family, center*factor)
		}
	}
	for _, t := range ranked("")[:min(count, len(c.trials))] {
		finalists = append(finalists, kernel.Named(t.Family, t.Shape))
	}
	return finalists
}

func (r *plainRun) describe(f *form) *spec.Stage {
	k := describeKernel(r.Expansion)
	k.Coefficients = r.Expansion.Coefficients()
	// Lᵀc are the coefficients in the Newton basis, of which any prefix is an interpolant.
	factor, beta := r.Factor().RawTriangular(), blas64.Vector{N: r.Size, Inc: 1, Data: slices.Clone(k.Coefficients)}
	blas64.Trmv(blas.Trans, factor, beta)
	factor.N = coarse(r.Size)
	blas64.Trsv(blas.Trans, factor, beta)
	k.Coarse = beta.Data[:factor.N]
	return &spec.Stage{Form: f.Form, Kernel: &k, Guesses: f.guesses}
}
