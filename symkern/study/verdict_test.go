package study

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/existence"
	"github.com/symkern/go-symkern/symkern/greedy"
)

// invented returns an experiment with the given trajectory errors, one for each step.
func invented(midpoint float64, errors ...float64) Experiment {
	e := Experiment{Name: "Test"}
	for i, v := range errors {
		fit := &Fit{History: greedy.History{{Training: 1, Validation: 1}, {Training: 2e-6, Validation: 8e-6}}, Error: Curve{Max: v}}
		e.Cases = append(e.Cases, Case{Step: steps[i], Paper: fit, Midpoint: Curve{Max: midpoint}})
	}
	return e
}

func find(t *testing.T, findings []Finding, quantity string) Finding {
	t.Helper()
	i := slices.IndexFunc(findings, func(f Finding) bool { return f.Quantity == quantity })
	if i < 0 {
		t.Fatalf("no finding on the %s", quantity)
	}
	return findings[i]
}

var claims = scenario{residual: 1e-6, trajectory: 1e-5, midpoint: 0.1, longestIsBest: true, limit: 1e-4}

func TestVerdicts(t *testing.T) {
	const trajectory, midpoint, order = "trajectory error", "midpoint rule's error", "error at ΔT = 0.1 / least error"
	for _, c := range []struct {
		name, quantity     string
		e                  Experiment
		factor             float64
		reproduced, misses bool
	}{
		{"better than the paper", trajectory, invented(0.1, 1e-7, 1e-8, 1e-9), 0.01, true, false},
		{"within the tolerance", trajectory, invented(0.1, 1e-6, 2.9e-5, 1e-6), 2.9, true, false},
		{"the worst step decides", trajectory, invented(0.1, 1e-6, 1e-6, 3.1e-5), 3.1, false, false},
		{"past the limit", trajectory, invented(0.1, 1e-6, 2e-4, 1e-6), 20, false, true},
		{"last training residual", "training residual", invented(0.1, 1, 1, 1), 2, true, false},
		{"last validation residual", "validation residual", invented(0.1, 1, 1, 1), 8, false, false},
		{"overfitting", "validation / training", invented(0.1, 1, 1, 1), 4, false, false},
		{"a like baseline", midpoint, invented(0.05, 1, 1, 1), 0.5, true, false},
		{"too good a baseline", midpoint, invented(0.03, 1, 1, 1), 0.3, false, false},
		{"the longest step is best", order, invented(0.1, 1, 2, 3), 1, true, false},
		{"another step is best", order, invented(0.1, 3, 2, 4), 1.5, false, false},
	} {
		f := find(t, claims.judge(c.e, false), c.quantity)
		if math.Abs(f.Factor/c.factor-1) > 1e-12 || f.Reproduced != c.reproduced || f.MissesLimit() != c.misses {
			t.Errorf("%s: got %+v; want the factor %v, reproduced %v, missed %v", c.name, f, c.factor, c.reproduced, c.misses)
		}
	}
}

func TestFailedRolloutIsNotReproduced(t *testing.T) {
	e := invented(0.1, 1e-9, 1e-9, 1e-9)
	e.Cases[1].Paper.Error.Failure = "no solution"
	f := find(t, claims.judge(e, false), "trajectory error")
	if f.Reproduced || !f.MissesLimit() {
		t.Errorf("a rollout that fails passed: %+v", f)
	}
	text := (&Results{Findings: []Finding{f}}).String()
	for _, want := range []string{"not reproduced: a rollout fails at ΔT = 0.05", "1e-4 missed"} {
		if !strings.Contains(text, want) {
			t.Errorf("the table lacks %q:\n%s", want, text)
		}
	}
}

func TestSmallSizesHaveNoLimit(t *testing.T) {
	if f := find(t, claims.judge(invented(0.1, 1, 1, 1), true), "trajectory error"); f.MissesLimit() {
		t.Errorf("%+v", f)
	}
}

func TestExistenceVerdicts(t *testing.T) {
	if !judgeStepBound("", 0.0707, math.Ln2/9.81).Reproduced || judgeStepBound("", 0.0707, 0.069).Reproduced {
		t.Error("a step bound must be reproduced within 1%, and only then")
	}
	for _, f := range judgeTargets("", &existence.DataCheck{}) {
		if f.Reproduced {
			t.Errorf("undecided data reproduce the claim that %s", f.Quantity)
		}
	}
}

func TestNumber(t *testing.T) {
	for v, want := range map[float64]string{0: "0", 0.07066: "0.0707", 12.34: "12.3", 999.7: "1.0e3", 1.24e-5: "1.2e-5", 4e-14: "4.0e-14", 6.4e12: "6.4e12"} {
		if got := number(v); got != want {
			t.Errorf("number(%v) = %s, want %s", v, got, want)
		}
	}
}
