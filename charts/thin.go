package charts

import (
	"math"
	"slices"
)

// thin brings the scene within the limits, and sizes the markers for what is left.
func (s *scene) thin(detail int, t *tally) {
	if s.heat != nil {
		t.thinned += s.heat.coarsen(maxCells * detail)
	}
	before := s.points()
	// Lines are slow to draw, and a few points for each pixel already show all.
	lines, dots := maxLinePoints*min(detail, 2), maxScatterPoints*detail
	if s.slider != "" {
		s.frames = spread(s.frames, (maxFrames-1)*min(detail, 3)+1)
		lines = maxFramePoints * detail / len(s.frames)
		dots = lines
	}
	for _, fr := range s.frames {
		lineShare, dotShare := share(fr.series, false, lines), share(fr.series, true, dots)
		markers := 0
		for i, e := range fr.series {
			switch {
			case e.stroke == noStroke:
				e = s.thinScatter(e, dotShare)
			case len(e.x) > lineShare:
				e = s.thinLine(e, lineShare)
			}
			if e.marker != noMarker {
				markers += len(e.x)
			}
			fr.series[i] = e
		}
		for i, e := range fr.series {
			if e.size == 0 {
				// A few points among many, such as centers over samples, stay large.
				crowd := math.Sqrt(float64(markers) * float64(len(e.x)))
				fr.series[i].size = math.Round(10*min(7, max(2, 30/math.Pow(crowd+1, 0.3)))) / 10
			}
		}
	}
	t.thinned += before - s.points()
}

func (s *scene) points() (n int) {
	for _, fr := range s.frames {
		for _, e := range fr.series {
			for _, x := range e.x {
				if !math.IsNaN(x) {
					n++
				}
			}
		}
	}
	return n
}

// spread returns at most n evenly spaced elements, among them the first and the last.
func spread[T any](all []T, n int) []T {
	if len(all) <= n {
		return all
	}
	some := make([]T, n)
	for i := range some {
		some[i] = all[i*(len(all)-1)/(n-1)]
	}
	return some
}

// share returns the limit for each line, or each scatter series, that keeps
// their total within budget. Short series leave their part to the long ones.
func share(all []series, scatter bool, budget int) int {
	var lengths []int
	for _, e := range all {
		if (e.stroke == noStroke) == scatter {
			lengths = append(lengths, len(e.x))
		}
	}
	slices.Sort(lengths)
	left := budget
	for i, n := range lengths {
		if each := left / (len(lengths) - i); n > each {
			return max(each, 32)
		}
		left -= n
	}
	return budget
}

// thinLine keeps about limit points of a line. The graph of a function keeps
// its lowest and highest point in every narrow column. Any other curve keeps
// points evenly along its length or, if it is too long for that to follow it,
// as an orbit of many turns is, becomes dots.
func (s *scene) thinLine(e series, limit int) series {
	var keep []int
	if ascending(e.x) {
		if keep = s.visible(e.x); len(keep) > limit {
			keep = s.columnExtremes(e, limit/2)
		}
	} else {
		length := 0.0
		for i := 1; i < len(e.x); i++ {
			length += s.segment(e, i)
		}
		const longestChord = 0.03 // Of the plot's side.
		step := length / float64(limit)
		if step > longestChord {
			e.stroke, e.marker = noStroke, circle
			return s.thinScatter(e, limit)
		}
		walked := 0.0
		for i := 1; i < len(e.x); i++ {
			if walked += s.segment(e, i); walked > step {
				keep, walked = append(keep, i), 0
			}
		}
	}
	return e.subset(slices.Concat(keep, spread(gapEnds(e.x), limit/2), extremes(e)))
}

// visible returns the points within the horizontal range, and their neighbours.
func (s *scene) visible(x []float64) (keep []int) {
	for i := range x {
		if !(x[min(i+1, len(x)-1)] < s.x.lo || x[max(i-1, 0)] > s.x.hi) {
			keep = append(keep, i)
		}
	}
	return keep
}

func ascending(x []float64) bool {
	last := math.Inf(-1)
	for _, v := range x {
		if v < last {
			return false
		}
		if !math.IsNaN(v) {
			last = v
		}
	}
	return true
}

