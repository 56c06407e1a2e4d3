package charts

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/reduce"
)

func emptyGramian(g *kernel.Gramian) bool { return g == nil || g.SymDense == nil || g.IsEmpty() }

// Gramian shows the entries of a generalised Gramian in colour.
func Gramian(g *kernel.Gramian) Chart {
	if emptyGramian(g) {
		return noResult("Gramian", "matrix", "kernel.NewGramian")
	}
	index := count(0, g.SymmetricDim())
	return newChart(figure{
		title: "Generalised Gramian", x: axis{label: "center j", whole: true}, y: axis{label: "center i", whole: true}, color: axis{label: "Gᵢⱼ"},
		heat: &heatMap{x: index, y: index, z: mat.DenseCopyOf(g.SymDense).RawMatrix().Data, downward: true}, diverging: true, equal: true,
	})
}

// Spectrum shows the eigenvalues of each Gramian, largest first, and marks the
// level of rounding if they reach it.
func Spectrum(gramians ...*kernel.Gramian) Chart {
	if len(gramians) == 0 {
		return noResult("Spectrum", "matrix", "kernel.NewGramian")
	}
	c := newChart(figure{title: "Spectrum of the Gramian", x: axis{label: "index", whole: true}, y: axis{label: "eigenvalue", log: true}})
	rounding := 0.0
	for _, g := range gramians {
		if emptyGramian(g) {
			return noResult("Spectrum", "matrix", "kernel.NewGramian")
		}
		values, err := g.Spectrum()
		if err != nil {
			return Chart{err: err}
		}
		first, last := values[0], values[len(values)-1]
		name := "condition number " + number(first/last, 2)
		if noise := 0x1p-52 * first; last < 10*noise {
			name, rounding = "singular to rounding", max(rounding, noise)
		}
		if len(gramians) > 1 {
			name = fmt.Sprintf("%d: %s", len(c.fig.series)+1, name)
		}
		c.fig.markPoints = len(values) <= 60
		c = c.AddLine(name, count(1, len(values)), values)
	}
	if rounding > 0 {
		c.fig.marks = []mark{{at: rounding, label: "rounding", faint: true}}
	}
	return c
}

// PowerFunction shows over a box how little the centers of g determine a
// gradient: the length of the vector of [kernel.Gramian.Power] along every
// axis. Coordinates outside the [Chart.Plane] are held at the box's middle.
func PowerFunction(g *kernel.Gramian, box hamilton.Box) Chart {
	if emptyGramian(g) {
		return noResult("PowerFunction", "matrix", "kernel.NewGramian")
	}
	dim := len(box.Min)
	if dim < 2 || len(box.Max) != dim {
		return failed("PowerFunction got a box with %d lower and %d upper limits; give both for each of at least 2 coordinates", dim, len(box.Max))
	}
	box = hamilton.Box{Min: slices.Clone(box.Min), Max: slices.Clone(box.Max)}
	// A cell costs dim·m²/2 operations.
	side := int(min(96, max(16, 3e4/float64(g.SymmetricDim())/math.Sqrt(float64(dim)))))
	power := func(x []float64) (length float64, err error) {
		for axis := range dim {
			p, err := g.Power(x, axis)
			if err != nil {
				return 0, fmt.Errorf("the box of PowerFunction does not suit the centers: %w", err)
			}
			length = math.Hypot(length, p)
		}
		// Below this it is rounding noise, which may be zero.
		return max(length, 1e-7*math.Sqrt(g.At(0, 0))), nil
	}
	return inSpace(figure{title: "Power function", color: axis{label: "power function", log: true}}, space{stateNames(dim), func(x, y int) (*heatMap, []series, error) {
		h, err := slice(box, x, y, side, power)
		return h, nil, err
	}})
}

// SingularValues shows the singular values of the snapshots behind a basis:
// those of the modes that it keeps, and the next ones.
func SingularValues(basis *reduce.Basis) Chart {
	if basis == nil {
		return noResult("SingularValues", "basis", "reduce.ComplexSVD")
	}
	values := basis.SingularValues()
	if len(values) == 0 {
		return failed("this basis has no singular values; build it from snapshots, with reduce.ComplexSVD or reduce.CotangentLift")
	}
	_, reduced := basis.Dims()
	index, kept := count(1, len(values)), min(reduced/2, len(values))
	f := figure{title: "Singular values of the snapshots", x: axis{label: "mode", whole: true}, y: axis{label: "singular value", log: true},
		note:   "projection error " + number(basis.ProjectionError(), 2),
		series: []series{{name: "kept", x: index[:kept], y: values[:kept], marker: circle}}}
	if kept < len(values) {
		f.series = append(f.series, series{name: "left out", x: index[kept:], y: values[kept:], color: 1, stroke: dotted, marker: diamond})
	}
	return newChart(f)
}
