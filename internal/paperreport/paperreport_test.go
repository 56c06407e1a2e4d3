package paperreport

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/study"
)

func TestTallyCountsVerdictsAndLimitsApart(t *testing.T) {
	findings := []study.Finding{
		{Reproduced: true},
		{},
		{Reproduced: true, Limit: 1e-4, Ours: []float64{1e-5, 2e-4}},
		{Limit: 1e-4, Ours: []float64{1e-5}},
		{Limit: 1e-4, Ours: []float64{1e-4}},
	}
	for n, want := range map[int]string{
		2: "1 of 2 figures are reproduced.",
		5: "2 of 5 figures are reproduced. Limits on the trajectory error: 2 of 3 met.",
	} {
		if got := tally(findings[:n]); got != want {
			t.Errorf("the tally is %q; want %q", got, want)
		}
	}
}

// invented returns results with a real model, for the charts of its search, and made-up errors.
func invented(t *testing.T) *study.Results {
	t.Helper()
	data, err := symkern.Sample(hamilton.Pendulum()).Step(0.1).Halton(60).Build()
	if err != nil {
		t.Fatal(err)
	}
	model, err := symkern.Learn(data).Plain().MaxCenters(10).Fit()
	if err != nil {
		t.Fatal(err)
	}
	curve := study.Curve{Times: []float64{0, 0.1, 0.2}, Values: []float64{0, 1e-6, 1e-5}, Max: 1e-5}
	good := &study.Fit{Model: model, Summary: model.Summary(), Error: curve}
	failed, lifted := *good, *good
	failed.Error.Failure, lifted.FullError = "the orbit was lost", &curve
	orbit := [][]float64{{1.25, 0}, {1.2, -0.9}}
	return &study.Results{Experiments: []study.Experiment{
		{
			Name: "Pendulum B", Cases: []study.Case{{Step: 0.1, Paper: &failed, Automatic: good, Reversible: good, Midpoint: curve}},
			Example: &study.Example{Step: 0.1, Predicted: orbit, Reference: orbit},
		},
		{Name: "Wave", Cases: []study.Case{{Step: 0.1, Paper: &lifted, Automatic: &lifted, Midpoint: curve}}},
	}}
}

func saved(t *testing.T, r *study.Results) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := Page(r).Save(path); err != nil {
		t.Fatal(err)
	}
	html, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(html)
}

func TestPageFollowsThePaperAndHidesNoFailure(t *testing.T) {
	const disclaimer = "say nothing about the paper"
	r := invented(t)
	r.Findings = []study.Finding{{Experiment: "Wave", Quantity: "trajectory error", Paper: 1e-7, Ours: []float64{1e-5}, Factor: 100}}
	rest := saved(t, r)
	if strings.Contains(rest, disclaimer) || strings.Contains(rest, "Figure 1:") || strings.Contains(rest, "Figure 5:") {
		t.Error("the page speaks of what was not run")
	}
	for _, want := range []string{
		"0 of 1 figures are reproduced", "not reproduced", "Figure 3: Pendulum B", "ends early: the orbit was lost",
		"Figure 4: one trajectory", "q₀ = 1.25", "Figure 7: Wave", "in the full state", "not against the exact flow",
	} {
		_, after, found := strings.Cut(rest, want)
		if !found {
			t.Fatalf("%q is missing, or out of order", want)
		}
		rest = after
	}
	if r.Small = true; !strings.Contains(saved(t, r), disclaimer) {
		t.Error("a small run passes for the paper's")
	}
}
