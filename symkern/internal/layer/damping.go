package layer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Damping multiplies the momenta by exp(−Friction·h). It is conformally
// symplectic: it scales the symplectic form by that factor.
type Damping struct {
	Friction float64 `json:"friction"`
}

func init() {
	layerTypes["damping"] = func(src Source, _ Shape) (Layer, error) {
		var d Damping
		err := src.Fields(&d)
		return d, err
	}
}

// Describe implements Layer.
func (d Damping) Describe() Description { return Description{Type: "damping", Fields: d} }

// NewStepper returns d, which needs no scratch memory.
func (d Damping) NewStepper() Stepper { return d }

// Step implements Stepper.
func (d Damping) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	if dir == Backward {
		at.H = -at.H
	}
	rate, dim := math.Expm1(-d.Friction*at.H), len(x)/len(status)
	clear(change)
	for end := dim; end <= len(x); end += dim {
		for i := end - dim/2; i < end; i++ {
			moved := rate * x[i]
			if x[i] += moved; change != nil {
				change[i] = moved
			}
		}
	}
	failOverflows(x, status)
}

// Examine implements Stepper.
func (d Damping) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	status := []Status{OK}
	if d.Step(x, change, status, at, Forward); status[0] != OK || !jacobian {
		return Local{}, status[0]
	}
	factors := slices.Repeat([]float64{1}, len(x))
	d.Step(factors, nil, status, at, Forward)
	return Local{Jacobian: mat.DenseCopyOf(diagonal(factors))}, status[0]
}
