package charts

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

func TestPatchMeasuresArea(t *testing.T) {
	oscillator := hamilton.Quadratic(mat.NewDiagDense(2, []float64{1, 1}))
	for want, m := range map[string]hamilton.Map{
		// A step of explicit Euler multiplies the oscillator's areas by 1 + ΔT², and 1.25⁴ = 2.44.
		"t = 2: area × 2.44":   hamilton.ExplicitEuler(oscillator, 0.5),
		"t = 1.2: area × 1.00": hamilton.SymplecticEuler(hamilton.Pendulum(), 0.3),
	} {
		c := Patch(m, []float64{1, 0}, 0.4, 1, 4)
		if _, err := c.HTML(); err != nil {
			t.Fatal(err)
		}
		if got := c.fig.series[2].name; got != want {
			t.Errorf("the legend says %q, want %q", got, want)
		}
	}
}

func TestPatchRefusesBadInput(t *testing.T) {
	flow, center := hamilton.Flow(hamilton.Pendulum(), 0.1), []float64{1, 0}
	for want, c := range map[string]Chart{
		"the map given":    Patch(nil, center, 1, 1),
		"give both 2":      Patch(hamilton.Flow(hamilton.Chain(2), 0.1), center, 1, 1),
		"positive, finite": Patch(flow, center, math.NaN(), 1),
		"lost in rounding": Patch(flow, center, 1e-300, 1),
		"one or more":      Patch(flow, center, 1),
		"at least 1":       Patch(flow, center, 1, 3, -1),
		"cannot follow":    Patch(flow, []float64{math.NaN(), 0}, 1, 1),
	} {
		if _, err := c.HTML(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
