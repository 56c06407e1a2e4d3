package aperture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// turn moves x through a ring of the cells, and reports whether it stays in sight.
func (c cell) turn(x []float64) bool {
	for range cells {
		c.Step(x, nil, nil, layer.Setting{}, layer.Forward)
	}
	return floats.Norm(x, 2) < 1e6
}

// pairs returns one turn from starts in the unit ball.
func (c cell) pairs(count int) *data.Pairs {
	var from, to []float64
	for _, s := range track(c, func(int, []float64, []float64) bool { return false }, count, 1).Kept {
		if x := slices.Clone(s.State); c.turn(x) {
			from, to = append(from, s.State...), append(to, x...)
		}
	}
	return &data.Pairs{From: mat.NewDense(len(from)/c.dim, c.dim, from), To: mat.NewDense(len(to)/c.dim, c.dim, to), Steps: []float64{1}}
}

func TestEscapesAreTheBlowUpsAndNoSurvivor(t *testing.T) {
	for _, c := range []cell{{2, 1.2}, {4, 0.8}} {
		p := c.pairs(1500 * c.dim / 2)
		s := NewScreen(p)
		e := s.Escapes(t.Context())
		if !s.BlowUps || len(e.Pairs) == 0 {
			t.Fatalf("%+v: blow-ups are %v, and %d pairs escape", c, s.BlowUps, len(e.Pairs))
		}
		survivors, cut := 0, 0
		for i := range p.Len() {
			_, escapes := slices.BinarySearch(e.Pairs, i)
			if !escapes && floats.Norm(p.To.RawRowView(i), 2) > 3 {
				t.Errorf("%+v: the pair that ends at %.2g is kept", c, p.To.RawRowView(i))
			}
			x, turns := slices.Clone(p.From.RawRowView(i)), 0
			for turns < 300 && c.turn(x) {
				turns++
			}
			if turns == 300 {
				if survivors++; escapes {
					cut++
				}
			}
		}
		if t.Logf("%+v: %d of %d pairs escape, %d of the %d survivors among them", c, len(e.Pairs), p.Len(), cut, survivors); cut > survivors/200 {
			t.Fail()
		}
	}
}

func TestStableDataHaveNoEscapes(t *testing.T) {
	p := cell{4, 0.1}.pairs(1000)
	if s := NewScreen(p); s.BlowUps || len(s.Escapes(t.Context()).Pairs) > 0 {
		t.Error("a stable ring has escapes")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for i := 0; i < p.Len(); i += 30 {
		p.To.Set(i, rng.IntN(4), 50*rng.NormFloat64())
	}
	if NewScreen(p).BlowUps {
		t.Error("glitches are taken for blow-ups")
	}
}

// Circles are bent into thin crescents, whose tips lie far beyond the inner ellipses.
func TestASwingIsNoBlowUp(t *testing.T) {
	for _, steps := range []int{1, 60} {
		var from, to []float64
		rng := rand.New(rand.NewPCG(1, 1))
		for range 2400 / steps {
			r, phase := rng.Float64(), 2*math.Pi*rng.Float64()
			if steps > 1 {
				phase = 0
			}
			at := func(k int) []float64 {
				sin, cos := math.Sincos(phase + float64(k)*(1+r/3))
				return []float64{r*cos + 6*math.Pow(r*sin, 4), r * sin}
			}
			for k := range steps {
				from, to = append(from, at(k)...), append(to, at(k+1)...)
			}
		}
		p := &data.Pairs{From: mat.NewDense(2400, 2, from), To: mat.NewDense(2400, 2, to), Steps: []float64{1}}
		if NewScreen(p).BlowUps {
			t.Errorf("closed orbits of %d steps blow up", steps)
		}
	}
}

// An amplitude must not depend on the units, on a tilt of the ellipse, or on a few wild points.
func TestRadiiAreAmplitudes(t *testing.T) {
	var round, tilted Points
	for i, s := range track(cell{dim: 2}, func(int, []float64, []float64) bool { return false }, 1000, 1).Kept {
		q, p := s.State[0], s.State[1]
		if i%20 == 0 {
			q *= 1e30
		}
		round, tilted = append(round, []float64{q, p}), append(tilted, []float64{5 + 1e-3*q, 1e4 * (p + 3*q), 7})
	}
	for i, r := range radii(newChart(tilted), tilted) {
		// Each coordinate of the unit disc has the deviation 1/2.
		if want := 2 * floats.Norm(round[i], 2); i%20 > 0 && math.Abs(r-want) > 0.15 {
			t.Fatalf("point %d has the radius %.3g, and the amplitude %.3g", i, r, want)
		}
	}
}
