package symkern_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/table"
)

// positionError returns the largest relative error of the position along a
// rollout from row first of the states.
func positionError(t *testing.T, m hamilton.Map, states *mat.Dense, first, steps int) (worst float64) {
	t.Helper()
	run := must(hamilton.Rollout(t.Context(), m, states.RawRowView(first), steps))
	for k := range run.Len() {
		want := states.RawRowView(first + k)[:3]
		worst = max(worst, floats.Distance(run.State(k)[:3], want, 2)/floats.Norm(want, 2))
	}
	return worst
}

// keplerStep is eight days of Mercury around the Sun alone, in AU and AU/day.
func keplerStep() hamilton.Map {
	const gauss, sunOverMercury = 0.01720209895, 6023682
	const mu = gauss * gauss * (1 + 1.0/sunOverMercury)
	twoBodies := hamilton.FromEnergy(6, func(x []float64) float64 {
		return floats.Dot(x[3:], x[3:])/2 - mu/floats.Norm(x[:3], 2)
	}).WithGradient(func(dst, x []float64) {
		r := floats.Norm(x[:3], 2)
		floats.ScaleTo(dst[:3], mu/(r*r*r), x[:3])
		copy(dst[3:], x[3:])
	}).Separable()
	return hamilton.KahanLi(twoBodies, 8).Substeps(4)
}

func TestAccuracyMercury(t *testing.T) {
	slow(t)
	tab := realData(t, "mercury-horizons.txt")
	m := fit(t, symkern.Learn(pairsOf(tab, table.Layout{Rows: "1:2500"})))
	const trained, tenOrbits = 2500, 110
	states := must(tab.States(table.Layout{})).X
	var errs, keplerErrs []float64
	kepler := keplerStep()
	for first := trained; first+tenOrbits < states.RawMatrix().Rows; first++ {
		errs = append(errs, positionError(t, m, states, first, tenOrbits))
		keplerErrs = append(keplerErrs, positionError(t, kepler, states, first, tenOrbits))
	}
	atMost(t, "position error over ten orbits, from the first start", errs[0], 5e-4)
	slices.Sort(errs)
	t.Logf("the least of %d starts: %.3g", len(errs), errs[0])
	atMost(t, "the median of the starts", errs[len(errs)/2], 5e-4)
	atMost(t, "the worst of the starts", errs[len(errs)-1], 3e-3)
	slices.Sort(keplerErrs)
	t.Logf("Kepler's ellipse: the median is %.3g, and the worst %.3g", keplerErrs[len(errs)/2], keplerErrs[len(errs)-1])
	atMost(t, "the median over that of Kepler's ellipse", errs[len(errs)/2]/keplerErrs[len(errs)/2], 2)
	if !m.Summary().Reliable {
		t.Error("a false alarm")
	}
}

func TestAccuracySectionMap(t *testing.T) {
	slow(t)
	from, to := realData(t, "henon-heiles-section-from.csv"), realData(t, "henon-heiles-section-to.csv")
	data := must(symkern.FromTable(must(from.PairsWith(to, table.Layout{}))))
	m := fit(t, symkern.Learn(must(data.Slice(0, 270))))
	score := must(m.Check(t.Context(), must(data.Slice(270, 300))))
	atMost(t, "mean squared error", score.RMS*score.RMS+float64(score.Failed), 2e-6)
}

func TestAccuracyMeasuredPendulumWithFriction(t *testing.T) {
	slow(t)
	states := must(realData(t, "multiarm-pendulum.csv").States(table.Layout{}))
	var runs []mat.Matrix
	var held *mat.Dense
	for lo, hi := 0, 0; lo < len(states.Runs); lo = hi {
		for hi < len(states.Runs) && states.Runs[hi] == states.Runs[lo] {
			hi++
		}
		if run := mat.DenseCopyOf(states.X.Slice(lo, hi, 0, 2)); states.Runs[lo] == "3" {
			held = run
		} else {
			runs = append(runs, run)
		}
	}
	data := must(symkern.FromTrajectories(0.05, runs...))
	m, want := fit(t, symkern.Learn(data).Damped()), mat.Col(nil, 0, held)
	run := must(m.Rollout(t.Context(), held.RawRowView(0), len(want)-1))
	atMost(t, "angle RMS", floats.Distance(run.Column(0), want, 2)/math.Sqrt(float64(len(want))), 0.02)
	if s := fit(t, symkern.Learn(data)).Summary(); !warns(s, "lose phase-space volume") || s.Cause != symkern.Friction || s.Horizon > 50 {
		t.Errorf("no warning of friction:\n%v", s)
	}
}

func TestAccuracyMeasuredPendulumWithGaps(t *testing.T) {
	slow(t)
	data := pairsOf(realData(t, "schmidt-lipson-pendulum.txt"), table.Layout{Run: "1", Time: "2", Q: []string{"3"}, P: []string{"4"}})
	cut := data.Len() * 4 / 5
	m := fit(t, symkern.Learn(must(data.Slice(0, cut))))
	score := must(m.Check(t.Context(), must(data.Slice(cut, data.Len()))))
	atMost(t, "one-step RMS on the last fifth", score.RMS+float64(score.Failed), 8e-3)
}
