package charts

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
)

const (
	// mostFormPanels fill about two screens.
	mostFormPanels = 8
	// An entry of the form that varies by less than the share steadyForm of the masses, or than
	// steadyErrors times a step's error, is constant.
	steadyForm, steadyErrors = 1e-4, 10
)

// Form shows the form that a model preserves, which is what it has learned of the momenta; see
// [symkern.Model.Form]. In the plane that is the density of the preserved area, at the starts of the pairs.
// Otherwise it is the mass matrix M and the magnetic field B: a table of their means, and a chart over
// the positions of each entry that varies. A model with parameters needs their values.
func Form(model *symkern.Model, data *symkern.Dataset) Page {
	s, err := newSamples("Form", model, data)
	if err != nil {
		return Page{err: err}
	}
	model, _ = model.Reduced()
	var states [][]float64
	var forms []*mat.Dense
	for _, x := range s.from {
		form, formErr := model.Form(x)
		if err = formErr; err == nil {
			states, forms = append(states, x), append(forms, form)
		}
	}
	if len(forms) == 0 {
		return Page{err: err}
	}
	s.from = states
	if model.Dim() > 2 {
		return massAndField(model, s, forms)
	}
	density := formEntry{name: "density", values: apply(forms, func(f *mat.Dense) float64 { return f.At(0, 1) })}
	return Page{}.Add(density.over(s, anglesOf(model), 0, 1).Title("Density of the preserved area"))
}

// A formEntry is an entry of the form at each state. Its variation is a share of the masses that it joins.
type formEntry struct {
	name      string
	values    []float64
	variation float64
}

func (e formEntry) over(s *samples, angles periods, x, y int) Chart {
	return newChart(figure{
		title: e.name, note: s.note, x: axis{label: s.names[x]}, y: axis{label: s.names[y]}, color: axis{label: e.name},
		series: []series{cloud(series{values: e.values, size: 5}, s.from, x, y, angles)},
	})
}

func massAndField(model *symkern.Model, s *samples, forms []*mat.Dense) Page {
	n, names := model.Dim()/2, model.Names()
	at := func(i, j int) []float64 { return apply(forms, func(f *mat.Dense) float64 { return f.At(i, j) }) }
	spread := func(k int) float64 {
		column := apply(s.from, func(x []float64) float64 { return x[k] })
		return slices.Max(column) - slices.Min(column)
	}
	// The field is that at rest: the rest of the block only follows from a mass that varies.
	// That is odd in the velocities, so the mean over v and −v removes it.
	fields := make([]*mat.Dense, len(forms))
	for k, x := range s.from {
		fields[k] = mat.DenseCopyOf(forms[k])
		if mirrored, err := model.Form(slices.Concat(x[:n], floats.ScaleTo(make([]float64, n), -1, x[n:]))); err == nil {
			fields[k].Add(fields[k], mirrored)
			fields[k].Scale(0.5, fields[k])
		}
	}
	least := max(steadyForm, steadyErrors*model.Summary().Training)
	var rows [][]any
	var varying []formEntry
	add := func(name string, values []float64, size float64) {
		lo, hi := slices.Min(values), slices.Max(values)
		e, changes := formEntry{name, values, (hi - lo) / size}, "constant"
		if e.variation > least {
			varying, changes = append(varying, e), number(lo, 4)+" to "+number(hi, 4)
		} else if max(-lo, hi) < min(least, steadyForm)*size || max(-lo, hi) < 2*(hi-lo) {
			return
		}
		rows = append(rows, []any{name, number(floats.Sum(values)/float64(len(values)), 6), changes})
	}
	mass := func(i int) float64 { return floats.Norm(at(i, n+i), 1) / float64(len(forms)) }
	for i := range n {
		for j := range n {
			// A symmetric matrix is shown once.
			if size := math.Sqrt(mass(i) * mass(j)); j >= i || floats.Distance(at(i, n+j), at(j, n+i), math.Inf(1)) > least*size {
				add(fmt.Sprintf("M(%s, %s)", names[i], names[n+j]), at(i, n+j), size)
			}
		}
	}
	for i := range n {
		for j := i + 1; j < n; j++ {
			size := math.Sqrt(mass(i) * mass(j) * spread(n+i) / spread(i) * spread(n+j) / spread(j))
			add(fmt.Sprintf("B(%s, %s)", names[i], names[j]), apply(fields, func(f *mat.Dense) float64 { return f.At(j, i) }), size)
		}
	}
	p := Page{}.Title("Mass matrix and magnetic field").Add(Table([]string{"Entry", "Mean", "Range"}, rows...)).
		Text("M is the derivative of the momenta by the second half of the state, and B the magnetic field in the plane of two positions, times the charge. " +
			"The data fix them only up to a common factor. Entries that are not listed vanish.")
	slices.SortStableFunc(varying, func(a, b formEntry) int { return cmp.Compare(b.variation, a.variation) })
	if len(varying) > mostFormPanels {
		p, varying = p.Text(fmt.Sprintf("The charts show the %d entries that vary most.", mostFormPanels)), varying[:mostFormPanels]
	}
	var panels []Item
	for _, e := range varying {
		x, y := e.plane(s.from)
		panels = append(panels, e.over(s, anglesOf(model), x, y))
	}
	if len(panels) > 0 {
		p = p.Add(SideBySide(panels...))
	}
	return p
}

// plane returns the two coordinates that explain most of the entry's variation, with
// positions preferred: for momenta that are not linear, it may depend on the velocities.
func (e formEntry) plane(states [][]float64) (x, y int) {
	const cells, preference = 6, 2
	n, least := len(states[0])/2, math.Inf(1)
	cell := make([][]int, 2*n)
	for k := range cell {
		column := apply(states, func(x []float64) float64 { return x[k] })
		lo, hi := slices.Min(column), slices.Max(column)
		for _, v := range column {
			cell[k] = append(cell[k], min(cells-1, int(cells*(v-lo)/(hi-lo+math.SmallestNonzeroFloat64))))
		}
	}
	for a := range cell {
		for b := a + 1; b < len(cell); b++ {
			var sums, counts [cells * cells]float64
			for k, v := range e.values {
				sums[cells*cell[a][k]+cell[b][k]] += v
				counts[cells*cell[a][k]+cell[b][k]]++
			}
			left := 0.0
			for k, v := range e.values {
				c := cells*cell[a][k] + cell[b][k]
				left += (v - sums[c]/counts[c]) * (v - sums[c]/counts[c])
			}
			if b >= n {
				left *= preference
			}
			if left < least {
				x, y, least = a, b, left
			}
		}
	}
	return x, y
}
