package study

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/reduce"
)

const (
	microStep    = 1e-3
	testStarts   = 10
	trainingSeed = 1
	testSeed     = 2
)

// steps are the paper's macro steps ΔT.
var steps = []float64{0.1, 0.05, 0.025}

// A size says how much work a system's experiments take.
type size struct {
	states  int // For the pendulum, the grid's points along each axis.
	centers int // m⋆
	nodes   int // Of the wave.
}

// A system is one section of the paper's experiments.
type system struct {
	name         string
	paper, small size
	build        func(context.Context, size) (*setup, error)
	until        float64
	// stepBound is the paper's ΔT⋆, or 0 if it gives none.
	stepBound float64
	// separable says that Figure 1 is drawn from this system's pairs.
	separable bool
	scenarios []scenario
}

// A scenario is a training set and what the paper reports for it.
type scenario struct {
	name string
	// keep selects among the system's states. nil keeps them all. kept says so in words.
	keep func(x []float64) bool
	kept string
	// halfCenters halves m⋆.
	halfCenters bool
	// reversible adds an automatic fit that is told of time reversal, and example
	// keeps one predicted trajectory.
	reversible, example bool

	// These are the paper's figures: the residual at m⋆, and the upper ends of its
	// ranges of the error over time. "A few" is taken as 3.
	residual, trajectory, midpoint float64
	// longestIsBest is the claim that the longest step has the least error.
	longestIsBest bool
	// limit is the trajectory error that this library is held to, or 0.
	limit float64
}

var systems = []system{
	{
		name: "pendulum", build: pendulum, until: 6, stepBound: 7.07e-2, separable: true,
		paper: size{states: 200, centers: 200}, small: size{states: 40, centers: 100},
		scenarios: []scenario{
			{name: "Pendulum A", residual: 1e-6, trajectory: 1e-5, midpoint: 1e-1, longestIsBest: true, limit: 1e-4},
			{
				name: "Pendulum B", keep: func(x []float64) bool { return x[1] <= 0 }, kept: "p ≤ 0",
				halfCenters: true, reversible: true, example: true,
				residual: 1e-6, trajectory: 1e-1, midpoint: 1e-1,
			},
		},
	},
	{
		name: "chain", build: chain, until: 10, stepBound: 9.90e-2,
		paper: size{states: 10000, centers: 1000}, small: size{states: 600, centers: 120},
		scenarios: []scenario{
			{name: "Chain A", residual: 1e-6, trajectory: 3e-4, midpoint: 3e-2, limit: 5e-4},
			{
				name: "Chain B", keep: func(x []float64) bool { return x[4] <= 0 }, kept: "p₂ ≤ 0",
				residual: 1e-6, trajectory: 1e-3, midpoint: 3e-2, limit: 2e-3,
			},
		},
	},
	{
		name: "wave", build: wave, until: 6,
		paper: size{states: 20000, centers: 400, nodes: 1000}, small: size{states: 1000, centers: 100, nodes: 50},
		scenarios: []scenario{{name: "Wave", residual: 1e-6, trajectory: 1e-5, midpoint: 1e-1, limit: 1e-5}},
	},
}

// Systems returns the names that [Options] accepts, in the paper's order.
func Systems() []string {
	names := make([]string, len(systems))
	for i, s := range systems {
		names[i] = s.name
	}
	return names
}

// A setup is a system with its training states and test starts.
type setup struct {
	description    string
	sys            hamilton.System
	domain         hamilton.Domain
	states, starts *mat.Dense
	// If sys is reduced, basis lifts its states to those of full.
	full  hamilton.System
	basis *reduce.Basis
}

func pendulum(ctx context.Context, n size) (s *setup, err error) {
	const g = 9.81
	sys := hamilton.Pendulum().Gravity(g)
	s = &setup{
		sys: sys, domain: hamilton.NewDomain(sys).BelowEnergy(2 * g),
		description: fmt.Sprintf("The states of a %[1]d × %[1]d grid that lie below the separatrix.", n.states),
	}
	if s.states, err = s.domain.Grid(ctx, n.states); err != nil {
		return nil, err
	}
	s.starts, err = atRest(ctx, sys, math.Pi)
	return s, err
}

func chain(ctx context.Context, n size) (s *setup, err error) {
	sys := hamilton.Chain(3)
	s = &setup{
		sys: sys, domain: hamilton.NewDomain(sys).BelowEnergy(0.5),
		description: fmt.Sprintf("Three masses, and %d random states of [−0.5, 0.5]⁶ with H < 0.5.", n.states),
	}
	if s.states, err = s.domain.Uniform(ctx, n.states, trainingSeed); err != nil {
		return nil, err
	}
	s.starts, err = atRest(ctx, sys, 0.5)
	return s, err
}

func wave(ctx context.Context, n size) (*setup, error) {
	const modes, zMax, maxEnergy = 2, 3, 5
	full := hamilton.Wave(n.nodes)
	snapshots, err := full.Snapshots(modes)
	if err != nil {
		return nil, err
	}
	basis, err := reduce.ComplexSVD(ctx, snapshots, reduce.Modes(modes))
	if err != nil {
		return nil, err
	}
	s := &setup{
		sys: basis.System(full), full: full, basis: basis,
		description: fmt.Sprintf("%d nodes, reduced to %d modes by the complex SVD, and %d random reduced states of [−%[4]d, %[4]d]⁴ with H < %d.",
			n.nodes, modes, n.states, zMax, maxEnergy),
	}
	s.domain = hamilton.NewDomain(s.sys).Within(hamilton.Cube(2*modes, zMax)).BelowEnergy(maxEnergy)
	if s.states, err = s.domain.Uniform(ctx, n.states, trainingSeed); err != nil {
		return nil, err
	}
	s.starts, err = s.domain.Uniform(ctx, testStarts, testSeed)
	return s, err
}

// atRest draws the test starts: positions from [0, limit], and no momenta.
func atRest(ctx context.Context, sys hamilton.System, limit float64) (*mat.Dense, error) {
	box := hamilton.Box{Min: make([]float64, sys.Dim()), Max: make([]float64, sys.Dim())}
	for k := range sys.Dim() / 2 {
		box.Max[k] = limit
	}
	return hamilton.BoxDomain(box).Uniform(ctx, testStarts, testSeed)
}
