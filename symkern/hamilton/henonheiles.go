package hamilton

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// HenonHeiles returns the system H = (p₁² + p₂² + q₁² + q₂²)/2 + q₁²q₂ − q₂³/3.
// Its box is the smallest around the bounded motions, those with H < 1/6. The
// box's corners also hold states of low energy that escape.
func HenonHeiles() Bounded { return henonHeiles{} }

type henonHeiles struct{}

func (henonHeiles) Dim() int          { return 4 }
func (henonHeiles) IsSeparable() bool { return true }

func (henonHeiles) Energy(x []float64) float64 {
	a, b := x[0], x[1]
	return (x[2]*x[2]+x[3]*x[3]+a*a+b*b)/2 + a*a*b - b*b*b/3
}

func (s henonHeiles) Gradient(dst, x []float64) {
	s.force(dst, x)
	dst[0], dst[1], dst[2], dst[3] = -dst[0], -dst[1], x[2], x[3]
}

func (henonHeiles) Hessian(dst *mat.SymDense, x []float64) {
	dst.Zero()
	dst.SetSym(0, 0, 1+2*x[1])
	dst.SetSym(0, 1, 2*x[0])
	dst.SetSym(1, 1, 1-2*x[1])
	dst.SetSym(2, 2, 1)
	dst.SetSym(3, 3, 1)
}

// HessianBound uses that the potential's Hessian has the eigenvalues 1 ± 2‖q‖.
func (henonHeiles) HessianBound(b Box) (float64, bool) {
	return 1 + 2*math.Hypot(max(-b.Min[0], b.Max[0]), max(-b.Min[1], b.Max[1])), true
}

func (henonHeiles) Box() Box {
	q, p := math.Sqrt(3)/2, 1/math.Sqrt(3)
	return Box{Min: []float64{-q, -0.5, -p, -p}, Max: []float64{q, 1, p, p}}
}

func (henonHeiles) force(dst, q []float64) {
	a, b := q[0], q[1]
	dst[0], dst[1] = -a-2*a*b, b*b-b-a*a
}

func (henonHeiles) velocity(dst, p []float64) { dst[0], dst[1] = p[0], p[1] }
