package trust

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/region"
)

func rotation(angle float64) layer.Layer {
	s, c := math.Sincos(angle)
	return layer.Affine{Linear: []float64{c, s, -s, c}, Shift: []float64{0, 0}}
}

func image(l layer.Layer, x []float64) []float64 {
	x = slices.Clone(x)
	l.NewStepper().Step(x, nil, []layer.Status{layer.OK}, layer.Setting{}, layer.Forward)
	return x
}

// gauges returns gauges of a model whose steps err by that much. As a fit would
// have it, the estimate for one step is twice that.
func gauges(model layer.Layer, oneStep float64, r *region.Region) func() *Gauge {
	c := &Calibration{Scale: []float64{1, 1}, Factor: 2, Floor: oneStep}
	return func() *Gauge { return c.NewGauge(model, r, []float64{0, 0}) }
}

// record returns runs of the map from the circle of radius √2, on which each coordinate's spread is 1.
func record(truth layer.Layer, count, steps int, noise float64) (runs []Run) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range count {
		s, c := math.Sincos(2 * math.Pi * rng.Float64())
		x, run := []float64{math.Sqrt2 * c, math.Sqrt2 * s}, Run{Settings: make([]layer.Setting, steps)}
		for range steps + 1 {
			run.States = append(run.States, []float64{x[0] + noise*rng.NormFloat64(), x[1] + noise*rng.NormFloat64()})
			x = image(truth, x)
		}
		runs = append(runs, run)
	}
	return runs
}

// A rotation that is too fast by δ is off by nδ after n steps.
func TestHorizonOfAFrequencyError(t *testing.T) {
	for _, c := range []struct {
		name         string
		delta        float64
		count, steps int
		noise        float64
		least        float64 // share of the true horizon
		measured     bool
	}{
		{"within the runs", 3e-3, 5, 100, 0, 0.95, true},
		{"past the runs", 1e-4, 5, 50, 0, 0.2, false},
		{"pairs alone", 1e-4, 50, 1, 0, 0.2, false},
		{"noise of 30 times the error", 3e-4, 10, 200, 1e-2, 0.2, false},
	} {
		e := Evidence{Runs: record(rotation(0.3), c.count, c.steps, c.noise), Coefficients: 3, Equations: 2000}
		if c.noise > 0 {
			e.Noise = []float64{c.noise, c.noise}
		}
		_, h := Judge(t.Context(), gauges(rotation(0.3+c.delta), math.Hypot(c.delta, math.Sqrt2*c.noise), nil), e)
		if share := float64(h.Steps) * c.delta / Tolerance; share < c.least || share > 1.05 || h.Measured != c.measured {
			t.Errorf("%s: %+v; the true horizon is %.0f", c.name, h, Tolerance/c.delta)
		}
	}
}

// Near a saddle an error doubles at each step, so the horizon grows as its logarithm.
func TestHorizonOfAnUnstableMap(t *testing.T) {
	saddle := layer.Affine{Linear: []float64{2, 0, 0, 0.5}, Shift: []float64{0, 0}}
	pairs := []Run{{States: [][]float64{{0, 1}, {0, 0.5}}, Settings: make([]layer.Setting, 1)}}
	for _, oneStep := range []float64{1e-4, 1e-12} {
		_, h := Judge(t.Context(), gauges(saddle, oneStep, nil), Evidence{Runs: pairs})
		if want := math.Log2(Tolerance / oneStep); float64(h.Steps) > want || float64(h.Steps) < want-3 {
			t.Errorf("with the error %g the horizon is %d; want just under %.1f", oneStep, h.Steps, want)
		}
	}
}

func TestOnlyALossOfVolumeIsUnstructured(t *testing.T) {
	s, c := math.Sincos(0.3)
	const kept = 1 - 1e-9
	spiral := layer.Affine{Linear: []float64{kept * c, kept * s, -kept * s, kept * c}, Shift: []float64{0, 0}}
	for truth, want := range map[*[]Run]bool{new(record(spiral, 100, 1, 0)): true, new(record(rotation(0.3+1e-9), 100, 1, 0)): false} {
		if g, _ := Judge(t.Context(), gauges(rotation(0.3), 1e-9, nil), Evidence{Runs: *truth}); g.Unstructured != want {
			t.Errorf("got %+v; want Unstructured %v", g, want)
		}
	}
}

func TestDriftRemembersATripOutside(t *testing.T) {
	// The data cover the circle, or all but the third of it that lies below q = −0.7.
	after := func(keep func(q float64) bool) (estimates []float64) {
		net := region.Net{Scale: []float64{1, 1}, Radius: 0.1}
		for angle := 0.0; angle < 2*math.Pi; angle += 0.05 {
			if s, c := math.Sincos(angle); keep(math.Sqrt2 * c) {
				net.Points = append(net.Points, []float64{math.Sqrt2 * c, math.Sqrt2 * s})
			}
		}
		r, err := net.Compile([]float64{0, 0})
		if err != nil {
			t.Fatal(err)
		}
		drift, z := gauges(rotation(0.3), 1e-8, r)().NewDrift(Growth{Share: 1, Gain: 1}, nil), []float64{math.Sqrt2, 0}
		for range 21 { // one turn
			drift.Step(z, layer.Setting{}, layer.Forward)
			estimates = append(estimates, drift.Estimate)
		}
		return estimates
	}
	inside, outside := after(func(float64) bool { return true }), after(func(q float64) bool { return q > -0.7 })
	if !slices.IsSorted(outside) || outside[3] != inside[3] || outside[20] < 10*inside[20] {
		t.Errorf("within the data: %.2g\nwith a trip outside: %.2g", inside, outside)
	}
}

func TestCalibrateCovers95In100(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	gaps, misses := make([]float64, 1000), make([]float64, 1000)
	for k := range gaps {
		gaps[k] = rng.ExpFloat64()
		misses[k] = 1e-3 * gaps[k] * rng.ExpFloat64()
	}
	factor, floor := Calibrate(append(gaps, 1, math.Inf(1)), append(misses, math.Inf(1), 1))
	floats.AddConst(floor, gaps)
	floats.Div(misses, gaps)
	if over := floats.Count(func(v float64) bool { return v > factor*(1+1e-12) }, misses); over != 50 {
		t.Errorf("%d of 1,000 errors exceed the estimate; want 50", over)
	}
}

func TestOneFailingRunCountsIfAPremiseIsBroken(t *testing.T) {
	runs := slices.Concat(record(rotation(0.3), 9, 50, 0), record(rotation(0.33), 1, 50, 0))
	for _, broken := range []bool{false, true} {
		_, h := Judge(t.Context(), gauges(rotation(0.3), 1e-4, nil), Evidence{Runs: runs, Unstructured: broken})
		if broken && h.Steps != 3 || !broken && h.Steps < 25 {
			t.Errorf("one run of ten is off by 0.03 a step; with a broken premise %v, the horizon is %+v", broken, h)
		}
	}
}
