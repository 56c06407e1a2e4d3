package charts

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

func figureOf(t *testing.T, item Item) figure {
	t.Helper()
	c := item.(Chart)
	if c.err != nil {
		t.Fatal(c.err)
	}
	return c.fig
}

// The oscillator has D = cos 2ΔT, and its Hessian has the norm 4.
func TestResonancesMatchClosedForm(t *testing.T) {
	f := figureOf(t, gallery["Resonances"]())
	curve, roots := f.series[0], f.series[1]
	if want := apply(curve.x, func(dt float64) float64 { return math.Abs(math.Cos(2 * dt)) }); !floats.EqualApprox(curve.y, want, 1e-9) {
		t.Error("the curve is not |cos 2ΔT|")
	}
	if want := []float64{math.Pi / 4, 3 * math.Pi / 4, 5 * math.Pi / 4}; !floats.EqualApprox(roots.x, want, 1e-8) {
		t.Errorf("resonances at %v, want %v", roots.x, want)
	}
	if got := f.marks[0].at; math.Abs(got-math.Ln2/4) > 1e-12 {
		t.Errorf("ΔT⋆ at %v", got)
	}
}

func TestBoundLiesAboveTheLeastResidual(t *testing.T) {
	f := figureOf(t, gallery["GreedyConvergence"]())
	training, validation, bound := f.series[0], f.series[1], f.series[2]
	if training.stroke != solid || validation.stroke != dashed || !f.x.log || !f.y.log || len(bound.x) < 40 {
		t.Errorf("strokes %d and %d, and %d values of the bound", training.stroke, validation.stroke, len(bound.x))
	}
	for i, m := range bound.x {
		if least := slices.Min(training.y[:int(m)]); bound.y[i] < least {
			t.Errorf("at %v centers the bound is %v and the least residual %v", m, bound.y[i], least)
		}
	}
}

func TestPhasePortraitFollowsLevelSets(t *testing.T) {
	for k, s := range figureOf(t, PhasePortrait(swings()...).Plane(1, 0)).series {
		for i := range s.x {
			if got, want := pendulum.Energy([]float64{s.y[i], s.x[i]}), 9.81*(1-math.Cos(float64(k+1))); math.Abs(got-want) > 1e-4 {
				t.Fatalf("orbit %d has the energy %v at point %d, want %v", k, got, i, want)
			}
		}
	}
}

func TestSpectrumSumsToTheTrace(t *testing.T) {
	// Each diagonal entry of a Gaussian's Gramian is 2ε².
	if got := floats.Sum(figureOf(t, Spectrum(gramianOf(kernel.Gaussian(0.5), 40))).series[0].y); math.Abs(got-40*2*0.25) > 1e-9 {
		t.Errorf("the eigenvalues sum to %v", got)
	}
}

// A center's point is the mixed argument of a pair.
func TestCentersLieOnSamples(t *testing.T) {
	f := figureOf(t, Centers(plainModel(), pairs()))
	samples, centers := f.series[0], 0
	for _, s := range f.series[1:] {
		for i, q := range s.x {
			centers++
			if k := floats.NearestIdx(samples.x, q); math.Hypot(samples.x[k]-q, samples.y[k]-s.y[i]) > 1e-12 {
				t.Errorf("the center (%v, %v) is no sample", q, s.y[i])
			}
		}
	}
	if centers != plainModel().Summary().Centers {
		t.Errorf("%d centers are drawn of %d", centers, plainModel().Summary().Centers)
	}
}

func TestErrorMapSpendsItsColoursOnTheBulk(t *testing.T) {
	s := sceneOf(t, ErrorMap(plainModel(), pairs()))
	values := slices.Sorted(slices.Values(s.frames[0].series[0].values))
	if median, top := s.color.unit(values[len(values)/2]), s.color.unit(values[len(values)-1]); median > 0.8 || math.Abs(top-1) > 1e-12 {
		t.Errorf("the median is at %.2f of the colour bar and the largest error at %.2f", median, top)
	}
}

