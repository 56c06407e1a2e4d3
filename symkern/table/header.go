package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

// markSerialNames marks the names V1, V2, … and X1, X2, …, which R makes up.
func (t *Table) markSerialNames() {
	k := slices.IndexFunc(t.cols, func(c column) bool { return c.name != "" })
	if k < 0 {
		return
	}
	if names := t.Names()[k:]; len(names) > 1 && (counted(names, "V") || counted(names, "X")) {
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
	for _, degree := range []int{1, 3} {
		f := regress(m.combine(w, 1), m.combine(w, 0, 1), degree)
		if f == nil {
			break
		}
		_, spread := moments(m.combine(w, 1))
		terms, misses := make([]float64, len(f.terms)), false
		f.evaluate(terms, first)
		for j, c := range t.cols {
			image := 0.0
			for k, term := range terms {
				image += term * f.coef.At(k, j)
			}
			misses = misses || math.Abs(image-c.values[1]) > 2*clearly*f.residual[j]+1e-4*spread[j]
		}
		if misses {
			t.dropHeaders(counts)
			t.notes = append(t.notes, "the second row does not follow from the first, "+strings.Trim(tuple(sequence(0, len(t.cols))), "()")+", so that is taken for a header")
			return
		}
	}
	t.notes = append(t.notes, `the first row is taken for a record; if it is the header of a pandas frame, give Layout.Rows = "2:"`)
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
