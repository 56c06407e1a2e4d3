package reduce

import (
	"math"
	"slices"
	"testing"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestProjectIsTheSymplecticInverse(t *testing.T) {
	// A flow's Jacobian is symplectic and far from orthogonal.
	var flow, v, want mat.Dense
	if err := hamilton.Flow(hamilton.Chain(5), 1).Jacobian(&flow, decaying(1, 10, 1, 1).RawRowView(0)); err != nil {
		t.Fatal(err)
	}
	v.Mul(&flow, must(ComplexSVD(t.Context(), decaying(5, 10, 5, 1), Modes(2))).Matrix())
	b, x := must(NewBasis(&v)), decaying(3, 10, 3, 1)
	want.Product(poisson(4).T(), v.T(), poisson(10), x.T())
	z := must(b.ProjectAll(x))
	if !mat.EqualApprox(z.T(), &want, 1e-13) || !mat.EqualApprox(must(b.ProjectAll(must(b.LiftAll(z)))), z, 1e-13) {
		t.Error("Project is not JᵀVᵀJ, or does not undo Lift")
	}
	if !mat.Equal(must(must(NewBasis(b.Matrix())).ProjectAll(x)), z) {
		t.Error("a basis rebuilt from its matrix projects differently")
	}
	full, reduced := x.RawRowView(0), z.RawRowView(0)
	if n := testing.AllocsPerRun(10, func() { _, _ = b.Project(reduced, full), b.Lift(full, reduced) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestReducedWaveFollowsTheFullOne(t *testing.T) {
	wave := hamilton.Wave(1000)
	snapshots := must(wave.Snapshots(2))
	b := must(ComplexSVD(t.Context(), snapshots, Modes(2)))
	small := b.System(wave)
	if _, ok := small.(hamilton.QuadraticSystem); !ok {
		t.Errorf("the reduced wave is a %T", small)
	}
	x := snapshots.RawRowView(1)
	got := must(hamilton.Rollout(t.Context(), b.Map(hamilton.ImplicitMidpoint(small, 0.1).Substeps(10)), x, 60)).Last()
	want := must(hamilton.Rollout(t.Context(), hamilton.ImplicitMidpoint(wave, 0.1).Substeps(10), x, 60)).Last()
	if gap := floats.Distance(got, want, 2) / floats.Norm(want, 2); gap > 1e-10 {
		t.Errorf("relative error %g", gap)
	}
}

func TestReducedNonlinearSystem(t *testing.T) {
	chain, z := hamilton.Chain(20), []float64{0.3, -1, 0.5, 0.2, 0.7, -0.4}
	for name, build := range builders {
		b := must(build(t.Context(), decaying(8, 40, 8, 0.8), Modes(3)))
		small, g := b.System(chain), make([]float64, 6)
		if hamilton.IsSeparable(small) != (name == "CotangentLift") {
			t.Errorf("%s: wrong about being separable", name)
		}
		small.Gradient(g, z)
		if want := fd.Gradient(nil, small.Energy, z, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(g, want, 1e-8) {
			t.Errorf("%s: gradient %v, want %v", name, g, want)
		}
		x := must(b.LiftAll(mat.NewDense(1, 6, slices.Clone(z)))).RawRowView(0)
		end := must(hamilton.Rollout(t.Context(), b.Map(hamilton.Flow(small, 0.5)), x, 10)).Last()
		if drift := chain.Energy(end) - small.Energy(z); math.Abs(drift) > 1e-11 || floats.Distance(end, x, 2) < 0.1 {
			t.Errorf("%s: the full energy changed by %g, or the state did not move", name, drift)
		}
	}
}
