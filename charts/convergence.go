package charts

import (
	"errors"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/greedy"
)

// An overlay is what an option adds to a chart, or why it cannot.
type overlay struct {
	series []series
	note   string
	err    error
}

// A greedyRun is one pair of curves in a chart of convergence.
type greedyRun struct {
	name    string
	history greedy.History
	dim     int // Of a gradient.
}

// GreedyConvergence is [Convergence] for fits made with package greedy.
func GreedyConvergence(results ...*greedy.Result) Chart {
	var runs []greedyRun
	for _, r := range results {
		if r == nil || r.Expansion == nil || len(r.History) == 0 {
			return noResult("GreedyConvergence", "fit", "greedy.Fit")
		}
		centers := r.Expansion.Centers()
		if len(centers) == 0 {
			return noResult("GreedyConvergence", "fit", "greedy.Fit")
		}
		runs = append(runs, greedyRun{r.Expansion.Kernel().String(), r.History, len(centers[0].Point)})
	}
	if len(runs) == 0 {
		return noResult("GreedyConvergence", "fit", "greedy.Fit")
	}
	return convergence(runs)
}

func convergence(runs []greedyRun) Chart {
	c := newChart(figure{title: "Greedy convergence", x: axis{label: "centers m", log: true, whole: true}, y: axis{label: "largest residual", log: true}})
	c.bound = &overlay{}
	names := make([]string, len(runs))
	for k, r := range runs {
		names[k] = r.name
	}
	for k, name := range distinct(names) {
		label := func(curve string) string {
			if len(runs) == 1 {
				return curve
			}
			return name + ", " + curve
		}
		h := runs[k].history
		training, validation := series{name: label("training"), color: k}, series{name: label("validation"), color: k, stroke: dashed}
		for i, r := range h {
			// The other records cover only a part of the data.
			if r.Complete {
				training.x, training.y, validation.y = append(training.x, float64(i+1)), append(training.y, r.Training), append(validation.y, r.Validation)
			}
		}
		if validation.x = training.x; len(training.x) < len(h) {
			training.marker = circle
			c.fig.note = "dots: where the fit measured all the data"
		}
		c.fig.series = append(c.fig.series, training)
		if slices.ContainsFunc(validation.y, func(v float64) bool { return v != 0 }) {
			c.fig.series = append(c.fig.series, validation)
		}
		bound, err := h.Bound(runs[k].dim, 0)
		line := series{name: label("bound (estimate)"), x: count(1, len(bound.Values)), y: bound.Values, color: k, stroke: dotted}
		if len(runs) == 1 {
			line.color = ink
		}
		c.bound.series, c.bound.err = append(c.bound.series, line), errors.Join(c.bound.err, err)
	}
	c.bound.note = "the bound at m holds for the best of m + 1 to 2m centers"
	return c
}

// distinct numbers the names that repeat.
func distinct(names []string) []string {
	out := slices.Clone(names)
	for i, name := range names {
		if slices.Index(names, name) < i || slices.Contains(names[i+1:], name) {
			out[i] = strings.TrimSpace(name + " (" + number(float64(i+1), 6) + ")")
		}
	}
	return out
}

// WithBound adds the paper's Theorem 1 to a chart of [Convergence], dotted. It
// is an estimate, because the target's norm is taken to be the fit's.
func (c Chart) WithBound() Chart {
	if c.bound == nil {
		return c.fail(errors.New("only a chart of greedy convergence has a bound; call WithBound on Convergence of a model with a kernel"))
	}
	if c.bound.err != nil {
		return c.fail(c.bound.err)
	}
	c.fig.series, c.fig.note = slices.Concat(c.fig.series, c.bound.series), strings.Trim(c.fig.note+" · "+c.bound.note, " ·")
	c.bound = &overlay{}
	return c
}

// WorkPrecision shows the error that a method reaches for each amount of work,
// in seconds unless [Chart.XLabel] says otherwise, on log–log axes. Lower left
// is better. [Chart.AddLine] adds further methods.
func WorkPrecision(name string, work, errors []float64) Chart {
	if len(work) == 0 {
		return failed("WorkPrecision got no measurements; give the work and the error of at least one run")
	}
	f := figure{title: "Work against precision", x: axis{label: "time (s)", log: true}, y: axis{label: "error", log: true}, markPoints: true}
	return newChart(f).AddLine(name, work, errors)
}
