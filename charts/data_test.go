package charts

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

var (
	// Three swings of the pendulum, of which the second is the longest.
	recordedSwings = sync.OnceValue(func() *symkern.Dataset {
		swing := func(q float64, steps int) mat.Matrix {
			return must(hamilton.Rollout(background, hamilton.Flow(pendulum, 0.1), []float64{q, 0}, steps)).States
		}
		return must(must(symkern.FromTrajectories(0.1, swing(0.7, 60), swing(1.4, 90), swing(2, 60))).WithNames("angle", "spin"))
	})
	swingModel = sync.OnceValue(func() *symkern.Model { return must(symkern.Learn(recordedSwings()).Fit()) })
)

func init() {
	for name, build := range map[string]func() Item{
		"PortraitOfData":  func() Item { return SideBySide(PhasePortrait(pairs()), PhasePortrait(recordedSwings())) },
		"PortraitOfModel": func() Item { return SideBySide(PhasePortrait(trendModel()), PhasePortrait(swingModel())) },
		"DataAndPrediction": func() Item {
			return SideBySide(DataAndPrediction(trendModel(), pairs()), DataAndPrediction(swingModel(), recordedSwings()))
		},
		"Cards": func() Item {
			return Page{}.Add(Summary(swingModel()), Summary(dampedModel()), Orbits(swingModel(), 21, hamilton.State{1.4, 0}))
		},
	} {
		gallery[name] = sync.OnceValue(build)
	}
}

func TestDataAreDrawnWhole(t *testing.T) {
	from, to := pairs().States()
	if s := PhasePortrait(pairs()).fig.series; len(s) != 2 || !slices.Equal(s[0].x, mat.Col(nil, 0, from)) || !slices.Equal(s[1].y, mat.Col(nil, 1, to)) {
		t.Error("the portrait of pairs is not their starts and their images")
	}
	if s := PhasePortrait(recordedSwings()).fig.series; len(s) != 1 || len(s[0].x) != 61+91+61 {
		t.Error("the portrait of trajectories does not hold each state once")
	}
	if s := Trajectory(recordedSwings(), 0).fig.series[0]; len(s.y) != 91 || s.y[0] != 1.4 || math.Abs(s.x[90]-9) > 1e-12 {
		t.Errorf("Trajectory shows %d states from %g; want the longest swing", len(s.y), s.y[0])
	}
}

// The pendulum's orbits are the level sets of its energy.
func TestModelPortraitSpreadsOrbitsOverTheData(t *testing.T) {
	c := PhasePortrait(trendModel())
	if c.err != nil {
		t.Fatal(c.err)
	}
	if title := PhasePortrait(dampedModel()).fig.title; !strings.Contains(title, "unreliable") || strings.Contains(c.fig.title, "unreliable") {
		t.Errorf("the titles of a bad and a good model are %q and %q", title, c.fig.title)
	}
	levels := []float64{0, 15} // The data's least and greatest energy.
	for k, s := range c.fig.series {
		var e extent
		for i, q := range s.x {
			if e.include(s.y[i]*s.y[i]/2 + 9.81*(1-math.Cos(q))); !trendModel().Covers([]float64{q, s.y[i]}) {
				t.Fatalf("orbit %d leaves the training data", k)
			}
		}
		if levels = append(levels, e.lo); e.hi-e.lo > 1e-3 {
			t.Errorf("the energy of orbit %d runs from %g to %g", k, e.lo, e.hi)
		}
	}
	slices.Sort(levels)
	for i := range levels[1:] {
		if levels[i+1]-levels[i] > 15.0/4 {
			t.Errorf("the energies %.3g miss a quarter of the data's range", levels)
		}
	}
}

// From the corners of the pendulum's box, orbits leave the data within a few steps.
func TestShortOrbitsDoNotUseUpAPortrait(t *testing.T) {
	model := must(symkern.Learn(must(symkern.Sample(pendulum).Halton(600).Step(0.1).Build())).Tolerance(1e-6).Fit())
	all := PhasePortrait(model).fig.series
	if long := slices.DeleteFunc(slices.Clone(all), func(s series) bool { return s.color == muted }); len(long) < portraitOrbits/2 || len(all) != len(long)+1 {
		t.Errorf("%d of %d series are long orbits; want most, and one series of short ones", len(long), len(all))
	}
}

