package table

import (
	"fmt"
	"slices"
	"strings"
)

// recogniseTracking treats a MAD tracking table that was saved in another format,
// as cpymad's data frames are, like the original.
func (t *Table) recogniseTracking() {
	f := t.finder()
	if _, err := f.all([]string{"number", "turn", "x", "px", "t", "pt", "s"}); err != nil {
		return
	}
	t.format, t.tracking = "MAD tracking table as "+t.format, true
	if c := &t.cols[0]; c.words == t.n {
		t.points = c
	}
	t.numberPoints()
}

// numberPoints tells apart the records that a particle has in one turn, where
// no name does: by S, or by counting the points of one name.
func (t *Table) numberPoints() {
	f := t.finder()
	first := func(names ...string) []float64 {
		for _, name := range names {
			if j, err := f.one(name); err == nil {
				return t.cols[j].values
			}
		}
		return make([]float64, t.n)
	}
	particle, turn, s := first("number", "id"), first("turn"), first("s")
	type pass struct {
		particle float64
		point    string
	}
	last, rank := map[pass]int{}, make([]int, t.n)
	name := func(i int) string {
		if t.points == nil {
			return ""
		}
		return t.points.text(i)
	}
	for i := range rank {
		if !finite(particle[i]) {
			continue
		}
		p := pass{particle[i], name(i)}
		if k, ok := last[p]; ok && turn[k] == turn[i] && (t.points != nil || s[i] > s[k]) {
			rank[i] = rank[k] + 1
		}
		last[p] = i
	}
	if t.n == 0 || slices.Max(rank) == 0 {
		return
	}
	// MAD-X has the start alone in turn 0, and each later turn closes at the end.
	fromZero, end := turn[0] == 0, slices.Max(rank)
	for i := range rank {
		fromZero = fromZero && (turn[i] != 0 || rank[i] == 0)
	}
	points, labels := &column{}, map[int]string{}
	for i, k := range rank {
		switch {
		case t.points != nil && k > 0:
			points.addText(fmt.Sprintf("%s[%d]", name(i), k+1))
		case t.points != nil:
			points.addText(name(i))
		case fromZero && turn[i] == 0:
			points.addText("start")
		case fromZero && k == end:
			points.addText("end")
		default:
			if labels[k] == "" { // PTC_TRACKLINE's S goes on growing
				labels[k] = fmt.Sprintf("S=%g", s[i])
			}
			points.addText(labels[k])
		}
	}
	t.points = points
}

// pointKey is the same for all spellings of a point. The ring's end is end in
// PTC, NAME$end in TRACK, $end in MAD-NG and #e in cpymad.
func pointKey(name string) string {
	switch name = strings.ToLower(name); {
	case name == "#e" || name == "#end" || strings.HasSuffix(name, "$end"):
		return "end"
	case name == "#s" || name == "#start" || strings.HasSuffix(name, "$start"):
		return "start"
	}
	return strings.TrimPrefix(strings.TrimLeft(name, "$#"), "s=")
}

// findPoint returns the index of a point among those of the table, or none. An
// inner sequence has an end too, before that of the ring.
func (t *Table) findPoint(want string) int {
	if k := slices.Index(t.points.texts, want); k >= 0 {
		return k
	}
	for k, name := range slices.Backward(t.points.texts) {
		if pointKey(name) == pointKey(want) {
			return k
		}
	}
	return none
}

// isLaunch reports whether record i is a particle's start, in turn 0, which
// counts as the end of the turn before.
func (v *view) isLaunch(i int) bool {
	turn := v.find.byKey["turn"][0] // a tracking table has it
	return v.cols[turn].values[i] == 0 && pointKey(v.points.text(i)) == "start"
}

func (v *view) passesAllPoints() bool {
	return v.points != nil && (v.layout.Point == "all" || v.layout.Section != "")
}

// atPoint keeps the records of one observation point, so that consecutive
// records of a particle are one turn apart. The default is the end of the
// ring, or else the first point.
func (v *view) atPoint() error {
	point := v.layout.Point
	switch {
	case v.passesAllPoints(), v.points == nil && (point == "" || point == "all" && v.tracking):
		return nil
	case v.fromArray:
		return v.errorf("Layout.Point: all the points of an array are used; to keep one, save a[:, :, k:k+1]")
	case v.points == nil:
		return v.errorf("Layout.Point is for MAD tracking tables with several observation points; leave it out, or name a column of places with Layout.Section")
	}
	names, k := v.points.texts, v.findPoint(point)
	if point == "" {
		if k = v.findPoint("end"); k == none {
			k = max(0, slices.IndexFunc(names, func(s string) bool { return pointKey(s) != "start" }))
		}
	} else if k == none {
		return v.errorf("Layout.Point: there is no observation point %q; the points are %s", point, list(names))
	}
	isEnd := k == v.findPoint("end")
	v.records = slices.DeleteFunc(v.records, func(i int) bool { return v.points.text(i) != names[k] && (!isEnd || !v.isLaunch(i)) })
	if len(v.records) == 0 {
		return v.errorf("Layout.Rows keeps no record at the observation point %s; widen it, or choose another Layout.Point", clip(names[k]))
	}
	v.remark("observed at %s; Layout.Point chooses among %s, or all", clip(names[k]), list(names))
	return nil
}

// placePoints makes the observation points the places within a turn, which
// begins at the ring's end unless every turn has a record at its start.
func (v *view) placePoints() {
	points, end := &column{}, v.findPoint("end")
	for i := range v.n {
		if end != none && v.isLaunch(i) {
			points.addText(v.points.texts[end])
		} else {
			points.addText(v.points.text(i))
		}
	}
	v.place = v.placesOf(points)
	at := slices.IndexFunc(v.records, func(i int) bool { return end != none && points.text(i) == v.points.texts[end] })
	if at >= 0 && !slices.ContainsFunc(points.texts, func(s string) bool { return pointKey(s) == "start" }) {
		first, n := v.place[v.records[at]], slices.Max(v.place)+1
		for _, i := range v.records {
			v.place[i] = (v.place[i] - first + n) % n
		}
	}
	v.remark("observed at %s", list(v.points.texts))
}
