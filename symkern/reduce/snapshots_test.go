package reduce

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// must unwraps a result that the test cannot do without.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func second[T any](_ T, err error) error { return err }

var builders = map[string]func(context.Context, mat.Matrix, Rank) (*Basis, error){
	"ComplexSVD": ComplexSVD, "CotangentLift": CotangentLift,
}

// decaying returns snapshots that mix random states with the weights ratioᵏ.
func decaying(rows, dim, rank int, ratio float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(1, uint64(rows)))
	a, b := mat.NewDense(rows, rank, nil), mat.NewDense(rank, dim, nil)
	a.Apply(func(_, k int, _ float64) float64 { return rng.NormFloat64() * math.Pow(ratio, float64(k)) }, a)
	b.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, b)
	var x mat.Dense
	x.Mul(a, b)
	return &x
}

func poisson(dim int) *mat.Dense {
	j := mat.NewDense(dim, dim, nil)
	for i := range dim / 2 {
		j.Set(i, dim/2+i, 1)
		j.Set(dim/2+i, i, -1)
	}
	return j
}

// denseValues returns the singular values from gonum's real SVD. That of the
// snapshots beside their products with J repeats each complex one.
func denseValues(name string, x *mat.Dense) []float64 {
	rows, dim := x.Dims()
	var turned, stacked mat.Dense
	stride := 2
	if name == "ComplexSVD" {
		turned.Mul(x, poisson(dim))
		stacked.Stack(x, &turned)
	} else {
		stride = 1
		stacked.Stack(x.Slice(0, rows, 0, dim/2), x.Slice(0, rows, dim/2, dim))
	}
	var svd mat.SVD
	svd.Factorize(&stacked, mat.SVDNone)
	var values []float64
	for group := range slices.Chunk(svd.Values(nil), stride) {
		values = append(values, group[0])
	}
	return values
}

func projectionError(b *Basis, x *mat.Dense) float64 {
	rest := must(b.LiftAll(must(b.ProjectAll(x))))
	rest.Sub(rest, x)
	return mat.Norm(rest, 2) / mat.Norm(x, 2)
}

func TestBasesAreSymplecticAndOptimal(t *testing.T) {
	const n = 4
	for name, build := range builders {
		for _, x := range []*mat.Dense{decaying(6, 200, 6, 0.5), decaying(150, 12, 12, 0.5), decaying(90, 120, 60, 0.7), decaying(40, 80, 9, 1e-2)} {
			b := must(build(t.Context(), x, Modes(n)))
			v := b.Matrix()
			var form, gram mat.Dense
			form.Product(v.T(), poisson(v.RawMatrix().Rows), v)
			gram.Mul(v.T(), v)
			if !mat.EqualApprox(&form, poisson(2*n), 1e-14) || !mat.EqualApprox(&gram, mat.NewDiagDense(2*n, slices.Repeat([]float64{1}, 2*n)), 1e-14) {
				t.Errorf("%s: the basis is not symplectic and orthonormal", name)
			}
			want := denseValues(name, x)
			if got := b.SingularValues()[:n]; floats.Distance(got, want[:n], 2) > 1e-13*want[0] {
				t.Errorf("%s: singular values %v, want %v", name, got, want[:n])
			}
			best := floats.Norm(want[n:], 2) / floats.Norm(want, 2)
			if got := projectionError(b, x); math.Abs(got-best) > 1e-13 || math.Abs(b.ProjectionError()-best) > 1e-13 {
				t.Errorf("%s: projection error %v, reported as %v; the best is %v", name, got, b.ProjectionError(), best)
			}
		}
	}
}

func TestToleranceKeepsTheFewestModes(t *testing.T) {
	x := decaying(100, 240, 70, 0.6)
	for name, build := range builders {
		values := denseValues(name, x)
		for _, tol := range []float64{0.5, 1e-3, 1e-10} {
			want := 1
			for floats.Norm(values[want:], 2) > tol*floats.Norm(values, 2) {
				want++
			}
			b := must(build(t.Context(), x, Tolerance(tol)))
			if _, reduced := b.Dims(); reduced != 2*want || projectionError(b, x) > tol {
				t.Errorf("%s, tolerance %g: %v, want %d modes", name, tol, b, want)
			}
		}
	}
}

