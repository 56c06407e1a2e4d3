package symkern_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// boxOf takes the least and the largest value of each coordinate in turn.
func boxOf(ends ...float64) (b hamilton.Box) {
	for i := 0; i < len(ends); i += 2 {
		b.Min, b.Max = append(b.Min, ends[i]), append(b.Max, ends[i+1])
	}
	return b
}

func squared(v float64) float64 { return v * v }

// These systems are not the paper's. The relativistic oscillator and the double
// pendulum have complex singularities near their data, so they converge slowly.
func TestAccuracyOtherSystems(t *testing.T) {
	heavy(t)
	for _, c := range []struct {
		name              string
		h                 func(x []float64) float64
		box               hamilton.Box
		energy, dt, limit float64
		pairs             int
	}{
		{"Morse", func(x []float64) float64 { return x[1]*x[1]/2 + squared(1-math.Exp(-x[0])) }, boxOf(-1, 3, -1.5, 1.5), 0.8, 0.3, 2e-11, 3000},
		{"double well", func(x []float64) float64 { return x[1]*x[1]/2 + squared(x[0]*x[0]-1)/4 }, boxOf(-2, 2, -2, 2), 1.25, 0.3, 2e-11, 3000},
		{"Lotka-Volterra", func(x []float64) float64 { return math.Exp(x[1]) - x[1] + math.Exp(x[0]) - 2*x[0] }, boxOf(-3, 3, -4, 3), 3.5, 0.2, 1e-11, 3000},
		{"relativistic", func(x []float64) float64 { return math.Hypot(1, x[1]) + x[0]*x[0]/2 }, boxOf(-3, 3, -5, 5), 4, 0.3, 1e-6, 3000},
		{"Henon-Heiles", hamilton.HenonHeiles().Energy, hamilton.HenonHeiles().Box(), 0.125, 0.3, 1e-11, 8000},
		{"elastic pendulum", func(x []float64) float64 {
			return (x[2]*x[2]+squared(x[3]/x[0]))/2 + 10*squared(x[0]-1) - 5*x[0]*math.Cos(x[1])
		}, boxOf(0.8, 1.7, -0.9, 0.9, -2, 2, -2.5, 2.5), -4.1, 0.1, 2e-8, 8000},
		{"double pendulum", func(x []float64) float64 {
			sin, cos := math.Sincos(x[0] - x[1])
			return (x[2]*x[2]+2*x[3]*x[3]-2*x[2]*x[3]*cos)/(2+2*sin*sin) - 2*math.Cos(x[0]) - math.Cos(x[1])
		}, boxOf(-0.9, 0.9, -1.2, 1.2, -1.6, 1.6, -1.2, 1.2), -2.4, 0.1, 1e-4, 8000},
	} {
		t.Run(c.name, func(t *testing.T) {
			sys := hamilton.FromEnergy(len(c.box.Min), c.h).WithBox(c.box)
			sampler := symkern.Sample(sys).BelowEnergy(c.energy).Step(c.dt)
			m := fit(t, symkern.Learn(recorded(must(sampler.Halton(c.pairs).Build()))))
			starts, _ := must(sampler.Uniform(10, 5).Build()).States()
			atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(sys), m, starts, 60*c.dt), c.limit)
			if s := m.Summary(); !s.Reliable || len(s.Warnings) > 0 {
				t.Errorf("a false alarm:\n%v", s)
			}
		})
	}
}

func TestAccuracyLongerChain(t *testing.T) {
	heavy(t)
	chain := hamilton.Chain(5)
	sampler := symkern.Sample(chain).BelowEnergy(0.5).Step(0.1)
	m := fit(t, symkern.Learn(recorded(must(sampler.Halton(10000).Build()))))
	starts, _ := must(sampler.Uniform(10, 5).Build()).States()
	atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(chain), m, starts, 6), 1e-5)
	if s := m.Summary(); s.Cause == symkern.Noise || len(s.Warnings) > 0 {
		t.Errorf("a false alarm:\n%v", s)
	}
}

