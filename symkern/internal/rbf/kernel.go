// Package rbf evaluates radial kernels and their expansions on the vector path.
//
// A point x is embedded as features u, in which the kernel is φ(|u − u′|²). An
// ordinary coordinate becomes εx. One of period 2π/ω becomes the two features
// (ε/ω)(cos ωx, sin ωx), so that nearby points are as far apart as without a period.
package rbf

import (
	"math"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A Kernel is a family with its embedding.
type Kernel struct {
	Family vec.Family
	Dim    int // differentiated coordinates
	Inputs int // all coordinates

	shape, omega []float64
	axis         []int // per feature, its coordinate; those below Dim come first
	first, sine  []int // per coordinate, its features
	moving       int   // features of differentiated coordinates, rounded up to even
}

// NewKernel takes one shape, or one for each input. periods may be shorter than
// inputs, and zero means no period.
func NewKernel(family vec.Family, shape, periods []float64, dim, inputs int) *Kernel {
	k := &Kernel{
		Family: family, Dim: dim, Inputs: inputs,
		shape: make([]float64, inputs), omega: make([]float64, inputs),
		first: make([]int, inputs), sine: make([]int, inputs),
	}
	for i := range inputs {
		k.shape[i] = shape[min(i, len(shape)-1)]
		k.first[i] = len(k.axis)
		k.axis = append(k.axis, i)
		if i < len(periods) && periods[i] > 0 {
			k.omega[i] = 2 * math.Pi / periods[i]
			k.sine[i] = len(k.axis)
			k.axis = append(k.axis, i)
		}
		if i < dim {
			k.moving = vec.RoundUp(len(k.axis), 2)
		}
	}
	return k
}

// Features returns the length of an embedded point, which is even.
func (k *Kernel) Features() int { return vec.RoundUp(len(k.axis), 2) }

// Embed stores the features of x in u, and their derivatives with respect to
// their own coordinates in du.
func (k *Kernel) Embed(u, du, x []float64) {
	for i, e := range k.shape {
		f := k.first[i]
		if w := k.omega[i]; w != 0 {
			sin, cos := math.Sincos(w * x[i])
			u[f], u[f+1], du[f], du[f+1] = e/w*cos, e/w*sin, -e*sin, e*cos
		} else {
			u[f], du[f] = e*x[i], e
		}
	}
}

// Direction stores scale·∂u/∂x[axis] in v.
func (k *Kernel) Direction(v, du []float64, axis int, scale float64) {
	clear(v)
	v[k.first[axis]] = scale * du[k.first[axis]]
	if k.omega[axis] != 0 {
		v[k.sine[axis]] = scale * du[k.sine[axis]]
	}
}

// Functional returns the position and direction of the derivative along axis at x.
func (k *Kernel) Functional(x []float64, axis int) (u, v []float64) {
	n := k.Features()
	buf := make([]float64, 3*n)
	u, v = buf[:n:n], buf[n:2*n:2*n]
	k.Embed(u, buf[2*n:], x)
	k.Direction(v, buf[2*n:], axis, 1)
	return u, v
}

// Diagonal returns the Gramian's diagonal entry for a functional along axis.
func (k *Kernel) Diagonal(axis int) float64 {
	f1, _, _ := k.Family.Derivatives(0)
	return f1 * k.shape[axis] * k.shape[axis]
}

// NewSet returns the n functionals that center gives, each scaled by its weight.
func (k *Kernel) NewSet(n int, center func(j int) (x []float64, axis int, weight float64)) vec.Set {
	features := k.Features()
	set, buf := vec.NewSet(k.Family, features, n), make([]float64, 3*features)
	u, du, v := buf[:features], buf[features:2*features], buf[2*features:]
	for j := range n {
		x, axis, weight := center(j)
		k.Embed(u, du, x)
		k.Direction(v, du, axis, weight)
		set.Put(j, u, v)
	}
	return set
}
