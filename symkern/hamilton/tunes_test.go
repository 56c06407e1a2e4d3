package hamilton

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// A torusMap has tunes in closed form. In normal coordinates it turns plane k by the
// tune linear[k] + Σⱼ detuning[k][j]·(uⱼ² + vⱼ²), and symplectic shears disguise that.
type torusMap struct {
	linear   []float64
	detuning [][]float64
	// coupling and sextupole are the strengths of the linear and the nonlinear shears.
	coupling, sextupole float64
	// A state is offset + size·(√β u, (v − αu)/√β), as in a ring.
	size, beta, alpha, offset float64
}

func (m torusMap) Dim() int        { return 2 * len(m.linear) }
func (torusMap) StepSize() float64 { return 1 }

// shear adds sign times the gradient of a cubic in from to to.
func (m torusMap) shear(to, from []float64, sign float64) {
	to[0] += sign * m.sextupole * from[0] * from[0]
	for k := 1; k < len(to); k++ {
		to[0] += sign * (m.coupling*from[k] - m.sextupole*from[k]*from[k])
		to[k] += sign * (m.coupling*from[0] - 2*m.sextupole*from[0]*from[k])
	}
}

func (m torusMap) normal(x []float64) (u, v []float64) {
	n := len(m.linear)
	u, v = make([]float64, n), make([]float64, n)
	for k := range n {
		u[k] = (x[k] - m.offset) / m.size / math.Sqrt(m.beta)
		v[k] = x[n+k]/m.size*math.Sqrt(m.beta) + m.alpha*u[k]
	}
	m.shear(u, v, -0.5)
	m.shear(v, u, -1)
	return u, v
}

func (m torusMap) tunes(x []float64) []float64 {
	u, v := m.normal(x)
	tunes := slices.Clone(m.linear)
	for k, row := range m.detuning {
		for j, d := range row {
			tunes[k] += d * (u[j]*u[j] + v[j]*v[j])
		}
	}
	return tunes
}

func (m torusMap) Step(dst, x []float64) error {
	u, v := m.normal(x)
	for k, tune := range m.tunes(x) {
		sin, cos := math.Sincos(2 * math.Pi * tune)
		u[k], v[k] = cos*u[k]+sin*v[k], cos*v[k]-sin*u[k]
	}
	m.shear(v, u, 1)
	m.shear(u, v, 0.5)
	for k := range u {
		dst[k], dst[len(u)+k] = m.offset+m.size*math.Sqrt(m.beta)*u[k], m.size*(v[k]-m.alpha*u[k])/math.Sqrt(m.beta)
	}
	return nil
}

func flatRing(qx, qy float64) torusMap {
	return torusMap{linear: []float64{qx, qy}, detuning: [][]float64{{0.01, -0.006}, {-0.006, 0.004}}, sextupole: 0.15, size: 3e-3, beta: 10, alpha: 1.3}
}

func TestTunesMatchClosedForms(t *testing.T) {
	coupledRing, displaced, tiny := flatRing(0.62, 0.27), flatRing(0.21, 0.83), flatRing(0.21, 0.34)
	coupledRing.coupling, displaced.offset, tiny.size = 0.4, 1e-3, 1e-9
	for name, m := range map[string]torusMap{
		"flat":              flatRing(0.21, 0.34),
		"above a half":      flatRing(0.79, 0.66),
		"coupled":           coupledRing,
		"a displaced orbit": displaced,
		"nanometres":        tiny,
		"linear, coupled":   {linear: []float64{0.31, 0.69001}, coupling: 0.5, size: 1, beta: 3},
		"equal tunes":       {linear: []float64{0.31, 0.31}, size: 1, beta: 30, alpha: -2},
		"beside a half":     {linear: []float64{0.5003, 0.4996}, size: 1, beta: 3, alpha: 1},
		"one degree":        {linear: []float64{0.72}, detuning: [][]float64{{0.03}}, sextupole: 0.3, size: 1, beta: 1},
		"six dimensions": {
			linear: []float64{0.21, 0.345, 0.97}, detuning: [][]float64{{0.004, 0, 0.002}, {0, -0.003}, {0.002, 0, 0.001}},
			coupling: 0.2, sextupole: 0.05, size: 3e-3, beta: 10, alpha: 1,
		},
	} {
		random, worst := rand.New(rand.NewPCG(1, 2)), 0.0
		for trial := range 8 {
			x, n := make([]float64, m.Dim()), len(m.linear)
			for k := range n {
				// The first starts leave one plane at rest, and the last all of them.
				if x[k] = m.offset; trial != k && trial != 7 {
					x[k] += m.size * math.Sqrt(m.beta) * (random.Float64() - 0.5)
				}
			}
			got, err := Tunes(t.Context(), m, x, 1000)
			if err != nil {
				t.Fatalf("%s from %v: %v", name, x, err)
			}
			for k, want := range m.tunes(x) {
				if worst = max(worst, math.Abs(got[k].Number-want)); !(math.Abs(got[k].Number-want) < 1e-8 && got[k].Uncertainty < 1e-6) {
					t.Errorf("%s from %v: tune %d is %v; want %.10f", name, x, k, got[k], want)
				}
			}
		}
		t.Logf("%s: within %.1e", name, worst)
	}
}

