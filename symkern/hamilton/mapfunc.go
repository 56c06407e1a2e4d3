package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// MapFunc returns the Map whose step, which spans the time dt, is the user's
// simulator. step must store the image of x in dst and be safe for concurrent
// use. It works on copies, which never alias. An entry of dst that it leaves
// unset or infinite is an error. NaN, or an error that wraps [ErrLost], says that
// the particle was lost.
func MapFunc(dim int, dt float64, step func(dst, x []float64) error) Map {
	m := funcMap{dim: dim, dt: dt, step: step, err: cmp.Or(checkDim(dim), checkStepSize(dt))}
	if step == nil {
		m.err = errors.New("hamilton: the step function is nil")
	}
	return m
}

// unset is a NaN that no arithmetic makes from numbers.
const unset = 0x7ff8_0000_756e_7365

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
		out[i] = math.Float64frombits(unset)
	}
	if err := m.step(out, in); err != nil {
		return err
	}
	if floats.HasNaN(out) && !slices.ContainsFunc(out, func(v float64) bool { return math.Float64bits(v) == unset }) {
		return fmt.Errorf("%w: %w after the step from %s", ErrLost, ErrNotFinite, formatState(x))
	}
	if !allFinite(out) {
		return fmt.Errorf("%w: the step function took %s to %s; it must set every entry of dst to a number",
			ErrNotFinite, formatState(x), formatState(out))
	}
	copy(dst, out)
	return nil
}
