package diagnose

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const dt = 0.2

// A system moves the state x, at time t, by one step.
type system func(x []float64, t float64)

// kicked returns a leapfrog step of coupled pendulums with a further force on the first.
func kicked(force func(x []float64, t float64) float64) system {
	return func(x []float64, t float64) {
		n := len(x) / 2
		for i := range n {
			x[i] += dt / 2 * x[n+i]
		}
		x[n] += dt * force(x, t)
		for i := range n {
			x[n+i] -= dt * (float64(i+1)*math.Sin(x[i]) + 0.3*math.Sin(x[i]-x[n-1-i]))
		}
		for i := range n {
			x[i] += dt / 2 * x[n+i]
		}
	}
}

var swing = kicked(func([]float64, float64) float64 { return 0 })

func repeated(s system, times int) system {
	return func(x []float64, t float64) {
		for range times {
			s(x, t)
		}
	}
}

// rippled is swing with a smooth error of that size and wavenumber.
func rippled(size, wavenumber float64) system {
	return kicked(func(x []float64, _ float64) float64 { return size * math.Sin(wavenumber*x[0]) })
}

func driven(period float64) system {
	return kicked(func(_ []float64, t float64) float64 { return 0.1 * math.Cos(2*math.Pi*t/period) })
}

func damped(factor float64) system {
	return func(x []float64, t float64) {
		for k := len(x) / 2; k < len(x); k++ {
			x[k] *= factor
		}
		swing(x, t)
	}
}

// walled is swing with a wall at q = 0.6.
func walled(x []float64, t float64) {
	if swing(x, t); x[0] > 0.6 {
		x[0], x[1] = 1.2-x[0], -x[1]
	}
}

// magnetic turns the velocities of two pendulums, which keeps volume.
func magnetic(x []float64, t float64) {
	swing(x, t)
	sin, cos := math.Sincos(0.1)
	x[2], x[3] = cos*x[2]+sin*x[3], cos*x[3]-sin*x[2]
}

func crossed(x []float64, t float64) {
	x[2], x[3] = x[3], x[2]
	swing(x, t)
	x[2], x[3] = x[3], x[2]
}

// A trial is data from the truth, and a model of them. Both are swing by default.
type trial struct {
	name         string
	want         Cause
	truth, model system
	dim          int     // 2 by default
	lone         bool    // pairs at random times, and no runs
	single       bool    // one long run
	noise, bad   float64 // the noise's deviation, and the share of glitches
	glitch       float64 // their deviation
	change       func(in *Input)
}

func (c trial) input(seed uint64) Input {
	rng := rand.New(rand.NewPCG(seed, 1))
	dim, runs, steps := max(2, c.dim), 20, 50
	if c.lone {
		runs, steps = runs*steps, 1
	} else if c.single {
		runs, steps = 1, runs*steps
	}
	or := func(s system) system {
		if s == nil {
			return swing
		}
		return s
	}
	in := Input{
		Names: []string{"q", "p", "p1", "p2"}[:dim], Steps: []float64{dt},
		From: mat.NewDense(runs*steps, dim, nil), To: mat.NewDense(runs*steps, dim, nil),
		Model: func(image, x []float64, _ int) bool {
			copy(image, x)
			or(c.model)(image, 0)
			return true
		},
	}
	for run := range runs {
		x, start := make([]float64, dim), 100*rng.Float64()
		for k := range x {
			x[k] = 1.5*rng.Float64() - 1
		}
		for k := range steps + 1 {
			seen, size := slices.Clone(x), c.noise
			if rng.Float64() < c.bad {
				size = c.glitch
			}
			for j := range seen {
				seen[j] += size * rng.NormFloat64()
			}
			if k > 0 {
				in.To.SetRow(run*steps+k-1, seen)
			}
			if k < steps {
				in.From.SetRow(run*steps+k, seen)
			}
			or(c.truth)(x, start+dt*float64(k))
		}
	}
	for _, row := range rng.Perm(runs * steps) {
		if row < runs*steps/5 {
			in.HeldOut = append(in.HeldOut, row)
		} else {
			in.Training = append(in.Training, row)
		}
	}
	for k := range dim {
		in.Spread = append(in.Spread, stat.StdDev(mat.Col(nil, k, in.From), nil))
	}
	if c.change != nil {
		c.change(&in)
	}
	return in
}

