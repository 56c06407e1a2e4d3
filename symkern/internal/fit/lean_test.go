package fit

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// An element moves the state x, y, px, py of a ring.
type element func(x []float64)

func drift(x []float64) { x[0], x[1] = x[0]+3*x[2], x[1]+3*x[3] }

// cell returns three thin sextupoles between rotations, the first of which is off by detune.
func cell(strength, detune float64) element {
	return func(x []float64) {
		for k := range 3 {
			x[2], x[3] = x[2]+strength*(x[0]*x[0]-x[1]*x[1])/2, x[3]-strength*x[0]*x[1]
			for i, phase := range []float64{0.71 + detune*float64(1-min(k, 1)), 0.43} {
				sin, cos := math.Sincos(phase)
				x[i], x[2+i] = cos*x[i]+sin*x[2+i], cos*x[2+i]-sin*x[i]
			}
		}
	}
}

// ring returns n pairs with a section after each element.
func ring(n int, width float64, elements ...element) *data.Pairs {
	p := sample(n, elements[0], width, width, width, width)
	for _, e := range elements[1:] {
		p.Via, p.To = append(p.Via, p.To), mat.DenseCopyOf(p.To)
		for i := range n {
			e(p.To.RawRowView(i))
		}
	}
	return p
}

// unseenError returns the error of the final map on pairs that no fit has seen.
func unseenError(t *testing.T, f *Fit, unseen *data.Pairs) float64 {
	t.Helper()
	m, err := f.Map(true)
	if err != nil {
		t.Fatal(err)
	}
	return f.Measure.OneStep(t.Context(), f.Stepper(m, unseen), unseen, data.Range(0, unseen.Len())).Relative
}

func TestSectionsMeetTheToleranceOfTheWholeTurn(t *testing.T) {
	const tolerance = 1e-5
	back := func(x []float64) { x[0], x[1] = x[0]-3*x[2], x[1]-3*x[3] }
	all := ring(3000, 0.07, cell(1, 0), drift, back, cell(-1, 0.1), cell(1, 0.2), drift)
	f, e := run(t, all.Pick(data.Range(0, 2000)), Options{Tolerance: tolerance})
	atMost(t, "the held-out error", e, tolerance)
	atMost(t, "the tolerance over it", tolerance/e, 2)
	atMost(t, "the error on unseen pairs", unseenError(t, f, all.Pick(data.Range(2000, 3000))), 2*tolerance)
	atMost(t, "the stages, once the drifts are merged", float64(f.Length()), 3)
	for _, r := range f.Results {
		for _, term := range r.Final.Trend.Terms {
			if (term[1]+term[3])%2 == 1 {
				t.Fatalf("the term %v breaks the symmetry of a flat ring", term)
			}
		}
	}
}

func TestWeakCouplingIsNotTakenForASymmetry(t *testing.T) {
	skew := func(x []float64) { x[2], x[3] = x[2]+1e-3*x[0]*x[1], x[3]+5e-4*x[0]*x[0]; cell(1, 0)(x) }
	_, e := run(t, ring(1500, 0.03, skew), Options{Tolerance: 1e-7})
	atMost(t, "the error", e, 1e-7)
}

func TestCellsThatAreAlikeShareTheirMaps(t *testing.T) {
	a, b := cell(1, 0), cell(-1, 0.3)
	for name, c := range map[string]struct {
		cells        []element
		maps, repeat int
	}{
		"alike":       {[]element{a, a, a, a}, 1, 4},
		"alternating": {[]element{a, b, a, b}, 2, 2},
		"one is off":  {[]element{a, a, a, cell(1, 1e-3)}, 4, 1},
	} {
		f, e := run(t, ring(800, 0.03, c.cells...), Options{Tolerance: 1e-5, Stages: len(c.cells)})
		if atMost(t, name+": the error", e, 1e-5); len(f.Results) != c.maps || f.Repeat != c.repeat {
			t.Errorf("%s: %d maps, %d times; want %d, %d times", name, len(f.Results), f.Repeat, c.maps, c.repeat)
		}
	}
}

