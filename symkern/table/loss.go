package table

import (
	"math"
	"slices"
)

// lostRecords returns the last complete record of each run that is lost: its
// state is NaN from then on, or it is a tracked particle whose records end
// before those of the others. bad marks the incomplete records.
func (v *view) lostRecords(runs [][]int, bad []int32) []int {
	if v.rates {
		return nil // a camera loses sight of what is still there
	}
	clock, state := v.clockValues(), v.state()
	gone := func(i int) bool {
		return i != none && slices.ContainsFunc(state, func(j int) bool { return !finite(v.cols[j].values[i]) })
	}
	lastTurn := math.Inf(-1)
	if _, last, _ := v.layout.rowRange(); v.tracking && clock != nil && (last == 0 || last >= v.n) {
		for _, i := range v.records {
			lastTurn = max(lastTurn, clock[i])
		}
	}
	var lost []int
	for _, run := range runs {
		n := len(run) - 1
		for n >= 0 && gone(run[n]) {
			n--
		}
		if n < 0 || bad[run[n]] != none {
			continue
		}
		switch i := run[n]; {
		case n+1 < len(run) && (clock == nil || clock[run[n+1]] > clock[i]),
			n+1 == len(run) && slices.ContainsFunc(v.via[i], gone),
			n+1 == len(run) && clock != nil && clock[i] < lastTurn:
			lost = append(lost, i)
		}
	}
	return lost
}

// losses returns the steps that start at the given records and do not arrive.
func (v *view) losses(records []int, bad []int32) ([]Loss, error) {
	var lost []Loss
	for _, i := range records {
		path := append([]int{i}, v.reached(i, bad)...)
		x, err := v.states(path)
		if err != nil {
			return nil, err
		}
		var l Loss
		for r := range path {
			l.Path = append(l.Path, x.RawRowView(r))
		}
		for _, j := range v.params {
			l.Params = append(l.Params, v.cols[j].values[i])
		}
		lost = append(lost, l)
	}
	return lost, nil
}
