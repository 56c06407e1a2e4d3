package charts

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// resultsOf joins the results of comparisons.
func resultsOf(constructor string, comparisons []*symkern.Comparison) (results []symkern.Result, err error) {
	for _, c := range comparisons {
		if c == nil || len(c.Results) == 0 {
			results = nil
			break
		}
		results = append(results, c.Results...)
	}
	if results == nil {
		return nil, noResult(constructor, "comparison", "Run").err
	}
	return results, nil
}

// ErrorOverTime shows each map's relative error over time, on a logarithmic
// axis. Where several maps are compared at each of several steps, a step has
// one colour, and its maps are solid, dashed and dotted.
func ErrorOverTime(comparisons ...*symkern.Comparison) Chart {
	return overTime("ErrorOverTime", comparisons, func(r symkern.Result) []float64 { return r.Error }).
		Title("Error over time").YLabel("relative error")
}

// EnergyError is [ErrorOverTime] for the relative change of the energy.
func EnergyError(comparisons ...*symkern.Comparison) Chart {
	return overTime("EnergyError", comparisons, func(r symkern.Result) []float64 { return r.Energy }).
		Title("Energy error over time").YLabel("|H − H₀| / |H₀|")
}

func overTime(constructor string, comparisons []*symkern.Comparison, values func(symkern.Result) []float64) Chart {
	results, err := resultsOf(constructor, comparisons)
	if err != nil {
		return Chart{err: err}
	}
	c := Chart{}.XLabel("t").LogY()
	var ended []string
	for k, name := range resultNames(results) {
		times, y := results[k].Times, values(results[k])
		if y == nil && len(times) > 0 {
			return failed("the comparison holds no values of %s for %s; energies need a system, so start with Compare(sys)", name, constructor)
		}
		if results[k].Err != nil {
			ended = append(ended, endOf(name, results[k]))
		}
		// Every error starts at zero, which needs no note.
		if len(times) > 0 && len(y) > 0 && y[0] == 0 {
			times, y = times[1:], y[1:]
		}
		c = c.AddLine(name, times, y)
	}
	if len(ended) > 0 {
		c.fig.note = "ended early: " + strings.Join(ended, ", ")
	}
	styleBySteps(c.fig.series, apply(results, stepOf))
	return c
}

// endOf returns the name of a result that ended early, and says if that was by a loss.
func endOf(name string, r symkern.Result) string {
	if errors.Is(r.Err, hamilton.ErrLost) {
		return name + " (a particle was lost)"
	}
	return name
}

func stepOf(r symkern.Result) float64 {
	if len(r.Times) < 2 {
		return 0
	}
	return r.Times[1]
}

// resultNames adds the step to names that repeat.
func resultNames(results []symkern.Result) []string {
	names := make([]string, len(results))
	for k, r := range results {
		if names[k] = r.Name; slices.ContainsFunc(results, func(o symkern.Result) bool { return o.Name == r.Name && stepOf(o) != stepOf(r) }) {
			names[k] += ", ΔT = " + number(stepOf(r), 4)
		}
	}
	return distinct(names)
}

// styleBySteps gives each step a colour, if every one of several has two or three series.
func styleBySteps(all []series, steps []float64) {
	groups := map[float64][]int{}
	var order []float64
	for i, dt := range steps {
		if groups[dt] = append(groups[dt], i); len(groups[dt]) == 1 {
			order = append(order, dt)
		}
	}
	if len(order) < 2 || len(order) > len(palette) || slices.ContainsFunc(order, func(dt float64) bool { return len(groups[dt]) < 2 || len(groups[dt]) > int(noStroke) }) {
		return
	}
	for color, dt := range order {
		for k, i := range groups[dt] {
			all[i].color, all[i].stroke = color, stroke(k)
		}
	}
}

// WorkPrecision shows each map's trajectory error against the time that it
// took, on log–log axes: lower left is better. Maps of one name, such as an
// integrator at several steps, make one line. Those that ended early are left
// out.
func WorkPrecision(comparisons ...*symkern.Comparison) Chart {
	results, err := resultsOf("WorkPrecision", comparisons)
	if err != nil {
		return Chart{err: err}
	}
	c := newChart(figure{title: "Work against precision", x: axis{label: "time (s)", log: true}, y: axis{label: "trajectory error", log: true}, markPoints: true})
	var names, ended []string
	lines := map[string][]symkern.Result{}
	for k, name := range resultNames(results) {
		if r := results[k]; r.Err != nil {
			ended = append(ended, endOf(name, r))
		} else if lines[r.Name] = append(lines[r.Name], r); len(lines[r.Name]) == 1 {
			names = append(names, r.Name)
		}
	}
	for _, name := range names {
		line := lines[name]
		slices.SortStableFunc(line, func(a, b symkern.Result) int { return cmp.Compare(b.MaxError, a.MaxError) })
		c = c.AddLine(name, apply(line, func(r symkern.Result) float64 { return r.Elapsed.Seconds() }), apply(line, func(r symkern.Result) float64 { return r.MaxError }))
	}
	if len(ended) > 0 {
		c.fig.note = "ended early and left out: " + strings.Join(ended, ", ")
	}
	return c
}

// ErrorTable lists each map's step, largest errors and time, and why it ended
// early if it did.
func ErrorTable(comparisons ...*symkern.Comparison) Page {
	results, err := resultsOf("ErrorTable", comparisons)
	if err != nil {
		return Page{err: err}
	}
	header := []string{"map", "ΔT", "trajectory error", "energy error", "time", "ended early"}
	if !slices.ContainsFunc(results, func(r symkern.Result) bool { return r.Err != nil }) {
		header = header[:len(header)-1]
	}
	rows := make([][]any, len(results))
	for k, r := range results {
		var step, energy any
		if len(r.Times) > 1 {
			step = stepOf(r)
		}
		if r.Energy != nil {
			energy = r.MaxEnergy
		}
		rows[k] = []any{r.Name, step, r.MaxError, energy, r.Elapsed, r.Err}[:len(header)]
	}
	return Table(header, rows...)
}
