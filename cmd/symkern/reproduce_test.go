package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/study"
)

func TestReproduceSmall(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	succeed(t, "reproduce", "--small", "-o", dir).
		prints("the small sizes", "### The paper's figures beside ours", "trajectory error, full state", "Pendulum B, reversible").
		warns("report.html", "results.json")

	report := string(must(os.ReadFile(filepath.Join(dir, "report.html"))))
	for figure := 1; figure <= 7; figure++ {
		_, after, _ := strings.Cut(report, fmt.Sprintf("<h2>Figure %d:", figure))
		if section, _, _ := strings.Cut(after, "<h2>"); strings.Count(section, "<img") < 2 {
			t.Errorf("figure %d has %d charts", figure, strings.Count(section, "<img"))
		}
	}

	var results study.Results
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "results.json"))), &results); err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, e := range results.Experiments {
		names = append(names, e.Name)
		checkExperiment(t, e)
	}
	if want := []string{"Pendulum A", "Pendulum B", "Chain A", "Chain B", "Wave"}; !slices.Equal(names, want) {
		t.Errorf("the experiments are %q", names)
	}
	// These do not depend on the sizes.
	for _, f := range results.Findings {
		if sizeless := f.Experiment == "Pendulum" || f.Experiment == "Chain" || f.Quantity == "validation / training"; sizeless && !f.Reproduced {
			t.Errorf("not reproduced: %+v", f)
		}
	}
}

func checkExperiment(t *testing.T, e study.Experiment) {
	t.Helper()
	if len(e.Cases) != 3 {
		t.Fatalf("%s has %d steps", e.Name, len(e.Cases))
	}
	for i, c := range e.Cases {
		history := c.Paper.History
		if !c.Paper.Summary.Plain || len(history) > e.MaxCenters || history[len(history)-1].Training > history[0].Training/30 {
			t.Errorf("%s, ΔT = %v: the paper's method did not converge: %+v", e.Name, c.Step, c.Paper.Summary)
		}
		for m, record := range history {
			if !record.Complete {
				t.Fatalf("%s, ΔT = %v: center %d was not chosen from all the data", e.Name, c.Step, m+1)
			}
		}
		// The midpoint rule is of second order.
		if ratio := e.Cases[max(i-1, 0)].Midpoint.Max / c.Midpoint.Max; i > 0 && (ratio < 3.8 || ratio > 4.2) {
			t.Errorf("%s: halving the step to %v divides the midpoint rule's error by %v", e.Name, c.Step, ratio)
		}
		// The reduced space holds two eigenmodes, so lifting adds next to no error.
		if full := c.Paper.FullError; e.System == "wave" && (full == nil || full.Max > 2*c.Paper.Error.Max || full.Max > 1e-5) {
			t.Errorf("the wave's error is %v reduced and %+v in full", c.Paper.Error.Max, full)
		}
	}
	longest := e.Cases[0]
	best := longest.Automatic
	if longest.Reversible != nil {
		best = longest.Reversible
	}
	if best.Error.Failure != "" || best.Error.Max > min(1e-6, longest.Paper.Error.Max/100) {
		t.Errorf("%s: the automatic fit's error is %v %s, and that of the paper's method %v", e.Name, best.Error.Max, best.Error.Failure, longest.Paper.Error.Max)
	}
}

func TestReproduceRefusesBeforeItRuns(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	invoke(t, "reproduce", "wave", "rotor", "-o", dir).fails(2, `"rotor"; choose from pendulum, chain, wave`)
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused command made its folder")
	}
	if err := os.MkdirAll(filepath.Join(dir, "report.html"), 0o755); err != nil {
		t.Fatal(err)
	}
	invoke(t, "reproduce", "-o", dir).fails(1, "report.html", "names a folder")
}
