package table

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// A textShape says where the records of delimited text start and how they look.
type textShape struct {
	dialect
	header []string
	units  []string // the row of units below the header, if there is one
	width  int
	start  int // index of the first record among the sampled lines

	numeric    []bool // by column
	headerLine string
	above      []string // the last lines before the first record, which may come again
	vague      bool     // the header is a comment of unknown words
	counts     bool     // there is no header, and the first record is 0, 1, …
}

// sniff works out the shape of delimited text from its first lines.
func sniff(sample []line) (textShape, error) {
	var body []string
	for _, l := range sample {
		if !isComment(l.text) && strings.ContainsAny(l.text, "0123456789") {
			body = append(body, cutComment(l.text))
		}
	}
	body = body[len(body)/2:] // past the titles
	body = body[max(0, len(body)-100):]
	s := textShape{dialect: dialect{separator: findSeparator(body)}}
	numeric := s.survey(body)
	s.numeric = numeric
	if s.width > maxColumns {
		return s, errTooWide
	}

	s.start = slices.IndexFunc(sample, func(l line) bool { return s.isRecord(l.text, numeric) })
	if s.start < 0 {
		return s, errors.New("no rows of numbers were found; each row must be one state, with numbers separated by commas, tabs, semicolons or spaces")
	}
	s.skipSettings(sample)
	// A quoted cell may span the first record's lines.
	for first, text := s.start-1, sample[s.start].text; first >= max(0, s.start-mostLines); first-- {
		text = sample[first].text + " " + text
		if _, open := s.split(nil, sample[first].text); open && s.isRecord(text, numeric) {
			s.start = first
			break
		}
	}
	if cells := s.cells(sample[s.start].text); len(cells) == s.width && s.width > 0 && isPandasHeader(cells) &&
		s.start+1 < len(sample) && (cells[0] == "" || strings.Count(sample[s.start+1].text, ".") >= s.width-1) {
		s.header = make([]string, len(cells))
		s.headerLine = strings.TrimSpace(sample[s.start].text)
		s.start++
	} else {
		s.findHeader(sample)
		s.counts = s.header == nil && s.width > 1 && s.width <= mostPooled && counted(cells, "") &&
			slices.ContainsFunc(sample[s.start:], func(l line) bool { return strings.ContainsAny(l.text, ".e") || s.decimalComma })
	}
	for _, l := range sample[max(0, s.start-10):s.start] {
		s.above = append(s.above, strings.TrimSpace(l.text))
	}
	return s, nil
}

// skipSettings moves the start past one record under names of its own, if other names follow.
func (s *textShape) skipSettings(sample []line) {
	if s.start == 0 || s.start+3 >= len(sample) || isComment(sample[s.start+1].text) {
		return
	}
	above, below := s.cells(sample[s.start-1].text), s.cells(sample[s.start+1].text)
	if !slices.ContainsFunc(below, isNumber) && !slices.Equal(above, below) && s.headerScore(below, false) > 2 {
		s.start += 1 + max(0, slices.IndexFunc(sample[s.start+1:], func(l line) bool { return s.isRecord(l.text, s.numeric) }))
	}
}

// cutComment removes a comment that follows the values of a line.
func cutComment(s string) string {
	if i := strings.Index(s, " # "); i > 0 && !strings.Contains(s[:i], `"`) {
		return s[:i]
	}
	return s
}

func (d dialect) cells(s string) []string {
	cells, _ := d.split(nil, cutComment(s))
	return cells
}

// findSeparator returns the first separator that splits most lines into cells
// of which some are numbers and none is several numbers.
func findSeparator(body []string) byte {
	fallback := byte(' ')
	for _, sep := range []byte{';', '\t', '|', ','} {
		votes, lone := 0, 0
		for _, s := range body {
			if strings.IndexByte(s, sep) < 0 {
				continue
			}
			cells := dialect{separator: sep}.cells(s)
			if len(cells) > 1 && slices.ContainsFunc(cells, isNumber) && !slices.ContainsFunc(cells, isSeveralNumbers) {
				votes++
			} else if len(cells) == 1 && isNumber(cells[0]) {
				lone++ // the other columns are empty
			}
		}
		if votes > 0 && 2*votes >= len(body) {
			return sep
		}
		if 2*lone > len(body) {
			fallback = sep
		}
	}
	return fallback
}

