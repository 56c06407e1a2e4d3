package symkern_test

import (
	"math"
	"os"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/vec"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// The tests named TestAccuracy… measure the figures of docs/accuracy.md. A limit
// is at most 100 times its figure. Figures at the level of rounding get the most
// room, since they differ severalfold between processors.

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a fit at full size")
	}
}

// heavy marks a test that takes minutes on a few cores without vector code, so
// that together they would pass go test's time limit.
func heavy(t *testing.T) {
	t.Helper()
	if slow(t); vec.Active() == vec.Portable && runtime.NumCPU() < 8 && os.Getenv("SYMKERN_SIMD") == "" {
		t.Skip("slow on this processor; set SYMKERN_SIMD=portable and a -timeout to run it")
	}
}

func paperPendulum(dt float64) symkern.Sampler {
	return librations(dt).Grid(200, 200).Integrator(microSteps)
}

func pendulumError(t *testing.T, m hamilton.Map) float64 {
	t.Helper()
	return trajectoryError(t, symkern.Compare(pendulum).Reference(microSteps), m, atRest(2, math.Pi), 6)
}

func TestAccuracyPlainPendulum(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(must(paperPendulum(0.1).Build())).Plain().MaxCenters(200))
	atMost(t, "trajectory error", pendulumError(t, m), 1e-4)
}

func TestAccuracyPendulumA(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(recorded(must(paperPendulum(0.1).Build()))))
	atMost(t, "trajectory error", pendulumError(t, m), 2e-12)
	starts := atRest(2, math.Pi)
	for i := range 10 {
		if run := must(m.Rollout(t.Context(), starts.RawRowView(i), 60)); run.Leaves >= 0 {
			t.Errorf("a false alarm: %v", run)
		}
	}
}

func TestAccuracyPendulumLongerStep(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(recorded(must(paperPendulum(0.3).Build()))))
	atMost(t, "trajectory error", pendulumError(t, m), 2e-12)
}

func halfPendulum() *symkern.Dataset {
	return recorded(must(paperPendulum(0.1).Where(func(x []float64) bool { return x[1] <= 0 }).Build()))
}

func TestAccuracyPendulumB(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(halfPendulum()).Reversible())
	atMost(t, "trajectory error", pendulumError(t, m), 2e-12)
	if s := m.Summary(); !s.Reliable || len(s.Warnings) > 0 {
		t.Errorf("a false alarm:\n%v", s)
	}
}

func TestAccuracyTrustFiresInTime(t *testing.T) {
	slow(t)
	m, starts := fit(t, symkern.Learn(halfPendulum())), atRest(2, math.Pi)
	worst := 0.0
	for i := range 10 {
		run, _ := m.Rollout(t.Context(), starts.RawRowView(i), 60) // It may fail once outside.
		truth := must(hamilton.Rollout(t.Context(), microSteps(pendulum, 0.1), starts.RawRowView(i), 60))
		for k := 0; k < run.Len() && (run.Leaves < 0 || k <= run.Leaves); k++ {
			got, want := run.State(k), truth.State(k)
			worst = max(worst, math.Hypot(got[0]-want[0], got[1]-want[1])/math.Hypot(want[0], want[1]))
		}
	}
	atMost(t, "largest error up to the warning", worst, 5e-12)
}

func TestAccuracyChain(t *testing.T) {
	heavy(t)
	chain := hamilton.Chain(3)
	data := must(symkern.Sample(chain).Uniform(10000, 1).BelowEnergy(0.5).Step(0.1).Integrator(microSteps).Build())
	m := fit(t, symkern.Learn(recorded(data)))
	atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(chain).Reference(microSteps), m, atRest(6, 0.5), 10), 3e-12)
}

// reducedWave returns the paper's basis and a sampler of its reduced states.
func reducedWave(t testing.TB) (hamilton.WaveSystem, *reduce.Basis, symkern.Sampler) {
	wave := hamilton.Wave(1000)
	basis := must(reduce.ComplexSVD(t.Context(), must(wave.Snapshots(2)), reduce.Modes(2)))
	return wave, basis, symkern.Sample(basis.System(wave)).Box(hamilton.Cube(4, 3)).BelowEnergy(5).Step(0.1).Integrator(microSteps)
}

func TestAccuracyWave(t *testing.T) {
	slow(t)
	wave, basis, sampler := reducedWave(t)
	m := fit(t, symkern.Learn(must(sampler.Uniform(20000, 1).Build())).Basis(basis))
	starts, _ := must(sampler.Uniform(10, 2).Build()).States()
	reduced, _ := m.Reduced()
	atMost(t, "reduced", trajectoryError(t, symkern.Compare(basis.System(wave)).Reference(microSteps), reduced, starts, 6), 2e-13)
	atMost(t, "full state", trajectoryError(t, symkern.Compare(wave).Reference(microSteps), m, must(basis.LiftAll(starts)), 6), 1e-11)
}