// The paper's snapshots have one repeated singular value.
func TestWaveSnapshotsGiveSineModes(t *testing.T) {
	wave := hamilton.Wave(1000)
	for name, build := range builders {
		for _, modes := range []int{1, 2, 5} {
			b := must(build(t.Context(), must(wave.Snapshots(modes)), Tolerance(0)))
			if _, reduced := b.Dims(); reduced != 2*modes {
				t.Fatalf("%s: %v, want %d modes", name, b, modes)
			}
			for k := range modes {
				want := slices.Concat(wave.Mode(k+1), make([]float64, 1000))
				got := mat.Col(nil, k, b.Matrix())
				floats.Scale(math.Copysign(1/floats.Norm(want, 2), floats.Dot(got, want)), want)
				if gap := floats.Distance(got, want, 2); gap > 1e-11 {
					t.Errorf("%s: column %d of %d is %g from the sine mode", name, k, modes, gap)
				}
			}
		}
	}
}

func TestPhaseIsFixed(t *testing.T) {
	x := decaying(30, 40, 8, 0.5)
	turned := mat.NewDense(30, 40, nil)
	for i := range 30 { // another order, scale and complex phase
		row := turned.RawRowView(29 - i)
		floats.ScaleTo(row, 1e200, x.RawRowView(i))
		complexField.turn(row, complex(1, float64(i)))
	}
	a, b := must(ComplexSVD(t.Context(), x, Modes(5))), must(ComplexSVD(t.Context(), turned, Modes(5)))
	if !mat.EqualApprox(a.Matrix(), b.Matrix(), 1e-11) {
		t.Error("the basis depends on the snapshots' order, scale or phase")
	}
}

func TestBadInput(t *testing.T) {
	ctx, x := t.Context(), decaying(10, 20, 3, 1)
	b := must(ComplexSVD(ctx, x, Modes(2)))
	broken := mat.DenseCopyOf(x)
	broken.Set(4, 2, math.Inf(1))
	var none *Basis
	for _, c := range []struct {
		err  error
		want string
	}{
		{second(ComplexSVD(ctx, nil, Modes(1))), "0×0"},
		{second(ComplexSVD(ctx, x.Slice(0, 10, 0, 7), Modes(1))), "even"},
		{second(ComplexSVD(ctx, broken, Modes(1))), "snapshot 4"},
		{second(ComplexSVD(ctx, mat.NewDense(2, 2, nil), Modes(1))), "zero"},
		{second(ComplexSVD(ctx, x, Modes(0))), "at least 1"},
		{second(ComplexSVD(ctx, x, Modes(4))), "only 3"},
		{second(CotangentLift(ctx, x, Modes(math.MaxInt))), "only 6"},
		{second(CotangentLift(ctx, x, Tolerance(math.NaN()))), "tolerance"},
		{second(NewBasis(x)), "2N×2n"},
		{second(NewBasis(x.T())), "not symplectic"},
		{second(NewBasis(broken.T())), "not finite"},
		{second(b.ProjectAll(broken)), "row 4"},
		{second(b.LiftAll(x)), "needs 20 and 4"},
		{none.Project(nil, nil), "empty"},
		{hamilton.Check(b.System(hamilton.Pendulum())), "needs 20"},
		{hamilton.Check(b.Map(nil)), "nil"},
		{b.Map(hamilton.StandardMap(1)).Step(nil, nil), "needs 4"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", c.err, c.want)
		}
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := ComplexSVD(ended, x, Modes(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func BenchmarkComplexSVD(b *testing.B) {
	x := decaying(4000, 2000, 100, 0.7)
	for name, rank := range map[string]Rank{"modes": Modes(4), "tolerance": Tolerance(1e-6)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(ComplexSVD(b.Context(), x, rank))
			}
		})
	}
}
