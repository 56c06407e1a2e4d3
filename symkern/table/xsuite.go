package table

import (
	"cmp"
	"errors"
	"slices"
)

var errMonitorDict = errors.New("this is the to_dict() of an Xsuite monitor, which holds no plain arrays of the states; save them with numpy.savez(path, **monitor.data.to_dict())")

// xsuiteNames are the arrays of a monitor that become columns. The canonical
// longitudinal pair is (zeta, pzeta).
var xsuiteNames = []string{"x", "px", "y", "py", "zeta", "pzeta", "delta", "ptau"}

// member returns the readable array of that name, or nil.
func (t *Table) member(name string) *array {
	if k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.name == name && a.err == nil && a.text == nil }); k >= 0 {
		return t.arrays[k]
	}
	return nil
}

// isMonitor recognises the arrays of an Xsuite monitor: of shape (particle,
// turn), or of any shape with at_turn and particle_id to tell those.
func (t *Table) isMonitor() bool {
	x := t.member("x")
	has := func(name string) bool { a := t.member(name); return a != nil && slices.Equal(a.shape, x.shape) }
	switch {
	case x == nil || !has("px"):
		return false
	case has("at_turn") && has("particle_id"):
		return true
	case len(x.shape) != 2:
		return false
	case slices.ContainsFunc([]string{"state", "at_turn", "zeta", "pzeta"}, has):
		return true
	case !has("y") || !has("py") || slices.ContainsFunc(t.arrays, func(a *array) bool { return roles[key(a.name)] != 0 }):
		return false
	}
	// With the four coordinates alone, the rows must step as particles in a ring do.
	misfit := func(axes ...int) (misfit, roughness float64) {
		var cubes []*array
		for _, name := range xsuiteNames[:4] {
			cubes = append(cubes, t.member(name).along(axes...))
		}
		m := sample(cubes...)
		m.cut(func(_, k int) bool { return m.values[0][k] == 0 && m.values[1][k] == 0 })
		w := m.windows(2, 1)
		return unexplained(m.combine(w, 1), m.combine(w, 0, 1), 1), m.roughness()
	}
	across, rough := misfit(0, 1, none)
	down, _ := misfit(1, 0, none)
	return rough > illExplained && across < illExplained && !(down < across)
}

// setMonitor makes t a table of the records of living particles.
func (t *Table) setMonitor() {
	shape := t.member("x").shape
	flat := func(name string) *column {
		if a := t.member(name); a != nil && slices.Equal(a.shape, shape) {
			return a.flat()
		}
		return nil
	}
	x, px, state, width := flat("x"), flat("px"), flat("state"), 1
	if len(shape) > 0 {
		width = shape[len(shape)-1]
	}
	y := cmp.Or(flat("y"), x)
	zero := func(i int) bool { return x.values[i] == 0 && px.values[i] == 0 && y.values[i] == 0 }
	var alive []int
	for i := range x.values {
		// A lost particle leaves zeros, which one on the axis has from the start.
		if state != nil && state.values[i] > 0 || state == nil && (!zero(i) || zero(i-i%width)) {
			alive = append(alive, i)
		}
	}
	t.format, t.n, t.tracking, t.fromArray = "Xsuite monitor of shape "+tuple(shape), len(alive), true, true
	used := []string{"state"}
	take := func(name, as string) bool {
		c := flat(name)
		if c != nil {
			c.name, used = as, append(used, name)
			t.cols = append(t.cols, c.pick(alive))
		}
		return c != nil
	}
	for _, name := range xsuiteNames {
		take(name, name)
	}
	if !take("particle_id", "particle") {
		t.addCounter("particle", func(i int) int { return alive[i]/width + 1 })
	}
	if !take("at_turn", "turn") {
		t.addCounter("turn", func(i int) int { return alive[i] % width })
	}
	if c := flat("at_element"); c != nil && slices.ContainsFunc(alive, func(i int) bool { return c.values[i] != c.values[alive[0]] }) {
		take("at_element", "at_element")
		t.section = "at_element"
	}
	t.noteUnused(slices.DeleteFunc(slices.Clone(t.arrays), func(a *array) bool { return !slices.Contains(used, a.name) }))
}