// segment returns the visible length of the segment that ends at point i, in sides of the plot.
func (s *scene) segment(e series, i int) float64 {
	if math.IsNaN(e.x[i-1] + e.x[i]) {
		return 0
	}
	return math.Hypot(clamp(s.x.unit(e.x[i]))-clamp(s.x.unit(e.x[i-1])), clamp(s.y.unit(e.y[i]))-clamp(s.y.unit(e.y[i-1])))
}

func (s *scene) columnExtremes(e series, columns int) (keep []int) {
	column, low, high, last := math.NaN(), 0, 0, 0
	for i, x := range e.x {
		if math.IsNaN(x) {
			continue
		}
		// All that lies left of the plot is one column, and so is all on the right.
		c := min(max(math.Floor(s.x.unit(x)*float64(columns)), -1), float64(columns))
		if c != column {
			keep = append(keep, low, high)
			if column < 0 || c == float64(columns) {
				keep = append(keep, last, i) // The segment that crosses the plot's edge.
			}
			column, low, high = c, i, i
		}
		if e.y[i] < e.y[low] {
			low = i
		}
		if e.y[i] > e.y[high] {
			high = i
		}
		last = i
	}
	return append(keep, low, high)
}

// gapEnds returns the points at which a line starts and stops.
func gapEnds(x []float64) (ends []int) {
	for i, v := range x {
		if !math.IsNaN(v) && (i == 0 || i == len(x)-1 || math.IsNaN(x[i-1]+x[i+1])) {
			ends = append(ends, i)
		}
	}
	return ends
}

// extremes returns the points with the least and greatest x, y and value.
func extremes(e series) (keep []int) {
	for _, v := range [][]float64{e.x, e.y, e.values} {
		var span extent
		if span.include(v...); span.any {
			keep = append(keep, slices.Index(v, span.lo), slices.Index(v, span.hi))
		}
	}
	return keep
}

// thinScatter keeps one point in each cell of the finest grid that leaves at
// most limit of them, so that an isolated point always survives.
func (s *scene) thinScatter(e series, limit int) series {
	var keep []int
	for i, x := range e.x {
		if !math.IsNaN(x) {
			keep = append(keep, i)
		}
	}
	if len(keep) <= limit {
		return e.subset(keep)
	}
	// Visiting the points in a scrambled order keeps rows of them from showing the grid.
	const prime = 2654435761
	order := make([]int, len(keep))
	for k := range order {
		order[k] = keep[uint64(k)*prime%uint64(len(keep))]
	}
	for side := 1024; len(keep) > limit; side = min(side*9/10, int(float64(side)*math.Sqrt(2*float64(limit)/float64(len(keep))))) {
		taken := make([]bool, (side+1)*(side+1))
		keep = keep[:0]
		for _, i := range order {
			u, v := s.x.unit(e.x[i]), s.y.unit(e.y[i])
			if u != clamp(u) || v != clamp(v) {
				continue
			}
			if cell := int(v*float64(side))*(side+1) + int(u*float64(side)); !taken[cell] {
				taken[cell], keep = true, append(keep, i)
			}
		}
		if len(keep) == 0 {
			break
		}
	}
	return e.subset(append(keep, extremes(e)...))
}

// subset returns the listed points in their original order. A line stays
// broken between two of them if it was.
func (e series) subset(keep []int) series {
	slices.Sort(keep)
	out := e
	out.x, out.y, out.values = nil, nil, e.values[:0:0]
	add := func(i int) {
		out.x, out.y = append(out.x, e.x[i]), append(out.y, e.y[i])
		if e.values != nil {
			out.values = append(out.values, e.values[i])
		}
	}
	last := -1
	for _, i := range slices.Compact(keep) {
		if math.IsNaN(e.x[i]) {
			continue
		}
		if last >= 0 && e.stroke != noStroke {
			if gap := slices.IndexFunc(e.x[last:i], math.IsNaN); gap >= 0 {
				add(last + gap)
			}
		}
		add(i)
		last = i
	}
	return out
}
