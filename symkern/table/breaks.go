package table

import (
	"math"
	"slices"
)

// unlabelledBreaks returns the records that start a run in a file with no time,
// run column or restarting index to tell: those after a repeated header, and those to which
// the state jumps.
func (v *view) unlabelledBreaks() []int {
	if v.time != none || v.run != none || v.index != none && !isCounter(v.counts) {
		return nil
	}
	var breaks []int
	if v.index == none {
		breaks = slices.Sorted(slices.Values(slices.Concat(v.breaks, v.jumpsAtBlanks())))
	}
	leaps := slices.DeleteFunc(v.leaps(), func(i int) bool {
		_, known := slices.BinarySearch(breaks, i)
		return known || v.index != none && v.counts[i] != v.counts[i-1]+1
	})
	if len(leaps) > 0 {
		v.remark("the state jumps in %s, first to %s, so a new run starts there; a run column says otherwise", count(len(leaps), "place"), v.where(leaps[0]))
	}
	return slices.Sorted(slices.Values(slices.Concat(breaks, leaps)))
}

// jumpsAtBlanks returns the records after an empty row or a comment across which
// the state moves farther than between any adjacent rows.
func (v *view) jumpsAtBlanks() []int {
	if len(v.blanks) == 0 {
		return nil
	}
	state := v.measured()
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

// leaps returns the records at which smooth motion starts afresh. A position must
// jump, since a bounce moves only a momentum, and not as a wrap does: alone and
// across its whole range.
func (v *view) leaps() (records []int) {
	if v.runLength > 0 || len(v.state()) > mostChecked {
		return nil
	}
	// Smooth motion has small fourth differences. A kink has not, but its step lies
	// between those before and after it, as that of a jump does not.
	fourth := func(x []float64, i int) float64 { return math.Abs(x[i+4] - 4*x[i+3] + 6*x[i+2] - 4*x[i+1] + x[i]) }
	standsOut := func(x []float64, i int) bool {
		before, step, after := x[i-1]-x[i-2], x[i]-x[i-1], x[i+1]-x[i]
		return clearly*max(step-max(before, after), min(before, after)-step) > max(math.Abs(before), math.Abs(after))
	}
	state := v.measured()
	usual, extent := make([]float64, len(state)), make([]float64, len(state))
	for k, j := range state {
		var sample []float64
		for i := 0; i+4 < v.n; i += v.n/mostSamples + 1 {
			if d := fourth(v.cols[j].values, i); finite(d) {
				sample = append(sample, d)
			}
		}
		lo, hi := bounds(v.cols[j].values)
		extent[k] = hi - lo
		if usual[k] = quantile(sample, 0.5); slices.Contains(v.angles, k) || len(sample) < fewestOnCurve || usual[k] == 0 {
			usual[k] = math.Inf(1)
		}
	}
	for _, i := range v.records {
		var jumps [2]bool
		for k := 0; k < len(state) && i >= 5 && i+4 < v.n; k++ {
			x := v.cols[state[k]].values
			d := max(fourth(x, i-4), fourth(x, i-1)) / clearly
			if d > 2*usual[k] && d > fourth(x, i-5) && d > fourth(x, i) && standsOut(x, i) {
				jumps[k/len(v.q)] = true
				jumps[1] = jumps[1] || math.Abs(x[i]-x[i-1])+math.Abs(x[i+1]-x[i]) < 0.9*extent[k]
			}
		}
		if jumps[0] && (jumps[1] || v.rates) {
			records = append(records, i)
		}
	}
	return records
}

// findRun looks among the unused columns for one with few distinct values. It
// tells the runs apart if the state jumps where it changes; otherwise it may.
func (v *view) findRun() {
	clock := v.clockValues()
	if !v.ordered || v.run != none || v.runLength > 0 || v.layout.Run != "" || clock != nil && (v.section != none || !isStaircase(clock)) {
		return
	}
	state := v.measured()
	for _, j := range v.unused() {
		if v.roleOf(j) == roleExtra || v.isConstant(j) {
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
		// Rows of one time may also be the bodies of one system, which no one map moves.
		jumps := clock == nil && len(within) >= fewestOnCurve && quantile(across, 0.5) > clearly*quantile(within, 0.5)
		mixed := len(state) <= mostPooled && (clock != nil || v.motion(state).firstOrder() > wellExplained)
		if v.run = j; jumps || mixed && v.motion(state).firstOrder() < stray {
			v.remark("the state moves on only where %s stays the same, so that tells the runs apart; Layout.Run says otherwise", v.describe(j))
		} else {
			v.run = none
			v.remark("%s has only %d different values; if it tells runs apart, give Layout.Run = %q", v.describe(j), len(last), clip(v.label(j)))
		}
		return
	}
}