// memorise makes the model a hundred times better on the training pairs.
func memorise(in *Input) {
	model := in.Model
	in.Model = func(image, x []float64, row int) bool {
		if row >= len(in.HeldOut) {
			copy(image, x)
			rippled(1e-4, 3)(image, 0)
			return true
		}
		return model(image, x, row)
	}
}

// oneOrbit replaces the data by one orbit of four pendulums that swing alike. It
// is a curve in eight dimensions, off which no derivative can be known.
func oneOrbit(in *Input) {
	rows, _ := in.From.Dims()
	in.From, in.To = mat.NewDense(rows, 8, nil), mat.NewDense(rows, 8, nil)
	in.Names, in.Spread = strings.Fields("a b c d e f g h"), slices.Repeat([]float64{0.7}, 8)
	apart := func(s system, x []float64) {
		for i := range 4 {
			y := []float64{x[i], x[4+i]}
			s(y, 0)
			x[i], x[4+i] = y[0], y[1]
		}
	}
	x, y := make([]float64, 8), []float64{1, 0}
	for i := range 4 {
		repeated(swing, 3)(y, 0)
		x[i], x[4+i] = y[0], y[1]
	}
	for row := range rows {
		in.From.SetRow(row, x)
		apart(swing, x)
		in.To.SetRow(row, x)
	}
	in.Model = func(image, x []float64, _ int) bool {
		copy(image, x)
		apart(rippled(1e-2, 1), image)
		return true
	}
}

var trials = []trial{
	{name: "an exact model"},
	{name: "friction", want: Friction, truth: damped(0.99)},
	{name: "faint friction", want: Friction, truth: damped(0.99999), dim: 4, lone: true},
	{name: "friction under noise", want: Friction, truth: damped(0.995), noise: 1e-3},
	{name: "a magnetic field", want: NotSymplectic, truth: magnetic, dim: 4},
	{name: "a magnetic field and a trace of friction", want: NotSymplectic, dim: 4,
		truth: func(x []float64, t float64) { x[2] *= 1 - 1e-6; magnetic(x, t) }},
	{name: "wrongly paired columns", want: NotSymplectic, truth: crossed, dim: 4},
	{name: "a false symmetry", want: NotSymplectic, lone: true, change: func(in *Input) { in.Reversible = true },
		truth: func(x []float64, t float64) { x[0] += 0.1 * x[1]; swing(x, t) }},
	{name: "a drive", want: DependsOnTime, truth: driven(2.3)},
	{name: "a fast drive", want: DependsOnTime, truth: driven(0.5)},
	{name: "a drive under noise", want: DependsOnTime, truth: driven(2.3), noise: 2e-3},
	{name: "a drive in four dimensions", want: DependsOnTime, truth: driven(2.3), dim: 4},
	{name: "a drive seen in lone pairs", truth: driven(2.3), lone: true},
	{name: "a wall", want: NotSmooth, truth: walled},
	{name: "a wall under noise", want: NotSmooth, truth: walled, noise: 1e-3},
	{name: "a kink", want: NotSmooth, lone: true, truth: kicked(func(x []float64, _ float64) float64 { return -5 * max(0, x[0]-0.4) })},
	{name: "noise in runs", want: Noise, noise: 1e-2},
	{name: "noise in lone pairs", want: Noise, noise: 1e-2, lone: true},
	{name: "noise in four dimensions", want: Noise, noise: 1e-3, dim: 4},
	{name: "noise after a long step", want: Noise, noise: 1e-3, truth: repeated(swing, 8), model: repeated(swing, 8)},
	{name: "noise and glitches", want: Noise, noise: 1e-3, bad: 0.01, glitch: 1},
	{name: "glitches and a spoilt fit", want: TooSimple, bad: 0.005, glitch: 1, model: rippled(0.05, 2)},
	{name: "glitches that dwarf a smooth error", want: TooSimple, bad: 0.05, glitch: 0.04, model: rippled(0.05, 2)},
	{name: "few pairs", want: TooFewPairs, model: rippled(1e-2, 3), change: memorise},
	{name: "a long step", want: StepTooLong, truth: repeated(swing, 10), model: repeated(rippled(0.02, 5), 10)},
	{name: "a coarse model", want: TooSimple, model: rippled(1e-2, 3)},
	{name: "fine detail", want: TooSimple, truth: rippled(1e-2, 40)},
	{name: "fine detail in lone pairs", want: TooSimple, truth: rippled(1e-2, 40), lone: true},
	{name: "one orbit in many dimensions", want: TooSimple, change: oneOrbit},
}

