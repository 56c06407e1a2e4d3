package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern"
)

// A judged case sets what a fit said of itself beside the truth.
type judged struct {
	Name     string        `json:"name"`
	Reliable bool          `json:"reliable"`
	Horizon  int           `json:"horizon"`
	Cause    symkern.Cause `json:"cause"`
	// These are medians over the true runs, after 10 and after 100 steps. An error is
	// the root mean square over the coordinates, each in its spread.
	After10  float64 `json:"error_after_10"`
	After100 float64 `json:"error_after_100"`
	Estimate float64 `json:"estimate_after_100"`
	// Covered is the share of all rows whose error is at most 3 times the estimate, and
	// Excess the median of the estimate over the error.
	Covered float64 `json:"covered"`
	Excess  float64 `json:"excess"`
}

func (j judged) good() bool           { return j.After100 < 0.05 }
func (j judged) falseAssurance() bool { return j.Reliable && j.After10 > 0.2 }
func (j judged) falseAlarm() bool     { return !j.Reliable && j.good() }
func (j judged) calibrated() bool     { return j.Covered >= 0.9 && j.Excess <= 30 }

// lostError stands for the error of a run that could not be continued.
const lostError = 100

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func judge(ctx context.Context, m *symkern.Model, t exercise) (judged, error) {
	var after10, last, estimated, ratios []float64
	spread := t.spread
	for _, want := range t.truth {
		steps := want.RawMatrix().Rows - 1
		run, err := m.Rollout(ctx, want.RawRowView(0), steps)
		if run == nil || ctx.Err() != nil {
			return judged{}, err
		}
		estimates, err := run.Errors()
		if err != nil {
			return judged{}, err
		}
		errs := slices.Repeat([]float64{lostError}, steps+1)
		for k := 1; k < run.Len(); k++ {
			sum := 0.0
			for i, v := range run.State(k) {
				sum += math.Pow((v-want.At(k, i))/spread[i], 2)
			}
			errs[k] = min(lostError, math.Sqrt(sum/float64(len(spread))))
			ratios = append(ratios, estimates[k]/max(errs[k], 1e-17))
		}
		after10, last, estimated = append(after10, errs[10]), append(last, errs[steps]), append(estimated, estimates[len(estimates)-1])
	}
	s := m.Summary()
	j := judged{Reliable: s.Reliable, Horizon: s.Horizon, Cause: s.Cause, After10: median(after10), After100: median(last), Estimate: median(estimated)}
	if slices.Sort(ratios); len(ratios) > 0 {
		under, _ := slices.BinarySearch(ratios, 1.0/3)
		j.Covered, j.Excess = 1-float64(under)/float64(len(ratios)), median(ratios)
	}
	return j, nil
}

// calibration fits good and bad cases, and compares each verdict and error estimate with the truth.
func (b *bench) calibration(ctx context.Context) error {
	for k, c := range calibrationCases() {
		recorded := strings.HasPrefix(c.name, "real:")
		if b.quick && k%12 != 0 || !strings.Contains(c.name, b.only) {
			continue
		} else if _, err := os.Stat(b.realData()); recorded && err != nil {
			logf("%s is left out: set SYMKERN_DATA to the folder of the real data", c.name)
			continue
		}
		t, err := c.exercise(ctx, b.seed, b.realData())
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		learner := symkern.Learn(t.data).Context(ctx)
		if c.declare != nil {
			learner = c.declare(learner)
		}
		m, err := learner.Fit()
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		j, err := judge(ctx, m, t)
		if j.Name = c.name; err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		logf("%s", j.row())
		b.results.Calibration = append(b.results.Calibration, j)
	}
	if len(b.results.Calibration) == 0 {
		return fmt.Errorf("no case has %q in its name", b.only)
	}
	return calibrationChart(b.results.Calibration).Save(filepath.Join(b.out, "calibration.svg"))
}

func (j judged) row() string {
	verdict := map[bool]string{true: "reliable", false: "not reliable"}[j.Reliable]
	switch {
	case j.falseAssurance():
		verdict += " (FALSE ASSURANCE)"
	case j.falseAlarm():
		verdict += " (FALSE ALARM)"
	case j.Reliable && !j.calibrated():
		verdict += " (MISCALIBRATED)"
	}
	return fmt.Sprintf("| %s | %s | %d | %s | %.1e | %.1e | %.1e | %.0f%% | %.2g |", j.Name, verdict, j.Horizon, j.Cause, j.After10, j.After100, j.Estimate, 100*j.Covered, j.Excess)
}

func calibrationMarkdown(cases []judged) string {
	count := func(is func(judged) bool) int {
		return len(slices.DeleteFunc(slices.Clone(cases), func(j judged) bool { return !is(j) }))
	}
	var s strings.Builder
	fmt.Fprintf(&s, "%d cases: %d false assurances, and %d false alarms among the %d good cases. The estimate is calibrated on %d of the %d reliable models.\n\n",
		len(cases), count(judged.falseAssurance), count(judged.falseAlarm), count(judged.good),
		count(func(j judged) bool { return j.Reliable && j.calibrated() }), count(func(j judged) bool { return j.Reliable }))
	s.WriteString("| Case | Verdict | Horizon | Cause | Error after 10 | After 100 | Its estimate | Rows within 3× | Estimate over error |\n|---|---|---|---|---|---|---|---|---|\n")
	for _, j := range cases {
		s.WriteString(j.row() + "\n")
	}
	return s.String()
}

func calibrationChart(cases []judged) charts.Chart {
	ends := []float64{1e-15, lostError}
	chart := charts.Line("estimate = error", ends, ends).
		AddLine("30 times the error", ends, []float64{30 * ends[0], 30 * ends[1]}).Dashed().
		AddLine("a third of the error", ends, []float64{ends[0] / 3, ends[1] / 3}).Dashed()
	for _, name := range []string{"reliable", "not reliable"} {
		var x, y []float64
		for _, j := range cases {
			if j.Reliable == (name == "reliable") {
				x, y = append(x, j.After100), append(y, j.Estimate)
			}
		}
		if x != nil {
			chart = chart.AddScatter(name, x, y)
		}
	}
	return chart.LogX().LogY().Title("Estimated against true error after 100 steps").XLabel("true relative error").YLabel("estimated relative error")
}
