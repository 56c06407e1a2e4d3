package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// readText reads any of the text formats.
func (t *Table) readText(r *lineReader) error {
	sample := r.sample()
	if r.err != nil {
		return r.err
	}
	if len(sample) == 0 {
		return errors.New("the file is empty")
	}
	if isOctave(sample) {
		return t.readOctave(r)
	}
	if report := horizonsInJSON(sample); report != "" {
		lines, _ := newLineReader(strings.NewReader(report), nil) // Only its head can be refused.
		return t.readHorizons(lines)
	}
	labels := r.unprint()
	switch first := strings.ToLower(strings.TrimSpace(sample[0].text)); {
	case strings.HasPrefix(first, "{"), strings.HasPrefix(first, "[["), strings.HasPrefix(first, "[{"), first == "[":
		return errors.New("this looks like JSON or a printed array, which is not read; export it as CSV")
	case strings.HasPrefix(first, "<!doctype"), strings.HasPrefix(first, "<html"), strings.HasPrefix(first, "<?xml"):
		return errors.New("this is an HTML or XML page, not a table; download the raw data, or export them as CSV")
	case isHorizons(sample):
		return t.readHorizons(r)
	case isTFS(sample):
		return t.readTFS(r)
	}
	shape, err := sniff(sample)
	if err != nil {
		return err
	}
	if len(labels) == shape.width {
		shape.header = labels
	}
	shape.findDeclaredUnits(sample)
	r.ahead = r.ahead[shape.start:]
	return t.readDelimited(r, shape)
}

var separatorNames = map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar", ' ': "space"}

func (t *Table) readDelimited(r *lineReader, s textShape) error {
	t.format = separatorNames[s.separator] + "-separated text"
	if s.decimalComma {
		t.format += " with decimal commas"
	}
	t.cols = make([]column, s.width)
	var (
		cells  []string
		footer line // text after which no record may follow
		spaced bool // an empty row follows the last record
	)
	for l, ok := r.next(); ok; l, ok = r.next() {
		if t.n > 0 && s.isHeaderAgain(l.text) {
			t.breaks, footer = append(t.breaks, t.n), line{}
			continue
		}
		if t.n > 0 && slices.Contains(s.above, strings.TrimSpace(l.text)) { // such as the units
			spaced = true
			continue
		}
		if spaced = spaced || l.spaced || isComment(l.text); isComment(l.text) {
			continue
		}
		var err error
		if cells, err = s.record(cells[:0], l, r); err != nil {
			return err
		}
		switch {
		case len(cells) == 0:
			spaced = true
			continue
		case s.repeatsHeader(cells):
			t.breaks = append(t.breaks, t.n)
			footer = line{}
			continue
		case len(cells) != s.width && s.isProse(cells) && s.repeatsTitle(l.text):
			t.breaks = append(t.breaks, t.n)
			continue
		case len(cells) != s.width && s.isProse(cells), isSummary(cells[0], len(s.numeric) > 0 && s.numeric[0]):
			if footer.number == 0 {
				footer = l
			}
			continue
		case footer.number != 0:
			return fmt.Errorf("line %d, column 1: %q is text among the rows of numbers; delete the line or start it with #", footer.number, clip(footer.text))
		case len(cells) > s.width:
			return fmt.Errorf("line %d, column %d: the row has %d values where the others have %d; correct or delete it", l.number, s.width+1, len(cells), s.width)
		case len(cells) < s.width && s.separator == ' ':
			cells = cells[:0] // there is no telling which value is absent
		}
		if n := len(t.breaks); spaced && t.n > 0 && (n == 0 || t.breaks[n-1] != t.n) {
			t.blanks = append(t.blanks, t.n)
		}
		spaced = false
		if err := t.addRecord(cells, s.dialect, l, r); err != nil {
			return err
		}
	}
	if r.err != nil {
		return r.err
	}
	if footer.number != 0 {
		t.notes = append(t.notes, fmt.Sprintf("the text from line %d on is not data", footer.number))
	}
	t.nameColumns(s.header, s.units)
	for j := range t.cols {
		t.cols[j].vague = s.vague
	}
	t.markSerialNames()
	if s.counts {
		t.dropCountingRow()
	}
	t.recogniseTracking()
	return nil
}

