package table

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// maxSections is the most stages that a model has.
const maxSections = 64

// rounding is how far an element that does nothing may still move a state.
const rounding = 1e-13

// A lap holds the records of one pass of a run through all the places, with
// none where the run has no record.
type lap []int

// findSections splits the records into those that start a step, which stay in
// v.records, and those within a step, which go to v.via.
func (v *view) findSections() error {
	if v.place == nil {
		return nil
	}
	if v.purpose == asSide {
		return v.errorf("places within a step cannot be read with Table.PairsWith; keep all the places of a run in one file, or leave out Layout.Section and Layout.Point")
	}
	runs, places, err := v.laps()
	if err != nil {
		return err
	}
	kept, closed := v.distinctPlaces(runs, places), false
	switch single := !slices.ContainsFunc(runs, func(laps []lap) bool { return len(laps) > 1 }); {
	case len(kept) == 1 && single && v.ordered && v.fromArray:
		return v.errorf("%w", errOnePass)
	case len(kept) == 1:
	case single:
		closed = true
		if v.ordered {
			v.remark("no run passes a place twice, so a step leads from the first place to the last")
		}
	default:
		closed = v.coincide(runs, kept[len(kept)-1], 0, 1)
		if !closed && !v.tracking && v.ordered && v.stepMisfit(runs, kept[len(kept)-1], 0, 1) > max(illExplained, clearly*v.stepMisfit(runs, 0, kept[1], 0)) {
			return v.errorf("the states at the first place of %s do not follow from those at the last; if each pass is another particle, name the column that tells them apart with Layout.Run", v.describe(v.section))
		}
		if !closed && v.fromArray && v.ordered {
			v.remark("the points do not include both ends of the ring, so a step leads from the first point to the same point a turn later")
		}
	}
	end := none
	if closed {
		end, kept = kept[len(kept)-1], kept[:len(kept)-1]
	}
	if n := len(kept); n > maxSections {
		for k := range maxSections {
			kept[k] = kept[k*n/maxSections]
		}
		kept = kept[:maxSections]
		v.remark("the %d sections are thinned evenly to %d, the most that a model takes", n, maxSections)
	}
	v.keepStarts(runs, kept[1:], end)
	return nil
}

// keepStarts sets v.records and v.via. The places inner lie within a step. The
// place end, unless it is none, is the first place of the next lap.
func (v *view) keepStarts(runs [][]lap, inner []int, end int) {
	v.records, v.via, v.sections = nil, map[int][]int{}, len(inner)+1
	v.counts = slices.Clone(v.counts)
	for _, laps := range runs {
		for n, l := range laps {
			if l[0] != none {
				v.records = append(v.records, l[0])
				for _, k := range inner {
					v.via[l[0]] = append(v.via[l[0]], l[k])
				}
			}
			if end == none || l[end] == none || n+1 < len(laps) && v.follows(laps[n+1][0], l[end]) {
				continue
			}
			v.records = append(v.records, l[end])
			if v.counts != nil && l[0] != none && v.counts[l[end]] == v.counts[l[0]] {
				v.counts[l[end]]++
			}
		}
	}
}

// follows reports whether record i goes on where record last ended, as far as
// the index tells.
func (v *view) follows(i, last int) bool {
	return i != none && (v.counts == nil || v.counts[i] == v.counts[last] || v.counts[i] == v.counts[last]+1)
}

// laps cuts each run into laps, and returns the number of places.
func (v *view) laps() (runs [][]lap, places int, err error) {
	for _, i := range v.records {
		places = max(places, v.place[i]+1)
	}
	cells := 0
	for _, run := range v.runs(nil) {
		v.orderPasses(run)
		var laps []lap
		last := math.MaxInt
		for _, i := range run {
			k := v.place[i]
			if k == none {
				continue
			}
			if k <= last {
				if cells += places; cells > 16*len(v.records)+1<<16 {
					return nil, 0, v.errorf("most steps lack most of the %d places; Layout.Section must name a column whose values come back in every step", places)
				}
				laps = append(laps, slices.Repeat(lap{none}, places))
			}
			laps[len(laps)-1][k], last = i, k
		}
		runs = append(runs, laps)
	}
	if places == 0 {
		return nil, 0, v.errorf("Layout.Section names a column without values")
	}
	return runs, places, nil
}

