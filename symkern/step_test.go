package symkern_test

import (
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

func jacobianOf(m *symkern.Model, x []float64) *mat.Dense {
	var d mat.Dense
	if err := m.Jacobian(&d, x); err != nil {
		panic(err)
	}
	return &d
}

// symplecticDefect returns ‖DᵀJD − γJ‖ over ‖D‖².
func symplecticDefect(d *mat.Dense, gamma float64) float64 {
	dim, _ := d.Dims()
	j := mat.NewDense(dim, dim, nil)
	for i := range dim / 2 {
		j.Set(i, dim/2+i, 1)
		j.Set(dim/2+i, i, -1)
	}
	var defect mat.Dense
	defect.Product(d.T(), j, d)
	j.Scale(gamma, j)
	defect.Sub(&defect, j)
	return defect.Norm(2) / (d.Norm(2) * d.Norm(2))
}

func TestStepIsSymplecticHoweverWellItFits(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		if reduced, basis := m.Reduced(); basis != nil {
			m, states = reduced, must(basis.ProjectAll(states))
		}
		worst := 0.0
		for i := range states.RawMatrix().Rows {
			worst = max(worst, symplecticDefect(jacobianOf(m, states.RawRowView(i)), m.Summary().Contraction))
		}
		atMost(t, "the symplectic defect", worst, 1e-13)
	})
}

func TestJacobianAgreesWithFiniteDifferences(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		const h = 1e-4
		worst := 0.0
		for i := range states.RawMatrix().Rows {
			x := states.RawRowView(i)
			d := jacobianOf(m, x)
			for k := range x {
				column := make([]float64, len(x))
				for shift, weight := range map[float64]float64{-2: 1, -1: -8, 1: 8, 2: -1} {
					y := slices.Clone(x)
					y[k] += shift * h
					floats.AddScaled(column, weight/(12*h), imageOf(m, y))
				}
				worst = max(worst, floats.Distance(column, mat.Col(nil, k, d), 2))
			}
		}
		atMost(t, "the largest difference", worst, 1e-6)
	})
}

func TestBackwardStepUndoesAForwardOne(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		worst := 0.0
		for i := range states.RawMatrix().Rows {
			x := states.RawRowView(i)
			worst = max(worst, floats.Distance(imageOf(m.Inverse(), imageOf(m, x)), x, 2))
		}
		atMost(t, "the distance from the start", worst, 1e-10)
	})
}

func TestEveryWayToStepAgrees(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		// 36 rows are more than one batch.
		all := mat.NewDense(36, m.Dim(), slices.Repeat(states.RawMatrix().Data, 3))
		runs := must(hamilton.Rollouts(t.Context(), m, all, 1))
		if err := m.StepAll(all, all); err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for i, run := range runs {
			x := slices.Clone(run.State(0))
			later := must(m.StateAt(t.Context(), x, m.StepSize()))
			if err := m.Step(x, x); err != nil {
				t.Fatal(err)
			}
			for _, got := range [][]float64{run.Last(), all.RawRowView(i), later} {
				worst = max(worst, floats.Distance(got, x, 2))
			}
		}
		atMost(t, "the largest difference from Step", worst, 1e-10)
	})
}

func TestStepAllocatesNothing(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector empties pools at random")
	}
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		x, dst, all := states.RawRowView(1), make([]float64, m.Dim()), mat.DenseCopyOf(states)
		var err error
		n := testing.AllocsPerRun(20, func() { err = errors.Join(m.Step(dst, x), m.StepBack(dst, dst), m.StepAll(all, states)) })
		if n > 0 || err != nil {
			t.Errorf("%v allocations, with the error %v", n, err)
		}
	})
}

// The map of S = p + qp²/2 must solve p₁ = p₀ − p₁²/2, which has no root for
// p₀ < −1/2. From p₀ < 0 the momentum falls until it gets there.
func TestUnsolvableStepKeepsTheTrajectorySoFar(t *testing.T) {
	fold := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[1] = math.Sqrt(1+2*x[1]) - 1
		dst[0] = x[0] + 1 + x[0]*dst[1]
		return nil
	})
	box := hamilton.Box{Min: []float64{-1, -0.3}, Max: []float64{8, 0.3}}
	m := must(symkern.Learn(must(symkern.SampleMap(fold).Box(box).Halton(200).Build())).Tolerance(1e-9).Fit())
	x0 := []float64{0, -0.1}
	want, _ := hamilton.Rollout(t.Context(), fold, x0, 100)
	got, err := m.Rollout(t.Context(), x0, 100)
	failure, ok := errors.AsType[*hamilton.StepError](err)
	if !ok || !errors.Is(err, hamilton.ErrNoSolution) {
		t.Fatalf("the error is %v", err)
	}
	wantError(t, err, "step ", "outside the training data", "p from -0.")
	if got.Len() != want.Len() || failure.Step != got.Len() || !slices.Equal(failure.State, got.Last()) || got.Leaves < 1 {
		t.Fatalf("kept %d states of %d, leaving the data at %d: %v", got.Len(), want.Len(), got.Leaves, err)
	}
	atMost(t, "the error of the last state", floats.Distance(got.Last(), want.Last(), 2), 1e-6)

	x := slices.Clone(got.Last())
	all := mat.NewDense(2, 2, slices.Concat(x0, x))
	wantError(t, m.Step(x, x), "no solution")
	wantError(t, m.StepAll(all, all), "row 1", "no solution")
	wantError(t, m.Jacobian(&mat.Dense{}, x), "no solution")
	if !slices.Equal(all.RawMatrix().Data, slices.Concat(x0, got.Last())) || !slices.Equal(x, got.Last()) {
		t.Errorf("a failed step changed its destination to %v and %v", x, all.RawMatrix().Data)
	}
}

func TestFarStatesGiveAnErrorOrFiniteNumbers(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		for _, factor := range []float64{5, -100, 1e8, 1e30, 1e59, 1e300} {
			x, dst := floats.ScaleTo(make([]float64, m.Dim()), factor, states.RawRowView(3)), make([]float64, m.Dim())
			for _, step := range []func(dst, x []float64) error{m.Step, m.StepBack} {
				if err := step(dst, x); err == nil && !(floats.Norm(dst, 1) < math.Inf(1)) {
					t.Errorf("%v goes to %v with no error", x, dst)
				}
			}
			if trust, err := m.Trust(x); err == nil && (math.IsNaN(trust.Error) || trust.Inside && factor > 5) {
				t.Errorf("%v has the trust %+v", x, trust)
			}
		}
	})
}

// A flat kernel has huge coefficients, whose rounding noise Newton's method must accept.
func TestStepSolvesDespiteHugeCoefficients(t *testing.T) {
	data := must(librations(0.1).Halton(1500).Build())
	m := must(symkern.Learn(data).Plain().Kernel(kernel.Gaussian(0.2)).MaxCenters(300).Fit())
	size := floats.Norm(must(m.Expansion()).Coefficients(), 2)
	if score := must(m.Check(t.Context(), data)); size < 1e6 || score.Failed > 0 {
		t.Errorf("coefficients of norm %.2g: %v", size, score)
	}
	atMost(t, "the symplectic defect", symplecticDefect(jacobianOf(m, []float64{1, 1}), 1), 1e-15*size)
}
