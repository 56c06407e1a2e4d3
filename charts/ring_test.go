package charts

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// henonRing is a linear ring with one thin sextupole, in a pipe of that radius.
func henonRing(pipe float64) hamilton.Map {
	return hamilton.MapFunc(4, 1, func(dst, x []float64) error {
		if math.Hypot(x[0], x[1]) > pipe {
			return hamilton.ErrLost
		}
		x[2], x[3] = x[2]+x[0]*x[0]-x[1]*x[1], x[3]-2*x[0]*x[1]
		for k, tune := range []float64{0.168, 0.201} {
			sin, cos := math.Sincos(2 * math.Pi * tune)
			dst[k], dst[2+k] = cos*x[k]+sin*x[2+k], cos*x[2+k]-sin*x[k]
		}
		return nil
	})
}

var (
	frequencies = sync.OnceValue(func() *hamilton.FrequencyScan {
		return must(hamilton.FrequencyMap(background, henonRing(2), hamilton.NewGrid(-0.7, 0.9, 65, 0, 0.7, 33), 400))
	})
	ringData = sync.OnceValue(func() *symkern.Dataset {
		return must(must(symkern.SampleMap(henonRing(2)).Box(hamilton.Cube(4, 0.4)).Halton(500).Build()).WithNames("x", "y", "px", "py"))
	})
	ringModel = sync.OnceValue(func() *symkern.Model { return must(symkern.Learn(ringData()).Tolerance(1e-5).Fit()) })
)

func init() {
	gallery["Survival"] = func() Item { return Survival(frequencies().SurvivalScan) }
	gallery["FrequencyMap"] = func() Item { return FrequencyMap(frequencies()) }
	gallery["DiffusionMap"] = func() Item { return DiffusionMap(frequencies()) }
}

func TestSurvivalKeepsLossFailureAndDoubtApart(t *testing.T) {
	c := Survival(&hamilton.SurvivalScan{
		Grid: hamilton.Grid{X: []float64{0, 1, 2}, Y: []float64{0, 1}, Plane: [2]int{1, 0}, Base: []float64{5, 10}}, Turns: 100,
		Fates: []hamilton.Fate{{Turns: 100}, {Turns: 100, Outside: true}, {Turns: 7, Lost: true, Outside: true}, {Turns: 3, Failed: true}, {Lost: true}, {Turns: 100}},
		Names: []string{"a", "b"}, Units: []string{"m", ""},
	})
	f := c.fig
	if z := f.heat.z; !slices.Equal(z[:3], []float64{100, 100, 7}) || !math.IsNaN(z[3]) || z[4] != 1 || f.x.label != "b" || f.y.label != "a (m)" {
		t.Errorf("the colours are %v over %q and %q", z, f.x.label, f.y.label)
	}
	for i, want := range [][2][]float64{{{11.5, 11.5, 10}, {5, 5.5, 5.5}}, {{11}, {5}}, {{10}, {6}}} {
		if s := f.series[i]; !slices.Equal(s.x, want[0]) || !slices.Equal(s.y, want[1]) {
			t.Errorf("%q lies at %v, %v; want %v", s.name, s.x, s.y, want)
		}
	}
}

func TestResonanceLinesLieOnTheirLowestOrder(t *testing.T) {
	onResonance := func(x, y [2]float64, order int) bool {
		for a := range order + 1 {
			for _, b := range []int{order - a, a - order} {
				first, second := float64(a)*x[0]+float64(b)*y[0], float64(a)*x[1]+float64(b)*y[1]
				if math.Abs(first-second) < 1e-9 && math.Abs(first-math.Round(first)) < 1e-9 {
					return true
				}
			}
		}
		return false
	}
	thirds := 0
	for group, s := range resonanceLines(0.31, 0.2) {
		for k := 0; k < len(s.x); k += 3 {
			order := 1
			for order < 9 && !onResonance([2]float64(s.x[k:]), [2]float64(s.y[k:]), order) {
				order++
			}
			if max(order-3, 0) != group {
				t.Errorf("%q has a line of the order %d through (%v, %v)", s.name, order, s.x[k], s.y[k])
			}
			if math.Abs(s.x[k]-1.0/3)+math.Abs(s.x[k+1]-1.0/3) < 1e-12 {
				thirds++
			}
		}
	}
	if thirds != 1 {
		t.Errorf("the line 3νx = 1 is drawn %d times", thirds)
	}
}

