package hamilton

import "gonum.org/v1/gonum/mat"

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
