package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/internal/benchcharts"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

const (
	learnedMethod = "learned"
	// fewStarts of the starts are followed one at a time.
	fewStarts = 8
)

// A problem is a set of trajectories that every method follows.
type problem struct {
	// name is also that of its equations in peers/integrators.py.
	name, title string
	dt          float64
	steps       int
	starts      *mat.Dense
	sampler     symkern.Sampler
	angles      []int
	integrators []entrant
}

// An entrant is a method of this project at one setting.
type entrant struct {
	point
	hamilton.Map
}

// A point is the time of one step of one trajectory, and the error that goes with it.
type point struct {
	Method  string `json:"method"`
	Setting string `json:"setting"`
	// Together says that the trajectories were followed at once.
	Together bool `json:"together"`
	side
	// Learning is the seconds that sampling and fitting took on all cores.
	Learning float64 `json:"learning,omitempty"`
}

// A workPrecision holds the points of one problem.
type workPrecision struct {
	Problem string  `json:"problem"`
	Title   string  `json:"title"`
	Step    float64 `json:"step"`
	Steps   int     `json:"steps"`
	Starts  int     `json:"starts"`
	Points  []point `json:"points"`
	// BreakEven sets the learned models against the other methods.
	BreakEven []breakEven `json:"break_even"`
}

func bySubsteps(method string, integrator func(substeps int) hamilton.Map, counts ...int) []entrant {
	return apply(counts, func(k int) entrant {
		return entrant{point{Method: method, Setting: fmt.Sprint(k, " substeps")}, integrator(k)}
	})
}

func (b *bench) problems(ctx context.Context) ([]problem, error) {
	count, pairs := b.size(128, 32), b.size(4000, 500)
	kahanLi := func(sys hamilton.System) []entrant {
		return bySubsteps("Kahan–Li", func(k int) hamilton.Map { return hamilton.KahanLi(sys, stepSize).Substeps(k) }, 1, 2, 3)
	}
	var starts [3]*mat.Dense
	for i, draw := range []func(context.Context, int) (*mat.Dense, error){swings, plucks, regularLines} {
		var err error
		if starts[i], err = draw(ctx, count); err != nil {
			return nil, err
		}
	}
	tokamak := hamilton.Tokamak()
	return []problem{
		{
			name: "pendulum", title: "Pendulum", dt: stepSize, steps: b.size(500, 50), starts: starts[0],
			sampler: librations(ctx).Halton(pairs), integrators: kahanLi(pendulum),
		}, {
			name: "chain", title: "Chain", dt: stepSize, steps: b.size(500, 50), starts: starts[1],
			sampler: chain(ctx, 3).Halton(pairs), integrators: kahanLi(hamilton.Chain(3)),
		}, {
			name: "field-lines", title: "Field lines", dt: tokamak.StepSize(), steps: b.size(100, 10), starts: starts[2],
			sampler: symkern.SampleMap(tokamak).Context(ctx).Halton(pairs), angles: []int{0},
			integrators: bySubsteps("Gauss", func(k int) hamilton.Map { return tokamak.Substeps(k) }, 1, 2, 3, 4, 6, 8, 12, 16),
		},
	}, nil
}

// precision measures work against precision, on one core, and draws the charts.
func (b *bench) precision(ctx context.Context) error {
	py, err := b.python(ctx, "heyoka", "scipy")
	if err != nil {
		return err
	}
	problems, err := b.problems(ctx)
	if err != nil {
		return err
	}
	var plots []benchcharts.Plot
	for _, p := range problems {
		logf("  %s", p.name)
		points, err := b.measure(ctx, py, p)
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		w := workPrecision{Problem: p.name, Title: p.title, Step: p.dt, Steps: p.steps, Starts: p.starts.RawMatrix().Rows, Points: points, BreakEven: breakEvens(points)}
		b.results.Precision = append(b.results.Precision, w)
		plots = append(plots, w.plot(false), w.plot(true))
	}
	return benchcharts.Save(b.out, precisionMethod+" Hardware: "+b.results.Hardware+".", plots)
}

const precisionMethod = "Each method runs on one core and gives the state at every multiple of ΔT. " +
	"Its error is the mean distance from an extended-precision reference, at the worst time. " +
	"A setting is left out if another of its method is both faster and more accurate. Learning and compiling are not in a step's time."

func (w workPrecision) mode(together bool) string {
	if together {
		return fmt.Sprint(w.Starts, " at once")
	}
	return "one at a time"
}

