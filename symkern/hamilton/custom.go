package hamilton

import (
	"cmp"
	"errors"
	"math"
)

// A CustomSystem is a system made from the user's Go functions, which must be
// safe for concurrent use and must neither keep nor modify x.
type CustomSystem struct {
	dim       int
	energy    func(x []float64) float64
	gradient  func(dst, x []float64)
	box       Box
	separable bool
	err       error
}

// FromEnergy returns the system with the Hamiltonian H on states of dim
// entries. Without WithGradient, ∇H comes from central differences of order 8,
// which take at least 8·dim calls of H and are good to about 12 digits.
func FromEnergy(dim int, H func(x []float64) float64) CustomSystem {
	s := CustomSystem{dim: dim, energy: H, err: checkDim(dim)}
	if H == nil {
		s.err = errors.New("hamilton: the energy function is nil")
	}
	return s
}

// WithGradient returns the system with the given function for ∇H.
func (s CustomSystem) WithGradient(gradient func(dst, x []float64)) CustomSystem {
	if s.gradient = gradient; gradient == nil {
		s.err = cmp.Or(s.err, errors.New("hamilton: the gradient function is nil"))
	}
	return s
}

// WithBox returns the system with a box to sample. Its widths also set the
// spacing of finite differences, so give one if the coordinates are far from 1.
func (s CustomSystem) WithBox(box Box) CustomSystem {
	if err := box.check(s.dim); err != nil {
		s.err = cmp.Or(s.err, err)
		return s
	}
	s.box = box.clone()
	return s
}

// Separable returns the system with the promise that H = V(q) + T(p).
// Integrators rely on it, and give wrong results if it is false.
func (s CustomSystem) Separable() CustomSystem {
	s.separable = true
	return s
}

// Err reports a bad argument.
func (s CustomSystem) Err() error { return s.err }

// Dim returns the length of a state.
func (s CustomSystem) Dim() int { return s.dim }

// IsSeparable reports whether Separable was called.
func (s CustomSystem) IsSeparable() bool { return s.separable }

// Box returns the box given to WithBox, or the zero Box.
func (s CustomSystem) Box() Box { return s.box.clone() }

// Energy returns H(x), or NaN if Err is not nil.
func (s CustomSystem) Energy(x []float64) float64 {
	if s.err != nil || s.energy == nil {
		return math.NaN()
	}
	return s.energy(x)
}

// Gradient stores ∇H(x) in dst.
func (s CustomSystem) Gradient(dst, x []float64) { s.partials(dst, x, 0, len(x)) }

// partials stores at least the entries lo to hi−1 of ∇H(x) in dst.
func (s CustomSystem) partials(dst, x []float64, lo, hi int) {
	if s.gradient != nil {
		s.gradient(dst, x)
		return
	}
	buf := borrow(len(x))
	defer scratch.Put(buf)
	y := *buf
	copy(y, x)
	for i := lo; i < hi; i++ {
		dst[i] = derivative(func(v float64) float64 { y[i] = v; return s.Energy(y) }, x[i], s.length(x, i))
		y[i] = x[i]
	}
}

// length returns the distance over which H is expected to vary in coordinate i.
func (s CustomSystem) length(x []float64, i int) float64 {
	if s.box.Min != nil && s.box.Max[i] > s.box.Min[i] {
		return max((s.box.Max[i]-s.box.Min[i])/2, 1e-6*math.Abs(x[i]))
	}
	return max(1, math.Abs(x[i]))
}

// gradientNoise returns a generous bound on the rounding error of ∂H/∂xᵢ that
// finite differences cause.
func (s CustomSystem) gradientNoise(x []float64, i int) float64 {
	if s.gradient != nil {
		return 0
	}
	buf := borrow(len(x))
	defer scratch.Put(buf)
	y := *buf
	var size float64
	for j := range x {
		copy(y, x)
		y[j] += 4 * firstSpacing * s.length(x, j)
		if h := math.Abs(s.Energy(y)); finite(h) {
			size = max(size, h)
		}
	}
	return 1e3 * eps * max(size, math.Abs(s.Energy(x))) / (firstSpacing * s.length(x, i))
}
