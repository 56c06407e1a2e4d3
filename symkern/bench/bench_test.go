package main

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestWrittenOutLoopsAreTheMidpointRule(t *testing.T) {
	from, want := must(librations(t.Context()).Uniform(200, 1).Integrator(paperIntegrator).Build()).States()
	for _, m := range []hamilton.Map{tunedMidpoint{}, iteratedMidpoint{}} {
		for i := range 200 {
			got := make([]float64, 2)
			if err := m.Step(got, from.RawRowView(i)); err != nil || !floats.EqualApprox(got, want.RawRowView(i), 1e-13) {
				t.Fatalf("%T gives %v (%v); want %v", m, got, err, want.RawRowView(i))
			}
		}
	}
}

func TestLargestResidualIsTheGreedyLoops(t *testing.T) {
	data := must(chain(t.Context(), 3).Uniform(200, 1).Build())
	model := must(symkern.Learn(data).Plain().Kernel(kernel.Gaussian(0.5)).MaxCenters(40).Validation(0).Greedy(greedy.Exact).Fit())
	if got, want := must(largestResidual(model, data)), model.History()[39].Training; math.Abs(got/want-1) > 1e-8 {
		t.Errorf("the residual is %g; the recurrence has %g", got, want)
	}
}

func TestBestTakesTurnsAndKeepsTheShortest(t *testing.T) {
	times := []float64{5, 2, 3, 7, 4, 1}
	next := func() (seconds float64, _ error) {
		seconds, times = times[0], times[1:]
		return seconds, nil
	}
	if got := must(best(t.Context(), 3, next, per(2, next))); !slices.Equal(got, []float64{3, 0.5}) {
		t.Errorf("the best times are %v; want [3 0.5]", got)
	}
	broken := errors.New("broken")
	if _, err := best(t.Context(), 1, func() (float64, error) { return 0, broken }); !errors.Is(err, broken) {
		t.Errorf("the error is %v; want the trial's", err)
	}
}

func TestVerdict(t *testing.T) {
	fast, slow := side{Seconds: 1}, side{Seconds: 10}
	for i, c := range []struct {
		row
		want string
	}{
		{row{Ours: fast, Theirs: slow}, ""},
		{row{Ours: fast, Theirs: slow, AtLeast: 10}, "met"},
		{row{Ours: fast, Theirs: slow, AtLeast: 11}, "missed"},
		{row{Ours: fast, Theirs: slow, AtLeast: 2, Also: condition{"as accurate", false}}, "missed"},
		{row{Ours: slow, Theirs: fast, AtMost: 12}, "met"},
		{row{Ours: slow, Theirs: fast, AtMost: 9}, "missed"},
		{row{Ours: slow, Theirs: fast, Also: condition{"the same subspace", true}}, "met"},
	} {
		if got := c.verdict(); got != c.want {
			t.Errorf("case %d is %q; want %q", i, got, c.want)
		}
	}
}

func TestBreakEvenPicksTheFastestRivalThatIsAsAccurate(t *testing.T) {
	at := func(method string, seconds, err float64) point {
		return point{Method: method, side: side{seconds, err}, Learning: 100}
	}
	got := breakEvens([]point{
		at(learnedMethod, 2, 1e-6), at(learnedMethod, 3, 1e-5), // The second is beaten by the first.
		at("slow", 9, 1e-12), at("slow", 1, 1e-3), at("slow", 6, 1e-7),
		at("fast", 1, 1e-9),
		at("crude", 1, 1e-2), at("crude", 1.5, 1e-3),
	})
	if len(got) != 1 {
		t.Fatalf("%d models; want 1", len(got))
	}
	want := []string{"6 s at 1.0e-7: repaid after 2.5e1 steps", "1 s at 1.0e-9: **the integrator wins**", "1.5 s at 1.0e-3: faster, but less accurate"}
	if cells := apply(got[0].Rivals, func(r rival) string { return r.against(got[0].Model) }); !slices.Equal(cells, want) {
		t.Errorf("the rivals are %q; want %q", cells, want)
	}
}

func TestOutsideIsTheSineOfTheAngle(t *testing.T) {
	sin, cos := math.Sincos(0.3)
	x, v := mat.NewDense(1, 3, []float64{2 * cos, 0, 2 * sin}), mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 0})
	if got := outside(x, v); math.Abs(got-sin) > 1e-15 {
		t.Errorf("%g lies outside; want %g", got, sin)
	}
}

func TestDistanceIsTheWorstMean(t *testing.T) {
	run := func(states ...float64) *hamilton.Trajectory {
		return &hamilton.Trajectory{States: mat.NewDense(2, 2, states)}
	}
	rest := run(0, 0, 0, 0)
	if got := distance([]*hamilton.Trajectory{run(3, 4, 0, 1), run(0, 1, 4, 0)}, []*hamilton.Trajectory{rest, rest}); got != 3 {
		t.Errorf("the distance is %g; want 3", got)
	}
}

func TestUnknownSectionIsNamed(t *testing.T) {
	if got := names(must(choose([]string{"pymor", "step"}))); got != "step, pymor" {
		t.Errorf("the sections are %s", got)
	}
	if _, err := choose([]string{"steps"}); err == nil || !strings.Contains(err.Error(), `"steps"`) {
		t.Errorf("the error is %v; want it to name the section", err)
	}
}

// A fresh clone has no real data, which leaves a contest out. A wrong folder is an error.
func TestAbsentDataNameTheVariable(t *testing.T) {
	for dir, leftOut := range map[string]bool{"": true, filepath.Join(t.TempDir(), "absent"): false} {
		t.Setenv("SYMKERN_DATA", dir)
		_, _, err := new(bench).sectionPairs(t.Context())
		if err == nil || !strings.Contains(err.Error(), "SYMKERN_DATA") || errors.Is(err, errNoData) != leftOut {
			t.Errorf("with the folder %q the error is %v", dir, err)
		}
	}
}

func TestDuelIsAtEqualError(t *testing.T) {
	at := func(method string, seconds, err float64) point {
		return point{Method: method, side: side{seconds, err}}
	}
	points := []point{at(learnedMethod, 1, 1e-5), at(learnedMethod, 2, 1e-7), at("heyoka", 3, 1e-4), at("heyoka", 4, 1e-7), at("heyoka", 9, 1e-12)}
	if r := (duel{alone: 1.5}).row(points, 1e-6, false); r.ratio() != 2 || r.verdict() != "met" {
		t.Errorf("within reach, the ratio is %v and the verdict %q", r.ratio(), r.verdict())
	}
	if r := (duel{alone: 1.5}).row(points, 1e-11, false); r.ratio() != 2 || r.verdict() != "missed" {
		t.Errorf("out of reach, the ratio is %v and the verdict %q", r.ratio(), r.verdict())
	}
}

func TestMeansSeeASmallGrowth(t *testing.T) {
	const rate, steps = 1e-13, 3 * driftWindow
	sin, cos := math.Sincos(1)
	spiral := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[0], dst[1] = (1+rate/2)*(cos*x[0]+sin*x[1]), (1+rate/2)*(cos*x[1]-sin*x[0])
		return nil
	})
	first, last, err := orbit{start: []float64{1, 0}, action: func(x []float64) float64 { return x[0] * x[0] }}.means(t.Context(), spiral, steps)
	if got := (last/first - 1) / (steps - driftWindow); err != nil || math.Abs(got/rate-1) > 0.01 {
		t.Errorf("the growth in a step is %g (%v); want %g", got, err, rate)
	}
}
