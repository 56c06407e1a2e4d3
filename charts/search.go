package charts

import (
	"maps"
	"slices"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// polynomial is the family of a trial without a kernel.
const polynomial = "polynomial"

// bestTrials returns the values of key among a family's trials, ascending, and
// the least error at each.
func bestTrials(trials []symkern.Trial, family string, key func(symkern.Trial) float64) (keys, errs []float64) {
	best := map[float64]float64{}
	for _, t := range trials {
		if e, seen := best[key(t)]; t.Family == family && drawable(t.Error) && (!seen || t.Error < e) {
			best[key(t)] = t.Error
		}
	}
	keys = slices.Sorted(maps.Keys(best))
	return keys, apply(keys, func(k float64) float64 { return best[k] })
}

// ShapeSearch shows the validation error of the kernels and shapes that a fit
// tried, and that of its best polynomial trend.
func ShapeSearch(model *symkern.Model) Chart {
	if model.Dim() == 0 {
		return noResult("ShapeSearch", "model", "Fit")
	}
	trials, summary := model.Trials(), model.Summary()
	f := figure{title: "Validation error over kernels and shapes", x: axis{label: "shape ε", log: true}, y: axis{label: "largest validation residual", log: true}}
	style := solid
	if !summary.Plain {
		// These trials also differ in size and regulariser, so they lie on no curve.
		style, f.x.label, f.y.label = noStroke, "shape ε (geometric mean)", "validation error in scaled coordinates"
	}
	for k, family := range kernel.Names() {
		if shapes, errs := bestTrials(trials, family, func(t symkern.Trial) float64 { return t.Shape }); len(shapes) > 0 {
			f.series = append(f.series, series{name: family, x: shapes, y: errs, color: k, stroke: style, marker: circle + marker(k%int(triangle))})
		}
	}
	if len(f.series) == 0 {
		return failed("this fit compared no kernels, because its kernel was given or a polynomial was enough; Convergence shows how it went")
	}
	if _, errs := bestTrials(trials, polynomial, func(symkern.Trial) float64 { return 0 }); len(errs) > 0 {
		f.marks = append(f.marks, mark{at: errs[0], label: "best polynomial", faint: true})
	}
	if summary.Plain && len(summary.Shape) > 0 {
		f.marks = append(f.marks, mark{vertical: true, at: summary.Shape[0], label: "chosen: " + summary.Kernel})
	}
	return newChart(f)
}
