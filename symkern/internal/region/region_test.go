package region

import (
	"math"
	"math/rand/v2"
	"testing"
)

func probeOf(t *testing.T, n Net, periods ...float64) *Probe {
	t.Helper()
	r, err := n.Compile(periods)
	if err != nil {
		t.Fatal(err)
	}
	return r.NewProbe()
}

func TestReachAgainstEveryDistance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func(size float64) []float64 {
		return []float64{size * rng.NormFloat64(), size * rng.NormFloat64(), 100 * size * rng.NormFloat64()}
	}
	net := Net{Scale: []float64{0.5, 1, 200}, Radius: 0.4}
	for range 300 {
		net.Points = append(net.Points, draw(1))
	}
	probe, inside := probeOf(t, net, 2*math.Pi, 0, 0), 0
	for range 500 {
		x, nearest := draw(2), math.Inf(1)
		for _, p := range net.Points {
			nearest = min(nearest, math.Hypot(2*math.Sin((x[0]-p[0])/2)/0.5, math.Hypot(x[1]-p[1], (x[2]-p[2])/200)))
		}
		got, want := probe.Reach(x), max(1, nearest/net.Radius)
		if !(math.Abs(got-want) < 1e-12*want) {
			t.Fatalf("the reach of %v is %v, not %v", x, got, want)
		}
		if got == 1 {
			inside++
		}
	}
	if inside < 50 || inside > 450 {
		t.Errorf("%d of 500 states are inside, so one case is hardly tested", inside)
	}
}

// A box or a convex hull would hold the middle of the ring.
func TestCoverHoldsFreshStatesOfARingButNotItsHole(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	at := func(radius float64) []float64 {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		return []float64{radius * cos, 1000 * radius * sin}
	}
	for _, n := range []int{200, 3000, 40000} {
		states := make([][]float64, n)
		for i := range states {
			states[i] = at(2 + rng.Float64())
		}
		net := Cover(n, func(i int) []float64 { return states[i] }, []float64{1, 1000}, []float64{0, 0})
		probe, missed := probeOf(t, net, 0, 0), 0
		for range 1000 {
			if probe.Reach(at(2+rng.Float64())) > 1 {
				missed++
			}
			if probe.Reach(at(1)) == 1 || probe.Reach(at(4)) == 1 {
				t.Fatalf("%d states: the net reaches a whole width beyond the ring", n)
			}
		}
		if missed > 10 || len(net.Points) > 3000 {
			t.Errorf("%d states: a net of %d misses %d of 1000", n, len(net.Points), missed)
		}
	}
}

func TestCoverOfOneRepeatedState(t *testing.T) {
	x := []float64{1, 2}
	probe := probeOf(t, Cover(2, func(int) []float64 { return x }, []float64{1, 1}, []float64{0, 0}), 0, 0)
	if on, off := probe.Reach(x), probe.Reach([]float64{1, 2.01}); on != 1 || !(off > 1) {
		t.Errorf("the reach is %v at the state and %v beside it", on, off)
	}
}

func TestCompileRefusesANetOfAnotherState(t *testing.T) {
	scale, points := []float64{1, 1}, [][]float64{{0, 0}}
	for _, n := range []Net{
		{scale[:1], points, 1}, {[]float64{1, 0}, points, 1}, {scale, nil, 1}, {scale, [][]float64{{0}}, 1}, {scale, points, 0}, {scale, points, math.NaN()},
	} {
		if _, err := n.Compile([]float64{0, 0}); err == nil {
			t.Errorf("%v gives no error", n)
		}
	}
}
