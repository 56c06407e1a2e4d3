package table

import (
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// mostPooled is the widest state whose map a quick fit can tell.
const mostPooled = 16

// sample returns the first records of some runs of cubes that stand side by side.
func sample(cubes ...*array) motion {
	runs, rows, _ := cubes[0].dims()
	var m motion
	kept := min(rows, max(100, 4*mostSamples/runs))
	every := runs*kept/(8*mostSamples) + 1
	for _, a := range cubes {
		b := a.cube().along(0, 1, 2)
		b.shape[0], b.shape[1] = (runs+every-1)/every, kept
		b.stride[0] *= every
		for _, c := range b.columns() {
			m.values = append(m.values, c.values)
		}
	}
	for i := 0; i < len(m.values[0]); i += kept {
		m.chains = append(m.chains, sequence(i, i+kept))
	}
	return m.unbroken()
}

// roughness returns the RMS of a step over that of all values about their mean.
func (m motion) roughness() float64 {
	w := m.windows(2, 1)
	if len(w) == 0 {
		return math.NaN()
	}
	values := slices.Concat(slices.Concat(m.combine(w, 1), m.combine(w, 0, 1))...)
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	return rms(slices.Concat(m.combine(w, -1, 1)...)) / rms(values)
}

// misfit is firstOrder, or NaN for a state that is too wide.
func misfit(cubes ...*array) float64 {
	if _, _, width := cubes[0].dims(); width*len(cubes) > mostPooled {
		return math.NaN()
	}
	return sample(cubes...).firstOrder()
}

// isSymplectic reports whether a polynomial of low degree explains the steps to
// within limit, and is symplectic. One of high degree follows any few arcs.
func (m motion) isSymplectic(limit float64) bool {
	w := m.visible(2)
	x := m.combine(w, 1)
	return len(m.values)%2 == 0 && slices.ContainsFunc([]int{1, 3, 5}, func(degree int) bool {
		if !(unexplained(x, m.combine(w, -1, 1), degree) < limit) {
			return false
		}
		d := defects(x, m.combine(w, 0, 1), degree, orders(len(m.values)))
		return d != nil && slices.Min(d) < wellExplained/clearly
	})
}

// bestAxes returns the axes of a that are the run, the time and the state. They
// are in that order unless only another gives a symplectic map, or smooth motion.
func bestAxes(a *array) []int {
	best, rough := []int{0, 1, 2}, math.NaN()
	if a.shape[2]*min(a.shape[0]*a.shape[1], 8*mostSamples) < 1<<24 {
		m := sample(a)
		if rough = m.roughness(); a.shape[2] <= mostPooled && m.isSymplectic(wellExplained) || a.shape[2] > mostPooled && rough < illExplained {
			return best
		}
	}
	least, given := math.Inf(1), sync.OnceValue(func() float64 { return misfit(a) })
	for _, axes := range [][]int{{1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 1, 0}, {2, 0, 1}} {
		b := a.along(axes...)
		// If a is smooth, only another axis for the state is tried, unless its runs may just start side by side.
		sweep := rough < illExplained && (axes[1] != 1 || a.shape[2]%2 == 0 && b.shape[2] >= a.shape[2])
		if b.shape[2] < 2 || sweep && !(given() > wellExplained) {
			continue
		}
		if e := misfit(b); !(e < wellExplained) || sweep && !(clearly*e < given()) {
			continue
		}
		m := sample(b)
		if sweep && !(m.roughness() < rough) {
			continue
		}
		// A symplectic map counts for more than smooth motion, and then a narrow state.
		rank := float64(b.shape[2])
		if !m.isSymplectic(wellExplained) {
			if rank += mostPooled; !(clearly*m.roughness() < rough) {
				continue
			}
		}
		if rank < least {
			best, least = axes, rank
		}
	}
	return best
}

func axesNote(axes []int) string {
	names := make([]string, len(axes))
	for k, axis := range axes {
		names[axis] = []string{"run", "time", "state"}[k]
	}
	return "the axes are taken for (" + strings.Join(names, ", ") + "), since only so does each state decide the next"
}

// areRuns reports whether the columns of cubes of one run, such as q and p, are
// runs of one small system rather than the coordinates of a large one.
func areRuns(cubes []*array) bool {
	const exactly = 1e-3 // a weak coupling leaves more than this unexplained
	var pooled []*array
	for _, a := range cubes {
		pooled = append(pooled, a.along(2, 1, none))
	}
	if len(cubes)%2 == 1 || len(cubes) > mostPooled {
		return false
	}
	m, e := sample(pooled...), misfit(pooled...)
	_, rows, width := cubes[0].dims()
	switch w := m.visible(2); {
	case width <= 3: // One linear map also serves the axes of an isotropic oscillator.
		if !(e < exactly && unexplained(m.combine(w, 1), m.combine(w, -1, 1), 1) > clearly*exactly) {
			return false
		}
	case e < exactly:
	case e < wellExplained && e < 1.5*misfit(cubes...): // noise
	case e < wellExplained && width > max(mostChecked, rows) && m.roughness() > illExplained:
	default:
		return false
	}
	return m.isSymplectic(max(10*exactly, 2*e))
}

// upright returns t, or its transpose if t has no header and each of its rows
// is clearly one coordinate in time, as SciPy's solve_ivp returns them.
func (t *Table) upright(l Layout) *Table {
	width := len(t.cols)
	if t.n > mostChecked+1 || width < max(2*t.n, 4*samplesPerTerm) || t.runLength > 0 || width == len(l.Names) ||
		slices.ContainsFunc(t.cols[1:], func(c column) bool { return c.name != "" || c.words > 0 }) {
		return t
	}
	if labels := &t.cols[0]; labels.numbers == 0 && slices.ContainsFunc(labels.texts, func(s string) bool { return isCoordinate(key(s)) }) {
		values := *t
		values.cols = t.cols[1:]
		u := values.transposed()
		for j := range u.cols {
			u.cols[j].name = labels.text(j)
		}
		u.notes = append(slices.Clone(t.notes), "the rows have the names of coordinates, so the table is transposed")
		return u
	} else if labels.words > 0 || labels.name != "" {
		return t
	}
	var some motion // of the columns
	for j := 0; j < width; j += width/mostChecked + 1 {
		some.values = append(some.values, t.cols[j].values)
	}
	some.chains = [][]int{sequence(0, t.n)}
	down := some.unbroken().roughness()
	if t.n == 1 && len(l.Names) > 0 || down < illExplained {
		return t
	}
	u, across := t.transposed(), motion{chains: [][]int{sequence(0, width)}}
	if _, err := u.finder().all(slices.Concat(l.Q, l.P)); err != nil {
		return t
	}
	for _, c := range u.cols {
		across.values = append(across.values, c.values)
	}
	switch across = across.unbroken(); {
	case clearly*across.roughness() < down:
	case t.n <= mostPooled && across.firstOrder() < wellExplained:
	case t.n == 1 && across.secondOrder() < wellExplained:
	default:
		return t
	}
	u.notes = append(slices.Clone(t.notes), "the state moves along the rows and not down the columns, so the table is transposed")
	return u
}

// transposed returns a table of numbers with its columns as the records.
func (t *Table) transposed() *Table {
	u := &Table{name: t.name, format: t.format, n: len(t.cols), cols: make([]column, t.n)}
	for _, c := range t.cols {
		for j, x := range c.values {
			u.cols[j].addNumber(x)
		}
	}
	return u
}
