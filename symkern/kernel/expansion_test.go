package kernel_test

import (
	"math/rand/v2"
	"testing"

	"github.com/symkern/go-symkern/symkern/kernel"
)

func gradientAt(e *kernel.Expansion, x []float64) []float64 {
	gradient := make([]float64, len(x))
	if err := e.Gradient(gradient, x); err != nil {
		panic(err)
	}
	return gradient
}

func TestExpansionAgainstFiniteDifferences(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel.Kernel, dim int, rng *rand.Rand) {
		// The counts fall short of one vector, and past one cached chunk.
		for _, n := range []int{1, 13, 300} {
			centers, coefs, x := randomCenters(rng, n, dim), randomPoint(rng, n), randomPoint(rng, dim)
			e := must(kernel.NewExpansion(k, centers, coefs))
			s := func(x []float64) (sum float64) {
				for j, c := range centers {
					sum += coefs[j] * derivative(func(y []float64) float64 { return must(k.Value(x, y)) }, c.Point, c.Axis)
				}
				return sum
			}
			gradient, hessian := gradientAt(e, x), must(e.Hessian(x))
			for a := range dim {
				near(t, "the gradient", gradient[a], derivative(s, x, a), 1e-7)
				for b := range dim {
					near(t, "the Hessian", hessian.At(a, b), derivative(func(x []float64) float64 { return gradientAt(e, x)[a] }, x, b), 1e-7)
				}
			}
		}
	})
}

// At its own center a representer has the gradient −κ″(0) along its axis, and,
// being odd, the Hessian zero.
func TestExpansionAtAndNearACenter(t *testing.T) {
	const shape = 1.5
	for name, curvature := range map[string]float64{"gaussian": 2, "imq": 1, "matern32": 1, "matern52": 1.0 / 3} {
		e := must(kernel.NewExpansion(kernel.Named(name, shape), []kernel.Center{{Point: []float64{0, 0}, Axis: 1}}, []float64{1}))
		for _, r := range []float64{0, 1e-300, 1e-160, 1e-100, 1e-30, 1e-16, 1e-8} {
			x := []float64{r, -r}
			gradient, hessian := gradientAt(e, x), must(e.Hessian(x))
			near(t, name+", across the axis", gradient[0], 0, 20*r)
			near(t, name+", along the axis", gradient[1], curvature*shape*shape, 1e-14+20*r)
			limit := 100 * r
			if name == "matern32" && r > 0 {
				limit = 3 * shape * shape * shape // It jumps, but stays bounded.
			}
			for _, v := range []float64{hessian.At(0, 0), hessian.At(0, 1), hessian.At(1, 1)} {
				near(t, name+", the Hessian", v, 0, limit)
			}
		}
		for _, v := range gradientAt(e, []float64{1e80, -1e80}) {
			near(t, name+", far away", v, 0, 1e-30)
		}
	}
}

func TestExpansionIsImmutable(t *testing.T) {
	centers, coefs := []kernel.Center{{Point: []float64{1, 2}}}, []float64{3}
	e := must(kernel.NewExpansion(kernel.IMQ(1), centers, coefs))
	centers[0].Point[0], coefs[0] = 9, 9
	e.Centers()[0].Point[0], e.Coefficients()[0] = 8, 8
	if e.Centers()[0].Point[0] != 1 || e.Coefficients()[0] != 3 {
		t.Errorf("it changed to %v and %v", e.Centers(), e.Coefficients())
	}
}
