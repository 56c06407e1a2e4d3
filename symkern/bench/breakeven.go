package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// stepsToRepay returns the number of steps after which a model, whose learning
// took cost seconds, has saved as much. It is 0 if that never happens.
func stepsToRepay(cost, ours, theirs float64) float64 {
	if ours >= theirs {
		return 0
	}
	return math.Ceil(cost / (theirs - ours))
}

func repayment(cost, ours, theirs float64) string {
	if steps := stepsToRepay(cost, ours, theirs); steps > 0 {
		return "repaid after " + scientific(steps) + " steps"
	}
	return "never repaid"
}

// fronts returns, for each method in the order of its first point, the points
// that no other of that method beats in both time and error, fastest first.
func fronts(points []point, together bool) (lines [][]point) {
	for _, p := range points {
		if p.Together != together {
			continue
		}
		if i := slices.IndexFunc(lines, func(l []point) bool { return l[0].Method == p.Method }); i >= 0 {
			lines[i] = append(lines[i], p)
		} else {
			lines = append(lines, []point{p})
		}
	}
	return apply(lines, func(line []point) (front []point) {
		slices.SortFunc(line, func(a, b point) int { return cmp.Or(cmp.Compare(a.Seconds, b.Seconds), cmp.Compare(a.Error, b.Error)) })
		for _, p := range line {
			if len(front) == 0 || p.Error < front[len(front)-1].Error {
				front = append(front, p)
			}
		}
		return front
	})
}

// A breakEven sets a learned model against each other method.
type breakEven struct {
	Model  point   `json:"model"`
	Rivals []rival `json:"rivals"`
}

// A rival is a method's fastest setting that is as accurate as the model, or
// else its most accurate one.
type rival struct {
	point
	// Repaid is the number of steps that repay the learning, or 0 for never.
	Repaid float64 `json:"repaid_after_steps"`
}

func breakEvens(points []point) (all []breakEven) {
	isLearned := func(line []point) bool { return line[0].Method == learnedMethod }
	for _, together := range []bool{false, true} {
		lines := fronts(points, together)
		i := slices.IndexFunc(lines, isLearned)
		if i < 0 {
			continue
		}
		models := lines[i]
		others := slices.DeleteFunc(lines, isLearned)
		for _, m := range models {
			all = append(all, breakEven{m, apply(others, func(line []point) rival {
				p := line[len(line)-1]
				if j := slices.IndexFunc(line, func(p point) bool { return p.Error <= m.Error }); j >= 0 {
					p = line[j]
				}
				return rival{p, stepsToRepay(m.Learning, m.Seconds, p.Seconds)}
			})})
		}
	}
	return all
}

func (r rival) against(model point) string {
	outcome := "**the integrator wins**"
	if r.Repaid > 0 {
		outcome = repayment(model.Learning, model.Seconds, r.Seconds)
	} else if r.Error > model.Error {
		outcome = "faster, but less accurate"
	}
	return fmt.Sprintf("%s at %s: %s", duration(r.Seconds), scientific(r.Error), outcome)
}

// breakEvenTables says, for each problem, where an integrator wins and after how
// many steps a model has repaid its learning.
func breakEvenTables(problems []workPrecision) string {
	var s strings.Builder
	s.WriteString("Break-even. " + precisionMethod + " Learning is sampling and fitting, on all cores. " +
		"Beside each model stands each integrator's fastest setting that is as accurate, or else its most accurate one.\n\n")
	for _, w := range problems {
		header := []string{fmt.Sprintf("%s, %d steps", w.Title, w.Steps), "Model", "Learning", "A step, and the error"}
		header = append(header, apply(w.BreakEven[0].Rivals, func(r rival) string { return r.Method })...)
		s.WriteString(markdownTable(header, apply(w.BreakEven, func(e breakEven) []string {
			m := e.Model
			cells := []string{w.mode(m.Together), m.Setting, duration(m.Learning), duration(m.Seconds) + " at " + scientific(m.Error)}
			return append(cells, apply(e.Rivals, func(r rival) string { return r.against(m) })...)
		})) + "\n")
	}
	return s.String()
}
