package hamilton

import (
	"context"
	"errors"
	"fmt"
	"slices"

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

// Walk applies m to x0 the given number of times, in constant memory. It calls
// visit with the start as step 0, and with each state that follows; visit must
// neither change nor keep it. If a step fails the error is a *StepError, and if
// ctx ends it is the context's.
//
// A map that depends on time has the methods Drive() float64, which gives its period,
// and After(steps int) Map, which returns the map of a later step. Every rollout follows it.
func Walk(ctx context.Context, m Map, x0 []float64, steps int, visit func(step int, x []float64)) error {
	if err := checkRun(m, 0, steps); err != nil {
		return err
	}
	if err := checkState(m.Dim(), x0); err != nil {
		return err
	}
	if visit == nil {
		return errors.New("hamilton: Walk needs a function to call with each state")
	}
	r := newRun(0, x0, steps, visit)
	r.finish(ctx, m)
	if r.err != nil {
		return r.err
	}
	if r.done < steps {
		return ctx.Err()
	}
	return nil
}

// Rollout is a Walk that keeps its states. Along with the error of a step or of
// the context, it returns the trajectory so far.
func Rollout(ctx context.Context, m Map, x0 []float64, steps int) (*Trajectory, error) {
	if err := checkRun(m, 1, steps); err != nil {
		return nil, err
	}
	if err := checkState(m.Dim(), x0); err != nil {
		return nil, err
	}
	kept := newKeeper(m, steps)
	err := Walk(ctx, m, x0, steps, kept.visit)
	return kept.trajectory(m), err
}

// A keeper gathers the states of a run.
type keeper struct{ states []float64 }

func newKeeper(m Map, steps int) *keeper { return &keeper{make([]float64, 0, (steps+1)*m.Dim())} }

func (k *keeper) visit(_ int, x []float64) { k.states = append(k.states, x...) }

func (k *keeper) trajectory(m Map) *Trajectory {
	return &Trajectory{States: mat.NewDense(len(k.states)/m.Dim(), m.Dim(), k.states), StepSize: m.StepSize()}
}

// WalkAll is Walk from each row of starts, on all cores. visit is called for different
// starts at once, and for each of them in order. A run that is lost or fails ends alone:
// ends has its *StepError, and nil for every other start. err is that of the
// arguments or of ctx.
//
// Rows are stepped in blocks if m has one of two methods. StepEach(x *mat.Dense, errs
// []error) steps each row in place, and sets its error. StepAll(dst, x *mat.Dense) error
// steps every row, lets dst be x, and leaves dst unchanged on an error.
func WalkAll(ctx context.Context, m Map, starts mat.Matrix, steps int, visit func(start, step int, x []float64)) (ends []*StepError, err error) {
	if err := checkStarts(m, starts, 0, steps); err != nil {
		return nil, err
	}
	if visit == nil {
		return nil, errors.New("hamilton: WalkAll needs a function to call with each state")
	}
	runs := make([]*run, countRows(starts))
	for i := range runs {
		runs[i] = newRun(i, mat.Row(nil, i, starts), steps, func(step int, x []float64) { visit(i, step, x) })
	}
	err = finishAll(ctx, m, runs)
	for _, r := range runs {
		ends = append(ends, r.err)
	}
	return ends, err
}

// Rollouts is a WalkAll that keeps its states. All trajectories are returned, and
// the error wraps the *StepError of the first start that ended early.
func Rollouts(ctx context.Context, m Map, starts mat.Matrix, steps int) ([]*Trajectory, error) {
	if err := checkStarts(m, starts, countRows(starts), steps); err != nil {
		return nil, err
	}
	kept := make([]*keeper, countRows(starts))
	for i := range kept {
		kept[i] = newKeeper(m, steps)
	}
	ends, err := WalkAll(ctx, m, starts, steps, func(start, step int, x []float64) { kept[start].visit(step, x) })
	trajectories := make([]*Trajectory, len(kept))
	for i, k := range kept {
		trajectories[i] = k.trajectory(m)
	}
	if ends = slices.DeleteFunc(ends, func(e *StepError) bool { return e == nil }); err == nil && len(ends) > 0 {
		err = fmt.Errorf("%d of %d rollouts failed; from row %d, %w", len(ends), len(kept), ends[0].Start, ends[0])
	}
	return trajectories, err
}

func countRows(starts mat.Matrix) (rows int) {
	if d, ok := starts.(*mat.Dense); starts != nil && (!ok || d != nil) {
		rows, _ = starts.Dims()
	}
	return rows
}

// checkStarts checks runs from the starts, of which kept are to be stored.
func checkStarts(m Map, starts mat.Matrix, kept, steps int) error {
	if err := checkRun(m, kept, steps); err != nil {
		return err
	}
	if countRows(starts) == 0 {
		return errors.New("hamilton: there are no starts; give a matrix with one state a row")
	}
	for i := range countRows(starts) {
		if err := checkState(m.Dim(), mat.Row(nil, i, starts)); err != nil {
			return fmt.Errorf("row %d of the starts: %w", i, err)
		}
	}
	return nil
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
