package spec

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// example acts on (q, p), with one further input w.
func example() *Stage {
	axes := []trend.Axis{{Scale: 1, Periodic: true}, {Center: 1, Scale: 0.5}, {Scale: 1}}
	guess := Guess{Axes: axes, Terms: []trend.Term{{0, 1, 0}}, Coefficients: [][]float64{{4}, {-2}}}
	return &Stage{
		Trend:   &Trend{axes, []trend.Term{{1, 2, 0}, {4, 0, 1}, {trend.Linear, 0, 0}}, Weights{[]float64{2, 3, 5}, []float64{1.5}}},
		Kernel:  &Kernel{Name: "gaussian", Shape: []float64{0.7}, Points: [][]float64{{0.2, 0.3, 0.4}}, Axes: []int{1}, Weights: Weights{Coefficients: []float64{6}}},
		Guesses: [2]Guess{guess, guess},
	}
}

func TestCompileGivesTheFunctionThatTheFileFormatStates(t *testing.T) {
	stage, gap, err := example().Compile(2, 3)
	if err != nil {
		t.Fatal(err)
	}
	const w = 0.9
	polynomial := func(first float64, x []float64) float64 {
		z := (x[1] - 1) / 2
		return first*math.Cos(x[0])*(2*z*z-1) + 3*math.Sin(2*x[0])*w + 5*x[0]
	}
	whole := func(x []float64) float64 {
		r := 0.7 * floats.Distance([]float64{x[0], x[1], w}, []float64{0.2, 0.3, 0.4}, 2)
		return polynomial(2, x) + 6*2*0.7*0.7*(x[1]-0.3)*math.Exp(-r*r)
	}
	// The kernel has no coarse fit, and so no part in the gap.
	for name, c := range map[string]struct {
		got  potential.Potential
		want func([]float64) float64
	}{"s": {stage.Potential, whole}, "the gap": {gap, func(x []float64) float64 { return polynomial(0.5, x) }}} {
		for _, x := range [][]float64{{0, 0}, {1, -2}, {-4, 0.5}} {
			got := make([]float64, 2)
			c.got.NewEvaluator().Add(got, nil, []float64{x[0], x[1], w})
			if want := fd.Gradient(nil, c.want, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(got, want, 1e-8) {
				t.Errorf("at %v the gradient of %s is %v, not %v", x, name, got, want)
			}
		}
	}
	if rate := stage.Guesses[0].Rate.NewValues().At([]float64{0, 2, w}, 2); !floats.EqualApprox(rate[:2], []float64{2, -1}, 1e-15) {
		t.Errorf("the guess is %v", rate)
	}
}

func TestCompileRefusesWhatTheSolverCannotUse(t *testing.T) {
	for k, c := range []struct {
		damage func(*Stage)
		want   string
	}{
		{func(s *Stage) { s.Trend, s.Kernel = nil, nil }, "no generating function"},
		{func(s *Stage) { s.Trend.Coefficients = []float64{1} }, "coefficients"},
		{func(s *Stage) { s.Trend.Coarse[0] = math.NaN() }, "not finite"},
		{func(s *Stage) { s.Kernel.Coarse = []float64{1, 2} }, "coefficients"},
		{func(s *Stage) { s.Trend.Axes[1].Scale = 0 }, "axes"},
		{func(s *Stage) { s.Kernel.Axes[0] = 2 }, "center 0"},
		{func(s *Stage) { s.Kernel.Points[0] = []float64{0, 0} }, "center 0"},
		{func(s *Stage) { s.Kernel.Points = nil }, "centers"},
		{func(s *Stage) { s.Kernel.Name = "novel" }, "novel"},
		{func(s *Stage) { s.Guesses[1].Coefficients = nil }, "guess"},
		{func(s *Stage) { s.Wraps = []implicit.Wrap{{Axis: 2, Period: 1}} }, "periodic"},
		{func(s *Stage) { s.Wraps = []implicit.Wrap{{}} }, "periodic"},
		{func(s *Stage) { s.Linear = []float64{1, 0, 0, 1} }, "size"},
		{func(s *Stage) { s.Linear, s.Shift = []float64{1, 0, 0, math.NaN()}, []float64{0, 0} }, "symplectic"},
	} {
		s := example()
		c.damage(s)
		if _, _, err := s.Compile(2, 3); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("case %d gives %v; want %q", k, err, c.want)
		}
	}
}

func TestDefect(t *testing.T) {
	// A kick keeps volume always, but is symplectic only if its matrix is symmetric.
	kick := func(a, b float64) []float64 { return []float64{1, 0, 0, 0, 0, 1, 0, 0, 5, a, 1, 0, b, 7, 0, 1} }
	got := []float64{Defect(kick(2, 2), 4), Defect(kick(2, 2.25), 4), Defect([]float64{2, 3, 1, 4}, 2)}
	if want := []float64{0, 0.25, 5 - 1}; !slices.Equal(got, want) {
		t.Errorf("the defects are %v, not %v", got, want)
	}
}

func TestFinite(t *testing.T) {
	if !Finite([]float64{math.MaxFloat64, math.MaxFloat64}) || Finite([]float64{math.Inf(1), math.Inf(-1)}) || Finite([]float64{1, math.NaN()}) {
		t.Error("it misjudges large, infinite or undefined values")
	}
}
