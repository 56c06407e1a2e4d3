package lsq

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestRankIsBackwardElimination(t *testing.T) {
	const rows, n = 90, 40
	rng := rand.New(rand.NewPCG(1, 2))
	a := mat.NewDense(rows, n+1, nil) // The last column is the target.
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() + 1 }, a)
	solve := func(columns []int) (coefs []float64, residual float64) {
		part := mat.NewDense(rows, len(columns), nil)
		part.Apply(func(i, k int, _ float64) float64 { return a.At(i, columns[k]) }, part)
		var c, left mat.VecDense
		if err := c.SolveVec(part, a.ColView(n)); err != nil {
			t.Fatal(err)
		}
		left.MulVec(part, &c)
		left.SubVec(&left, a.ColView(n))
		return c.RawVector().Data, left.Norm(2)
	}
	var products mat.Dense
	products.Mul(a.T(), a)
	factor := NewGram(t.Context(), n+1, products.At).Factor(t.Context(), 0)
	c, needs := factor.Back(factor.Forward(products.RawRowView(n)[:n])), make([][]int, n)
	needs[3] = []int{7}
	order := factor.Rank(t.Context(), c, needs)
	if want, _ := solve(slices.Sorted(slices.Values(order))); floats.Distance(c, want, 2) > 1e-10 {
		t.Errorf("the solution is %v; want %v", c, want)
	}
	if slices.Index(order, 7) > slices.Index(order, 3) {
		t.Errorf("a column comes before one that it needs: %v", order)
	}
	for size := n; size > 1; size-- {
		_, chosen := solve(order[:size-1])
		for k, j := range order[:size-1] {
			if _, other := solve(slices.Delete(slices.Clone(order[:size]), k, k+1)); other < chosen-1e-9 && j != 7 {
				t.Fatalf("of %d columns, dropping %d leaves %g, and the one chosen %g", size, j, other, chosen)
			}
		}
	}
}
