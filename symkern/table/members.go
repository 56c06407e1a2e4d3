package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// setMembers makes the variables or sheets of a file its arrays. If one of them, or
// several together, plainly are the data, it sets the columns too.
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
	if !slices.ContainsFunc(t.arrays, func(a *array) bool { return a.table != nil }) {
		return t.joinArrays()
	}
	if t.stackNumbered() {
		return nil
	}
	// What is much smaller than the data are settings or results.
	main := slices.MaxFunc(t.arrays, func(a, b *array) int { return a.weight() - b.weight() })
	switch {
	case main.table == nil:
		return t.joinArrays()
	case slices.ContainsFunc(t.arrays, func(a *array) bool { return a != main && 4*a.weight() > main.weight() }):
		return nil
	}
	inner := *main.table
	if main.name != "" {
		inner.format = fmt.Sprintf("%s, %s", t.format, clip(main.name))
	}
	if len(inner.cols) == 0 { // One of its own members must be chosen.
		return nil
	}
	inner.name, inner.arrays, inner.notes = t.name, t.arrays, slices.Clone(inner.notes)
	*t = inner
	t.noteUnused(func(a *array) bool { return a == main })
	return nil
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
	a := &array{name: m.Name, err: m.Err}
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
	if u.format, u.notes = t.format, slices.Concat(m.Notes, u.notes); a.err == nil {
		a.table = u
	}
	return a
}

func (t *Table) setSheet(m format.Member) error {
	in, head, _ := peek(bytes.NewReader(m.CSV)) // Memory can be read.
	lines, err := newLineReader(in, head)
	if err == nil {
		err = t.readText(lines)
	}
	if err != nil && m.FirstColumn > 0 {
		return fmt.Errorf("%w (column 1 is the sheet's column %d)", err, m.FirstColumn+1)
	}
	return err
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
	t.stack(t.arrays)
	return nil
}

// stackNumbered stacks the members if all of any size are called run1, run2 and so on.
func (t *Table) stackNumbered() bool {
	runs := slices.DeleteFunc(slices.Clone(t.arrays), func(a *array) bool { return a.table == nil || roles[stem(key(a.name))] != roleRun })
	if len(runs) < 2 || !t.stack(runs) {
		return false
	}
	t.noteUnused(func(a *array) bool { return slices.Contains(runs, a) })
	return true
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
// times along the axis whose length differs between them, or else along the longer one.
func tablesOf(runs []*array) (tables []*Table) {
	differs := func(axis int) bool {
		return slices.ContainsFunc(runs, func(a *array) bool {
			return len(a.shape) != 2 || len(runs[0].shape) != 2 || a.shape[axis] != runs[0].shape[axis]
		})
	}
	transposed := len(runs) > 0 && !differs(0) && (differs(1) || runs[0].shape[1] > runs[0].shape[0])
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
// workbook as a table. A field is named as in data.X, and a cell as in runs{2}. It serves
// where the states and their images are two members of one file.
func (t *Table) Array(name string) (*Table, error) {
	if t.arrays == nil {
		return nil, t.errorf("Layout.Array is for .npz, .mat and .xlsx files; leave it out")
	}
	a := t.find(name)
	if a == nil {
		return nil, t.errorf("Layout.Array: there is no array %q; the file has %s", name, t.arrayList())
	}
	u := &Table{name: t.name + "[" + name + "]"}
	err := a.err
	if a.table != nil {
		inner := *a.table
		inner.name, u = u.name, &inner
	} else if err == nil {
		err = u.setArray(t.alongTimes(a, u))
	}
	if err != nil {
		return nil, u.errorf("%w", err)
	}
	return u, nil
}

// alongTimes returns a with a row for each of the file's times, if it has any, and tells u of them.
func (t *Table) alongTimes(a *array, u *Table) *array {
	k := slices.IndexFunc(t.arrays, func(b *array) bool { return b != a && len(b.shape) == 1 && b.len() > 1 && b.isTime() })
	if k < 0 {
		return a
	}
	times := t.arrays[k]
	u.notes = append(u.notes, fmt.Sprintf("the times in the array %s are not used with Layout.Array; Layout.Step sets the step", clip(times.name)))
	if len(a.shape) == 2 && a.shape[0] != times.len() && a.shape[1] == times.len() {
		a, u.notes = a.along(1, 0), append(u.notes, "the array has a column for each time, so it is transposed")
	}
	return a
}

// find returns the member of that name, or nil.
func (t *Table) find(name string) *array {
	if k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.name == name }); k >= 0 {
		return t.arrays[k]
	}
	for _, a := range t.arrays {
		if rest, within := strings.CutPrefix(name, a.name); within && a.table != nil {
			if b := a.table.find(strings.TrimPrefix(rest, ".")); b != nil {
				return b
			}
		}
	}
	return nil
}

// choose returns the table that Layout.Array selects.
func (t *Table) choose(name string) (*Table, error) {
	switch {
	case name != "":
		u, err := t.Array(name)
		if err == nil && len(u.cols) == 0 {
			return nil, t.errorf("%s has %s; choose the one with the states with Layout.Array", clip(name), list(u.arrayNames(name)))
		}
		return u, err
	case len(t.cols) > 0:
		return t, nil
	case len(t.arrays) == 1:
		return t.choose(t.arrays[0].name)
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
