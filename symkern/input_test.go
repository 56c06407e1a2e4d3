package symkern_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// A refusal is an error and a part of its text.
type refusal struct {
	err  error
	want string
}

func wantRefusals(t *testing.T, cases []refusal) {
	t.Helper()
	for _, c := range cases {
		wantError(t, c.err, c.want)
	}
}

var quickFit = plainWith(kernel.Gaussian(0.6), 30)

func TestBadPairsAreRefused(t *testing.T) {
	good := modelKinds[0].data()
	from, to := good.States()
	spoiled := func(v float64) *mat.Dense {
		m := mat.DenseCopyOf(to)
		m.Set(7, 1, v)
		return m
	}
	odd := mat.NewDense(120, 3, nil)
	var none *symkern.Dataset
	wantRefusals(t, []refusal{
		{errorOf(symkern.FromPairs(spoiled(math.NaN()), to, 0.1)), "row 7, column 1 of the starts is NaN"},
		{errorOf(symkern.FromPairs(spoiled(math.Inf(-1)), to, 0.1)), "of the starts is -Inf"},
		{errorOf(symkern.FromPairs(from, spoiled(1e200), 0.1)), "rescale"},
		{errorOf(symkern.FromPairs(from, to.Slice(0, 100, 0, 2), 0.1)), "120×2 but the images 100×2"},
		{errorOf(symkern.FromPairs(from, mat.NewDense(120, 4, nil), 0.1)), "120×4"},
		{errorOf(symkern.FromPairs(odd, odd, 0.1)), "odd number"},
		{errorOf(symkern.FromPairs(nil, to, 0.1)), "no states"},
		{errorOf(symkern.FromPairs(from, (*mat.Dense)(nil), 0.1)), "no states"},
		{errorOf(symkern.FromPairs(&mat.Dense{}, to, 0.1)), "no states"},
		{errorOf(symkern.FromPairs(from, to, 0)), "positive"},
		{errorOf(symkern.FromPairs(from, to, -0.1)), "positive"},
		{errorOf(symkern.FromPairs(from, to, math.NaN())), "positive"},
		{errorOf(symkern.FromSections(0.1, from)), "1 sections"},
		{errorOf(symkern.FromTrajectories(0.1)), "no pairs"},
		{errorOf(symkern.FromTrajectories(0.1, from.Slice(0, 1, 0, 2))), "at least two states"},
		{errorOf(symkern.FromTrajectories(0.1, from, mat.NewDense(3, 4, nil))), "run 1 has 4 columns"},
		{errorOf(symkern.FromTable(nil)), "no pairs"},
		{errorOf(good.WithNames("q")), "1 names"},
		{errorOf(good.WithSteps([]float64{1})), "1 steps for 120"},
		{errorOf(good.WithSteps(make([]float64, 120))), "positive"},
		{errorOf(good.WithParam("", make([]float64, 120))), "name"},
		{errorOf(good.Slice(5, 121)), "of 120"},
		{errorOf(none.WithNames()), "no data set"},
	})
}

func TestBadFitsAreRefused(t *testing.T) {
	data := modelKinds[0].data()
	l, still := symkern.Learn(data), mat.NewDense(20, 2, nil)
	_, images := must(data.Slice(0, 20)).States()
	wide := must(symkern.FromPairs(mat.NewDense(10, 66, nil), mat.NewDense(10, 66, nil), 1))
	wantRefusals(t, []refusal{
		{errorOf(symkern.Learn(nil).Fit()), "no data set"},
		{errorOf(symkern.Learner{}.Fit()), "no data set"},
		{errorOf(symkern.Learn(must(data.Slice(0, 3))).Fit()), "too few pairs"},
		{errorOf(symkern.Learn(must(symkern.FromPairs(still, still, 1))).Fit()), "1 distinct"},
		{errorOf(symkern.Learn(must(symkern.FromPairs(still, images, 1))).Fit()), "same state"},
		{errorOf(symkern.Learn(wide).Fit()), "Learner.Reduce"},
		{errorOf(l.MaxCenters(0).Validation(2).Fit()), "0 centers"}, // the first error
		{errorOf(l.Validation(math.NaN()).Fit()), "validation"},
		{errorOf(l.Regulariser(-1).Fit()), "regulariser"},
		{errorOf(l.Kernel(kernel.Gaussian(1, 2, 3)).Fit()), "3 shape parameters"},
		{errorOf(l.Kernel(kernel.Named("cubic")).Fit()), "unknown kernel"},
		{errorOf(l.Angles(2).Fit()), "coordinate 2"},
		{errorOf(l.Damped().Reversible().Fit()), "not both"},
		{errorOf(l.Basis(nil).Fit()), "basis"},
		{errorOf(l.Reduce(2).Fit()), "modes"},
		{errorOf(symkern.Learn(recorded(data)).Stages(2).Fit()), "FromSections"},
	})
}