func TestErrorOverTimeGivesAStepOneColour(t *testing.T) {
	var got []string
	for _, s := range figureOf(t, ErrorOverTime(comparison())).series {
		got = append(got, s.name+"/"+string(rune('0'+s.color))+"/"+[]string{"solid", "dashed"}[s.stroke])
		if slices.Min(s.y) <= 0 {
			t.Errorf("%s keeps the zero at t = 0", s.name)
		}
	}
	want := []string{"learned, ΔT = 0.1/0/solid", "midpoint, ΔT = 0.1/0/dashed", "learned, ΔT = 0.05/1/solid", "midpoint, ΔT = 0.05/1/dashed"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestWaveStopsAtSharedTimes(t *testing.T) {
	frames := figureOf(t, gallery["Wave"]()).frames
	last := frames[len(frames)-1]
	if len(frames) != 61 || !slices.Equal(last.series[0].y, plucked()[0].Last()[:150]) || !slices.Equal(last.series[1].y, plucked()[1].Last()[:150]) {
		t.Errorf("%d frames, the last at t = %v", len(frames), last.at)
	}
}

func TestFitReportNamesFriction(t *testing.T) {
	html, err := fragment(gallery["FitReport"]())
	for _, want := range []string{"The model is not reliable", "friction", "A rollout beside the data"} {
		if !strings.Contains(html, want) {
			t.Errorf("no %q in the report (%v)", want, err)
		}
	}
}

// A failed call returns nil, which a notebook may pass on.
func TestMissingResultsNameTheirSource(t *testing.T) {
	var run *hamilton.Trajectory
	var prediction *symkern.Prediction
	for i, item := range []Item{
		Centers(nil, nil), Centers(plainModel(), nil), Convergence(), Convergence(nil), EnergyError(nil), ErrorMap(nil, nil),
		ErrorOverTime(), ErrorTable(nil), FitReport(nil, nil), Gramian(nil), GreedyConvergence(nil), Lyapunov(nil),
		PhasePortrait(run), Poincare(nil), PowerFunction(nil, pendulum.Box()), Resonances(nil, nil), SeparableVersusMixed(nil),
		ShapeSearch(nil), SingularValues(nil), SpaceTime(prediction), Spectrum(nil), StepScan(nil), Summary(nil),
		PhasePortrait((*symkern.Dataset)(nil)), PhasePortrait((*symkern.Model)(nil)), Trajectory((*symkern.Dataset)(nil)),
		DataAndPrediction(nil, pairs()), DataAndPrediction(plainModel(), nil), Orbits(nil, 1),
		Trajectory(prediction), TrustMap(nil, pendulum.Box()), Wave(run), WorkPrecision(nil), Convergence(nil).WithBound().Plane(0, 1),
	} {
		if _, err := fragment(item); err == nil || !strings.Contains(err.Error(), "check the error that") {
			t.Errorf("item %d: got %v", i, err)
		}
	}
}

func TestMisuseNamesTheRemedy(t *testing.T) {
	odd := &hamilton.Trajectory{StepSize: 1, States: mat.NewDense(2, 3, nil)}
	for want, item := range map[string]Item{
		"they run from 0 to 1":          Trajectory(swings()[0], 2),
		"give runs of one system":       PhasePortrait(swings()[0], chainRun()),
		"give an even number":           PhasePortrait(odd),
		"two different coordinates":     PhasePortrait(chainRun()).Plane(1, 1),
		"a chart of phase space":        sampleLines().Plane(0, 1),
		"call WithBound on":             sampleLines().WithBound(),
		"draw its ErrorMap":             Centers(trendModel(), pairs()),
		"its kernel was given":          ShapeSearch(shortModel()),
		"the model's 2 coordinates":     TrustMap(plainModel(), hamilton.Cube(4, 1)),
		"does not suit the centers":     PowerFunction(gramianOf(kernel.Gaussian(0.5), 5), hamilton.Cube(4, 1)),
		"give at most one for each":     PhasePortrait(swings()[0]).Names("a", "b"),
		"draw them with PhasePortrait":  Trajectory(pairs()),
		"the result of its Rollout":     Wave(plainModel()),
		"join them with SideBySide":     PhasePortrait(plainModel(), plainModel()),
		"give two coordinates or none":  DataAndPrediction(plainModel(), pairs(), 1),
		"trained for the step":          DataAndPrediction(shortModel(), pairs()),
		"start 1 of Orbits":             Orbits(plainModel(), 5, []float64{1, 0}, []float64{1}),
		"let PhasePortrait(model) pick": Orbits(plainModel(), 5),
		"call it after Line":            Chart{}.Dashed(),
	} {
		if _, err := fragment(item); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
