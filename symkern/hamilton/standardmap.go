package hamilton

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// StandardMap returns Chirikov's map p₁ = p₀ + K sin q₀, q₁ = q₀ + p₁, with the
// step size 1. It wraps neither q nor p.
func StandardMap(K float64) Differentiable { return standardMap(K) }

type standardMap float64

func (standardMap) Dim() int          { return 2 }
func (standardMap) StepSize() float64 { return 1 }

func (k standardMap) Err() error {
	if !finite(float64(k)) {
		return fmt.Errorf("hamilton: the standard map's K is %v; it must be finite", float64(k))
	}
	return nil
}

func (k standardMap) Step(dst, x []float64) error {
	if err := cmp.Or(k.Err(), checkStep(2, dst, x)); err != nil {
		return err
	}
	p := x[1] + float64(k)*math.Sin(x[0])
	if !finite(x[0] + p) {
		return fmt.Errorf("standard map: %w after the step from %s", ErrNotFinite, formatState(x))
	}
	dst[0], dst[1] = x[0]+p, p
	return nil
}

func (k standardMap) Jacobian(dst *mat.Dense, x []float64) error {
	if err := prepareJacobian(k, dst, x); err != nil {
		return err
	}
	kick := float64(k) * math.Cos(x[0])
	dst.SetRow(0, []float64{1 + kick, 1})
	dst.SetRow(1, []float64{kick, 1})
	return nil
}
