package symkern_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

// A mechanism gives its accelerations at a time.
type mechanism func(a, q, v []float64, time float64)

func swinging(friction float64) mechanism {
	return func(a, q, v []float64, _ float64) { a[0] = -9.81*math.Sin(q[0]) - friction*v[0] }
}

// film returns that many states from x on, dt apart, by the classical Runge–Kutta method.
func (r mechanism) film(x []float64, dt float64, records int) *mat.Dense {
	const longest = 0.004
	n, parts := len(x)/2, int(math.Ceil(dt/longest))
	out, h := mat.NewDense(records, 2*n, nil), dt/float64(parts)
	x, y, slope, sum := append([]float64{}, x...), make([]float64, 2*n), make([]float64, 2*n), make([]float64, 2*n)
	for k := range records * parts {
		if k%parts == 0 {
			out.SetRow(k/parts, x)
		}
		clear(sum)
		for _, stage := range [][2]float64{{0, 1}, {0.5, 2}, {0.5, 2}, {1, 1}} {
			floats.AddScaledTo(y, x, stage[0]*h, slope)
			r(slope[copy(slope, y[n:]):], y[:n], y[n:], (float64(k)+stage[0])*h)
			floats.AddScaled(sum, stage[1], slope)
		}
		floats.AddScaled(x, h/6, sum)
	}
	return out
}

// A shoot is runs of a mechanism from random starts in a box, and how they are recorded.
type shoot struct {
	mechanism
	box           []float64
	dt            float64
	runs, records int
	noise, drops  float64 // the standard deviation of each record, and the share that is dropped
	wrap          float64 // the period within which the first position is kept, or 0
}

// take returns the first columns of each run.
func (s shoot) take(columns int) (runs []mat.Matrix) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range s.runs {
		x := make([]float64, len(s.box))
		for k, half := range s.box {
			x[k] = half * (2*rng.Float64() - 1)
		}
		run := mat.DenseCopyOf(s.film(x, s.dt, s.records).Slice(0, s.records, 0, columns))
		for i := range s.records {
			row, dropped := run.RawRowView(i), rng.Float64() < s.drops
			for k := range row {
				if row[k] += s.noise * rng.NormFloat64(); dropped {
					row[k] = math.NaN()
				}
			}
			if s.wrap > 0 {
				row[0] = math.Remainder(row[0], s.wrap)
			}
		}
		runs = append(runs, run)
	}
	return runs
}

func (s shoot) positions() *symkern.Dataset {
	return must(symkern.FromPositions(s.dt, s.take(len(s.box)/2)...))
}

// miss returns the largest error of a position over 100 steps from a fresh start, at that share of the box.
func (s shoot) miss(t *testing.T, m *symkern.Model, share float64) (worst float64) {
	t.Helper()
	n, want := len(s.box)/2, s.film(floats.ScaleTo(make([]float64, len(s.box)), share, s.box), s.dt, 102)
	start := mat.Row(nil, 1, want)
	for k := 0; k < n && m.Summary().Positions; k++ {
		start[n+k] = (want.At(1, k) - want.At(0, k)) / s.dt
	}
	run := must(must(m.StartingAt(s.dt)).Rollout(t.Context(), start, 100))
	for k := range run.Len() {
		worst = max(worst, floats.Distance(run.State(k)[:n], want.RawRowView(k + 1)[:n], math.Inf(1)))
	}
	return worst
}

func init() {
	version2Kinds["positions"] = func(t *testing.T) *symkern.Model {
		s := shoot{mechanism: swinging(0.1), box: []float64{2, 2}, dt: 0.1, runs: 6, records: 15}
		return fit(t, symkern.Learn(s.positions()).Angles(0).Damped().Tolerance(1e-6))
	}
}

