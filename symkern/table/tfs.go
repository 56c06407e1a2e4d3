package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// isTFS recognises the table format of MAD-X and MAD-NG: a line of names that
// starts with *, then a line of types that starts with $.
func isTFS(sample []line) bool {
	for i := 1; i < len(sample); i++ {
		types := strings.TrimSpace(sample[i].text)
		if strings.HasPrefix(types, "$") && strings.Contains(types, "%") && strings.HasPrefix(strings.TrimSpace(sample[i-1].text), "*") {
			return true
		}
	}
	return false
}

// readTFS reads a tracking table. MAD-X names the observation point in a
// #segment line before its records, MAD-NG in a column.
func (t *Table) readTFS(r *lineReader) error {
	t.format, t.tracking = "MAD tracking table", true
	d := dialect{separator: ' '}
	var cells []string
	var segments column
	segment := "start"
	for l, ok := r.next(); ok; l, ok = r.next() {
		text := strings.TrimSpace(l.text)
		switch {
		case strings.HasPrefix(text, "#segment"):
			segment = text[strings.LastIndexAny(text, " \t")+1:]
			t.points = &segments
		case text[0] == '*':
			names := d.cells(text[1:])
			if t.cols != nil {
				if !slices.Equal(names, t.Names()) {
					return fmt.Errorf("line %d: a second table with other columns starts here; keep one table in each file", l.number)
				}
				continue
			}
			if len(names) > maxColumns {
				return errTooWide
			}
			t.cols = make([]column, len(names))
			for j, name := range names {
				t.cols[j].name = name
			}
		case text[0] == '@' || text[0] == '$' || isComment(text):
		case t.cols == nil: // a title above the names
		default:
			if cells, _ = d.split(cells[:0], text); len(cells) != len(t.cols) {
				return fmt.Errorf("line %d, column %d: the row has %d values where the table names %d; correct or delete it", l.number, min(len(cells), len(t.cols))+1, len(cells), len(t.cols))
			}
			if err := t.addRecord(cells, d, l, r); err != nil {
				return err
			}
			segments.addText(segment)
		}
	}
	if r.err != nil {
		return r.err
	}
	f := t.finder()
	if _, err := f.one("turn"); err != nil {
		return errors.New("this TFS table has no TURN column, so it is not a tracking table; write the output of MAD's track command")
	}
	if t.n == 0 {
		return errors.New("the tracking table has no rows")
	}
	if j, err := f.one("name"); err == nil && t.cols[j].words == t.n {
		t.points = &t.cols[j]
	}
	t.numberPoints()
	return nil
}
