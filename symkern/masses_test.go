package symkern_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
)

// TestMassesAreAScalingOfTheMomenta compares a model of velocities with the model of
// momenta, whose states are converted by hand.
func TestMassesAreAScalingOfTheMomenta(t *testing.T) {
	for _, kind := range modelKinds {
		if !slices.Contains([]string{"plain-4d", "angles", "damped", "variable-step", "stages", "reduced"}, kind.name) {
			continue
		}
		t.Run(kind.name, func(t *testing.T) {
			momenta := must(symkern.Load(fixturePath(kind.name)))
			d := momenta.Dim()
			factor := slices.Repeat([]float64{1}, d) // from a velocity to its momentum
			for k := d / 2; k < d; k++ {
				factor[k] = 3.7 * float64(k)
			}
			// The first masses are replaced, and the model goes through a file.
			m := must(must(momenta.WithMasses(9)).WithMasses(factor[d/2:]...))
			m = must(loadBytes(t.TempDir(), savedBytes(t, m)))
			velocity := func(x []float64) []float64 { return floats.DivTo(make([]float64, d), x, factor) }
			near := func(what string, got, want []float64) {
				t.Helper()
				// Large kernel coefficients magnify the rounding of the conversion.
				if off := floats.Distance(got, want, 2); !(off <= 1e-11*(1+floats.Norm(want, 2))) {
					t.Errorf("%s is %v, not %v", what, got, want)
				}
			}

			from, to := kind.data().States()
			from, to = mat.DenseCopyOf(from.Slice(0, 10, 0, d)), mat.DenseCopyOf(to.Slice(0, 10, 0, d))
			to.Apply(func(_, _ int, v float64) float64 { return v + 0.01 }, to)
			for i := range 10 {
				x := from.RawRowView(i)
				near("a step", imageOf(m, velocity(x)), velocity(imageOf(momenta, x)))
				near("a step back", imageOf(m.Inverse(), velocity(x)), velocity(imageOf(momenta.Inverse(), x)))
				got, want := new(mat.Dense), new(mat.Dense)
				if m.Jacobian(got, velocity(x)) != nil || momenta.Jacobian(want, x) != nil {
					t.Fatal("there is no Jacobian")
				}
				got.Apply(func(r, c int, v float64) float64 { return v * factor[r] / factor[c] }, got)
				near("the Jacobian", got.RawMatrix().Data, want.RawMatrix().Data)
				for _, shift := range []float64{0, 0.3, 50} {
					y := slices.Clone(x)
					y[d-1] += shift
					got, want := must(m.Trust(velocity(y))), must(momenta.Trust(y))
					if got.Inside != want.Inside || m.Covers(velocity(y)) != want.Inside || shift == 50 && got.Inside {
						t.Errorf("at %v the trust is %+v, not %+v", y, got, want)
					}
					// In the span of a basis, the estimate is itself a rounding error.
					if got.Error != want.Error && !(math.Abs(got.Error-want.Error) < 1e-14+1e-6*want.Error) {
						t.Errorf("at %v the estimate is %v, not %v", y, got.Error, want.Error)
					}
				}
			}

			pairs := must(symkern.FromPairs(from, to, m.StepSize()))
			got := must(m.Check(t.Context(), transformed(pairs, func(k int, v float64) float64 { return v / factor[k] })))
			want := must(momenta.Check(t.Context(), pairs))
			near("the errors", got.ByCoordinate, velocity(want.ByCoordinate))
			near("the counts", []float64{float64(got.Outside), float64(got.Failed)}, []float64{float64(want.Outside), float64(want.Failed)})
			t.Run("relative error", func(t *testing.T) {
				if !(math.Abs(got.Relative/want.Relative-1) < 1e-9) {
					t.Errorf("it is %v, not %v", got.Relative, want.Relative)
				}
			})
		})
	}
}

func TestOneMassServesEveryPosition(t *testing.T) {
	if !bytes.Equal(savedBytes(t, withMasses("plain-6d", 2)), savedBytes(t, withMasses("plain-6d", 2, 2, 2))) {
		t.Error("one mass gives another model than three of it")
	}
}

func TestMassesReplaceTheCommandsNoteAndLeaveTheOriginal(t *testing.T) {
	m := must(symkern.Load(fixturePath("poor"))).WithNote("mass", "[2]").WithNote("origin", "a test")
	before := savedBytes(t, m)
	if v := must(m.WithMasses(2)); v.Note("mass") != "" || v.Note("origin") != "a test" {
		t.Errorf("the notes are %q and %q", v.Note("mass"), v.Note("origin"))
	}
	if !bytes.Equal(savedBytes(t, m), before) {
		t.Error("the original changed")
	}
}

func TestBadMasses(t *testing.T) {
	m := must(symkern.Load(fixturePath("plain-6d")))
	wantError(t, errorOf(m.WithMasses()), "0 masses", "3 positions")
	wantError(t, errorOf(m.WithMasses(1, 2)), "2 masses")
	for _, mass := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		wantError(t, errorOf(m.WithMasses(1, mass, 1)), "positive")
	}
	wantError(t, errorOf((*symkern.Model)(nil).WithMasses(1)), "no model")
}