// Beside a resonance an orbit beats a few times in a run, which a window alone cannot average out.
func TestTunesBesideAResonance(t *testing.T) {
	for _, gap := range []float64{0.005, 0.002, 0.001} {
		m := torusMap{linear: []float64{0.42 + gap, 0.21}, sextupole: 0.15, size: 1, beta: 1}
		x := []float64{0.4, 0.3, 0, 0}
		for k, got := range must(Tunes(t.Context(), m, x, 1000)) {
			if want := m.linear[k]; math.Abs(got.Number-want) > 1e-8 {
				t.Errorf("at %v from the resonance, tune %d is %v; want %v", gap, k, got, want)
			}
		}
	}
}

// A learned model's error drives y at the harmonics of x, even from y = 0.
func TestTunesLookPastForcedLines(t *testing.T) {
	ring := flatRing(0.21, 0.34)
	bend := func(sign float64) Map { // It bends the plane y = 0 of a flat ring.
		return MapFunc(4, 1, func(dst, x []float64) error {
			copy(dst, x)
			dst[3] += sign * 0.5 * x[0] * x[0]
			dst[2] += sign * x[0] * x[1]
			return nil
		})
	}
	// This start is on the bent plane, so all its vertical motion is forced.
	x := []float64{4e-3, 0, 0, 0}
	got := must(Tunes(t.Context(), Compose(bend(-1), ring, bend(1)), image(t, bend(1), x), 1000))
	if want := ring.tunes(x)[0]; math.Abs(got[0].Number-want) > 1e-8 {
		t.Errorf("the horizontal tune is %v; want %v", got[0], want)
	}
	x[1] = 2e-6
	got = must(Tunes(t.Context(), Compose(bend(-1), ring, bend(1)), image(t, bend(1), x), 1000))
	if want := ring.tunes(x)[1]; math.Abs(got[1].Number-want) > 1e-8 {
		t.Errorf("the vertical tune is %v; want %v", got[1], want)
	}
}

// Chromaticity modulates the phase by up to 2.405 radians, where the tune's own line vanishes.
func TestTunesAreNotTheirSynchrotronSidebands(t *testing.T) {
	const tune, synchrotron = 0.2, 0.005
	turn := func(x []float64, k int, by float64) {
		sin, cos := math.Sincos(by)
		x[k], x[2+k] = cos*x[k]+sin*x[2+k], cos*x[2+k]-sin*x[k]
	}
	m := MapFunc(4, 1, func(dst, x []float64) error {
		copy(dst, x)
		turn(dst, 0, 2*math.Pi*tune+x[1])
		turn(dst, 1, 2*math.Pi*synchrotron)
		return nil
	})
	for _, depth := range []float64{0.5, 1.8, 2.405, 4} {
		got := must(Tunes(t.Context(), m, []float64{0.1, depth * 2 * math.Sin(math.Pi*synchrotron), 0, 0}, 1000))
		if math.Abs(got[0].Number-tune) > 1e-8 || math.Abs(got[1].Number-synchrotron) > 1e-8 {
			t.Errorf("at the depth %v the tunes are %v", depth, got)
		}
	}
}

// henonRing is a linear ring with one thin sextupole, and a wall.
func henonRing() Map {
	return MapFunc(4, 1, func(dst, x []float64) error {
		if math.Hypot(x[0], x[1]) > 2 {
			return ErrLost
		}
		x[2], x[3] = x[2]+x[0]*x[0]-x[1]*x[1], x[3]-2*x[0]*x[1]
		for k, tune := range []float64{0.168, 0.201} {
			sin, cos := math.Sincos(2 * math.Pi * tune)
			dst[k], dst[2+k] = cos*x[k]+sin*x[2+k], cos*x[2+k]-sin*x[k]
		}
		return nil
	})
}

