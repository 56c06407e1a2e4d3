package charts

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

const (
	// tolerance is the relative error at which a horizon ends.
	tolerance = 0.1
	// maxEstimated limits the steps whose error a chart of something else waits for.
	maxEstimated = 20000
)

// EstimatedError shows the relative error that each rollout is estimated to have
// gathered since its start. Past the line at 10% it is not to be relied on.
func EstimatedError(runs ...*symkern.Prediction) Chart {
	if len(runs) == 0 {
		return noResult("EstimatedError", "prediction", "the rollout")
	}
	f := figure{title: "Estimated error of the rollout", x: axis{label: "t"}, y: axis{label: "relative error", log: true}}
	for k, p := range runs {
		estimates, err := p.Errors()
		if err != nil {
			return Chart{err: err}
		}
		if p.Len() < 2 {
			return failed("EstimatedError got a rollout of no steps; take at least one")
		}
		f.series = append(f.series, series{x: p.Times()[1:], y: estimates[1:], color: k})
	}
	c := newChart(f).MarkY("10% of the spread", tolerance)
	if len(runs) == 1 {
		return markLeaving(c, runs[0])
	}
	return c
}

func markLeaving(c Chart, p *symkern.Prediction) Chart {
	if p.Leaves < 0 {
		return c
	}
	return c.MarkX("leaves the training data", float64(p.Leaves)*p.StepSize)
}

// withDoubts draws a figure of a prediction over time. It marks where that leaves
// the training data and where its estimated error passes the tolerance, and notes
// the estimate at the end.
func withDoubts(f figure, p *symkern.Prediction) Chart {
	if p.Lost > 0 {
		f.note = fmt.Sprintf("the model loses the particle in step %d", p.Lost)
	}
	first, steps := *p, min(p.Len()-1, maxEstimated)
	first.Trajectory = &hamilton.Trajectory{States: p.States.Slice(0, steps+1, 0, len(p.Last())).(*mat.Dense), StepSize: p.StepSize}
	estimates, err := first.Errors()
	if err != nil || steps == 0 { // A prediction that was put together by hand has no model.
		return markLeaving(newChart(f), p)
	}
	if f.note != "" {
		f.note += " · "
	}
	f.note += fmt.Sprintf("estimated relative error after %d steps: %s", steps, number(estimates[steps], 1))
	c := markLeaving(newChart(f), p)
	if k := slices.IndexFunc(estimates, func(e float64) bool { return e > tolerance }); k >= 0 {
		c = c.MarkX("estimated error passes 10%", float64(k)*p.StepSize)
	}
	return c
}