func TestBadSamplingIsRefused(t *testing.T) {
	s := symkern.Sample(pendulum).Step(0.1).Halton(10)
	wantRefusals(t, []refusal{
		{errorOf(symkern.Sampler{}.Build()), "nothing to sample"},
		{errorOf(symkern.Sample(nil).Step(0.1).Build()), "nil"},
		{errorOf(symkern.SampleMap(nil).Build()), "nil"},
		{errorOf(symkern.SampleFamily(nil).Step(0.1).Build()), "nil"},
		{errorOf(symkern.Sample(pendulum).Build()), "Step("},
		{errorOf(s.Step(0).Build()), "positive"},
		{errorOf(s.Steps(0.2, 0.1).Build()), "smaller first"},
		{errorOf(s.Halton(0).Build()), "0"},
		{errorOf(s.Grid(3, 3, 3).Build()), "3"},
		{errorOf(s.BelowEnergy(-1).Build()), "empty"},
		{errorOf(s.Box(hamilton.Cube(4, 1)).Build()), "4 coordinates"},
		{errorOf(s.Where(nil).Build()), "nil"},
		{errorOf(s.Integrator(nil).Build()), "nil"},
		{errorOf(s.Integrator(symkern.MicroSteps(0)).Build()), "micro step"},
		{errorOf(symkern.SampleMap(kickedRotor).Build()), "no box"},
		{errorOf(symkern.SampleMap(kickedRotor).BelowEnergy(1).Build()), "needs a system"},
		{errorOf(symkern.SampleFamily(func(p []float64) hamilton.System { return pendulum.Gravity(p[0]) }).Step(0.1).Build()), "call Param"},
	})
}

func TestBadCallsOfAModelAreRefused(t *testing.T) {
	m, family := must(symkern.Load(fixturePath("plain"))), must(symkern.Load(fixturePath("parameters")))
	x, nan := []float64{0.1, 0.1}, []float64{0, math.NaN()}
	cases := []refusal{
		{m.Step(x, x[:1]), "1 entries"},
		{m.Step(nil, x), "dst"},
		{m.StepBack(x, nan), "not finite"},
		{m.StepAll(nil, nil), "2 columns"},
		{m.StepAll(mat.NewDense(1, 2, nil), mat.NewDense(1, 4, nil)), "4 entries"},
		{m.Jacobian(mat.NewDense(3, 3, nil), x), "2×2"},
		{errorOf(m.Trust(nan)), "not finite"},
		{errorOf(m.Rollout(t.Context(), x, -1)), "-1"},
		{errorOf(m.At(0.2)), "0.1 alone"},
		{errorOf(m.StateAt(t.Context(), x, 0.25)), "no equal steps"},
		{errorOf(m.Check(t.Context(), modelKinds[1].data())), "4 coordinates"},
		{family.Step(x, x), "g has no value"},
		{errorOf(family.With("g", 20)), "outside the trained range"},
		{errorOf(family.With("mass", 1)), "it has [g]"},
		{errorOf(family.At(-0.07)), "outside the trained range"},
	}
	for _, none := range []*symkern.Model{nil, {}} {
		for _, err := range []error{
			none.Step(x, x), none.Jacobian(&mat.Dense{}, x), errorOf(none.At(1)), errorOf(none.Trust(x)),
			errorOf(none.StateAt(t.Context(), x, 1)), errorOf(none.Bound(0, 0)), errors.New(none.String()),
		} {
			cases = append(cases, refusal{err, "no model"})
		}
	}
	wantRefusals(t, cases)
}

func TestDuplicatePairsAreLeftOut(t *testing.T) {
	data := recorded(modelKinds[0].data())
	from, to := data.States()
	twice := func(m *mat.Dense) *mat.Dense { return mat.NewDense(240, 2, slices.Repeat(m.RawMatrix().Data, 2)) }
	m := must(quickFit(symkern.Learn(must(symkern.FromPairs(twice(from), twice(to), 0.1)))).Fit())
	x := []float64{1, 0.5}
	if got, want := imageOf(m, x), imageOf(must(quickFit(symkern.Learn(data)).Fit()), x); !slices.Equal(got, want) || !warns(m.Summary(), "120 duplicate") {
		t.Errorf("the image is %v, and without duplicates %v:\n%v", got, want, m)
	}
}

