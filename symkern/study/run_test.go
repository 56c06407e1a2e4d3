package study

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// The test of "symkern reproduce" runs every experiment at the small sizes.

func prepared(t *testing.T, s system, n size) *runner {
	t.Helper()
	setup, err := s.build(t.Context(), n)
	if err != nil {
		t.Fatal(err)
	}
	return &runner{system: s, setup: setup, ctx: t.Context(), size: n}
}

func TestPaperSetups(t *testing.T) {
	// The separatrix p = ±2√g·cos(q/2) encloses 2/π of its box, which has 199² cells.
	want := map[string]struct{ states, slack, dim, energy float64 }{
		"pendulum": {199 * 199 * 2 / math.Pi, 100, 2, 2 * 9.81},
		"chain":    {10000, 0, 6, 0.5},
		"wave":     {20000, 0, 4, 5},
	}
	for _, s := range systems {
		r, w := prepared(t, s, s.paper), want[s.name]
		states, starts := rows(r.states), rows(r.starts)
		if math.Abs(float64(len(states))-w.states) > w.slack || float64(r.sys.Dim()) != w.dim || len(starts) != 10 {
			t.Errorf("%s: %d states and %d starts of %d entries; want %v, 10 and %v", s.name, len(states), len(starts), r.sys.Dim(), w.states, w.dim)
		}
		highest := 0.0
		for _, x := range states {
			highest = max(highest, r.sys.Energy(x))
			if slices.ContainsFunc(starts, func(start []float64) bool { return slices.Equal(x, start) }) {
				t.Errorf("%s: the test start %v is a training state", s.name, x)
			}
		}
		if highest > w.energy || highest < 0.99*w.energy {
			t.Errorf("%s: the highest energy is %v; want just below %v", s.name, highest, w.energy)
		}
		if r.basis != nil {
			if r.full.Dim() != 2000 {
				t.Errorf("the full wave has %d entries", r.full.Dim())
			}
			continue
		}
		for _, x := range starts {
			if q, p := x[:len(x)/2], x[len(x)/2:]; floats.Min(q) < 0 || floats.Norm(p, 2) != 0 {
				t.Errorf("%s: the start %v is not at rest at positive positions", s.name, x)
			}
		}
	}
}

func TestPairsAreMicroSteps(t *testing.T) {
	halved := map[string]int{"Pendulum B": 1, "Chain B": 4} // The momentum that is not positive.
	for _, s := range systems {
		r := prepared(t, s, s.small)
		if err := r.advance(); err != nil {
			t.Fatal(err)
		}
		for _, sc := range s.scenarios {
			for i, substeps := range []int{100, 50, 25} {
				data, err := r.pairs(sc, i)
				if err != nil {
					t.Fatal(err)
				}
				axis, half := halved[sc.name]
				if share := float64(data.Len()) / float64(len(rows(r.states))); (half && math.Abs(share-0.5) > 0.07) || (!half && share != 1) {
					t.Errorf("%s keeps %.2f of the states", sc.name, share)
				}
				from, to := data.States()
				direct, want := hamilton.ImplicitMidpoint(r.sys, data.StepSize()).Substeps(substeps), make([]float64, r.sys.Dim())
				for row, x := range rows(from) {
					if err := direct.Step(want, x); err != nil || !floats.EqualApprox(want, to.RawRowView(row), 1e-13) || (half && x[axis] > 0) {
						t.Fatalf("%s, ΔT = %v: %v goes to %v, want %v (%v)", sc.name, data.StepSize(), x, to.RawRowView(row), want, err)
					}
				}
			}
		}
	}
}

// On an oscillator the midpoint rule turns by 2·atan(h/2) a step, so its error
// against the micro steps has a closed form.
func TestMeasureMatchesClosedForm(t *testing.T) {
	r := prepared(t, systems[0], systems[0].small)
	oscillator := hamilton.FromEnergy(2, func(x []float64) float64 { return floats.Dot(x, x) / 2 }).WithGradient(func(dst, x []float64) { copy(dst, x) })
	curve, err := r.measure(oscillator, hamilton.ImplicitMidpoint(oscillator, 0.1), r.starts)
	if err != nil {
		t.Fatal(err)
	}
	lag := 6000*2*math.Atan(1e-3/2) - 60*2*math.Atan(0.1/2)
	if want := 2 * math.Sin(lag/2); len(curve.Times) != 61 || math.Abs(curve.Max-want) > 1e-10 {
		t.Errorf("%d times and the error %v; want 61 and %v", len(curve.Times), curve.Max, want)
	}
}

func TestUnknownSystem(t *testing.T) {
	_, err := Run(t.Context(), Options{Systems: []string{"wave", "rotor"}})
	if err == nil || !strings.Contains(err.Error(), `"rotor"; choose from pendulum, chain, wave`) {
		t.Errorf("got %v", err)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Run(ctx, Options{Small: true, Progress: func(string, int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLimitsAtPaperSizes(t *testing.T) {
	if os.Getenv("SYMKERN_PAPER") == "" {
		t.Skip("takes minutes; set SYMKERN_PAPER=1")
	}
	results, err := Run(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Log("\n", results)
	for _, f := range results.Findings {
		if f.MissesLimit() || (f.Quantity == "validation / training" && !f.Reproduced) {
			t.Errorf("%+v", f)
		}
	}
}
