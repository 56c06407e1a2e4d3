package existence

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrResonant reports a step at which a quadratic system has no generating
// function.
var ErrResonant = errors.New("the step is resonant")

// quadraticMatrix returns the H for which sys has the energy xᵀHx/2. Any system
// will do whose gradient is linear at some states of sizes from 0.01 to 100.
func quadraticMatrix(sys hamilton.System) (*mat.SymDense, error) {
	if err := hamilton.Check(sys); err != nil {
		return nil, err
	}
	if err := checkDense(sys); err != nil {
		return nil, err
	}
	dim := sys.Dim()
	h, x, g := mat.NewSymDense(dim, nil), make([]float64, dim), make([]float64, dim)
	for j := range dim {
		clear(x)
		x[j] = 1
		sys.Gradient(g, x)
		for i := range j + 1 {
			h.SetSym(i, j, g[i])
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []float64{0.01, 1, 100} {
		for i := range x {
			x[i] = size * rng.NormFloat64()
		}
		sys.Gradient(g, x)
		var linear mat.VecDense
		linear.MulVec(h, mat.NewVecDense(dim, x))
		gap := floats.Distance(g, linear.RawVector().Data, 2)
		if !finite(gap) || gap > 1e-9*mat.Norm(h, 2)*floats.Norm(x, 2) {
			return nil, errors.New("existence: this needs a quadratic H = xᵀHx/2, but this system's gradient is not linear; use Of(sys).Scan")
		}
	}
	return h, nil
}

// flowMatrix returns M(t) = exp(t·a).
func flowMatrix(a *mat.Dense, t float64) (*mat.Dense, error) {
	var scaled, m mat.Dense
	if scaled.Scale(t, a); mat.Norm(&scaled, 1) < 1e12 {
		if m.Exp(&scaled); finite(mat.Norm(&m, 2)) {
			return &m, nil
		}
	}
	return nil, fmt.Errorf("existence: the flow over the time %g is beyond floating point; take a shorter step", t)
}

// A QuadraticPotential is the exact generating function S(ξ) = ξᵀGξ/2 of a
// quadratic system, at the mixed argument ξ = (q, P). From the blocks of
// exp(ΔT·JH),
//
//	G = [−D⁻¹C, D⁻¹ − I; D⁻ᵀ − I, BD⁻¹]/ΔT.
type QuadraticPotential struct {
	g            *mat.SymDense
	dt, singular float64
}

// GeneratingFunction returns the generating function of the time-dt flow of a
// quadratic system (Theorem 5). At a resonance the error wraps ErrResonant.
func GeneratingFunction(sys hamilton.System, dt float64) (*QuadraticPotential, error) {
	h, err := quadraticMatrix(sys)
	if err = cmp.Or(err, checkTime("the step size", dt)); err != nil {
		return nil, err
	}
	m, err := flowMatrix(timesJ(h), dt)
	if err != nil {
		return nil, err
	}
	b := blocksOf(m)
	smallest, _ := singularRange(b.D)
	var inverse, dc, bd mat.Dense
	if !(smallest > singularBelow) || inverse.Inverse(b.D) != nil {
		return nil, fmt.Errorf("existence: %w: at ΔT = %g the smallest singular value of D is %.2g; take a step away from those that Resonances lists",
			ErrResonant, dt, smallest)
	}
	dc.Mul(&inverse, b.C)
	bd.Mul(b.B, &inverse)
	n := sys.Dim() / 2
	g := mat.NewSymDense(2*n, nil)
	for i := range n {
		inverse.Set(i, i, inverse.At(i, i)-1)
		for j := range n {
			g.SetSym(i, j, -(dc.At(i, j)+dc.At(j, i))/(2*dt))
			g.SetSym(i, n+j, inverse.At(i, j)/dt)
			g.SetSym(n+i, n+j, (bd.At(i, j)+bd.At(j, i))/(2*dt))
		}
	}
	return &QuadraticPotential{g: g, dt: dt, singular: smallest}, nil
}

// Dim returns the length of a mixed argument.
func (s *QuadraticPotential) Dim() int { return s.g.SymmetricDim() }

// Matrix returns a copy of G, which is the Hessian of S.
func (s *QuadraticPotential) Matrix() *mat.SymDense {
	g := mat.NewSymDense(s.Dim(), nil)
	g.CopySym(s.g)
	return g
}

// Gradient stores ∇S(ξ) = (p − P, Q − q)/ΔT in dst, which may be xi. It fails only on
// wrong lengths.
func (s *QuadraticPotential) Gradient(dst, xi []float64) error {
	if len(dst) != s.Dim() || len(xi) != s.Dim() {
		return fmt.Errorf("existence: got a mixed argument of %d entries and a destination of %d; both need %d", len(xi), len(dst), s.Dim())
	}
	var g mat.VecDense
	g.MulVec(s.g, mat.NewVecDense(len(xi), xi))
	copy(dst, g.RawVector().Data)
	return nil
}

// String gives the verdict.
func (s *QuadraticPotential) String() string {
	return fmt.Sprintf("ΔT = %.4g: a quadratic generating function exists on the whole phase space; the smallest singular value of D is %.4g."+theorem5,
		s.dt, s.singular)
}
