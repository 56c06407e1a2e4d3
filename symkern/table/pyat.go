package table

import (
	"errors"
	"math"
)

// pyATNames are the coordinates along the first axis of what the Accelerator
// Toolbox returns. The canonical pairs are (x, px), (y, py) and (delta, ct), in
// this order, since ct grows when a particle lags.
var pyATNames = []string{"x", "px", "y", "py", "delta", "ct"}

const pyATAdvice = "call ring.track(starts, nturns=N, refpts=[0, len(ring)]) and save the first of its results"

var errOnePass = errors.New("the array has one turn at one point, so no particle has both a start and an image; " + pyATAdvice)

// setPyAT makes t a table of the array (6, particle, point, turn), with the
// records of each particle in the order in which it passed them.
func (t *Table) setPyAT(a *array) {
	particles, points, turns := a.shape[1], a.shape[2], a.shape[3]
	t.n, t.tracking, t.fromArray = particles*points*turns, true, true
	t.cols = make([]column, len(pyATNames), len(pyATNames)+3)
	stride := a.strides()
	for j, name := range pyATNames {
		t.cols[j] = column{name: name, values: make([]float64, 0, t.n)}
	}
	for i := range t.n {
		at := i/(points*turns)*stride[1] + i%points*stride[2] + i/points%turns*stride[3]
		// A lost particle has NaN in x, and zeros in the rest.
		lost := !finite(a.at(at))
		for j := range pyATNames {
			if lost {
				t.cols[j].addNumber(math.NaN())
			} else {
				t.cols[j].addNumber(a.at(at + j*stride[0]))
			}
		}
	}
	t.addCounter("particle", func(i int) int { return i/(points*turns) + 1 })
	t.addCounter("turn", func(i int) int { return i / points % turns })
	if points > 1 {
		t.addCounter("point", func(i int) int { return i%points + 1 })
		t.section = "point"
	}
	if points*turns == 1 {
		t.unpaired = errOnePass
	}
}

// addCounter adds a column that numbers the records along an axis of an array.
func (t *Table) addCounter(name string, of func(record int) int) {
	c := column{name: name, values: make([]float64, 0, t.n)}
	for i := range t.n {
		c.addNumber(float64(of(i)))
	}
	t.cols = append(t.cols, c)
}
