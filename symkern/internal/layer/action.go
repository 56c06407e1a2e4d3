package layer

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// Action is the map of a discrete Lagrangian L(m, w) for canonical states. It solves
//
//	p₀ = ∂L/∂w − (h/2) ∂L/∂m,  at m = q₀ + hw/2,
//
// for w, and moves q by hw and p by h ∂L/∂m. That is symplectic for any L (Marsden and West,
// Acta Numerica 10, 2001). A Lagrangian has the mass matrix where a generating function
// has its inverse, and so needs far fewer terms if that matrix varies.
type Action struct {
	// Trend is L. Its axes are m, then w, then the inputs.
	spec.Trend
	// Guesses give w roughly, from the state and the inputs, for a step forward and backward.
	Guesses [2]spec.Guess `json:"guesses"`

	lagrangian Lagrangian
	guesses    [2]*trend.Polynomial
}

func init() {
	layerTypes["action"] = func(src Source, shape Shape) (Layer, error) {
		var a Action
		if err := src.Fields(&a); err != nil {
			return nil, err
		}
		return a.Compile(shape)
	}
}

// Compile checks the exported fields, and returns the layer that they describe.
func (a Action) Compile(shape Shape) (_ Action, err error) {
	a.lagrangian, err = Lagrangian{Trend: a.Trend}.Compile(shape)
	for dir := 0; dir < len(a.Guesses) && err == nil; dir++ {
		g := a.Guesses[dir]
		if len(g.Axes) != len(a.Axes) || 2*len(g.Coefficients) != shape.Dim {
			return a, errors.New("a starting guess does not match the state")
		}
		a.guesses[dir], err = trend.NewPolynomial(g.Axes, g.Terms, g.Coefficients)
	}
	return a, err
}

// Cost returns the time of one evaluation of L and of the longer guess.
func (a Action) Cost() int {
	return a.lagrangian.Cost() + max(a.guesses[Forward].Cost(), a.guesses[Backward].Cost())
}

// Describe implements Layer.
func (a Action) Describe() Description { return Description{Type: "action", Fields: a} }

// NewStepper implements Layer.
func (a Action) NewStepper() Stepper {
	n := len(a.Guesses[Forward].Coefficients)
	return &actionStepper{
		Legendre: a.lagrangian.NewLegendre(), guesses: [2]*trend.Values{a.guesses[0].NewValues(), a.guesses[1].NewValues()},
		state: make([]float64, len(a.Axes)), w: make([]float64, n), p: make([]float64, n),
	}
}

type actionStepper struct {
	*Legendre
	guesses     [2]*trend.Values
	state, w, p []float64 // state is followed by the inputs
	change      buffer
	coarse      *Legendre // made on first use
}

func (s *actionStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	if change == nil {
		change = s.change.of(len(x))
	}
	d := 2 * len(s.w)
	for k := range status {
		if status[k] == OK && !s.advance(x[k*d:][:d], change[k*d:][:d], at, dir) {
			status[k] = Unsolved
		}
	}
}

// advance steps one state, and reports success. It leaves the Legendre at the start.
func (s *actionStepper) advance(x, change []float64, at Setting, dir Direction) bool {
	if !bounded(x) {
		return false
	}
	n, side := len(s.w), After
	if dir == Backward {
		side = Before
	}
	copy(s.state[copy(s.state, x):], at.Inputs)
	if copy(s.w, s.guesses[dir].At(s.state, n)); !s.Difference(s.w, x[:n], x[n:], side, at) {
		return false
	}
	s.Momentum(s.p, x[:n], s.w, side, at)
	floats.ScaleTo(change[:n], float64(side)*at.H, s.w)
	floats.ScaleTo(change[n:], float64(side)*at.H, s.grad[:n])
	floats.Add(x, change)
	return bounded(x)
}

func (s *actionStepper) Examine(x, change []float64, at Setting, jacobian bool) (local Local, _ Status) {
	n := len(s.w)
	if !s.advance(x, change, at, Forward) {
		return Local{}, Unsolved
	}
	startByQ, _ := s.Slopes(After, at)
	endByQ, endByW := s.Slopes(Before, at) // Both ends share one Hessian.
	// push turns a change of the start into that of the image.
	push := func(t []float64) []float64 {
		dq, dw := t[:n], slices.Clone(t[n:])
		for i := range dw {
			dw[i] -= floats.Dot(startByQ.RawRowView(i), dq)
		}
		s.Divide(dw, After, at)
		floats.AddScaled(dq, at.H, dw)
		for i := range dw {
			t[n+i] = floats.Dot(endByQ.RawRowView(i), dq) + floats.Dot(endByW.RawRowView(i), dw)
		}
		return t
	}
	if s.l.coarse != nil {
		if s.coarse == nil {
			s.coarse = s.l.legendreOf(s.l.coarse)
		}
		local.Doubt = make([]float64, 2*n)
		s.coarse.Momentum(s.p, s.state[:n], s.w, After, at)
		floats.SubTo(local.Doubt[n:], s.state[n:2*n], s.p)
		s.coarse.Momentum(s.p, x[:n], s.w, Before, at)
		floats.Sub(s.p, x[n:])
		floats.Add(push(local.Doubt)[n:], s.p)
	}
	if jacobian {
		local.Jacobian = mat.NewDense(2*n, 2*n, nil)
		for k := range x {
			unit := make([]float64, 2*n)
			unit[k] = 1
			local.Jacobian.SetCol(k, push(unit))
		}
		if !below(local.Jacobian.RawMatrix().Data, math.Inf(1)) {
			return Local{}, Unsolved
		}
	}
	return local, OK
}
