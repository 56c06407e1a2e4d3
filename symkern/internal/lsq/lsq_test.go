package lsq

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

func TestEveryPrefixEqualsADenseSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, path := range vec.Paths() {
		restore := vec.Use(path)
		for _, size := range [][2]int{{6, 3}, {90, 32}, {700, 75}} {
			rows, n := size[0], size[1]
			a := mat.NewDense(rows, n+1, nil)
			a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
			qr := New(n + 1)
			if err := qr.Add(t.Context(), rows/2, 2, func() Source {
				return func(item int, emit func([]float64)) {
					emit(a.RawRowView(2 * item))
					emit(a.RawRowView(2*item + 1))
				}
			}); err != nil {
				t.Fatal(err)
			}
			for _, k := range []int{1, n / 2, n} {
				var want, left mat.VecDense
				if err := want.SolveVec(a.Slice(0, rows, 0, k), a.ColView(n)); err != nil {
					t.Fatal(err)
				}
				left.MulVec(a.Slice(0, rows, 0, k), &want)
				left.SubVec(&left, a.ColView(n))
				if !mat.EqualApprox(mat.NewVecDense(k, qr.Solve(k, n)), &want, 1e-12) || math.Abs(qr.Residual(k, n, n)/mat.Dot(&left, &left)-1) > 1e-12 {
					t.Errorf("%v: %d of %d columns differ from gonum's solution", path, k, n)
				}
			}
		}
		restore()
	}
}
