package reduce

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// System returns the reduced Hamiltonian system H(Vz), whose gradient is
// Vᵀ∇H(Vz). For a hamilton.QuadraticSystem or WaveSystem it is the
// QuadraticSystem of VᵀHV, whose cost does not depend on the full size. Any other
// system is evaluated at the lifted state. hamilton.Check reports a system that
// does not fit the basis.
func (b *Basis) System(full hamilton.System) hamilton.System {
	size, reduced := b.Dims()
	if err := b.checkFit(full, "system", size); err != nil {
		return brokenSystem{reduced, err}
	}
	switch full.(type) {
	case hamilton.QuadraticSystem, hamilton.WaveSystem:
		h, g := mat.NewSymDense(reduced, nil), make([]float64, size)
		for j, v := range b.columns {
			full.Gradient(g, v)
			for i := range j + 1 {
				h.SetSym(i, j, floats.Dot(b.columns[i], g))
			}
		}
		return hamilton.Quadratic(h)
	}
	buffers := newBuffers(2 * size)
	sys := hamilton.FromEnergy(reduced, func(z []float64) float64 {
		buf := buffers.Get().(*[]float64)
		defer buffers.Put(buf)
		x := (*buf)[:size]
		b.lift(x, z)
		return full.Energy(x)
	}).WithGradient(func(dst, z []float64) {
		buf := buffers.Get().(*[]float64)
		defer buffers.Put(buf)
		x, g := (*buf)[:size], (*buf)[size:]
		b.lift(x, z)
		full.Gradient(g, x)
		multiply(dst, b.columns, g)
	})
	if hamilton.IsSeparable(full) && b.blockDiagonal() {
		return sys.Separable()
	}
	return sys
}

func (b *Basis) checkFit(v interface{ Dim() int }, what string, dim int) error {
	if dim == 0 {
		return errNoBasis
	}
	if err := hamilton.Check(v); err != nil {
		return err
	}
	if v.Dim() != dim {
		return fmt.Errorf("reduce: the %s has states of %d entries; the basis needs %d", what, v.Dim(), dim)
	}
	return nil
}

// blockDiagonal reports whether V keeps positions and momenta apart.
func (b *Basis) blockDiagonal() bool {
	full, reduced := b.Dims()
	for j, v := range b.columns {
		other := v[:full/2]
		if j < reduced/2 {
			other = v[full/2:]
		}
		if slices.ContainsFunc(other, func(e float64) bool { return e != 0 }) {
			return false
		}
	}
	return true
}

func newBuffers(n int) *sync.Pool {
	return &sync.Pool{New: func() any { return new(make([]float64, n)) }}
}

// A brokenSystem carries an error to the first use of a system.
type brokenSystem struct {
	dim int
	err error
}

func (s brokenSystem) Err() error             { return s.err }
func (s brokenSystem) Dim() int               { return s.dim }
func (brokenSystem) Energy([]float64) float64 { return math.NaN() }

func (brokenSystem) Gradient(dst, _ []float64) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// Map returns the map x ↦ VΨ(V⁺x) of full states, for a map Ψ of reduced ones.
// Its first step drops the part of x outside the basis; on the span of the
// basis it is symplectic if Ψ is. A step allocates nothing.
func (b *Basis) Map(reduced hamilton.Map) hamilton.Map {
	_, size := b.Dims()
	return liftedMap{b, reduced, newBuffers(size), b.checkFit(reduced, "map", size)}
}

type liftedMap struct {
	basis   *Basis
	reduced hamilton.Map
	buffers *sync.Pool
	err     error
}

func (m liftedMap) Err() error { return m.err }

func (m liftedMap) Dim() int {
	full, _ := m.basis.Dims()
	return full
}

func (m liftedMap) StepSize() float64 {
	if m.err != nil {
		return 0
	}
	return m.reduced.StepSize()
}

func (m liftedMap) Step(dst, x []float64) error {
	if m.err != nil {
		return m.err
	}
	buf := m.buffers.Get().(*[]float64)
	defer m.buffers.Put(buf)
	z := *buf
	if err := m.basis.Project(z, x); err != nil {
		return err
	}
	if err := m.reduced.Step(z, z); err != nil {
		return fmt.Errorf("in the reduced coordinates: %w", err)
	}
	return m.basis.Lift(dst, z)
}
