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
	"github.com/symkern/go-symkern/symkern/internal/data"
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
	// over the starts that neither the map nor the reference has lost by then. Where
	// a denominator is 0, it is taken as 1.
	Error, Energy []float64
	// MaxError and MaxEnergy are their largest values. MaxError is the
	// "trajectory error".
	MaxError, MaxEnergy float64
	// Lost counts the starts that both the map and the reference lose by the final
	// time, and Disputed those that only one of them loses.
	Lost, Disputed int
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
// early, and is not an error of the comparison. A lost particle only leaves the means.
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

// referenceAt returns the reference's rollouts in steps of dt.
func (c Comparer) referenceAt(dt float64) (*ensemble, error) {
	if c.sys != nil {
		return c.ensembleOf(c.integrator(c.sys, dt), 1), nil
	}
	ratio := dt / c.reference.StepSize()
	if whole := math.Round(ratio); whole >= 1 && whole <= 1e6 && math.Abs(ratio-whole) <= 1e-9*whole {
		return c.ensembleOf(c.reference, int(whole)), nil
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
	ensembles := make([]*ensemble, len(c.maps))
	for k, m := range c.maps {
		if m.StepSize() == dt {
			ensembles[k] = c.ensembleOf(m, 1)
		}
	}
	for done := 0; done < steps; done += stretch {
		n := min(stretch, steps-done)
		if err := cmp.Or(reference.advance(c.ctx, n), reference.failure); err != nil {
			return fmt.Errorf("the reference: %w", err)
		}
		for k, e := range ensembles {
			if e == nil || e.failure != nil {
				continue
			}
			start := time.Now()
			if err := e.advance(c.ctx, n); err != nil {
				return err
			}
			r := &results[k]
			if r.Elapsed += time.Since(start); r.Err == nil {
				r.Err = cmp.Or(c.record(r, e, reference, min(done, 1)), e.failure)
			}
			r.Lost, r.Disputed = e.lossesBeside(reference)
			e.runs = nil
		}
		if c.progress != nil {
			c.progress("comparing", done+n, steps)
		}
	}
	return nil
}

// An ensemble is the rollouts of one map from all the starts.
type ensemble struct {
	m       hamilton.Map
	every   int // steps of m in one of the comparison
	states  *mat.Dense
	lost    []bool
	done    int
	failure error // of the earliest step that failed

	runs [][]float64 // each start's states in the latest stretch, until it was lost or failed
	end  int         // the states in that stretch before the failure, or all
}

func (c Comparer) ensembleOf(m hamilton.Map, every int) *ensemble {
	return &ensemble{m: m, every: every, states: mat.DenseCopyOf(c.starts), lost: make([]bool, c.starts.RawMatrix().Rows)}
}

// advance takes n more steps with the starts that are not lost. Its error is that of ctx or of the map's settings.
func (e *ensemble) advance(ctx context.Context, n int) error {
	e.runs, e.end = make([][]float64, len(e.lost)), n+1
	var alive []int
	for i, lost := range e.lost {
		if !lost {
			alive, e.runs[i] = append(alive, i), make([]float64, 0, (n+1)*e.states.RawMatrix().Cols)
		}
	}
	if alive == nil {
		return ctx.Err()
	}
	m := e.m
	if driven, ok := m.(interface{ After(steps int) hamilton.Map }); ok { // The stretch starts later in the drive's period.
		m = driven.After(e.done * e.every)
	}
	ends, err := hamilton.WalkAll(ctx, m, data.Rows(e.states, alive), n*e.every, func(start, step int, x []float64) {
		if i := alive[start]; step%e.every == 0 {
			e.runs[i] = append(e.runs[i], x...)
			e.states.SetRow(i, x)
		}
	})
	for k, end := range ends {
		if end == nil {
			continue
		}
		i, step := alive[k], (end.Step+e.every-1)/e.every
		if e.lost[i] = errors.Is(end, hamilton.ErrLost); !e.lost[i] && step < e.end {
			e.end, e.failure = step, fmt.Errorf("from start %d, %w", i, &hamilton.StepError{Start: i, Step: e.done + step, State: end.State, Err: end.Err})
		}
	}
	e.done += n
	return err
}

// state returns start i after k steps of the latest stretch, or nil if it did not get there.
func (e *ensemble) state(i, k int) []float64 {
	if dim := e.states.RawMatrix().Cols; k*dim < len(e.runs[i]) {
		return e.runs[i][k*dim : (k+1)*dim]
	}
	return nil
}

func (e *ensemble) lossesBeside(other *ensemble) (both, one int) {
	for i, lost := range e.lost {
		if lost != other.lost[i] {
			one++
		} else if lost {
			both++
		}
	}
	return both, one
}

// record appends the errors of the latest stretch from step first on. Its error ends the series.
func (c Comparer) record(r *Result, e, reference *ensemble, first int) error {
	energies := make([]float64, len(e.runs))
	for i := 0; i < len(energies) && c.sys != nil; i++ {
		energies[i] = c.sys.Energy(c.starts.RawRowView(i))
	}
	for k := first; k < e.end; k++ {
		var distance, drift, count float64
		for i := range e.runs {
			x, want := e.state(i, k), reference.state(i, k)
			if x == nil || want == nil {
				continue
			}
			count++
			distance += floats.Distance(x, want, 2) / cmp.Or(floats.Norm(want, 2), 1)
			if c.sys != nil {
				drift += math.Abs((c.sys.Energy(x) - energies[i]) / cmp.Or(energies[i], 1))
			}
		}
		if count == 0 {
			return fmt.Errorf("step %d: from every start, %w by the map or the reference", len(r.Times), hamilton.ErrLost)
		}
		if distance, drift = distance/count, drift/count; !(distance+drift <= math.MaxFloat64) {
			e.failure = fmt.Errorf("step %d: the state has grown until its error or energy is not finite", len(r.Times))
			return e.failure
		}
		r.Times = append(r.Times, float64(len(r.Times))*e.m.StepSize())
		r.Error, r.MaxError = append(r.Error, distance), max(r.MaxError, distance)
		if c.sys != nil {
			r.Energy, r.MaxEnergy = append(r.Energy, drift), max(r.MaxEnergy, drift)
		}
	}
	return nil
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
		if r.Lost+r.Disputed > 0 {
			failure = fmt.Sprintf("\tof %d starts, %d are lost by both it and the reference, and %d by only one", c.Starts, r.Lost, r.Disputed)
		}
		if r.Err != nil {
			failure += "\tended early: " + r.Err.Error()
		}
		fmt.Fprintf(w, "%s\t%.2e\t%s\t%v%s\n", r.Name, r.MaxError, energy, r.Elapsed.Round(time.Microsecond), failure)
	}
	_ = w.Flush() // A strings.Builder cannot fail.
	return strings.TrimRight(b.String(), "\n")
}
