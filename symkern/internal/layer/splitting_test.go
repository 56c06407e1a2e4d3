package layer_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

func init() {
	samples["splitting"] = func(m maker) sample {
		s := layer.Splitting{Energies: [2]spec.Trend{m.energy(), m.energy()}, Shares: m.numbers(7, 1)}
		s.Shares[2*m.IntN(4)] = 0
		return m.core(must(s.Compile(m.dim)), 0, 2)
	}
}

// energy couples neighbouring axes, by terms up to the degree 6.
func (m maker) energy() (e spec.Trend) {
	n := m.dim / 2
	for range n {
		e.Axes = append(e.Axes, trend.Axis{Center: 0.2 * m.Float64(), Scale: 0.3 + 0.2*m.Float64()})
	}
	for k := range 5 * n {
		term := make(trend.Term, n)
		term[k%n] = 1 + k/n
		term[(k+1)%n]++
		e.Terms = append(e.Terms, term)
	}
	e.Coefficients = m.numbers(len(e.Terms), 0.1)
	return e
}

func TestASplittingOfAnOscillatorIsTheLeapfrog(t *testing.T) {
	// T₂(x/2) = x²/2 − 1.
	square := spec.Trend{Axes: []trend.Axis{{Scale: 0.5}}, Terms: []trend.Term{{2}}, Weights: spec.Weights{Coefficients: []float64{1}}}
	stepper := must(layer.Splitting{Energies: [2]spec.Trend{square, square}, Shares: []float64{0.5, 1, 0.5}}.Compile(2)).NewStepper()
	leapfrog := func(x []float64, h float64) []float64 {
		p := x[1] - h/2*x[0]
		q := x[0] + h*p
		return []float64{q, p - h/2*q}
	}
	x := []float64{1, 0.5}
	whole, halves := leapfrog(x, at.H), leapfrog(leapfrog(x, at.H/2), at.H/2)
	local, _ := stepper.Examine(x, make([]float64, 2), at, false)
	near(t, "the image", x, whole, rounding)
	near(t, "the doubt", local.Doubt, []float64{halves[0] - whole[0], halves[1] - whole[1]}, rounding)
}

func TestADamagedSplittingIsRefused(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(1, 3)), 4}
	l, periodic, short := samples["splitting"](m).Core, m.energy(), m.energy()
	periodic.Axes[0].Periodic, short.Coefficients = true, short.Coefficients[1:]
	for _, damage := range []struct {
		key   string
		value any
	}{
		{"shares", nil}, {"shares", []float64{1, 1}}, {"shares", make([]float64, layer.MaxShares+2)}, {"shares", []float64{math.MaxFloat64}},
		{"energies", nil}, {"energies", []spec.Trend{periodic, periodic}}, {"energies", []spec.Trend{m.energy(), short}},
		{"energies", []spec.Trend{m.energy(), maker{m.Rand, 6}.energy()}},
	} {
		if reload(l, m.dim, func(fields map[string]any) { fields[damage.key] = damage.value }) == nil {
			t.Errorf("%q is accepted as %v", damage.key, damage.value)
		}
	}
}
