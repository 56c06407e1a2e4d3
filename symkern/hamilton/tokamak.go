package hamilton

import (
	"fmt"
	"math"
	"slices"
)

// A Perturbation is the term Amplitude·cos(Mθ − Nφ) of a tokamak's field-line
// Hamiltonian. It opens a chain of M islands where the safety factor is M/N.
type Perturbation struct {
	M, N      int
	Amplitude float64
}

// Tokamak returns the map that follows a magnetic field line once around a
// perturbed tokamak. The position is the poloidal angle θ, which is not wrapped,
// the momentum is the toroidal flux ψ, and time is the toroidal angle φ:
//
//	H = 0.9ψ − 0.35ψ² + w(ψ) Σ Amplitude·cos(Mθ − Nφ),  w = (ψ − 0.1)(0.9 − ψ)/0.16.
//
// The unperturbed rotation number, the inverse of the safety factor, is
// 0.9 − 0.7ψ. The box is [−π, π] × [0.1, 0.9]. Since w vanishes on its edges in ψ,
// they are invariant surfaces and no field line leaves it.
//
// With no argument the perturbations are {2, 1, 1.5e-3} and {3, 2, 6e-4}. They
// give a 2/1 island chain with a center near (0, 0.57), a 3/2 chain near
// ψ = 0.33, a chaotic layer around each, and regular surfaces elsewhere.
func Tokamak(perturbations ...Perturbation) PeriodMap {
	const (
		axis, shear  = 0.9, 0.7
		inner, outer = 0.1, 0.9
		peak         = (outer - inner) * (outer - inner) / 4
	)
	terms := slices.Clone(perturbations)
	if len(terms) == 0 {
		terms = []Perturbation{{2, 1, 1.5e-3}, {3, 2, 6e-4}}
	}
	// ripple returns the sum of the terms and its derivative in θ.
	ripple := func(theta, phi float64) (value, slope float64) {
		for _, t := range terms {
			sin, cos := math.Sincos(float64(t.M)*theta - float64(t.N)*phi)
			value += t.Amplitude * cos
			slope -= t.Amplitude * float64(t.M) * sin
		}
		return value / peak, slope / peak
	}
	m := Periodic(2, 2*math.Pi, func(x []float64, phi float64) float64 {
		psi := x[1]
		value, _ := ripple(x[0], phi)
		return psi*(axis-shear/2*psi) + (psi-inner)*(outer-psi)*value
	}).WithGradient(func(dst, x []float64, phi float64) {
		psi := x[1]
		value, slope := ripple(x[0], phi)
		dst[0], dst[1] = (psi-inner)*(outer-psi)*slope, axis-shear*psi+(inner+outer-2*psi)*value
	}).WithBox(Box{Min: []float64{-math.Pi, inner}, Max: []float64{math.Pi, outer}})
	for _, t := range terms {
		if !finite(t.Amplitude) {
			m.err = fmt.Errorf("hamilton: the %d/%d perturbation has the amplitude %v; it must be finite", t.M, t.N, t.Amplitude)
		}
	}
	return m
}
