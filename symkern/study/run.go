package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/existence"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// Options say what to run. The zero value is the whole paper at its own sizes,
// which takes minutes.
type Options struct {
	// Systems are some of the names from [Systems]. None stands for all.
	Systems []string
	// Small takes fewer states and centers, and makes the automatic fit at the
	// longest step alone. It runs in seconds, and does not reach the paper's figures.
	Small bool
	// Progress, if set, is told how many of an experiment's fits are done.
	Progress func(stage string, done, total int)
}

// Run runs the experiments, in the paper's order. A figure that does not
// reproduce is not an error: its [Finding] says so.
func Run(ctx context.Context, opts Options) (*Results, error) {
	for _, name := range opts.Systems {
		if !slices.Contains(Systems(), name) {
			return nil, fmt.Errorf("the paper has no system %q; choose from %s", name, strings.Join(Systems(), ", "))
		}
	}
	if opts.Progress == nil {
		opts.Progress = func(string, int, int) {}
	}
	start := time.Now()
	results := &Results{
		Small:   opts.Small,
		Machine: fmt.Sprintf("%s/%s, %d cores, %s", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), runtime.Version()),
	}
	for _, s := range systems {
		if len(opts.Systems) > 0 && !slices.Contains(opts.Systems, s.name) {
			continue
		}
		r := &runner{ctx: cmp.Or(ctx, context.Background()), progress: opts.Progress, system: s, size: s.paper, results: results}
		if opts.Small {
			r.size = s.small
		}
		if err := r.run(); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	results.Seconds = time.Since(start).Seconds()
	return results, nil
}

// A runner adds one system's experiments to the results.
type runner struct {
	system
	*setup
	ctx      context.Context
	progress func(stage string, done, total int)
	size     size
	results  *Results
	// images[i] holds the states after steps[i].
	images []*mat.Dense
}

var reference = symkern.MicroSteps(microStep)

func (r *runner) run() (err error) {
	if r.setup, err = r.build(r.ctx, r.size); err != nil {
		return err
	}
	if err := r.advance(); err != nil {
		return err
	}
	if err := r.checkExistence(); err != nil {
		return err
	}
	for _, sc := range r.scenarios {
		e, err := r.experiment(sc)
		if err != nil {
			return err
		}
		r.results.Experiments = append(r.results.Experiments, e)
		r.results.Findings = append(r.results.Findings, sc.judge(e, r.results.Small)...)
	}
	return nil
}

// advance computes the images. Every step is a multiple of the shortest, so one
// run of the reference from each state serves them all.
func (r *runner) advance() error {
	shortest := slices.Min(steps)
	runs, err := hamilton.Rollouts(r.ctx, reference(r.sys, shortest), r.states, stepsIn(slices.Max(steps), shortest))
	if err != nil {
		return err
	}
	for _, dt := range steps {
		images := mat.NewDense(len(runs), r.sys.Dim(), nil)
		for i, run := range runs {
			images.SetRow(i, run.State(stepsIn(dt, shortest)))
		}
		r.images = append(r.images, images)
	}
	return nil
}

func stepsIn(span, dt float64) int { return int(math.Round(span / dt)) }

// checkExistence measures Figure 1 and ΔT⋆, where the paper has them.
func (r *runner) checkExistence() error {
	if r.separable {
		check, err := existence.SingleValued(r.ctx, r.states, r.images[0], steps[0])
		if err != nil {
			return err
		}
		r.results.Separable = check
		r.results.Findings = append(r.results.Findings, judgeTargets(r.title(), check)...)
	}
	if r.stepBound > 0 {
		bound, err := existence.Of(r.sys).On(r.domain).StepBound(r.ctx, r.until)
		if err != nil {
			return err
		}
		r.results.Findings = append(r.results.Findings, judgeStepBound(r.title(), r.stepBound, bound.Step))
	}
	return nil
}

func (s system) title() string { return strings.ToUpper(s.name[:1]) + s.name[1:] }

// pairs returns a scenario's data at steps[i]. They come without their system,
// so that no fit can ask it for more than the paper's method is given.
func (r *runner) pairs(sc scenario, i int) (*symkern.Dataset, error) {
	var from, to []float64
	for row, x := range rows(r.states) {
		if sc.keep == nil || sc.keep(x) {
			from, to = append(from, x...), append(to, r.images[i].RawRowView(row)...)
		}
	}
	dim := r.sys.Dim()
	return symkern.FromPairs(mat.NewDense(len(from)/dim, dim, from), mat.NewDense(len(to)/dim, dim, to), steps[i])
}

