package splitting

import (
	"math"
	"testing"
)

// swing follows a pendulum for the time 8 in that many steps.
func swing(shares []float64, steps int) (q, p float64) {
	q, h := 2, 8/float64(steps)
	for range steps {
		for k, s := range shares {
			if k%2 == 0 {
				p -= s * h * math.Sin(q)
			} else {
				q += s * h * p
			}
		}
	}
	return q, p
}

// The tuned schemes have so small a leading error that they show more than their order.
func TestTheSchemesHaveTheirOrders(t *testing.T) {
	for _, c := range []struct {
		shares       []float64
		order, steps int
	}{{leapfrog, 2, 64}, {order4, 4, 32}, {order6, 6, 16}} {
		wantQ, wantP := swing(order6, 256)
		miss := func(steps int) float64 {
			q, p := swing(c.shares, steps)
			return math.Hypot(q-wantQ, p-wantP)
		}
		if order := math.Log2(miss(c.steps) / miss(2*c.steps)); !(order > float64(c.order)-0.1) {
			t.Errorf("a scheme of order %d shows the order %.2f", c.order, order)
		}
	}
}

func TestARepeatedSchemeTakesShorterSteps(t *testing.T) {
	for _, shares := range [][]float64{leapfrog, order6} {
		wantQ, wantP := swing(shares, 12)
		if q, p := swing(repeated(shares, 3), 4); math.Hypot(q-wantQ, p-wantP) > 1e-14 {
			t.Errorf("it arrives at %v, %v, not at %v, %v", q, p, wantQ, wantP)
		}
	}
}
