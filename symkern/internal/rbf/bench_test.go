package rbf

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// BenchmarkEvaluate times the gradient and Hessian of 200 centers on each path,
// and reports how many times as fast as the portable twin that is.
func BenchmarkEvaluate(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	for family, name := range []string{"gaussian", "imq", "matern32", "matern52"} {
		for _, dim := range []int{2, 6} {
			point := func() []float64 {
				x := make([]float64, dim)
				for i := range x {
					x[i] = rng.NormFloat64()
				}
				return x
			}
			e := NewExpansion(NewKernel(vec.Family(family), []float64{0.35}, nil, dim, dim), 200, func(j int) ([]float64, int, float64) {
				return point(), j % dim, rng.NormFloat64()
			}).NewEvaluator()
			x, grad, hess, portable := point(), make([]float64, dim), make([]float64, dim*dim), 0.0
			for _, path := range vec.Paths() {
				b.Run(fmt.Sprintf("%s/%d-D/%v", name, dim, path), func(b *testing.B) {
					defer vec.Use(path)()
					for b.Loop() {
						e.Add(grad, hess, x)
					}
					if each := b.Elapsed().Seconds() / float64(b.N); path == vec.Portable {
						portable = each
					} else {
						b.ReportMetric(portable/each, "×portable")
					}
				})
			}
		}
	}
}