func TestFootprintAcrossAnIntegerStaysWhole(t *testing.T) {
	scan := *frequencies()
	scan.WorkingPoint, scan.Tunes = []float64{0.01, 0.3}, slices.Repeat([][]float64{{0.98, 0.31}}, len(scan.Fates))
	if f := FrequencyMap(&scan).fig; f.x.min < -0.03 || f.x.min > -0.02 || f.x.max > 0.02 {
		t.Errorf("the axis runs from %v to %v", f.x.min, f.x.max)
	}
}

func TestRingChartsNameWhatIsWrong(t *testing.T) {
	flat := must(hamilton.FrequencyMap(background, hamilton.Gauss(pendulum, 0.1), hamilton.NewGrid(-1, 1, 3, -1, 1, 3), 64))
	for want, c := range map[string]Chart{
		"hamilton.Survival": Survival(nil), "got no scan": Survival(&hamilton.SurvivalScan{}), "hamilton.FrequencyMap": FrequencyMap(nil),
		"DiffusionMap got": DiffusionMap(&hamilton.FrequencyScan{}), "draw its DiffusionMap": FrequencyMap(flat),
	} {
		if _, err := c.HTML(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v; want %q in it", err, want)
		}
	}
	if _, err := DiffusionMap(flat).HTML(); err != nil {
		t.Error(err)
	}
}

func TestOnlyARingsReportScans(t *testing.T) {
	text := FitReport(ringModel(), ringData()).plain()
	for _, want := range []string{"[chart] Survival over", "[chart] Frequency map over", "[chart] Tune diffusion over", "knows no aperture"} {
		if !strings.Contains(text, want) {
			t.Errorf("the report lacks %q:\n%s", want, text)
		}
	}
	if isRing(trendModel()) {
		t.Error("a pendulum counts as a ring")
	}
}

// The pipe cuts the box of starts, so the data hold losses.
func TestChartsTakeALossAsAResult(t *testing.T) {
	ring := func(pipe float64) hamilton.Map {
		return hamilton.MapFunc(2, 0.5, func(dst, x []float64) error {
			if math.Abs(x[0]) > pipe {
				return hamilton.ErrLost
			}
			dst[1] = x[1] - 0.5*x[0] - 0.1*x[0]*x[0]
			dst[0] = x[0] + dst[1]
			return nil
		})
	}
	sample := func(pipe float64) *symkern.Dataset {
		return must(symkern.SampleMap(ring(pipe)).Box(hamilton.Cube(2, 1)).Halton(400).Build())
	}
	data, wider := sample(0.7), sample(2)
	model := must(symkern.Learn(data).Tolerance(1e-6).Fit())
	run := must(symkern.FromTrajectories(0.5, must(hamilton.Rollout(background, ring(2), []float64{0, 0.8}, 30)).States))
	comparison := must(symkern.CompareMap(ring(2)).Add("learned", model).From(hamilton.State{0, 0.8}).Until(10).Run())
	for want, item := range map[string]Item{
		"orbits that are lost: 1":        Orbits(model, 50, []float64{0.2, 0}, []float64{0, 0.8}),
		"or are lost":                    PhasePortrait(model),
		"starts that were lost":          PhasePortrait(data),
		"lost by the model":              ErrorMap(model, wider),
		"the model loses ":               DataAndPrediction(model, wider),
		"loses the particle in step":     DataAndPrediction(model, run),
		"learned (a particle was lost)":  ErrorOverTime(comparison),
		"Aperture":                       Summary(model),
		"region around the closed orbit": FitReport(model, data),
		"Where the model can be trusted": TrustMap(model, hamilton.Cube(2, 1)),
	} {
		text, err := fragment(item)
		if c, ok := item.(Chart); ok {
			text = c.fig.title + c.fig.note
			for _, s := range c.fig.series {
				text += s.name
			}
		}
		if err != nil || !strings.Contains(text, want) || strings.Contains(text, "no solution") {
			t.Errorf("the chart with %q lacks that, or speaks of no solution (%v)", want, err)
		}
	}
}
