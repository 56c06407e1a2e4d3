package hamilton

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

// A Trajectory is the sequence of states that a map visits.
type Trajectory struct {
	// States holds in row k the state after k steps.
	States *mat.Dense
	// StepSize is the time between two rows.
	StepSize float64
}

// Len returns the number of states, which is one more than the steps.
func (t *Trajectory) Len() int {
	if t == nil || t.States == nil {
		return 0
	}
	rows, _ := t.States.Dims()
	return rows
}

// State returns a view of the state after k steps, or nil if there is none.
func (t *Trajectory) State(k int) []float64 {
	if k < 0 || k >= t.Len() {
		return nil
	}
	return t.States.RawRowView(k)
}

// Last returns a view of the final state.
func (t *Trajectory) Last() []float64 { return t.State(t.Len() - 1) }

// Times returns the time k·ΔT of each state.
func (t *Trajectory) Times() []float64 {
	times := make([]float64, t.Len())
	for k := range times {
		times[k] = float64(k) * t.StepSize
	}
	return times
}

// Column returns a copy of coordinate i over time, or nil if there is none.
func (t *Trajectory) Column(i int) []float64 {
	if i < 0 || i >= len(t.State(0)) {
		return nil
	}
	return mat.Col(nil, i, t.States)
}

// A StepError says where a rollout failed.
type StepError struct {
	// Start is the row of the start, and 0 for a single rollout.
	Start int
	// Step counts from 1: it is the row of the trajectory that is missing.
	Step int
	// State is the last state reached, from which the step failed.
	State []float64
	// Err is the map's error.
	Err error
}

// Error names the step and the cause.
func (e *StepError) Error() string { return fmt.Sprintf("step %d: %v", e.Step, e.Err) }

// Unwrap returns the map's error.
func (e *StepError) Unwrap() error { return e.Err }

// Rollout applies m to x0 the given number of times. If a step fails it returns
// the trajectory so far and a *StepError; if ctx ends, the trajectory so far and
// the context's error.
func Rollout(ctx context.Context, m Map, x0 []float64, steps int) (*Trajectory, error) {
	if err := checkRun(m, 1, steps); err != nil {
		return nil, err
	}
	if err := checkState(m.Dim(), x0); err != nil {
		return nil, err
	}
	r := newRun(m, 0, x0, steps)
	r.finish(ctx, m)
	if r.err != nil {
		return r.trajectory(m), r.err
	}
	if r.done < steps {
		return r.trajectory(m), ctx.Err()
	}
	return r.trajectory(m), nil
}

// Rollouts is Rollout from each row of starts, on all cores. A failure ends its
// own trajectory only: all are returned, and the error wraps the *StepError of
// the first start that failed.
//
// If m has a method StepAll(dst, x *mat.Dense) error, which steps every row of
// x, lets dst be x and leaves dst unchanged on an error, it is used on blocks
// of rows.
func Rollouts(ctx context.Context, m Map, starts mat.Matrix, steps int) ([]*Trajectory, error) {
	runs, err := runAll(ctx, m, starts, steps)
	if runs == nil {
		return nil, err
	}
	trajectories := make([]*Trajectory, len(runs))
	var failed []*StepError
	for i, r := range runs {
		trajectories[i] = r.trajectory(m)
		if r.err != nil {
			failed = append(failed, r.err)
		}
	}
	if err == nil && failed != nil {
		err = fmt.Errorf("%d of %d rollouts failed; from row %d, %w", len(failed), len(runs), failed[0].Start, failed[0])
	}
	return trajectories, err
}

func checkRun(m Map, starts, steps int) error {
	if err := Check(m); err != nil {
		return err
	}
	if steps < 0 {
		return fmt.Errorf("hamilton: asked for %d steps; the number must not be negative", steps)
	}
	return checkSize(float64(starts)*(float64(steps)+1), m.Dim(), "take fewer steps at a time")
}

// blockRows is the number of trajectories that StepAll advances together. It is
// fixed, so that results do not depend on the number of cores.
const blockRows = 32

type blockMap interface {
	Map
	StepAll(dst, x *mat.Dense) error
}

// runAll returns no runs for bad input, and the context's error if it ended.
func runAll(ctx context.Context, m Map, starts mat.Matrix, steps int) ([]*run, error) {
	var rows int
	if d, ok := starts.(*mat.Dense); starts != nil && (!ok || d != nil) {
		rows, _ = starts.Dims()
	}
	if err := checkRun(m, rows, steps); err != nil {
		return nil, err
	}
	if rows == 0 {
		return nil, errors.New("hamilton: there are no starts; give a matrix with one state a row")
	}
	runs := make([]*run, rows)
	for i := range runs {
		x := mat.Row(nil, i, starts)
		if err := checkState(m.Dim(), x); err != nil {
			return nil, fmt.Errorf("row %d of the starts: %w", i, err)
		}
		runs[i] = newRun(m, i, x, steps)
	}
	if b, ok := m.(blockMap); ok {
		return runs, parallel.For(ctx, rows, blockRows, func(_, lo, hi int) { finishBlock(ctx, b, runs[lo:hi]) })
	}
	return runs, parallel.For(ctx, rows, 1, func(_, i, _ int) { runs[i].finish(ctx, m) })
}

// A run is a rollout under way.
type run struct {
	start, dim  int
	states      []float64
	done, steps int
	err         *StepError
}

func newRun(m Map, start int, x0 []float64, steps int) *run {
	r := &run{start: start, dim: m.Dim(), steps: steps, states: make([]float64, (steps+1)*m.Dim())}
	copy(r.states, x0)
	return r
}

func (r *run) state(k int) []float64 { return r.states[k*r.dim:][:r.dim:r.dim] }
func (r *run) ended() bool           { return r.err != nil || r.done == r.steps }
func (r *run) step(m Map)            { r.record(m.Step(r.state(r.done+1), r.state(r.done))) }

// record takes the outcome of the step that has filled the next state.
func (r *run) record(err error) {
	if err == nil && !allFinite(r.state(r.done+1)) {
		err = fmt.Errorf("%w after the step from %s", ErrNotFinite, formatState(r.state(r.done)))
	}
	if err != nil {
		r.err = &StepError{Start: r.start, Step: r.done + 1, State: slices.Clone(r.state(r.done)), Err: err}
		return
	}
	r.done++
}

func (r *run) finish(ctx context.Context, m Map) {
	for !r.ended() && ctx.Err() == nil {
		r.step(m)
	}
}

func (r *run) trajectory(m Map) *Trajectory {
	rows := r.done + 1
	return &Trajectory{States: mat.NewDense(rows, r.dim, r.states[:rows*r.dim]), StepSize: m.StepSize()}
}

// finishBlock advances runs together. When the block's step fails, single steps
// find the runs at fault, and the others go on.
func finishBlock(ctx context.Context, m blockMap, runs []*run) {
	runs = slices.Clone(runs)
	var x *mat.Dense
	for ctx.Err() == nil {
		if runs = slices.DeleteFunc(runs, (*run).ended); len(runs) == 0 {
			return
		}
		if x == nil || x.RawMatrix().Rows != len(runs) {
			x = mat.NewDense(len(runs), m.Dim(), nil)
		}
		for i, r := range runs {
			x.SetRow(i, r.state(r.done))
		}
		err := m.StepAll(x, x)
		for i, r := range runs {
			if err != nil {
				r.step(m)
				continue
			}
			copy(r.state(r.done+1), x.RawRowView(i))
			r.record(nil)
		}
	}
}
