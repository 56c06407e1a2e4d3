package implicit

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

// tabulated returns how many of the states the atlas has. It holds each change against Newton's.
func tabulated(t *testing.T, s *Solver, states []float64, h float64, dir Direction) (count int) {
	t.Helper()
	for x := range slices.Chunk(states, 2) {
		got, want := make([]float64, 2), make([]float64, 2)
		solved := s.StepAll(got, x, nil, 1, h, dir) == 1
		if err := s.Step(want, x, nil, h, dir); solved != (err == nil) {
			t.Fatalf("at %v, solved is %v, but Newton's method gives the error %v", x, solved, err)
		}
		near(t, "the tabulated change", got, want, 1e-14)
		if s.lookUp(s.atlas[dir], new([2]float64), (*[2]float64)(x), dir) {
			count++
		}
	}
	return count
}

func ripples(midpoint bool, k float64) *Solver {
	s := formula{2, 2, func(grad, hess, x []float64) {
		sin, cos := math.Sincos(k*x[0] + x[1])
		grad[0], grad[1] = grad[0]+cos/k, grad[1]+x[1]+cos/k/k
		hess[0], hess[1], hess[2], hess[3] = hess[0]-sin, hess[1]-sin/k, hess[2]-sin/k, hess[3]+1-sin/k/k
	}}.solver(Form{Midpoint: midpoint})
	s.Tabulate()
	return s
}

func TestAtlasGivesNewtonsRoot(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, k := range []float64{2, 12} { // The second needs quarters.
		for trial := range 4 {
			s, dir := ripples(trial&1 == 0, k), Direction(trial/2)
			for _, h := range []float64{0.4, 0.3} {
				if n := tabulated(t, s, random(rng, 20, 1), h, dir); n < 10 {
					t.Errorf("wave number %v: only %d of 10 states are tabulated", k, n)
				}
			}
			if n := tabulated(t, s, []float64{3, 0, 0, -1.6, math.NaN(), 0, 0, math.Inf(1)}, 0.3, dir); n > 0 {
				t.Errorf("%d states outside the data are tabulated", n)
			}
		}
	}
}

func TestAtlasLeavesFoldsAndKinksToNewton(t *testing.T) {
	fold := ofMomentum(func(p float64) (float64, float64, float64) { return p * p, 2 * p, 2 })
	kink := ofMomentum(func(p float64) (float64, float64, float64) {
		d := math.Abs(p - 0.3)
		return d * d * d, 3 * d * (p - 0.3), 6 * d
	})
	for s, states := range map[*Solver][]float64{fold: {0, -0.3, 0, -0.249, 0, 0.8}, kink: {0.1, 0.3, 0.1, 0.301, 0.1, 0.9}} {
		if s.Tabulate(); tabulated(t, s, states, 1, Forward) != 1 {
			t.Errorf("of the states %v, the last alone should be tabulated", states)
		}
	}
}

func TestAtlasDoesNotDependOnWhoFillsIt(t *testing.T) {
	states := random(rand.New(rand.NewPCG(6, 6)), 64, 1)
	want, shared := make([]float64, 64), ripples(true, 12).Stage
	ripples(true, 12).StepAll(want, states, nil, math.MaxUint32, 0.4, Forward)
	var workers sync.WaitGroup
	for worker := range 4 {
		workers.Go(func() {
			s, got := shared.NewSolver(), make([]float64, 64)
			for k := range 32 {
				s.StepAll(got, states, nil, 1<<((k+8*worker)%32), 0.4, Forward)
			}
			if !slices.Equal(got, want) {
				t.Errorf("worker %d finds other changes", worker)
			}
		})
	}
	workers.Wait()
}