func (r *runner) experiment(sc scenario) (Experiment, error) {
	e := Experiment{Name: sc.name, System: r.name, Setup: r.description, Starts: rows(r.starts), Until: r.until, MaxCenters: r.size.centers}
	if sc.keep != nil {
		e.Setup += " Only those with " + sc.kept + " are kept."
	}
	if sc.halfCenters {
		e.MaxCenters /= 2
	}
	for i, dt := range steps {
		r.progress(sc.name, i, len(steps))
		c, err := r.runCase(sc, i, e.MaxCenters)
		if err == nil && sc.example && dt == slices.Min(steps) {
			e.Example, err = r.example(c.Paper.Model)
		}
		if err != nil {
			return e, fmt.Errorf("%s at ΔT = %v: %w", sc.name, dt, err)
		}
		e.Cases = append(e.Cases, c)
	}
	r.progress(sc.name, len(steps), len(steps))
	return e, nil
}

// runCase makes every fit at steps[i].
func (r *runner) runCase(sc scenario, i, centers int) (c Case, err error) {
	data, err := r.pairs(sc, i)
	if err != nil {
		return c, err
	}
	c.Step = steps[i]
	if c.Midpoint, err = r.measure(r.sys, hamilton.ImplicitMidpoint(r.sys, c.Step), r.starts); err != nil {
		return c, err
	}
	learner := symkern.Learn(data).Context(r.ctx).Seed(trainingSeed)
	if c.Paper, err = r.fit(learner.Plain().Greedy(greedy.Exact).MaxCenters(centers)); err != nil {
		return c, err
	}
	c.Paper.History, c.Paper.Trials = c.Paper.Model.History(), c.Paper.Model.Trials()
	if i > 0 && r.results.Small {
		return c, nil
	}
	if c.Automatic, err = r.fit(learner); err == nil && sc.reversible {
		c.Reversible, err = r.fit(learner.Reversible())
	}
	return c, err
}

func (r *runner) fit(l symkern.Learner) (*Fit, error) {
	start := time.Now()
	model, err := l.Fit()
	if err != nil {
		return nil, err
	}
	f := &Fit{Model: model, Summary: model.Summary(), Seconds: time.Since(start).Seconds()}
	if f.Error, err = r.measure(r.sys, model, r.starts); err != nil || r.basis == nil {
		return f, err
	}
	lifted, err := r.basis.LiftAll(r.starts)
	if err != nil {
		return nil, err
	}
	full, err := r.measure(r.full, r.basis.Map(model), lifted)
	f.FullError = &full
	return f, err
}

func (r *runner) measure(sys hamilton.System, m hamilton.Map, starts *mat.Dense) (Curve, error) {
	comparison, err := symkern.Compare(sys).Context(r.ctx).Reference(reference).Add("the map", m).From(starts).Until(r.until).Run()
	if err != nil {
		return Curve{}, err
	}
	result := comparison.Results[0]
	c := Curve{Times: result.Times, Values: result.Error, Max: result.MaxError}
	if result.Err != nil {
		c.Failure = result.Err.Error()
	}
	return c, nil
}

// example follows the start whose error is the median, the worse of two.
func (r *runner) example(model *symkern.Model) (*Example, error) {
	type scored struct {
		start []float64
		error float64
	}
	var all []scored
	for _, x := range rows(r.starts) {
		curve, err := r.measure(r.sys, model, mat.NewDense(1, len(x), x))
		if err != nil {
			return nil, err
		}
		if curve.Failure != "" {
			curve.Max = math.Inf(1)
		}
		all = append(all, scored{x, curve.Max})
	}
	slices.SortStableFunc(all, func(a, b scored) int { return cmp.Compare(a.error, b.error) })
	dt, start := model.StepSize(), all[len(all)/2].start
	truth, err := hamilton.Rollout(r.ctx, reference(r.sys, dt), start, stepsIn(r.until, dt))
	if err != nil {
		return nil, err
	}
	// A step that fails only shortens the trajectory. The case's Curve has the cause.
	run, err := hamilton.Rollout(r.ctx, model, start, stepsIn(r.until, dt))
	if run == nil {
		return nil, err
	}
	return &Example{Step: dt, Predicted: rows(run.States), Reference: rows(truth.States)}, r.ctx.Err()
}

// rows returns views of the rows of m.
func rows(m *mat.Dense) [][]float64 {
	out := make([][]float64, m.RawMatrix().Rows)
	for i := range out {
		out[i] = m.RawRowView(i)
	}
	return out
}
