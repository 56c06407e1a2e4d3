package symkern_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

// twisted is the exact flow of H = r²/2 + r⁴/8, times a factor for each step.
func twisted(x []float64, t, kept float64) []float64 {
	s, c := math.Sincos(t * (1 + (x[0]*x[0]+x[1]*x[1])/2))
	return []float64{kept * (c*x[0] + s*x[1]), kept * (c*x[1] - s*x[0])}
}

const (
	twistStep   = 0.2
	twistSpread = 0.5 // of each coordinate in the unit disc
)

// twistRuns records runs that fill the unit disc.
func twistRuns(count, steps int, kept, noise float64) *symkern.Dataset {
	rng := rand.New(rand.NewPCG(5, 6))
	runs := make([]mat.Matrix, count)
	for j := range runs {
		run, x := mat.NewDense(steps+1, 2, nil), twisted([]float64{math.Sqrt(rng.Float64()), 0}, 100*rng.Float64(), 1)
		for k := range steps + 1 {
			run.SetRow(k, []float64{x[0] + noise*rng.NormFloat64(), x[1] + noise*rng.NormFloat64()})
			x = twisted(x, twistStep, kept)
		}
		runs[j] = run
	}
	return must(symkern.FromTrajectories(twistStep, runs...))
}

func TestEstimateAndHorizonAgainstTheExactFlow(t *testing.T) {
	for name, learner := range map[string]symkern.Learner{
		"rough, from pairs": symkern.Learn(twistRuns(300, 1, 1, 0)).Tolerance(1e-3),
		"fine, from pairs":  symkern.Learn(twistRuns(300, 1, 1, 0)).Tolerance(1e-8),
		"from runs":         symkern.Learn(twistRuns(25, 30, 1, 0)).Tolerance(1e-5),
		"from noisy runs":   symkern.Learn(twistRuns(25, 60, 1, 5e-3)),
	} {
		t.Run(name, func(t *testing.T) {
			m := fit(t, learner)
			var ratios, atHorizon []float64
			s := m.Summary()
			for r := 0.15; r < 0.9; r += 0.1 {
				start := []float64{0.6 * r, 0.8 * r}
				run := must(m.Rollout(t.Context(), start, max(300, s.Horizon)))
				wrong := func(k int) float64 {
					got, want := run.State(k), twisted(start, float64(k)*twistStep, 1)
					return math.Hypot(got[0]-want[0], got[1]-want[1]) / math.Sqrt2 / twistSpread
				}
				estimates := must(run.Errors())
				if estimates[0] != 0 || !slices.IsSorted(estimates) {
					t.Fatal("the estimate must start at 0, and never fall")
				}
				for k := 1; k <= 300; k++ {
					ratios = append(ratios, estimates[k]/wrong(k))
				}
				atHorizon = append(atHorizon, wrong(s.Horizon))
			}
			slices.Sort(ratios)
			slices.Sort(atHorizon)
			atMost(t, "the error over its estimate, on 90% of the rows", 1/ratios[len(ratios)/10], 3)
			atMost(t, "the median estimate over the error", ratios[len(ratios)/2], 30)
			atMost(t, "the median error at the horizon", atHorizon[len(atHorizon)/2], 0.1)
			if s.Horizon <= 1000 { // A longer one is extrapolated, and only a lower bound.
				atMost(t, "the tolerance over that error", 0.1/atHorizon[len(atHorizon)/2], 30)
			}
			if !s.Reliable || !strings.HasPrefix(s.String(), "Horizon:") {
				t.Errorf("want a reliable model that leads with its horizon:\n%v", s)
			}
		})
	}
}

// A refined model errs by far less than the noise, which hides that from the recorded runs.
func TestTheEstimateKnowsOfTheRefinement(t *testing.T) {
	m := fit(t, symkern.Learn(twistRuns(15, 100, 1, 0.02)))
	var ratios []float64
	for r := 0.2; r < 0.8; r += 0.1 {
		start := []float64{0.6 * r, 0.8 * r}
		run, want := must(m.Rollout(t.Context(), start, 100)), twisted(start, 100*twistStep, 1)
		ratios = append(ratios, must(run.Errors())[100]*math.Sqrt2*twistSpread/math.Hypot(run.State(100)[0]-want[0], run.State(100)[1]-want[1]))
	}
	slices.Sort(ratios)
	atMost(t, "the largest error over its estimate", 1/ratios[0], 3)
	atMost(t, "the median estimate over the error", ratios[len(ratios)/2], 30)
	if s := m.Summary(); !s.Refined || s.HorizonIs == "measured" {
		t.Errorf("want a refined model with an estimated horizon:\n%v", s)
	}
}

// One orbit that nearly closes after some steps leaves gaps between its records, which it enters when it goes on.
func TestTheHorizonOfOneRunHoldsBeyondItsEnd(t *testing.T) {
	slow(t)
	tab := realData(t, "mercury-horizons.txt")
	m, states := fit(t, symkern.Learn(pairsOf(tab, table.Layout{Rows: "1:301"}))), must(tab.States(table.Layout{})).X
	s := m.Summary()
	atMost(t, "the position's error within nine tenths of the horizon", positionError(t, m, states, 300, s.Horizon*9/10), 0.1)
	if !s.Reliable || strings.Contains(s.Advice, "Learner.Drive") {
		t.Errorf("want a reliable model, and no drive for the pull of the planets:\n%v", s)
	}
}

// The same small error of one step is harmless or not by how it adds up.
func TestVerdictFollowsTheHorizon(t *testing.T) {
	for _, c := range []struct {
		kept     float64
		reliable bool
	}{{0.9995, true}, {0.98, false}} {
		s := fit(t, symkern.Learn(twistRuns(25, 30, c.kept, 0))).Summary()
		if s.Reliable != c.reliable || s.Reliable != (s.Horizon >= 10) || s.OneStep > 0.03 {
			t.Errorf("with %g of the amplitude kept in a step:\n%v", c.kept, s)
		}
	}
}

func TestOldFilesKeepTheirVerdictAndHaveNoHorizon(t *testing.T) {
	eachFixture := map[string]bool{}
	for _, kind := range modelKinds {
		m := must(symkern.Load(fixturePath(kind.name)))
		s, stored := m.Summary(), modelObject(kind.name)["summary"].(map[string]any)["reliable"]
		if s.Reliable != stored || s.HorizonIs != "" || !strings.Contains(s.String(), "Horizon:   none") {
			t.Errorf("%s was saved with reliable = %v:\n%v", kind.name, stored, s)
		}
		if m.Err() == nil {
			from, _ := kind.data().States()
			estimates := must(must(m.Rollout(t.Context(), from.RawRowView(5), 1)).Errors())
			eachFixture[kind.name] = estimates[1] > 0 && estimates[1] < 10
		}
	}
	for name, ok := range eachFixture {
		if !ok {
			t.Errorf("%s gives no estimate", name)
		}
	}
}

func TestErrorMeterRefusesBadInput(t *testing.T) {
	wantError(t, errorOf((*symkern.Model)(nil).ErrorMeter(false)), "no model")
	wantError(t, errorOf((*symkern.Prediction)(nil).Errors()), "no prediction")
	next := must(must(symkern.Load(fixturePath("poor"))).ErrorMeter(false))
	wantError(t, errorOf(next([]float64{1})), "needs 2")
	wantError(t, errorOf(next([]float64{1, math.NaN()})), "finite")
}