func TestPredictionLiesOnTheData(t *testing.T) {
	for name, c := range map[string]Chart{
		"pairs":        DataAndPrediction(trendModel(), pairs()),
		"trajectories": DataAndPrediction(trendModel(), recordedSwings(), 1),
	} {
		if c.err != nil {
			t.Fatal(c.err)
		}
		data, model := c.fig.series[0], c.fig.series[1]
		if gap := floats.Distance(data.y, model.y, math.Inf(1)); gap == 0 || gap > 1e-3 || !floats.EqualApprox(data.x, model.x, 1e-3) {
			t.Errorf("%s: the prediction is %g from the data", name, gap)
		}
	}
}

type measured struct{ names, units []string }

func (m measured) Names() []string { return m.names }
func (m measured) Units() []string { return m.units }

func TestAxesCarryNamesAndUnits(t *testing.T) {
	data, model := recordedSwings(), swingModel()
	for i, c := range []Chart{
		PhasePortrait(data), PhasePortrait(model), Orbits(model, 5, []float64{1, 0}), ErrorMap(model, data), TrustMap(model, pendulum.Box()),
		Trajectory(data, 1).XLabel("angle"), DataAndPrediction(model, data, 1).XLabel("angle"),
	} {
		if c.err != nil || c.fig.x.label != "angle" || c.fig.y.label != "spin" {
			t.Errorf("chart %d has the axes %q and %q, and the error %v", i, c.fig.x.label, c.fig.y.label, c.err)
		}
	}
	if got := PhasePortrait(must(data.WithUnits("rad", "rad/s"))).fig.y.label; got != "spin (rad/s)" {
		t.Errorf("the axis of a column with a unit reads %q", got)
	}
	for want, source := range map[string]measured{
		"x (m)|v [m/s]":   {[]string{"x", "v [m/s]"}, []string{"m", "m/s"}},
		"q₁ (m)|q₂|p₁|p₂": {[]string{"q1", "q2", "p1", "p2"}, []string{"m", "", "", ""}},
	} {
		if got := strings.Join(axisLabels(source, len(source.names)), "|"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBrowserKeepsTheWordsOfACardWhole(t *testing.T) {
	b := newTab(t)
	b.run("narrow", func() {
		// Jupyter lets its outputs break anywhere.
		b.load(`<!DOCTYPE html><link rel="icon" href="data:,"><body style="width:340px;overflow-wrap:anywhere;word-break:break-all">` + must(Summary(dampedModel()).HTML()))
		broken := eval[[]string](b, `(() => {
			const broken = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
			while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\w+/g)) {
				range.setStart(texts.currentNode, word.index);
				range.setEnd(texts.currentNode, word.index + word[0].length);
				if (range.getClientRects().length > 1) broken.push(word[0]);
			}
			return broken;
		})()`)
		if first := eval[string](b, `document.querySelector('.symkern-card').firstChild.textContent`); len(broken) > 0 || !strings.HasPrefix(first, "NOT RELIABLE") {
			b.Errorf("the card starts with %q and breaks %q", first, broken)
		}
	})
}

// The longest run starts in the middle of the drive's period.
func TestReplayOfADrivenModelStartsAtTheRecordsTime(t *testing.T) {
	const period = 7.3
	var from, to, times []float64
	for run, steps := range []int{20, 20, 20, 60, 20, 20} {
		x := []float64{math.Sin(float64(3 * run)), math.Cos(float64(5 * run))}
		for k := range steps {
			now := float64(k) + 1.1*float64(run)
			from, times = append(from, x...), append(times, now)
			x[1] += 0.3*math.Cos(2*math.Pi*now/period) - 0.2*x[0]
			x[0] += x[1]
			to = append(to, x...)
		}
	}
	data := must(must(symkern.FromPairs(mat.NewDense(len(times), 2, from), mat.NewDense(len(times), 2, to), 1)).WithTimes(times))
	f := DataAndPrediction(must(symkern.Learn(data).Drive(period).Tolerance(1e-7).Fit()), data).fig
	if len(f.series) != 2 || len(f.series[1].y) != 61 || !floats.EqualApprox(f.series[0].y, f.series[1].y, 1e-4) {
		t.Errorf("the model does not follow the data: %v", f.series)
	}
}
