package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// counted reports whether cells are prefix+n, prefix+(n+1), …, from 0 or 1.
func counted(cells []string, prefix string) bool {
	first := 0
	if len(cells) > 0 && cells[0] == prefix+"1" {
		first = 1
	}
	for j, c := range cells {
		if c != prefix+strconv.Itoa(first+j) {
			return false
		}
	}
	return len(cells) > 0
}

// withoutCount blanks the numbers that end a header such as time,1,2, as R's
// deSolve and pandas write for columns without names.
func withoutCount(names []string) []string {
	k := slices.IndexFunc(names, isNumber)
	if k < 1 || k > len(names)-2 || !counted(names[k:], "") || !isFamiliar(key(cleanName(names[k-1]))) {
		return names
	}
	return append(slices.Clone(names[:k]), make([]string, len(names)-k)...)
}

var (
	identifier = regexp.MustCompile(`^[\pL_$\\][^\s.:!=]*( ?[(\[].*[)\]])?$`)
	proseWord  = regexp.MustCompile(`(?i)^(the|of|by|from|for|with|and|in|on|at|my|is|data|file|output|results?|simulat\w+|generated|created|saved|made|test|pendulum|oscillator|model|system|map|phase|space|states?|trajectory|orbit|section|columns?|values?)$`)
)

// areNames tells the words of a comment that names the columns from a remark.
func areNames(words []string) bool {
	return len(words) > 1 && !slices.ContainsFunc(words, func(w string) bool { return !identifier.MatchString(w) || proseWord.MatchString(w) })
}

// markSerialNames marks the names that R and Julia make up: V1, V2, … after any
// that are no coordinates, and X1, X2, … or x1, x2, … if the first is a time.
func (t *Table) markSerialNames() {
	k := slices.IndexFunc(t.cols, func(c column) bool { return isCoordinate(key(c.name)) })
	if k < 0 || len(t.cols)-k < 2 {
		return
	}
	names := t.Names()[k:]
	if counted(names, "V") || (counted(names, "X") || counted(names, "x")) && len(names)%2 == 1 && isClock(t.cols[k].values) {
		for j := range names {
			t.cols[k+j].vague, t.cols[k+j].serial = true, true
		}
	}
}

// dropCountingRow drops a first record 0, 1 or 0, 1, 2, and its repeats, if it is
// the header that pandas writes for a frame without names: if the map of the
// others does not take it to the second.
func (t *Table) dropCountingRow() {
	m, first := motion{chains: [][]int{sequence(0, t.n)}}, []float64{}
	for _, c := range t.cols {
		m.values, first = append(m.values, c.values), append(first, c.values[0])
	}
	counts := func(i int) bool {
		return !slices.ContainsFunc(m.values, func(x []float64) bool { return x[i] != x[0] })
	}
	m.cut(func(i, k int) bool { return counts(i) || counts(k) })
	w := m.unbroken().windows(2, 1)
	isHeader, confirmed := false, len(w) < fewestOnCurve || slices.ContainsFunc(m.values, isWhole)
	for _, degree := range []int{1, 3} {
		f := regress(m.combine(w, 1), m.combine(w, 0, 1), degree)
		if f == nil {
			break
		}
		terms, tells := make([]float64, len(f.terms)), true
		f.evaluate(terms, first)
		for j, c := range t.cols {
			miss := math.Abs(floats.Dot(terms, mat.Col(nil, j, &f.coef)) - c.values[1])
			isHeader = isHeader || miss > 2*clearly*f.residual[j]+1e-4*f.spread[j]
			tells = tells && f.residual[j] <= illExplained*f.spread[j]
		}
		confirmed = confirmed || tells
	}
	// Among unrelated states with decimals, such a row is no accident either.
	if row := strings.Trim(fmt.Sprint(first), "[]"); isHeader || !confirmed {
		t.dropHeaders(counts)
		t.notes = append(t.notes, fmt.Sprintf("the second row does not follow from the first, %s, so that is taken for a header", row))
	} else {
		t.notes = append(t.notes, fmt.Sprintf(`the first row, %s, is taken for a record; if it is a header, give Layout.Rows = "2:"`, row))
	}
}

// dropHeaders removes the records that are headers. A run starts after each.
func (t *Table) dropHeaders(isHeader func(record int) bool) {
	var kept, blanks []int
	var lines []int32
	for i := range t.n {
		if _, spaced := slices.BinarySearch(t.blanks, i); isHeader(i) {
			continue
		} else if len(kept) > 0 && isHeader(i-1) {
			t.breaks = append(t.breaks, len(kept))
		} else if len(kept) > 0 && spaced {
			blanks = append(blanks, len(kept))
		}
		kept, lines = append(kept, i), append(lines, t.lines[i])
	}
	for j := range t.cols {
		t.cols[j] = t.cols[j].pick(kept)
	}
	t.n, t.lines, t.blanks = len(kept), lines, blanks
}
