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
func (r *run) step(m Map)  { r.record(m.Step(r.next, r.x)) }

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
	for !r.ended() && ctx.Err() == nil {
		r.step(m)
	}
}

// blockRows is the number of trajectories that StepAll advances together. It is
// fixed, so that results do not depend on the number of cores.
const blockRows = 32

type blockMap interface {
	Map
	StepAll(dst, x *mat.Dense) error
}

// finishAll ends the runs on all cores, and returns the context's error if that ends first.
func finishAll(ctx context.Context, m Map, runs []*run) error {
	if b, ok := m.(blockMap); ok {
		return parallel.For(ctx, len(runs), blockRows, func(_, lo, hi int) { finishBlock(ctx, b, runs[lo:hi]) })
	}
	return parallel.For(ctx, len(runs), 1, func(_, i, _ int) { runs[i].finish(ctx, m) })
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
			x.SetRow(i, r.x)
		}
		err := m.StepAll(x, x)
		for i, r := range runs {
			if err != nil {
				r.step(m)
				continue
			}
			copy(r.next, x.RawRowView(i))
			r.record(nil)
		}
	}
}
