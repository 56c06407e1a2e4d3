package layer

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An Aperture says where the states that pass through a layer are lost.
type Aperture struct {
	// Periods has the period, or 0, of each coordinate and then of each further input.
	Periods []float64 `json:"periods"`
	Gates   []Gate    `json:"gates"`
	Brink   *Brink    `json:"brink,omitempty"`
}

// A Gate loses the states at which one of its Faces is positive. A face holds the
// coefficients of the first Monomials of the point in the Chart.
type Gate struct {
	// After counts the Parts that a step forward has passed.
	After int `json:"after"`
	Chart
	Faces [][]float64 `json:"faces"`
}

// A Brink is the rough border of the stable region. A step from a state at which its
// Face is positive is lost if it cannot be solved, or if the point of either end lies
// more than Far from the origin.
type Brink struct {
	Chart
	Face []float64 `json:"face"`
	Far  float64   `json:"far"`
}

// A Chart takes what Unfold makes of a state to the point Axes·(v − Center). The data
// lie within the unit ball there.
type Chart struct {
	Center []float64   `json:"center"`
	Axes   [][]float64 `json:"axes"`
}

// Place stores the point of v in z, and returns the square of its length.
func (c *Chart) Place(z, v []float64) (square float64) {
	center := c.Center[:len(v)]
	for k, axis := range c.Axes {
		sum := 0.0
		for i, a := range axis[:len(v)] {
			sum += a * (v[i] - center[i])
		}
		z[k], square = sum, square+sum*sum
	}
	return square
}

// Unfold appends the state and the inputs to dst. An entry with a period gives the
// cosine and the sine of its phase.
func Unfold(dst, x, inputs, periods []float64) []float64 {
	for _, part := range [2][]float64{x, inputs} {
		for i, v := range part {
			if periods[i] == 0 {
				dst = append(dst, v)
				continue
			}
			sin, cos := math.Sincos(2 * math.Pi * v / periods[i])
			dst = append(dst, cos, sin)
		}
		periods = periods[len(part):]
	}
	return dst
}

// Monomials are 1, each zᵢ, each zᵢzⱼ with i ≤ j, and so on, in dictionary order within
// a degree. Each is an earlier one times a coordinate.
type Monomials []struct{ parent, axis, degree int }

// NewMonomials lists the first count monomials of n coordinates.
func NewMonomials(n, count int) Monomials {
	m := make(Monomials, 1, count)
	for parent := 0; len(m) < count; parent++ {
		for axis := m[parent].axis; axis < n && len(m) < count; axis++ {
			m = m[:len(m)+1]
			last := &m[len(m)-1]
			last.parent, last.axis, last.degree = parent, axis, m[parent].degree+1
		}
	}
	return m
}

// Degree returns that of monomial j.
func (m Monomials) Degree(j int) int { return m[j].degree }

// At stores the monomials of z, whose squared length is given, in dst. Outside the unit
// ball they grow only in proportion to that length. So a face that is positive at the
// rim of the data, and negative at their center, stays positive all the way out.
func (m Monomials) At(dst, z []float64, square float64) {
	shrink := 1.0
	if dst[0] = 1; square > 1 {
		dst[0] = math.Sqrt(square)
		shrink = 1 / dst[0]
	}
	for j := 1; j < len(m); j++ {
		dst[j] = dst[m[j].parent] * (shrink * z[m[j].axis])
	}
	dst[0] = 1
}

// clearance returns a squared radius within which the face is negative. The monomials
// of degree k form a vector no longer than |z|ᵏ.
func (m Monomials) clearance(face []float64) float64 {
	squares := make([]float64, m[len(face)-1].degree+1)
	for j, c := range face {
		squares[m[j].degree] += c * c
	}
	for r := 1.0; r > 0; r -= 1.0 / 64 {
		bound, power := face[0], 1.0
		for _, s := range squares[1:] {
			power *= r
			bound += power * math.Sqrt(s)
		}
		if bound < 0 {
			return r * r
		}
	}
	return 0
}