func TestPositionsAlone(t *testing.T) {
	plain := func(l symkern.Learner) symkern.Learner { return l }
	magnetic := func(a, q, v []float64, _ float64) {
		field := 1 + 0.2*q[0]
		a[0], a[1] = field*v[1]-q[0]-0.3*q[0]*q[1], (-field*v[0]-1.5*q[1]-0.15*q[0]*q[0])/3
	}
	forced := func(a, q, _ []float64, time float64) { a[0] = -q[0] - q[0]*q[0]*q[0] + 0.3*math.Cos(1.7*time) }
	for _, c := range []struct {
		name string
		shoot
		learner      func(symkern.Learner) symkern.Learner
		share, limit float64
	}{
		{"a pendulum, with dropped frames", shoot{mechanism: swinging(0), box: []float64{2, 2}, dt: 0.1, runs: 15, records: 40, drops: 0.05}, plain, 0.4, 1e-9},
		{"time reversal", shoot{mechanism: swinging(0), box: []float64{2, 2}, dt: 0.1, runs: 15, records: 20}, symkern.Learner.Reversible, 0.4, 1e-9},
		{"friction", shoot{mechanism: swinging(0.2), box: []float64{2, 2}, dt: 0.1, runs: 15, records: 30}, symkern.Learner.Damped, 0.4, 1e-9},
		{"wrapped rotation", shoot{mechanism: swinging(0), box: []float64{3, 9}, dt: 0.05, runs: 20, records: 30, wrap: 2 * math.Pi},
			func(l symkern.Learner) symkern.Learner { return l.Angles(0) }, 0.7, 1e-8},
		{"a drive", shoot{mechanism: forced, box: []float64{1, 1}, dt: 0.2, runs: 12, records: 40},
			func(l symkern.Learner) symkern.Learner { return l.Drive(2 * math.Pi / 1.7).Tolerance(1e-8) }, 0.3, 1e-6},
		{"unequal masses in a magnetic field", shoot{mechanism: magnetic, box: []float64{0.5, 0.5, 0.5, 0.5}, dt: 0.1, runs: 40, records: 10},
			func(l symkern.Learner) symkern.Learner { return l.Tolerance(1e-7) }, 0.3, 1e-5},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := fit(t, c.learner(symkern.Learn(c.positions())))
			atMost(t, "the error of a rollout", c.miss(t, m, c.share), c.limit)
			if s := m.Summary(); !s.Positions || !s.Reliable || s.Refined || s.Terms == 0 || len(s.Outliers) > 0 {
				t.Errorf("the summary is wrong:\n%v", s)
			}
			if s := m.Summary(); s.Damped {
				atMost(t, "the error of the friction", math.Abs(s.Contraction-math.Exp(-0.2*c.dt)), 1e-9)
			}
		})
	}
}

func TestFromPositionsFormsStates(t *testing.T) {
	nan := math.NaN()
	d := must(symkern.FromPositions(0.5, mat.NewDense(8, 1, []float64{0, 1, 3, nan, 5, 4, 2, 1})))
	from, to := d.States()
	if !mat.Equal(from, mat.NewDense(3, 2, []float64{1, 2, 4, -2, 2, -4})) || !mat.Equal(to, mat.NewDense(3, 2, []float64{3, 4, 2, -4, 1, -2})) {
		t.Errorf("the pairs are %v and %v", mat.Formatted(from), mat.Formatted(to))
	}
}

