// Package paperreport lays out the results of package study as a page: the
// verdicts first, then the paper's figures under the paper's numbers.
package paperreport

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern/study"
)

// figureNumbers gives the paper's figure for each experiment. Figures 1 and 4
// show the pendulum's targets and one trajectory.
var figureNumbers = map[string]int{"Pendulum A": 2, "Pendulum B": 3, "Chain A": 5, "Chain B": 6, "Wave": 7}

// Page returns the report of a run.
func Page(r *study.Results) charts.Page {
	tables := r.Tables()
	verdicts, choices, automatic := tables[0], tables[1], tables[2]
	page := charts.Report("The paper's experiments, rerun").
		Text("Herkert, Ehring and Haasdonk, “Symplecticity-Preserving Prediction of Hamiltonian Dynamics by Generalized Kernel Interpolation”. " +
			fmt.Sprintf("This run took %.0f s on %s.", r.Seconds, r.Machine))
	if r.Small {
		page = page.Text("It used the small sizes, with far fewer states and centers than the paper. Its verdicts say nothing about the paper.")
	}
	page = page.Heading(verdicts.Title).Text(tally(r.Findings)).Add(table(verdicts)).
		Text("“Paper” is the paper's figure, or the upper end of its range. The factor is our largest value over it. " +
			"A figure is reproduced if the factor is at most 3; the midpoint rule's must also be at least 1/3, a step bound's within 1% of 1, " +
			"and a claim about which step is best must hold exactly. The trajectory error is the relative error against implicit midpoint at Δt = 0.001, " +
			"averaged over 10 starts, at its worst time. The limit is what symkern is held to at every ΔT.")
	if r.Separable != nil {
		page = page.Heading("Figure 1: why the potential is not separable").
			Text("The pendulum's targets at ΔT = 0.1. A separable potential would need the two upper plots to be curves.").
			Add(charts.SeparableVersusMixed(r.Separable))
	}
	for _, e := range r.Experiments {
		page = page.Add(experiment(e))
	}
	return page.Heading(choices.Title).
		Text("The charts show the search, which uses the fast greedy rule. Its three best kernels and shapes are run with the exact rule, "+
			"and the one with the least validation residual is kept. A run ends before m⋆ centers where its kernel is too flat to go on in double precision.").
		Add(table(choices), gallery(r.Experiments, shapeSearch)).
		Heading(automatic.Title).
		Text("The automatic fit is Learn(data).Fit() with no option, on the same pairs. “Reversible” declares time-reversal symmetry. "+
			"Errors are against the integrator that made the data, not against the exact flow.").
		Add(table(automatic), gallery(r.Experiments, automaticErrors))
}

func tally(findings []study.Finding) string {
	var reproduced, limits, met int
	for _, f := range findings {
		if f.Reproduced {
			reproduced++
		}
		if f.Limit > 0 {
			if limits++; !f.MissesLimit() {
				met++
			}
		}
	}
	text := fmt.Sprintf("%d of %d figures are reproduced.", reproduced, len(findings))
	if limits > 0 {
		text += fmt.Sprintf(" Limits on the trajectory error: %d of %d met.", met, limits)
	}
	return text
}

func experiment(e study.Experiment) charts.Page {
	page := charts.Page{}.Heading(fmt.Sprintf("Figure %d: %s", figureNumbers[e.Name], e.Name)).Text(e.Setup).
		Add(charts.SideBySide(convergence(e).Size(500, 460), errorOverTime(e).Size(500, 460)))
	for _, c := range e.Cases {
		if failure := c.Paper.Error.Failure; failure != "" {
			page = page.Text(fmt.Sprintf("At ΔT = %v the kernel's curve ends early: %s.", c.Step, failure))
		}
	}
	if e.Cases[0].Paper.FullError != nil {
		page = page.Text("The errors above are in the reduced state. Below, the prediction is lifted and compared with the full system's own reference.").
			Add(fullStateError(e))
	}
	if e.Example != nil {
		page = page.Heading("Figure 4: one trajectory of " + e.Name).
			Text(fmt.Sprintf("The test start of median error, q₀ = %.4g, at ΔT = %v. The training states have no p > 0.", e.Example.Reference[0][0], e.Example.Step)).
			Add(charts.SideBySide(example(e.Example, 0, "Angle", "q"), example(e.Example, 1, "Angular momentum", "p")))
	}
	return page
}

// gallery draws one chart for each experiment, two in a row.
func gallery(experiments []study.Experiment, draw func(study.Experiment) charts.Chart) (page charts.Page) {
	for pair := range slices.Chunk(experiments, 2) {
		var row []charts.Item
		for _, e := range pair {
			row = append(row, draw(e).Size(500, 390))
		}
		page = page.Add(charts.SideBySide(row...))
	}
	return page
}

func table(t study.Table) charts.Page {
	rows := make([][]any, len(t.Rows))
	for i, cells := range t.Rows {
		for _, cell := range cells {
			if v, err := strconv.ParseFloat(cell, 64); err == nil {
				rows[i] = append(rows[i], v) // For 1.2×10⁻⁵, aligned right.
			} else {
				rows[i] = append(rows[i], cell)
			}
		}
	}
	return charts.Table(t.Header, rows...)
}
