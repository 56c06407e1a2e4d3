package symkern_test

import (
	"context"
	"math"
	"path/filepath"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A modelKind is a small model with some feature, and a saved one of the same name.
type modelKind struct {
	name   string
	data   func() *symkern.Dataset
	fitted func() *symkern.Model
}

func newKind(name string, build func() (*symkern.Dataset, error), set func(symkern.Learner) symkern.Learner) modelKind {
	data := sync.OnceValue(func() *symkern.Dataset { return must(build()) })
	return modelKind{name, data, sync.OnceValue(func() *symkern.Model { return must(set(symkern.Learn(data())).Fit()) })}
}

func plainWith(k kernel.Kernel, centers int) func(symkern.Learner) symkern.Learner {
	return func(l symkern.Learner) symkern.Learner { return l.Plain().Kernel(k).MaxCenters(centers) }
}

// coarsely keeps an automatic fit quick.
func coarsely(l symkern.Learner) symkern.Learner { return l.Tolerance(1e-4).MaxCenters(60).Stages(1) }

func smallSample(sys hamilton.System, half, dt float64) symkern.Sampler {
	return symkern.Sample(sys).Box(hamilton.Cube(sys.Dim(), half)).Step(dt).Halton(120)
}

func withNoise(s symkern.Sampler, sigma float64) func() (*symkern.Dataset, error) {
	return func() (*symkern.Dataset, error) { return noisy(must(s.Build()), sigma), nil }
}

// dampedPendulum loses 3% of its momentum before each step.
var dampedPendulum = hamilton.MapFunc(2, 0.1, func(dst, x []float64) error {
	return hamilton.StormerVerlet(pendulum, 0.1).Step(dst, []float64{x[0], 0.97 * x[1]})
})

// kickedRotor has a constant torque, and a kick whose harmonics decay slowly.
var kickedRotor = hamilton.MapFunc(2, 1, func(dst, x []float64) error {
	dst[1] = x[1] + 0.05 + 0.1*math.Sin(x[0])*math.Abs(math.Sin(x[0]))
	dst[0] = x[0] + 0.5*dst[1]
	return nil
})

var drivenOscillator = hamilton.Periodic(2, 1, func(x []float64, t float64) float64 {
	return x[1]*x[1]/2 - (1+0.5*math.Cos(2*math.Pi*t))*math.Cos(x[0])
}).Substeps(4)

// waveSnapshots returns pairs of full states that lie in the wave's two lowest modes.
func waveSnapshots(nodes, pairs int) (*symkern.Dataset, error) {
	wave := hamilton.Wave(nodes)
	basis := must(reduce.ComplexSVD(context.Background(), must(wave.Snapshots(2)), reduce.Modes(2)))
	from, to := must(smallSample(basis.System(wave), 1, 0.1).Halton(pairs).Build()).States()
	return symkern.FromPairs(must(basis.LiftAll(from)), must(basis.LiftAll(to)), 0.1)
}

var cylinder = hamilton.Box{Min: []float64{0, -1}, Max: []float64{2 * math.Pi, 1}}

// modelKinds span 2, 4 and 6 dimensions. Those named poor fit their data badly.
var modelKinds = []modelKind{
	newKind("plain", smallSample(pendulum, 2, 0.1).Build, plainWith(kernel.Gaussian(0.6), 40)),
	newKind("plain-4d", smallSample(hamilton.HenonHeiles(), 0.4, 0.2).Build, plainWith(kernel.IMQ(0.6), 50)),
	newKind("plain-6d", smallSample(hamilton.Chain(3), 0.5, 0.1).Halton(60).Build, plainWith(kernel.Matern52(0.5), 50)),
	newKind("poor", withNoise(smallSample(pendulum, 2, 0.1), 0.1), plainWith(kernel.Matern32(0.5), 8)),
	newKind("poor-4d", withNoise(smallSample(hamilton.HenonHeiles(), 0.4, 0.2).Halton(60), 0.05), coarsely),
	newKind("poor-6d", withNoise(smallSample(hamilton.Chain(3), 0.5, 0.1).Halton(40), 0.02), plainWith(kernel.Gaussian(1), 20)),
	newKind("trend", smallSample(pendulum, 2, 0.1).Build, coarsely),
	newKind("trend-6d", smallSample(hamilton.Chain(3), 0.2, 0.1).Halton(60).Build, coarsely),
	newKind("long-step", smallSample(pendulum, 0.7, 0.9).Build, coarsely),
	newKind("angles", symkern.SampleMap(kickedRotor).Box(cylinder).Halton(120).Build, func(l symkern.Learner) symkern.Learner {
		return coarsely(l).Angles(0)
	}),
	newKind("angles-kernel", symkern.SampleMap(kickedRotor).Box(cylinder).Halton(120).Build, func(l symkern.Learner) symkern.Learner {
		return coarsely(l).Angles(0).Kernel(kernel.Matern52())
	}),
	newKind("damped", symkern.SampleMap(dampedPendulum).Box(hamilton.Cube(2, 1.5)).Halton(120).Build, func(l symkern.Learner) symkern.Learner {
		return coarsely(l).Damped()
	}),
	newKind("variable-step", smallSample(pendulum, 1, 0.1).Steps(0.05, 0.15).Build, coarsely),
	newKind("parameters", pendulums().Box(hamilton.Cube(2, 1)).Steps(0.05, 0.1).Halton(120).Build, plainWith(kernel.Gaussian(0.6, 0.4, 1, 0.2), 60)),
	newKind("repeated-stages", smallSample(pendulum, 1, 0.6).Build, func(l symkern.Learner) symkern.Learner { return coarsely(l).Stages(3) }),
	newKind("stages", symkern.SampleMap(drivenOscillator).Box(hamilton.Cube(2, 1)).Halton(120).Build, func(l symkern.Learner) symkern.Learner {
		return coarsely(l).Stages(2)
	}),
	newKind("reduced", func() (*symkern.Dataset, error) { return waveSnapshots(10, 60) }, func(l symkern.Learner) symkern.Learner {
		return coarsely(l).Reduce(2)
	}),
}

func fixturePath(name string) string { return filepath.Join("testdata", "v1", name+".model") }

// readyToStep gives each parameter a value.
func readyToStep(m *symkern.Model) *symkern.Model {
	for _, p := range m.Params() {
		m = must(m.With(p.Name, 0.3*p.Min+0.7*p.Max))
	}
	return m
}

// eachKind runs test on the saved model of every kind and, unless the run is
// short, on a fresh one, with some states among their data.
func eachKind(t *testing.T, test func(t *testing.T, m *symkern.Model, states *mat.Dense)) {
	for _, kind := range modelKinds {
		from, _ := kind.data().States()
		states := mat.DenseCopyOf(from.Slice(0, 12, 0, kind.data().Dim()))
		states.Scale(0.9, states) // off the centers, where Matérn 3/2 has no Hessian
		t.Run(kind.name+"/saved", func(t *testing.T) { test(t, readyToStep(must(symkern.Load(fixturePath(kind.name)))), states) })
		if !testing.Short() {
			t.Run(kind.name+"/fitted", func(t *testing.T) { test(t, readyToStep(kind.fitted()), states) })
		}
	}
}

func imageOf(m hamilton.Map, x []float64) []float64 {
	image := make([]float64, len(x))
	if err := m.Step(image, x); err != nil {
		panic(err)
	}
	return image
}

// errorOf keeps the error of a call that returns a value too.
func errorOf(_ any, err error) error { return err }