func TestPositionsRefuseWhatCannotApply(t *testing.T) {
	column := func(values ...float64) mat.Matrix { return mat.NewDense(len(values), 1, values) }
	for want, runs := range map[string][]mat.Matrix{
		"three records in a row": {column(1, 2, math.NaN(), 3)},
		"no records in run 1":    {column(1, 2, 3), nil},
		"run 1 has 2 columns":    {column(1, 2, 3), mat.NewDense(3, 2, nil)},
		"row 1, column 0":        {column(1, math.Inf(1), 3)},
	} {
		_, err := symkern.FromPositions(0.1, runs...)
		wantError(t, err, want)
	}
	_, err := symkern.FromPositions(0, column(1, 2, 3))
	wantError(t, err, "step")
	d := shoot{mechanism: swinging(0), box: []float64{2, 2}, dt: 0.1, runs: 4, records: 12}.positions()
	steps := floats.Span(make([]float64, d.Len()), 0.1, 0.2)
	for want, l := range map[string]symkern.Learner{
		"Learner.Plain": symkern.Learn(d).Plain(), "Learner.MaxCenters": symkern.Learn(d).MaxCenters(9), "Learner.Regulariser": symkern.Learn(d).Regulariser(0),
		"Learner.Reduce": symkern.Learn(d).Reduce(1), "difference of a position": symkern.Learn(d).Angles(1), "one step between": symkern.Learn(must(d.WithSteps(steps))),
	} {
		_, err := l.Fit()
		wantError(t, err, want)
	}
}

func TestPositionsWithAParameter(t *testing.T) {
	with := func(g float64) shoot {
		return shoot{mechanism: func(a, q, _ []float64, _ float64) { a[0] = -g * math.Sin(q[0]) }, box: []float64{1.5, 1.5}, dt: 0.1, runs: 6, records: 12}
	}
	var runs []mat.Matrix
	var values []float64
	for g := 4.0; g <= 10; g++ {
		runs, values = append(runs, with(g).take(1)...), append(values, slices.Repeat([]float64{g}, 6*10)...)
	}
	m := fit(t, symkern.Learn(must(must(symkern.FromPositions(0.1, runs...)).WithParam("g", values))).Tolerance(1e-8))
	atMost(t, "the error between the trained values", with(6.5).miss(t, must(m.With("g", 6.5)), 0.4), 1e-5)
}

func TestPositionsInDegrees(t *testing.T) {
	inDegrees := func(a, q, _ []float64, _ float64) { a[0] = -500 * math.Sin(q[0]*math.Pi/180) }
	s, text := shoot{mechanism: inDegrees, box: []float64{170, 500}, dt: 0.05, runs: 15, records: 25, wrap: 360}, "run,t,angle (deg)\n"
	for k, run := range s.take(1) {
		for i := range s.records {
			text += fmt.Sprintf("%d,%.2f,%.17g\n", k, float64(i)*s.dt, run.At(i, 0))
		}
	}
	m := fit(t, symkern.Learn(pairsOf(must(table.ReadFrom(t.Context(), strings.NewReader(text), "degrees.csv")), table.Layout{Positions: true, Angles: []string{"3"}})).Angles(0).Tolerance(1e-10))
	atMost(t, "the error in degrees, over the top", s.miss(t, m, 0.7), 1e-5)
}

func TestPoorFitsOfPositionsNameTheirCause(t *testing.T) {
	coupled := func(a, q, _ []float64, _ float64) {
		a[0], a[1] = -9*math.Sin(q[0])+3*math.Sin(q[1]-q[0]), -5*math.Sin(q[1])-6*math.Sin(q[1]-q[0])
	}
	for _, c := range []struct {
		shoot
		cause symkern.Cause
	}{
		{shoot{mechanism: swinging(0.1), box: []float64{2, 2}, dt: 0.05, runs: 10, records: 60}, symkern.Friction},
		{shoot{mechanism: swinging(0.1), box: []float64{2, 2}, dt: 0.04, runs: 6, records: 100, noise: 0.003}, symkern.Friction},
		{shoot{mechanism: swinging(0), box: []float64{2, 2}, dt: 0.01, runs: 6, records: 150, noise: 0.02}, symkern.Noise},
		{shoot{mechanism: coupled, box: []float64{1, 1, 1, 1}, dt: 0.1, runs: 6, records: 12}, symkern.TooFewPairs},
	} {
		s := fit(t, symkern.Learn(c.positions())).Summary()
		if s.Cause != c.cause || warns(s, "lose phase-space volume") != (c.cause == symkern.Friction) {
			t.Errorf("the cause is not %q:\n%v", c.cause, s)
		}
	}
}
