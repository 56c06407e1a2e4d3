package vec

import "math"

// A Family is a radial profile φ(ρ) of the squared distance ρ = r².
type Family int

// The families.
const (
	Gaussian Family = iota // exp(−r²)
	IMQ                    // 1/√(1 + r²)
	Matern32               // (1 + r) exp(−r)
	Matern52               // (1 + r + r²/3) exp(−r)
)

// Value returns φ(ρ).
func (k Family) Value(rho float64) float64 {
	r := math.Sqrt(rho)
	switch k {
	case Gaussian:
		return math.Exp(-rho)
	case IMQ:
		return 1 / math.Sqrt(1+rho)
	case Matern32:
		return (1 + r) * math.Exp(-r)
	default:
		return (1 + r + rho/3) * math.Exp(-r)
	}
}

// Derivatives returns f₁ = −2φ′, f₂ = 2f₁′ and f₃ = 2f₂′ at ρ.
//
// Where a Matérn derivative is unbounded at r = 0 it is evaluated at r = 1e-60.
// It is only ever multiplied by components of the distance, so the products
// take their limit, zero.
func (k Family) Derivatives(rho float64) (f1, f2, f3 float64) {
	switch k {
	case Gaussian:
		e := math.Exp(-rho)
		return 2 * e, -4 * e, 8 * e
	case IMQ:
		s := 1 / (1 + rho)
		f1 = s * math.Sqrt(s)
		return f1, -3 * f1 * s, 15 * f1 * s * s
	}
	r := math.Sqrt(max(rho, 1e-120))
	e := math.Exp(-r)
	if k == Matern32 {
		return e, -e / r, e * (1 + r) / (r * r * r)
	}
	return (1 + r) * e / 3, -e / 3, e / (3 * r)
}

// radialGo turns each block's (ρ, t) into (f₁, g = f₂t, f₂, h = f₃t/2).
func radialGo(k Family, f []float64, blocks int) {
	for b := range blocks {
		f := (*[4 * Block]float64)(f[4*Block*b:])
		for j := range Block {
			f1, f2, f3 := k.Derivatives(f[j])
			t := f[Block+j]
			f[j], f[Block+j], f[2*Block+j], f[3*Block+j] = f1, f2*t, f2, f3*t/2
		}
	}
}