var packedStamp = regexp.MustCompile(`^(19|20)\d{6} \d{6}(\.\d+)?$`) // a date and a time

func isSeveralNumbers(cell string) bool {
	n := 0
	for word := range strings.FieldsSeq(cell) {
		if !isNumber(word) {
			return false
		}
		n++
	}
	grouped := isNumber(cell) && strings.ContainsAny(cell, ".,") // as in 1 234,5
	return n > 1 && !grouped && !packedStamp.MatchString(cell)
}

// survey sets the width and the decimal mark, and returns for each column
// whether it holds numbers.
func (s *textShape) survey(body []string) []bool {
	widths := map[int]int{}
	var lead []int // numbers minus texts
	commas := 0
	for _, text := range body {
		cells := s.cells(text)
		if !slices.ContainsFunc(cells, isNumber) {
			continue
		}
		n := len(cells)
		if widths[n]++; widths[n] > widths[s.width] || widths[n] == widths[s.width] && n > s.width {
			s.width = n
		}
		lead = append(lead, make([]int, max(0, n-len(lead)))...)
		for j, c := range cells {
			if !isNumber(c) {
				if !isMissing(c) {
					lead[j]--
				}
				continue
			}
			lead[j]++
			// The last mark is the decimal one. 1,234 counts only as a tie-break.
			weight := 1 << 12
			if ambiguousMark(c) {
				weight = 1
			}
			if i := strings.LastIndexAny(c, ".,"); i >= 0 && c[i] == ',' {
				commas += weight
			} else if i >= 0 {
				commas -= weight
			}
		}
	}
	s.decimalComma = commas > 0
	numeric := make([]bool, s.width)
	for j := range numeric {
		numeric[j] = lead[j] > 0
	}
	return numeric
}

// isRecord reports whether a line has the full width and no text in the
// columns of numbers.
func (s *textShape) isRecord(text string, numeric []bool) bool {
	if isComment(text) {
		return false
	}
	cells := s.cells(text)
	if len(cells) < s.width {
		return false
	}
	for j, want := range numeric {
		if want && !isNumber(cells[j]) && !isMissing(cells[j]) && !strings.Contains(strings.ToLower(cells[j]), "inf") {
			return false
		}
	}
	return slices.ContainsFunc(cells, isNumber)
}

// isPandasHeader recognises ",0,1,…" and "0,1,2,3,…", the headers of a frame
// without names. "0,1" and "0,1,2" are more likely to be records.
func isPandasHeader(cells []string) bool {
	if cells[0] == "" {
		return len(cells) > 2 && counted(cells[1:], "")
	}
	return len(cells) >= 4 && cells[0] == "0" && counted(cells, "")
}

// findHeader picks the header among the lines before the first record: the
// one that best fits the width and has the most familiar names, and of equals
// the last. Rows between it and the first whole record are faulty records.
func (s *textShape) findHeader(sample []line) {
	best, at := 0.0, -1
	for i := max(0, s.start-50); i < s.start; i++ {
		comment := isComment(sample[i].text)
		for _, names := range s.headerReadings(sample[i].text) {
			names = withoutCount(names)
			score := s.headerScore(names, comment)
			vague := score == 0 && comment && i >= s.start-2 && len(names) == s.width && areNames(names) && slices.ContainsFunc(names, func(n string) bool { return !isUnit(n) })
			if vague {
				score = 0.25
			}
			if score > 0 && score >= best && (score > best || i > at) {
				best, at, s.header, s.vague, s.headerLine = score, i, names, vague, strings.TrimSpace(sample[i].text)
			}
		}
	}
	if at >= 0 && at+1 < s.start {
		if s.units = s.unitRow(sample[at+1].text); s.units != nil && strings.Trim(sample[at+1].text, ",;|\t ") != "" {
			at++
		}
	}
	for s.start-1 > at {
		text := sample[s.start-1].text
		cells := s.cells(text)
		if at < 0 && !s.isFaultyRecord(cells) {
			break
		}
		if !isComment(text) && len(cells) > 0 && !slices.ContainsFunc(cells, isNumber) &&
			slices.ContainsFunc(cells, func(c string) bool { return !isMissing(c) }) {
			break
		}
		s.start--
	}
	if s.separator != ' ' {
		s.width = max(s.width, len(s.header))
	}
	for j, name := range s.header {
		s.header[j] = cleanName(name)
	}
}