func TestFrequencyMapMatchesTheClosedForm(t *testing.T) {
	m := flatRing(0.21, 0.66)
	f := must(FrequencyMap(t.Context(), m, NewGrid(-5e-3, 5e-3, 7, 0, 4e-3, 5), 1000))
	if distance(f.WorkingPoint, m.linear) > 1e-8 || maxAbs(f.ClosedOrbit) > 1e-15 {
		t.Errorf("the working point is %v at %v", f.WorkingPoint, f.ClosedOrbit)
	}
	for k, got := range f.Tunes {
		if want := m.tunes([]float64{f.Grid.X[k%7], f.Grid.Y[k/7], 0, 0}); !(distance(got, want) < 1e-8 && f.Diffusion[k] < 1e-7) {
			t.Errorf("start %d has the tunes %v and the diffusion %g; want %v", k, got, f.Diffusion[k], want)
		}
	}
}

func TestDiffusionTellsChaosFromOrder(t *testing.T) {
	f := must(FrequencyMap(t.Context(), henonRing(), NewGrid(0, 0.7, 20, 0, 0.7, 20), 1000))
	var lost, regular, chaotic int
	for k, fate := range f.Fates {
		if fate.Survived() == (f.Tunes[k] == nil) || fate.Survived() == math.IsNaN(f.Diffusion[k]) {
			t.Errorf("start %d has the fate %+v, the tunes %v and the diffusion %v", k, fate, f.Tunes[k], f.Diffusion[k])
		}
		x := []float64{f.Grid.X[k%20], f.Grid.Y[k/20], 0, 0}
		switch {
		case fate.Lost:
			lost++
		case f.Diffusion[k] < 1e-9:
			regular++
			if _, err := Rollout(t.Context(), henonRing(), x, 5000); err != nil {
				t.Errorf("the regular orbit from %v ends: %v", x, err)
			}
		case f.Diffusion[k] > 1e-4:
			if chaotic++; math.Hypot(x[0], x[1]) < 0.15 {
				t.Errorf("the small orbit from %v has the diffusion %g", x, f.Diffusion[k])
			}
		}
	}
	if min(lost, regular, chaotic) < 10 {
		t.Errorf("%d starts are lost, %d regular and %d chaotic; want some of each", lost, regular, chaotic)
	}
}

// A trained map covers |x| < 0.6, loses a particle at |x| > 1, and fails at y > 1.
type trained struct{}

func (trained) Dim() int                { return 2 }
func (trained) StepSize() float64       { return 1 }
func (trained) Names() []string         { return []string{"x", "y"} }
func (trained) Covers(x []float64) bool { return math.Abs(x[0]) < 0.6 }
func (trained) Step(dst, x []float64) error {
	switch {
	case math.Abs(x[0]) > 1:
		return fmt.Errorf("at the wall: %w", ErrLost)
	case x[1] > 1:
		return ErrNoSolution
	}
	dst[0], dst[1] = 2*x[0], x[1]
	return nil
}

func TestSurvivalKeepsTheFatesApart(t *testing.T) {
	s := must(Survival(t.Context(), trained{}, Grid{X: []float64{0, 0.1, 0.4}, Y: []float64{0, 2}}, 3))
	want := []Fate{{Turns: 3}, {Turns: 3, Outside: true}, {Turns: 2, Lost: true, Outside: true}, {Failed: true}, {Failed: true}, {Failed: true}}
	if !slices.Equal(s.Fates, want) || !slices.Equal(s.Names, []string{"x", "y"}) {
		t.Errorf("the fates of %v are %+v; want %+v", s.Names, s.Fates, want)
	}
	const text = "Of 6 starts, 2 survive 3 turns and 1 are lost. 3 end at a step that fails. 1 of the survivors leave the training data. The dynamic aperture has the area 0.25."
	if s.String() != text {
		t.Errorf("the scan reads %q", s)
	}
	swapped := must(Survival(t.Context(), trained{}, Grid{X: []float64{0, 2}, Y: []float64{-0.4, 0}, Plane: [2]int{1, 0}, Base: []float64{0.4, 0}}, 3))
	if !slices.Equal(swapped.Fates, []Fate{want[0], want[3], want[2], want[5]}) {
		t.Errorf("in the plane of y and x the fates are %+v", swapped.Fates)
	}
}

// scanOf returns the scan of a picture, in which # survives, around the base at column 1 of its last row.
func scanOf(rows ...string) *SurvivalScan {
	s := &SurvivalScan{Grid: NewGrid(-1, float64(len(rows[0])-2), len(rows[0]), 0, float64(len(rows)-1), len(rows))}
	for _, row := range slices.Backward(rows) {
		for _, c := range row {
			s.Fates = append(s.Fates, Fate{Lost: c != '#'})
		}
	}
	return s
}

