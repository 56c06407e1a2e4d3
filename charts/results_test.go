package charts

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/existence"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// This file computes small real results, each once, and puts their charts in the gallery.

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	background = context.Background()
	pendulum   = hamilton.Pendulum()
	oscillator = hamilton.Quadratic(mat.NewDense(2, 2, []float64{4, 0, 0, 1})).WithBox(hamilton.Cube(2, 1)) // ω = 2.

	swings = sync.OnceValue(func() []*hamilton.Trajectory {
		return must(hamilton.Rollouts(background, hamilton.Gauss(pendulum, 0.05), mat.NewDense(3, 2, []float64{1, 0, 2, 0, 3, 0}), 120))
	})
	chainRun = sync.OnceValue(func() *hamilton.Trajectory {
		return must(hamilton.Rollout(background, hamilton.Gauss(hamilton.Chain(3), 0.1), []float64{0.4, 0, -0.1, 0, 0.3, 0}, 200))
	})
	greedyFit = sync.OnceValue(func() *greedy.Result {
		// The gradient of sin x cos y.
		data := func(points *mat.Dense) greedy.Data {
			var targets mat.Dense
			targets.Apply(func(i, j int, _ float64) float64 {
				x, y := points.At(i, 0), points.At(i, 1)
				return []float64{math.Cos(x) * math.Cos(y), -math.Sin(x) * math.Sin(y)}[j]
			}, points)
			return greedy.Data{Points: points, Targets: &targets}
		}
		domain := hamilton.BoxDomain(hamilton.Cube(2, 3))
		return must(greedy.Fit(background, kernel.Gaussian(0.5), data(must(domain.Halton(background, 500))),
			greedy.Options{MaxCenters: 100, Rule: greedy.Exact, Validation: data(must(domain.Uniform(background, 200, 1)))}))
	})
	plucked = sync.OnceValue(func() []*hamilton.Trajectory {
		x0 := append(apply(nodes(150), func(x float64) float64 { return math.Exp(-150 * (x - 0.3) * (x - 0.3)) }), make([]float64, 150)...)
		return []*hamilton.Trajectory{
			must(hamilton.Rollout(background, hamilton.ImplicitMidpoint(hamilton.Wave(150), 0.05).Substeps(10), x0, 120)),
			must(hamilton.Rollout(background, hamilton.ImplicitMidpoint(hamilton.Wave(150), 0.1), x0, 60)),
		}
	})
)

func gramianOf(k kernel.Kernel, centers int) *kernel.Gramian {
	return must(kernel.NewGramian(k, greedyFit().Expansion.Centers()[:centers]))
}

func init() {
	for name, build := range map[string]func() Item{
		"Trajectory":    func() Item { return SideBySide(Trajectory(swings()[2]), Trajectory(chainRun())) },
		"PhasePortrait": func() Item { return PhasePortrait(swings()...).Names("q₀ = 1", "q₀ = 2", "q₀ = 3") },
		"Poincare": func() Item {
			starts := mat.NewDense(30, 2, nil)
			for i, p := range grid(-3, 3, 30) {
				starts.SetRow(i, []float64{3, p})
			}
			return Poincare(must(hamilton.Poincare(background, hamilton.StandardMap(0.9), starts, 500, 0, 1)))
		},
		"Lyapunov": func() Item {
			from := func(q float64) *hamilton.LyapunovEstimate {
				return must(hamilton.Lyapunov(background, hamilton.StandardMap(0.9), []float64{q, 0}, 10000, 0, 1))
			}
			return Lyapunov(from(0.01), from(2.5))
		},
		"StepScan": func() Item { return StepScan(must(existence.Of(pendulum).Samples(30).Scan(background, 1))) },
		"Resonances": func() Item {
			return Resonances(must(existence.Resonances(background, oscillator, 0, 5)), must(existence.Of(oscillator).Samples(10).StepBound(background, math.Inf(1))))
		},
		"SeparableVersusMixed": func() Item {
			from := must(hamilton.NewDomain(pendulum).Halton(background, 2000))
			to := mat.NewDense(2000, 2, nil)
			for i, run := range must(hamilton.Rollouts(background, hamilton.Gauss(pendulum, 0.1), from, 1)) {
				to.SetRow(i, run.Last())
			}
			return SeparableVersusMixed(must(existence.SingleValued(background, from, to, 0.1)))
		},
		"Gramian":           func() Item { return Gramian(gramianOf(kernel.Gaussian(0.5), 40)) },
		"Spectrum":          func() Item { return Spectrum(gramianOf(kernel.Gaussian(0.5), 60), gramianOf(kernel.Gaussian(0.1), 60)) },
		"PowerFunction":     func() Item { return PowerFunction(gramianOf(kernel.Gaussian(0.5), 40), hamilton.Cube(2, 4)) },
		"GreedyConvergence": func() Item { return GreedyConvergence(greedyFit()).WithBound() },
		"SingularValues": func() Item {
			return SingularValues(must(reduce.ComplexSVD(background, plucked()[0].States, reduce.Modes(12))))
		},
		"Wave":      func() Item { return Wave(plucked()...).Names("reference", "midpoint") },
		"SpaceTime": func() Item { return SpaceTime(plucked()[0]) },
	} {
		gallery[name] = sync.OnceValue(build)
	}
}
