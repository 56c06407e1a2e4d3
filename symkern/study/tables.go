package study

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/symkern/go-symkern/symkern"
)

// A Table is a part of the results as text.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// Tables returns the paper's figures beside ours, what validation chose for the
// paper's method, and the automatic fit beside that method.
func (r *Results) Tables() []Table {
	if r == nil {
		return nil
	}
	return []Table{r.verdicts(), r.choices(), r.automatic()}
}

// String gives the time of the run and the tables, as Markdown.
func (r *Results) String() string {
	if r == nil {
		return ""
	}
	parts := []string{fmt.Sprintf("This run took %.0f s on %s.", r.Seconds, r.Machine)}
	if r.Small {
		parts = append(parts, "These are the small sizes, which do not reach the paper's figures.")
	}
	for _, t := range r.Tables() {
		parts = append(parts, "### "+t.Title, t.markdown())
	}
	return strings.Join(parts, "\n\n")
}

func (r *Results) verdicts() Table {
	t := Table{Title: "The paper's figures beside ours", Header: []string{"Experiment", "Quantity", "Paper"}}
	for _, dt := range steps {
		t.Header = append(t.Header, fmt.Sprint("ΔT = ", dt))
	}
	t.Header = append(t.Header, "Factor", "Verdict")
	if !r.Small {
		t.Header = append(t.Header, "Limit")
	}
	for _, f := range r.Findings {
		paper, ours, factor, limit := "yes", make([]string, len(steps)), "", ""
		for i, v := range f.Ours[:min(len(f.Ours), len(ours))] {
			ours[i] = number(v)
		}
		if f.Paper > 0 {
			paper, factor = strings.Replace(number(f.Paper), ".0e", "e", 1), number(f.Factor)
		}
		if f.Limit > 0 {
			limit = strings.Replace(number(f.Limit), ".0e", "e", 1) + " met"
			if f.MissesLimit() {
				limit = strings.Replace(limit, "met", "missed", 1)
			}
		}
		row := append([]string{f.Experiment, f.Quantity, paper}, ours...)
		t.Rows = append(t.Rows, append(row, factor, f.verdict(), limit)[:len(t.Header)])
	}
	return t
}

func (f Finding) verdict() string {
	switch {
	case f.Reproduced:
		return "reproduced"
	case len(f.EndedEarly) > 0:
		return "not reproduced: a rollout fails at ΔT = " + strings.ReplaceAll(strings.Trim(fmt.Sprint(f.EndedEarly), "[]"), " ", ", ")
	}
	return "not reproduced"
}

func (r *Results) choices() Table {
	t := Table{Title: "What validation chose for the paper's method", Header: []string{"Experiment", "ΔT", "Pairs", "Held out", "Kernel", "Shape", "Centers"}}
	for _, e := range r.Experiments {
		for _, c := range e.Cases {
			s := c.Paper.Summary
			t.Rows = append(t.Rows, []string{
				e.Name, fmt.Sprint(c.Step), strconv.Itoa(s.Pairs), strconv.Itoa(s.HeldOut), s.Kernel, number(s.Shape[0]),
				fmt.Sprintf("%d of %d", s.Centers, e.MaxCenters),
			})
		}
	}
	return t
}

func (r *Results) automatic() Table {
	t := Table{
		Title:  "Trajectory error of the automatic fit beside the paper's method",
		Header: []string{"Experiment", "ΔT", "Paper's method", "Automatic", "Gain", "What it chose"},
	}
	add := func(name string, dt float64, paper, auto Curve, s symkern.Summary) {
		gain := ""
		if paper.Failure == "" && auto.Failure == "" && auto.Max > 0 {
			gain = number(paper.Max / auto.Max)
		}
		t.Rows = append(t.Rows, []string{name, fmt.Sprint(dt), paper.text(), auto.text(), gain, describe(s)})
	}
	for _, e := range r.Experiments {
		for _, c := range e.Cases {
			if f := c.Automatic; f != nil {
				add(e.Name, c.Step, c.Paper.Error, f.Error, f.Summary)
				if f.FullError != nil && c.Paper.FullError != nil {
					add(e.Name+", full state", c.Step, *c.Paper.FullError, *f.FullError, f.Summary)
				}
			}
			if f := c.Reversible; f != nil {
				add(e.Name+", reversible", c.Step, c.Paper.Error, f.Error, f.Summary)
			}
		}
	}
	return t
}

func (c Curve) text() string {
	if c.Failure != "" && len(c.Times) > 0 {
		return fmt.Sprintf("%s, fails after t = %.3g", number(c.Max), c.Times[len(c.Times)-1])
	}
	return number(c.Max)
}

// describe names the parts of an automatic fit.
func describe(s symkern.Summary) string {
	parts := []string{"type II"}
	if s.Midpoint {
		parts[0] = "midpoint argument"
	}
	if s.Linear {
		parts = append(parts, "linear map")
	}
	if s.Terms > 0 {
		parts = append(parts, fmt.Sprintf("trend of degree %d", s.Degree))
	}
	if s.Centers > 0 {
		parts = append(parts, fmt.Sprintf("%d %s centers", s.Centers, s.Kernel))
	}
	return strings.Join(parts, ", ")
}

// number writes v as 0.0707, 12.3 or 1.2e-5.
func number(v float64) string {
	if v == 0 || (v >= 0.01 && v < 999.5) {
		return strconv.FormatFloat(v, 'g', 3, 64)
	}
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(v, 'e', 1, 64))
}

// markdown pads the columns, so that the table also reads well on a terminal.
func (t Table) markdown() string {
	rule := make([]string, len(t.Header))
	lines := append([][]string{t.Header, rule}, t.Rows...)
	for j := range rule {
		width := 3
		for _, cells := range lines {
			width = max(width, utf8.RuneCountInString(cells[j]))
		}
		rule[j] = strings.Repeat("-", width)
	}
	var b strings.Builder
	for _, cells := range lines {
		for j, cell := range cells {
			fmt.Fprintf(&b, "| %-*s ", len(rule[j]), cell)
		}
		b.WriteString("|\n")
	}
	return strings.TrimSuffix(b.String(), "\n")
}
