// Package implicit turns a generating function s into a symplectic map. From a
// state y it solves
//
//	x′ = y + h J ∇s(ξ),
//
// where the mixed argument ξ is (q of y, p of x′) for type II, or (y + x′)/2.
// Either is symplectic for any s (Hairer, Lubich and Wanner, Geometric Numerical
// Integration, VI.5): they are the symplectic Euler and the midpoint step of s.
// One Newton solver serves both arguments, forward and backward, with a lane for each
// state. In the plane, an atlas tabulates its roots. A Form tells a fit which gradient
// of s a pair of states implies.
package implicit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Wrap makes a coordinate periodic. It is brought within half a period of
// Center before a step.
type Wrap struct {
	Axis   int     `json:"axis"`
	Center float64 `json:"center"`
	Period float64 `json:"period"`
}

// Apply returns v moved by whole periods to near the center.
func (w Wrap) Apply(v float64) float64 {
	return v - w.Period*math.RoundToEven((v-w.Center)/w.Period)
}

// A Form is everything about a step but its generating function.
type Form struct {
	Midpoint bool `json:"midpoint,omitempty"`
	// Linear is the symplectic matrix A by rows, and Shift is b. Both may be nil.
	Linear []float64 `json:"linear,omitempty"`
	Shift  []float64 `json:"shift,omitempty"`
	// Friction makes damp multiply the momenta by exp(−Friction·h).
	Friction float64 `json:"friction,omitempty"`
	Wraps    []Wrap  `json:"wraps,omitempty"`
}

// weight returns the share of x′ in entry i of the mixed argument.
func weight(midpoint bool, i, dim int) float64 {
	switch {
	case midpoint:
		return 0.5
	case 2*i < dim:
		return 0
	}
	return 1
}

// explicit replaces x by y = A·damp(x) + b. tmp is scratch of the same length.
func (f *Form) explicit(x, tmp []float64, h float64) {
	if f.Friction != 0 {
		floats.Scale(math.Exp(-f.Friction*h), x[len(x)/2:])
	}
	if f.Linear == nil {
		return
	}
	copy(tmp, x)
	for i := range x {
		x[i] = f.Shift[i]
		for j, a := range f.Linear[i*len(x):][:len(x)] {
			x[i] += a * tmp[j]
		}
	}
}

// Conjugate returns j and the sign for which (Jv)ᵢ = sign·vⱼ in dim dimensions.
func Conjugate(i, dim int) (j int, sign float64) {
	if n := dim / 2; i >= n {
		return i - n, -1
	}
	return i + dim/2, 1
}

// Ends stores y, and the increment x′ − y of the implicit part, for the pair
// from → to.
func (f *Form) Ends(y, increment, from, to []float64, h float64) {
	copy(y, from)
	for _, w := range f.Wraps {
		y[w.Axis] = w.Apply(y[w.Axis])
	}
	if f.Linear == nil && f.Friction == 0 {
		for i := range y {
			increment[i] = to[i] - from[i]
		}
		return
	}
	f.explicit(y, increment, h)
	for i := range y {
		increment[i] = to[i] - y[i]
	}
	for _, w := range f.Wraps {
		increment[w.Axis] += w.Apply(from[w.Axis]) - from[w.Axis]
	}
}

// Argument stores the mixed argument ξ of the pair from → to in point, and the
// gradient Jᵀ(x′ − y)/h that s must have there in target.
func (f *Form) Argument(point, target, from, to []float64, h float64) {
	d := len(target)
	f.Ends(point[:d], target, from, to, h)
	for i, v := range target {
		point[i] += weight(f.Midpoint, i, d) * v
	}
	for i := range d / 2 {
		target[i], target[d/2+i] = -target[d/2+i]/h, target[i]/h
	}
}
