package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// The paper's settings.
const (
	gravity    = 9.81
	stepSize   = 0.1
	microSteps = 100
)

var (
	pendulum        = hamilton.Pendulum().Gravity(gravity)
	paperIntegrator = symkern.MicroSteps(stepSize / microSteps)
)

// librations samples the pendulum below its separatrix.
func librations(ctx context.Context) symkern.Sampler {
	return symkern.Sample(pendulum).Context(ctx).BelowEnergy(2 * gravity).Step(stepSize)
}

// chain samples n masses with an energy below 1/6 each. The paper has three.
func chain(ctx context.Context, n int) symkern.Sampler {
	return symkern.Sample(hamilton.Chain(n)).Context(ctx).BelowEnergy(float64(n) / 6).Step(stepSize)
}

// atRest returns n starts with no momenta and with positions from [0, limit].
func atRest(ctx context.Context, n, dim int, limit float64) (*mat.Dense, error) {
	box := hamilton.Box{Min: make([]float64, dim), Max: make([]float64, dim)}
	for k := range dim / 2 {
		box.Max[k] = limit
	}
	return hamilton.BoxDomain(box).Uniform(ctx, n, 2)
}

// swing is the largest angle of a pendulum's start. Nearer the separatrix an
// error says more about the orbit's sensitivity than about the method.
const swing = 0.9 * math.Pi

func swings(ctx context.Context, n int) (*mat.Dense, error) { return atRest(ctx, n, 2, swing) }

// plucks stay inside the chain's sampled box, which the paper's starts do not.
func plucks(ctx context.Context, n int) (*mat.Dense, error) { return atRest(ctx, n, 6, 0.3) }

// regularLines lie on the tokamak's regular surfaces. On a chaotic line every method ends up wrong.
func regularLines(ctx context.Context, n int) (*mat.Dense, error) {
	box := hamilton.Box{Min: []float64{-math.Pi, 0.12}, Max: []float64{math.Pi, 0.88}}
	return hamilton.BoxDomain(box).Where(func(x []float64) bool { return x[1] < 0.24 || x[1] > 0.76 }).Uniform(ctx, n, 2)
}
