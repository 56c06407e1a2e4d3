package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPatchAgainstItsDefinition(t *testing.T) {
	const u, v = -0.9, 0.8
	rng := rand.New(rand.NewPCG(7, 7))
	var c [2][PatchOrder][PatchOrder]float64
	var want [2]float64
	for r := range c {
		for i := range PatchOrder {
			for j := range PatchOrder - i {
				c[r][i][j] = rng.NormFloat64()
				want[r] += c[r][i][j] * math.Pow(u, float64(i)) * math.Pow(v, float64(j))
			}
		}
	}
	agree(t, "Patch", func() []float64 {
		var got [2]float64
		if NewPatch(&c).Sum(&got, u, v); math.Abs(got[0]-want[0])+math.Abs(got[1]-want[1]) > 1e-13 {
			t.Errorf("%v: got %v, want %v", Active(), got, want)
		}
		return got[:]
	})
}
