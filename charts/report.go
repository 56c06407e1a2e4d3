package charts

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/symkern/go-symkern/symkern"
)

// Summary returns a card with the verdict on a model and, a topic a line, what
// the fit chose and measured.
func Summary(model *symkern.Model) Page {
	if model.Dim() == 0 {
		return Page{err: noResult("Summary", "model", "Fit").err}
	}
	c := card{reliable: model.Summary().Reliable}
	for _, row := range topics(model) {
		if row[0] == "Verdict" {
			c.verdict = sentence(fmt.Sprint(row[1]))
		} else {
			c.topics = append(c.topics, row)
		}
	}
	return Page{}.Add(c)
}

// topics returns the name and the text of each topic of a model's summary.
func topics(model *symkern.Model, omit ...string) [][]any {
	step := "ΔT = " + number(model.StepSize(), 6)
	if lo, hi := model.StepRange(); lo < hi {
		step = "ΔT from " + number(lo, 4) + " to " + number(hi, 4)
	}
	names := axisLabels(model, model.Dim())
	if len(names) > 12 {
		names = []string{names[0], "…", fmt.Sprintf("%s (%d coordinates)", names[len(names)-1], len(names))}
	}
	rows := [][]any{{"State", strings.Join(names, ", ")}, {"Step", step}}
	for _, p := range model.Params() {
		rows = append(rows, []any{"Parameter", p.Name + " from " + number(p.Min, 4) + " to " + number(p.Max, 4)})
	}
	for line := range strings.Lines(model.Summary().String()) {
		if topic, text, _ := strings.Cut(line, ":"); !slices.Contains(omit, topic) {
			rows = append(rows, []any{topic, powersOfTen(strings.TrimSpace(text))})
		}
	}
	return rows
}

var exponential = regexp.MustCompile(`\b\d(\.\d+)?e[-+]\d+\b`)

// powersOfTen rewrites 2.5e-07 as 2.5×10⁻⁷.
func powersOfTen(text string) string {
	return exponential.ReplaceAllStringFunc(text, func(match string) string {
		if v, err := strconv.ParseFloat(match, 64); err == nil {
			return number(v, 15)
		}
		return match
	})
}

// FitReport returns a page that says in plain words whether a model can be
// relied on, what limits it and what the fit chose, with the charts that apply.
// The data are those of the fit; with nil, the charts that need them are left
// out.
func FitReport(model *symkern.Model, data *symkern.Dataset) Page {
	if model.Dim() == 0 {
		return Page{err: noResult("FitReport", "model", "Fit").err}
	}
	s := model.Summary()
	p := Report("The model is reliable within its horizon")
	if !s.Reliable {
		p = Report("The model is not reliable")
	} else if s.HorizonIs == "" {
		p = Report("The model explains the data")
	}
	for _, row := range topics(model) {
		if row[0] == "Horizon" {
			p = p.Text("Horizon: " + sentence(fmt.Sprint(row[1])))
		}
	}
	p = p.Text(verdict(s))
	if s.Cause != "" {
		p = p.Heading("Likely cause of the error: " + string(s.Cause))
	}
	if s.Advice != "" {
		p = p.Text(powersOfTen(s.Advice))
	}
	if len(s.Warnings) > 0 {
		p = p.Heading("Warnings")
	}
	for _, w := range s.Warnings {
		p = p.Text(sentence(powersOfTen(w)))
	}
	p = p.Heading("What the fit chose and measured").Add(Table(nil, topics(model, "Horizon", "Verdict", "Warning")...))
	if s.Momenta != "" && data != nil {
		if form := Form(model, data); form.err == nil { // A parameter may lack its value.
			p = p.Heading("What the fit learned of the momenta").Add(form)
		}
	}
	if isRing(model) {
		p = withRing(p, model)
	}
	if runs := someRollouts(model); runs != nil {
		p = p.Heading("How the error grows").
			Text("Each line is the estimated error of a rollout from one of the training states. The estimate errs on the high side.").
			Add(EstimatedError(runs...))
	}
	if data != nil {
		p = p.Heading("Where the error lies").
			Text("Each dot is the start of a pair, training pairs included, coloured by the error of one step from it. Away from the dots the model extrapolates.").
			Add(ErrorMap(model, data))
		const fewestSteps = 10 // That make a rollout worth a chart.
		longest, _ := longestChain(data)
		if m, err := modelFor(model, data); err == nil && len(longest) > fewestSteps {
			p = p.Heading("A rollout beside the data").
				Text("The model is given only the first state of the longest trajectory in the data, which it may have been trained on. On a chaotic orbit the two part however good the model is.").
				Add(replay(m, data, nil))
		}
	}
	var charts []Item
	for _, c := range []Chart{Convergence(model), ShapeSearch(model), Centers(model, data)} {
		// The others do not apply to this model, or would be a single dot.
		if c.err == nil && (len(c.fig.series) > 1 || len(c.fig.series[0].x) > 1) {
			charts = append(charts, c)
		}
	}
	if len(charts) > 0 {
		p = p.Heading("How the fit went").
			Text("The error should fall as the model grows. Where the validation error stops falling, a larger model does not help.")
	}
	for pair := range slices.Chunk(charts, 2) {
		p = p.Add(SideBySide(pair...))
	}
	return p
}

// someRollouts returns a few rollouts that reach past a short horizon. Those that
// are lost are passed over, since they end before their error shows.
func someRollouts(model *symkern.Model) (runs []*symkern.Prediction) {
	const count, tries, fewestSteps, mostSteps = 6, 60, 20, 1000
	model, _ = model.Reduced()
	for _, start := range model.Starts(tries) {
		run, _ := model.Rollout(context.Background(), start, min(mostSteps, max(fewestSteps, 2*model.Summary().Horizon)))
		if run != nil && run.Len() > 1 && run.Lost == 0 {
			runs = append(runs, run)
		}
		if len(runs) == count {
			break
		}
	}
	return runs
}

func verdict(s symkern.Summary) string {
	text := fmt.Sprintf("On %d pairs that were held out of the fit, one step has a relative error of %s.", s.HeldOut, number(s.OneStep, 2))
	if s.HeldOut == 0 {
		text = fmt.Sprintf("No pairs were held out. On the training pairs, which may flatter the model, one step has a relative error of %s.", number(s.Training, 2))
	}
	if s.RolloutSteps > 0 {
		text += fmt.Sprintf(" Along trajectories of up to %d steps it is %s.", s.RolloutSteps, number(s.Rollout, 2))
	}
	return text + " A relative error of 1 is as large as the spread of the data."
}

func sentence(text string) string {
	// Only these are sure to be no name of a column.
	for _, word := range []string{"the ", "reliable "} {
		if rest, ok := strings.CutPrefix(text, word); ok {
			text = strings.ToUpper(word[:1]) + word[1:] + rest
		}
	}
	return strings.TrimSuffix(text, ".") + "."
}
