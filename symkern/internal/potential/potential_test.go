package potential

import (
	"math"
	"slices"
	"testing"
)

// A power is the potential xⁿ of one coordinate. Its noise and cost are n too.
type power float64

func (p power) NewEvaluator() Evaluator     { return p }
func (p power) Noise(int) float64           { return float64(p) }
func (p power) Cost() int                   { return int(p) }
func (p power) Add(grad, hess, x []float64) { p.AddAll(grad, hess, x, 1) }

func (p power) AddLanes(out, x []float64, lanes Lanes) {
	adapter := NewPointwise(p.AddAll, 1, 1)
	adapter.AddLanes(out, x, lanes)
}

func (p power) AddAll(grad, hess, x []float64, count int) {
	for i := range count {
		n := float64(p)
		if grad[i] += n * math.Pow(x[i], n-1); hess != nil {
			hess[i] += n * (n - 1) * math.Pow(x[i], n-2)
		}
	}
}

func TestSumAddsItsParts(t *testing.T) {
	x := []float64{2, -1}
	for name, c := range map[string]struct {
		sum        Sum
		grad, hess []float64 // at x, added to 100
		total      int
	}{
		"0":            {nil, []float64{100, 100}, []float64{100, 100}, 0},
		"x³":           {Sum{power(3)}, []float64{112, 103}, []float64{112, 94}, 3},
		"x² + x³ + x⁴": {Sum{power(2), Sum{power(3), power(4)}}, []float64{148, 97}, []float64{162, 108}, 9},
	} {
		e, grad, hess := c.sum.NewEvaluator(), []float64{100, 100}, []float64{100, 100}
		if e.AddAll(grad, hess, x, 2); !slices.Equal(grad, c.grad) || !slices.Equal(hess, c.hess) {
			t.Errorf("%s: the derivatives are %v and %v; want %v and %v", name, grad, hess, c.grad, c.hess)
		}
		one := []float64{100, 100}
		if e.Add(one[:1], one[1:], x[1:]); one[0] != c.grad[1] || one[1] != c.hess[1] {
			t.Errorf("%s: the derivatives at one point are %v", name, one)
		}
		rows := slices.Repeat([]float64{100}, 4)
		if e.AddLanes(rows, x, Lanes{Width: 2, Live: 0b10}); !slices.Equal(rows, []float64{100, c.grad[1], 100, c.hess[1]}) {
			t.Errorf("%s: the derivatives in the second lane are %v", name, rows)
		}
		if c.sum.Cost() != c.total || c.sum.Noise(0) != float64(c.total) {
			t.Errorf("%s: the cost is %d and the noise %v; want %d", name, c.sum.Cost(), c.sum.Noise(0), c.total)
		}
	}
}

func TestEpsilonIsTheSpacingAtOne(t *testing.T) {
	if want := math.Nextafter(1, 2) - 1; Epsilon != want {
		t.Errorf("Epsilon is %g; want %g", Epsilon, want)
	}
}
