package symkern_test

import (
	"errors"
	"math"
	"sync/atomic"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// counted is the pendulum's flow as a simulator that fails after limit calls.
func counted(dt float64, calls *atomic.Int64, limit int64) symkern.Sampler {
	flow := hamilton.Flow(pendulum, dt)
	return symkern.SampleMap(hamilton.MapFunc(2, dt, func(dst, x []float64) error {
		if calls.Add(1) > limit {
			return errors.New("the licence has run out")
		}
		return flow.Step(dst, x)
	})).Box(pendulum.Box()).Where(func(x []float64) bool { return pendulum.Energy(x) < 2*9.81 })
}

func TestAccuracyAdaptiveSampling(t *testing.T) {
	slow(t)
	const dt = 0.2
	test := must(librations(dt).Uniform(4000, 9).Build())
	// share limits Adapt's calls, over those that Halton sampling needs. At the loose
	// tolerance the two tie, so it allows one more round.
	for _, c := range []struct{ tolerance, calls, share float64 }{{1e-5, 100, 1.25}, {1e-8, 240, 0.75}} {
		tolerance := c.tolerance
		var calls atomic.Int64
		sampler := counted(dt, &calls, math.MaxInt64)
		m, data, err := symkern.Learn(must(sampler.Halton(30).Build())).Tolerance(tolerance).Adapt(2000)
		if err != nil || int(calls.Load()) != data.Len() || warns(m.Summary(), "budget") {
			t.Fatalf("%d calls for %d pairs: %v\n%v", calls.Load(), data.Len(), err, m)
		}
		atMost(t, "error on new states", must(m.Check(t.Context(), test)).Relative, tolerance)
		// With the test set as an oracle, find the first of Adapt's sizes that would do.
		needed := func(pairs func(n int) *symkern.Dataset) (n int) {
			for n = 30; ; n += max(8, n/5) {
				score := must(must(symkern.Learn(pairs(n)).Tolerance(tolerance/30).Fit()).Check(t.Context(), test))
				if score.Failed == 0 && score.Relative <= tolerance {
					return n
				}
			}
		}
		adaptive := needed(func(n int) *symkern.Dataset { return must(data.Slice(0, n)) })
		halton := needed(func(n int) *symkern.Dataset { return must(sampler.Halton(n).Build()) })
		t.Logf("tolerance %g: Adapt stops after %d calls, and %d would have done; Halton sampling needs %d", tolerance, data.Len(), adaptive, halton)
		atMost(t, "calls", float64(data.Len()), c.calls)
		atMost(t, "calls over those of Halton sampling", float64(data.Len())/float64(halton), c.share)
		atMost(t, "pairs that suffice over those of Halton sampling", float64(adaptive)/float64(halton), 1)
	}
}

func TestAdaptKeepsItsBudgetAndItsPairs(t *testing.T) {
	var calls atomic.Int64
	learner := symkern.Learn(must(counted(0.1, &calls, 60).Halton(20).Build())).MaxCenters(20).Tolerance(1e-13)
	m, data, err := learner.Adapt(40)
	if err != nil || calls.Load() != 40 || data.Len() != 40 || !warns(m.Summary(), "budget of 40") {
		t.Errorf("%d calls, %d pairs, error %v:\n%v", calls.Load(), data.Len(), err, m)
	}
	m, data, err = learner.Adapt(1000)
	if wantError(t, err, "licence"); m == nil || data.Len() != 40 {
		t.Errorf("the simulator gave 20 more pairs before it failed, and %d are kept in all", data.Len())
	}
	for want, l := range map[string]symkern.Learner{
		"add Tolerance":     learner.Tolerance(0),
		"one stage":         learner.Stages(2),
		"needs a simulator": symkern.Learn(recorded(data)).Tolerance(1e-3),
	} {
		_, _, err := l.Adapt(100)
		wantError(t, err, want)
	}
}
