package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

type results struct {
	Quick    bool   `json:"quick"`
	Hardware string `json:"hardware"`
	// Peers gives the version of each Python package that was used.
	Peers       map[string]string `json:"peers"`
	Sections    []outcome         `json:"sections"`
	Rows        []row             `json:"rows"`
	Precision   []workPrecision   `json:"work_precision,omitempty"`
	Calibration []judged          `json:"calibration,omitempty"`
}

// An outcome says how long a section took, and why it ended early if it did.
type outcome struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Error   string  `json:"error,omitempty"`
}

// A row compares two ways to do the same work.
type row struct {
	Work    string `json:"work"`
	Against string `json:"against"`
	Ours    side   `json:"ours"`
	Theirs  side   `json:"theirs"`
	// Metric names what the sides' errors are, if they have any.
	Metric string `json:"metric,omitempty"`
	// AtLeast is the required speed-up, theirs over ours. A row with AtMost limits
	// the growth, ours over theirs, instead. A row with neither only informs.
	AtLeast float64 `json:"at_least,omitempty"`
	AtMost  float64 `json:"at_most,omitempty"`
	// Also is a further requirement.
	Also condition `json:"also,omitzero"`
	Note string    `json:"note,omitempty"`
}

type side struct {
	Seconds float64 `json:"seconds"`
	Error   float64 `json:"error"`
}

type condition struct {
	Text  string `json:"text"`
	Holds bool   `json:"holds"`
}

func (b *bench) add(rows ...row) { b.results.Rows = append(b.results.Rows, rows...) }

func (r row) ratio() float64 {
	if r.AtMost > 0 {
		return r.Ours.Seconds / r.Theirs.Seconds
	}
	return r.Theirs.Seconds / r.Ours.Seconds
}

// verdict is "met", "missed", or empty if the row requires nothing.
func (r row) verdict() string {
	switch {
	case r.AtLeast == 0 && r.AtMost == 0 && r.Also.Text == "":
		return ""
	case r.ratio() >= r.AtLeast && (r.AtMost == 0 || r.ratio() <= r.AtMost) && (r.Also.Text == "" || r.Also.Holds):
		return "met"
	}
	return "missed"
}

// MarshalJSON adds the ratio and the verdict.
func (r row) MarshalJSON() ([]byte, error) {
	type fields row
	return json.Marshal(struct {
		fields
		Ratio   float64 `json:"ratio"`
		Verdict string  `json:"verdict,omitempty"`
	}{fields(r), r.ratio(), r.verdict()})
}

func (r row) cells() []string {
	var required []string
	measured, accuracy := digits(r.ratio())+"× as fast", ""
	if r.AtLeast > 0 {
		required = append(required, "≥ "+digits(r.AtLeast)+"×")
	}
	if r.AtMost > 0 {
		required, measured = append(required, "≤ "+digits(r.AtMost)+"×"), digits(r.ratio())+"× the time"
	}
	if r.Also.Text != "" {
		required = append(required, r.Also.Text)
	}
	if r.Metric != "" {
		accuracy = fmt.Sprintf("%s %s / %s", r.Metric, scientific(r.Ours.Error), scientific(r.Theirs.Error))
	}
	times := duration(r.Ours.Seconds) + " / " + duration(r.Theirs.Seconds)
	return []string{r.Work, r.Against, strings.Join(required, ", "), measured, r.verdict(), times, accuracy, r.Note}
}

func (r *results) markdown() string {
	var s strings.Builder
	if r.Quick {
		s.WriteString("**A quick run: the sizes are small, so the ratios and verdicts are not the benchmark's.**\n\n")
	}
	if len(r.Rows) > 0 {
		header := []string{"Work", "Against", "Required", "Measured", "Verdict", "Time, ours / theirs", "Accuracy, ours / theirs", "Notes"}
		s.WriteString(markdownTable(header, apply(r.Rows, row.cells)) + "\n")
	}
	if len(r.Precision) > 0 {
		s.WriteString(breakEvenTables(r.Precision))
	}
	if len(r.Calibration) > 0 {
		s.WriteString(calibrationMarkdown(r.Calibration) + "\n")
	}
	fmt.Fprintf(&s, "Hardware: %s.\n\n", r.Hardware)
	if len(r.Peers) > 0 {
		peers := apply(slices.Sorted(maps.Keys(r.Peers)), func(name string) string { return name + " " + r.Peers[name] })
		fmt.Fprintf(&s, "Peers: %s.\n\n", strings.Join(peers, ", "))
	}
	fmt.Fprintf(&s, "Sections: %s.\n", strings.Join(apply(r.Sections, outcome.String), ", "))
	return s.String()
}

func (o outcome) String() string {
	if o.Error != "" {
		return o.Name + " **failed**"
	}
	return o.Name + " " + duration(o.Seconds)
}

func (r *results) save(dir string) error {
	data, err := json.MarshalIndent(r, "", " ")
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, "results.json"), data, 0o644)
	}
	return errors.Join(err, os.WriteFile(filepath.Join(dir, "results.md"), []byte(r.markdown()), 0o644))
}

func markdownTable(header []string, rows [][]string) string {
	line := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }
	return line(header) + strings.Repeat("|---", len(header)) + "|\n" + strings.Join(apply(rows, line), "")
}

// digits rounds to three significant digits, and writes no exponent.
func digits(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64) // It reads what it wrote.
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func scientific(v float64) string {
	if v == 0 {
		return "0"
	}
	return strings.NewReplacer("e-0", "e-", "e+00", "", "e+0", "e").Replace(fmt.Sprintf("%.1e", v))
}

func duration(seconds float64) string {
	for i, unit := range []string{"s", "ms", "µs"} {
		if v := seconds * math.Pow(1000, float64(i)); v >= 0.9995 {
			return digits(v) + " " + unit
		}
	}
	return digits(seconds*1e9) + " ns"
}

func apply[A, B any](list []A, f func(A) B) []B {
	out := make([]B, len(list))
	for i, a := range list {
		out[i] = f(a)
	}
	return out
}
