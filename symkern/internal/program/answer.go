package program

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// maxSections is the most stages that a model has.
	maxSections = 64
	// largest is the bound on every number of a data set.
	largest = 1e60
)

// An Answer is what a program made of a state.
type Answer struct {
	// Path holds the sections that the particle reached, one after another. The
	// last is the image, unless the particle is lost.
	Path []float64
	Lost bool
}

// format returns the states as rows, with the fewest digits that read back exactly.
func format(states [][]float64) (text []byte) {
	for _, x := range states {
		for _, v := range x {
			text = append(strconv.AppendFloat(text, v, 'e', -1, 64), ' ')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// A fault is what is wrong with a program's output.
type fault struct {
	row   int  // the first state without a sound answer
	short bool // Rows are missing, so one before that state may be the cause.
	error
}

func faultf(row int, format string, args ...any) *fault {
	return &fault{row: row, error: fmt.Errorf(format, args...)}
}

const onlyImages = "standard output is for the images alone, so send everything else to standard error"

// readLines returns the numbers of each line that has any, up to the first that has something else.
func readLines(text []byte) (lines [][]float64, err error) {
	count := 0
	for line := range bytes.Lines(bytes.TrimPrefix(text, []byte("\ufeff"))) {
		count++
		numbers, err := readLine(string(line))
		if err != nil {
			return lines, fmt.Errorf("printed %q as line %d, %w", shorten(strings.TrimSpace(string(line)), 120), count, err)
		}
		if len(numbers) > 0 {
			lines = append(lines, numbers)
		}
	}
	return lines, nil
}

var (
	decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+([eE][-+]?\d+)?$`)
	// C's libraries print -nan, nan(ind) or 1.#QNAN, and Fortran's NaNQ too.
	nanWord = regexp.MustCompile(`(?i)^[-+]?([qs]?nan[qs]?(\(\w*\))?|1\.#(ind|[qs]nan)[0e+]*)$`)
	// Fortran marks an exponent with D or Q, or with nothing if it has three digits.
	fortranNumber = regexp.MustCompile(`^([-+]?[\d.]+)(?:[dDqQ]([-+]?\d+)|([-+]\d{3}))$`)
)

func readLine(line string) (numbers []float64, _ error) {
	fields := strings.Fields(line)
	for _, field := range fields {
		if len(fields) > 1 && strings.Contains(field, ",") && decimalComma.MatchString(field) {
			return nil, errors.New("which has decimal commas; print points, as in the C locale")
		}
		for word := range strings.SplitSeq(field, ",") {
			if word == "" {
				continue
			}
			repeat := uint64(1)
			if count, rest, ok := strings.Cut(word, "*"); ok { // Fortran may print 0 0 0 as 3*0.
				if n, err := strconv.ParseUint(count, 10, 12); err == nil && n > 0 {
					repeat, word = n, rest
				}
			}
			v, ok := readNumber(word)
			if !ok {
				return nil, fmt.Errorf("and %q is no number; %s", shorten(word, 40), onlyImages)
			}
			for range repeat {
				numbers = append(numbers, v)
			}
		}
	}
	return numbers, nil
}

func readNumber(word string) (float64, bool) {
	v, err := strconv.ParseFloat(word, 64)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return v, true
	}
	if parts := fortranNumber.FindStringSubmatch(word); parts != nil {
		return readNumber(parts[1] + "e" + parts[2] + parts[3])
	}
	return math.NaN(), nanWord.MatchString(word)
}

// joinLines returns a row for each of n states. A row may go on over several
// lines, as in Fortran's list-directed output, if all rows are equally long.
func joinLines(lines [][]float64, n, dim int) ([][]float64, *fault) {
	if len(lines) == n {
		return lines, nil
	}
	total := 0
	for _, line := range lines {
		total += len(line)
	}
	if len(lines) > n && total%(n*dim) == 0 {
		if rows := gather(lines, total/n); len(rows) == n {
			return rows, nil
		}
	}
	if len(lines) > n && total > n*dim {
		odd := slices.IndexFunc(lines[:n], func(line []float64) bool { return len(line)%dim != 0 })
		return nil, faultf(max(0, odd), "printed %d numbers on %d lines for %s; print one row for each; %s", total, len(lines), count(n, "state"), onlyImages)
	}
	answered := min(len(lines), n-1)
	if len(lines) > 0 && len(lines[0]) < dim && !slices.ContainsFunc(lines[0], math.IsNaN) { // The rows are wrapped.
		answered = min(total/dim, n-1)
	}
	f := faultf(answered, "answered %d of %s; it must print a row for every state of its input, with nan for a lost one"+
		" (for a program that takes only one state, set ProgramMap.Batch to 1)", answered, count(n, "state"))
	f.short = true
	return nil, f
}

// gather joins lines into rows of that width, as long as each row ends with a line.
func gather(lines [][]float64, width int) (rows [][]float64) {
	var row []float64
	for _, line := range lines {
		if row = append(row, line...); len(row) == width {
			rows, row = append(rows, row), nil
		}
	}
	return rows
}

// readRows returns the answer in each row.
func readRows(rows [][]float64, dim int) ([]Answer, *fault) {
	answers := make([]Answer, len(rows))
	var shape shape
	for i, row := range rows {
		wild := slices.IndexFunc(row, func(v float64) bool { return !(math.Abs(v) < largest) })
		switch lost := slices.ContainsFunc(row, math.IsNaN); {
		case len(row)%dim != 0 && !math.IsNaN(row[len(row)-1]): // A row may stop at its first NaN.
			return nil, faultf(i, "printed a row of %s; a row has the %d of the image, or a multiple of that with sections; %s", count(len(row), "number"), dim, onlyImages)
		case len(row) > maxSections*dim:
			return nil, faultf(i, "printed a row of %d sections; print at most %d", len(row)/dim, maxSections)
		case lost:
			answers[i] = Answer{Path: row[:wild/dim*dim], Lost: true}
		case wild >= 0:
			return nil, faultf(i, "printed %v; a number must be finite and below %g, so print nan if the particle is lost", row[wild], largest)
		default:
			answers[i] = Answer{Path: row}
		}
		if err := shape.add(answers[i]); err != nil {
			return nil, &fault{row: i, error: err}
		}
	}
	return answers, nil
}

// A shape checks that answers have the same number of sections.
type shape struct {
	width    int // of a path that arrives, or 0 while none has
	furthest int // the longest path that does not
}

func (s *shape) add(a Answer) error {
	const remedy = "give every state the same number of sections"
	switch {
	case a.Lost:
		s.furthest = max(s.furthest, len(a.Path))
	case s.width != 0 && len(a.Path) != s.width:
		return fmt.Errorf("printed rows of %d and of %d numbers; %s", s.width, len(a.Path), remedy)
	default:
		s.width = len(a.Path)
	}
	if s.width != 0 && s.furthest >= s.width {
		return fmt.Errorf("printed rows of %d numbers, and one with %d before its first nan; %s", s.width, s.furthest, remedy)
	}
	return nil
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
