package hamilton

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A System is an autonomous Hamiltonian system ẋ = J∇H(x) in canonical
// coordinates x = (q₁…qₙ, p₁…pₙ). Its methods must be safe for concurrent use
// and must not modify x.
type System interface {
	// Dim returns the length 2n of a state.
	Dim() int
	// Energy returns H(x).
	Energy(x []float64) float64
	// Gradient stores ∇H(x) in dst, which must not alias x.
	Gradient(dst, x []float64)
}

// A Bounded system suggests the box to sample when the user names none.
// The zero Box means that it has no suggestion.
type Bounded interface {
	System
	Box() Box
}

// A Map advances a state by one step of fixed size. Integrators, learned
// models and reduced models are all Maps. Its methods must be safe for
// concurrent use.
type Map interface {
	// Dim returns the length 2n of a state.
	Dim() int
	// StepSize returns the time ΔT that one step spans.
	StepSize() float64
	// Step stores the image of x in dst, which may be x itself. On an error
	// dst is left unchanged.
	Step(dst, x []float64) error
}

// A Differentiable map knows its own Jacobian.
type Differentiable interface {
	Map
	// Jacobian stores the derivative of the step at x in dst, which must be
	// empty or Dim×Dim.
	Jacobian(dst *mat.Dense, x []float64) error
}

// A Box is the set of states with Min[i] ≤ x[i] ≤ Max[i].
type Box struct {
	Min, Max []float64
}

// A Curved system knows its second derivatives. [Hessian] serves any system.
type Curved interface {
	System
	// Hessian stores ∇²H(x) in dst, which must be Dim×Dim.
	Hessian(dst *mat.SymDense, x []float64)
}

// A CurvatureBounded system knows an analytic bound on its second derivatives.
type CurvatureBounded interface {
	System
	// HessianBound returns an upper bound of ‖∇²H‖₂ on a box of Dim
	// coordinates, and false if it has none.
	HessianBound(box Box) (bound float64, ok bool)
}

// A splitter is a separable system, H = V(q) + T(p), that evaluates the two
// halves of its vector field apart.
type splitter interface {
	// force stores −∇V(q) in dst.
	force(dst, q []float64)
	// velocity stores ∇T(p) in dst.
	velocity(dst, p []float64)
}

// IsSeparable reports whether sys is known to have the form H = V(q) + T(p),
// which makes some integrators explicit. A system of the user's own type says
// so with a method IsSeparable() bool.
func IsSeparable(sys System) bool {
	if s, ok := sys.(interface{ IsSeparable() bool }); ok {
		return s.IsSeparable()
	}
	return false
}

// Cube returns the box [−half, half] in each of dim coordinates.
func Cube(dim int, half float64) Box {
	b := Box{Min: make([]float64, max(dim, 0)), Max: make([]float64, max(dim, 0))}
	for i := range b.Min {
		b.Min[i], b.Max[i] = -half, half
	}
	return b
}

func (b Box) clone() Box { return Box{Min: slices.Clone(b.Min), Max: slices.Clone(b.Max)} }
