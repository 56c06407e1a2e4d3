package hamilton

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestGrid(t *testing.T) {
	box := Box{Min: []float64{0, 5, -1, 2}, Max: []float64{1, 5, 1, 4}}
	want := mat.NewDense(6, 4, []float64{0, 5, -1, 3, 0, 5, 0, 3, 0, 5, 1, 3, 1, 5, -1, 3, 1, 5, 0, 3, 1, 5, 1, 3})
	if got := must(BoxDomain(box).Grid(t.Context(), 2, 9, 3, 1)); !mat.Equal(got, want) {
		t.Errorf("got\n%v", mat.Formatted(got))
	}
	// The separatrix encloses 2/π of its box.
	rows, _ := must(NewDomain(Pendulum()).BelowEnergy(2*9.81).Grid(t.Context(), 200)).Dims()
	if share := float64(rows) / (199 * 199); math.Abs(share-2/math.Pi) > 1e-3 {
		t.Errorf("the paper's grid keeps %d states", rows)
	}
}

func TestSamplesFillTheirDomain(t *testing.T) {
	const n = 4000
	halfDisk := NewDomain(Quadratic(mat.NewDiagDense(2, []float64{1, 1}))).Within(Cube(2, 1)).BelowEnergy(0.5).
		Where(func(x []float64) bool { return x[1] <= 0 })
	for tolerance, states := range map[float64]*mat.Dense{
		2e-2: must(halfDisk.Uniform(t.Context(), n, 1)), 2e-3: must(halfDisk.Halton(t.Context(), n)),
	} {
		for i := range n {
			if x := states.RawRowView(i); math.Hypot(x[0], x[1]) >= 1 || x[1] > 0 || !halfDisk.Contains(x) {
				t.Fatalf("%v is outside", x)
			}
		}
		if centroid := mat.Sum(states.ColView(1)) / n; math.Abs(centroid+4/(3*math.Pi)) > tolerance {
			t.Errorf("centroid %v", centroid)
		}
	}
	for _, x := range [][]float64{{0, 0.5}, {0.9, -0.9}, {0}, {math.NaN(), 0}} {
		if halfDisk.Contains(x) {
			t.Errorf("contains %v", x)
		}
	}
}

func TestSamplesAreReproducible(t *testing.T) {
	ctx, d := t.Context(), BoxDomain(Box{Min: []float64{0, 0}, Max: []float64{8, 9}})
	if got := must(d.Halton(ctx, 4)); !mat.EqualApprox(got, mat.NewDense(4, 2, []float64{4, 3, 2, 6, 6, 1, 1, 4}), 1e-14) {
		t.Errorf("Halton points\n%v", mat.Formatted(got))
	}
	few := must(d.Uniform(ctx, 5, 1))
	if !mat.Equal(few, must(d.Uniform(ctx, 9, 1)).Slice(0, 5, 0, 2)) || mat.Equal(few, must(d.Uniform(ctx, 5, 2))) {
		t.Error("the seed does not determine the states")
	}
}

func TestBranchesOfADomainAreIndependent(t *testing.T) {
	all := func([]float64) bool { return true }
	base := NewDomain(Pendulum()).Where(all).Where(all).Where(all)
	left, right := base.Where(func(x []float64) bool { return x[0] < 0 }), base.Where(func(x []float64) bool { return x[0] > 0 })
	x := []float64{-1, 0}
	if got := []bool{base.Contains(x), left.Contains(x), right.Contains(x)}; !slices.Equal(got, []bool{true, true, false}) {
		t.Errorf("got %v", got)
	}
}
