package symkern_test

import (
	"math"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

func TestErrorIndicatorIsCalibrated(t *testing.T) {
	data := must(librations(0.1).Uniform(2000, 1).Build())
	from, to := must(librations(0.1).Uniform(2000, 2).Build()).States()
	for name, l := range map[string]symkern.Learner{
		"trend":  symkern.Learn(data).Tolerance(1e-6),
		"kernel": symkern.Learn(data).Plain().Kernel(kernel.Gaussian(0.6)).MaxCenters(80),
	} {
		m := fit(t, l)
		var covered, inside, loose float64
		for i := range 2000 {
			trust := must(m.Trust(from.RawRowView(i)))
			pair := must(symkern.FromPairs(from.Slice(i, i+1, 0, 2), to.Slice(i, i+1, 0, 2), 0.1))
			truth := must(m.Check(t.Context(), pair)).Relative
			if truth <= trust.Error {
				covered++
			}
			if trust.Inside {
				inside++
			}
			loose += math.Log(trust.Error/truth) / 2000
		}
		atMost(t, name+", share of errors above the indicator", 1-covered/2000, 0.08)
		atMost(t, name+", share of false alarms", 1-inside/2000, 0.005)
		atMost(t, name+", typical overestimate", math.Exp(loose), 10)
	}
}

func TestTrustKnowsAHoleInTheData(t *testing.T) {
	ring := librations(0.1).Where(func(x []float64) bool { return pendulum.Energy(x) > 8 }).Halton(1500)
	m := fit(t, symkern.Learn(must(ring.Build())).Tolerance(1e-6))
	within, hole, beyond := must(m.Trust([]float64{2, 0})), must(m.Trust([]float64{0, 0})), must(m.Trust([]float64{0, 8}))
	if !within.Inside || hole.Inside || beyond.Inside || hole.Error < 10*within.Error || beyond.Error < 10*within.Error {
		t.Errorf("within the ring %v, in its hole %v, beyond it %v", within, hole, beyond)
	}
}

func TestRolloutReportsTheFirstStepOutside(t *testing.T) {
	drift := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[0], dst[1] = x[0]+0.2*x[1], x[1]
		return nil
	})
	m := fit(t, symkern.Learn(must(symkern.SampleMap(drift).Box(hamilton.Cube(2, 1)).Halton(2000).Build())))
	// q = 0.1 k reaches the edge at step 10. The region is a few spacings wider.
	if run := must(m.Rollout(t.Context(), []float64{0, 0.5}, 30)); run.Leaves < 11 || run.Leaves > 12 || run.Len() != 31 {
		t.Error(run)
	}
}
