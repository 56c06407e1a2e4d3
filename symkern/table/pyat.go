package table

import (
	"errors"
	"math"
	"slices"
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

// asPyAT returns a as (6, particle, point, turn), or nil if it is not pyAT's. If
// axes of length 1 were dropped, the values must show it, and axes names the others.
func (a *array) asPyAT() (full *array, axes string) {
	if len(a.shape) < 2 || a.shape[0] != len(pyATNames) || a.text != nil {
		return nil, ""
	}
	switch len(a.shape) {
	case 2:
		if b := a.along(0, none, none, 1); isRing(b) {
			return b, "(6, turn)"
		}
	case 3:
		// One map serves every step only if the steps are turns of one point.
		turns, points := a.along(0, 1, none, 2), a.along(0, 1, 2, none)
		firstStep, firstRun := turns.along(0, 1, 2, 3), turns.along(0, 1, 2, 3)
		firstStep.shape[3], firstRun.shape[1] = min(2, a.shape[2]), 1
		switch common := ringMisfit(turns); {
		case isRing(firstStep) && common > illExplained/2 && common > 3*ringMisfit(firstStep):
			return points, "(6, particle, point)"
		case isRing(firstRun) && common > wellExplained/clearly && common > 3*ringMisfit(turns.lastParticle()) && common > 3*ringMisfit(firstRun):
			return a.along(0, none, 1, 2), "(6, point, turn)"
		case isRing(turns):
			return turns, "(6, particle, turn)"
		}
	case 4:
		return a, ""
	}
	return nil, ""
}

// lastParticle returns the part of (6, particle, point, turn) for that particle.
func (a *array) lastParticle() *array {
	b := a.along(0, 1, 2, 3)
	b.data, b.shape[1] = b.data[(b.shape[1]-1)*b.stride[1]*b.size:], 1
	return b
}

// turnPairs returns a sample of the first four coordinates and their images.
func turnPairs(a *array) (x, y [][]float64, steady bool) {
	m := sample(a.along(1, 3, 0))
	w := m.windows(2, 1)
	steady = !slices.ContainsFunc(m.combine(w, -1, 1), func(step []float64) bool { return step[4] != 0 })
	return only(m.combine(w, 1), 0, 2, 1, 3), only(m.combine(w, 0, 1), 0, 2, 1, 3), steady
}

func ringMisfit(a *array) float64 {
	x, y, _ := turnPairs(a)
	return unexplained(x, y, 1)
}

// isRing reports whether the last axis of (6, particle, 1, turn) steps as a ring
// does: by a nearly linear map that is symplectic in (x, px) and (y, py), with
// small slopes, and either at a constant delta or with far-moving steps.
func isRing(a *array) bool {
	x, y, steady := turnPairs(a)
	if !(unexplained(x, y, 1) < illExplained) {
		return false
	}
	_, spread := moments(x)
	if spread[1] == 0 && spread[3] == 0 { // flat orbits
		x, y = only(x, 0, 2), only(y, 0, 2)
	}
	d := defects(x, y, 1, orders(len(x[0]))[:1])
	return d[0] < wellExplained && max(spread[2], spread[3]) < mostSlope && (steady || a.shape[1] > 1 && sample(a.along(1, 3, 0)).firstOrder() < wellExplained && sample(a.along(0, 1, 3)).roughness() > illExplained)
}

// mostSlope is more than the spread of px and py, in radians, in any ring.
const mostSlope = 0.05
