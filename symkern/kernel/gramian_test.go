package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/kernel"
)

func TestGramianAgainstFiniteDifferences(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel.Kernel, dim int, rng *rand.Rand) {
		centers := randomCenters(rng, 19, dim)
		g := must(kernel.NewGramian(k, centers))
		for i, a := range centers {
			for j, b := range centers {
				want := derivative(func(x []float64) float64 {
					return derivative(func(y []float64) float64 { return must(k.Value(x, y)) }, b.Point, b.Axis)
				}, a.Point, a.Axis)
				tolerance := 1e-8
				if i == j && k.Name() == "matern32" {
					tolerance = 1e-2 * want // Differences are of first order at its kink.
				}
				near(t, "an entry", g.At(i, j), want, tolerance)
			}
		}
	})
}

func TestSpectrumOfTwoCenters(t *testing.T) {
	// The Gaussian's entries are 2 and, at a distance of 1 along the axis, −2/e.
	g := must(kernel.NewGramian(kernel.Gaussian(1), []kernel.Center{{Point: []float64{0, 0}}, {Point: []float64{1, 0}}}))
	if got, want := must(g.Spectrum()), []float64{2 + 2/math.E, 2 - 2/math.E}; !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("the spectrum is %v; want %v", got, want)
	}
	near(t, "the condition number", must(g.Condition()), (math.E+1)/(math.E-1), 1e-14)
}

func TestSpectrumIsPositiveAndSumsToTheTrace(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel.Kernel, dim int, rng *rand.Rand) {
		g := must(kernel.NewGramian(k, randomCenters(rng, 30, dim)))
		values := must(g.Spectrum())
		near(t, "the sum", floats.Sum(values), mat.Trace(g), 1e-12)
		near(t, "the condition number over the SVD's", must(g.Condition())/mat.Cond(g, 2), 1, 1e-7)
		if slices.Reverse(values); !slices.IsSorted(values) || values[0] <= 0 {
			t.Errorf("the eigenvalues are not positive and falling: %v", values)
		}
	})
}

func TestPowerIsTheSchurComplement(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel.Kernel, dim int, rng *rand.Rand) {
		const n = 20
		centers := randomCenters(rng, n+1, dim)
		all, g := must(kernel.NewGramian(k, centers)), must(kernel.NewGramian(k, centers[:n]))
		column := mat.NewVecDense(n, mat.Col(nil, n, all)[:n])
		var weights mat.VecDense
		if err := weights.SolveVec(g, column); err != nil {
			t.Fatal(err)
		}
		want := math.Sqrt(all.At(n, n) - mat.Dot(column, &weights))
		near(t, "the power function", must(g.Power(centers[n].Point, centers[n].Axis)), want, 1e-9)
		for _, c := range centers[:n] {
			near(t, "the power function at a center", must(g.Power(c.Point, c.Axis)), 0, 2e-7)
		}
	})
}

func TestRepeatedCentersChangeNoPower(t *testing.T) {
	k, centers, x := kernel.IMQ(1), randomCenters(rand.New(rand.NewPCG(1, 2)), 8, 2), []float64{0.1, 0.2}
	twice := must(kernel.NewGramian(k, slices.Repeat(centers, 2)))
	near(t, "the power function", must(twice.Power(x, 0)), must(must(kernel.NewGramian(k, centers)).Power(x, 0)), 1e-12)
	if c := must(twice.Condition()); !(c > 1e15) {
		t.Errorf("a singular Gramian has the condition number %g", c)
	}
}
