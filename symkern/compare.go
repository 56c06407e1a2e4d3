package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/memory"
)

// A Comparer builds a Comparison.
type Comparer struct {
	sys        hamilton.System
	integrator Integrator
	reference  hamilton.Map
	names      []string
	maps       []hamilton.Map
	starts     *mat.Dense
	until      float64
	ctx        context.Context
	progress   func(stage string, done, total int)
	err        error
}

// A Comparison holds the errors of some maps over time.
type Comparison struct {
	// Results are in the order in which the maps were added.
	Results []Result
	// Starts is the number of trajectories that the errors are averaged over.
	Starts int
}

// A Result is one map's part of a Comparison.
type Result struct {
	Name string
	// Times are the multiples of the map's step, from 0.
	Times []float64
	// Error is the paper's relative error ‖x − x_ref‖/‖x_ref‖ at each time, and
	// Energy is |H(x) − H(x₀)|/|H(x₀)|, or nil without a system. Both are means
	// over the starts. Where a denominator is 0, it is taken as 1.
	Error, Energy []float64
	// MaxError and MaxEnergy are their largest values. MaxError is the
	// "trajectory error".
	MaxError, MaxEnergy float64
	// Elapsed is the wall time of the map's rollouts.
	Elapsed time.Duration
	// Err says why the series end early, if they do.
	Err error
}

// Compare starts a comparison of maps with the flow of a system.
func Compare(sys hamilton.System) Comparer {
	return Comparer{sys: sys, integrator: flow, err: hamilton.Check(sys)}
}

// CompareMap starts a comparison with a reference map, whose step must divide
// those of the others. It measures no energy.
func CompareMap(reference hamilton.Map) Comparer {
	return Comparer{reference: reference, err: hamilton.Check(reference)}
}

func (c Comparer) fail(err error) Comparer {
	c.err = cmp.Or(c.err, err)
	return c
}

// Reference sets the integrator to compare with, in place of [hamilton.Flow].
// The paper's is MicroSteps(1e-3).
func (c Comparer) Reference(in Integrator) Comparer {
	if c.integrator = in; in == nil || c.sys == nil {
		return c.fail(errors.New("a reference integrator needs a system, and must not be nil; start with Compare(sys)"))
	}
	return c
}

// Add adds a map.
func (c Comparer) Add(name string, m hamilton.Map) Comparer {
	if err := hamilton.Check(m); err != nil {
		return c.fail(fmt.Errorf("%s: %w", name, err))
	}
	c.names, c.maps = append(slices.Clip(c.names), name), append(slices.Clip(c.maps), m)
	return c.fail(checkStep(m.StepSize()))
}

// From sets the starts, one a row.
func (c Comparer) From(starts mat.Matrix) Comparer {
	var err error
	c.starts, err = copyStates(starts, "the starts", false)
	return c.fail(err)
}

// Until sets the final time.
func (c Comparer) Until(t float64) Comparer {
	c.until = t
	return c
}

// Context lets ctx stop the work.
func (c Comparer) Context(ctx context.Context) Comparer {
	c.ctx = ctx
	return c
}

// Progress sets a callback, such as charts.Progress().
func (c Comparer) Progress(report func(stage string, done, total int)) Comparer {
	c.progress = report
	return c
}

// Run rolls out each map from each start. A map that fails ends its own Result
// early, and is not an error of the comparison.
func (c Comparer) Run() (*Comparison, error) {
	switch {
	case c.err != nil:
		return nil, c.err
	case c.sys == nil && c.reference == nil:
		return nil, errors.New("there is no reference; start with Compare or CompareMap")
	case len(c.maps) == 0 || c.starts == nil:
		return nil, errors.New("a comparison needs maps and starts; add them with Add and From")
	}
	c.ctx = orBackground(c.ctx)
	out := &Comparison{Results: make([]Result, len(c.maps)), Starts: c.starts.RawMatrix().Rows}
	for k, m := range c.maps {
		if m.Dim() != c.starts.RawMatrix().Cols {
			return nil, fmt.Errorf("%s maps states of %d entries, and the starts have %d; give them the same", c.names[k], m.Dim(), c.starts.RawMatrix().Cols)
		}
		if !(c.until >= m.StepSize()*(1-1e-9)) {
			return nil, fmt.Errorf("the final time is %v, less than one step of %s; set a later one with Until", c.until, c.names[k])
		}
		if err := memory.Check(3*float64(len(c.maps))*c.until/m.StepSize(), "compare over a shorter time"); err != nil {
			return nil, err
		}
		out.Results[k].Name = c.names[k]
	}
	for k, m := range c.maps {
		if out.Results[k].Times == nil {
			if err := c.runAt(m.StepSize(), out.Results); err != nil {
				return nil, err
			}
		}
	}
	return out, nil
}

