package charts

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/existence"
)

// StepScan shows the smallest singular value of D = ∂P/∂p against the step,
// and marks the guaranteed step ΔT⋆ and the first step at which D is singular.
func StepScan(scan *existence.Scan) Chart {
	if scan == nil || len(scan.Steps) == 0 {
		return noResult("StepScan", "scan", "Analysis.Scan")
	}
	c := singularCurve(scan.Steps, scan.MinSingular, scan.Bound)
	if scan.Singular {
		c.fig.marks = append(c.fig.marks, mark{vertical: true, at: scan.FirstSingular, label: "singular at " + number(scan.FirstSingular, 3), faint: true})
	}
	return c
}

// Resonances is [StepScan] for a quadratic system, with every resonance
// marked. The bound gives ΔT⋆, and may be nil.
func Resonances(set *existence.ResonanceSet, bound *existence.StepBound) Chart {
	if set == nil || len(set.Steps) == 0 {
		return noResult("Resonances", "result", "existence.Resonances")
	}
	c := singularCurve(set.Steps, set.MinSingular, bound)
	if len(set.Resonances) > 0 {
		at := apply(set.Resonances, func(r existence.Resonance) float64 { return r.Step })
		c.fig.series = append(c.fig.series, series{name: "resonances", x: at, y: make([]float64, len(at)), color: 1, stroke: noStroke, marker: triangle})
	}
	return c
}

func singularCurve(steps, values []float64, bound *existence.StepBound) Chart {
	c := Line("", steps, values).Title("Where a generating function exists").XLabel("step ΔT").YLabel("smallest singular value of D")
	c.fig.y.zero = true
	if bound != nil && bound.Step <= slices.Max(steps) {
		c = c.MarkX("ΔT⋆ = "+number(bound.Step, 3), bound.Step)
	} else if bound != nil {
		c.fig.note = "ΔT⋆ = " + number(bound.Step, 3) + " lies beyond the chart"
	}
	return c
}

// SeparableVersusMixed shows the targets of the first degree of freedom twice.
// Above, each is drawn against the one coordinate that a separable generating
// function V(q) + T(P) would give it: a band instead of a curve means that there
// is no such function. Below, each is a colour over the mixed argument (q, P).
func SeparableVersusMixed(check *existence.DataCheck) Page {
	if check == nil || check.Arguments == nil || check.Targets == nil || check.Arguments.IsEmpty() {
		return Page{err: noResult("SeparableVersusMixed", "result", "existence.SingleValued").err}
	}
	rows, dim := check.Arguments.Dims()
	if r, c := check.Targets.Dims(); r != rows || c != dim {
		return Page{err: failed("SeparableVersusMixed got arguments and targets of different sizes; pass what existence.SingleValued returned").err}
	}
	names, targets := [2]string{"q", "P"}, [2]string{"(p − P)/ΔT", "(Q − q)/ΔT"}
	if dim > 2 {
		names, targets = [2]string{"q₁", "P₁"}, [2]string{"(p₁ − P₁)/ΔT", "(Q₁ − q₁)/ΔT"}
	}
	// The rows are in random order, so the first ones are a fair sample.
	column := func(m *mat.Dense, k int) []float64 { return mat.Col(nil, k*(dim/2), m)[:min(rows, 4000)] }
	var separable, mixed [2]Chart
	for k, target := range targets {
		separable[k] = Scatter("", column(check.Arguments, k), column(check.Targets, k)).
			Title("Separable: against " + names[k] + " alone").XLabel(names[k]).YLabel(target)
		mixed[k] = newChart(figure{
			title: "Mixed: over (" + names[0] + ", " + names[1] + ")", x: axis{label: names[0]}, y: axis{label: names[1]}, color: axis{label: target},
			series: []series{{x: column(check.Arguments, 0), y: column(check.Arguments, 1), values: column(check.Targets, k), stroke: noStroke, size: 5}},
		})
	}
	return SideBySide(separable[0], separable[1], mixed[0], mixed[1]).
		Title("Separable targets: " + check.Separable.Verdict.String() + ". Mixed targets: " + check.Mixed.Verdict.String() + ".")
}
