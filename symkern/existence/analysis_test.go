package existence

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/mat"
)

// must unwraps a result that the test cannot do without.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func second[T any](_ T, err error) error { return err }

func pendulumDomain() hamilton.Domain {
	return hamilton.NewDomain(hamilton.Pendulum()).BelowEnergy(2 * 9.81)
}

func oscillators(stiffness ...float64) hamilton.QuadraticSystem {
	n := len(stiffness)
	h := mat.NewDiagDense(2*n, slices.Concat(stiffness, slices.Repeat([]float64{1}, n)))
	return hamilton.Quadratic(h).WithBox(hamilton.Cube(2*n, 1))
}

func TestFlowJacobianAtEquilibria(t *testing.T) {
	w := math.Sqrt(9.81)
	for q, want := range map[float64][4]float64{
		0:       {math.Cos(w), math.Sin(w) / w, -w * math.Sin(w), math.Cos(w)},
		math.Pi: {math.Cosh(w), math.Sinh(w) / w, w * math.Sinh(w), math.Cosh(w)},
	} {
		b := must(FlowJacobian(hamilton.Pendulum(), []float64{q, 0}, 1))
		for i, block := range []*mat.Dense{b.A, b.B, b.C, b.D} {
			if got := block.At(0, 0); math.Abs(got-want[i]) > 1e-11 {
				t.Errorf("q = %v, block %d: got %v, want %v", q, i, got, want[i])
			}
		}
	}
}

func TestInvertibility(t *testing.T) {
	a := Of(hamilton.Pendulum()).On(pendulumDomain()).Samples(100)
	short := must(a.Invertibility(t.Context(), 0.1))
	if want := math.Cos(0.1 * math.Sqrt(9.81)); !short.Holds || math.Abs(short.MinSingular-want) > 1e-3 {
		t.Errorf("got %v, want a smallest singular value near %v", short, want)
	}
	if long := must(a.Invertibility(t.Context(), 0.8)); long.Holds || !strings.Contains(long.String(), "negative") {
		t.Errorf("a step past the first singular one: %v", long)
	}
	if chain := must(Of(hamilton.Chain(3)).Samples(20).Invertibility(t.Context(), 0.5)); !chain.Holds || slices.Max(chain.SymmetryDefects[:]) > 1e-12 {
		t.Errorf("chain: %+v", *chain)
	}
	spring := Of(oscillators(1)).Samples(3)
	if r := must(spring.Invertibility(t.Context(), math.Pi/2)); r.Holds || !strings.Contains(r.String(), "D is singular at") {
		t.Errorf("at a resonance: %v", r)
	}
	if r := must(spring.Invertibility(t.Context(), 3)); !r.Holds || !strings.Contains(r.String(), "invertible at all 3") {
		t.Errorf("past a resonance: %v", r)
	}
}

func TestSymmetryDefectsSeeAMapThatIsNotSymplectic(t *testing.T) {
	y := mat.NewDense(4, 4, []float64{2, 0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1})
	if defects, _ := blocksOf(y).symmetryDefects(); slices.Min(defects[:]) < 0.5 {
		t.Errorf("defects %v", defects)
	}
}

func TestStepBound(t *testing.T) {
	pendulum := must(Of(hamilton.Pendulum()).On(pendulumDomain()).StepBound(t.Context(), 6))
	if !pendulum.Analytic || pendulum.Step != math.Ln2/pendulum.L || pendulum.L != 9.81 || pendulum.Leaving != 0 {
		t.Errorf("pendulum: %+v", *pendulum)
	}
	chain := must(Of(hamilton.Chain(3)).StepBound(t.Context(), 10))
	if !chain.Analytic || chain.L != 7 || chain.Leaving == 0 {
		t.Errorf("chain: %+v", *chain)
	}
	if a, b := pendulum.String(), chain.String(); !strings.Contains(a, "0.0707") || !strings.Contains(b, "0.099") || !strings.Contains(b, "analytic") {
		t.Errorf("the paper has 0.0707 and 0.0990; got\n%s\n%s", a, b)
	}
	own := hamilton.FromEnergy(2, hamilton.Pendulum().Energy)
	sampled := must(Of(own).On(pendulumDomain()).StepBound(t.Context(), 0.01))
	if sampled.Analytic || math.Abs(sampled.L-9.81) > 1e-2 || sampled.Step != 0.01 || !strings.Contains(sampled.String(), "estimate") {
		t.Errorf("sampled: %+v", *sampled)
	}
	wave := must(Of(hamilton.Wave(1000)).On(hamilton.BoxDomain(hamilton.Cube(2000, 1))).StepBound(t.Context(), 6))
	if want := 4 * 0.09 * 1001 * 1001; math.Abs(wave.L/want-1) > 1e-5 {
		t.Errorf("wave: L = %v, want about %v", wave.L, want)
	}
}

