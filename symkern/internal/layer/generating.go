package layer

import (
	"errors"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// MaxDim limits the state that a generating function acts on.
const MaxDim = 64

// Generating is the map x′ = x + hJ∇s(ξ) of a generating function s, where ξ mixes
// x and x′. It is symplectic for any s (Hairer, Lubich and Wanner, Geometric
// Numerical Integration, VI.5).
type Generating struct {
	// Stage has no wraps, friction or linear map: those are layers of their own.
	*spec.Stage
	compiled *implicit.Stage
	gap      potential.Potential // s less its coarser fit
}

func init() {
	layerTypes["generating"] = func(src Source, shape Shape) (Layer, error) {
		var s spec.Stage
		if err := src.Fields(&s); err != nil {
			return nil, err
		}
		if s.Linear != nil || s.Friction != 0 || s.Wraps != nil {
			return nil, errors.New("a generating function holds what should be a layer of its own")
		}
		return newGenerating(s, shape)
	}
}

func newGenerating(s spec.Stage, shape Shape) (Generating, error) {
	if shape.Dim > MaxDim {
		return Generating{}, errors.New("the state is too large for a generating function")
	}
	compiled, gap, err := s.Compile(shape.Dim, shape.Dim+shape.Inputs)
	s.Form = implicit.Form{Midpoint: s.Midpoint}
	return Generating{&s, compiled, gap}, err
}

// OnTrial returns the layer of a stage that a fit is trying out. It has no
// description yet, and so cannot be saved.
func OnTrial(stage *implicit.Stage) Generating {
	return Generating{compiled: stage, gap: potential.Sum{}}
}

// Cost returns the time of one evaluation of s, as potential.Potential measures it.
func (g Generating) Cost() int { return g.compiled.Potential.Cost() }

// Describe implements Layer.
func (g Generating) Describe() Description { return Description{Type: "generating", Fields: g} }

// NewStepper implements Layer.
func (g Generating) NewStepper() Stepper {
	return &generatingStepper{solver: g.compiled.NewSolver(), gap: g.gap}
}

// largestArgument keeps the powers of a state finite.
const largestArgument = 1e60

func bounded(x []float64) bool { return below(x, largestArgument) }

type generatingStepper struct {
	solver    *implicit.Solver
	change    buffer
	gap       potential.Potential
	evaluator potential.Evaluator // of gap, made on first use
}

func (s *generatingStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	if change == nil {
		change = s.change.of(len(x))
	}
	d, wanted := s.solver.Dim, uint32(0)
	for k := range status {
		if status[k] != OK {
			continue
		}
		if status[k] = Unsolved; bounded(x[k*d:][:d]) {
			wanted |= 1 << k
		}
	}
	for solved := s.solver.StepAll(change, x, at.Inputs, wanted, at.H, dir); solved != 0; solved &= solved - 1 {
		k := bits.TrailingZeros32(solved)
		state := x[k*d:][:d]
		for i, v := range change[k*d:][:d] {
			state[i] += v
		}
		if bounded(state) {
			status[k] = OK
		}
	}
}

func (s *generatingStepper) Examine(x, change []float64, at Setting, jacobian bool) (local Local, _ Status) {
	if !bounded(x) || s.solver.Step(change, x, at.Inputs, at.H, Forward) != nil {
		return Local{}, Unsolved
	}
	if floats.Add(x, change); !bounded(x) {
		return Local{}, Unsolved
	}
	if s.evaluator == nil {
		s.evaluator = s.gap.NewEvaluator()
	}
	gradient := make([]float64, len(x))
	s.evaluator.Add(gradient, nil, s.solver.Argument())
	for i := range x {
		j, sign := implicit.Conjugate(i, len(x))
		local.Doubt = append(local.Doubt, at.H*sign*gradient[j])
	}
	if jacobian {
		var err error
		if local.Jacobian, err = s.solver.Jacobian(); err != nil {
			return Local{}, Unsolved
		}
	}
	return local, OK
}
