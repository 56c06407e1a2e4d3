package greedy_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// knownTarget returns an expansion, whose norm √(cᵀGc) is known exactly.
func knownTarget(k kernel.Kernel, dim int) *kernel.Expansion {
	d := sample(25, dim, 9, ripple)
	centers, coefs := make([]kernel.Center, 25), make([]float64, 25)
	for j := range centers {
		centers[j], coefs[j] = kernel.Center{Point: d.Points.RawRowView(j), Axis: j % dim}, d.Targets.At(j, 0)
	}
	return must(kernel.NewExpansion(k, centers, coefs))
}

func TestTheorem1HoldsForAKnownNorm(t *testing.T) {
	for i, name := range kernel.Names() {
		const centers = 61
		k, dim := kernel.Named(name, 0.9), 2+i%2*2
		u := knownTarget(k, dim)
		data := sample(500, dim, 1, gradientOf(u))
		r := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: centers, Rule: greedy.Exact}))
		bound := must(r.History.Bound(dim, hilbertNorm(u)))
		if bound.Estimate || len(bound.Values) != centers/2 || strings.Contains(bound.String(), "estimate") {
			t.Fatalf("%s: want %d proven values; got %d: %v", name, centers/2, len(bound.Values), bound)
		}
		errs, norms := make([]float64, centers+1), make([]float64, centers+1) // of eᵢ = u − sᵢ
		for i := 1; i <= centers; i++ {
			s := denseSolve(r, data, i, 0)
			negated := s.Coefficients()
			floats.Scale(-1, negated)
			errs[i] = residual(s, data, 2)
			norms[i] = hilbertNorm(must(kernel.NewExpansion(k, slices.Concat(u.Centers(), s.Centers()), slices.Concat(u.Coefficients(), negated))))
		}
		for j, value := range bound.Values {
			m := j + 1
			atMost(t, name+", the error over its bound", slices.Min(errs[m+1:2*m+1])/value, 1)
			want := math.Sqrt(float64(dim)/float64(m)) * norms[m+1]
			for _, record := range r.History[m+1 : 2*m+1] {
				want *= math.Pow(record.Power, 1/float64(m))
			}
			atMost(t, name+", the relative difference from the formula", math.Abs(value/want-1), 1e-6)
		}
	}
}

func TestPowerFunctionBoundsTheErrorEverywhere(t *testing.T) {
	k := kernel.Gaussian(0.9)
	u := knownTarget(k, 2)
	s := must(greedy.Fit(t.Context(), k, sample(300, 2, 1, gradientOf(u)), greedy.Options{MaxCenters: 50})).Expansion
	g, norm, fresh := must(kernel.NewGramian(k, s.Centers())), hilbertNorm(u), sample(200, 2, 2, gradientOf(u))
	got := make([]float64, 2)
	for i := range 200 {
		x := fresh.Points.RawRowView(i)
		gradientOf(s)(got, x)
		for axis, want := range fresh.Targets.RawRowView(i) {
			atMost(t, "the error", math.Abs(got[axis]-want), must(g.Power(x, axis))*norm)
		}
	}
}

func TestBoundSaysWhenItIsNotProven(t *testing.T) {
	k := kernel.IMQ(0.9)
	u := knownTarget(k, 2)
	data := sample(2000, 2, 1, gradientOf(u))
	exact := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: 30, Rule: greedy.Exact})).History
	fast := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: 30})).History
	for what, b := range map[string]greedy.Bound{"an unknown norm": must(exact.Bound(2, 0)), "the fast rule": must(fast.Bound(2, hilbertNorm(u)))} {
		if !b.Estimate || !strings.Contains(b.String(), "estimate") {
			t.Errorf("with %s: %v", what, b)
		}
	}
	for _, norm := range []float64{exact.Norm() / 2, -1, math.NaN(), math.Inf(1)} {
		if _, err := exact.Bound(2, norm); err == nil {
			t.Errorf("the impossible norm %v is accepted", norm)
		}
	}
	if _, err := exact[:2].Bound(2, 0); err == nil {
		t.Error("two centers give a bound")
	}
}
