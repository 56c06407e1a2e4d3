package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// maxSections limits the number of maps that a period is cut into.
const maxSections = 1 << 16

// A PeriodMap is the Map over one period, from t = 0, of a Hamiltonian H(x, t)
// that is periodic in time. It integrates with the method of Gauss, and is as
// accurate as Flow unless Substeps fixes the work.
type PeriodMap struct {
	dim      int
	period   float64
	energy   func(x []float64, t float64) float64
	gradient func(dst, x []float64, t float64)
	box      Box
	substeps int // per period; 0 leaves them to Flow's rule
	steppers *sync.Pool
	err      error
}

// Periodic returns the map over one period of H(x, t), on states of dim entries.
// H is held to the contract of FromEnergy.
func Periodic(dim int, period float64, H func(x []float64, t float64) float64) PeriodMap {
	m := PeriodMap{dim: dim, period: period, energy: H, err: cmp.Or(checkDim(dim), checkPositive("the period", period))}
	if H == nil {
		m.err = errors.New("hamilton: the energy function is nil")
	}
	return m.withSteppers()
}

// WithGradient returns the map with the given function for ∇ₓH(x, t).
func (m PeriodMap) WithGradient(gradient func(dst, x []float64, t float64)) PeriodMap {
	if m.gradient = gradient; gradient == nil {
		m.err = cmp.Or(m.err, errors.New("hamilton: the gradient function is nil"))
	}
	return m.withSteppers()
}

// WithBox returns the map with a box to sample.
func (m PeriodMap) WithBox(box Box) PeriodMap {
	m.box, m.err = box.clone(), cmp.Or(m.err, box.check(m.dim))
	return m.withSteppers()
}

// Substeps returns the map that takes k micro steps a period.
func (m PeriodMap) Substeps(k int) PeriodMap {
	m.substeps, m.err = k, cmp.Or(m.err, checkSubsteps(k))
	return m
}

// at returns the autonomous system that reads its time from now.
func (m PeriodMap) at(now *float64) CustomSystem {
	sys := FromEnergy(m.dim, func(x []float64) float64 { return m.energy(x, *now) })
	if m.gradient != nil {
		sys = sys.WithGradient(func(dst, x []float64) { m.gradient(dst, x, *now) })
	}
	sys.box = m.box
	return sys
}

func (m PeriodMap) withSteppers() PeriodMap {
	m.steppers = &sync.Pool{New: func() any {
		c := new(clock)
		s := newStepper(gauss, m.at(&c.now))
		s.clock = c
		return s
	}}
	return m
}

// Err reports a bad argument.
func (m PeriodMap) Err() error { return cmp.Or(m.err, checkDim(m.dim)) }

// Dim returns the length of a state.
func (m PeriodMap) Dim() int { return m.dim }

// StepSize returns the period.
func (m PeriodMap) StepSize() float64 { return m.period }

// Box returns the box to sample, or the zero Box. Pass it to BoxDomain.
func (m PeriodMap) Box() Box { return m.box.clone() }

// section returns the integrator over part i of k of the period.
func (m PeriodMap) section(i, k int) Integrator {
	dt := m.period / float64(k)
	return Integrator{
		dim: m.dim, start: float64(i) * dt, dt: dt, substeps: (m.substeps + k - 1) / k,
		steppers: m.steppers, err: m.Err(),
	}
}

// Step stores in dst, which may be x, the state one period after x. On an error
// dst is left unchanged.
func (m PeriodMap) Step(dst, x []float64) error {
	if m.substeps == 0 {
		return flow{m.section(0, 1)}.Step(dst, x)
	}
	return m.section(0, 1).Step(dst, x)
}

// Jacobian stores the derivative of the step at x in dst, which must be empty or
// Dim×Dim.
func (m PeriodMap) Jacobian(dst *mat.Dense, x []float64) error {
	if m.substeps == 0 {
		return flow{m.section(0, 1)}.Jacobian(dst, x)
	}
	return m.section(0, 1).Jacobian(dst, x)
}

// Sections cuts the period T into k equal parts and returns their maps: the one
// at index i goes from the time iT/k to (i+1)T/k, so Compose of them all is the
// whole period. They share the substeps, rounded up.
func (m PeriodMap) Sections(k int) ([]Map, error) {
	if err := m.Err(); err != nil {
		return nil, err
	}
	if k < 1 || k > maxSections {
		return nil, fmt.Errorf("hamilton: a period has 1 to %d sections, not %d", maxSections, k)
	}
	maps := make([]Map, k)
	for i := range maps {
		if maps[i] = m.section(i, k); m.substeps == 0 {
			maps[i] = flow{m.section(i, k)}
		}
	}
	return maps, nil
}
