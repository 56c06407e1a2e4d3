package greedy_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
)

var rules = map[string]greedy.Rule{"fast": greedy.Fast, "exact": greedy.Exact}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s is %.3g, above %.3g", what, got, limit)
	}
}

// sample returns a gradient at n random points of [−2, 2]^dim.
func sample(n, dim int, seed uint64, gradient func(dst, x []float64)) greedy.Data {
	rng := rand.New(rand.NewPCG(seed, 0))
	d := greedy.Data{Points: mat.NewDense(n, dim, nil), Targets: mat.NewDense(n, dim, nil)}
	for i := range n {
		for k := range dim {
			d.Points.Set(i, k, 4*rng.Float64()-2)
		}
		gradient(d.Targets.RawRowView(i), d.Points.RawRowView(i))
	}
	return d
}

// ripple is the gradient of sin(Σ xₖ/(k + 1)) + |x|²/4.
func ripple(dst, x []float64) {
	phase := 0.0
	for k, v := range x {
		phase += v / float64(k+1)
	}
	for k, v := range x {
		dst[k] = math.Cos(phase)/float64(k+1) + v/2
	}
}

func gradientOf(e *kernel.Expansion) func(dst, x []float64) {
	return func(dst, x []float64) {
		if err := e.Gradient(dst, x); err != nil {
			panic(err)
		}
	}
}

// residual returns the largest error of e's gradient on the data, in the given norm.
func residual(e *kernel.Expansion, d greedy.Data, norm float64) (worst float64) {
	n, dim := d.Points.Dims()
	got := make([]float64, dim)
	for i := range n {
		gradientOf(e)(got, d.Points.RawRowView(i))
		worst = max(worst, floats.Distance(got, d.Targets.RawRowView(i), norm))
	}
	return worst
}

// denseSolve interpolates on the first m centers of r by solving (G + λ diag G) c = y.
func denseSolve(r *greedy.Result, d greedy.Data, m int, regulariser float64) *kernel.Expansion {
	k, centers := r.Expansion.Kernel(), r.Expansion.Centers()[:m]
	g, y := mat.DenseCopyOf(must(kernel.NewGramian(k, centers))), mat.NewVecDense(m, nil)
	for j, c := range centers {
		g.Set(j, j, g.At(j, j)*(1+regulariser))
		y.SetVec(j, d.Targets.At(r.Rows[j], c.Axis))
	}
	var c mat.VecDense
	if err := c.SolveVec(g, y); err != nil {
		panic(err)
	}
	return must(kernel.NewExpansion(k, centers, c.RawVector().Data))
}

// hilbertNorm returns √(cᵀGc).
func hilbertNorm(e *kernel.Expansion) float64 {
	c := mat.NewVecDense(len(e.Centers()), e.Coefficients())
	return math.Sqrt(mat.Inner(c, must(kernel.NewGramian(e.Kernel(), e.Centers())), c))
}

// selected returns the row and the axis of each center.
func selected(r *greedy.Result) (out [][2]int) {
	for j, c := range r.Expansion.Centers() {
		out = append(out, [2]int{r.Rows[j], c.Axis})
	}
	return out
}

func last(r *greedy.Result) greedy.Record { return r.History[len(r.History)-1] }
