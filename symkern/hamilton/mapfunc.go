package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// MapFunc returns the Map whose step, which spans the time dt, is the user's
// simulator. step must store the image of x in dst and be safe for concurrent
// use. It works on copies, which never alias. An entry of dst that it leaves
// unset, NaN or infinite is an error.
func MapFunc(dim int, dt float64, step func(dst, x []float64) error) Map {
	m := funcMap{dim: dim, dt: dt, step: step, err: cmp.Or(checkDim(dim), checkStepSize(dt))}
	if step == nil {
		m.err = errors.New("hamilton: the step function is nil")
	}
	return m
}

type funcMap struct {
	dim  int
	dt   float64
	step func(dst, x []float64) error
	err  error
}

func (m funcMap) Err() error        { return m.err }
func (m funcMap) Dim() int          { return m.dim }
func (m funcMap) StepSize() float64 { return m.dt }

func (m funcMap) Step(dst, x []float64) error {
	if err := cmp.Or(m.err, checkStep(m.dim, dst, x)); err != nil {
		return err
	}
	buf := borrow(2 * m.dim)
	defer scratch.Put(buf)
	in, out := (*buf)[:m.dim:m.dim], (*buf)[m.dim:2*m.dim:2*m.dim]
	copy(in, x)
	for i := range out {
		out[i] = math.NaN()
	}
	if err := m.step(out, in); err != nil {
		return err
	}
	if !allFinite(out) {
		return fmt.Errorf("%w: the step function took %s to %s; it must set every entry of dst to a number",
			ErrNotFinite, formatState(x), formatState(out))
	}
	copy(dst, out)
	return nil
}