func TestNoPairSpansTwoTrajectories(t *testing.T) {
	runs := []mat.Matrix{mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}), mat.NewDense(1, 2, nil), mat.NewDense(2, 2, []float64{7, 9, 8, 10}).T()}
	data := must(symkern.FromTrajectories(0.5, runs...))
	from, to := data.States()
	points, targets := data.Mixed()
	for i, want := range [][]float64{{1, 2, 3, 4, 7, 8}, {3, 4, 5, 6, 9, 10}, {1, 4, 3, 6, 7, 10}, {-4, 4, -4, 4, -4, 4}} {
		if got := []*mat.Dense{from, to, points, targets}[i].RawMatrix().Data; !slices.Equal(got, want) {
			t.Errorf("matrix %d is %v; want %v", i, got, want)
		}
	}
}

func TestBuildersAreValues(t *testing.T) {
	// Three calls leave spare capacity in a list, which two branches could share.
	anywhere := func([]float64) bool { return true }
	base := symkern.Sample(pendulum).Step(0.1).Halton(40).Where(anywhere).Where(anywhere).Where(anywhere)
	up, down := base.Where(func(x []float64) bool { return x[1] > 0 }), base.Where(func(x []float64) bool { return x[1] < 0 })
	base.Step(-1)
	for i, s := range []symkern.Sampler{up, down, base} {
		from, _ := must(s.Build()).States()
		p := mat.Col(nil, 1, from)
		if hasUp, hasDown := slices.Max(p) > 0, slices.Min(p) < 0; hasUp != (i != 1) || hasDown != (i != 0) {
			t.Errorf("sampler %d has momenta from %v to %v", i, slices.Min(p), slices.Max(p))
		}
	}

	learner := quickFit(symkern.Learn(must(base.Build())))
	learner.MaxCenters(-1)
	if a, b := must(learner.MaxCenters(7).Fit()), must(learner.Fit()); a.Summary().Centers != 7 || b.Summary().Centers != 30 {
		t.Errorf("the branches gave\n%v\nand\n%v", a, b)
	}

	euler := hamilton.SymplecticEuler(pendulum, 0.1)
	comparer := symkern.Compare(pendulum).From(atRest(2, 1)).Until(0.1).Add("1", euler).Add("2", euler).Add("3", euler)
	first := comparer.Add("first", euler)
	comparer.Add("second", euler)
	if results := must(first.Run()).Results; len(results) != 4 || results[3].Name != "first" {
		t.Errorf("the first branch gave %v", results)
	}
}

func TestDataAndModelsKeepTheirOwnCopies(t *testing.T) {
	from, to := modelKinds[0].data().States()
	data := must(symkern.FromPairs(from, to, 0.1))
	from.Zero()
	returned, _ := data.States()
	returned.Zero()
	must(data.WithNames("a", "b"))
	kept, _ := data.States()
	if want, _ := modelKinds[0].data().States(); !mat.Equal(kept, want) || data.Names()[0] != "q" {
		t.Error("the data set changed")
	}

	m := must(symkern.Load(fixturePath("parameters")))
	before := savedBytes(t, m)
	must(must(m.With("g", 9)).At(0.06)).WithNote("a", "b")
	m.Names()[0], m.Params()[0].Min, m.Summary().RMS[0], m.Summary().Shape[0] = "x", 0, 7, 7
	m.History()[0].Power, m.Centers()[0].Point[0] = 7, 7
	if !slices.Equal(savedBytes(t, m), before) || m.Err() == nil {
		t.Error("the model changed")
	}
}

func TestFailingSimulatorKeepsTheFinishedPairs(t *testing.T) {
	lost := errors.New("the particle is lost")
	sim := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		if x[0] > 6.2 {
			return lost
		}
		return kickedRotor.Step(dst, x)
	})
	data, err := symkern.SampleMap(sim).Box(cylinder).Grid(30, 30).Build()
	if wantError(t, err, "no image for the state [6.28"); !errors.Is(err, lost) || data.Len() == 0 {
		t.Fatalf("got %v, and the error %v", data, err)
	}
	from, to := data.States()
	for i := range data.Len() {
		if !slices.Equal(to.RawRowView(i), imageOf(sim, from.RawRowView(i))) {
			t.Fatalf("pair %d is not finished", i)
		}
	}
}
