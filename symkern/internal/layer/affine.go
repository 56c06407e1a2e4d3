package layer

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// Affine is the map Ax + b, for a symplectic matrix A.
type Affine struct {
	Linear []float64 `json:"linear"` // A by rows
	Shift  []float64 `json:"shift"`
}

func init() {
	layerTypes["affine"] = func(src Source, shape Shape) (Layer, error) {
		var a Affine
		if err := src.Fields(&a); err != nil {
			return nil, err
		}
		return a, spec.CheckLinear(a.Linear, a.Shift, shape.Dim)
	}
}

// Describe implements Layer.
func (a Affine) Describe() Description { return Description{Type: "affine", Fields: a} }

// NewStepper implements Layer.
func (a Affine) NewStepper() Stepper {
	d := len(a.Shift)
	s := &affineStepper{Affine: a, inverse: make([]float64, d*d)}
	for i := range d { // A⁻¹ = JᵀAᵀJ
		r, signR := implicit.Conjugate(i, d)
		for j := range d {
			c, signC := implicit.Conjugate(j, d)
			s.inverse[i*d+j] = signR * signC * a.Linear[c*d+r]
		}
	}
	return s
}

type affineStepper struct {
	Affine
	inverse []float64
	old     buffer
}

func (s *affineStepper) Step(x, change []float64, status []Status, _ Setting, dir Direction) {
	d := len(s.Shift)
	old := s.old.of(d)
	for lo := 0; lo < len(x); lo += d {
		copy(old, x[lo:])
		for i, shift := range s.Shift {
			sum := 0.0
			if dir == Forward {
				sum = shift
				for j, a := range s.Linear[i*d:][:d] {
					sum += a * old[j]
				}
			} else {
				for j, a := range s.inverse[i*d:][:d] {
					sum += a * (old[j] - s.Shift[j])
				}
			}
			if x[lo+i] = sum; change != nil {
				change[lo+i] = sum - old[i]
			}
		}
	}
	failOverflows(x, status)
}

func (s *affineStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	status := []Status{OK}
	if s.Step(x, change, status, at, Forward); status[0] != OK || !jacobian {
		return Local{}, status[0]
	}
	return Local{Jacobian: mat.NewDense(len(x), len(x), slices.Clone(s.Linear))}, OK
}
