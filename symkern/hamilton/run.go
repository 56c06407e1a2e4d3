package hamilton

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A run is a rollout under way. Every rollout of the library and the command is one.
type run struct {
	start       int
	x, next     []float64
	done, steps int
	visit       func(step int, x []float64)
	err         *StepError
}

func newRun(start int, x0 []float64, steps int, visit func(int, []float64)) *run {
	n := len(x0)
	both := vec.Aligned(2 * n)
	r := &run{start: start, x: both[:n:n], next: both[n : 2*n : 2*n], steps: steps, visit: visit}
	copy(r.x, x0)
	visit(0, r.x)
	return r
}

func (r *run) ended() bool { return r.err != nil || r.done == r.steps }
func (r *run) step(m Map)  { r.record(after(m, r.done).Step(r.next, r.x)) }

// A drivenMap depends on time, if its Drive is not 0.
type drivenMap interface {
	Drive() float64
	After(steps int) Map
}

func isDriven(m Map) bool {
	d, ok := m.(drivenMap)
	return ok && d.Drive() != 0
}

// after returns the map of the step that starts that many steps after that of m.
func after(m Map, steps int) Map {
	if isDriven(m) {
		return m.(drivenMap).After(steps)
	}
	return m
}

// record takes the outcome of the step that has filled the next state.
func (r *run) record(err error) {
	if err == nil && !allFinite(r.next) {
		err = fmt.Errorf("%w after the step from %s", ErrNotFinite, formatState(r.x))
	}
	if err != nil {
		r.err = &StepError{Start: r.start, Step: r.done + 1, State: slices.Clone(r.x), Err: err}
		return
	}
	r.x, r.next, r.done = r.next, r.x, r.done+1
	r.visit(r.done, r.x)
}

func (r *run) finish(ctx context.Context, m Map) {
	for m = stoppedBy(ctx, m); !r.ended() && ctx.Err() == nil; {
		r.step(m)
	}
}

// blockRows is the number of trajectories that are advanced together, unless the map
// asks for another. It is fixed, so that results do not depend on the number of cores.
const blockRows = 32

// An eachMap steps every row of x in place, each with its own error.
type eachMap interface {
	StepEach(x *mat.Dense, errs []error)
}

// A blockMap steps every row of x, or none.
type blockMap interface {
	Map
	StepAll(dst, x *mat.Dense) error
}

// finishAll ends the runs on all cores, and returns the context's error if that ends first.
func finishAll(ctx context.Context, m Map, runs []*run) error {
	m, rows := stoppedBy(ctx, m), blockRows
	if sized, ok := m.(interface{ mostRows() int }); ok {
		rows = max(1, sized.mostRows())
	}
	switch m.(type) {
	case eachMap, blockMap:
		return parallel.For(ctx, len(runs), rows, func(_, lo, hi int) { finishBlock(ctx, m, runs[lo:hi]) })
	}
	return parallel.For(ctx, len(runs), 1, func(_, i, _ int) { runs[i].finish(ctx, m) })
}

// finishBlock advances runs together. Those that end drop out, and the others go on.
func finishBlock(ctx context.Context, m Map, runs []*run) {
	runs, errs := slices.Clone(runs), make([]error, len(runs))
	var x *mat.Dense
	for ctx.Err() == nil {
		if runs = slices.DeleteFunc(runs, (*run).ended); len(runs) == 0 {
			return
		}
		if x == nil || x.RawMatrix().Rows != len(runs) {
			x = mat.NewDense(len(runs), m.Dim(), nil)
			for i, r := range runs {
				x.SetRow(i, r.x)
			}
		}
		stepEach(after(m, runs[0].done), x, errs[:len(runs)])
		for i, r := range runs {
			copy(r.next, x.RawRowView(i))
			r.record(errs[i])
		}
	}
}

// stepEach steps the rows of x in place. If a block's step fails, single steps find the rows at fault.
func stepEach(m Map, x *mat.Dense, errs []error) {
	if each, ok := m.(eachMap); ok {
		each.StepEach(x, errs)
		return
	}
	clear(errs)
	if block, ok := m.(blockMap); ok && block.StepAll(x, x) == nil {
		return
	}
	for i := range errs {
		errs[i] = m.Step(x.RawRowView(i), x.RawRowView(i))
	}
}