func TestAccuracyStandardMap(t *testing.T) {
	slow(t)
	torus := hamilton.Box{Min: []float64{0, 0}, Max: []float64{2 * math.Pi, 2 * math.Pi}}
	sampler := symkern.SampleMap(hamilton.StandardMap(0.9)).Box(torus)
	data, test := must(sampler.Uniform(400, 1).Build()), must(sampler.Uniform(1000, 2).Build())
	wrap := func(axes int) *symkern.Dataset {
		return transformed(data, func(k int, v float64) float64 {
			if k < axes {
				v -= 2 * math.Pi * math.Floor(v/(2*math.Pi))
			}
			return v
		})
	}
	for name, l := range map[string]symkern.Learner{
		"unwrapped":       symkern.Learn(data).Angles(0),
		"q wrapped":       symkern.Learn(wrap(1)).Angles(0),
		"q and p wrapped": symkern.Learn(wrap(2)).Angles(0, 1),
	} {
		score := must(fit(t, l).Check(t.Context(), test))
		atMost(t, name+", largest one-step error", score.Max+float64(score.Failed), 1e-13)
	}
}

func TestAccuracyNoisyPendulum(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(noisy(must(librations(0.1).Uniform(2000, 1).Build()), 1e-3)))
	score := must(m.Check(t.Context(), must(librations(0.1).Uniform(2000, 2).Build())))
	atMost(t, "one-step RMS against the clean map", score.RMS+float64(score.Failed), 5e-4)
	s := m.Summary()
	if s.Cause != symkern.Noise || !s.Reliable || len(s.Warnings) > 0 {
		t.Fatalf("want a reliable model that is limited by noise:\n%v", s)
	}
	for _, level := range s.NoiseLevel {
		atMost(t, "relative error of the noise level", math.Abs(level/1e-3-1), 0.3)
	}
}

func TestAccuracyVariableStep(t *testing.T) {
	heavy(t)
	m := fit(t, symkern.Learn(must(librations(0.1).Steps(0.02, 0.2).Halton(6000).Build())))
	for _, dt := range []float64{0.02, 0.037, 0.1234, 0.2} {
		atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(pendulum), must(m.At(dt)), atRest(2, math.Pi), 6), 2e-6)
	}
}

func pendulums() symkern.Sampler {
	return symkern.SampleFamily(func(p []float64) hamilton.System { return pendulum.Gravity(p[0]) }).Param("g", 8, 12).Step(0.1).
		Where(func(x []float64) bool { return pendulum.Gravity(x[2]).Energy(x[:2]) < 2*x[2] })
}

func TestAccuracyParameter(t *testing.T) {
	heavy(t)
	m := fit(t, symkern.Learn(must(pendulums().Halton(6000).Build())))
	for _, g := range []float64{8, 9.81, 11.3, 12} {
		atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(pendulum.Gravity(g)), must(m.With("g", g)), atRest(2, math.Pi), 6), 1e-9)
	}
}

func TestAccuracyStages(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(must(librations(1).Build())))
	atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(pendulum), m, atRest(2, math.Pi), 6), 1e-10)
}

func TestAccuracyMillionSteps(t *testing.T) {
	slow(t)
	m := fit(t, symkern.Learn(must(librations(0.1).Build())))
	// energy returns the largest relative errors of the energy, over the first
	// 10,000 steps and over all, and the share of it that is left at the end.
	energy := func(m hamilton.Map) (early, late, left float64) {
		x := []float64{2, 0}
		h0 := pendulum.Energy(x)
		for k := range 1000000 {
			if err := m.Step(x, x); err != nil {
				t.Fatal(err)
			}
			if late = max(late, math.Abs(pendulum.Energy(x)/h0-1)); k < 10000 {
				early = late
			}
		}
		return early, late, pendulum.Energy(x) / h0
	}
	early, late, _ := energy(m)
	_, _, left := energy(hamilton.RK4(pendulum, 0.1))
	atMost(t, "share of the energy that RK4 keeps", left, 1e-4)
	atMost(t, "energy error", late, 5e-12)
	// Rounding alone walks by about 1e-16 a step.
	atMost(t, "growth after the first 10,000 steps", late-early, 0.1*early+1e-12)
}

func TestAccuracyFieldLines(t *testing.T) {
	slow(t)
	ctx, tokamak := t.Context(), hamilton.Tokamak()
	m := fit(t, symkern.Learn(must(symkern.SampleMap(tokamak).Build())).Angles(0))
	score := must(m.Check(ctx, must(symkern.SampleMap(tokamak).Uniform(1000, 2).Build())))
	atMost(t, "largest one-turn error", score.Max+float64(score.Failed), 1e-10)
	center := func(m hamilton.Map) *mat.VecDense {
		return mat.NewVecDense(2, must(hamilton.FindPeriodicPoint(ctx, m, []float64{0, 0.57}, 2, 0)).State)
	}
	gap := center(m)
	gap.SubVec(gap, center(tokamak))
	atMost(t, "island center", gap.Norm(2), 2e-12)
	for _, psi := range []float64{0.15, 0.22, 0.78, 0.85} {
		got, want := must(hamilton.RotationNumber(ctx, m, []float64{0, psi}, 2000, 0)), must(hamilton.RotationNumber(ctx, tokamak, []float64{0, psi}, 2000, 0))
		atMost(t, "rotation number", math.Abs(got.Number-want.Number), 1e-10)
	}
}
