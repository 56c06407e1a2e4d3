package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// setMembers makes the variables or sheets of a file its arrays.
func (t *Table) setMembers(members []format.Member) error {
	if len(members) == 0 {
		return errors.New("the file has no variables or sheets")
	}
	for _, m := range members {
		t.arrays = append(t.arrays, t.arrayOf(m))
	}
	if len(t.arrays) == 1 && t.arrays[0].err != nil {
		return inMember(t.arrays[0].name, t.arrays[0].err)
	}
	return t.findData()
}

// findData sets the columns if one of the arrays, or several together, plainly are the data.
func (t *Table) findData() error {
	used := slices.DeleteFunc(slices.Clone(t.arrays), func(a *array) bool {
		return a.weight() < 2 || a.table == nil && len(a.shape) != 2 || roles[stem(key(a.name))] != roleRun
	})
	if len(used) > 1 && t.stack(used) { // run1, run2 and so on
		t.noteUnused(append(used, t.widen(t.arrays, used...)...))
		return nil
	}
	main := slices.MaxFunc(t.arrays, func(a, b *array) int {
		return cmp.Or(a.weight()-b.weight(), len(b.shape)-len(a.shape)) // A structure of one field beats the times.
	})
	plain := slices.DeleteFunc(slices.Clone(t.arrays), func(a *array) bool { return a.table != nil || a.weight() < 2 })
	if main.table == nil || pairedArrays(plain) != nil && !slices.ContainsFunc(main.table.cols, func(c column) bool { return isCoordinate(key(c.name)) }) {
		return t.joinArrays()
	}
	inner := *main.table
	if len(inner.cols) == 0 { // One of its own members must be chosen.
		return nil
	}
	used = append(inner.widen(t.arrays, main), main)
	// What is much smaller than the data are settings or results.
	if slices.ContainsFunc(t.arrays, func(a *array) bool { return !a.hidden && !slices.Contains(used, a) && 4*a.weight() > main.weight() }) {
		return nil
	}
	if main.name != "" {
		inner.format = fmt.Sprintf("%s, %s", t.format, clip(main.name))
	}
	inner.name, inner.arrays, inner.notes = t.name, t.arrays, slices.Clone(inner.notes)
	*t = inner
	t.noteUnused(used)
	return nil
}

// widen adds to t, which holds the members own, those of the others that belong beside
// them: the times, and the lists of runs whose names pair with that of its own.
func (t *Table) widen(members []*array, own ...*array) (added []*array) {
	t.cols = slices.Clone(t.cols)
	state := pairedArrays(slices.DeleteFunc(slices.Clone(members), func(a *array) bool { return a.table == nil || a.table.n != t.n }))
	if slices.Contains(state, own[0]) {
		t.cols = namedAfter(own[0], t.cols)
	} else {
		state = nil
	}
	for _, a := range members {
		var cols []column
		switch timed := slices.ContainsFunc(t.cols, func(c column) bool { return c.timed || roles[key(c.name)] == roleTime }); {
		case a.err != nil || slices.Contains(own, a) || !slices.Contains(state, a) && (timed || !a.isTime()):
		case a.table != nil && a.table.n == t.n:
			cols = slices.DeleteFunc(namedAfter(a, a.table.cols), func(c column) bool { return c.name == "run" })
		case len(a.shape) == 1 && a.len() > 1 && t.hasRunsOf(a.len()):
			b := a.along(none, 0, none)
			b.shape[0], b.stride[0] = t.n/a.len(), 0
			cols = namedAfter(a, b.columns())
		}
		if cols != nil {
			t.cols, added = append(t.cols, cols...), append(added, a)
		}
	}
	return added
}

// hasRunsOf reports whether the table, or each of its runs, has n records.
func (t *Table) hasRunsOf(n int) bool {
	last := &t.cols[len(t.cols)-1] // as stack leaves it
	for i := range t.n {
		if last.name != "run" || last.words == 0 || last.text(i) != last.texts[min(i/n, len(last.texts)-1)] {
			return t.n == n || t.runLength == n
		}
	}
	return t.n%n == 0 && len(last.texts) == t.n/n
}

// namedAfter returns cols with the name of a, or a numbered one, for those that have none.
// The x of a structure vel becomes vel.x.
func namedAfter(a *array, cols []column) []column {
	cols = slices.Clone(cols)
	for j := range cols {
		if cols[j].name == "" && (j > 0 || len(cols) > 1 && cols[1].name == "") {
			cols[j].name = a.name + strconv.Itoa(j+1)
		} else if cols[j].name == "" {
			cols[j].name = a.name
		} else if isCoordinate(key(cols[j].name)) {
			cols[j].name = a.name + "." + cols[j].name
		}
	}
	return cols
}

func inMember(name string, err error) error {
	if name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", clip(name), err)
}

// weight counts the values of a member.
func (a *array) weight() (n int) {
	switch {
	case a.err != nil:
		return 0
	case a.table == nil:
		return a.len()
	case len(a.table.cols) > 0:
		return a.table.n * len(a.table.cols)
	}
	for _, b := range a.table.arrays {
		n += b.weight()
	}
	return n
}