func TestApertureIsTheJoinedRegion(t *testing.T) {
	// It has a hole, and an island touches it at a corner.
	a := scanOf(
		"......",
		"....#.",
		".###..",
		".#.#..",
		".####.",
	).Aperture()
	want := [][2]float64{{-0.5, 0}, {3.5, 0}, {3.5, 0.5}, {2.5, 0.5}, {2.5, 2.5}, {-0.5, 2.5}, {-0.5, 0}}
	if !slices.Equal(a.Border, want) || a.Area != 7 || a.Open {
		t.Errorf("the aperture is %+v", a)
	}
	if a := scanOf("...", ".##").Aperture(); !a.Open || a.Area != 0.75 {
		t.Errorf("the aperture that reaches the edge is %+v", a)
	}
	if a := scanOf("###", "#.#").Aperture(); a.Border != nil || a.Area != 0 {
		t.Errorf("without the base the aperture is %+v", a)
	}
}

func TestApertureOfAnEllipse(t *testing.T) {
	pipe := MapFunc(4, 1, func(dst, x []float64) error {
		if copy(dst, x); math.Hypot(x[0]/3, x[1]) > 1 {
			return ErrLost
		}
		return nil
	})
	a := must(Survival(t.Context(), pipe, NewGrid(-4, 4, 121, -1.3, 1.3, 90), 2)).Aperture()
	enclosed := 0.0
	for i, p := range a.Border[1:] {
		enclosed += (a.Border[i][0]*p[1] - a.Border[i][1]*p[0]) / 2
	}
	if math.Abs(a.Area/(3*math.Pi)-1) > 3e-3 || math.Abs(enclosed-a.Area) > 1e-9 || a.Open {
		t.Errorf("the area is %v and the border encloses %v; want 3π", a.Area, enclosed)
	}
}

func TestScansNameWhatIsWrong(t *testing.T) {
	ctx, ring, grid := t.Context(), henonRing(), NewGrid(0, 0.1, 3, 0, 0.1, 3)
	ended, cancel := context.WithCancel(ctx)
	cancel()
	broken := MapFunc(4, 1, func(_, _ []float64) error { return errors.New("no licence") })
	for want, err := range map[string]error{
		"is nil":                    second(Survival(ctx, nil, grid, 10)),
		"at least 1":                second(Survival(ctx, ring, grid, 0)),
		"two or more":               second(Survival(ctx, ring, Grid{}, 10)),
		"ascending":                 second(Survival(ctx, ring, NewGrid(1, 0, 3, 0, 1, 3), 10)),
		"finite":                    second(Survival(ctx, ring, NewGrid(0, math.NaN(), 3, 0, 1, -3), 10)),
		"coarser":                   second(Survival(ctx, ring, NewGrid(0, 1, 1e5, 0, 1, 1e5), 10)),
		"from 0 to 3":               second(Survival(ctx, ring, Grid{X: grid.X, Y: grid.Y, Plane: [2]int{0, 4}}, 10)),
		"base":                      second(Survival(ctx, ring, Grid{X: grid.X, Y: grid.Y, Base: []float64{0}}, 10)),
		"step: step 1: no licence":  second(Survival(ctx, broken, grid, 10)),
		"p=[0 0]: no licence":       second(FrequencyMap(ctx, broken, grid, 100)),
		"at least 32 turns":         second(FrequencyMap(ctx, ring, grid, 10)),
		"fewer steps":               second(FrequencyMap(ctx, ring, grid, 1e9)),
		"canceled":                  second(FrequencyMap(ended, ring, grid, 100)),
		"multipliers":               second(FrequencyMap(ctx, StandardMap(0.8), grid, 100)),
		"for a closed orbit near q": second(FrequencyMap(ctx, MapFunc(2, 1, func(dst, x []float64) error { dst[0], dst[1] = x[0]+1, x[1]; return nil }), grid, 100)),
		"lost":                      second(Tunes(ctx, ring, []float64{1, 1, 0, 0}, 100)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v; want %q in it", err, want)
		}
	}
}

// BenchmarkTuner gives the time of the analysis alone for each turn of a chaotic and a regular orbit.
func BenchmarkTuner(b *testing.B) {
	tuner := newTuner(must(findModes(b.Context(), henonRing(), make([]float64, 4), 0.5)), 1000)
	for _, x := range [][]float64{{0.1, 0.1, 0, 0}, {0.33, 0.33, 0, 0}} {
		orbit := must(Rollout(b.Context(), henonRing(), x, 1000)).States.RawMatrix().Data
		b.Run(fmt.Sprint(x[0]), func(b *testing.B) {
			for b.Loop() {
				tuner.tunes(orbit)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/1000, "ns/turn")
		})
	}
}