// These bound what a file can ask of a step.
const (
	MaxFaces     = 64  // of one gate
	MaxMonomials = 256 // of one face
)

func (c *Chart) check(width int, faces ...[]float64) error {
	unfit := func(v []float64) bool { return len(v) != width || !below(v, math.Inf(1)) }
	if unfit(c.Center) || len(c.Axes) == 0 || len(c.Axes) > width || slices.ContainsFunc(c.Axes, unfit) {
		return errors.New("the axes of an aperture do not match the state")
	}
	if len(faces) == 0 || len(faces) > MaxFaces || slices.ContainsFunc(faces, func(f []float64) bool {
		return len(f) == 0 || len(f) > MaxMonomials || !below(f, math.Inf(1))
	}) {
		return errors.New("the faces of an aperture are out of range")
	}
	return nil
}

func (a Aperture) check(shape Shape, parts int) error {
	if len(a.Periods) != shape.Dim+shape.Inputs || slices.ContainsFunc(a.Periods, func(p float64) bool { return p != 0 && !(p > 1e-200 && p < 1e200) }) {
		return errors.New("the periods of an aperture do not match the state")
	}
	width, last := len(Unfold(nil, a.Periods, nil, a.Periods)), -1
	for _, g := range a.Gates {
		if g.After <= last || g.After > parts {
			return errors.New("the gates of an aperture are out of order, or beyond its layers")
		}
		if err := g.check(width, g.Faces...); err != nil {
			return err
		}
		last = g.After
	}
	switch b := a.Brink; {
	case b == nil:
		return nil
	case !(b.Far > 0 && b.Far < largestArgument):
		return errors.New("the brink of an aperture is out of range")
	default:
		return b.check(width, b.Face)
	}
}

// Parts returns the layers between which an aperture around l may have gates, and how
// often a step runs through them: those of a chain, or else l alone.
func Parts(l Layer) (parts []Layer, repeat int) {
	d := l.Describe()
	if r, ok := d.Fields.(Repetition); ok {
		return d.Parts, r.Repeat
	}
	return []Layer{l}, 1
}

type guarded struct {
	Aperture
	inner Layer
}

// Guard returns the layer that is inner, except that it loses states at the aperture.
// A step back meets the same gates at the same states.
func Guard(a Aperture, inner Layer) Layer { return &guarded{a, inner} }

func init() {
	layerTypes["aperture"] = func(src Source, shape Shape) (Layer, error) {
		var a Aperture
		if err := src.Fields(&a); err != nil {
			return nil, err
		}
		layers, err := src.Parts(shape)
		if err != nil {
			return nil, err
		}
		inner := Chain(1, layers...)
		parts, repeat := Parts(inner)
		return Guard(a, inner), a.check(shape, repeat*len(parts))
	}
}

func (g *guarded) Describe() Description {
	return Description{"aperture", g.Aperture, []Layer{g.inner}}
}

func (g *guarded) NewStepper() Stepper {
	parts, repeat := Parts(g.inner)
	count, stride := repeat*len(parts), 1
	if !slices.ContainsFunc(g.Gates, func(gate Gate) bool { return gate.After%count != 0 }) {
		parts, stride = []Layer{g.inner}, count
	}
	var steppers []Stepper
	for _, part := range parts {
		steppers = append(steppers, part.NewStepper())
	}
	all, gates := &chainStepper{repeat: 1}, g.Gates
	for after := 0; after <= count; after += stride {
		if len(gates) > 0 && gates[0].After == after {
			all.steppers, gates = append(all.steppers, newGateStepper(gates[0].Chart, g.Periods, gates[0].Faces...)), gates[1:]
		}
		if after < count {
			all.steppers = append(all.steppers, steppers[after%len(steppers)])
		}
	}
	if b := g.Brink; b != nil {
		return guardedStepper{&brinkStepper{inner: all, brink: newGateStepper(b.Chart, g.Periods, b.Face), far: b.Far * b.Far}}
	}
	return guardedStepper{all}
}

type guardedStepper struct{ Stepper }

