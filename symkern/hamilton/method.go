package hamilton

import (
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// A method is a partitioned Runge–Kutta method. With f = J∇H, its stages solve
// Zᵢ = h Σⱼ aᵢⱼ f(x + Zⱼ), where a is aq for positions and ap for momenta, and
// the step is x + h Σ bⱼ f(x + Zⱼ).
type method struct {
	name     string
	b        []float64
	c        []float64 // the stages' times, for the method that serves H(x, t)
	aq, ap   []float64 // row-major
	explicit bool
	// kicks and drifts are the same method for separable H: the flows of V and
	// of T in turn, over these fractions of the step.
	kicks, drifts []float64
}

var (
	midpoint        = &method{name: "implicit midpoint", b: []float64{1}, aq: []float64{0.5}, ap: []float64{0.5}}
	symplecticEuler = &method{
		name: "symplectic Euler", b: []float64{1}, aq: []float64{0}, ap: []float64{1},
		kicks: []float64{1}, drifts: []float64{1},
	}
	stormerVerlet = &method{
		name: "Störmer–Verlet", b: []float64{0.5, 0.5},
		aq: []float64{0, 0, 0.5, 0.5}, ap: []float64{0.5, 0, 0.5, 0},
		kicks: []float64{0.5, 0.5}, drifts: []float64{1, 0},
	}
	explicitEuler = explicitMethod("explicit Euler", []float64{1}, []float64{0})
	rk4           = explicitMethod("RK4", []float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6},
		[]float64{0, 0, 0, 0, 0.5, 0, 0, 0, 0, 0.5, 0, 0, 0, 0, 1, 0})
	gauss   = gaussMethod(4)
	kahanLi = symmetricComposition("Kahan–Li", []float64{
		0.13020248308889008087881763, 0.56116298177510838456196441, -0.38947496264484728640807860,
		0.15884190655515560089621075, -0.39590389413323757733623154, 0.18453964097831570709183254,
		0.25837438768632204729397911, 0.29501172360931029887096624, -0.60550853383003451169892108,
	})
)

func explicitMethod(name string, b, a []float64) *method {
	return &method{name: name, b: b, aq: a, ap: a, explicit: true}
}

// gaussMethod returns the collocation method at the s Gauss–Legendre nodes c:
// aᵢⱼ is the integral of the Lagrange polynomial ℓⱼ from 0 to cᵢ.
func gaussMethod(s int) *method {
	c, b, a := make([]float64, s), make([]float64, s), make([]float64, s*s)
	quad.Legendre{}.FixedLocations(c, b, 0, 1)
	for i := range s {
		for j := range s {
			for k := range s {
				term := c[i] * b[k]
				for l := range s {
					if l != j {
						term *= (c[i]*c[k] - c[l]) / (c[j] - c[l])
					}
				}
				a[i*s+j] += term
			}
		}
	}
	return &method{name: "Gauss–Legendre", b: b, c: c, aq: a, ap: a}
}

// symmetricComposition chains drift–kick–drift steps whose lengths are half,
// which ends with the middle one, and its mirror image.
func symmetricComposition(name string, half []float64) *method {
	mirror := slices.Clone(half[:len(half)-1])
	slices.Reverse(mirror)
	m := &method{name: name, kicks: slices.Concat([]float64{0}, half, mirror)}
	for i, g := range m.kicks {
		if i+1 < len(m.kicks) {
			g += m.kicks[i+1]
		}
		m.drifts = append(m.drifts, g/2)
	}
	return m
}
