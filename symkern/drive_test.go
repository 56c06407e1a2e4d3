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

func init() {
	version2Kinds["driven"] = func(t *testing.T) *symkern.Model {
		return must(fit(t, symkern.Learn(shaken.data(2, 60, 0)).Drive(shakePeriod).Tolerance(1e-3)).StartingAt(0.7))
	}
}

const shakeStep, shakePeriod = 0.15, 2.31

// A rig is the acceleration of a particle at a phase of its drive.
type rig func(q, p, phase float64) float64

var shaken rig = func(q, _, phase float64) float64 { return -math.Sin(q) + 0.2*math.Cos(phase) }

// run takes the steps from the time t0 by Runge and Kutta's method, to about 1e-12.
func (r rig) run(x []float64, t0 float64, steps int) *mat.Dense {
	const parts = 100
	out, h, q, p := mat.NewDense(steps+1, 2, nil), shakeStep/parts, x[0], x[1]
	for k := range steps + 1 {
		out.SetRow(k, []float64{q, p})
		for j := range parts {
			at := func(q, p, dt float64) float64 { return r(q, p, 2*math.Pi*(t0+float64(k*parts+j)*h+dt)/shakePeriod) }
			a := at(q, p, 0)
			b := at(q+h/2*p, p+h/2*a, h/2)
			c := at(q+h/2*(p+h/2*a), p+h/2*b, h/2)
			d := at(q+h*(p+h/2*b), p+h*c, h)
			q, p = q+h*p+h*h/6*(a+b+c), p+h/6*(a+2*b+2*c+d)
		}
	}
	return out
}

// data returns runs that start that far apart in time.
func (r rig) data(runs, steps int, apart float64) *symkern.Dataset {
	var all []mat.Matrix
	var times []float64
	for i := range runs {
		all = append(all, r.run([]float64{0.1 + float64(i)/float64(runs), 0}, float64(i)*apart, steps))
		for k := range steps {
			times = append(times, float64(i)*apart+float64(k)*shakeStep)
		}
	}
	return must(must(symkern.FromTrajectories(shakeStep, all...)).WithTimes(times))
}

func TestADrivenRolloutAdvancesItsPhase(t *testing.T) {
	const t0, steps = 100.4, 100
	m := must(fit(t, symkern.Learn(shaken.data(20, 60, 0.9)).Drive(shakePeriod).Tolerance(1e-10)).StartingAt(t0))
	x0 := []float64{0.5, 0.1}
	want, got := shaken.run(x0, t0, steps), must(m.Rollout(t.Context(), x0, steps))
	miss := floats.Distance(got.Last(), want.RawRowView(steps), 2)
	atMost(t, "the error after 100 steps", miss, 1e-9)
	if estimate := must(got.Errors())[steps]; got.Leaves >= 0 || estimate < miss/3 || estimate > 1e-6 {
		t.Errorf("the error %.2g is estimated as %.2g, and the run leaves the data at %d", miss, estimate, got.Leaves)
	}
	both := must(hamilton.Rollouts(t.Context(), m, mat.NewDense(2, 2, slices.Concat(x0, x0)), steps))
	atMost(t, "a block's distance", floats.Distance(both[1].Last(), got.Last(), 2), 1e-13)
	back := must(must(m.StartingAt(t0+steps*shakeStep)).StateAt(t.Context(), got.Last(), -steps*shakeStep))
	atMost(t, "the way back", floats.Distance(back, x0, 2), 1e-12)
	atMost(t, "the score on later runs", must(m.Check(t.Context(), shaken.data(2, 50, 77.7))).Rollout, 2e-9)

	from, to := shaken.data(1, 20, 0).States()
	wantError(t, errorOf(m.Check(t.Context(), must(symkern.FromPairs(from, to, shakeStep)))), "no times")
	wantError(t, hamilton.Check(hamilton.Compose(m, m)), "has a drive")
	wantError(t, errorOf(m.StartingAt(math.NaN())), "finite")
}

func TestThePeriodOfADriveIsFound(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rig
		apart, noise, limit float64
	}{
		"a force":        {shaken, 0, 0, 2e-7},
		"a moving pivot": {func(q, _, phase float64) float64 { return -math.Sin(q) * (1 + 0.2*math.Cos(phase)) }, 0, 0, 2e-7},
		"a strong overtone": {func(q, _, phase float64) float64 {
			return -math.Sin(q) + 0.02*math.Cos(phase) + 0.3*math.Sin(2*phase)
		}, 0, 0, 2e-7},
		"friction":       {func(q, p, phase float64) float64 { return shaken(q, p, phase) - 0.1*p }, 0, 0, 2e-7},
		"runs far apart": {shaken, 1234.56, 0, 1e-11},
		"noise":          {shaken, 0, 3e-3, 2e-3},
	} {
		d := c.data(8, 100, c.apart)
		if c.noise > 0 {
			var runs []mat.Matrix
			rng := rand.New(rand.NewPCG(1, 1))
			for i := range 8 {
				run := c.run([]float64{0.1 + float64(i)/8, 0}, 0, 100)
				run.Apply(func(_, _ int, v float64) float64 { return v + c.noise*rng.NormFloat64() }, run)
				runs = append(runs, run)
			}
			d = must(symkern.FromTrajectories(shakeStep, runs...))
		}
		atMost(t, "the period's error with "+name, math.Abs(fit(t, symkern.Learn(d).FindDrive().Tolerance(0.05)).Drive()/shakePeriod-1), c.limit)
	}
}

func TestAWrongOrMissingDriveIsNamed(t *testing.T) {
	t.Parallel()
	free := rig(func(q, _, _ float64) float64 { return -math.Sin(q) }).data(4, 100, 0)
	if m := fit(t, symkern.Learn(free).FindDrive().Tolerance(1e-6)); m.Drive() != 0 || !warns(m.Summary(), "no periodic drive") {
		t.Errorf("a free pendulum gives\n%v", m)
	}
	d := shaken.data(8, 100, 0)
	if s := fit(t, symkern.Learn(d).Drive(2.3).Tolerance(1e-2)).Summary(); !warns(s, "the period 2.3100") {
		t.Errorf("a rounded period gives\n%v", s)
	}
	from, to := d.States()
	wantRefusals(t, []refusal{
		{errorOf(symkern.Learn(d).Drive(-1).Fit()), "positive time"},
		{errorOf(symkern.Learn(d).Drive(1).Reversible().Fit()), "not both"},
		{errorOf(symkern.Learn(must(symkern.FromPairs(from, to, 1))).Drive(1).Fit()), "Dataset.WithTimes"},
	})
}
