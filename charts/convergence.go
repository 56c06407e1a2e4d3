package charts

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern"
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

// Convergence shows for each model the largest residual against the number of
// centers, on log–log axes: training solid, validation dashed. For a model that
// is a polynomial trend alone, it shows the validation error against the number
// of terms. [Chart.WithBound] adds the paper's bound.
func Convergence(models ...*symkern.Model) Chart {
	if len(models) == 0 || slices.ContainsFunc(models, func(m *symkern.Model) bool { return m.Dim() == 0 }) {
		return noResult("Convergence", "model", "Fit")
	}
	var runs []greedyRun
	var trends []series
	for k, name := range modelNames(models) {
		m, _ := models[k].Reduced()
		if h := m.History(); len(h) > 0 {
			runs = append(runs, greedyRun{name, h, m.Dim()})
			continue
		}
		terms, errs := bestTrials(m.Trials(), polynomial, func(t symkern.Trial) float64 { return float64(t.Size) })
		if len(terms) == 0 {
			return failed("the model with %s kept no record of its convergence; Summary shows its errors", name)
		}
		trends = append(trends, series{name: name + ", trend, validation", x: terms, y: errs, stroke: dashed, marker: circle})
	}
	c := convergence(runs, len(models) > 1)
	for k, s := range trends {
		if s.color = len(runs) + k; len(models) == 1 {
			s.name = "validation"
			c = c.MarkX("chosen", float64(models[0].Summary().Terms))
		}
		c.fig.series = append(c.fig.series, s)
	}
	switch {
	case len(runs) == 0:
		c.bound = nil
		return c.Title("Convergence of the polynomial trend").XLabel("terms").YLabel("error in scaled coordinates")
	case len(trends) > 0:
		return c.Title("Convergence").XLabel("centers or terms").YLabel("largest residual, or a trend's error")
	}
	return c
}

// modelNames tells models apart by their steps or else by their kernels.
func modelNames(models []*symkern.Model) []string {
	sameStep := !slices.ContainsFunc(models, func(m *symkern.Model) bool { return m.StepSize() != models[0].StepSize() })
	names := make([]string, len(models))
	for k, m := range models {
		if names[k] = "ΔT = " + number(m.StepSize(), 4); sameStep && len(models) > 1 {
			names[k] = cmp.Or(m.Summary().Kernel, polynomial)
		}
	}
	return distinct(names)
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
	return convergence(runs, len(runs) > 1)
}

func convergence(runs []greedyRun, several bool) Chart {
	c := newChart(figure{title: "Greedy convergence", x: axis{label: "centers m", log: true, whole: true}, y: axis{label: "largest residual", log: true}})
	c.bound = &overlay{}
	names := make([]string, len(runs))
	for k, r := range runs {
		names[k] = r.name
	}
	for k, name := range distinct(names) {
		label := func(curve string) string {
			if !several {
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
		// The value for m bounds the least residual of m + 1 to 2m centers, so it belongs at 2m.
		twice := apply(count(1, len(bound.Values)), func(m float64) float64 { return 2 * m })
		line := series{name: label("bound (estimate)"), x: twice, y: bound.Values, color: k, stroke: dotted}
		if !several {
			line.color = ink
		}
		c.bound.series, c.bound.err = append(c.bound.series, line), errors.Join(c.bound.err, err)
	}
	c.bound.note = "the bound is on the least training residual so far"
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

// WithBound adds the paper's Theorem 1 to a chart of [Convergence], dotted: at
// 2m centers, its bound on the least training residual of m + 1 to 2m. It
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