func TestFitFindsTheFewTermsOfAHighDegree(t *testing.T) {
	slow(t)
	// All terms up to degree 6 in 12 dimensions are 18,563.
	kick := hamilton.MapFunc(12, 1, func(dst, x []float64) error {
		copy(dst, x)
		dst[6] -= 0.01 * 4 * x[0] * squared(x[0]*x[4])
		dst[10] -= 0.01 * 2 * math.Pow(x[0], 4) * x[4]
		for i := range 6 {
			dst[i] += 0.1 * dst[6+i]
		}
		return nil
	})
	sampler := symkern.SampleMap(kick).Box(hamilton.Cube(12, 1))
	m := fit(t, symkern.Learn(must(sampler.Uniform(1000, 1).Build())))
	atMost(t, "one-step error", must(m.Check(t.Context(), must(sampler.Uniform(200, 2).Build()))).Max, 1e-11)
	atMost(t, "terms", float64(m.Summary().Terms), 200)
	atMost(t, "pairs taken for outliers", float64(len(m.Summary().Outliers)), 0)
}

func TestFitIgnoresUnitsAndOffsets(t *testing.T) {
	slow(t)
	for _, c := range []struct {
		name         string
		data         *symkern.Dataset
		unit, offset []float64
	}{
		{"noisy", noisy(must(librations(0.1).Halton(300).Build()), 1e-4), []float64{1e-9, 3e7}, []float64{5e-8, -2e8}},
		// Each q·p is in the same unit, as canonical coordinates require.
		{"4-D", must(smallSample(hamilton.HenonHeiles(), 0.3, 0.2).Halton(150).Build()), []float64{1e3, 0.02, 1e-5, 0.5}, []float64{4e3, 0, 1e-5, -3}},
	} {
		convert := func(k int, v float64) float64 { return c.offset[k] + c.unit[k]*v }
		from, to := transformed(c.data, convert).States()
		a, b := fit(t, coarsely(symkern.Learn(c.data))), fit(t, coarsely(symkern.Learn(must(symkern.FromPairs(from, to, 3600)))))
		if s, u := a.Summary(), b.Summary(); s.Terms != u.Terms || s.Centers != u.Centers || s.Midpoint != u.Midpoint {
			t.Errorf("%s: the choices differ:\n%v\n%v", c.name, s, u)
		}
		raw, _ := c.data.States()
		worst := 0.0
		for i := range 50 {
			got := imageOf(b, from.RawRowView(i))
			for k, want := range imageOf(a, raw.RawRowView(i)) {
				worst = max(worst, math.Abs(got[k]-convert(k, want))/c.unit[k])
			}
		}
		atMost(t, c.name+", difference", worst, 1e-8)
	}
}

func TestFitTakesTheCheaperOfEqualModels(t *testing.T) {
	slow(t)
	oscillators := hamilton.Quadratic(mat.NewDense(4, 4, []float64{2, -1, 0, 0, -1, 2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}))
	if s := fit(t, symkern.Learn(must(smallSample(oscillators, 1, 0.1).Halton(500).Build()))).Summary(); s.Degree != 2 || s.Centers != 0 || s.OneStep > 1e-13 {
		t.Errorf("a linear map needs a quadratic potential and no more:\n%v", s)
	}
	learner := symkern.Learn(must(librations(0.1).Halton(1000).Build()))
	rough, fine := fit(t, learner.Tolerance(1e-4)).Summary(), fit(t, learner.Tolerance(1e-9)).Summary()
	atMost(t, "error at the looser tolerance", rough.OneStep, 1e-4)
	atMost(t, "error at the tighter tolerance", fine.OneStep, 1e-9)
	atMost(t, "ratio of the terms", float64(rough.Terms)/float64(fine.Terms), 0.5)
}

func TestFitTakesAKernelForALocalFeature(t *testing.T) {
	slow(t)
	bump := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[1] = x[1] - 0.1*x[0] + 0.02*math.Copysign(math.Sqrt(math.Abs(x[0]))*x[0]*x[0], x[0])/(0.01+x[0]*x[0])
		dst[0] = x[0] + 0.1*dst[1]
		return nil
	})
	m := fit(t, symkern.Learn(must(symkern.SampleMap(bump).Box(hamilton.Cube(2, 1)).Halton(600).Build())))
	polynomial, least := math.Inf(1), math.Inf(1)
	for _, trial := range m.Trials() {
		if least = min(least, trial.Error); trial.Family == "polynomial" {
			polynomial = min(polynomial, trial.Error)
		}
	}
	if m.Summary().Centers == 0 || least >= polynomial {
		t.Errorf("the best polynomial reaches %.2g and the best trial %.2g:\n%v", polynomial, least, m)
	}
}

