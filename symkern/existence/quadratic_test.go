package existence

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// turning returns H = (p₁² + p₂² + a q₁² + b q₂²)/2 + spin·(q₁p₂ − q₂p₁). For a = b its D is
// cos(√a·t) times a rotation, so that every root is double.
func turning(a, b, spin float64) hamilton.System {
	return hamilton.Quadratic(mat.NewDense(4, 4, []float64{a, 0, 0, spin, 0, b, -spin, 0, 0, -spin, 1, 0, spin, 0, 0, 1}))
}

func randomQuadratic(rng *rand.Rand, dim int) hamilton.System {
	root := mat.NewDense(dim, dim, nil)
	root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(dim)) }, root)
	var h mat.SymDense
	h.SymOuterK(1, root)
	return hamilton.Quadratic(&h)
}

func TestResonancesMatchClosedForms(t *testing.T) {
	const quarter = math.Pi / 2
	near := math.Sqrt(1.0002)
	for name, c := range map[string]struct {
		sys  hamilton.System
		want []Resonance
	}{
		"shared root":          {oscillators(1, 9), []Resonance{{quarter / 3, 1}, {quarter, 2}, {5 * quarter / 3, 1}}},
		"free and unstable":    {oscillators(0, -1), nil},
		"coupled, double":      {turning(4, 4, 0.7), []Resonance{{quarter / 2, 2}, {3 * quarter / 2, 2}}},
		"coupled, close roots": {turning(1, 1.0002, 1e-9), []Resonance{{quarter / near, 1}, {quarter, 1}}},
		"coupled, no root":     {hamilton.Quadratic(mat.NewDense(2, 2, []float64{0, 1, 1, 0})), nil},
	} {
		r := must(Resonances(t.Context(), c.sys, 0, 3))
		if len(r.Resonances) != len(c.want) {
			t.Errorf("%s: %v", name, r)
			continue
		}
		for i, got := range r.Resonances {
			if math.Abs(got.Step-c.want[i].Step) > 1e-10 || got.Multiplicity != c.want[i].Multiplicity {
				t.Errorf("%s: got %v, want %v", name, got, c.want[i])
			}
		}
		if c.want != nil && floats.Min(r.MinSingular) > 1e-10 {
			t.Errorf("%s: the curve misses its roots", name)
		}
	}
}

func TestResonancesAreTheSignChangesOfTheDeterminant(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, dim := range []int{2, 4, 6, 8} {
		sys := randomQuadratic(rng, dim)
		const until, steps = 30.0, 3000
		var step mat.Dense
		if err := hamilton.Flow(sys, until/steps).Jacobian(&step, make([]float64, dim)); err != nil {
			t.Fatal(err)
		}
		var want []float64
		for k, y, last := 1, mat.DenseCopyOf(&step), 1.0; k <= steps; k++ {
			det := mat.Det(blocksOf(y).D)
			if det*last < 0 {
				want = append(want, until*float64(k)/steps)
			}
			last = det
			y.Mul(&step, y)
		}
		var got []float64
		for _, r := range must(Resonances(t.Context(), sys, 0, until)).Resonances {
			got = append(got, r.Step)
		}
		if len(want) == 0 || len(got) != len(want) || floats.Distance(got, want, math.Inf(1)) > until/steps {
			t.Errorf("dimension %d: got %v, want %v", dim, got, want)
		}
	}
}

func TestWaveResonancesMatchItsMatrix(t *testing.T) {
	wave := hamilton.Wave(6)
	var h mat.SymDense
	if err := hamilton.Hessian(&h, wave, make([]float64, 12)); err != nil {
		t.Fatal(err)
	}
	got, want := must(Resonances(t.Context(), wave, 0.2, 2)), must(Resonances(t.Context(), hamilton.Quadratic(&h), 0.2, 2))
	if len(want.Resonances) == 0 || !floats.EqualApprox(got.Steps, want.Steps, 1e-12) || !floats.EqualApprox(got.MinSingular, want.MinSingular, 1e-11) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestGeneratingFunctionGivesTheFlow(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, dim := range []int{2, 4, 6} {
		for _, dt := range []float64{0.1, 5} {
			sys, n := randomQuadratic(rng, dim), dim/2
			x := must(hamilton.BoxDomain(hamilton.Cube(dim, 1)).Uniform(t.Context(), 1, 1)).RawRowView(0)
			y := must(hamilton.Rollout(t.Context(), hamilton.Flow(sys, dt), x, 1)).Last()
			g := append(append([]float64{}, x[:n]...), y[n:]...)
			if err := must(GeneratingFunction(sys, dt)).Gradient(g, g); err != nil {
				t.Fatal(err)
			}
			for i := range n {
				if gap := math.Hypot(g[i]-(x[n+i]-y[n+i])/dt, g[n+i]-(y[i]-x[i])/dt); gap > 1e-10 {
					t.Errorf("dimension %d, ΔT = %v: off by %g", dim, dt, gap)
				}
			}
		}
	}
	if _, err := GeneratingFunction(oscillators(1), math.Pi/2); !errors.Is(err, ErrResonant) {
		t.Errorf("at a resonance: %v", err)
	}
}

func TestGeneratingFunctionOfAnOscillator(t *testing.T) {
	// H = (q² + p²)/2 has ΔT·S = tan ΔT·(q² + P²)/2 + (sec ΔT − 1)qP.
	const dt = 0.5
	s := must(GeneratingFunction(oscillators(1), dt))
	a, b := math.Tan(dt)/dt, (1/math.Cos(dt)-1)/dt
	if !mat.EqualApprox(s.Matrix(), mat.NewDense(2, 2, []float64{a, b, b, a}), 1e-14) {
		t.Errorf("G = %v, want %v on the diagonal and %v off it", mat.Formatted(s.Matrix()), a, b)
	}
	if !strings.Contains(s.String(), "0.8776") { // cos ΔT
		t.Errorf("the verdict is %q", s)
	}
}