// mostLines is how many lines a quoted cell may span.
const mostLines = 32

// record splits l into cells, and reads on while a quoted cell spans lines.
func (s *textShape) record(dst []string, l line, r *lineReader) ([]string, error) {
	text := cutComment(l.text)
	for range mostLines {
		cells, open := s.split(dst, text)
		if !open {
			return cells, nil
		}
		more, ok := r.next()
		if r.err != nil {
			return nil, r.err
		}
		if !ok || len(text) > maxLine/mostLines {
			break
		}
		text += " " + more.text
	}
	cells, _ := s.split(dst, l.text)
	return nil, fmt.Errorf("line %d, column %d: a quotation mark is not closed; close or remove it", l.number, max(1, len(cells)))
}

func (s *textShape) repeatsHeader(cells []string) bool {
	return slices.EqualFunc(cells, s.header, func(c, name string) bool { return cleanName(c) == name })
}

// isHeaderAgain reports whether a line is the header, or the header in a comment.
func (s *textShape) isHeaderAgain(text string) bool {
	return s.header != nil && (strings.TrimSpace(text) == s.headerLine || isComment(text) && slices.ContainsFunc(s.headerReadings(text), s.repeatsHeader))
}

// repeatsTitle reports whether a line is like one above the first record but for
// its numbers, as "Run 2" is like "Run 1".
func (s *textShape) repeatsTitle(text string) bool {
	words := func(s string) string {
		return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return !unicode.IsLetter(r) }), " ")
	}
	return slices.ContainsFunc(s.above, func(above string) bool { return words(above) == words(text) && words(text) != "" })
}

// isProse reports whether cells are a remark rather than a faulty record.
func (s *textShape) isProse(cells []string) bool {
	numbers := 0
	for j, c := range cells {
		if _, ok := s.number(c); ok && c != "" {
			if numbers++; s.separator != ' ' && j < len(s.numeric) && s.numeric[j] && !s.numeric[0] {
				return false // a record that starts with a label, and lacks its last values
			}
		}
	}
	if _, dated := (convention{}).parse(cells[0]); dated {
		return false
	}
	_, ok := s.number(cells[0])
	return !ok && 2*numbers <= len(cells)
}

// isSummary recognises the first cell of a spreadsheet's row of totals. More words
// count in a column of numbers, where they cannot be labels.
func isSummary(cell string, amongNumbers bool) bool {
	if cell == "" || cell[0] < 'A' {
		return false
	}
	word := strings.TrimSuffix(strings.ToLower(cell), ":")
	return slices.Contains([]string{"total", "totals", "sum", "mean", "average"}, word) ||
		amongNumbers && slices.Contains([]string{"min", "max", "minimum", "maximum", "median", "avg", "std", "stdev", "count"}, word)
}

// addRecord appends a record. Cells that it lacks are missing values.
func (t *Table) addRecord(cells []string, d dialect, l line, r *lineReader) error {
	switch values := int64(t.n+1) * int64(len(t.cols)); {
	case values > maxValues:
		return errTooMany
	case values > 4*r.bytes+1<<16:
		return fmt.Errorf("line %d: most rows have far fewer than the %d values of the first ones; give each row the same columns", l.number, len(t.cols))
	}
	for j := range t.cols {
		if j >= len(cells) {
			t.cols[j].addNumber(math.NaN())
		} else {
			t.cols[j].addCell(cells[j], d)
		}
	}
	t.lines = append(t.lines, l.number)
	t.n++
	return nil
}

// nameColumns gives the columns their names and any units. A header that is too
// short names the last columns if the first ones only count or label the
// records, as R's row names do.
func (t *Table) nameColumns(header, units []string) {
	shift := len(t.cols) - len(header)
	if len(header) == 0 || t.n == 0 {
		shift = 0
	}
	counts := func(j int) bool { return t.cols[j].isText() || mostlyRises(t.cols[j].values, true) }
	for j := range shift {
		if !counts(j) {
			shift = 0
			break
		}
	}
	if shift > 0 && roles[key(header[0])] != 0 && !counts(shift) {
		shift = 0
	}
	for j, name := range header {
		if !placeholder.MatchString(name) {
			t.cols[shift+j].name = strings.Clone(name)
		}
		if units != nil {
			t.cols[shift+j].unit = units[j]
		}
	}
}
