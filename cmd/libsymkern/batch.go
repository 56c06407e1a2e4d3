//go:build cgo

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// The statuses of symkern.h.
const (
	statusOK int32 = iota
	statusLost
	statusUnsolved
	statusNotFinite
)

const (
	blockRows = 32   // are stepped together, as predict steps them
	mostRuns  = 4096 // are under way at once, which bounds the memory of a rollout
)

// A batch is the states of one call, in the caller's memory.
type batch struct {
	model   *symkern.Model
	states  []float64
	status  []int32 // nil if the caller did not ask
	failure error   // the first unsolved step
}

func (b *batch) len() int              { return len(b.states) / b.model.Dim() }
func (b *batch) state(i int) []float64 { return b.states[i*b.model.Dim():][:b.model.Dim()] }

// run does the work. Without statuses, an unsolved step is its error.
func (b *batch) run(work func() error) error {
	if err := b.model.Err(); err != nil {
		return err
	}
	clear(b.status)
	if err := work(); err != nil || b.status != nil {
		return err
	}
	return b.failure
}

// end notes why state i has no results, and fills those with NaN.
func (b *batch) end(i int, err error, results []float64) {
	status := statusUnsolved
	switch {
	case errors.Is(err, hamilton.ErrLost):
		status = statusLost
	case errors.Is(err, hamilton.ErrNotFinite):
		status = statusNotFinite
	case b.failure == nil:
		b.failure = fmt.Errorf("state %d, counted from 0: %w", i, err)
	}
	if b.status != nil {
		b.status[i] = status
	}
	for k := range results {
		results[k] = math.NaN()
	}
}

// A blockMap is a model or its inverse.
type blockMap interface {
	hamilton.Map
	After(steps int) hamilton.Map
	StepEach(x *mat.Dense, errs []error)
}

// direction returns the map to apply, and how often.
func (b *batch) direction(steps int64) (blockMap, int, error) {
	if count := max(steps, -steps); count < 0 || count > min(1e15, math.MaxInt) {
		return nil, 0, fmt.Errorf("%d steps are too many; check the number, which is a 64-bit integer", steps)
	}
	if steps < 0 {
		return b.model.Inverse().(blockMap), int(-steps), nil
	}
	return b.model, int(steps), nil
}

// step moves the states in place. It stays on one core, and adds nothing to the cost of a step.
func (b *batch) step(steps int64) error {
	m, count, err := b.direction(steps)
	if err != nil {
		return err
	}
	var errs [blockRows]error
	for lo := 0; lo < b.len(); lo += blockRows {
		rows := min(blockRows, b.len()-lo)
		x := mat.NewDense(rows, m.Dim(), b.states[lo*m.Dim():][:rows*m.Dim()])
		var going []int // the states in x, once some have ended and it is a copy
		for k := 0; k < count && rows > 0; k++ {
			if m.After(k).(blockMap).StepEach(x, errs[:rows]); slices.ContainsFunc(errs[:rows], failed) {
				x, going = b.dropEnded(x, lo, going, errs[:rows])
				rows = len(going)
			}
		}
		for j, i := range going {
			copy(b.state(i), x.RawRowView(j))
		}
	}
	return nil
}

func failed(err error) bool { return err != nil }

// dropEnded returns the rows of x without an error, and which states they are. x holds the
// states listed in was, or else those from lo on.
func (b *batch) dropEnded(x *mat.Dense, lo int, was []int, errs []error) (_ *mat.Dense, going []int) {
	var kept []float64
	for j, err := range errs {
		i := lo + j
		if was != nil {
			i = was[j]
		}
		if err != nil {
			b.end(i, err, b.state(i))
		} else {
			kept, going = append(kept, x.RawRowView(j)...), append(going, i)
		}
	}
	if going == nil {
		return nil, nil
	}
	return mat.NewDense(len(going), b.model.Dim(), kept), going
}

// rollout stores all the states of each run.
func (b *batch) rollout(steps int64, runs []float64) error {
	m, count, err := b.direction(steps)
	if err != nil {
		return err
	}
	dim := m.Dim()
	from := func(i, step int) []float64 { return runs[(i*(count+1)+step)*dim : (i+1)*(count+1)*dim] }
	for lo := 0; lo < b.len(); lo += mostRuns {
		var starts []float64
		var rows []int
		for i := lo; i < min(b.len(), lo+mostRuns); i++ {
			if slices.ContainsFunc(b.state(i), func(v float64) bool { return v-v != 0 }) {
				b.end(i, hamilton.ErrNotFinite, from(i, 0))
			} else {
				starts, rows = append(starts, b.state(i)...), append(rows, i)
			}
		}
		if rows == nil {
			continue
		}
		ends, err := hamilton.WalkAll(context.Background(), m, mat.NewDense(len(rows), dim, starts), count, func(j, step int, x []float64) { copy(from(rows[j], step), x) })
		if err != nil {
			return err
		}
		for j, end := range ends {
			if end != nil {
				b.end(rows[j], end, from(rows[j], end.Step))
			}
		}
	}
	return nil
}

func (b *batch) jacobians(all []float64) error {
	dim := b.model.Dim()
	for i := range b.len() {
		jacobian := all[i*dim*dim:][:dim*dim]
		if err := b.model.Jacobian(mat.NewDense(dim, dim, jacobian), b.state(i)); err != nil {
			b.end(i, err, jacobian)
		}
	}
	return nil
}
