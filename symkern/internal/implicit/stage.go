package implicit

import (
	"errors"
	"math"
	"math/bits"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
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

	atlases *[2]atomic.Pointer[atlas] // by direction; nil unless the stage is tabulated
}

// A Solver steps states through a stage without allocating. It is for one goroutine.
type Solver struct {
	*Stage
	evaluator potential.Evaluator
	guesses   [2]*trend.Values
	sides     [2]side

	h     float64   // the step for which units hold
	units []unit    // per coordinate
	atlas [2]*atlas // by direction, or nil
	tmp   []float64

	narrow, wide *group // The wide one is made on first use.
}

// A unit holds 1 over the rounding error of an increment, and over the data's extent.
type unit struct{ rounding, extent float64 }

// A side describes the unknown increment Δ = x′ − y for one direction. The
// argument is the known end plus weights·Δ.
type side struct {
	dir     Direction
	weights []float64
	lo, hi  int          // the entries with a weight
	limits  [][2]float64 // per coordinate, of the guess's argument
}

func newSides(d int, midpoint bool) (sides [2]side) {
	for dir := range sides {
		side := side{dir: Direction(dir), weights: make([]float64, d), lo: d}
		for i := range d {
			if side.weights[i] = weight(midpoint, i, d) - float64(dir); side.weights[i] != 0 {
				side.lo, side.hi = min(side.lo, i), i+1
			}
		}
		sides[dir] = side
	}
	return sides
}

// NewSolver returns a solver for s.
func (s *Stage) NewSolver() *Solver {
	v := &Solver{
		Stage: s, evaluator: s.Potential.NewEvaluator(), sides: newSides(s.Dim, s.Midpoint),
		h: math.NaN(), units: make([]unit, s.Dim), tmp: vec.Aligned(s.Dim),
	}
	for dir, g := range s.Guesses {
		v.guesses[dir] = g.Rate.NewValues()
		for _, a := range g.Axes[:s.Dim] {
			reach := 1 / a.Scale
			if a.Periodic {
				reach = math.Inf(1)
			}
			v.sides[dir].limits = append(v.sides[dir].limits, [2]float64{a.Center - reach, a.Center + reach})
		}
	}
	v.narrow = v.newGroup(1)
	return v
}

// setStep works out the rounding error that no iteration can get below: that of
// the state, and that of the gradient, which large coefficients make far larger.
func (s *Solver) setStep(h float64) {
	s.h = h
	for i, a := range s.Guesses[Forward].Axes[:s.Dim] {
		j, _ := Conjugate(i, s.Dim)
		s.units[i] = unit{1 / (s.rounding(i) + math.Abs(h)*s.Potential.Noise(j)), a.Scale}
	}
	if s.narrow.setUnits(); s.wide != nil {
		s.wide.setUnits()
	}
	s.atlas = [2]*atlas{s.atlasFor(Forward), s.atlasFor(Backward)}
}

// Step stores the image of x, less x, in change, which must not alias x. inputs
// are the further inputs of s. It always solves the equation, and uses no atlas.
func (s *Solver) Step(change, x, inputs []float64, h float64, dir Direction) error {
	if h != s.h {
		s.setStep(h)
	}
	if s.solveAll(change, x, inputs, 1, dir) == 0 {
		return ErrNoSolution
	}
	return nil
}

// fewestWide is the number of states from which a wide group is quicker than narrow ones.
const fewestWide = 3

// StepAll is Step for up to potential.Batch states, stored one after another, with a
// bit in wanted for each that is to be stepped. It returns the bits of those that it
// has solved, and leaves the changes of the others alone. inputs holds those of all
// the states, or those of each in turn.
func (s *Solver) StepAll(changes, x, inputs []float64, wanted uint32, h float64, dir Direction) (solved uint32) {
	if h != s.h {
		s.setStep(h)
	}
	if a := s.atlas[dir]; a != nil {
		for rest := wanted; rest != 0; rest &= rest - 1 {
			if k := bits.TrailingZeros32(rest); s.lookUp(a, (*[2]float64)(changes[2*k:]), (*[2]float64)(x[2*k:]), dir) {
				solved |= 1 << k
			}
		}
	}
	if solved == wanted {
		return solved
	}
	return solved | s.solveAll(changes, x, inputs, wanted&^solved, dir)
}

func (s *Solver) wideGroup() *group {
	if s.wide == nil {
		s.wide = s.newGroup(vec.Wide)
	}
	return s.wide
}

func (s *Solver) solveAll(changes, x, inputs []float64, wanted uint32, dir Direction) (solved uint32) {
	var states [vec.Wide]int
	for side := &s.sides[dir]; wanted != 0; {
		g, n := s.narrow, 0
		if bits.OnesCount32(wanted) >= fewestWide {
			g = s.wideGroup()
		}
		for ; n < g.width && wanted != 0; n, wanted = n+1, wanted&(wanted-1) {
			states[n] = bits.TrailingZeros32(wanted)
		}
		g.begin(states[:n], x, inputs, dir)
		converged := g.newton(1<<n-1, s.h, side)
		for lane, k := range states[:n] {
			from := g
			if converged&(1<<lane) == 0 {
				from, lane = s.narrow, 0
				if from.begin([]int{k}, x, inputs, dir); !from.homotopy(side) {
					continue
				}
			}
			sign, change := 1-2*float64(dir), changes[k*s.Dim:][:s.Dim]
			for i := range change {
				change[i] = sign * from.root[i*from.width+lane]
			}
			solved |= 1 << k
		}
	}
	return solved
}

// begin takes some of the states in x as the known ends of steps, and guesses their
// increments. Spare lanes repeat the last state.
func (g *group) begin(states []int, x, inputs []float64, dir Direction) {
	d, w, further := g.Dim, g.width, g.Inputs-g.Dim
	var first [vec.Wide]int // per lane, where its state starts
	for lane := range first[:w] {
		first[lane] = states[min(lane, len(states)-1)] * d
	}
	for i, limits := range g.sides[dir].limits {
		known, point := g.known[i*w:][:w], g.point[i*w:][:w]
		for lane, at := range first[:w] {
			v := x[at+i]
			if known[lane] = v; v < limits[0] {
				v = limits[0]
			} else if v > limits[1] {
				v = limits[1]
			}
			point[lane] = v
		}
	}
	for lane := 0; lane < w && further > 0; lane++ {
		own := inputs
		if len(inputs) > further {
			own = inputs[first[lane]/d*further:][:further]
		}
		for i, v := range own {
			g.point[(d+i)*w+lane] = v
		}
	}
	floats.ScaleTo(g.delta, g.h, g.guesses[dir].AtLanes(g.point, w, d))
}

// Argument returns the mixed argument and further inputs of the last Step
// forward, until the next call.
func (s *Solver) Argument() []float64 {
	return s.narrow.point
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
	if singular(jacobian.Solve(left, k)) {
		return nil, ErrNoSolution
	}
	for i := range d {
		jacobian.Set(i, i, jacobian.At(i, i)+1)
	}
	return &jacobian, nil
}

// singular judges the error of a dense solve. A large condition number only reflects
// the units of raw coordinates.
func singular(err error) bool {
	c, ok := errors.AsType[mat.Condition](err)
	return ok && math.IsInf(float64(c), 0)
}