func (c Comparer) referenceAt(dt float64) (hamilton.Map, error) {
	if c.sys != nil {
		return c.integrator(c.sys, dt), nil
	}
	ratio := dt / c.reference.StepSize()
	if whole := math.Round(ratio); whole >= 1 && whole <= 1e6 && math.Abs(ratio-whole) <= 1e-9*whole {
		return hamilton.Compose(slices.Repeat([]hamilton.Map{c.reference}, int(whole))...), nil
	}
	return nil, fmt.Errorf("the step %v is no multiple of the reference's %v; choose steps that are", dt, c.reference.StepSize())
}

// runAt runs all the maps with the step dt beside one reference, a stretch at a
// time, so that no whole trajectory is stored.
func (c Comparer) runAt(dt float64, results []Result) error {
	reference, err := c.referenceAt(dt)
	if err != nil {
		return err
	}
	rows, dim := c.starts.Dims()
	steps, stretch := int(c.until/dt*(1+1e-9)), max(1, min(1<<16, 1<<21/(rows*dim)))
	truth, states := mat.DenseCopyOf(c.starts), make([]*mat.Dense, len(c.maps))
	for done := 0; done < steps; done += stretch {
		n := min(stretch, steps-done)
		exact, err := rollOn(c.ctx, reference, truth, n, done)
		if err != nil {
			return fmt.Errorf("the reference: %w", err)
		}
		for k, m := range c.maps {
			if m.StepSize() != dt || results[k].Err != nil {
				continue
			}
			if states[k] == nil {
				states[k] = mat.DenseCopyOf(c.starts)
			}
			start := time.Now()
			runs, err := rollOn(c.ctx, m, states[k], n, done)
			results[k].Elapsed += time.Since(start)
			if c.ctx.Err() != nil || runs == nil {
				return cmp.Or(c.ctx.Err(), err)
			}
			results[k].Err = err
			c.record(&results[k], runs, exact, min(done, 1))
		}
		if c.progress != nil {
			c.progress("comparing", done+n, steps)
		}
	}
	return nil
}

// rollOn advances the states, which have taken done steps, by n more.
func rollOn(ctx context.Context, m hamilton.Map, states *mat.Dense, n, done int) ([]*hamilton.Trajectory, error) {
	runs, err := hamilton.Rollouts(ctx, m, states, n)
	shortest := 0
	for i, run := range runs {
		if states.SetRow(i, run.Last()); run.Len() < runs[shortest].Len() {
			shortest = i
		}
	}
	if failure, ok := errors.AsType[*hamilton.StepError](err); ok {
		// The earliest failure ends the series, so that is the one to report.
		if x := runs[shortest].Last(); shortest != failure.Start {
			if cause := m.Step(slices.Clone(x), x); cause != nil {
				failure = &hamilton.StepError{Start: shortest, Step: runs[shortest].Len(), State: x, Err: cause}
			}
		}
		failure.Step += done
		err = fmt.Errorf("from start %d, %w", failure.Start, failure)
	}
	return runs, err
}

// record appends the errors from row first on, as far as every run got.
func (c Comparer) record(r *Result, runs, exact []*hamilton.Trajectory, first int) {
	end, energies := runs[0].Len(), make([]float64, len(runs))
	for i, run := range runs {
		if end = min(end, run.Len()); c.sys != nil {
			energies[i] = c.sys.Energy(c.starts.RawRowView(i))
		}
	}
	for k := first; k < end; k++ {
		var distance, drift float64
		for i, run := range runs {
			x, want := run.State(k), exact[i].State(k)
			distance += floats.Distance(x, want, 2) / cmp.Or(floats.Norm(want, 2), 1) / float64(len(runs))
			if c.sys != nil {
				drift += math.Abs((c.sys.Energy(x)-energies[i])/cmp.Or(energies[i], 1)) / float64(len(runs))
			}
		}
		if !(distance+drift <= math.MaxFloat64) {
			r.Err = fmt.Errorf("step %d: the state has grown until its error or energy is not finite", len(r.Times))
			return
		}
		r.Times = append(r.Times, float64(len(r.Times))*runs[0].StepSize)
		r.Error, r.MaxError = append(r.Error, distance), max(r.MaxError, distance)
		if c.sys != nil {
			r.Energy, r.MaxEnergy = append(r.Energy, drift), max(r.MaxEnergy, drift)
		}
	}
}

// String gives each map's worst errors and its time, as a table.
func (c *Comparison) String() string {
	if c == nil {
		return "no comparison"
	}
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "map\ttrajectory error\tenergy error\ttime")
	for _, r := range c.Results {
		energy, failure := "-", ""
		if r.Energy != nil {
			energy = fmt.Sprintf("%.2e", r.MaxEnergy)
		}
		if r.Err != nil {
			failure = "\tended early: " + r.Err.Error()
		}
		fmt.Fprintf(w, "%s\t%.2e\t%s\t%v%s\n", r.Name, r.MaxError, energy, r.Elapsed.Round(time.Microsecond), failure)
	}
	_ = w.Flush() // A strings.Builder cannot fail.
	return strings.TrimRight(b.String(), "\n")
}
