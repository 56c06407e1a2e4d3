package table

import (
	"math"
	"slices"
)

// mostlyRises reports whether at least 4 in 5 values exceed the one before,
// or equal it if level is set, and no two falls come in a row.
func mostlyRises(x []float64, level bool) bool {
	rises, fell := 0, false
	for i := 1; i < len(x); i++ {
		if x[i] > x[i-1] || level && x[i] == x[i-1] {
			rises++
		}
		if x[i] < x[i-1] && fell {
			return false
		}
		fell = x[i] < x[i-1]
	}
	return len(x) > 1 && 5*rises >= 4*(len(x)-1)
}

func isWhole(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return finite(v) && v != math.Trunc(v) })
}

// isStaircase reports whether x rises in long flat treads, as run numbers do,
// and the times of interleaved runs.
func isStaircase(x []float64) bool {
	if !mostlyRises(x, true) {
		return false
	}
	treads := slices.Compact(slices.Clone(x))
	return len(treads) > 1 && 2*len(treads) <= len(x) && (isWhole(treads) && slices.IsSorted(treads) || isClock(treads))
}

// isLabels reports whether x holds whole numbers that seldom change.
func isLabels(x []float64) bool {
	changes := 0
	for i, v := range x {
		if v != math.Trunc(v) {
			return false
		}
		if i > 0 && v != x[i-1] {
			changes++
		}
	}
	return 2*changes < len(x)
}

// isCounter reports whether x is an index that never starts again.
func isCounter(x []float64) bool { return isIndex(x) && !slices.Contains(x[1:], x[0]) }

// isIndex reports whether x holds whole numbers that mostly rise by one.
func isIndex(x []float64) bool {
	ones := 0
	for i, v := range x {
		if v != math.Trunc(v) {
			return false
		}
		if i > 0 && v == x[i-1]+1 {
			ones++
		}
	}
	return mostlyRises(x, false) && 5*ones >= 4*(len(x)-1)
}

// isClock reports whether the first values of x rise in even steps, apart from
// rounding, gaps and restarts.
func isClock(x []float64) bool {
	if len(x) < 4 || !mostlyRises(x, false) {
		return false
	}
	x = x[:min(len(x), 500)]
	c := clock{times: x}
	for i := 1; i < len(x); i++ {
		if x[i] > x[i-1] && finite(x[i]-x[i-1]) {
			c.links = append(c.links, link{i - 1, i})
		}
	}
	if len(c.links) < 3 {
		return false
	}
	fit := c.fit(0)
	off := len(slices.DeleteFunc(fit.onStep, func(on bool) bool { return on }))
	return fit.uneven == none && 4*off <= len(c.links)
}

// bounds returns the least and the greatest finite value of x.
func bounds(x []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, a := range x {
		if finite(a) {
			lo, hi = min(lo, a), max(hi, a)
		}
	}
	return lo, hi
}
