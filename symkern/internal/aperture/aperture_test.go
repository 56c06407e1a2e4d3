package aperture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A cell of a ring kicks with a sextupole in the first two planes, and turns each plane.
type cell struct {
	dim       int
	sextupole float64
}

func (c cell) NewStepper() layer.Stepper   { return c }
func (c cell) Describe() layer.Description { return layer.Description{Type: "cell"} }
func (c cell) Examine([]float64, []float64, layer.Setting, bool) (layer.Local, layer.Status) {
	panic("not needed")
}

func (c cell) Step(x, _ []float64, _ []layer.Status, _ layer.Setting, _ layer.Direction) {
	n := c.dim / 2
	if x[n] += c.sextupole * x[0] * x[0]; n > 1 {
		x[n], x[n+1] = x[n]-c.sextupole*x[1]*x[1], x[n+1]-2*c.sextupole*x[0]*x[1]
	}
	for i := range n {
		sin, cos := math.Sincos(0.9 / float64(i+1))
		x[i], x[n+i] = cos*x[i]+sin*x[n+i], cos*x[n+i]-sin*x[i]
	}
}

// A wall says whether a particle is lost after that many cells.
type wall func(cells int, x, inputs []float64) bool

func after(cells int, lost func(x []float64) bool) wall {
	return func(k int, x, _ []float64) bool { return k == cells && lost(x) }
}

const cells = 4

// track draws starts in the unit ball, each with an input from −1 to 1.
func track(c cell, w wall, count int, seed uint64) Evidence {
	rng, e := rand.New(rand.NewPCG(seed, 1)), Evidence{Periods: make([]float64, c.dim+1)}
	for range count {
		s := Start{make([]float64, c.dim), layer.Setting{Inputs: []float64{2*rng.Float64() - 1}}}
		for k := range s.State {
			s.State[k] = rng.NormFloat64()
		}
		floats.Scale(math.Pow(rng.Float64(), 1/float64(c.dim))/floats.Norm(s.State, 2), s.State)
		x, list := slices.Clone(s.State), &e.Kept
		for k := range cells {
			if c.Step(x, nil, nil, s.Setting, layer.Forward); w(k+1, x, s.Setting.Inputs) {
				list = &e.Lost
			}
		}
		*list = append(*list, s)
	}
	return e
}

// whole hides the cells of a ring.
type whole struct{ layer.Layer }

func (whole) Describe() layer.Description { return layer.Description{Type: "whole"} }

func TestWallsAreFoundAgain(t *testing.T) {
	scraper := after(2, func(x []float64) bool { return x[0] > 0.6 })
	rng := rand.New(rand.NewPCG(5, 5))
	for _, c := range []struct {
		name     string
		dim      int
		wall     wall
		whole    bool
		dropouts float64
		wrong    float64 // of new starts
		faces    int
	}{
		{name: "scraper", dim: 4, wall: scraper, wrong: 0.003, faces: 1},
		{name: "scraper within a whole turn", dim: 4, wall: scraper, whole: true, wrong: 0.015, faces: 3},
		{name: "scraper and dropouts", dim: 4, wall: scraper, dropouts: 0.05, wrong: 0.005, faces: 1},
		{name: "scraper of few", dim: 4, wall: after(1, func(x []float64) bool { return x[1] < -0.88 }), wrong: 0.002, faces: 1},
		{name: "jaws in six dimensions", dim: 6, wall: after(3, func(x []float64) bool { return math.Abs(x[1]) > 0.5 }), wrong: 0.005, faces: 2},
		{name: "pipe", dim: 4, wall: after(1, func(x []float64) bool { return math.Hypot(x[0], 1.3*x[1]) > 0.7 }), wrong: 0.01, faces: 1},
		{name: "narrow pipe", dim: 4, wall: after(3, func(x []float64) bool { return math.Hypot(x[0], x[1]) > 0.25 }), wrong: 0.01, faces: 1},
		{name: "box all around", dim: 4, wall: func(_ int, x, _ []float64) bool { return math.Abs(x[0]) > 0.7 || math.Abs(x[1]) > 0.55 }, wrong: 0.04, faces: 16},
		{name: "target", dim: 4, wall: after(2, func(x []float64) bool { return math.Hypot(x[0]-0.1, x[1]) < 0.2 }), wrong: 0.01, faces: 1},
		{name: "scraper that moves with the input", dim: 2, wall: func(k int, x, w []float64) bool { return k == 1 && x[0] > 0.6+0.2*w[0] }, wrong: 0.003, faces: 1},
	} {
		cell := cell{c.dim, 0.2}
		ring := layer.Chain(cells, cell)
		if c.whole {
			ring = whole{ring}
		}
		e := track(cell, func(k int, x, w []float64) bool { return c.wall(k, x, w) || k == 1 && rng.Float64() < c.dropouts }, 4000, 1)
		a := e.Learn(t.Context(), ring, ring)
		if a == nil || !marks(t.Context(), e.points(e.Kept), e.points(e.Lost)) {
			t.Errorf("%s: %d losses mark no region: %v", c.name, len(e.Lost), a == nil)
			continue
		}
		guarded, fresh, faces := layer.Guard(*a, ring), track(cell, c.wall, 4000, 2), 0
		for _, g := range a.Gates {
			faces += len(g.Faces)
		}
		wrong := (Share(guarded, fresh.Kept)*float64(len(fresh.Kept)) + (1-Share(guarded, fresh.Lost))*float64(len(fresh.Lost))) / 4000
		t.Logf("%s: %d losses, %d faces, %.4f wrong", c.name, len(e.Lost), faces, wrong)
		if wrong > c.wrong || faces > c.faces || Share(guarded, e.Kept) > 0 {
			t.Errorf("%s: %d faces are wrong for %.4f of new starts, and lose %.4f of the kept", c.name, faces, wrong, Share(guarded, e.Kept))
		}
	}
}

func TestNothingIsLostOnTheOtherSides(t *testing.T) {
	cell := cell{dim: 4}
	ring := whole{layer.Chain(cells, cell)}
	a := track(cell, after(cells, func(x []float64) bool { return x[1] > 0.6 }), 4000, 1).Learn(t.Context(), ring, ring)
	// The second plane turns by 1.8, so that the scraper sees mostly its momentum.
	for x, want := range map[[4]float64]float64{{0, 0, 0, 5}: 1, {0, 0, 0, -5}: 0, {5, 0, 0, 0}: 0, {-5, 0, 0, 0}: 0, {0, 0, 5, 0}: 0, {0, 0, -5, 0}: 0} {
		if got := Share(layer.Guard(*a, ring), []Start{{x[:], layer.Setting{Inputs: []float64{0}}}}); got != want {
			t.Errorf("the share of %v that is lost is %v", x, got)
		}
	}
}

func TestDropoutsMarkNoRegion(t *testing.T) {
	for seed := range uint64(24) {
		cell, rng := cell{2 + 2*int(seed%3), 0.2}, rand.New(rand.NewPCG(seed, 2))
		share, ring := []float64{0.003, 0.03, 0.3, 0.8}[seed%4], layer.Chain(cells, cell)
		e := track(cell, after(1, func([]float64) bool { return rng.Float64() < share }), []int{100, 600}[seed/12], seed)
		e.Lost = slices.Repeat(e.Lost, 3) // Repeats are no evidence.
		if len(e.Lost) > 0 && (marks(t.Context(), e.points(e.Kept), e.points(e.Lost)) || e.Learn(t.Context(), ring, ring) != nil) {
			t.Errorf("seed %d: %d dropouts among %d starts give an aperture", seed, len(e.Lost)/3, len(e.Kept))
		}
	}
}
