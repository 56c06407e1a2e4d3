package hamilton

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A PendulumSystem is the mathematical pendulum of unit mass and length,
// H = p²/2 + g(1 − cos q).
type PendulumSystem struct{ g float64 }

// Pendulum returns the pendulum with g = 9.81.
func Pendulum() PendulumSystem { return PendulumSystem{g: 9.81} }

// Gravity returns the pendulum with the acceleration g > 0.
func (PendulumSystem) Gravity(g float64) PendulumSystem { return PendulumSystem{g: g} }

// Err reports a bad parameter.
func (s PendulumSystem) Err() error { return checkPositive("the pendulum's gravity", s.g) }

// Dim returns 2.
func (PendulumSystem) Dim() int { return 2 }

// IsSeparable returns true.
func (PendulumSystem) IsSeparable() bool { return true }

// Energy returns H(x). The separatrix has the energy 2g.
func (s PendulumSystem) Energy(x []float64) float64 {
	sin := math.Sin(x[0] / 2) // 1 − cos q = 2 sin²(q/2) without cancellation
	return x[1]*x[1]/2 + 2*s.g*sin*sin
}

// Gradient stores ∇H(x) in dst.
func (s PendulumSystem) Gradient(dst, x []float64) { dst[0], dst[1] = s.g*math.Sin(x[0]), x[1] }

// Hessian stores ∇²H(x) in dst.
func (s PendulumSystem) Hessian(dst *mat.SymDense, x []float64) {
	dst.SetSym(0, 0, s.g*math.Cos(x[0]))
	dst.SetSym(0, 1, 0)
	dst.SetSym(1, 1, 1)
}

// HessianBound returns max(g, 1), which holds everywhere.
func (s PendulumSystem) HessianBound(Box) (float64, bool) { return max(s.g, 1), true }

// Box returns [−π, π] × [−2√g, 2√g], the smallest box around the separatrix.
func (s PendulumSystem) Box() Box {
	p := 2 * math.Sqrt(s.g)
	return Box{Min: []float64{-math.Pi, -p}, Max: []float64{math.Pi, p}}
}

func (s PendulumSystem) force(dst, q []float64)  { dst[0] = -s.g * math.Sin(q[0]) }
func (PendulumSystem) velocity(dst, p []float64) { dst[0] = p[0] }
