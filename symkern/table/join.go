package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// joinArrays sets the columns if the arrays are one array, or parts of one table
// such as t, q and p, and lists the others. If it sets none, one must be chosen.
func (t *Table) joinArrays() error {
	switch {
	case t.isMonitor():
		t.setMonitor()
		return nil
	case t.member("part_id_end") != nil:
		return errMonitorDict
	}
	var parts []*array
	for _, a := range t.arrays {
		if a.err == nil && len(a.shape) > 3 && (len(a.shape) > 4 || a.shape[0] != len(pyATNames) || a.text != nil) {
			a.err = a.tooManyAxes()
		}
		switch k := key(a.name); {
		case a.err != nil && isCoordinate(k) && !strings.HasSuffix(k, "0"):
			return nil // part of the state would be missing
		case a.table != nil:
		case a.err == nil && a.len() > 1:
			parts = append(parts, a)
		case a.err == nil && a.text == nil && roles[k] == roleStep:
			t.notes = append(t.notes, fmt.Sprintf("the number %s = %v in the file is not used; Layout.Step sets the step", a.name, a.at(0)))
		}
	}
	if len(parts) == 0 {
		return nil
	}
	used, err := t.joinParts(parts)
	if t.cols != nil {
		t.noteUnused(used)
	}
	return err
}

// joinParts returns the arrays that it has made columns of.
func (t *Table) joinParts(parts []*array) (used []*array, err error) {
	state := pairedArrays(parts)
	largest := func(arrays []*array) *array {
		return slices.MaxFunc(arrays, func(a, b *array) int { return a.len() - b.len() })
	}
	main := largest(parts)
	if state != nil {
		main = largest(state)
	}
	// What is much smaller than the states and does not fit them is an extra.
	isExtra := func(a *array) bool {
		return (2*a.len() <= main.len() || state != nil) && !slices.Contains(state, a) && roles[key(a.name)] != roleTime
	}
	var axes []int
	var notes []string
	if len(main.shape) <= 3 {
		axes, notes = orient(main, state, parts)
	}
	var cubes []*array
	for _, a := range parts {
		b := a.beside(main, axes)
		// A workspace may hold a solver's y beside the columns that were cut from it.
		again := state != nil && !slices.Contains(state, a) && a.len() == len(state)*main.len()
		switch strange := b != nil && b.shape[2] > 1 && a != main && (again || !isFamiliar(key(a.name))); {
		case a == main || b != nil && !strange || strange && state == nil && isFamiliar(key(main.name)):
			used, cubes = append(used, a), append(cubes, b)
		case !isExtra(a) || strange && state == nil:
			return nil, nil
		}
	}
	if len(used) == 1 {
		return used, t.setArray(main)
	}
	t.notes = append(t.notes, notes...)
	t.setCubes(cubes)
	return used, nil
}

// pairedArrays returns the arrays of one shape whose names pair positions with
// momenta, the positions first, or nil.
func pairedArrays(parts []*array) (state []*array) {
	keys := make([]string, len(parts))
	for j, a := range parts {
		keys[j] = key(a.name)
	}
	q, p, _ := matchNames(sequence(0, len(parts)), keys)
	var momenta []*array
	most := 0
	for _, j := range q {
		most = max(most, parts[j].weight())
	}
	for k := range q {
		if a, b := parts[q[k]], parts[p[k]]; a.weight() == most { // not q0 and p0
			state, momenta = append(state, a), append(momenta, b)
		}
	}
	return append(state, momenta...)
}

