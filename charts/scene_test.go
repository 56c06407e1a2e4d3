package charts

import (
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func sceneOf(t *testing.T, c Chart) *scene {
	t.Helper()
	s, err := c.scene(notebookLayout)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTicks(t *testing.T) {
	log := axis{log: true}
	for want, s := range map[string]scale{
		"10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³":        {axis: log, lo: -6.1, hi: -2.5},
		"10⁻¹⁵ 10⁻¹² 10⁻⁹ 10⁻⁶ 10⁻³": {axis: log, lo: -16, hi: -1},
		"1 2 5 10 20":            {axis: log, lo: 0, hi: 1.4},
		"−0.4 −0.2 0 0.2 0.4":    {lo: -0.45, hi: 0.45},
		"0 10⁻⁹ 2×10⁻⁹ 3×10⁻⁹":   {lo: 0, hi: 3e-9},
		"9.81 9.810001 9.810002": {lo: 9.8099999, hi: 9.8100029},
	} {
		var got []string
		for _, tick := range s.ticks(5) {
			got = append(got, tick.Label)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNarrowAxisHasAScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lo, n := rapid.Float64Range(-10, 10).Draw(t, "lo"), rapid.IntRange(2, 4).Draw(t, "n")
		if ticks := (scale{lo: lo, hi: lo + rapid.Float64Range(0.01, 20).Draw(t, "span")}).ticks(n); len(ticks) < 2 {
			t.Errorf("only %v", ticks)
		}
	})
}

func TestCellText(t *testing.T) {
	for want, v := range map[string]any{"1.235×10⁻⁷": 1.23456e-7, "−0.5": -0.5, "12346": 12345.6, "NaN": math.NaN(), "1.23ms": 1234567 * time.Nanosecond, "": nil, "true": true} {
		if got, _ := cellText(v); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestUndrawableValuesLeaveGaps(t *testing.T) {
	s := sceneOf(t, Line("", nil, []float64{0, 10, 100, math.NaN(), 1, -1, math.Inf(1)}).LogY())
	got, _ := json.Marshal(s.spec().Frames[0].Series[0][1])
	if want := "[null,10,100,null,1,null,null]"; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if want := "2 not positive, left off the log scale · 2 not finite"; s.note != want {
		t.Errorf("note %q, want %q", s.note, want)
	}
}

func TestSmallVariationSurvivesRounding(t *testing.T) {
	y := apply(count(0, 5000), func(i float64) float64 { return 9.81 + 1e-9*math.Sin(i) })
	text, _ := json.Marshal(sceneOf(t, Line("", nil, y)).spec().Frames[0].Series[0][1])
	var got []float64
	if err := json.Unmarshal(text, &got); err != nil {
		t.Fatal(err)
	}
	for i := range y {
		if math.Abs(got[i]-y[i]) > 1e-12 {
			t.Fatalf("%.15g became %.15g", y[i], got[i])
		}
	}
}

func TestThinningKeepsSpikesAndGaps(t *testing.T) {
	y := apply(count(0, 1e6), math.Sin)
	spikes := map[float64]float64{1234: 7, 300001: -5, 777777: 3}
	for x, v := range spikes {
		y[int(x)] = v
	}
	y[500000] = math.NaN()
	e := sceneOf(t, Line("", nil, y)).frames[0].series[0]
	if len(e.x) > maxLinePoints+20 || e.x[0] != 0 || e.x[len(e.x)-1] != 999999 {
		t.Errorf("%d points from %g to %g", len(e.x), e.x[0], e.x[len(e.x)-1])
	}
	for x, v := range spikes {
		if i := slices.Index(e.x, x); i < 0 || e.y[i] != v {
			t.Errorf("lost the spike at %g", x)
		}
	}
	if i := slices.IndexFunc(e.y, math.IsNaN); i < 0 || e.x[i-1] != 499999 || e.x[i+1] != 500001 {
		t.Error("lost the gap")
	}
	// A narrow range shows every point in it.
	e = sceneOf(t, Line("", nil, y).XRange(1000, 2000)).frames[0].series[0]
	if i := slices.Index(e.x, 999); i < 0 || e.x[i+1002] != 2001 {
		t.Error("XRange does not reveal the detail")
	}
}

func TestThinningKeepsOutliers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	x := apply(count(0, 1e6), func(float64) float64 { return rng.NormFloat64() })
	y := apply(x, func(float64) float64 { return rng.NormFloat64() })
	x[654321], y[654321] = 4.4, 4.4 // Isolated, but not extreme.
	// Joined, these points are no curve that fewer of them could follow.
	for _, c := range []Chart{Scatter("", x, y), Line("", x, y)} {
		e := sceneOf(t, c).frames[0].series[0]
		if len(e.x) > maxScatterPoints+6 || len(e.x) < maxScatterPoints/2 || e.stroke != noStroke {
			t.Errorf("%d points, stroke %d", len(e.x), e.stroke)
		}
		if !slices.Contains(e.x, 4.4) || slices.Max(e.x) != slices.Max(x) || slices.Min(e.y) != slices.Min(y) {
			t.Error("lost an outlier")
		}
	}
}

func TestCoarseHeatMapKeepsPeaks(t *testing.T) {
	h := field(count(0, 1001), count(0, 333), func(x, y float64) float64 { return 1 })
	h.z[200*1001+1000] = -9
	c := sceneOf(t, newChart(figure{heat: h})).heat
	k := slices.Index(c.z, -9)
	if len(c.z) > maxCells || k < 0 {
		t.Fatalf("%d cells, peak at %d", len(c.z), k)
	}
	if i, j := k%len(c.x), k/len(c.x); c.xEdges[i+1] != 1000.5 || c.yEdges[j] > 200 || c.yEdges[j+1] < 200 {
		t.Errorf("the peak moved to (%g, %g)", c.x[i], c.y[j])
	}
}

func TestAnyNumbersDraw(t *testing.T) {
	odd := rapid.SampledFrom([]float64{0, 1, 1 + 2e-16, -1, math.NaN(), math.Inf(-1), math.MaxFloat64, 1e300, -1e300, 5e-324, 1e-300})
	value := rapid.OneOf(odd, rapid.Float64())
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 4).Draw(t, "n")
		column := func(name string) []float64 { return rapid.SliceOfN(value, n, n).Draw(t, name) }
		flag := func(name string) bool { return rapid.Bool().Draw(t, name) }
		c := newChart(figure{
			x: axis{log: flag("log x")}, y: axis{log: flag("log y")}, color: axis{log: flag("log colour")}, equal: flag("equal"), diverging: flag("diverging"),
			series: []series{{x: column("x"), y: column("y"), values: column("values"), marker: circle}},
		}).MarkX("", value.Draw(t, "mark"))
		s, err := c.scene(notebookLayout)
		if err != nil {
			t.Fatal(err)
		}
		var svg strings.Builder
		if err := s.picture().writeSVG(&svg); err != nil || strings.Contains(svg.String(), "NaN,") {
			t.Fatalf("bad picture: %v", err)
		}
		if err := json.NewEncoder(io.Discard).Encode(s.spec()); err != nil {
			t.Fatal(err)
		}
	})
}
