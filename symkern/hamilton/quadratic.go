package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A QuadraticSystem is the linear system with the energy xᵀHx/2.
type QuadraticSystem struct {
	rows      [][]float64
	separable bool
	box       Box
	err       error
}

// Quadratic returns the system with a copy of the symmetric 2n×2n matrix h.
func Quadratic(h mat.Matrix) QuadraticSystem {
	if Check(h) != nil {
		return QuadraticSystem{err: errors.New("hamilton: the matrix of the quadratic energy is nil")}
	}
	dim, cols := h.Dims()
	if dim != cols || checkDim(dim) != nil {
		return QuadraticSystem{err: fmt.Errorf("hamilton: the matrix of the quadratic energy is %d×%d; it must be 2n×2n", dim, cols)}
	}
	s := QuadraticSystem{rows: make([][]float64, dim), separable: true}
	size := mat.Norm(h, 1)
	for i := range dim {
		s.rows[i] = make([]float64, dim)
		for j := range dim {
			a, b := h.At(i, j), h.At(j, i)
			if !finite(a) || math.Abs(a-b) > 1e-12*size {
				return QuadraticSystem{err: fmt.Errorf(
					"hamilton: the matrix of the quadratic energy has %v at (%d, %d) and %v opposite; it must be finite and symmetric", a, i, j, b)}
			}
			s.rows[i][j] = (a + b) / 2
			s.separable = s.separable && (a == 0 || i < dim/2 == (j < dim/2))
		}
	}
	return s
}

// WithBox returns the system with a box to sample.
func (s QuadraticSystem) WithBox(box Box) QuadraticSystem {
	s.box, s.err = box.clone(), cmp.Or(s.err, box.check(s.Dim()))
	return s
}

// Err reports a bad argument.
func (s QuadraticSystem) Err() error { return s.err }

// Dim returns the length of a state.
func (s QuadraticSystem) Dim() int { return len(s.rows) }

// IsSeparable reports whether H has no entry that joins a position to a momentum.
func (s QuadraticSystem) IsSeparable() bool { return s.separable }

// Box returns the box given to WithBox, or the zero Box.
func (s QuadraticSystem) Box() Box { return s.box.clone() }

// Energy returns xᵀHx/2.
func (s QuadraticSystem) Energy(x []float64) float64 {
	var sum float64
	for i, row := range s.rows {
		sum += x[i] * floats.Dot(row, x)
	}
	return sum / 2
}

// Gradient stores Hx in dst.
func (s QuadraticSystem) Gradient(dst, x []float64) {
	for i, row := range s.rows {
		dst[i] = floats.Dot(row, x)
	}
}

// Hessian stores H in dst.
func (s QuadraticSystem) Hessian(dst *mat.SymDense, _ []float64) {
	for i, row := range s.rows {
		for j := i; j < len(row); j++ {
			dst.SetSym(i, j, row[j])
		}
	}
}

// HessianBound returns ‖H‖₂.
func (s QuadraticSystem) HessianBound(Box) (float64, bool) {
	if s.rows == nil {
		return 0, false
	}
	h := mat.NewSymDense(s.Dim(), nil)
	s.Hessian(h, nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(h, false) {
		return 0, false
	}
	return maxAbs(eigen.Values(nil)), true
}