// arrayOf returns a member of t as an array, which may stand for a table.
func (t *Table) arrayOf(m format.Member) *array {
	a := &array{name: m.Name, err: m.Err, hidden: m.Hidden, number: m.Number}
	if a.err != nil {
		return a
	}
	if m.Type != "" {
		a.shape, a.fortran, a.data, a.size = m.Shape, true, m.Data, dtypeSize(m.Type)
		a.err = a.setType(m.Type)
		return a
	}
	u := &Table{name: t.name + "[" + m.Name + "]", format: t.format}
	switch {
	case m.CSV != nil:
		a.err = u.setSheet(m)
	case m.Columns != nil:
		u.setColumns(m.Columns)
	case m.Elements != nil:
		a.err = u.setElements(m.Elements)
	default:
		a.err = u.setMembers(m.Fields)
	}
	for _, j := range slices.Sorted(maps.Keys(m.Faults)) {
		if j < len(u.cols) {
			u.cols[j].fault = m.Faults[j]
			u.notes = append(u.notes, fmt.Sprintf("%s is not used: %v", u.describe(j), m.Faults[j]))
		}
	}
	if u.format, u.notes = t.format, slices.Concat(m.Notes, u.notes); a.err == nil {
		a.table = u
	}
	return a
}

func (t *Table) setSheet(m format.Member) error {
	t.letters = m.Letters
	in, head, _ := peek(bytes.NewReader(m.CSV)) // Memory can be read.
	lines, err := newLineReader(in, head)
	if err != nil {
		return err
	}
	return t.readText(lines)
}

func (t *Table) setColumns(columns []format.Column) {
	t.cols = make([]column, len(columns))
	for j, from := range columns {
		c := &t.cols[j]
		if c.timed, c.origin = from.Timed, from.Origin; !placeholder.MatchString(from.Name) {
			c.name = cleanName(from.Name)
		}
		c.values = from.Values[:0]
		for _, v := range from.Values {
			c.addNumber(v)
		}
		for _, s := range from.Texts {
			c.addCell(strings.TrimSpace(s), dialect{})
		}
		t.n = len(c.values)
	}
	t.markSerialNames()
	t.recogniseTracking()
}

// setElements reads a list. Its elements are runs if they are alike, and else must be chosen.
func (t *Table) setElements(elements []format.Member) error {
	if len(elements) == 1 {
		return t.setMembers(elements)
	}
	for _, e := range elements {
		t.arrays = append(t.arrays, t.arrayOf(e))
	}
	// Vectors of which only the first is a clock are columns, as textscan returns them.
	first := t.arrays[0]
	if slices.ContainsFunc(t.arrays, func(a *array) bool { return len(a.shape) != 1 || a.len() != first.len() }) || !isClock(first.flat().values) ||
		isClock(t.arrays[min(1, len(t.arrays)-1)].flat().values) {
		t.stack(t.arrays)
		return nil
	}
	for _, a := range t.arrays {
		t.cols, t.n = append(t.cols, *a.flat()), a.len()
	}
	return nil
}

// stack sets the columns to those of the runs, one below the other, if all have the same.
func (t *Table) stack(runs []*array) bool {
	runs = slices.DeleteFunc(slices.Clone(runs), func(a *array) bool { return errors.Is(a.err, format.ErrEmpty) })
	tables := tablesOf(runs)
	if len(tables) == 0 || slices.ContainsFunc(tables, func(u *Table) bool {
		return u.runLength > 0 || !slices.EqualFunc(u.cols, tables[0].cols, func(a, b column) bool { return a.name == b.name && a.unit == b.unit })
	}) {
		return false
	}
	for _, c := range tables[0].cols {
		t.cols = append(t.cols, c.pick(nil))
	}
	run := column{name: "run"}
	for k, u := range tables {
		for i := range u.n {
			for j := range u.cols {
				if s := u.cols[j].text(i); s != "" {
					t.cols[j].addText(s)
				} else {
					t.cols[j].addNumber(u.cols[j].values[i])
				}
			}
			run.addText(runs[k].name)
		}
		t.n += u.n
	}
	if t.notes = append(t.notes, tables[0].notes...); !slices.ContainsFunc(t.cols, func(c column) bool { return key(c.name) == "run" }) {
		t.cols = append(t.cols, run)
	}
	return true
}

// tablesOf returns a table for each run, or nil if one is none. Matrices have their
// times along the axis whose length differs between them, or else along long rows unless the
// state moves smoothly down the columns.
func tablesOf(runs []*array) (tables []*Table) {
	differs := func(axis int) bool {
		return slices.ContainsFunc(runs, func(a *array) bool {
			return len(a.shape) != 2 || len(runs[0].shape) != 2 || a.shape[axis] != runs[0].shape[axis]
		})
	}
	transposed := len(runs) > 0 && !differs(0) && runs[0].err == nil && (differs(1) ||
		runs[0].shape[0] <= min(mostPooled+1, runs[0].shape[1]/2) && runs[0].shape[1] <= maxColumns && !(sample(runs[0]).roughness() < illExplained))
	for _, a := range runs {
		u := a.table
		if a.err == nil && u == nil && len(a.shape) > 0 && len(a.shape) <= 2 {
			if u = new(Table); transposed {
				a, u.notes = a.along(1, 0), []string{"the times of each run lie along its rows, so it is transposed"}
			}
			if _, rows, width := a.dims(); width <= maxColumns {
				u.cols, u.n = a.columns(), rows
			}
		}
		if u == nil || len(u.cols) == 0 {
			return nil
		}
		tables = append(tables, u)
	}
	return tables
}

