package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Compose returns the map that applies the given maps in turn, first to last.
// Its step size is the sum of theirs, and its Jacobian the product of what
// [Jacobian] gives for each.
func Compose(maps ...Map) Differentiable {
	if len(maps) == 0 {
		return composition{err: errors.New("hamilton: Compose needs at least one map")}
	}
	c := composition{maps: slices.Clone(maps)}
	for i, m := range maps {
		if err := Check(m); err != nil {
			return composition{err: fmt.Errorf("map %d of %d: %w", i+1, len(maps), err)}
		}
		if c.dim = maps[0].Dim(); m.Dim() != c.dim {
			return composition{err: fmt.Errorf("hamilton: cannot compose maps of the dimensions %d and %d", c.dim, m.Dim())}
		}
		c.dt += m.StepSize()
	}
	return c
}

type composition struct {
	maps []Map
	dim  int
	dt   float64
	err  error
}

func (c composition) Err() error        { return c.err }
func (c composition) Dim() int          { return c.dim }
func (c composition) StepSize() float64 { return c.dt }

func (c composition) Step(dst, x []float64) error {
	if err := cmp.Or(c.err, checkStep(c.dim, dst, x)); err != nil {
		return err
	}
	buf := borrow(c.dim)
	defer scratch.Put(buf)
	y := *buf
	copy(y, x)
	for i, m := range c.maps {
		if err := m.Step(y, y); err != nil {
			return fmt.Errorf("map %d of %d: %w", i+1, len(c.maps), err)
		}
	}
	copy(dst, y)
	return nil
}

func (c composition) Jacobian(dst *mat.Dense, x []float64) error {
	if err := prepareJacobian(c, dst, x); err != nil {
		return err
	}
	x, total := slices.Clone(x), identity(c.dim)
	var part mat.Dense
	for i, m := range c.maps {
		err := Jacobian(&part, m, x)
		if err == nil {
			err = m.Step(x, x)
		}
		if err != nil {
			return fmt.Errorf("map %d of %d: %w", i+1, len(c.maps), err)
		}
		total.Mul(&part, total)
	}
	dst.Copy(total)
	return nil
}