func TestSectionsOfOddData(t *testing.T) {
	cells := []element{cell(1, 0), cell(-1, 0.2), cell(1, 0.4)}
	_, e := run(t, ring(500, 0.1, drift, drift, drift), Options{Tolerance: 1e-12})
	atMost(t, "the error of drifts alone", e, 1e-12)

	rng, noisy, level := rand.New(rand.NewPCG(1, 2)), ring(400, 0.05, cells...), 1e-4*0.05/math.Sqrt(3)
	for _, m := range noisy.Sections() {
		m.Apply(func(_, _ int, v float64) float64 { return v + level*rng.NormFloat64() }, m)
	}
	_, e = run(t, noisy, Options{MaxCenters: 10})
	atMost(t, "the error over that of the noise", e/(1e-4*math.Sqrt2), 1.25)

	flat := ring(800, 0.05, append([]element{func(x []float64) { x[1], x[3] = 0, 0 }}, cells...)...)
	flat.From, flat.Via = flat.Via[0], flat.Via[1:]
	_, e = run(t, flat, Options{Tolerance: 1e-6})
	atMost(t, "the error in the plane y = 0", e, 1e-6)
}

func TestACancelledFitOfSectionsStops(t *testing.T) {
	p := ring(500, 0.03, cell(1, 0), cell(1, 0.1), cell(1, 0.2))
	for calls := 1; calls < 12; calls += 2 {
		ctx, cancel := context.WithCancel(t.Context())
		left := calls
		_, err := Run(ctx, p, make([]string, 4), Source{}, Options{HeldOut: -1, Tolerance: 1e-5, Progress: func(string, int, int) {
			if left--; left == 0 {
				cancel()
			}
		}})
		if cancel(); left <= 0 && !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at report %d: %v", calls, err)
		}
	}
}

func TestNormalCoordinatesAreSymplecticAndUncorrelated(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, dim := range []int{2, 4, 6} {
		for _, spread := range []float64{0, 1} { // With 0, all the emittances are equal.
			root := identity(dim)
			root.Apply(func(_, _ int, v float64) float64 { return v + spread*rng.NormFloat64() }, root)
			var covariance mat.SymDense
			covariance.SymOuterK(1, root)
			normal := williamson(&covariance)
			atMost(t, "the defect", spec.Defect(normal.RawMatrix().Data, dim), 1e-12)
			got := product(normal, &covariance, normal.T())
			for k := range dim / 2 {
				got.Set(k, k, got.At(k, k)-got.At(dim/2+k, dim/2+k))
				got.Set(dim/2+k, dim/2+k, 0)
			}
			atMost(t, "what is not diag(ε, ε)", floats.Norm(got.RawMatrix().Data, 2), 1e-8)
		}
	}
}

func TestTermsThatAddNothingAreDropped(t *testing.T) {
	p := sample(600, func(x []float64) { kickDrift(x); kickDrift(x) }, 2, 2) // Its potential is even.
	f, e := run(t, p, Options{Tolerance: 1e-9})
	atMost(t, "the error", e, 1e-9)
	graded := math.MaxInt
	for _, trial := range f.Results[0].Trials {
		if degree := (math.Sqrt(float64(9+8*trial.Size)) - 3) / 2; degree == math.Round(degree) && trial.Error <= 1e-9 {
			graded = min(graded, trial.Size)
		}
	}
	atMost(t, "the terms over those of the smallest whole degree that will do", float64(len(f.Results[0].Final.Trend.Terms))/float64(graded), 0.85)
	atMost(t, "the terms of that degree", float64(graded), 200)
}

func TestManyPairsAreSampledAndStillScreened(t *testing.T) {
	p := sample(posedPairs+20000, kickDrift, 1, 1)
	p.To.Set(123457, 1, 0.9-p.To.At(123457, 1))
	if found := Outliers(t.Context(), p, Source{}, Options{}); !slices.Equal(found, []int{123457}) {
		t.Errorf("the outliers are %v", found)
	}
	split := data.Split{Training: data.Range(100, p.Len()), Validation: []int{7, 3}, Rollouts: []data.Run{{First: 2, End: 5}}}
	picked, s := sampleOf(p, split)
	if picked.Len() != posedPairs+4 || picked.From.At(s.Validation[0], 0) != p.From.At(7, 0) || picked.To.At(s.Rollouts[0].End-1, 1) != p.To.At(4, 1) {
		t.Errorf("the sample has %d pairs, and holds out %v and %v", picked.Len(), s.Validation, s.Rollouts)
	}
}
