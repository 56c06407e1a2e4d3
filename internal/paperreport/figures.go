package paperreport

import (
	"errors"
	"fmt"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/study"
)

func convergence(e study.Experiment) charts.Chart {
	var models []*symkern.Model
	var names []string
	for _, c := range e.Cases {
		models = append(models, c.Paper.Model)
		names = append(names, fmt.Sprint("training, ΔT = ", c.Step), fmt.Sprint("validation, ΔT = ", c.Step))
	}
	return charts.Convergence(models...).Names(names...).Title("(a) Greedy convergence")
}

func errorOverTime(e study.Experiment) charts.Chart {
	var all []symkern.Result
	for _, c := range e.Cases {
		all = append(all, result("kernel", c.Paper.Error), result("midpoint", c.Midpoint))
	}
	return draw(all).Title("(b) Error over time")
}

func fullStateError(e study.Experiment) charts.Chart {
	var all []symkern.Result
	for _, c := range e.Cases {
		all = append(all, result("kernel", *c.Paper.FullError))
	}
	return draw(all).Title("Error over time in the full state")
}

func shapeSearch(e study.Experiment) charts.Chart {
	c := e.Cases[0]
	return charts.ShapeSearch(c.Paper.Model).Title(fmt.Sprintf("%s, ΔT = %v", e.Name, c.Step))
}

func automaticErrors(e study.Experiment) charts.Chart {
	c := e.Cases[0]
	all := []symkern.Result{result("midpoint", c.Midpoint), result("paper's method", c.Paper.Error), result("automatic", c.Automatic.Error)}
	if c.Reversible != nil {
		all = append(all, result("reversible", c.Reversible.Error))
	}
	return draw(all).Title(fmt.Sprintf("%s, ΔT = %v", e.Name, c.Step))
}

func result(name string, c study.Curve) symkern.Result {
	r := symkern.Result{Name: name, Times: c.Times, Error: c.Values, MaxError: c.Max}
	if c.Failure != "" {
		r.Err = errors.New(c.Failure)
	}
	return r
}

func draw(results []symkern.Result) charts.Chart {
	return charts.ErrorOverTime(&symkern.Comparison{Results: results})
}

// example draws one coordinate of a trajectory.
func example(x *study.Example, coordinate int, title, label string) charts.Chart {
	series := func(states [][]float64) (times, values []float64) {
		for k, state := range states {
			times, values = append(times, float64(k)*x.Step), append(values, state[coordinate])
		}
		return times, values
	}
	times, predicted := series(x.Predicted)
	chart := charts.Line("kernel", times, predicted)
	times, reference := series(x.Reference)
	return chart.AddLine("reference", times, reference).Dashed().Title(title).XLabel("t").YLabel(label)
}