// orient returns the axes of main that are the run, the time and the state, with
// none for one that it lacks, and notes if they are not in that order.
func orient(main *array, state, parts []*array) (axes []int, notes []string) {
	if len(main.shape) == 1 {
		return []int{none, 0, none}, nil
	}
	axes = [][]int{{none, 0, 1}, {0, 1, 2}}[len(main.shape)-2]
	k := slices.IndexFunc(parts, (*array).isTime)
	if k < 0 {
		k = slices.IndexFunc(parts, func(a *array) bool {
			return len(a.shape) == 1 && slices.Contains(main.shape, a.len()) && isClock(a.flat().values)
		})
	}
	var clock []int // the shape of the times, without axes of length 1
	if k >= 0 {
		clock = slices.DeleteFunc(slices.Clone(parts[k].shape), func(n int) bool { return n == 1 })
	}
	alike := len(state) > 0 && !slices.ContainsFunc(state, func(a *array) bool { return !slices.Equal(a.shape, main.shape) })
	cubes := func(axes ...int) (cubes []*array) {
		for _, a := range state {
			cubes = append(cubes, a.along(axes...))
		}
		return cubes
	}
	if len(main.shape) == 3 && state == nil && len(clock) == 1 {
		if best := bestAxes(main); !slices.IsSorted(best) && main.shape[best[1]] == clock[0] {
			return best, []string{axesNote(best)}
		}
	}
	switch {
	case len(clock) == 1 && main.shape[axes[1]] != clock[0] && slices.Contains(main.shape, clock[0]):
		// The time changes places with the axis that has its length.
		from := slices.Index(axes, slices.Index(main.shape, clock[0]))
		axes[1], axes[from] = axes[from], axes[1]
		notes = append(notes, fmt.Sprintf("the array %s has the length of the times along its axis %d, so it is transposed", clip(main.name), axes[1]))
	case len(main.shape) == 3:
	case len(clock) == 2 && slices.Equal(clock, main.shape): // each run has its own times
		if t := parts[k].flat().values; t[0] == t[1] {
			return []int{1, 0, none}, nil
		}
		return []int{0, 1, none}, nil
	case clock == nil && alike && min(main.shape[0], main.shape[1]) == 1:
		return []int{none, slices.Index(main.shape, main.len()), none}, nil
	case clock == nil && alike && main.shape[1] > mostPooled/2:
		down, across := sample(cubes(1, 0, none)...), sample(cubes(0, 1, none)...)
		a, b := down.firstOrder(), across.firstOrder()
		if rough := down.roughness(); rough > illExplained && (clearly*across.roughness() < rough || b < wellExplained && !(a < clearly*b)) &&
			!(misfit(cubes(axes...)...) < wellExplained && main.shape[0] > main.shape[1]) {
			axes[1], axes[2] = 1, 0
			notes = append(notes, "the state moves along the rows and not down the columns, so the arrays are transposed")
		}
	}
	if len(main.shape) == 3 || !alike || main.shape[axes[2]] == 1 {
		return axes, notes
	}
	if n := main.shape[axes[2]]; areRuns(cubes(axes...)) {
		return []int{axes[2], axes[1], none}, []string{fmt.Sprintf("one map serves all %d series in %s, so they are runs; for the coordinates of one state, save the shape (1, time, %[1]d)", n, clip(main.name))}
	} else if axes[1] == 1 || n > 3 {
		notes = append(notes, fmt.Sprintf("the %d series in %s are taken for the coordinates of one state; if they are runs, save the shape (%[1]d, time, 1)", n, clip(main.name)))
	}
	return axes, notes
}

// beside returns a as a cube with the runs and times of main, which has the given
// axes, or nil if it does not fit. A value for each time is repeated,
// and so is one for each run unless it is a start, such as q0.
func (a *array) beside(main *array, axes []int) *array {
	if axes == nil {
		return nil
	}
	runs, rows, _ := main.along(axes...).dims()
	var readings [][]int
	if len(a.shape) == len(main.shape) {
		readings = append(readings, axes)
	}
	readings = append(readings, map[int][][]int{
		1: {{none, 0, none}, {0, none, none}},
		2: {{0, 1, none}, {none, 0, 1}, {none, 1, 0}, {1, 0, none}},
		3: {{0, 1, 2}},
	}[len(a.shape)]...)
	for _, r := range readings {
		b := a.along(r...)
		if b.len() != a.len() || b.shape[0] != runs && (b.shape[0] > 1 || b.shape[2] > 1) || b.shape[1] != rows && (r[1] != none || runs == 1 || isCoordinate(key(a.name))) {
			continue
		}
		for k, n := range []int{runs, rows} {
			if b.shape[k] != n {
				b.shape[k], b.stride[k] = n, 0
			}
		}
		return b
	}
	return nil
}

// setCubes sets the columns to those of cubes with the same runs and times.
func (t *Table) setCubes(cubes []*array) {
	runs, rows, _ := cubes[0].dims()
	width := 0
	for _, a := range cubes {
		width += a.shape[2]
	}
	if width > maxColumns || runs*rows > maxValues/width {
		return
	}
	// Without other coordinates, x or y is the whole state, as solvers call it.
	// MATLAB's solvers call its times x.
	solution := len(cubes) == 2 && cubes[0].name == "x" && cubes[0].shape[2] == 1 && cubes[1].name == "y" && width > 2 && mostlyRises(cubes[0].flat().values, false)
	alone := solution || len(slices.DeleteFunc(slices.Clone(cubes), func(a *array) bool { return !isCoordinate(key(a.name)) })) == 1
	for _, a := range cubes {
		cols := a.columns()
		for j := range cols {
			switch {
			case len(cols) == 1 && solution:
				cols[j].name = "t"
			case len(cols) == 1:
				cols[j].name, cols[j].vague = a.name, strings.HasPrefix(a.name, "arr_") // as numpy.savez calls it
			case isFamiliar(key(a.name)) && (!alone || key(a.name) != "x" && key(a.name) != "y"):
				cols[j].name = a.name + strconv.Itoa(j+1)
			}
		}
		t.cols = append(t.cols, cols...)
	}
	if t.n = runs * rows; runs > 1 {
		t.runLength = rows
	}
	t.recogniseTracking()
}

// noteUnused lists the arrays that are not used, and why if they cannot be.
func (t *Table) noteUnused(used []*array) {
	var names []string
	for _, a := range t.arrays {
		switch {
		case a.err != nil:
			t.notes = append(t.notes, fmt.Sprintf("%s is not used: %v", clip(a.name), a.err))
		case !slices.Contains(used, a):
			names = append(names, clip(a.name))
		}
	}
	if names != nil {
		t.notes = append(t.notes, "arrays that are not used: "+strings.Join(names[:min(len(names), 100)], ", "))
	}
}