// isFaultyRecord tells, in a file without a header, a first record with a bad
// or absent cell from a title.
func (s *textShape) isFaultyRecord(cells []string) bool {
	numbers := 0
	for _, c := range cells {
		if isNumber(c) {
			numbers++
		}
	}
	return len(cells) > 1 && (isNumber(cells[0]) && 2*numbers >= len(cells) || len(cells) == s.width && 2*numbers > len(cells))
}

// headerScore rates names as the header. Zero rules them out.
func (s *textShape) headerScore(names []string, comment bool) float64 {
	if len(names) == 0 || len(names) > maxColumns || len(names) > s.width && (comment || s.separator == ' ') {
		return 0
	}
	known, units, numbers := 0, 0, 0
	for _, name := range names {
		switch {
		case isNumber(name):
			numbers++
		case isFamiliar(key(cleanName(name))):
			known++
		case isUnit(name):
			units++
		}
	}
	share := float64(known) / float64(len(names))
	switch {
	case numbers > 0 && (known == 0 || 2*numbers >= len(names)):
		return 0
	case len(names) == s.width && !comment && units == len(names):
		return 0.5
	case len(names) == s.width && !comment:
		return 2 + share
	case len(names) > s.width:
		return 1 + 2*share
	case len(names) == s.width && share >= 0.5:
		return 1.5 + share
	case len(names) > 1 && share >= 0.5:
		return share
	}
	return 0
}

// headerReadings returns the ways to split a line into names. A header in a
// comment need not use the separator of the records.
func (s *textShape) headerReadings(text string) [][]string {
	comment := isComment(text)
	if comment {
		text = strings.TrimLeft(strings.TrimSpace(text), "#%!/ ")
		if _, rest, ok := strings.Cut(text, ": "); ok {
			text = rest
		}
	}
	var readings [][]string
	if s.separator != ' ' {
		readings = append(readings, s.cells(text))
		if !comment {
			return readings
		}
	}
	if strings.Contains(text, ",") {
		readings = append(readings, dialect{separator: ','}.cells(text))
	}
	var words, phrases []string
	for _, w := range (dialect{separator: ' '}).cells(text) {
		if n := len(words); n > 0 && w != "" && (w[0] == '(' || w[0] == '[') && len(words[n-1]) < 100 {
			words[n-1] += " " + w // a unit
		} else {
			words = append(words, w)
		}
	}
	for p := range strings.SplitSeq(strings.ReplaceAll(text, "\t", "  "), "  ") {
		if p = strings.TrimSpace(p); p != "" {
			phrases = append(phrases, p)
		}
	}
	return append(readings, words, phrases)
}

// cleanName removes single quotes around a header, or the one before it that
// keeps a spreadsheet from taking it for a formula.
func cleanName(s string) string {
	switch {
	case strings.HasPrefix(s, "'") && isFormula(s[1:]):
		return s[1:]
	case len(s) > 2 && s[0] == '\'' && s[len(s)-1] == '\'':
		return s[1 : len(s)-1]
	}
	return s
}

// isFormula reports whether s, after any apostrophes, starts like a formula.
func isFormula(s string) bool {
	s = strings.TrimLeft(s, "'")
	return s != "" && strings.IndexByte("=+-@", s[0]) >= 0
}
