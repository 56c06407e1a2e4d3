package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPlaneAgreesWithTheSetsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, family := range []Family{Gaussian, IMQ} {
		for _, n := range []int{1, 2, 16, 30, 45, 64, 203} {
			set, x := NewSet(family, 2, n), random(rng, 2)
			plane := NewPlane(family, n, func(j int) ([2]float64, int, float64) {
				position, axis, weight := random(rng, 2), rng.IntN(2), make([]float64, 2)
				switch weight[axis] = rng.NormFloat64(); j {
				case 1:
					position = x // r = 0
				case 2:
					position[0] = 1e4
				}
				set.Put(j, position, weight)
				return [2]float64(position), axis, weight[axis]
			})
			agree(t, "plane", func() []float64 {
				var out [5]float64
				if plane.Evaluate(&out, x[0], x[1]) {
					return out[:]
				}
				f, grad, hess := Scratch(n), make([]float64, 2), make([]float64, 4)
				set.Prepare(f, x)
				set.AddHessian(grad, hess, f, x, 2)
				return append(grad, hess[0], hess[1], hess[3])
			})
		}
	}
}

func TestPlaneExpIsGoodToOneUlp(t *testing.T) {
	// Across its axis, a center of weight ½ has the gradient exp(−y²).
	plane := NewPlane(Gaussian, 1, func(int) ([2]float64, int, float64) { return [2]float64{}, 0, 0.5 })
	rng, worst := rand.New(rand.NewPCG(6, 6)), 0.0
	for range 3000 {
		var out [5]float64
		y := float64(float32(4 * rng.Float64())) // Its square is exact.
		if !plane.Evaluate(&out, 0, y) {
			t.Skip("the plane needs AVX-512")
		}
		diff, _ := exactExpMinus(y * y).Float64()
		worst = max(worst, math.Abs(diff-out[0])/(math.Nextafter(diff, 2)-diff))
	}
	if worst > 1 {
		t.Errorf("exp is off by %.2f ulp", worst)
	}
}
