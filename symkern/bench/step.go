package main

import (
	"context"
	"fmt"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A learned model comes with its cost: the seconds spent on sampling and fitting.
type learned struct {
	*symkern.Model
	name string
	cost float64
}

func learn(name string, s symkern.Sampler, options func(symkern.Learner) symkern.Learner) (l learned, err error) {
	l.name = name
	l.cost, err = timed(func() error {
		data, err := s.Build()
		if err == nil {
			l.Model, err = options(symkern.Learn(data)).Fit()
		}
		return err
	})()
	return l, err
}

// step sets learned steps against the micro steps that made their data.
func (b *bench) step(ctx context.Context) error {
	grid := librations(ctx).Grid(b.size(200, 50)).Integrator(paperIntegrator)
	plain, err := learn("plain", grid, func(l symkern.Learner) symkern.Learner {
		return l.Context(ctx).Plain().Kernel(kernel.Gaussian(0.35)).MaxCenters(200)
	})
	if err != nil {
		return err
	}
	automatic, err := learn("automatic", grid, func(l symkern.Learner) symkern.Learner { return l.Context(ctx) })
	if err != nil {
		return err
	}
	if err := b.pendulumSteps(ctx, plain, automatic); err != nil {
		return err
	}
	if err := b.manyTrajectories(ctx, plain, automatic); err != nil {
		return err
	}
	return b.waveStep(ctx)
}

// stepEach times a step of m from each of the first n starts. It gives the mean.
func stepEach(m hamilton.Map, starts *mat.Dense, n int) trial {
	dst := make([]float64, m.Dim())
	return per(n, timed(func() error {
		for i := range n {
			if err := m.Step(dst, starts.RawRowView(i)); err != nil {
				return err
			}
		}
		return nil
	}))
}

// stepAlong times consecutive steps of m from each start. It gives the mean.
func stepAlong(m hamilton.Map, starts *mat.Dense, steps int) trial {
	x, n := make([]float64, m.Dim()), starts.RawMatrix().Rows
	return per(n*steps, timed(func() error {
		for i := range n {
			copy(x, starts.RawRowView(i))
			for range steps {
				if err := m.Step(x, x); err != nil {
					return err
				}
			}
		}
		return nil
	}))
}

// race times a step of each map, and measures its trajectory error by c up to t = 6.
func (b *bench) race(ctx context.Context, c symkern.Comparer, starts *mat.Dense, steps int, maps ...hamilton.Map) ([]side, error) {
	seconds, err := best(ctx, b.size(50, 5), apply(maps, func(m hamilton.Map) trial { return stepAlong(m, starts, steps) })...)
	if err != nil {
		return nil, err
	}
	for i, m := range maps {
		c = c.Add(fmt.Sprint(i), m)
	}
	comparison, err := c.Context(ctx).From(starts).Until(6).Run()
	if err != nil {
		return nil, err
	}
	sides := make([]side, len(maps))
	for i, r := range comparison.Results {
		if r.Err != nil {
			return nil, r.Err
		}
		sides[i] = side{seconds[i], r.MaxError}
	}
	return sides, nil
}

func (b *bench) pendulumSteps(ctx context.Context, models ...learned) error {
	starts, err := atRest(ctx, 10, 2, swing)
	if err != nil {
		return err
	}
	against := []string{"100 midpoint steps in tuned Go: one `Sincos` each, no iteration", "the same by fixed-point iteration", "the same by `hamilton.ImplicitMidpoint`"}
	maps := []hamilton.Map{tunedMidpoint{}, iteratedMidpoint{}, paperIntegrator(pendulum, stepSize)}
	for _, m := range models {
		maps = append(maps, m.Model)
	}
	sides, err := b.race(ctx, symkern.Compare(pendulum), starts, 100, maps...)
	if err != nil {
		return err
	}
	for i, m := range models {
		x := make([]float64, 2)
		allocations := testing.AllocsPerRun(1000, func() { _ = m.Step(x, starts.RawRowView(0)) }) // The race took this step.
		for j, name := range against {
			r := row{Work: "One pendulum step, " + m.name + " model", Against: name, Ours: sides[len(against)+i], Theirs: sides[j], Metric: "error against the flow"}
			r.Note = repayment(m.cost, r.Ours.Seconds, r.Theirs.Seconds)
			if j == 0 {
				r.AtLeast, r.Also = 8, condition{"no allocation", allocations == 0}
				r.Note = fmt.Sprintf("%g allocations; learning takes %s, %s", allocations, duration(m.cost), r.Note)
			}
			b.add(r)
		}
	}
	return nil
}

func (b *bench) manyTrajectories(ctx context.Context, models ...learned) error {
	const count = 1000
	steps := b.size(100, 10)
	starts, err := atRest(ctx, count, 2, swing)
	if err != nil {
		return err
	}
	for _, m := range models {
		var single, together []*hamilton.Trajectory
		atOnce := per(count*steps, timed(func() (err error) {
			together, err = hamilton.Rollouts(ctx, m.Model, starts, steps)
			return err
		}))
		inTurn := per(count*steps, timed(func() (err error) {
			single, err = oneByOne(ctx, m.Model, starts, steps)
			return err
		}))
		seconds, err := best(ctx, b.size(20, 3), atOnce, oneCore(atOnce), oneCore(inTurn))
		if err != nil {
			return err
		}
		b.add(row{
			Work: fmt.Sprintf("A step of %d trajectories at once on %d cores, %s model", count, runtime.GOMAXPROCS(0), m.name), Against: "one at a time on one core",
			Ours: side{Seconds: seconds[0]}, Theirs: side{Seconds: seconds[2]}, AtLeast: 1.8,
			Note: fmt.Sprintf("%s× from vectorising, %s× from the cores; the results differ by %s",
				digits(seconds[2]/seconds[1]), digits(seconds[1]/seconds[0]), scientific(distance(together, single))),
		})
	}
	return nil
}

func (b *bench) waveStep(ctx context.Context) error {
	nodes := b.size(1000, 200)
	wave := hamilton.Wave(nodes)
	snapshots, err := wave.Snapshots(2)
	if err != nil {
		return err
	}
	basis, err := reduce.ComplexSVD(ctx, snapshots, reduce.Modes(2))
	if err != nil {
		return err
	}
	sampler := symkern.Sample(basis.System(wave)).Context(ctx).Box(hamilton.Cube(4, 3)).BelowEnergy(5).Step(stepSize).Integrator(paperIntegrator)
	model, err := learn("automatic", sampler.Uniform(b.size(20000, 1000), 1), func(l symkern.Learner) symkern.Learner { return l.Context(ctx).Basis(basis) })
	if err != nil {
		return err
	}
	test, err := sampler.Uniform(4, 2).Build()
	if err != nil {
		return err
	}
	reduced, _ := test.States()
	starts, err := basis.LiftAll(reduced)
	if err != nil {
		return err
	}
	// The starts hold two slow modes, so the midpoint rule's error falls as h².
	finer := symkern.Compare(wave).Reference(symkern.MicroSteps(microStep / 20))
	sides, err := b.race(ctx, finer, starts, 10, model.Model, paperIntegrator(wave, stepSize))
	if err != nil {
		return err
	}
	b.add(row{
		Work: fmt.Sprintf("Wave on %d nodes: project, step and lift", nodes), Against: "100 full-order midpoint steps, each one tridiagonal solve",
		Ours: sides[0], Theirs: sides[1], Metric: "error against 20× finer steps", AtLeast: 50,
		Note: fmt.Sprintf("learning takes %s, %s", duration(model.cost), repayment(model.cost, sides[0].Seconds, sides[1].Seconds)),
	})
	return nil
}
