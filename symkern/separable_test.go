package symkern_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func init() {
	version2Kinds["splitting"] = func(t *testing.T) *symkern.Model {
		return fit(t, symkern.Learn(must(chainOf(2).Step(0.2).Halton(80).Build())).Tolerance(1e-6))
	}
}

func chainOf(masses int) symkern.Sampler {
	return symkern.Sample(hamilton.Chain(masses)).BelowEnergy(float64(masses) / 6)
}

// inUnitBox samples an energy of two degrees of freedom.
func inUnitBox(energy func(x []float64) float64) symkern.Sampler {
	return symkern.Sample(hamilton.FromEnergy(4, energy).WithBox(hamilton.Cube(4, 0.5)))
}

func TestAToleranceFindsTheEnergyOfAChain(t *testing.T) {
	for _, c := range []struct {
		masses    int
		tolerance float64
	}{{3, 1e-5}, {3, 1e-11}, {8, 1e-9}} {
		m := fit(t, symkern.Learn(must(chainOf(c.masses).Step(0.1).Halton(600).Build())).Tolerance(c.tolerance))
		// A mass has four powers of its position and two of its momentum, and a spring between masses six products.
		if s := m.Summary(); s.Kicks == 0 || s.Terms > 12*c.masses-6 || !s.Reliable || !strings.Contains(s.String(), "V(q) + T(p)") {
			t.Errorf("%+v gives\n%v", c, s)
		}
		atMost(t, fmt.Sprint("the error over 100 steps of ", c), errorFromExact(m, exactChain, atRest(2*c.masses, 0.3), 100), 10*c.tolerance)
	}
}

func TestKicksAndDriftsTakeAnyTrainedStepInAnyUnits(t *testing.T) {
	unit := []float64{1e-3, 20, 1, 1e3 * 7, 7.0 / 20, 7} // Each product of a pair is 7.
	from, _ := must(chainOf(3).Step(0.1).Halton(600).Build()).States()
	to, steps := mat.NewDense(600, 6, nil), make([]float64, 600)
	for i := range steps {
		steps[i] = 0.05 + 0.01*float64(i%11)
		to.SetRow(i, exactChain(from.RawRowView(i), steps[i], 1)[1])
	}
	d := transformed(must(symkern.FromPairs(from, to, 1)), func(k int, v float64) float64 { return unit[k] * (v + 3) })
	m := must(fit(t, symkern.Learn(must(d.WithSteps(steps))).Tolerance(1e-7)).At(0.1))
	start := []float64{0.3, 0, -0.1, 0, 0.2, 0}
	x := slices.Clone(start)
	floats.AddConst(3, x)
	floats.Mul(x, unit)
	if err := m.Step(x, x); err != nil || m.Summary().Kicks == 0 {
		t.Fatalf("%v, from\n%v", err, m)
	}
	floats.Div(x, unit)
	floats.AddConst(-3, x)
	atMost(t, "the error", floats.Distance(x, exactChain(start, 0.1, 1)[1], 2), 1e-8)
}

func TestAnEnergyThatDoesNotSeparateGetsAGeneratingFunction(t *testing.T) {
	for name, coupling := range map[string]float64{"strongly": 0.3, "barely": 1e-5} {
		d := must(inUnitBox(func(x []float64) float64 { return floats.Dot(x, x)/2 + coupling*x[0]*x[3]*x[3] }).Step(0.1).Halton(400).Build())
		if s := fit(t, symkern.Learn(d).Tolerance(1e-8)).Summary(); s.Kicks > 0 || s.OneStep > 1e-8 {
			t.Errorf("a %s coupled energy gives\n%v", name, s)
		}
	}
}

func TestNoiseOrACoordinateAtRestDoesNotUpsetTheSearchForAnEnergy(t *testing.T) {
	rng, runs := rand.New(rand.NewPCG(1, 2)), []mat.Matrix{}
	for i := range 10 {
		run := mat.NewDense(41, 4, slices.Concat(exactChain(mat.Row(nil, i, atRest(4, 0.5)), 0.1, 40)...))
		run.Apply(func(_, _ int, v float64) float64 { return v + 1e-4*rng.NormFloat64() }, run)
		runs = append(runs, run)
	}
	m := fit(t, symkern.Learn(must(symkern.FromTrajectories(0.1, runs...))).Tolerance(3e-3))
	atMost(t, "the error from noisy runs", errorFromExact(m, exactChain, atRest(4, 0.5), 40), 0.02)

	oscillator := inUnitBox(func(x []float64) float64 { return floats.Dot(x, x) / 2 }).Step(0.1).Halton(100)
	resting := transformed(must(oscillator.Build()), func(k int, v float64) float64 { return v * float64(k%2) })
	atMost(t, "the error with a coordinate at rest", fit(t, symkern.Learn(resting).Tolerance(1e-8)).Summary().OneStep, 1e-8)
}

// The centre of a free pair of masses drifts out of the data, where a polynomial potential is a wall.
func TestTheHorizonOfKicksAndDriftsEndsWhereTheirRolloutsFail(t *testing.T) {
	free := hamilton.FromEnergy(4, func(x []float64) float64 { return (x[2]*x[2]+x[3]*x[3])/2 + math.Cosh(x[0]-x[1]) }).WithBox(hamilton.Cube(4, 0.5))
	d := must(symkern.Sample(free).Step(0.1).Halton(400).Build())
	m := fit(t, symkern.Learn(d).Tolerance(1e-6))
	starts, _ := d.States()
	s, good := m.Summary(), 0
	for i := range 31 {
		x, want := mat.Row(nil, i, starts), mat.Row(nil, i, starts)
		for range s.Horizon {
			_, _ = m.Step(x, x), hamilton.Flow(free, 0.1).Step(want, want)
		}
		if floats.Distance(x, want, 2) < 0.1*0.29*2 { // a tenth of the spread, in each of four coordinates
			good++
		}
	}
	if s.Kicks == 0 || s.Horizon < 20 || good < 16 {
		t.Errorf("%d of 31 rollouts hold for the horizon of\n%v", good, s)
	}
}