// Rules that test a property of the data must fire on no other data, wherever
// they stand in the order. The others need only give the right verdict.
func TestEachRuleFiresOnItsOwnDataAlone(t *testing.T) {
	alone := map[Cause]rule{NotSmooth: notSmooth{}, DependsOnTime: dependsOnTime{}, Friction: friction{}, Noise: noise{}, TooFewPairs: tooFewPairs{}}
	for _, c := range trials {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(seeds) {
				e := Examine(t.Context(), c.input(seed))
				if v := e.Verdict(); v.Cause != c.want || v.Advice == "" || (v.NoiseLevel != nil) != (c.want == Noise) {
					t.Errorf("seed %d: got %+v; want the cause %q", seed, v, c.want)
				}
				for cause, r := range alone {
					// Data that also have noise may be called noisy.
					if cause != c.want && c.want != "" && !(cause == Noise && c.noise > 0) && r.apply(e) != nil {
						t.Errorf("seed %d: the rule for %q fires", seed, cause)
					}
				}
			}
		})
	}
}

const seeds = 2

func verdictOf(t *testing.T, c trial) Verdict { return Examine(t.Context(), c.input(1)).Verdict() }

// number returns the number that follows the words in the text.
func number(t *testing.T, text, words string) (v float64) {
	t.Helper()
	_, rest, _ := strings.Cut(text, words)
	if _, err := fmt.Sscanf(strings.NewReplacer(". ", " ", ",", " ", ";", " ").Replace(rest), "%g", &v); err != nil {
		t.Fatalf("no number follows %q in %q", words, text)
	}
	return v
}

func TestTheFiguresInTheAdviceAreTheTrueOnes(t *testing.T) {
	for _, period := range []float64{0.5, 2.3} {
		if got := number(t, verdictOf(t, trial{truth: driven(period)}).Advice, "period of about"); math.Abs(got/period-1) > 0.01 {
			t.Errorf("the period is %g; want %g", got, period)
		}
	}
	warnings := verdictOf(t, trial{truth: damped(0.99), dim: 4}).Warnings
	if got := number(t, strings.Join(warnings, " "), "by about"); math.Abs(got-0.99) > 1e-5 {
		t.Errorf("friction scales the momenta by %g; want 0.99", got)
	}
	// A step covers at most 0.3, so only those that start that near can reach the wall.
	advice := verdictOf(t, trial{truth: walled}).Advice
	if lo, hi := number(t, advice, "q is between"), number(t, advice, " and "); lo < 0.3 || hi > 0.6 || strings.Contains(advice, "shorten") {
		t.Errorf("the wall is at q = 0.6: %s", advice)
	}
}

func TestATraceOfFrictionIsNotRoundedAway(t *testing.T) {
	for _, rate := range []float64{-0.3, -4.6e-7, 2.5e-11} {
		if got := math.Log(number(t, VolumeWarning(rate), "by about")); math.Abs(got/rate-1) > 0.05 {
			t.Errorf("the rate %g gives %q", rate, VolumeWarning(rate))
		}
	}
}

