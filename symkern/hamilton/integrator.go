package hamilton

import (
	"cmp"
	"errors"
	"sync"
)

// ErrNoSolution reports an implicit equation that could not be solved.
var ErrNoSolution = errors.New("the implicit equation has no solution")

// An Integrator is a Map that follows a system with a one-step method. A step
// allocates nothing. Implicit equations are solved to rounding, by fixed-point
// iteration while that contracts and by Newton's method otherwise. A negative
// step size integrates backward.
type Integrator struct {
	dim      int
	start    float64 // the time at which a step begins, if H depends on it
	dt       float64
	substeps int
	steppers *sync.Pool
	err      error
}

// ImplicitMidpoint returns the symplectic rule x₁ = x₀ + h J∇H((x₀ + x₁)/2), of
// order 2. The paper's reference is ImplicitMidpoint(sys, 0.1).Substeps(100).
func ImplicitMidpoint(sys System, dt float64) Integrator { return newIntegrator(midpoint, sys, dt) }

// SymplecticEuler returns the symplectic rule x₁ = x₀ + h J∇H(q₀, p₁), of order
// 1. It is explicit for a separable system.
func SymplecticEuler(sys System, dt float64) Integrator {
	return newIntegrator(symplecticEuler, sys, dt)
}

// StormerVerlet returns the symplectic kick–drift–kick method, of order 2. It is
// explicit for a separable system.
func StormerVerlet(sys System, dt float64) Integrator { return newIntegrator(stormerVerlet, sys, dt) }

// Gauss returns the implicit four-stage Gauss–Legendre method, which is
// symplectic and of order 8 for any system.
func Gauss(sys System, dt float64) Integrator { return newIntegrator(gauss, sys, dt) }

// KahanLi returns Kahan and Li's composition of 17 Störmer–Verlet steps, which
// is explicit, symplectic and of order 8. The system must be separable.
func KahanLi(sys System, dt float64) Integrator {
	in := newIntegrator(kahanLi, sys, dt)
	if in.err == nil && !IsSeparable(sys) {
		in.err = errors.New("hamilton: KahanLi needs H = V(q) + T(p); declare the system separable, or use Gauss")
	}
	return in
}

// ExplicitEuler returns the rule x₁ = x₀ + h J∇H(x₀), of order 1 and not
// symplectic.
func ExplicitEuler(sys System, dt float64) Integrator { return newIntegrator(explicitEuler, sys, dt) }

// RK4 returns the classical Runge–Kutta method, of order 4 and not symplectic.
func RK4(sys System, dt float64) Integrator { return newIntegrator(rk4, sys, dt) }

func newIntegrator(m *method, sys System, dt float64) Integrator {
	if err := Check(sys); err != nil {
		return Integrator{dt: dt, err: err}
	}
	return Integrator{
		dim: sys.Dim(), dt: dt, substeps: 1, err: checkStepSize(dt),
		steppers: &sync.Pool{New: func() any { return newStepper(m, sys) }},
	}
}

// Substeps returns the integrator whose step, of the same size ΔT, is made of k
// micro steps of size h = ΔT/k.
func (in Integrator) Substeps(k int) Integrator {
	in.substeps, in.err = k, cmp.Or(in.err, checkSubsteps(k))
	return in
}

// Err reports a bad argument.
func (in Integrator) Err() error {
	if in.err == nil && in.steppers == nil {
		return errors.New("hamilton: the Integrator is empty; make one with ImplicitMidpoint, Gauss or their like")
	}
	return in.err
}

// Dim returns the length of a state.
func (in Integrator) Dim() int { return in.dim }

// StepSize returns the time that one step spans, all its substeps together.
func (in Integrator) StepSize() float64 { return in.dt }

// Step stores the image of x in dst, which may be x itself. On an error dst is
// left unchanged.
func (in Integrator) Step(dst, x []float64) error {
	if err := in.Err(); err != nil {
		return err
	}
	s := in.steppers.Get().(*stepper)
	defer in.steppers.Put(s)
	if err := checkStep(len(s.x), dst, x); err != nil {
		return err
	}
	if err := s.run(x, in.start, in.dt, in.substeps); err != nil {
		return err
	}
	copy(dst, s.x)
	return nil
}
