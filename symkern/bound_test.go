package symkern_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// The generating function S is a Gaussian expansion, so its norm is known. The
// reproducing property then gives ‖∇²S·I₂‖ ≤ √(12 + 4) ε² ‖S‖ everywhere.
func TestTheorem2HoldsForAKnownNorm(t *testing.T) {
	const shape, dt, centers = 0.8, 0.1, 21
	k, coefs := kernel.Gaussian(shape), mat.NewVecDense(3, []float64{0.7, -0.5, 0.6})
	s := must(kernel.NewExpansion(k, []kernel.Center{{Point: []float64{0.3, 1}}, {Point: []float64{-1, 0}, Axis: 1}, {Point: []float64{1, -0.5}}}, coefs.RawVector().Data))
	norm := math.Sqrt(mat.Inner(coefs, must(kernel.NewGramian(k, s.Centers())), coefs))
	lipschitz := 4 * shape * shape * norm

	mixed := must(hamilton.BoxDomain(hamilton.Cube(2, 2)).Halton(t.Context(), 200))
	from, to, gradient := mat.DenseCopyOf(mixed), mat.DenseCopyOf(mixed), make([]float64, 2)
	for i := range 200 {
		if err := s.Gradient(gradient, mixed.RawRowView(i)); err != nil {
			t.Fatal(err)
		}
		from.RawRowView(i)[1] += dt * gradient[0]
		to.RawRowView(i)[0] += dt * gradient[1]
	}
	learner := symkern.Learn(must(symkern.FromPairs(from, to, dt))).Plain().Kernel(k).Greedy(greedy.Exact).Validation(0)
	var m *symkern.Model
	errs := make([]float64, centers+1)
	for n := 1; n <= centers; n++ {
		m = must(learner.MaxCenters(n).Fit())
		for i := range 200 {
			errs[n] = max(errs[n], floats.Distance(imageOf(m, from.RawRowView(i)), to.RawRowView(i), 2))
		}
	}
	bound, gradientBound := must(m.Bound(norm, lipschitz)), must(m.History().Bound(2, norm))
	if bound.Estimate || len(bound.Values) != centers/2 || !strings.Contains(bound.String(), "proven") {
		t.Fatalf("want %d proven values; got %+v", centers/2, bound)
	}
	for j, value := range bound.Values {
		atMost(t, "the error over its bound", slices.Min(errs[j+2:2*j+3])/value, 1)
		atMost(t, "the difference from the formula", math.Abs(value-dt/(1-dt*lipschitz)*gradientBound.Values[j]), 1e-15)
	}

	estimated, sampled := must(m.Bound(0, 0)), 0.0
	for _, c := range m.Centers() {
		hessian := must(s.Hessian(c.Point))
		sampled = max(sampled, math.Hypot(hessian.At(0, 1), hessian.At(1, 1)))
	}
	atMost(t, "the relative error of the estimated L", math.Abs(estimated.Lipschitz/sampled-1), 0.1)
	for _, b := range []symkern.Bound{estimated, must(m.Bound(norm, 0)), must(m.Bound(0, lipschitz)), must(must(learner.MaxCenters(9).Regulariser(1e-8).Fit()).Bound(norm, lipschitz))} {
		if !b.Estimate || !strings.Contains(b.String(), "estimate") {
			t.Errorf("an estimate is given as %q", b)
		}
	}
	if b := must(m.Bound(norm, 1/dt)); b.Values != nil || !strings.Contains(b.String(), "no bound") {
		t.Errorf("without a contraction: %+v", b)
	}
}

func TestExpansionGeneratesThePlainStep(t *testing.T) {
	m, x := must(symkern.Load(fixturePath("plain-4d"))), []float64{0.1, -0.2, 0.3, 0.1}
	y, g, dt := imageOf(m, x), make([]float64, 4), m.StepSize()
	if err := must(m.Expansion()).Gradient(g, slices.Concat(x[:2], y[2:])); err != nil {
		t.Fatal(err)
	}
	floats.AddScaled(x, dt, []float64{g[2], g[3], -g[0], -g[1]})
	atMost(t, "the residual of x₁ = x₀ + ΔT J∇s(q₀, p₁)", floats.Distance(x, y, 2), 1e-12)
	if n := must(m.Gramian()).SymmetricDim(); n != m.Summary().Centers {
		t.Errorf("the Gramian has %d rows", n)
	}
	wantError(t, errorOf(m.Bound(0, -1)), "Lipschitz")
	for _, name := range []string{"trend", "parameters"} {
		wantError(t, errorOf(must(symkern.Load(fixturePath(name))).Bound(0, 0)), "Plain")
	}
}