// Guards reports whether s is the stepper of a Guard.
func Guards(s Stepper) bool {
	_, ok := s.(guardedStepper)
	return ok
}

// A gateStepper is the identity, for the states that it does not lose.
type gateStepper struct {
	Chart
	periods      []float64
	faces        [][]float64
	monomials    Monomials
	clearance    float64 // of all the faces
	v, z, values []float64
}

func newGateStepper(c Chart, periods []float64, faces ...[]float64) *gateStepper {
	count := len(slices.MaxFunc(faces, func(a, b []float64) int { return len(a) - len(b) }))
	s := &gateStepper{
		Chart: c, periods: periods, faces: faces, monomials: NewMonomials(len(c.Axes), count), clearance: 1,
		v: make([]float64, len(c.Center)), z: make([]float64, len(c.Axes)), values: make([]float64, count),
	}
	for _, face := range faces {
		s.clearance = min(s.clearance, s.monomials.clearance(face))
	}
	return s
}

// place finds the point of the kth state, x, and returns its squared length.
func (s *gateStepper) place(x []float64, k int, at Setting) float64 {
	if len(x) == len(s.v) {
		return s.Place(s.z, x)
	}
	inputs := at.Inputs
	if n := len(s.periods) - len(x); len(inputs) > n {
		inputs = inputs[k*n:][:n]
	}
	return s.Place(s.z, Unfold(s.v[:0], x, inputs, s.periods))
}

// beyond reports whether a face is positive at the point that was placed last.
func (s *gateStepper) beyond(square float64) bool {
	if square < s.clearance {
		return false
	}
	s.monomials.At(s.values, s.z, square)
	for _, face := range s.faces {
		if floats.Dot(face, s.values[:len(face)]) > 0 {
			return true
		}
	}
	return false
}

func (s *gateStepper) Step(x, change []float64, status []Status, at Setting, _ Direction) {
	clear(change)
	dim := len(x) / len(status)
	for k := range status {
		if status[k] != OK {
			continue
		}
		if state := x[k*dim:][:dim]; !below(state, largestArgument) {
			status[k] = Unsolved
		} else if s.beyond(s.place(state, k, at)) {
			status[k] = Lost
		}
	}
}

func (s *gateStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	status := []Status{OK}
	if s.Step(x, change, status, at, Forward); status[0] != OK || !jacobian {
		return Local{}, status[0]
	}
	return Local{Jacobian: mat.DenseCopyOf(diagonal(slices.Repeat([]float64{1}, len(x))))}, OK
}

type brinkStepper struct {
	inner Stepper
	brink *gateStepper
	far   float64 // squared
}

// before returns the status of the kth state, x, and whether it lies beyond the brink.
func (s *brinkStepper) before(x []float64, k int, at Setting) (_ Status, doomed bool) {
	square := s.brink.place(x, k, at)
	if doomed = below(x, largestArgument) && s.brink.beyond(square); doomed && square > s.far {
		return Lost, false
	}
	return OK, doomed
}

// after returns the status of a step from beyond the brink that has ended at x.
func (s *brinkStepper) after(x []float64, k int, at Setting, status Status) Status {
	if status == OK && s.brink.place(x, k, at) <= s.far {
		return OK
	}
	return Lost
}

func (s *brinkStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	dim := len(x) / len(status)
	var doomed [Batch]bool
	for k := range status {
		if status[k] == OK {
			status[k], doomed[k] = s.before(x[k*dim:][:dim], k, at)
		}
	}
	s.inner.Step(x, change, status, at, dir)
	for k := range status {
		if doomed[k] {
			status[k] = s.after(x[k*dim:][:dim], k, at, status[k])
		}
	}
}

func (s *brinkStepper) Examine(x, change []float64, at Setting, jacobian bool) (local Local, _ Status) {
	status, doomed := s.before(x, 0, at)
	if status == OK {
		local, status = s.inner.Examine(x, change, at, jacobian)
	}
	if doomed {
		status = s.after(x, 0, at, status)
	}
	return local, status
}
