package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/greedy"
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
func (s *Search) Plain(everything bool) (*Result, error) {
	f := s.newForm(implicit.Form{})
	// The order of the pairs breaks ties, as it does in a textbook implementation.
	ordered := func(rows ...[]int) greedy.Data {
		all := slices.Concat(rows...)
		slices.Sort(all)
		return s.gradientData(&f.Form, all)
	}
	opts := greedy.Options{
		MaxCenters: cmp.Or(s.MaxCenters, min(1000, 100*s.dim*s.dim/2)), Regulariser: max(0, s.Regulariser),
		Rule: s.Rule, Tolerance: s.Tolerance / s.Step(0), Validation: ordered(s.Validation),
	}
	finalists := []kernel.Kernel{s.Kernel}
	if s.Kernel.Name() == "" || len(s.Kernel.Shape()) == 0 {
		finalists = s.gridSearch(ordered(first(s.Training, 40000)), opts)
	}
	opts.Progress = func(m int) { s.Progress("selecting centers", m, opts.MaxCenters) }
	var best *plainRun
	training := ordered(s.Training)
	for _, k := range finalists {
		if run := s.runPlain(k, training, opts); best == nil || (run != nil && run.Error < best.Error) {
			best = run
		}
	}
	if best == nil {
		return nil, cmp.Or(s.ctx.Err(), s.failure)
	}
	r := &Result{Validated: best.describe(f), Regulariser: opts.Regulariser, Stop: best.Stop, History: best.History, Trials: s.trials}
	r.Final = r.Validated
	if everything && len(s.Validation) > 0 {
		opts.Validation = greedy.Data{}
		if best = s.runPlain(best.Expansion.Kernel(), ordered(s.Training, s.Validation), opts); best == nil {
			return nil, cmp.Or(s.ctx.Err(), s.failure)
		}
		r.Final, r.Stop, r.History = best.describe(f), best.Stop, best.History
	}
	return r, s.ctx.Err()
}

func (s *Search) runPlain(k kernel.Kernel, training greedy.Data, opts greedy.Options) *plainRun {
	result, err := greedy.Fit(s.ctx, k.Periodic(s.periods()...), training, opts)
	if err != nil {
		s.failure = cmp.Or(s.failure, err)
		return nil
	}
	last := result.History[len(result.History)-1]
	return &plainRun{result, Trial{k.Name(), k.Shape()[0], len(result.History), last.Validation}}
}

// gridSearch scores a grid of shapes, scaled to the data, for each family, and
// refines it around the best. It always uses the fast rule, so for the exact rule
// it returns several finalists.
func (s *Search) gridSearch(training greedy.Data, opts greedy.Options) (finalists []kernel.Kernel) {
	families := kernel.Names()
	if name := s.Kernel.Name(); name != "" {
		families = []string{name}
	}
	count := 1
	if opts.Rule == greedy.Exact {
		count = 3
	}
	opts.Rule = greedy.Fast
	shapes := s.Kernel.Shape()
	total := len(families)*7 + 10
	try := func(family string, shape ...float64) {
		s.Progress("choosing the kernel and shape", min(len(s.trials), total), total)
		if run := s.runPlain(kernel.Named(family, shape...), training, opts); run != nil {
			s.trials = append(s.trials, run.Trial)
		}
	}
	ranked := func(family string) []Trial {
		trials := slices.DeleteFunc(slices.Clone(s.trials), func(t Trial) bool { return family != "" && t.Family != family })
		slices.SortStableFunc(trials, func(a, b Trial) int { return cmp.Compare(a.Error, b.Error) })
		return trials
	}
	radius := floats.Norm(spreads(training.Points), 2)
	for _, family := range families {
		if len(shapes) > 0 {
			try(family, shapes...)
			continue
		}
		for width := 1.0 / 32; width <= 2; width *= 2 {
			try(family, width/radius)
		}
		// Carry on while the narrowest kernel is the best.
		for width := 4.0; width <= 64 && len(ranked(family)) > 0 && ranked(family)[0] == s.trials[len(s.trials)-1]; width *= 2 {
			try(family, width/radius)
		}
	}
	if len(s.trials) == 0 {
		return nil
	}
	if len(shapes) > 0 {
		return []kernel.Kernel{kernel.Named(ranked("")[0].Family, shapes...)}
	}
	limit := 30 * ranked("")[0].Error
	for _, family := range families {
		for factor := math.Sqrt2; factor > 1.05 && len(ranked(family)) > 0 && ranked(family)[0].Error <= limit; factor = math.Sqrt(factor) {
			center := ranked(family)[0].Shape
			try(family, center/factor)
			try(family, center*factor)
		}
	}
	for _, t := range ranked("")[:min(count, len(s.trials))] {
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
	factor.N = max(1, r.Size*2/3)
	blas64.Trsv(blas.Trans, factor, beta)
	k.Coarse = beta.Data[:factor.N]
	return &spec.Stage{Form: f.Form, Kernel: &k, Guesses: f.guesses}
}
