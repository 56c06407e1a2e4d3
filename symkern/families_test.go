package symkern_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func TestStateAtAnyTime(t *testing.T) {
	oscillator := hamilton.Quadratic(mat.NewDiagDense(2, []float64{1, 1}))
	m := fit(t, symkern.Learn(must(smallSample(oscillator, 1, 0.1).Steps(0.05, 0.2).Halton(600).Build())))
	if lo, hi := m.StepRange(); lo != 0.05 || hi != 0.2 {
		t.Errorf("the steps run from %v to %v", lo, hi)
	}
	for _, time := range []float64{0, 0.05, 0.13, 0.2, 0.21, math.Pi, -2.7} {
		got := must(m.StateAt(t.Context(), []float64{0.5, 0}, time))
		atMost(t, "error", floats.Distance(got, []float64{0.5 * math.Cos(time), -0.5 * math.Sin(time)}, 2), 1e-12)
	}
	wantError(t, errorOf(m.StateAt(t.Context(), []float64{0.5, 0}, 0.01)), "outside the trained range")
	wantError(t, errorOf(m.At(0.25)), "outside the trained range")
}

func TestStepsAndParametersFromRecordedPairs(t *testing.T) {
	slow(t)
	from, _ := must(smallSample(pendulum, 1, 0.1).Halton(1200).Build()).States()
	to, steps, gravities := mat.NewDense(1200, 2, nil), make([]float64, 1200), make([]float64, 1200)
	for i := range steps {
		steps[i], gravities[i] = 0.05+0.05*math.Mod(float64(i)*math.Phi, 1), 9+math.Mod(float64(i)*math.Sqrt2, 1)
		to.SetRow(i, imageOf(hamilton.Flow(pendulum.Gravity(gravities[i]), steps[i]), from.RawRowView(i)))
	}
	m := fit(t, symkern.Learn(must(must(must(symkern.FromPairs(from, to, 1)).WithSteps(steps)).WithParam("g", gravities))).Tolerance(1e-8))
	wantError(t, m.Err(), "g has no value")
	wantError(t, errorOf(m.With("g", 11)), "outside the trained range")
	x := []float64{0.7, -0.2}
	got := imageOf(must(must(m.With("g", 9.4)).At(0.083)), x)
	atMost(t, "error", floats.Distance(got, imageOf(hamilton.Flow(pendulum.Gravity(9.4), 0.083), x), 2), 5e-8)
}

func TestStagesFromSections(t *testing.T) {
	slow(t)
	const count, dt = 4, 1.0
	sections := []mat.Matrix{}
	for k := range count {
		from, to := must(librations(dt * float64(k+1) / count).Halton(1500).Build()).States()
		if k == 0 {
			sections = append(sections, from)
		}
		sections = append(sections, to)
	}
	m := fit(t, symkern.Learn(must(symkern.FromSections(dt, sections...))))
	if got := m.Summary().Stages; got != count {
		t.Errorf("%d stages, want %d", got, count)
	}
	atMost(t, "trajectory error", trajectoryError(t, symkern.Compare(pendulum), m, atRest(2, math.Pi), 6), 2e-9)
}
