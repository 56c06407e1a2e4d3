// Package benchcharts draws the benchmark's work–precision charts.
package benchcharts

import (
	"path/filepath"
	"time"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern"
)

// A Plot is one chart. Name goes into the name of its file.
type Plot struct {
	Name, Title string
	Lines       []Line
}

// A Line gives a method's time for a step, and its error, at several settings.
type Line struct {
	Name            string
	Seconds, Errors []float64
}

// Save writes work-precision-NAME.svg into dir for each plot, and
// work-precision.html with the text and all of them.
func Save(dir, text string, plots []Plot) error {
	page := charts.Report("Work against precision").Text(text + " Lower left is better.")
	for _, p := range plots {
		chart := p.chart()
		if err := chart.Save(filepath.Join(dir, "work-precision-"+p.Name+".svg")); err != nil {
			return err
		}
		page = page.Add(chart)
	}
	return page.Save(filepath.Join(dir, "work-precision.html"))
}

func (p Plot) chart() charts.Chart {
	var c symkern.Comparison
	for _, l := range p.Lines {
		for i, seconds := range l.Seconds {
			// The seconds of a million steps are the microseconds of one.
			million := time.Duration(1e6 * seconds * float64(time.Second))
			c.Results = append(c.Results, symkern.Result{Name: l.Name, Elapsed: million, MaxError: l.Errors[i]})
		}
	}
	return charts.WorkPrecision(&c).Title(p.Title).XLabel("time for one step of one trajectory (µs)").YLabel("distance from the reference")
}
