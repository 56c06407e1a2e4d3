package hamilton

import (
	"errors"
	"fmt"
	"math"
	"reflect"
)

// eps is the spacing of float64 numbers at 1.
const eps = 0x1p-52

// ErrNotFinite reports a state that holds NaN or an infinity.
var ErrNotFinite = errors.New("the state is not finite")

// ErrLost reports a particle that has left the system, as at an aperture. It is a
// result and no failure: a Map's Step returns an error that wraps it.
var ErrLost = errors.New("the particle is lost")

// Check reports what is wrong with a System, Map or Domain, or nil if it is
// usable. It rejects nil, a dimension that is not positive and even, a step
// size that is zero or not finite, and a value whose method Err() error returns
// an error.
func Check(v any) error {
	if r := reflect.ValueOf(v); v == nil || r.Kind() == reflect.Pointer && r.IsNil() {
		return errors.New("hamilton: the system or map is nil")
	}
	if f, ok := v.(interface{ Err() error }); ok {
		if err := f.Err(); err != nil {
			return err
		}
	}
	if d, ok := v.(interface{ Dim() int }); ok {
		if err := checkDim(d.Dim()); err != nil {
			return err
		}
	}
	if m, ok := v.(Map); ok {
		if _, composed := m.(composition); composed {
			return nil // a step forward and one back span no time
		}
		return checkStepSize(m.StepSize())
	}
	return nil
}

func checkDim(dim int) error {
	if dim < 2 || dim%2 != 0 {
		return fmt.Errorf("hamilton: the dimension is %d; a state (q₁…qₙ, p₁…pₙ) has a positive, even number of entries", dim)
	}
	return nil
}

func checkSubsteps(k int) error {
	if k < 1 {
		return fmt.Errorf("hamilton: got %d substeps; a step needs at least 1", k)
	}
	return nil
}

func checkStepSize(dt float64) error {
	if dt == 0 || !finite(dt) {
		return fmt.Errorf("hamilton: the step size is %v; it must be finite and not zero", dt)
	}
	return nil
}

// checkState reports whether x is a finite state of dim entries.
func checkState(dim int, x []float64) error {
	if len(x) != dim {
		return fmt.Errorf("hamilton: the state has %d entries; it needs %d", len(x), dim)
	}
	if !allFinite(x) {
		return fmt.Errorf("hamilton: %w: %s", ErrNotFinite, formatState(x))
	}
	return nil
}

// checkStep checks the arguments of Map.Step.
func checkStep(dim int, dst, x []float64) error {
	if err := checkState(dim, x); err != nil {
		return err
	}
	if len(dst) != dim {
		return fmt.Errorf("hamilton: the destination has %d entries; it needs %d", len(dst), dim)
	}
	return nil
}

func checkPositive(what string, v float64) error {
	if !(v > 0) || !finite(v) {
		return fmt.Errorf("hamilton: %s is %v; it must be positive and finite", what, v)
	}
	return nil
}

// check reports whether b is a finite box of dim coordinates.
func (b Box) check(dim int) error {
	if len(b.Min) != dim || len(b.Max) != dim {
		return fmt.Errorf("hamilton: the box has %d lower and %d upper limits; it needs %d of each", len(b.Min), len(b.Max), dim)
	}
	for i, lo := range b.Min {
		if hi := b.Max[i]; !finite(hi-lo) || lo > hi {
			return fmt.Errorf("hamilton: coordinate %d of the box spans [%v, %v]; the limits must be finite and in order", i, lo, hi)
		}
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func allFinite(x []float64) bool {
	for _, v := range x {
		if !finite(v) {
			return false
		}
	}
	return true
}

// maxAbs returns the largest magnitude in x, or NaN if x holds one.
func maxAbs(x []float64) float64 {
	var m float64
	for _, v := range x {
		m = max(m, math.Abs(v))
	}
	return m
}

// formatState prints x for an error message, shortened if it is long.
func formatState(x []float64) string {
	const shown = 3
	n := len(x) / 2
	if n > shown {
		return fmt.Sprintf("q=%.4g…, p=%.4g…", x[:shown], x[n:n+shown])
	}
	return fmt.Sprintf("q=%.4g, p=%.4g", x[:n], x[n:])
}
