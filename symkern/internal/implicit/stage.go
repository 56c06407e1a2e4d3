package implicit

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/trend"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// ErrNoSolution is returned when Newton's method finds no root.
var ErrNoSolution = errors.New("the implicit equation has no solution")

// A Direction is forward or backward in time.
type Direction int

// The directions.
const (
	Forward Direction = iota
	Backward
)

// A Guess is an explicit estimate of the rate (x′ − y)/h from the known end of
// a step. It only starts Newton's method, near the branch that the data took.
type Guess struct {
	Axes []trend.Axis // its argument is clamped to their range
	Rate *trend.Polynomial
}

// A Stage is one symplectic map. It is immutable.
type Stage struct {
	Midpoint  bool // the mixed argument, or else type II
	Dim       int
	Inputs    int // Dim and the further inputs of s
	Potential potential.Potential
	Guesses   [2]Guess // by direction
}

// A Solver steps states through a stage without allocating. It is for one goroutine.
type Solver struct {
	*Stage
	evaluator potential.Evaluator
	guesses   [2]*trend.Values
	sides     [2]side

	h         float64   // the step for which inverse holds
	inverse   []float64 // per coordinate, 1 over the rounding error of its increment
	matrix    []float64
	step, tmp []float64

	// These hold one state, or a batch once one has been asked for.
	points, grads, hessians []float64
	iterates                []iterate
}

// A side describes the unknown increment Δ = x′ − y for one direction. The
// argument is the known end plus weights·Δ.
type side struct {
	weights []float64
	lo, hi  int // the entries with a weight
}

// NewSolver returns a solver for s.
func (s *Stage) NewSolver() *Solver {
	d := s.Dim
	v := &Solver{
		Stage: s, evaluator: s.Potential.NewEvaluator(),
		inverse: vec.Aligned(d), matrix: vec.Aligned(d * d), step: vec.Aligned(d), tmp: vec.Aligned(d),
	}
	for dir := range v.sides {
		side := side{weights: make([]float64, d), lo: d}
		for i := range d {
			if side.weights[i] = weight(s.Midpoint, i, d) - float64(dir); side.weights[i] != 0 {
				side.lo, side.hi = min(side.lo, i), i+1
			}
		}
		v.sides[dir], v.guesses[dir] = side, s.Guesses[dir].Rate.NewValues()
	}
	v.reserve(1)
	return v
}

func (s *Solver) reserve(n int) {
	d := s.Dim
	s.points, s.grads, s.hessians = vec.Aligned(n*s.Inputs), vec.Aligned(n*d), vec.Aligned(n*d*d)
	s.iterates = make([]iterate, n)
	buf := vec.Aligned(2 * n * d)
	for i := range s.iterates {
		s.iterates[i].known, s.iterates[i].delta = buf[2*i*d:][:d], buf[(2*i+1)*d:][:d]
	}
}

// setStep works out the rounding error that no iteration can get below: that of
// the state, and that of the gradient, which large coefficients make far larger.
func (s *Solver) setStep(h float64) {
	s.h = h
	for i, a := range s.Guesses[Forward].Axes[:s.Dim] {
		j, _ := Conjugate(i, s.Dim)
		s.inverse[i] = 1 / (potential.Epsilon*(math.Abs(a.Center)+1/a.Scale) + h*s.Potential.Noise(j))
	}
}

// begin takes x as the known end of a step, and stores the guess's argument.
func (s *Solver) begin(it *iterate, point, x, inputs []float64, dir Direction) {
	axes := s.Guesses[dir].Axes
	for i, v := range x[:s.Dim] {
		it.known[i] = v
		if a := &axes[i]; !a.Periodic && math.Abs(v-a.Center)*a.Scale > 1 {
			v = a.Center + math.Copysign(1/a.Scale, v-a.Center)
		}
		point[i] = v
	}
	for i, v := range inputs {
		point[s.Dim+i] = v
	}
	it.count, it.reuse = 0, false
}

