package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/kernel"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.17g; want %.17g within %.2g", what, got, want, tolerance)
	}
}

func randomPoint(rng *rand.Rand, dim int) []float64 {
	x := make([]float64, dim)
	for i := range x {
		x[i] = 4*rng.Float64() - 2
	}
	return x
}

func randomCenters(rng *rand.Rand, n, dim int) []kernel.Center {
	centers := make([]kernel.Center, n)
	for j := range centers {
		centers[j] = kernel.Center{Point: randomPoint(rng, dim), Axis: rng.IntN(dim)}
	}
	return centers
}

// derivative differentiates f along an axis at x, to fourth order.
func derivative(f func(x []float64) float64, x []float64, axis int) float64 {
	const h = 1e-3
	at := func(shift float64) float64 {
		y := slices.Clone(x)
		y[axis] += shift
		return f(y)
	}
	return (8*(at(h)-at(-h)) - (at(2*h) - at(-2*h))) / (12 * h)
}

// eachKernel runs test for every family in odd and even dimensions, with one
// shape, a shape for each axis, and a period.
func eachKernel(t *testing.T, test func(t *testing.T, k kernel.Kernel, dim int, rng *rand.Rand)) {
	for _, name := range kernel.Names() {
		for _, c := range []struct {
			k   kernel.Kernel
			dim int
		}{
			{kernel.Named(name, 0.9), 2},
			{kernel.Named(name, 0.7, 1.2, 0.4), 3},
			{kernel.Named(name, 0.8, 0.5, 0.6, 0.3).Periodic(3, 0, 2*math.Pi), 4},
			{kernel.Named(name, 0.3), 9},
		} {
			t.Run(c.k.String(), func(t *testing.T) { test(t, c.k, c.dim, rand.New(rand.NewPCG(1, 2))) })
		}
	}
}

func TestValuesAreThePapers(t *testing.T) {
	const shape = 0.7
	for _, r := range []float64{0, 1e-9, 0.3, 1, 5, 30} {
		s := shape * r
		for _, c := range []struct {
			k    kernel.Kernel
			want float64
		}{
			{kernel.Gaussian(shape), math.Exp(-s * s)},
			{kernel.IMQ(shape), 1 / math.Sqrt(1+s*s)},
			{kernel.Matern32(shape), (1 + s) * math.Exp(-s)},
			{kernel.Matern52(shape), (1 + s + s*s/3) * math.Exp(-s)},
		} {
			near(t, c.k.String(), must(c.k.Value([]float64{0.6 * r, 0}, []float64{0, -0.8 * r})), c.want, 1e-12*c.want)
		}
	}
}

func TestShapesAndPeriodsActOnTheirOwnAxes(t *testing.T) {
	origin := []float64{0, 0}
	near(t, "two shapes", must(kernel.Gaussian(2, 3).Value([]float64{0.1, 0.2}, origin)), math.Exp(-0.04-0.36), 1e-15)
	periodic := kernel.Gaussian(1).Periodic(2 * math.Pi)
	near(t, "three turns apart", must(periodic.Value([]float64{6 * math.Pi, 1}, origin)), math.Exp(-1), 1e-15)
	near(t, "half a turn apart", must(periodic.Value([]float64{math.Pi, 0}, origin)), math.Exp(-4), 1e-15)
}

func TestKernelIsAValue(t *testing.T) {
	shape := []float64{1, 2}
	k := kernel.IMQ(shape...)
	shape[0], k.Shape()[1] = 7, 7
	if k.Periodic(1); k.String() != "imq(1, 2)" || len(k.Periods()) > 0 {
		t.Errorf("the kernel changed to %v with periods %v", k, k.Periods())
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	k, x := kernel.Gaussian(1), []float64{0, 1}
	one := []kernel.Center{{Point: x}}
	second := func(_ any, err error) error { return err }
	e, g := must(kernel.NewExpansion(k, one, []float64{1})), must(kernel.NewGramian(k, one))
	for _, c := range []struct {
		err  error
		want string
	}{
		{kernel.Named("cubic", 1).Check(2), "choose one of gaussian"},
		{kernel.Kernel{}.Check(2), "unknown kernel"},
		{kernel.Gaussian().Check(2), "0 shape parameters"},
		{kernel.Gaussian(1, 2, 3).Check(2), "3 shape parameters"},
		{kernel.Gaussian(0).Check(2), "positive"},
		{kernel.Gaussian(math.NaN()).Check(2), "NaN"},
		{k.Periodic(-1).Check(2), "period"},
		{k.Periodic(1, 1, 1).Check(2), "3 periods"},
		{second(k.Value(nil, nil)), "at least one"},
		{second(k.Value(x, x[:1])), "same number"},
		{second(k.Value(x, []float64{0, math.Inf(1)})), "not finite"},
		{second(kernel.NewGramian(k, nil)), "no centers"},
		{second(kernel.NewGramian(k, []kernel.Center{{Point: x, Axis: 2}})), "axis 2"},
		{second(kernel.NewExpansion(k, one, nil)), "0 coefficients"},
		{second(kernel.NewExpansion(k, one, []float64{math.Inf(1)})), "finite"},
		{e.Gradient(make([]float64, 1), x), "dst"},
		{second(e.Hessian(x[:1])), "same number"},
		{second(g.Power(x, -1)), "axis -1"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got the error %v; want one with %q", c.err, c.want)
		}
	}
}
