package trust

import (
	"math"
	"testing"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// scraped loses what reaches q > limit.
func scraped(l layer.Layer, limit float64) layer.Layer {
	chart := layer.Chart{Center: []float64{0, 0}, Axes: [][]float64{{1, 0}}}
	return layer.Guard(layer.Aperture{Periods: []float64{0, 0}, Gates: []layer.Gate{{After: 1, Chart: chart, Faces: [][]float64{{-limit, 1}}}}}, l)
}

func TestALostRunDoesNotShortenTheHorizon(t *testing.T) {
	const delta = 1e-4
	truth, model := rotation(0.3), rotation(0.3+delta)
	survivors := record(truth, 10, 1, 0)
	_, want := Judge(t.Context(), gauges(model, delta, nil), Evidence{Runs: survivors})

	var runs []Run
	for _, r := range survivors {
		for _, x := range [][]float64{{-2, 0}, {0, -2}} { // These come round to the scraper.
			runs = append(runs, Run{[][]float64{x, image(truth, x)}, r.Settings})
		}
		runs = append(runs, r)
	}
	if _, h := Judge(t.Context(), gauges(scraped(model, 1.7), delta, nil), Evidence{Runs: runs}); h != want {
		t.Errorf("with two in three lost, the horizon is %+v; that of the survivors is %+v", h, want)
	}
	// If all are lost, what counts is whether the model was right until then.
	for oneStep, reliable := range map[float64]bool{delta: true, 0.2: false} {
		if _, h := Judge(t.Context(), gauges(scraped(model, 1.7), oneStep, nil), Evidence{Runs: runs[:2]}); (h.Steps >= 10) != reliable {
			t.Errorf("with all lost and steps that err by %v, the horizon is %+v", oneStep, h)
		}
	}
}

func TestARunThatGrazesTheApertureIsNoError(t *testing.T) {
	runs := record(rotation(0.3), 5, 100, 0)
	if _, h := Judge(t.Context(), gauges(scraped(rotation(0.3+1e-6), math.Sqrt2-1e-3), 1e-6, nil), Evidence{Runs: runs}); h.Steps < 100 {
		t.Errorf("the horizon is %+v", h)
	}
}
