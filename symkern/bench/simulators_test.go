package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func TestErrorByTurnIsTheMedianOverTheOrbitsThatAreKept(t *testing.T) {
	shear := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[0], dst[1] = x[0]+x[1], x[1]
		return nil
	})
	model := must(symkern.Learn(must(symkern.SampleMap(shear).Box(hamilton.Cube(2, 5)).Halton(100).Build())).Tolerance(1e-9).Fit())
	nan := math.NaN()
	// Both spreads are 1.
	orbits := []*mat.Dense{
		mat.NewDense(2, 2, []float64{-1, 1, 1, 1}), mat.NewDense(2, 2, []float64{1, -1, -1, -1}),
		mat.NewDense(2, 2, []float64{1, -1, nan, nan}), mat.NewDense(2, 2, []float64{-1, 1, nan, nan}),
	}
	// Each kept orbit moves q by 2p, and the model by p: it misses by one spread in one of two coordinates.
	if got := must(errorByTurn(t.Context(), model, orbits, 1)); got[0] != 0 || math.Abs(got[1]-math.Sqrt(0.5)) > 1e-7 {
		t.Errorf("the errors are %v; want 0 and √½", got)
	}
	if got := must(worstDistance(t.Context(), shear, orbits[:2])); got != 1 {
		t.Errorf("the worst distance is %v; want 1", got)
	}
}

func TestPyATsScanIsSetBesideOurs(t *testing.T) {
	ours := &hamilton.SurvivalScan{Turns: 10, Fates: []hamilton.Fate{{Turns: 10}, {Turns: 10}, {Failed: true}, {Lost: true}}}
	tracked := trackedGrid{Survived: []int{10, 9, 2, 0}, Halves: [][]float64{{0.25, 0.125, 0.25, 0.375}, {}, {}, {}}}
	theirs := tracked.survival(ours)
	if share, text := compareSurvival(ours, theirs); share != 0.75 {
		t.Errorf("the share is %v: %s", share, text)
	}
	if f := tracked.frequencies(theirs, []float64{0.2, 0.7}); !slices.Equal(f.Tunes[0], []float64{0.25, 0.75}) || f.Diffusion[0] != 0.25 || f.Tunes[1] != nil {
		t.Errorf("the tunes are %v and the diffusion is %v", f.Tunes, f.Diffusion)
	}
}