// Step stores the image of x, less x, in change, which must not alias x. inputs
// are the further inputs of s.
func (s *Solver) Step(change, x, inputs []float64, h float64, dir Direction) error {
	if h != s.h {
		s.setStep(h)
	}
	it, point := &s.iterates[0], s.points[:s.Inputs]
	s.begin(it, point, x, inputs, dir)
	for i, rate := range s.guesses[dir].At(point, s.Dim) {
		it.delta[i] = h * rate
	}
	if !s.newton(it, h, &s.sides[dir]) && !s.homotopy(it, &s.sides[dir]) {
		return ErrNoSolution
	}
	for i, v := range it.delta {
		change[i] = (1 - 2*float64(dir)) * v
	}
	return nil
}

// StepAll is a forward Step of up to potential.Batch states, stored one after
// another, with the generating function evaluated for all of them together.
func (s *Solver) StepAll(changes, x, inputs []float64, h float64) error {
	d, n := s.Dim, len(x)/s.Dim
	if len(s.iterates) < n {
		s.reserve(potential.Batch)
	}
	if h != s.h {
		s.setStep(h)
	}
	var lanes, stuck [potential.Batch]int
	for k := range n {
		s.begin(&s.iterates[k], s.points[k*s.Inputs:], x[k*d:], inputs, Forward)
		lanes[k] = k
	}
	rates := s.guesses[Forward].AtAll(s.points, n, d)
	for i := range rates {
		for k, rate := range rates[i][:n] {
			s.iterates[k].delta[i] = h * rate
		}
	}
	side, active, failed := &s.sides[Forward], lanes[:n], stuck[:0]
	for len(active) > 0 {
		var hessians []float64 // nil if every state keeps its own
		for slot, k := range active {
			if s.iterates[k].argument(s.points[slot*s.Inputs:], side); !s.iterates[k].reuse {
				hessians = s.hessians[:len(active)*d*d]
			}
		}
		clear(s.grads[:len(active)*d])
		clear(hessians)
		s.evaluator.AddAll(s.grads, hessians, s.points, len(active))
		next := active[:0]
		for slot, k := range active {
			it := &s.iterates[k]
			if hessians != nil {
				it.hess, it.reuse = hessians[slot*d*d:], false
			}
			switch s.correct(it, s.grads[slot*d:], h, side) {
			case running:
				next = append(next, k)
			case diverged:
				failed = append(failed, k)
			}
		}
		active = next
	}
	for _, k := range failed {
		if !s.homotopy(&s.iterates[k], side) {
			return ErrNoSolution
		}
	}
	for k := range n {
		copy(changes[k*d:], s.iterates[k].delta)
	}
	return nil
}

// Argument returns the mixed argument and further inputs of the last Step
// forward, until the next call.
func (s *Solver) Argument() []float64 {
	s.iterates[0].argument(s.points, &s.sides[Forward])
	return s.points[:s.Inputs]
}

// Jacobian returns the derivative of the last Step forward. With K = hJ∇²s and
// the weights W of the argument, that is I + (I − KW)⁻¹K.
func (s *Solver) Jacobian() (*mat.Dense, error) {
	d := s.Dim
	hess := make([]float64, d*d)
	s.evaluator.Add(s.tmp, hess, s.Argument())
	k, left := mat.NewDense(d, d, nil), mat.NewDense(d, d, nil)
	for i := range d {
		j, sign := Conjugate(i, d)
		for c, w := range s.sides[Forward].weights {
			k.Set(i, c, s.h*sign*hess[j*d+c])
			left.Set(i, c, -w*k.At(i, c))
		}
		left.Set(i, i, left.At(i, i)+1)
	}
	var jacobian mat.Dense
	// A large condition number only reflects the units of raw coordinates.
	if c, ok := errors.AsType[mat.Condition](jacobian.Solve(left, k)); ok && math.IsInf(float64(c), 0) {
		return nil, ErrNoSolution
	}
	for i := range d {
		jacobian.Set(i, i, jacobian.At(i, i)+1)
	}
	return &jacobian, nil
}
