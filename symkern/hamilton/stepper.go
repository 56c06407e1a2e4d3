package hamilton

import "fmt"

// A stepper holds the state and work space of one integration at a time.
type stepper struct {
	*method
	sys       System
	split     splitter // nil unless sys is separable
	n         int      // degrees of freedom
	x, carry  []float64
	y, grad   []float64 // a stage's state and gradient
	z, f      []float64 // offsets Z and slopes f(x + Z), stage after stage
	stiff     bool      // fixed-point iteration has failed in this run
	newtonMem *newtonSpace
	wave      *waveSolver // nil unless this is the midpoint rule for a wave
	clock     *clock      // nil unless H depends on time
	tangent   *tangent    // nil unless a Jacobian is under way
}

// A clock tells a time-dependent system the time now of the stage at hand, in the
// micro step of length h from start.
type clock struct{ start, h, now float64 }

func newStepper(m *method, sys System) *stepper {
	dim, stages := sys.Dim(), max(len(m.b), 1)
	// The padding keeps the steppers of different cores off one cache line.
	const padding = 16
	mem := make([]float64, (4+2*stages)*dim+padding)
	take := func(n int) []float64 {
		v := mem[:n:n]
		mem = mem[n:]
		return v
	}
	s := &stepper{
		method: m, sys: sys, n: dim / 2,
		x: take(dim), carry: take(dim), y: take(dim), grad: take(dim),
		z: take(stages * dim), f: take(stages * dim),
	}
	if IsSeparable(sys) {
		s.split = splitterOf(s)
	}
	if w, ok := sys.(WaveSystem); ok && m == midpoint {
		s.wave = &waveSolver{sys: w}
	}
	return s
}

// splitterOf names the types outright because a user's type that embeds one of
// them inherits its unexported methods, yet may have another gradient.
func splitterOf(s *stepper) splitter {
	switch sys := s.sys.(type) {
	case PendulumSystem:
		return &sys
	case ChainSystem:
		return &sys
	case WaveSystem:
		return &sys
	case henonHeiles:
		return sys
	}
	return &gradientSplitter{s, make([]float64, 2*s.n)}
}

// A gradientSplitter splits a separable system that only has a gradient.
type gradientSplitter struct {
	s     *stepper
	state []float64
}

// half returns the half of ∇H that starts at the entry lo, as a function of the
// same half v of the state.
func (g *gradientSplitter) half(v []float64, lo int) []float64 {
	copy(g.state, g.s.x)
	copy(g.state[lo:], v)
	if c, ok := g.s.sys.(CustomSystem); ok {
		c.partials(g.s.grad, g.state, lo, lo+len(v))
	} else {
		g.s.sys.Gradient(g.s.grad, g.state)
	}
	return g.s.grad[lo : lo+len(v)]
}

func (g *gradientSplitter) velocity(dst, p []float64) { copy(dst, g.half(p, len(p))) }

func (g *gradientSplitter) force(dst, q []float64) {
	for i, v := range g.half(q, 0) {
		dst[i] = -v
	}
}

// start forgets the last run, so that a result depends on x alone.
func (s *stepper) start(x []float64) {
	copy(s.x, x)
	clear(s.carry)
	clear(s.f)
	s.stiff = false
}

// run leaves in s.x the state after k micro steps from x that span the times
// t to t + dt.
func (s *stepper) run(x []float64, t, dt float64, k int) error {
	s.start(x)
	h := dt / float64(k)
	if s.split != nil && s.kicks != nil {
		s.kickAndDrift(h, k)
		return s.checkResult(x)
	}
	for i := range k {
		if s.clock != nil {
			s.clock.start, s.clock.h = t+float64(i)*h, h
		}
		if err := s.solveStages(h); err != nil {
			return err
		}
		if s.tangent != nil {
			if err := s.advanceTangent(h); err != nil {
				return err
			}
		}
		s.advance(h)
	}
	return s.checkResult(x)
}

func (s *stepper) checkResult(from []float64) error {
	if !allFinite(s.x) {
		return fmt.Errorf("%s: %w after the step from %s; use more substeps, or check that H is defined there",
			s.name, ErrNotFinite, formatState(from))
	}
	return nil
}

// kickAndDrift takes k micro steps of a splitting method.
func (s *stepper) kickAndDrift(h float64, k int) {
	n := s.n
	q, p, force, velocity := s.x[:n], s.x[n:], s.f[:n], s.f[n:2*n]
	moved := true
	for range k {
		for i, kick := range s.kicks {
			if kick != 0 {
				if moved {
					s.split.force(force, q)
				}
				addCompensated(p, s.carry[n:], h*kick, force)
				if s.tangent != nil {
					s.shearTangent(n, h*kick)
				}
			}
			if moved = s.drifts[i] != 0; moved {
				s.split.velocity(velocity, p)
				addCompensated(q, s.carry[:n], h*s.drifts[i], velocity)
				if s.tangent != nil {
					s.shearTangent(0, h*s.drifts[i])
				}
			}
		}
	}
}

// addCompensated adds h·v to x and keeps in carry what rounding drops.
func addCompensated(x, carry []float64, h float64, v []float64) {
	carry, v = carry[:len(x)], v[:len(x)]
	for i, old := range x {
		d := h*v[i] + carry[i]
		x[i] = old + d
		carry[i] = d - (x[i] - old)
	}
}

// advance completes a micro step from the slopes of its stages.
func (s *stepper) advance(h float64) {
	dim := len(s.x)
	for i := range s.y {
		var sum float64
		for j, b := range s.b {
			sum += b * s.f[j*dim+i]
		}
		s.y[i] = sum
	}
	addCompensated(s.x, s.carry, h, s.y)
}

// stage stores the state x + Z of stage j in s.y, and sets the clock to it.
func (s *stepper) stage(j int) {
	if c := s.clock; c != nil {
		c.now = c.start + s.c[j]*c.h
	}
	z, y := s.z[j*len(s.x):][:len(s.x)], s.y[:len(s.x)]
	for i, v := range s.x {
		y[i] = v + z[i]
	}
}

// slope evaluates f = J∇H at stage j.
func (s *stepper) slope(j int) {
	n := s.n
	s.stage(j)
	f := s.f[2*n*j:][:2*n]
	if s.split != nil {
		s.split.velocity(f[:n], s.y[n:])
		s.split.force(f[n:], s.y[:n])
		return
	}
	s.sys.Gradient(s.grad, s.y)
	for i := range n {
		f[i], f[n+i] = s.grad[n+i], -s.grad[i]
	}
}

// solveStages finds the offsets and slopes of a micro step from s.x.
func (s *stepper) solveStages(h float64) error {
	if s.explicit {
		s.explicitStages(h)
		return nil
	}
	if s.wave != nil {
		s.wave.slope(s.f, s.x, h, s.y) // the Hessian is constant, so nothing needs Z
		return nil
	}
	if !s.stiff && s.fixedPoint(h) {
		return nil
	}
	s.stiff = true
	return s.newtonStages(h)
}

func (s *stepper) explicitStages(h float64) {
	dim, stages := len(s.x), len(s.b)
	for i := range stages {
		z := s.z[i*dim:][:dim]
		clear(z)
		for j, a := range s.aq[i*stages:][:i] {
			if a != 0 {
				for c, f := range s.f[j*dim:][:dim] {
					z[c] += h * a * f
				}
			}
		}
		s.slope(i)
	}
}