// orderPasses sorts a run that lists all the steps of one place before those of
// the next.
func (v *view) orderPasses(run []int) {
	clock := v.clockValues()
	if clock == nil || !slices.IsSortedFunc(run, func(i, k int) int { return cmp.Compare(v.place[i], v.place[k]) }) {
		return
	}
	slices.SortStableFunc(run, func(i, k int) int { return cmp.Compare(clock[i], clock[k]) })
}

// distinctPlaces leaves out the places that repeat the one before, as both ends
// of an element without length do.
func (v *view) distinctPlaces(runs [][]lap, places int) []int {
	kept := []int{0}
	for k := 1; k < places; k++ {
		if !v.coincide(runs, kept[len(kept)-1], k, 0) {
			kept = append(kept, k)
		}
	}
	if n := places - len(kept); n > 0 && v.ordered {
		v.remark("%d of the %d places have the same states as the place before, and are left out", n, places)
	}
	return kept
}

// steps returns the complete records at place a, each linked to the one at place
// b some laps later.
func (v *view) steps(runs [][]lap, a, b, later int) iter.Seq[link] {
	return func(yield func(link) bool) {
		for _, laps := range runs {
			for n := 0; n+later < len(laps); n++ {
				i, k := laps[n][a], laps[n+later][b]
				if i != none && k != none && v.bad[i] == none && v.bad[k] == none && (later == 0 || v.follows(k, i)) && !yield(link{i, k}) {
					return
				}
			}
		}
	}
}

// coincide reports whether those steps exist and leave every state as it is.
func (v *view) coincide(runs [][]lap, a, b, later int) bool {
	state, compared := v.state(), false
	for k := range v.steps(runs, a, b, later) {
		size := 0.0
		for _, j := range state {
			size += math.Abs(v.cols[j].values[k.from])
		}
		if compared = true; v.distance(state, k) > rounding*size {
			return false
		}
	}
	return compared
}

// stepMisfit returns the share of those steps' images that their starts do not
// explain, or NaN.
func (v *view) stepMisfit(runs [][]lap, a, b, later int) float64 {
	var from, to []int
	for k := range v.steps(runs, a, b, later) {
		if from, to = append(from, k.from), append(to, k.to); len(from) == mostSamples {
			break
		}
	}
	if len(from) < fewestOnCurve {
		return math.NaN()
	}
	return unexplained(rowsOf(v.gather(from, v.state())), rowsOf(v.gather(to, v.state())), 3)
}

// placesOf numbers the values of c in the order in which the longest run
// passes them. A record without a value has the place none.
func (v *view) placesOf(c *column) []int {
	runs := v.runs(nil)
	longest := slices.MaxFunc(runs, func(a, b []int) int { return len(a) - len(b) })
	place, index := slices.Repeat([]int{none}, v.n), map[runID]int{}
	for _, i := range slices.Concat(longest, v.records) {
		id, ok := c.runID(i)
		if !ok {
			continue
		}
		if _, seen := index[id]; !seen {
			index[id] = len(index)
		}
		place[i] = index[id]
	}
	return place
}

// arrives reports whether the step from record i has all its inner states.
func (v *view) arrives(i int, bad []int32) bool {
	return v.sections <= 1 || len(v.reached(i, bad)) == v.sections-1
}

// reached returns the records within the step from record i, up to the first
// that is absent or incomplete.
func (v *view) reached(i int, bad []int32) []int {
	via := v.via[i]
	if k := slices.IndexFunc(via, func(r int) bool { return r == none || bad[r] != none }); k >= 0 {
		return via[:k]
	}
	return via
}
