package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Table holds the records of one file as columns. It is immutable and safe
// for concurrent use.
type Table struct {
	name   string // of the file, for messages
	format string
	cols   []column
	n      int
	lines  []int32 // line of each record; nil for arrays
	breaks []int   // records that follow a repeated header, ascending
	blanks []int   // records that follow an empty row, ascending
	notes  []string

	letters []string // of the columns of a sheet

	runLength int      // records per run of a 3-D array, else 0
	tracking  bool     // the output of an accelerator code
	fromArray bool     // a tracking code's array, whose states are the particles' starts
	drifts    bool     // the momentum deviation differs in the table of images
	section   string   // the default of Layout.Section
	unpaired  error    // why the records cannot form pairs
	points    *column  // observation point of each record of a MAD table
	sixRows   *array   // the array, if it could be the starts that pyAT takes
	arrays    []*array // members of an .npz file
}

// A column holds numbers, and the text of the cells that are not numbers.
type column struct {
	name    string    // empty if the file gives none
	unit    string    // if the file gives it apart from the name
	values  []float64 // NaN where a cell is missing or text
	codes   []int32   // 1 + index into texts, or 0; may be shorter than values
	texts   []string
	index   map[string]int32
	numbers int   // cells that hold a finite number
	words   int   // cells that hold text
	fault   error // why the column has no values

	vague  bool // the name may be none, so the column may be read by its place
	serial bool // the name only numbers the column

	// The values of a column of dates or durations are seconds, the dates' from origin.
	timed  bool
	origin time.Time
}

func (c *column) addNumber(v float64) {
	if finite(v) {
		c.numbers++
	}
	c.values = append(c.values, v)
}

func (c *column) addText(s string) {
	code, ok := c.index[s]
	if !ok {
		if c.index == nil {
			c.index = map[string]int32{}
		}
		s = strings.Clone(s)
		c.texts = append(c.texts, s)
		code = int32(len(c.texts))
		c.index[s] = code
	}
	c.codes = append(c.codes, make([]int32, len(c.values)-len(c.codes))...)
	c.codes = append(c.codes, code)
	c.values = append(c.values, math.NaN())
	c.words++
}

func (c *column) unnamed() bool { return c.name == "" || c.vague }

// addCell adds a cell of text, as a number if it is one.
func (c *column) addCell(s string, d dialect) {
	if v, ok := d.number(s); ok {
		c.addNumber(v)
	} else {
		c.addText(s)
	}
}

// text returns the cell of record i if it is text, else "".
func (c *column) text(i int) string {
	if i < len(c.codes) && c.codes[i] > 0 {
		return c.texts[c.codes[i]-1]
	}
	return ""
}

// pick returns the column with the given records alone.
func (c *column) pick(records []int) column {
	u := column{name: c.name, unit: c.unit, vague: c.vague, serial: c.serial, fault: c.fault, timed: c.timed, origin: c.origin, values: make([]float64, 0, len(records))}
	for _, i := range records {
		if s := c.text(i); s != "" {
			u.addText(s)
		} else {
			u.addNumber(c.values[i])
		}
	}
	return u
}

// isText tells a column of labels from one of numbers with a few bad cells.
func (c *column) isText() bool { return c.words > 9*c.numbers }

// Name returns the name that messages give to the file.
func (t *Table) Name() string { return t.name }

// Len returns the number of records. Titles, headers, comments and empty rows
// are not records.
func (t *Table) Len() int { return t.n }

// Names returns the header of each column, or its number where it has none.
func (t *Table) Names() []string {
	names := make([]string, len(t.cols))
	for j := range names {
		names[j] = t.label(j)
	}
	return names
}

// Column returns a copy of the column with the given header or 1-based number.
// Case and units in a header need not be given. A missing value is NaN; text
// in the column is an error.
func (t *Table) Column(name string) ([]float64, error) {
	if _, err := t.choose("", false); err != nil {
		return nil, err
	}
	j, err := t.finder().one(name)
	if err != nil {
		return nil, t.errorf("%w", err)
	}
	if err := t.checkNumbers(j, sequence(0, t.n)); err != nil {
		return nil, err
	}
	return slices.Clone(t.cols[j].values), nil
}

// String gives the file's format, size and columns.
func (t *Table) String() string {
	if len(t.cols) == 0 {
		return fmt.Sprintf("%s: %s with %s", t.name, t.format, t.arrayList())
	}
	return fmt.Sprintf("%s: %s, %s, columns %s", t.name, t.format, count(t.n, "record"), list(t.Names()))
}

// checkNumbers returns an error for the first text in column j of the records.
func (t *Table) checkNumbers(j int, records []int) error {
	c := &t.cols[j]
	if c.fault != nil {
		return t.errorf("%s: %w", t.describe(j), c.fault)
	} else if c.words == 0 {
		return nil
	}
	for _, i := range records {
		s := c.text(i)
		if s == "" {
			continue
		}
		if ambiguousMark(s) {
			return t.cellError(i, j, "%q could have a decimal mark or a thousands separator; save the file without thousands separators", s)
		}
		return t.cellError(i, j, "%q is not a number; correct it, or leave the cell empty to skip the row", clip(s))
	}
	return nil
}

func (t *Table) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", t.name, fmt.Errorf(format, args...))
}

func (t *Table) cellError(i, j int, format string, args ...any) error {
	col := strconv.Itoa(j + 1)
	if j < len(t.letters) {
		col = t.letters[j]
	}
	if name := t.cols[j].name; name != "" {
		col += " (" + clip(name) + ")"
	}
	return t.errorf("%s, column %s: %w", t.where(i), col, fmt.Errorf(format, args...))
}

// where locates record i in the file.
func (t *Table) where(i int) string {
	if t.lines == nil {
		return fmt.Sprintf("row %d", i+1)
	}
	if t.letters != nil {
		return fmt.Sprintf("row %d", t.lines[i])
	}
	return fmt.Sprintf("line %d", t.lines[i])
}

// label is what a user types to name column j.
func (t *Table) label(j int) string {
	if name := t.cols[j].name; name != "" {
		return name
	}
	return strconv.Itoa(j + 1)
}

// describe lists columns for a message.
func (t *Table) describe(cols ...int) string {
	names := make([]string, len(cols))
	for k, j := range cols {
		if names[k] = t.cols[j].name; names[k] == "" {
			names[k] = fmt.Sprintf("column %d", j+1)
		}
	}
	return list(names)
}

// list joins names, and shortens a long list.
func list(names []string) string {
	if n := len(names); n > 12 {
		return fmt.Sprintf("%s, …, %s (%d in all)", list(names[:6]), clip(names[n-1]), n)
	}
	short := make([]string, len(names))
	for i, s := range names {
		short[i] = clip(s)
	}
	return strings.Join(short, ", ")
}

// clip makes text from a file short and safe to print on a terminal.
func clip(s string) string {
	var out []rune
	for _, r := range s {
		if len(out) == 48 {
			return string(out) + "…"
		}
		if !strconv.IsPrint(r) {
			r = ' '
		}
		out = append(out, r)
	}
	return string(out)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func finite(v float64) bool { return v-v == 0 }

// sequence returns lo, lo+1, …, hi-1.
func sequence(lo, hi int) []int {
	s := make([]int, hi-lo)
	for i := range s {
		s[i] = lo + i
	}
	return s
}
