// Package charts turns results into charts, tables and report pages.
//
// A constructor returns a finished [Chart] or [Page]. Options return a changed
// copy, so one chart can be the base of several. The first error is held, and
// returned by Show, HTML or Save.
//
//	charts.PhasePortrait(data).Show()
//	charts.DataAndPrediction(model, data).Save("fit.pdf")
//	charts.Line("energy", t, e).XLabel("t").LogY().Show()
//
// In a browser a chart is drawn by Apache ECharts: point at it for values, drag
// to zoom, double-click to zoom out, and click the legend to hide a series.
// Where no script runs or loads, a static picture of the same data shows.
// [Chart.ECharts] gives access to the go-echarts chart behind it.
//
// NaN and infinite values, and values that are not positive on a logarithmic
// axis, leave a gap. Long series are thinned and keep their extremes. A note
// under the chart says when either has happened. Labels are plain text: write
// "ΔT⋆" or "q₁", not HTML or LaTeX.
package charts
