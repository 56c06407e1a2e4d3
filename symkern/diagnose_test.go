package symkern_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// planePairs samples a map of the square [−1, 1]².
func planePairs(f func(q, p float64) (float64, float64)) *symkern.Dataset {
	m := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[0], dst[1] = f(x[0], x[1])
		return nil
	})
	return must(symkern.SampleMap(m).Box(hamilton.Cube(2, 1)).Halton(300).Build())
}

func swing(q, p float64) (float64, float64) {
	p -= 0.2 * math.Sin(2*q)
	return q + 0.2*p, p
}

// planeRuns returns 15 runs of a map of the plane that may depend on the step k.
func planeRuns(f func(q, p float64, k int) (float64, float64)) *symkern.Dataset {
	var runs []mat.Matrix
	for r := range 15 {
		run, q, p := mat.NewDense(41, 2, nil), -0.3-0.05*float64(r), 0.0
		for k := range 41 {
			run.SetRow(k, []float64{q, p})
			q, p = f(q, p, k+r)
		}
		runs = append(runs, run)
	}
	return must(symkern.FromTrajectories(1, runs...))
}

func TestPoorFitsNameTheirCause(t *testing.T) {
	slow(t)
	rng := rand.New(rand.NewPCG(1, 1))
	unrelated := func() *mat.Dense {
		m := mat.NewDense(300, 2, nil)
		m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
		return m
	}
	for _, c := range []struct {
		name     string
		learner  symkern.Learner
		causes   string // any of them
		reliable bool
		warning  string
	}{
		{"strong friction", symkern.Learn(planePairs(func(q, p float64) (float64, float64) { return swing(q, 0.9*p) })), "friction", false, "lose phase-space volume"},
		{"faint friction", symkern.Learn(planePairs(func(q, p float64) (float64, float64) { return swing(q, 0.9999*p) })), "friction", true, "0.9999"},
		{"growth", symkern.Learn(planePairs(func(q, p float64) (float64, float64) { return swing(q, 1.02*p) })), "friction", false, "gain phase-space volume"},
		{"Van der Pol, declared damped", symkern.Learn(planePairs(func(q, p float64) (float64, float64) { return swing(q, p*(1+0.1*(0.3-q*q))) })).Damped(), "not symplectic", false, ""},
		{"a false symmetry", symkern.Learn(planePairs(func(q, p float64) (float64, float64) { return swing(q+0.1*p*p, p) })).Reversible(), "not symplectic", false, "time-reversal"},
		{"a drive", symkern.Learn(planeRuns(func(q, p float64, k int) (float64, float64) { return swing(q, p+0.05*math.Cos(float64(k))) })), "depends on time", false, ""},
		{"unrelated images", symkern.Learn(must(symkern.FromPairs(unrelated(), unrelated(), 1))), "step too long, noise", false, ""},
		{"a long step", symkern.Learn(recorded(must(librations(2.5).Halton(600).Build()))), "step too long", false, ""},
		{"a resonant step", symkern.Learn(must(smallSample(hamilton.Quadratic(mat.NewDiagDense(2, []float64{1, 1})), 1, math.Pi/2-1e-4).Build())).
			Plain().Kernel(kernel.Gaussian(3)).MaxCenters(20), "step too long", false, ""},
		{"few pairs", symkern.Learn(recorded(must(librations(0.1).Halton(20).Build()))), "too few pairs", true, ""},
		{"noise", symkern.Learn(noisy(planePairs(swing), 1e-3)), "noise", true, ""},
		{"noise as large as a step", symkern.Learn(noisy(must(librations(0.005).Halton(300).Build()), 0.03)), "noise", true, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := fit(t, c.learner).Summary()
			if s.Cause == "" || !strings.Contains(c.causes, string(s.Cause)) || s.Reliable != c.reliable || s.Advice == "" {
				t.Errorf("the cause is %q and Reliable is %v; want %q and %v", s.Cause, s.Reliable, c.causes, c.reliable)
			}
			if !warns(s, c.warning) || (c.warning == "" && c.reliable && len(s.Warnings) > 0) {
				t.Errorf("the warnings are %q; want %q", s.Warnings, c.warning)
			}
		})
	}
}

func TestAWallIsNamedWithItsColumn(t *testing.T) {
	slow(t)
	data := must(planeRuns(func(q, p float64, _ int) (float64, float64) {
		if q, p = swing(q, p); q > 0.2 {
			return 0.4 - q, -p
		}
		return q, p
	}).WithNames("height", "speed"))
	s := fit(t, symkern.Learn(data)).Summary()
	if s.Cause != symkern.NotSmooth || !strings.Contains(s.Advice, "height is between") || s.Reliable != (s.Horizon >= 10) {
		t.Errorf("want a jump, and where it is:\n%v", s)
	}
}

func TestVelocitiesOfUnequalMassesAreRecognised(t *testing.T) {
	slow(t)
	const mass = 4
	data := transformed(must(smallSample(hamilton.HenonHeiles(), 0.3, 0.2).Halton(600).Build()), func(k int, v float64) float64 {
		if k == 3 {
			return v / mass
		}
		return v
	})
	s := fit(t, symkern.Learn(data).Tolerance(1e-8)).Summary()
	if !warns(s, "w = [1 4]") || !warns(s, "Layout.Mass") || s.OneStep > 1e-8 {
		t.Errorf("want an accurate model and the ratio of the masses:\n%v", s)
	}
}

func TestCoarseModelsOfCleanDataRaiseNoAlarm(t *testing.T) {
	slow(t)
	for name, sampler := range map[string]symkern.Sampler{
		"pendulum":     librations(0.1).Halton(1000),
		"longer step":  librations(0.3).Uniform(600, 1),
		"Henon-Heiles": smallSample(hamilton.HenonHeiles(), 0.4, 0.3).Halton(800),
	} {
		data := recorded(must(sampler.Build()))
		learners := []symkern.Learner{symkern.Learn(data).Plain().MaxCenters(40)}
		for tolerance := 1e-2; tolerance > 1e-9; tolerance /= 10 {
			learners = append(learners, symkern.Learn(data).Tolerance(tolerance))
		}
		for _, l := range learners {
			if s := must(l.Fit()).Summary(); s.Cause == symkern.NotSymplectic || s.Cause == symkern.Friction || s.Cause == symkern.Noise || len(s.Warnings) > 0 {
				t.Errorf("%s:\n%v", name, s)
			}
		}
	}
}
