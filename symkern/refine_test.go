package symkern_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

func TestNoisyRunsAreRefined(t *testing.T) {
	video := shoot{mechanism: swinging(0.1), box: []float64{2, 2}, dt: 0.02, runs: 10, records: 150, noise: 0.003, drops: 0.03}
	m := fit(t, symkern.Learn(video.positions()).Damped())
	s := m.Summary()
	if !s.Refined || s.Cause != symkern.Noise || !strings.Contains(s.Advice, "EstimateState") {
		t.Fatalf("the summary is wrong:\n%v", s)
	}
	atMost(t, "the error of a rollout from positions", video.miss(t, m, 0.4), 3e-3)
	atMost(t, "the relative error of the noise", math.Abs(s.NoiseLevel[0]/video.noise-1), 0.1)
	atMost(t, "the relative error of the friction", math.Abs(math.Log(s.Contraction)/(-0.1*video.dt)-1), 0.05)

	states := shoot{mechanism: swinging(0), box: []float64{2, 2}, dt: 0.02, runs: 10, records: 100, noise: 0.02}
	if m = fit(t, symkern.Learn(must(symkern.FromTrajectories(states.dt, states.take(2)...)))); !m.Summary().Refined {
		t.Error("whole states are not refined")
	}
	atMost(t, "the error of a rollout from whole states", states.miss(t, m, 0.4), 5e-3)
}

func TestCleanRunsAreNotRefined(t *testing.T) {
	clean := shoot{mechanism: swinging(0), box: []float64{2, 2}, dt: 0.1, runs: 10, records: 30}
	for _, d := range []*symkern.Dataset{clean.positions(), must(symkern.FromTrajectories(clean.dt, clean.take(2)...))} {
		fit(t, symkern.Learn(d).Tolerance(1e-4).Progress(func(stage string, _, _ int) {
			if strings.Contains(stage, "refining") {
				t.Error("time is spent on a refinement")
			}
		}))
	}
}

// stateMiss returns the errors of w or p at the end of noisy records of a fresh run: of the estimate and of the last record.
func stateMiss(t *testing.T, m *symkern.Model, s shoot, columns int) (estimated, raw float64) {
	t.Helper()
	const trials = 12
	rng, positions := rand.New(rand.NewPCG(3, 3)), m.Summary().Positions
	for range trials {
		truth, last := s.film([]float64{rng.Float64() - 0.5, 0.5}, s.dt, s.records), s.records-1
		records, want := mat.NewDense(s.records, columns, nil), mat.Row(nil, last, truth)
		records.Apply(func(i, k int, _ float64) float64 { return truth.At(i, k) + s.noise*rng.NormFloat64() }, records)
		records.Set(5, 0, math.NaN())
		seen := records.At(last, columns-1)
		if positions {
			want[1], seen = (want[0]-truth.At(last-1, 0))/s.dt, (records.At(last, 0)-records.At(last-1, 0))/s.dt
		}
		got := must(must(m.StartingAt(float64(last)*s.dt)).EstimateState(t.Context(), records))
		estimated, raw = math.Hypot(estimated, got[1]-want[1]), math.Hypot(raw, seen-want[1])
	}
	return estimated / math.Sqrt(trials), raw / math.Sqrt(trials)
}

