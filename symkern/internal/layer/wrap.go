package layer

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// Angles are the coordinates in which each periodic entry of a state lies in its
// base interval. The outer state keeps its whole turns.
type Angles struct {
	Wraps []implicit.Wrap `json:"wraps"`
	dim   int
}

func init() {
	coordinateTypes["wrap"] = func(src Source, dim int) (Coordinates, error) {
		a := Angles{dim: dim}
		if err := src.Fields(&a); err != nil {
			return nil, err
		}
		return a, spec.CheckWraps(a.Wraps, dim)
	}
}

// Describe implements Coordinates.
func (a Angles) Describe() Description { return Description{Type: "wrap", Fields: a} }

// Dims implements Coordinates.
func (a Angles) Dims() (outer, inner int) { return a.dim, a.dim }

// Enter implements Coordinates.
func (a Angles) Enter(u, x []float64) {
	copy(u, x)
	for _, w := range a.Wraps {
		for i := w.Axis; i < len(u); i += a.dim {
			u[i] = w.Apply(u[i])
		}
	}
}

// Leave implements Coordinates.
func (a Angles) Leave(x, change, _, du []float64) {
	floats.Add(x, du)
	copy(change, du)
}

// Derivatives implements Coordinates.
func (a Angles) Derivatives() (enter, leave mat.Matrix) {
	identity := diagonal(slices.Repeat([]float64{1}, a.dim))
	return identity, identity
}
