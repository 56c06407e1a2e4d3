package symkern_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

func BenchmarkStep(b *testing.B) {
	data := must(paperPendulum(0.1).Build())
	starts, _ := must(librations(0.1).Halton(32).Build()).States()
	for _, c := range []struct {
		name string
		m    hamilton.Map
	}{
		{"micro steps", microSteps(pendulum, 0.1)},
		{"plain", must(symkern.Learn(data).Plain().Kernel(kernel.Gaussian(0.35)).MaxCenters(200).Fit())},
		{"automatic", must(symkern.Learn(data).Fit())},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for x := []float64{2, 0}; b.Loop(); {
				if err := c.m.Step(x, x); err != nil {
					b.Fatal(err)
				}
			}
		})
		if m, ok := c.m.(*symkern.Model); ok {
			b.Run(c.name+" by 32", func(b *testing.B) {
				for dst := mat.DenseCopyOf(starts); b.Loop(); {
					if err := m.StepAll(dst, starts); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(32*b.N), "ns/step")
			})
		}
	}
}

func BenchmarkChainFit(b *testing.B) {
	data := must(symkern.Sample(hamilton.Chain(3)).Uniform(10000, 1).BelowEnergy(0.5).Step(0.1).Build())
	plain := symkern.Learn(data).Plain().Kernel(kernel.Gaussian(0.15)).MaxCenters(1000).Validation(0)
	for name, l := range map[string]symkern.Learner{"fast": plain, "exact": plain.Greedy(greedy.Exact), "automatic": symkern.Learn(data)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if history := must(l.Fit()).History(); history != nil {
					b.ReportMetric(history[len(history)-1].Training*1e6, "residual×1e6")
				}
			}
		})
	}
}
