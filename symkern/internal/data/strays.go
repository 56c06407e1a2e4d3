package data

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Strays returns the pairs of which both ends lie in the bulk of the data, and the
// strays: those with both ends more than that many widths of the bulk away from it, and
// alone there. The bulk leaves out that share of each coordinate's values, half at
// each end. A whole run far from the rest is neither.
func Strays(p *Pairs, angles []int, widths, share float64) (central, strays []int) {
	const company = 3 // A glitch is in two pairs; an honest run has more.
	m, lo, hi := Measure{Scale: make([]float64, p.Dim())}, make([]float64, p.Dim()), make([]float64, p.Dim())
	for k := range lo {
		column := slices.Concat(mat.Col(nil, k, p.From), mat.Col(nil, k, p.To))
		slices.Sort(column)
		cut := int(share / 2 * float64(len(column)))
		lo[k], hi[k] = column[cut], column[len(column)-1-cut]
		if m.Scale[k] = hi[k] - lo[k]; m.Scale[k] <= roundingShare*math.Abs(hi[k]) || slices.Contains(angles, k) {
			m.Scale[k] = math.Inf(1) // It has no bulk to speak of.
		}
	}
	beyond := func(x []float64) (most float64) {
		for k, v := range x {
			most = max(most, (lo[k]-v)/m.Scale[k], (v-hi[k])/m.Scale[k])
		}
		return most
	}
	var far []int
	for i := range p.Len() {
		if max(beyond(p.From.RawRowView(i)), beyond(p.To.RawRowView(i))) > widths/4 {
			far = append(far, i)
		} else {
			central = append(central, i)
		}
	}
	gap := make([]float64, p.Dim())
	for _, i := range far {
		alone := func(states *mat.Dense) bool {
			x, near := states.RawRowView(i), 0
			distance := beyond(x)
			for k := 0; k < len(far) && near <= company && distance > widths; k++ {
				if m.Size(floats.SubTo(gap, x, states.RawRowView(far[k]))) < distance/4 {
					near++
				}
			}
			return distance > widths && near <= company
		}
		if alone(p.From) && alone(p.To) {
			strays = append(strays, i)
		}
	}
	return central, strays
}

// Nearest returns the count rows, among those listed, whose states are nearest to that of row i.
func (m Measure) Nearest(states *mat.Dense, i int, among []int, count int) []int {
	distances, order, gap := make([]float64, len(among)), make([]int, len(among)), make([]float64, len(m.Scale))
	for k, j := range among {
		floats.SubTo(gap, states.RawRowView(i), states.RawRowView(j))
		for _, w := range m.Wraps {
			gap[w.Axis] = math.Remainder(gap[w.Axis], w.Period)
		}
		if distances[k] = m.Size(gap); j == i {
			distances[k] = math.Inf(1)
		}
	}
	floats.ArgsortStable(distances, order)
	for k, at := range order {
		order[k] = among[at]
	}
	return First(order, count)
}
