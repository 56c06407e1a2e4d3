package symkern_test

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

var unitOscillator = hamilton.Quadratic(mat.NewDiagDense(2, []float64{1, 1}))

// On the oscillator each method multiplies q + ip by a constant, and the flow by e^(−iΔT).
func TestComparisonMatchesClosedForms(t *testing.T) {
	c := must(symkern.Compare(unitOscillator).From(atRest(2, 1)).Until(3).
		Add("Euler", hamilton.ExplicitEuler(unitOscillator, 0.1)).
		Add("midpoint", hamilton.ImplicitMidpoint(unitOscillator, 0.4)).Run())
	for i, method := range []struct {
		dt     float64
		steps  int
		factor complex128
	}{{0.1, 30, 1 - 0.1i}, {0.4, 7, (1 - 0.2i) / (1 + 0.2i)}} {
		r, worst := c.Results[i], 0.0
		if len(r.Times) != method.steps+1 || r.Err != nil || r.MaxError != r.Error[method.steps] || c.Starts != 10 {
			t.Fatalf("%s: %+v", r.Name, r)
		}
		for k, time := range r.Times {
			z := cmplx.Pow(method.factor, complex(float64(k), 0))
			worst = max(worst, math.Abs(time-float64(k)*method.dt),
				math.Abs(r.Error[k]-cmplx.Abs(z-cmplx.Rect(1, -time))), math.Abs(r.Energy[k]-math.Abs(real(z*cmplx.Conj(z))-1)))
		}
		atMost(t, r.Name+", the difference from the closed form", worst, 1e-12)
	}
	if text := c.String(); !strings.Contains(text, "Euler") || !strings.Contains(text, "3.48e-01") { // 1.01³⁰ − 1
		t.Errorf("the table is\n%s", text)
	}
}

// driftMap adds rate·dt to q in a step, and fails from q = limit on.
func driftMap(dt, rate, limit float64) hamilton.Map {
	return hamilton.MapFunc(2, dt, func(dst, x []float64) error {
		if dst[0], dst[1] = x[0]+rate*dt, x[1]; x[0] >= limit {
			return errors.New("off the edge")
		}
		return nil
	})
}

// The 70,000 steps are more than Compare holds at once.
func TestFailingMapEndsOnlyItsOwnResult(t *testing.T) {
	c := must(symkern.CompareMap(driftMap(0.5, 1, 1e9)).From(mat.NewDense(2, 2, []float64{1, 0, 3, 0})).Until(70000).
		Add("fails", driftMap(1, 1, 66003)).Add("fast", driftMap(1, 2, 1e9)).Run())
	fails, fast := c.Results[0], c.Results[1]
	wantError(t, fails.Err, "from start 1", "step 66001", "off the edge")
	if len(fails.Times) != 66001 || fails.MaxError != 0 || !strings.Contains(c.String(), "ended early") {
		t.Errorf("the failing map has %d times:\n%v", len(fails.Times), c)
	}
	if len(fast.Times) != 70001 || fast.Err != nil || fast.Energy != nil {
		t.Fatalf("the other map has %d times:\n%v", len(fast.Times), c)
	}
	worst := 0.0
	for k, time := range fast.Times {
		worst = max(worst, math.Abs(fast.Error[k]-(time/(1+time)+time/(3+time))/2))
	}
	atMost(t, "the difference from the mean over the starts", worst, 1e-15)
}

func TestComparisonHoldsNoNaN(t *testing.T) {
	// One start rests at the origin, and Euler's method takes the other to overflow.
	r := must(symkern.Compare(unitOscillator).From(mat.NewDense(2, 2, []float64{0, 0, 1, 0})).Until(2000).Reference(symkern.MicroSteps(2)).
		Add("Euler", hamilton.ExplicitEuler(unitOscillator, 2)).Run()).Results[0]
	if wantError(t, r.Err, "not finite"); len(r.Times) < 100 || !(r.MaxError+r.MaxEnergy < math.Inf(1)) {
		t.Errorf("%d times, with the errors %v and %v", len(r.Times), r.MaxError, r.MaxEnergy)
	}
}

func TestBadComparisonsAreRefused(t *testing.T) {
	euler := hamilton.SymplecticEuler(pendulum, 0.1)
	c := symkern.Compare(pendulum).Add("Euler", euler).From(atRest(2, 1)).Until(1)
	wantRefusals(t, []refusal{
		{errorOf(symkern.Comparer{}.Run()), "no reference"},
		{errorOf(symkern.Compare(nil).Run()), "nil"},
		{errorOf(symkern.Compare(pendulum).Run()), "Add and From"},
		{errorOf(c.Add("unfitted", (*symkern.Model)(nil)).Run()), "unfitted: "},
		{errorOf(c.From(atRest(4, 1)).Run()), "the starts have 4"},
		{errorOf(c.Until(0).Run()), "Until"},
		{errorOf(c.Until(math.NaN()).Run()), "Until"},
		{errorOf(c.Until(math.Inf(1)).Run()), "shorter time"},
		{errorOf(c.Reference(nil).Run()), "nil"},
		{errorOf(symkern.Compare(hamilton.Chain(2)).Add("Euler", euler).From(atRest(2, 1)).Until(1).Run()), "the reference"},
		{errorOf(symkern.CompareMap(driftMap(0.03, 1, 9)).Add("Euler", euler).From(atRest(2, 1)).Until(1).Run()), "no multiple"},
	})
}
