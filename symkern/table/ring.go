package table

import "slices"

// isDeviation recognises the key of a particle's deviation in momentum or
// energy, which is constant in a ring without cavities and radiation.
func isDeviation(key string) bool {
	return slices.Contains([]string{"delta", "dp", "deltap", "dpp", "dpop", "pt", "ptau", "pzeta"}, key)
}

// settleLongitudinal decides what the longitudinal plane of a ring is. If the
// deviation changes along the runs, the plane is part of the state. If it only
// differs between them, it is a parameter, and its conjugate acts on nothing.
func (v *view) settleLongitudinal() {
	j := v.deviation()
	if j == none || len(v.p) == 0 || v.rates {
		return
	}
	plane, chosen := slices.Index(v.state(), j), v.taken[j] == "Layout.Q" || v.taken[j] == "Layout.P" || len(v.layout.Names) > 0
	if plane >= 0 && (chosen || len(v.q) == 1) {
		return
	}
	free := len(v.layout.Q) == 0 && len(v.layout.Names) == 0
	ct := v.find.byKey["ct"]
	if !v.keepsToRuns(j) {
		if plane < 0 && free && len(ct) == 1 && v.taken[ct[0]] == "" && v.taken[j] == "" {
			v.q, v.p = append(slices.Clone(v.q), j), append(slices.Clone(v.p), ct[0])
		}
		if plane >= len(v.q) && v.fromArray && v.find.keys[v.q[plane-len(v.q)]] == "zeta" && v.find.keys[j] != "pzeta" {
			v.remark("the momentum of zeta is pzeta, which %s equals only at the speed of light; save pzeta too", v.describe(j))
		}
		return
	}
	if v.isConstant(j) {
		if x := v.cols[j].values[v.records[0]]; plane < 0 && x != 0 && finite(x) {
			v.remark("%s is %g throughout", v.describe(j), x)
		}
		return
	}
	if plane >= 0 && !v.fromArray && v.section == none && v.layout.Point != "all" && v.taken[j] != "Layout.Params" {
		// A table that pairs the deviation with its conjugate has always given six coordinates.
		v.remark("%s is constant in each run; leaving its plane out of Layout.Q and Layout.P makes it a parameter, which is easier to fit", v.describe(j))
		return
	}
	if plane >= 0 {
		if v.purpose == asStates && !v.tracking {
			return // single states do not show that it is constant
		}
		plane %= len(v.q)
		if delta := v.find.byKey["delta"]; len(delta) == 1 && v.cols[delta[0]].words == 0 {
			j = delta[0]
		}
		v.q, v.p = slices.Delete(slices.Clone(v.q), plane, plane+1), slices.Delete(slices.Clone(v.p), plane, plane+1)
	}
	switch {
	case slices.Contains(v.params, j):
	case len(v.layout.Names) > 0 && (!v.fromArray || v.purpose != asStates):
		v.remark("%s differs between the runs and is not used; Layout.Params makes it a parameter", v.describe(j))
	default:
		v.params, v.optional = append(v.params, j), append(v.optional, v.label(j))
		v.remark("%s is constant in each run and differs between them, so it is a parameter", v.describe(j))
	}
}

// deviation returns the column of the deviation, or none. One that is in the
// state or the parameters comes first.
func (v *view) deviation() int {
	for _, j := range slices.Concat(v.params, v.p, v.q, v.find.byKey["delta"], sequence(0, len(v.cols))) {
		if isDeviation(v.find.keys[j]) && v.cols[j].words == 0 && v.cols[j].numbers > 0 && j != v.run && j != v.time && j != v.section {
			return j
		}
	}
	return none
}

// keepsToRuns reports whether column j is constant in each run. Where nothing
// labels the runs, it must be constant over most neighbouring records.
func (v *view) keepsToRuns(j int) bool {
	if v.purpose == asSide {
		return !v.drifts
	}
	x, same, changes := v.cols[j].values, 0, 0
	for _, run := range v.stretches(v.runs(nil)) {
		for n := 1; n < len(run); n++ {
			if d := x[run[n]] - x[run[n-1]]; d == 0 {
				same++
			} else if finite(d) {
				changes++
			}
		}
	}
	return changes == 0 || v.run == none && v.runLength == 0 && same > 2*changes
}

// withImages returns t marked with whether its deviation differs from that of its images.
func (t *Table) withImages(images *Table) *Table {
	u, other := *t, images.finder()
	for j, k := range t.finder().keys {
		if cols := other.byKey[k]; isDeviation(k) && len(cols) > 0 {
			u.drifts = u.drifts || !slices.EqualFunc(t.cols[j].values, images.cols[cols[0]].values, func(x, y float64) bool { return x == y || !finite(x-y) })
		}
	}
	return &u
}
