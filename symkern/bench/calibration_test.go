package main

import (
	"math"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern"
)

func TestLawsKeepWhatTheyShould(t *testing.T) {
	for name, c := range map[string]struct {
		law    law
		start  []float64
		energy func(x []float64) float64
	}{
		"pendulum": {swinging(0), []float64{2, 1}, func(x []float64) float64 { return x[1]*x[1]/2 - gravity*math.Cos(x[0]) }},
		"ball":     {ball, []float64{0.4, -1}, func(x []float64) float64 { return x[1]*x[1]/2 + gravity*x[0] }},
		"Kepler":   {kepler, []float64{1, 0, 0, 1.1}, func(x []float64) float64 { return (x[2]*x[2]+x[3]*x[3])/2 - 1/math.Hypot(x[0], x[1]) }},
	} {
		end := recipe{law: c.law, dt: 0.1}.run(c.start, 100).RawRowView(100)
		if drift := math.Abs(c.energy(end) - c.energy(c.start)); !(drift < 1e-9) {
			t.Errorf("%s: the energy changes by %.2g", name, drift)
		}
	}
}

// A model of the pendulum, judged by runs with friction, is what the study must catch.
func TestStudyCountsAFalseAssurance(t *testing.T) {
	exerciseOf := func(friction float64) exercise {
		return must(recipe{swinging(friction), 0.1, nil, []float64{2, 2}, 10, 20, 0, 0}.exercise(t.Context(), 1, ""))
	}
	clean := exerciseOf(0)
	m := must(symkern.Learn(clean.data).Tolerance(1e-5).Fit())
	right, wrong := must(judge(t.Context(), m, clean)), must(judge(t.Context(), m, exerciseOf(1)))
	if !right.good() || right.falseAssurance() || !wrong.falseAssurance() || wrong.calibrated() {
		t.Errorf("against its own system: %+v\nagainst another: %+v", right, wrong)
	}
	if text := calibrationMarkdown([]judged{right, wrong}); !strings.Contains(text, "2 cases: 1 false assurances, and 0 false alarms among the 1 good") {
		t.Error(text)
	}
}