func TestOneRunIsAdvisedADriveOnlyIfThatHelps(t *testing.T) {
	for _, c := range []struct {
		single  bool
		gain    float64
		advised bool
	}{{true, 100, true}, {true, 1.1, false}, {false, 1.1, true}} {
		e := Examine(t.Context(), trial{truth: driven(2.3), single: c.single}.input(1))
		e.FindPeriod = func() (float64, float64) { return 2.3, e.trainingError / c.gain }
		if v := e.Verdict(); v.Cause != DependsOnTime || strings.Contains(v.Advice, "Learner.Drive") != c.advised {
			t.Errorf("%+v: %+v", c, v)
		}
	}
}

func TestNoiseLevelsAreThoseOfEachCoordinate(t *testing.T) {
	for _, lone := range []bool{false, true} {
		in := trial{lone: lone, noise: 1e-2}.input(1)
		clean := trial{lone: lone, noise: 2e-3}.input(1)
		in.From.SetCol(0, mat.Col(nil, 0, clean.From))
		in.To.SetCol(0, mat.Col(nil, 0, clean.To))
		got := Examine(t.Context(), in).Verdict().NoiseLevel
		if len(got) != 2 || math.Abs(got[0]/2e-3-1) > 0.15 || math.Abs(got[1]/1e-2-1) > 0.15 {
			t.Errorf("lone pairs: %v; the levels are %.2g; want [0.002 0.01]", lone, got)
		}
	}
}

func TestOnlyTheHorizonDecidesOnReliability(t *testing.T) {
	for _, c := range []trial{{}, {truth: damped(0.9)}, {noise: 0.01}} {
		e := Examine(t.Context(), c.input(1))
		cause := e.Verdict().Cause
		for _, e.Horizon = range []float64{0, 9.9, 10, math.Inf(1), math.NaN()} {
			if v := e.Verdict(); v.Reliable != (e.Horizon >= 10) || v.Cause != cause {
				t.Errorf("with the horizon %g: %+v; without, the cause is %q", e.Horizon, v, cause)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const unit = 1e-8
	for _, c := range []trial{{truth: driven(2.3), dim: 4}, {truth: magnetic, dim: 4}, {model: rippled(1e-2, 3), dim: 4}} {
		in := c.input(1)
		want, model := Examine(t.Context(), in).Verdict(), in.Model
		// The first pendulum becomes thin, in both its coordinates.
		scale := func(x []float64, by float64) { x[0], x[2] = by*x[0], by*x[2] }
		for row := range in.From.RawMatrix().Rows {
			scale(in.From.RawRowView(row), unit)
			scale(in.To.RawRowView(row), unit)
		}
		scale(in.Spread, unit)
		in.Weights = []float64{1 / (unit * unit), 1}
		in.Model = func(image, x []float64, row int) bool {
			x = slices.Clone(x)
			scale(x, 1/unit)
			defer scale(image, unit)
			return model(image, x, row)
		}
		if got := Examine(t.Context(), in).Verdict(); got.Cause != want.Cause || want.Cause == "" {
			t.Errorf("the cause is %q in small units, and %q in plain ones", got.Cause, want.Cause)
		}
	}
}

func TestHopelessInputGetsAVerdict(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, change := range map[string]func(in *Input){
		"no step is solved": func(in *Input) { in.Model = func([]float64, []float64, int) bool { return false } },
		"images of NaN": func(in *Input) {
			in.Model = func(image, _ []float64, _ int) bool { image[0] = math.NaN(); return true }
		},
		"three pairs":          func(in *Input) { in.Training, in.HeldOut = in.Training[:2], in.HeldOut[:1] },
		"nothing held out":     func(in *Input) { in.HeldOut = nil },
		"nothing moves":        func(in *Input) { in.To = in.From },
		"a constant parameter": func(in *Input) { in.Params = mat.NewDense(1000, 1, nil) },
	} {
		in := trial{noise: 0.01, change: change}.input(1)
		in.Reversible = true
		Examine(ended, in).Verdict()
		if v := Examine(t.Context(), in).Verdict(); v.Reliable || v.Advice == "" || strings.Contains(fmt.Sprint(v), "NaN") {
			t.Errorf("%s: %+v", name, v)
		}
	}
}
