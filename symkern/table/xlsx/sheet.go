package xlsx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// A sheet holds the stored value of each cell as text.
type sheet struct {
	book     *excelize.File
	name     string
	from1904 bool
	formulas bool // the workbook has some
	stale    bool // its writer asks for them to be computed
	rows     [][]string
}

// isNumber reports whether a cell is a number, also one that was typed as text.
func isNumber(cell string) bool {
	_, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(cell), ",", ".", 1), 64)
	return err == nil
}

func (s *sheet) load(ctx context.Context, b *format.Budget) error {
	var refusal error
	err := s.walk(true, func(cells []string) bool {
		s.rows, refusal = append(s.rows, cells), cmp.Or(ctx.Err(), b.Keep(int64(2*len(cells))))
		return refusal == nil
	})
	if err == nil && refusal == nil {
		err = s.convertDates()
	}
	if err != nil {
		return format.Damaged(fmt.Sprintf("the sheet %q, in row %d,", s.name, len(s.rows)+1), err)
	}
	return refusal
}

// walk visits the rows, as stored or as shown, until visit returns false.
func (s *sheet) walk(raw bool, visit func(cells []string) bool) error {
	rows, err := s.book.Rows(s.name)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }() // They were only read.
	for rows.Next() {
		cells, err := rows.Columns(excelize.Options{RawCellValue: raw})
		if err != nil || !visit(cells) {
			return err
		}
	}
	return rows.Error()
}

func (s *sheet) cell(i, j int) string {
	if j < 0 || j >= len(s.rows[i]) {
		return ""
	}
	return strings.TrimSpace(s.rows[i][j])
}

// A block is the columns lo to hi − 1 of the table, whose numbers begin in the row first.
type block struct{ lo, hi, first int }

// findBlock takes the column with the most numbers, and its neighbours up to an empty one.
// It goes on past empty ones to any column that is about as full.
func (s *sheet) findBlock() (b block, found bool) {
	var numbers []int
	for _, row := range s.rows {
		numbers = append(numbers, make([]int, max(0, len(row)-len(numbers)))...)
		for j, cell := range row {
			if isNumber(cell) {
				numbers[j]++
			}
		}
	}
	if len(numbers) == 0 || slices.Max(numbers) == 0 {
		return b, false
	}
	most := slices.Max(numbers)
	full := func(n int) bool { return 2*n > most }
	b.lo = slices.IndexFunc(numbers, full)
	for b.hi = len(numbers); !full(numbers[b.hi-1]); b.hi-- {
	}
	// Settings above the table fill a column or two, and a record most of them.
	for b.first = 0; ; b.first++ {
		filled, columns := 0, 0
		for j, n := range numbers {
			if full(n) {
				if columns++; isNumber(s.cell(b.first, j)) {
					filled++
				}
			}
		}
		if 2*filled > columns || b.first == len(s.rows)-1 {
			break
		}
	}
	for s.isUsed(b.lo-1, b.first) {
		b.lo--
	}
	for s.isUsed(b.hi, b.first) {
		b.hi++
	}
	return b, true
}

// isUsed reports whether column j has a header, or a value in most of the records from the row first on.
func (s *sheet) isUsed(j, first int) bool {
	n := 0
	for i := first; i < len(s.rows); i++ {
		if s.cell(i, j) != "" {
			n++
		}
	}
	return 2*n > len(s.rows)-first || first > 0 && s.cell(first-1, j) != ""
}

// member returns the sheet's table as text, whose reader then finds the titles and the header.
func (s *sheet) member() format.Member {
	m := format.Member{Name: s.name, Faults: map[int]error{}}
	b, found := s.findBlock()
	faults := s.dropUncomputed(b.first)
	columns := slices.DeleteFunc(sequence(b.lo, b.hi), func(j int) bool { return s.isBlank(j, max(0, b.first-1)) })
	sound := len(columns)
	for k, j := range columns {
		name, _ := excelize.ColumnNumberToName(j + 1) // The column was read, and so has one.
		if m.Letters = append(m.Letters, name); faults[j] != nil && k > 0 && b.first > 0 {
			m.Faults[k], sound = faults[j], sound-1
		}
	}
	switch {
	case len(faults) > len(m.Faults) || len(faults) > 0 && sound < 2:
		m.Err = faults[slices.Min(slices.Collect(maps.Keys(faults)))]
	case !found && slices.ContainsFunc(s.rows, func(row []string) bool { return len(row) > 0 }):
		m.Err = errors.New("it has no numbers; if a cell holds several, split them with Data > Text to Columns")
	case !found:
		m.Err = format.ErrEmpty
	}
	if m.Err != nil {
		return m
	}
	var beside []string
	for i, row := range s.rows {
		for k, j := range columns {
			if k > 0 {
				m.CSV = append(m.CSV, ',')
			}
			m.CSV = format.AppendCell(m.CSV, s.cell(i, j))
		}
		m.CSV = append(m.CSV, '\n')
		for j := range row {
			if (j < b.lo || j >= b.hi) && i >= b.first-1 && s.cell(i, j) != "" {
				beside = append(beside, cellName(i, j))
			}
		}
	}
	if len(beside) > 0 {
		m.Notes = []string{fmt.Sprintf("cells beside the table are not used: %d, from %s on", len(beside), beside[0])}
	}
	return m
}

func sequence(lo, hi int) (list []int) {
	for j := lo; j < hi; j++ {
		list = append(list, j)
	}
	return list
}

func (s *sheet) isBlank(j, first int) bool {
	for i := first; i < len(s.rows); i++ {
		if s.cell(i, j) != "" {
			return false
		}
	}
	return true
}

func cellName(i, j int) string {
	name, _ := excelize.CoordinatesToCellName(j+1, i+1) // The cell was read, and so has one.
	return name
}

// dropUncomputed empties the columns of formulas that were never computed, which a script
// leaves blank or at 0. It looks at the third quarter of the rows, since a table may end in totals.
func (s *sheet) dropUncomputed(first int) map[int]error {
	faults, last := map[int]error{}, len(s.rows)-1
	for last > 0 && len(s.rows[last]) == 0 {
		last--
	}
	if !s.formulas || last <= first {
		return nil
	}
	middle := (first + last) / 2
	for j, value := range s.rows[middle] {
		if value != "" && value != "0" || slices.ContainsFunc(s.rows[middle:(middle+last+1)/2], func(row []string) bool { return j < len(row) && row[j] != value }) {
			continue
		}
		name := cellName(middle, j)
		formula, err := s.book.GetCellFormula(s.name, name)
		if err != nil || formula == "" || strings.Contains(formula, `""`) || value == "0" && !s.stale {
			continue
		}
		faults[j] = fmt.Errorf("the formula in %s has no stored value; open the workbook in Excel or LibreOffice, recalculate it and save it again", name)
		for _, row := range s.rows[first:] {
			if j < len(row) && row[j] == value {
				row[j] = ""
			}
		}
	}
	return faults
}