func (w workPrecision) plot(together bool) benchcharts.Plot {
	plot := benchcharts.Plot{Name: w.Problem, Title: fmt.Sprintf("%s, %s: %d steps of ΔT = %s", w.Title, w.mode(together), w.Steps, digits(w.Step))}
	if together {
		plot.Name += "-many"
	}
	for _, line := range fronts(w.Points, together) {
		plot.Lines = append(plot.Lines, benchcharts.Line{
			Name:    line[0].Method,
			Seconds: apply(line, func(p point) float64 { return p.Seconds }),
			Errors:  apply(line, func(p point) float64 { return p.Error }),
		})
	}
	return plot
}

// models fits the problem at several tolerances, and with none.
func (b *bench) models(ctx context.Context, p problem) (entrants []entrant, err error) {
	tolerances := []float64{1e-3, 1e-5, 1e-7, 1e-9, 0}
	for _, tolerance := range tolerances[:b.size(len(tolerances), 2)] {
		m, err := learn("", p.sampler, func(l symkern.Learner) symkern.Learner {
			return l.Context(ctx).Angles(p.angles...).Tolerance(tolerance)
		})
		if err != nil {
			return nil, err
		}
		entrants = append(entrants, entrant{point{Method: learnedMethod, Setting: toleranceName(tolerance), Learning: m.cost}, m.Model})
	}
	return entrants, nil
}

// measure lets the peers and this project take turns, and keeps the best times.
func (b *bench) measure(ctx context.Context, py python, p problem) (points []point, err error) {
	models, err := b.models(ctx, p)
	if err != nil {
		return nil, err
	}
	startFile, referenceFile := filepath.Join(b.work, p.name+"-starts.npy"), filepath.Join(b.work, p.name+"-reference.npy")
	if err := writeMatrix(startFile, p.starts); err != nil {
		return nil, err
	}
	heyoka, scipy := []float64{1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-13, 1e-14, 2.2e-16}, []float64{1e-5, 1e-7, 1e-9, 1e-11, 1e-13}
	job := map[string]any{
		"problem": p.name, "starts": startFile, "reference": referenceFile, "dt": p.dt, "steps": p.steps, "few": fewStarts, "scored": scoredStarts,
		"heyoka_tolerances": heyoka[:b.size(len(heyoka), 2)], "scipy_tolerances": scipy[:b.size(len(scipy), 2)],
		"repeats": repeats, "patience": patience,
	}
	for round := range b.size(2, 1) {
		var theirs []point
		if err := py.peer(ctx, &theirs, "integrators.py", job); err != nil {
			return nil, err
		}
		reference, err := readMatrix(referenceFile)
		if err != nil {
			return nil, err
		}
		ours, err := p.follow(ctx, append(models, p.integrators...), reference)
		if err != nil {
			return nil, err
		}
		latest := append(ours, theirs...)
		if round == 0 {
			points = latest
		}
		for i := range points {
			points[i].Seconds = min(points[i].Seconds, latest[i].Seconds)
		}
	}
	return points, nil
}

// In a round, both sides repeat a run so many times, or until it has taken the
// seconds of patience.
const (
	repeats  = 10
	patience = 0.1
)

// follow measures each entrant, one start at a time and all at once. A row of
// reference holds the states of one trajectory.
func (p problem) follow(ctx context.Context, entrants []entrant, reference *mat.Dense) (points []point, err error) {
	count, dim := p.starts.Dims()
	truth := make([]*hamilton.Trajectory, count)
	for i := range truth {
		truth[i] = &hamilton.Trajectory{States: mat.NewDense(p.steps+1, dim, reference.RawRowView(i))}
	}
	for _, e := range entrants {
		for _, together := range []bool{false, true} {
			rollouts, n := oneByOne, fewStarts
			if together {
				rollouts, n = hamilton.Rollouts, count
			}
			var runs []*hamilton.Trajectory
			run := oneCore(timed(func() (err error) {
				runs, err = rollouts(ctx, e.Map, p.starts.Slice(0, n, 0, dim), p.steps)
				return err
			}))
			e.Together, e.Seconds = together, math.Inf(1)
			for k, spent := 0, 0.0; k < repeats && spent < patience; k++ {
				seconds, err := run()
				if err != nil {
					return nil, fmt.Errorf("%s, %s: %w", e.Method, e.Setting, err)
				}
				spent, e.Seconds = spent+seconds, min(e.Seconds, seconds/float64(n*p.steps))
			}
			e.Error = distance(runs, truth)
			points = append(points, e.point)
		}
	}
	return points, nil
}
