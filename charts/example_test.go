package charts_test

import (
	"fmt"
	"strings"

	"github.com/symkern/go-symkern/charts"
)

func ExampleLine() {
	steps := []float64{0.1, 0.05, 0.025}
	chart := charts.Line("midpoint", steps, []float64{4e-2, 1e-2, 2.5e-3}).
		AddLine("learned", steps, []float64{3e-7, 1e-7, 6e-8}).
		LogX().LogY().XLabel("ΔT").YLabel("error")

	// In a notebook, end with chart.Show().
	html, err := chart.HTML()
	fmt.Println(strings.Contains(html, "error against ΔT"), err)
	// Output: true <nil>
}

func ExampleReport() {
	q, p := []float64{1, 0, -1, 0}, []float64{0, -1, 0, 1}
	report := charts.Report("Oscillator").
		Text("Four steps make one turn.").
		Add(charts.SideBySide(charts.Line("q", nil, q), charts.Scatter("", q, p).EqualAspect())).
		Heading("Errors").
		Add(charts.Table([]string{"map", "error"}, []any{"learned", 2.5e-7}))

	html, err := report.HTML()
	fmt.Println(strings.Count(html, "<img"), strings.Contains(html, "2.5×10⁻⁷"), err)
	// Output: 2 true <nil>
}

func ExampleChart_Save() {
	err := charts.Line("energy", []float64{0, 1, 2}, []float64{1, 1}).Save("energy.pdf")
	fmt.Println(err)
	// Output: charts: series "energy" has 3 x values and 2 y values; give one of each for every point
}