// Array returns one array of an .npz file, one variable of a .mat file or one sheet of a
// workbook as a table. A field is named as in data.X, a cell as in runs{2}, and a sheet also by
// its number. It serves where the states and their images are two members of one file.
func (t *Table) Array(name string) (*Table, error) { return t.array(name, false) }

// array is Array, with the file's times beside it if timed is set.
func (t *Table) array(name string, timed bool) (*Table, error) {
	if t.arrays == nil {
		return nil, t.errorf("Layout.Array is for .npz, .mat and .xlsx files; leave it out")
	}
	a, siblings := t.find(name)
	if a == nil {
		return nil, t.errorf("Layout.Array: there is no array %q; the file has %s", name, t.arrayList())
	}
	u := &Table{name: t.name + "[" + name + "]", format: t.format}
	u.format, _, _ = strings.Cut(u.format, ",")
	err := a.err
	if a.table != nil {
		inner := *a.table
		inner.name, u = u.name, &inner
	} else if err == nil {
		b := a
		if len(a.shape) == 2 && a.shape[0] != a.shape[1] && slices.ContainsFunc(siblings, func(times *array) bool {
			return len(times.shape) == 1 && times.len() == a.shape[1] && times.len() > 1 && times.isTime()
		}) {
			b, u.notes = a.along(1, 0), []string{"the array has a column for each time, so it is transposed"}
		}
		err = u.setArray(b)
	}
	if err != nil {
		return nil, u.errorf("%w", err)
	}
	if timed && len(u.cols) > 0 && !u.tracking {
		u.widen(slices.DeleteFunc(slices.Clone(siblings), func(b *array) bool { return !b.isTime() }), a)
	}
	return u, nil
}

// find returns the member of that name, or nil, and the members beside it.
func (t *Table) find(name string) (*array, []*array) {
	k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.name == name })
	if k < 0 && strings.HasPrefix(t.format, format.Excel) {
		if k = slices.IndexFunc(t.arrays, func(a *array) bool { return strings.EqualFold(a.name, name) }); k < 0 {
			k = slices.IndexFunc(t.arrays, func(a *array) bool { return strconv.Itoa(a.number) == name })
		}
	}
	if k >= 0 {
		return t.arrays[k], t.arrays
	}
	for _, a := range t.arrays {
		if rest, within := strings.CutPrefix(name, a.name); within && a.table != nil {
			if b, siblings := a.table.find(strings.TrimPrefix(rest, ".")); b != nil {
				return b, slices.Concat(siblings, t.arrays)
			}
		}
	}
	return nil, nil
}

// choose returns the table that Layout.Array selects, with the file's times if timed is set.
func (t *Table) choose(name string, timed bool) (*Table, error) {
	switch {
	case name != "":
		u, err := t.array(name, timed)
		if err == nil && len(u.cols) == 0 {
			return nil, t.errorf("%s has %s; choose the one with the states with Layout.Array", clip(name), list(u.arrayNames(name)))
		}
		return u, err
	case len(t.cols) > 0:
		return t, nil
	case len(t.arrays) == 1:
		return t.choose(t.arrays[0].name, timed)
	}
	if k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.err != nil && isCoordinate(key(a.name)) }); k >= 0 {
		return nil, t.errorf("array %s: %w; or choose another with Layout.Array", clip(t.arrays[k].name), t.arrays[k].err)
	}
	if !slices.ContainsFunc(t.arrays, func(a *array) bool { return a.weight() > 1 }) {
		if k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.err != nil }); k >= 0 {
			return nil, t.errorf("%w", inMember(t.arrays[k].name, t.arrays[k].err))
		}
	}
	return nil, t.errorf("the file has %s; choose the one with the states with Layout.Array", t.arrayList())
}

func (t *Table) arrayList() string {
	if t.format == format.Excel || strings.HasPrefix(t.format, format.Excel+",") {
		return "the sheets " + list(t.arrayNames(""))
	}
	return "the arrays " + list(t.arrayNames(""))
}

// arrayNames describes the members, as parts of the one that is called outer.
func (t *Table) arrayNames(outer string) (names []string) {
	for _, a := range t.arrays {
		name := outer + a.name
		if outer != "" && !strings.HasPrefix(a.name, "{") && !strings.HasPrefix(a.name, "(") {
			name = outer + "." + a.name
		}
		switch {
		case a.err != nil:
			names = append(names, name)
		case a.table == nil:
			names = append(names, name+" "+a.shapeText())
		case len(a.table.cols) > 0:
			names = append(names, fmt.Sprintf("%s (%d records)", name, a.table.n))
		default:
			names = append(names, a.table.arrayNames(name)...)
		}
	}
	return names
}
