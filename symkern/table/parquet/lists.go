package parquet

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// A leaf has the values of one column of the file, and those of its lists in a row.
type leaf struct {
	format.Column
	rows   int
	starts []int // of each row's list, and the end; nil if the column has no lists
}

var errRagged = errors.New("its lists differ in length; give each record a row of its own, as explode does")

// arrange returns the columns of the table. A list is a vector, with a column for each of its
// places. But if the times are a list, each row is a run, and each place a record.
func arrange(leaves []leaf, b *format.Budget) (format.Member, error) {
	m := format.Member{Faults: map[int]error{}}
	var runs []int
	if k := slices.IndexFunc(leaves, func(l leaf) bool {
		return l.starts != nil && (l.Timed || slices.Contains([]string{"t", "time", "times", "turn"}, strings.ToLower(l.Name)))
	}); k >= 0 && slices.ContainsFunc(slices.Concat(leaves[:k], leaves[k+1:]), func(l leaf) bool { return slices.Equal(l.starts, leaves[k].starts) }) {
		runs = leaves[k].starts
	}
	for _, l := range leaves {
		records, width := l.rows, l.width()
		var at func(record, k int) int // the place of a value in l
		switch {
		case runs != nil && slices.Equal(l.starts, runs), runs == nil && l.starts == nil:
			m.Columns = append(m.Columns, l.Column)
			continue
		case runs != nil:
			records = runs[l.rows]
			at = func(record, _ int) int { row, _ := slices.BinarySearch(runs, record+1); return row - 1 }
			if l.starts != nil {
				width = 0
			}
		default:
			at = func(row, k int) int { return min(l.starts[row]+k, l.starts[row+1]-1) } // A null stands for all.
		}
		if err := b.Keep(int64(records*max(1, width) - len(l.Values) - len(l.Texts))); err != nil {
			return m, err
		}
		if width == 0 {
			m.Faults[len(m.Columns)] = errRagged
			m.Columns = append(m.Columns, format.Column{Name: l.Name, Values: slices.Repeat([]float64{math.NaN()}, records)})
		}
		for k := range width {
			c := format.Column{Name: l.Name, Timed: l.Timed, Origin: l.Origin}
			if width > 1 {
				c.Name += strconv.Itoa(k + 1)
			}
			for i := range records {
				if l.Texts != nil {
					c.Texts = append(c.Texts, l.Texts[at(i, k)])
				} else {
					c.Values = append(c.Values, l.Values[at(i, k)])
				}
			}
			m.Columns = append(m.Columns, c)
		}
	}
	return m, nil
}

// width returns the length of the lists that are not null, or 0 if it differs.
func (l *leaf) width() (width int) {
	for i := range len(l.starts) - 1 {
		n := l.starts[i+1] - l.starts[i]
		if n == 1 && l.Texts == nil && math.IsNaN(l.Values[l.starts[i]]) {
			continue
		} else if width > 0 && n != width {
			return 0
		}
		width = n
	}
	return max(1, width)
}
