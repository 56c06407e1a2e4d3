package symkern_test

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// scraped is the pendulum's flow, which loses a particle whose image has |p| above the limit.
func scraped(limit float64, calls *atomic.Int64) hamilton.Map {
	flow := hamilton.Flow(pendulum, 0.1)
	return hamilton.MapFunc(2, 0.1, func(dst, x []float64) error {
		calls.Add(1)
		err := flow.Step(dst, x)
		if math.Abs(dst[1]) > limit {
			dst[1] = math.NaN()
		}
		return err
	})
}

var wideSwing = hamilton.Box{Min: []float64{-1, -4}, Max: []float64{1, 4}}

func TestASimulatorsLossesAreResults(t *testing.T) {
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	_, free := must(symkern.Sample(pendulum).Step(0.1).Box(wideSwing).Halton(100).Build()).States()
	for _, c := range []struct {
		limit float64
		calls int64
	}{{2, 105}, {2, 8}, {4, 105}} {
		lost := 0
		for _, p := range mat.Col(nil, 1, free) {
			if math.Abs(p) > c.limit {
				lost++
			}
		}
		var calls atomic.Int64
		d := must(symkern.SampleMap(scraped(c.limit, &calls)).Box(wideSwing).Halton(100).Build())
		if d.Lost() != lost || d.Len() != 100-lost || calls.Load() != c.calls {
			t.Errorf("%v after %d calls; want %d lost after %d", d, calls.Load(), lost, c.calls)
		}
	}
	wantError(t, errorOf(symkern.SampleMap(scraped(-1, new(atomic.Int64))).Box(wideSwing).Halton(20).Build()), "all the particles were lost")
}

// Half of the box is lost, and the error indicator is largest there.
func TestAdaptDoesNotDwellWhereParticlesAreLost(t *testing.T) {
	const tolerance = 1e-6
	var calls atomic.Int64
	sampler := symkern.SampleMap(scraped(2, &calls)).Box(wideSwing)
	m, d, err := symkern.Learn(must(sampler.Halton(40).Build())).MaxCenters(20).Tolerance(tolerance).Adapt(120)
	if err != nil || int(calls.Load()) != d.Len()+d.Lost() || warns(m.Summary(), "budget") {
		t.Fatalf("%v after %d calls: %v\n%v", d, calls.Load(), err, m)
	}
	atMost(t, "error on new states", must(m.Check(t.Context(), must(sampler.Uniform(300, 1).Build()))).Relative, tolerance)
}

func TestAdaptDividesASimulatorIntoStages(t *testing.T) {
	first := must(symkern.Sample(pendulum).Step(0.1).Box(wideSwing).Halton(30).Build())
	m, d, err := symkern.Learn(first).Stages(2).MaxCenters(20).Tolerance(1e-15).Adapt(38)
	if err != nil || d.Len() != 38 || m.Summary().Stages != 2 {
		t.Errorf("%v, %v\n%v", d, err, m)
	}
}

func TestComparisonGoesOnWithoutLostParticles(t *testing.T) {
	calls := new(atomic.Int64)
	// The largest momenta of these swings are 0.31, 1.55 and 3.00.
	starts := mat.NewDense(3, 2, []float64{0.1, 0, 0.5, 0, 1, 0})
	c := must(symkern.CompareMap(scraped(2, calls)).From(starts).Until(2).
		Add("same", scraped(2, calls)).Add("narrow", scraped(1, calls)).Add("open", scraped(9, calls)).Add("shut", scraped(0.1, calls)).Run())
	for k, want := range [][2]int{{1, 0}, {1, 1}, {0, 1}, {1, 2}} {
		r := c.Results[k]
		if shut := k == 3; r.Lost != want[0] || r.Disputed != want[1] || r.MaxError != 0 || errors.Is(r.Err, hamilton.ErrLost) != shut || (len(r.Times) == 21) == shut {
			t.Errorf("%+v", r)
		}
	}
	if !strings.Contains(c.String(), "1 are lost by both it and the reference, and 1 by only one") {
		t.Error(c)
	}
}