func TestScanFindsTheFirstSingularStep(t *testing.T) {
	for name, c := range map[string]struct {
		a               Analysis
		want, tolerance float64
	}{
		"simple root": {Of(oscillators(4, 1)).Samples(2), math.Pi / 4, 1e-9},
		"double root": {Of(oscillators(4, 4)).Samples(2), math.Pi / 4, 1e-8},
		"close roots": {Of(oscillators(4, 4.001)).Samples(2), math.Pi / 2 / math.Sqrt(4.001), 1e-7},
		"pendulum":    {Of(hamilton.Pendulum()).On(pendulumDomain()).Samples(100), math.Pi / 2 / math.Sqrt(9.81), 3e-3},
	} {
		s := must(c.a.Scan(t.Context(), 1))
		if !s.Singular || math.Abs(s.FirstSingular-c.want) > c.tolerance {
			t.Errorf("%s: got %v, want %v", name, s.FirstSingular, c.want)
		}
		for k, step := range s.Steps { // the Grönwall estimate behind Theorem 4
			if s.MinSingular[k] < 2-math.Exp(s.Bound.L*step) {
				t.Errorf("%s: σ_min(%v) = %v breaks the bound", name, step, s.MinSingular[k])
			}
		}
	}
	s := must(Of(oscillators(1)).Samples(2).Scan(t.Context(), 1.57))
	if s.Singular {
		t.Errorf("the root π/2 lies past the end: %v", s)
	}
	for k, step := range s.Steps {
		if math.Abs(s.MinSingular[k]-math.Cos(step)) > 1e-12 {
			t.Fatalf("σ_min(%v) = %v", step, s.MinSingular[k])
		}
	}
}

func TestBadInput(t *testing.T) {
	ctx, pendulum := t.Context(), hamilton.Pendulum()
	a, states := Of(pendulum), must(pendulumDomain().Halton(ctx, 100))
	broken := mat.DenseCopyOf(states)
	broken.Set(7, 1, math.NaN())
	root := hamilton.FromEnergy(2, func(x []float64) float64 { return math.Sqrt(x[0]) }).WithBox(hamilton.Cube(2, 1))
	for _, c := range []struct {
		err  error
		want string
	}{
		{second(Of(nil).Scan(ctx, 1)), "nil"},
		{second(Analysis{}.StepBound(ctx, 1)), "nil"},
		{second(a.Scan(ctx, math.NaN())), "positive"},
		{second(a.Scan(ctx, 1e9)), "too many"},
		{second(a.Invertibility(ctx, 0)), "positive"},
		{second(a.StepBound(ctx, -1)), "horizon"},
		{second(a.Samples(0).Invertibility(ctx, 1)), "at least 1"},
		{second(a.On(hamilton.NewDomain(hamilton.Chain(2))).Invertibility(ctx, 1)), "4 entries"},
		{second(Of(hamilton.Chain(500)).Scan(ctx, 1)), "reduce"},
		{second(Of(root).StepBound(ctx, 1)), "not finite"},
		{second(Resonances(ctx, pendulum, 0, 1)), "not linear"},
		{second(Resonances(ctx, oscillators(1), 2, 1)), "interval"},
		{second(Resonances(ctx, oscillators(1), 0, 1e300)), "shorter"},
		{second(Resonances(ctx, hamilton.Wave(0), 0, 1)), "nodes"},
		{second(GeneratingFunction(oscillators(-1), 1e4)), "floating point"},
		{second(GeneratingFunction(nil, 1)), "nil"},
		{second(SingleValued(ctx, states, nil, 1)), "0×0"},
		{second(SingleValued(ctx, states, broken, 1)), "pair 7"},
		{second(SingleValued(ctx, states.Slice(0, 9, 0, 2), states.Slice(0, 9, 0, 2), 1)), "at least 72"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", c.err, c.want)
		}
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	for _, err := range []error{
		second(a.Scan(ended, 1)), second(Resonances(ended, oscillators(1), 0, 1)), second(SingleValued(ended, states, states, 1)),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the context's error", err)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	for b.Loop() {
		must(Of(hamilton.Chain(3)).Scan(b.Context(), 1))
	}
}