func TestEstimateStateAveragesNoise(t *testing.T) {
	forced := func(a, q, _ []float64, time float64) { a[0] = -q[0] - q[0]*q[0]*q[0] + 0.3*math.Cos(1.7*time) }
	clean := shoot{mechanism: forced, box: []float64{1, 1}, dt: 0.1, runs: 12, records: 40}
	noisy := clean
	noisy.noise, noisy.records = 0.01, 50
	learn := func(d *symkern.Dataset) *symkern.Model {
		return fit(t, symkern.Learn(d).Drive(2*math.Pi/1.7).Tolerance(1e-6))
	}
	ofPositions, ofStates := learn(clean.positions()), learn(must(symkern.FromTrajectories(clean.dt, clean.take(2)...)))
	estimated, raw := stateMiss(t, ofPositions, noisy, 1)
	atMost(t, "from positions, the error of w over that of a difference", estimated/raw, 0.05)
	estimated, raw = stateMiss(t, ofStates, noisy, 2)
	atMost(t, "from states, the error of p over that of a record", estimated/raw, 0.4)
	estimated, _ = stateMiss(t, ofStates, noisy, 1)
	atMost(t, "the error of a momentum that was never recorded", estimated, 0.01)

	for _, m := range []*symkern.Model{ofPositions, ofStates} { // The model's own orbit is fitted exactly, however short.
		for _, steps := range []int{0, 1, 9} {
			run := must(m.Rollout(t.Context(), []float64{0.3, -0.2}, max(1, steps)))
			records := mat.NewDense(steps+1, 2, nil)
			records.Apply(func(i, k int, _ float64) float64 { return run.State(i)[k] }, records)
			got := must(must(m.StartingAt(float64(steps)*clean.dt)).EstimateState(t.Context(), records))
			atMost(t, "the error on an exact orbit", floats.Distance(got, run.State(steps), 2), 1e-11)
		}
	}
}

func TestEstimateStateInABasisAndWithMasses(t *testing.T) {
	for _, name := range []string{"reduced-masses", "masses"} {
		m := must(symkern.Load(version2Path(name)))
		run := must(m.Rollout(t.Context(), m.Starts(1)[0], 3))
		records := mat.NewDense(run.Len(), m.Dim(), nil)
		records.Apply(func(i, k int, _ float64) float64 { return run.State(i)[k] + 1e-7*float64(1-i%2*2) }, records)
		atMost(t, "the error for "+name, floats.Distance(must(m.EstimateState(t.Context(), records)), run.State(3), math.Inf(1)), 2e-7)
	}
}

func TestEstimateStateRefusesBadInput(t *testing.T) {
	m, nan := must(symkern.Load(version2Path("positions"))), math.NaN()
	for want, records := range map[string]mat.Matrix{
		"no records": nil, "has 3 entries": mat.NewDense(2, 3, nil), "too few records": mat.NewDense(2, 1, []float64{nan, 1}),
		"must be finite": mat.NewDense(2, 1, []float64{1, math.Inf(1)}), "without NaN": mat.NewDense(1, 2, []float64{nan, 1}),
	} {
		_, err := m.EstimateState(t.Context(), records)
		wantError(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.EstimateState(ctx, mat.NewDense(3, 1, nil)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled estimate gives %v", err)
	}
	_, err := (*symkern.Model)(nil).EstimateState(t.Context(), mat.NewDense(3, 1, nil))
	wantError(t, err, "no model")
	// Wrapped records give a state in the turn of the last.
	got := must(m.EstimateState(t.Context(), mat.NewDense(3, 1, []float64{-0.05, 0, 0.05 + 2*math.Pi})))
	atMost(t, "the error across a wrap", floats.Distance(got, []float64{0.05 + 2*math.Pi, 0.5}, 2), 0.01)
}

func TestAccuracyMeasuredPendulumFromItsAngle(t *testing.T) {
	slow(t)
	states := must(realData(t, "multiarm-pendulum.csv").States(table.Layout{}))
	angles := map[bool][][]float64{}
	for i, run := range states.Runs {
		runs := angles[run == "3"]
		if i == 0 || run != states.Runs[i-1] {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], states.X.At(i, 0))
		angles[run == "3"] = runs
	}
	var runs []mat.Matrix
	for _, run := range angles[false] {
		runs = append(runs, mat.NewVecDense(len(run), run))
	}
	const dt = 0.05
	data, want := must(symkern.FromPositions(dt, runs...)), angles[true][0]
	run := must(fit(t, symkern.Learn(data).Damped()).Rollout(t.Context(), []float64{want[1], (want[1] - want[0]) / dt}, len(want)-2))
	atMost(t, "angle RMS", floats.Distance(run.Column(0), want[1:], 2)/math.Sqrt(float64(len(want)-1)), 0.015)
	if s := fit(t, symkern.Learn(data)).Summary(); !warns(s, "lose phase-space volume") || s.Cause != symkern.Friction {
		t.Errorf("no warning of friction:\n%v", s)
	}
}
