package layer

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// A Frame gives the coordinates (x − Offset)/Unit. If the product of a position's
// and its momentum's unit is the same for all of them, a map that is symplectic in
// the frame is so outside it.
type Frame struct {
	Offset []float64 `json:"offset"`
	Unit   []float64 `json:"unit"`
}

func init() {
	coordinateTypes["frame"] = func(src Source, dim int) (Coordinates, error) {
		var f Frame
		if err := src.Fields(&f); err != nil {
			return nil, err
		}
		return f, f.check(dim)
	}
}

func (f Frame) check(dim int) error {
	if len(f.Unit) != dim || len(f.Offset) != dim || !spec.Finite(f.Offset) || slices.ContainsFunc(f.Unit, func(v float64) bool { return !(v > 1e-200 && v < 1e200) }) {
		return errors.New("the frame does not describe a state")
	}
	return nil
}

// Describe implements Coordinates.
func (f Frame) Describe() Description { return Description{Type: "frame", Fields: f} }

// Dims implements Coordinates.
func (f Frame) Dims() (outer, inner int) { return len(f.Unit), len(f.Unit) }

// Enter divides by the unit: a rounded reciprocal would err the same way at every step.
func (f Frame) Enter(u, x []float64) {
	for k, unit := range f.Unit {
		for i := k; i < len(x); i += len(f.Unit) {
			u[i] = (x[i] - f.Offset[k]) / unit
		}
	}
}

// Leave adds the change to x instead of converting u, which keeps rounding from drifting.
func (f Frame) Leave(x, change, _, du []float64) {
	for k, unit := range f.Unit {
		for i := k; i < len(x); i += len(f.Unit) {
			du[i] *= unit
			x[i] += du[i]
		}
	}
	copy(change, du)
}

// Derivatives implements Coordinates.
func (f Frame) Derivatives() (enter, leave mat.Matrix) {
	inverse := make([]float64, len(f.Unit))
	for k, unit := range f.Unit {
		inverse[k] = 1 / unit
	}
	return diagonal(inverse), diagonal(f.Unit)
}

// Equal reports whether f and g give the same coordinates.
func (f Frame) Equal(g Frame) bool {
	return slices.Equal(f.Offset, g.Offset) && slices.Equal(f.Unit, g.Unit)
}