func TestDampedFitFindsTheContraction(t *testing.T) {
	slow(t)
	sampler := symkern.SampleMap(dampedPendulum).Box(hamilton.Cube(2, 2))
	m := fit(t, symkern.Learn(must(sampler.Halton(500).Build())).Damped())
	atMost(t, "error of the contraction", math.Abs(m.Summary().Contraction-0.97), 1e-10)
	atMost(t, "one-step error", must(m.Check(t.Context(), must(sampler.Uniform(200, 2).Build()))).RMS, 1e-9)
}

func TestRotatingOrbitsFromWrappedAngles(t *testing.T) {
	slow(t)
	flow := hamilton.Flow(pendulum, 0.1)
	var runs []mat.Matrix
	for p := -8.0; p <= 8; p += 0.4 {
		run := must(hamilton.Rollout(t.Context(), flow, []float64{0.3 * p, p}, 40))
		states := mat.NewDense(run.Len(), 2, nil)
		for k := range run.Len() {
			states.SetRow(k, []float64{math.Remainder(run.State(k)[0], 2*math.Pi), run.State(k)[1]})
		}
		runs = append(runs, states)
	}
	m := fit(t, symkern.Learn(must(symkern.FromTrajectories(0.1, runs...))).Angles(0))
	got, want := must(m.Rollout(t.Context(), []float64{0, 7.5}, 200)), must(hamilton.Rollout(t.Context(), flow, []float64{0, 7.5}, 200))
	if turns := want.Last()[0] / (2 * math.Pi); turns < 10 || got.Leaves >= 0 {
		t.Errorf("after %.0f turns: %v", turns, got)
	}
	atMost(t, "error after 200 steps", floats.Distance(got.Last(), want.Last(), 2), 1e-7)
}

func TestAFewBadRowsDoNotSpoilTheFit(t *testing.T) {
	slow(t)
	test := must(librations(0.1).Uniform(500, 2).Build())
	for _, sigma := range []float64{0, 1e-4} {
		clean := noisy(must(librations(0.1).Uniform(1000, 1).Build()), sigma)
		from, to := clean.States()
		var bad []int
		for k, size := range []float64{0.1, -0.3, 1, -3, 10, 1e6, -0.2, 2, -50, 0.5} {
			bad = append(bad, 97*k+5)
			[]*mat.Dense{from, to}[k%2].RawRowView(bad[k])[k/2%2] += size
		}
		want, got := fit(t, symkern.Learn(clean)), fit(t, symkern.Learn(must(symkern.FromPairs(from, to, 0.1))))
		if s := got.Summary(); !slices.Equal(s.Outliers, bad) || s.Pairs != 1000 || !s.Reliable || want.Summary().Outliers != nil {
			t.Errorf("want the outliers %v, and none in the clean data:\n%v\n%v", bad, s, want)
		}
		atMost(t, "error over that of the clean fit", must(got.Check(t.Context(), test)).RMS/must(want.Check(t.Context(), test)).RMS, 3)
	}
}

func TestTheWorstCoordinateIsNamedByItsOwnSpread(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	from, to := transformed(must(librations(0.1).Halton(200).Build()), func(k int, v float64) float64 {
		return []float64{1e3 * (v + 1e-5*rng.NormFloat64()), 1e-3 * (v + 1e-2*rng.NormFloat64())}[k]
	}).States()
	if s := fit(t, coarsely(symkern.Learn(must(symkern.FromPairs(from, to, 0.1))))).Summary(); s.Worst != "p" || s.RMS[1] > s.RMS[0] {
		t.Errorf("p has the smaller error, but the larger for its spread:\n%v", s)
	}
}

func TestDeclaringAnglesDoesNoHarmOnFewPairs(t *testing.T) {
	sampler := symkern.SampleMap(hamilton.StandardMap(2)).Box(boxOf(0, 2*math.Pi, 0, 2*math.Pi))
	test := must(sampler.Uniform(300, 99).Build())
	for seed := range uint64(40) {
		learner := symkern.Learn(recorded(must(sampler.Uniform(20, seed).Build())))
		for _, angles := range [][]int{{0}, {0, 1}} {
			if s := must(must(learner.Angles(angles...).Fit()).Check(t.Context(), test)); s.Failed > 0 || s.RMS > 1e-13 {
				t.Errorf("seed %d, angles %v: %v", seed, angles, s)
			}
		}
	}
}
