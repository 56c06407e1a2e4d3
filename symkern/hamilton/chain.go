package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// maxNodes limits the length of a chain or a wave's grid.
const maxNodes = 1 << 24

// A ChainSystem is a row of n masses joined by n+1 equal springs between two
// walls: H = Σ pᵢ²/2mᵢ + Σ f(qᵢ₊₁ − qᵢ), with q₀ = qₙ₊₁ = 0.
type ChainSystem struct {
	inverseMass []float64
	alpha, beta float64
	f, df       func(float64) float64 // nil for the quartic spring
	err         error
}

// Chain returns n unit masses with the quartic springs α = 1, β = 1/4.
func Chain(n int) ChainSystem {
	if n < 1 || n > maxNodes {
		return ChainSystem{err: fmt.Errorf("hamilton: a chain has 1 to %d masses, not %d", maxNodes, n)}
	}
	return ChainSystem{inverseMass: slices.Repeat([]float64{1}, n), alpha: 1, beta: 0.25}
}

// Masses returns the chain with the given masses, one for each node.
func (s ChainSystem) Masses(m ...float64) ChainSystem {
	if n := len(s.inverseMass); len(m) != n {
		s.err = cmp.Or(s.err, fmt.Errorf("hamilton: got %d masses for a chain of %d", len(m), n))
		return s
	}
	s.inverseMass = make([]float64, len(m))
	for i, v := range m {
		s.err = cmp.Or(s.err, checkPositive("a mass", v))
		s.inverseMass[i] = 1 / v
	}
	return s
}

// Quartic returns the chain with the springs f(δ) = αδ²/2 + βδ⁴/4.
func (s ChainSystem) Quartic(alpha, beta float64) ChainSystem {
	if !finite(alpha) || !finite(beta) {
		s.err = cmp.Or(s.err, fmt.Errorf("hamilton: the spring constants %v and %v must be finite", alpha, beta))
	}
	s.alpha, s.beta, s.f, s.df = alpha, beta, nil, nil
	return s
}

// Springs returns the chain whose springs have the potential f(δ), with the
// derivative df, at the elongation δ.
func (s ChainSystem) Springs(f, df func(delta float64) float64) ChainSystem {
	if f == nil || df == nil {
		s.err = cmp.Or(s.err, errors.New("hamilton: Springs needs both the potential and its derivative"))
		return s
	}
	s.f, s.df = f, df
	return s
}

// Err reports a bad parameter.
func (s ChainSystem) Err() error { return s.err }

// Dim returns 2n.
func (s ChainSystem) Dim() int { return 2 * len(s.inverseMass) }

// IsSeparable returns true.
func (ChainSystem) IsSeparable() bool { return true }

// Box returns [−0.5, 0.5] in every coordinate.
func (s ChainSystem) Box() Box { return Cube(s.Dim(), 0.5) }

// elongation returns the stretch of spring i, which lies left of mass i.
func elongation(q []float64, i int) float64 {
	var d float64
	if i < len(q) {
		d = q[i]
	}
	if i > 0 {
		d -= q[i-1]
	}
	return d
}

// Energy returns H(x).
func (s ChainSystem) Energy(x []float64) float64 {
	n := len(s.inverseMass)
	var h float64
	for i, w := range s.inverseMass {
		h += w * x[n+i] * x[n+i] / 2
	}
	for i := range n + 1 {
		if d := elongation(x[:n], i); s.f != nil {
			h += s.f(d)
		} else {
			h += d * d * (s.alpha/2 + s.beta/4*d*d)
		}
	}
	return h
}

// Gradient stores ∇H(x) in dst, in O(n) operations.
func (s ChainSystem) Gradient(dst, x []float64) { splitGradient(s.force, s.velocity, dst, x) }

func splitGradient(force, velocity func(dst, x []float64), dst, x []float64) {
	n := len(x) / 2
	force(dst[:n], x[:n])
	for i := range n {
		dst[i] = -dst[i]
	}
	velocity(dst[n:], x[n:])
}

// Hessian stores ∇²H(x) in dst. It differences the derivative given to Springs.
func (s ChainSystem) Hessian(dst *mat.SymDense, x []float64) {
	n := len(s.inverseMass)
	dst.Zero()
	left := s.stiffness(elongation(x[:n], 0))
	for i, w := range s.inverseMass {
		right := s.stiffness(elongation(x[:n], i+1))
		dst.SetSym(i, i, left+right)
		if i+1 < n {
			dst.SetSym(i, i+1, -right)
		}
		dst.SetSym(n+i, n+i, w)
		left = right
	}
}

// HessianBound returns max(1/mᵢ, 4(|α| + 3|β|δ²)), where δ is the largest
// elongation in the box. There is no bound for the potentials of Springs.
func (s ChainSystem) HessianBound(b Box) (float64, bool) {
	n := len(s.inverseMass)
	if s.f != nil || n == 0 {
		return 0, false
	}
	d := max(-b.Min[0], b.Max[0], -b.Min[n-1], b.Max[n-1])
	for i := 1; i < n; i++ {
		d = max(d, b.Max[i]-b.Min[i-1], b.Max[i-1]-b.Min[i])
	}
	return max(slices.Max(s.inverseMass), 4*(math.Abs(s.alpha)+3*math.Abs(s.beta)*d*d)), true
}

func (s ChainSystem) stiffness(d float64) float64 {
	if s.df != nil {
		return derivative(s.df, d, max(1, math.Abs(d)))
	}
	return s.alpha + 3*s.beta*d*d
}

func (s ChainSystem) force(dst, q []float64) {
	var left float64
	for i := range len(q) + 1 {
		d := elongation(q, i)
		right := d * (s.alpha + s.beta*d*d)
		if s.df != nil {
			right = s.df(d)
		}
		if i > 0 {
			dst[i-1] = right - left
		}
		left = right
	}
}

func (s ChainSystem) velocity(dst, p []float64) {
	for i, w := range s.inverseMass {
		dst[i] = w * p[i]
	}
}
