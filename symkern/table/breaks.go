package table

import (
	"math"
	"slices"
)

// unlabelledBreaks returns the records that start a run in a file with no time,
// index or run column to tell: those after a repeated header, and those to which
// the state jumps.
func (v *view) unlabelledBreaks() []int {
	if v.time != none || v.index != none || v.run != none {
		return nil
	}
	breaks := slices.Concat(v.breaks, v.jumpsAtBlanks())
	slices.Sort(breaks)
	leaps := slices.DeleteFunc(v.leaps(), func(i int) bool {
		_, known := slices.BinarySearch(breaks, i)
		return known
	})
	if len(leaps) > 0 {
		v.remark("positions and momenta jump at once in %s, first to %s, so a new run starts there; a run column says otherwise", count(len(leaps), "place"), v.where(leaps[0]))
	}
	return slices.Sorted(slices.Values(slices.Concat(breaks, leaps)))
}

// jumpsAtBlanks returns the records after an empty row or a comment across which
// the state moves farther than between any adjacent rows.
func (v *view) jumpsAtBlanks() []int {
	if len(v.blanks) == 0 {
		return nil
	}
	state := v.needed()
	farthest := 0.0
	for i := 1; i < v.n; i++ {
		_, spaced := slices.BinarySearch(v.blanks, i)
		if _, cut := slices.BinarySearch(v.breaks, i); !spaced && !cut {
			if d := v.distance(state, link{i - 1, i}); finite(d) {
				farthest = max(farthest, d)
			}
		}
	}
	jumps := slices.DeleteFunc(slices.Clone(v.blanks), func(i int) bool {
		return farthest == 0 || v.distance(state, link{i - 1, i}) <= 1.5*farthest
	})
	if len(jumps) > 0 {
		v.remark("the state jumps across %s, so a new run starts there", count(len(jumps), "empty row"))
	}
	if n := len(v.blanks) - len(jumps); n > 0 && farthest > 0 {
		v.remark("pairs span %s; if that separates runs, add a run column, and write NaN for a lost state", count(n, "empty row"))
	}
	return jumps
}

// leaps returns the records at which smooth motion starts afresh. A wrap moves
// only a position, and a bounce only a momentum, so both must jump.
func (v *view) leaps() (records []int) {
	if v.runLength > 0 || v.rates || len(v.state()) > mostChecked {
		return nil
	}
	// A step is odd by how far it is from the mean of its neighbours.
	odd := func(x []float64, i int) float64 { return math.Abs(x[i] - x[i-1] - (x[i+1]-x[i]+x[i-1]-x[i-2])/2) }
	state, limits := v.state(), make([]float64, len(v.state()))
	for k, j := range state {
		var steps []float64
		for i := 2; i+1 < v.n; i += v.n/mostSamples + 1 {
			if d := math.Abs(v.cols[j].values[i] - v.cols[j].values[i-1]); finite(d) {
				steps = append(steps, d)
			}
		}
		if limits[k] = quantile(steps, 0.75); slices.Contains(v.angles, k) || len(steps) < fewestOnCurve {
			limits[k] = math.Inf(1)
		}
	}
	for _, i := range v.records {
		if i < 3 || i+2 >= v.n {
			continue
		}
		var jumps [2]bool
		for k, j := range state {
			x := v.cols[j].values
			bend := max(math.Abs(x[i-1]-2*x[i-2]+x[i-3]), math.Abs(x[i]-2*x[i+1]+x[i+2]))
			if d := odd(x, i); d > limits[k] && d > 2*leap*bend && 2*math.Abs(x[i]-x[i-1]) > d {
				jumps[k/len(v.q)] = true
			}
		}
		if jumps[0] && jumps[1] {
			records = append(records, i)
		}
	}
	return records
}

// findRun looks among the unused columns for one with few distinct values. It
// tells the runs apart if the state jumps where it changes; otherwise it may.
func (v *view) findRun() {
	if !v.ordered || v.time != none || v.index != none || v.run != none || v.runLength > 0 || v.layout.Run != "" {
		return
	}
	used, state := map[int]bool{v.section: true}, v.q
	for _, j := range v.needed() {
		used[j] = true
	}
	for j := range v.cols {
		if used[j] || v.roleOf(j) == roleExtra || v.isConstant(j) {
			continue
		}
		last := map[runID]int{}
		var within, across []float64
		for _, i := range v.records[:min(len(v.records), 100_000)] {
			id, ok := v.cols[j].runID(i)
			if !ok {
				continue
			}
			k, seen := last[id]
			if last[id] = i; seen {
				within = append(within, v.distance(state, link{k, i}))
			}
			if i > 0 && (!seen || k != i-1) {
				across = append(across, v.distance(state, link{i - 1, i}))
			}
		}
		if n := len(last); n < 2 || 2*n > len(v.records) || n >= 50_000 {
			continue
		}
		if quantile(across, 0.5) > clearly*quantile(within, 0.5) && len(within) >= fewestOnCurve {
			v.run = j
			v.remark("the state jumps where %s changes, so it tells the runs apart; Layout.Run says otherwise", v.describe(j))
		} else {
			v.remark("%s has only %d different values; if it tells runs apart, give Layout.Run = %q", v.describe(j), len(last), clip(v.label(j)))
		}
		return
	}
}
