package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// States are the states of a table, in file order. All values of X and Params
// are finite.
type States struct {
	Names []string   // of the columns of X
	Units []string   // of the same, as in [Pairs]
	X     *mat.Dense // one state q₁…qₙ, p₁…pₙ a row

	Times []float64 // of each state, NaN if missing; nil without a time column
	Runs  []string  // label of each state's run; nil if the file names no runs

	ParamNames []string
	Params     *mat.Dense // a row for each state; nil without parameters

	// Positions reports whether the second half of X is (q − the q before)/ΔT.
	Positions bool

	Skipped int // records left out because a value is missing, NaN or infinite

	summary []string
}

// String says in plain words how the columns were read and what was skipped.
func (s *States) String() string { return strings.Join(s.summary, "\n") }

// States returns the records as states, which need not form a trajectory. One
// record is enough. With [Layout.Names] set, so is a 1-D array of that length.
// A tracking code's array gives the first state of each particle. With
// [Layout.Positions], a state takes its rates from the record before it, unless
// the file has them.
func (t *Table) States(l Layout) (*States, error) {
	if err := l.Validate(); err != nil {
		return nil, err
	}
	t, err := t.choose(l.Array, false)
	if err != nil {
		return nil, err
	}
	l.Array = ""
	switch a := t.sixRows; {
	case len(t.cols) == 1 && t.lines == nil && t.n == len(l.Names):
		t = t.transposed()
	case a != nil && !t.fromArray && len(t.cols) != len(l.Names) && len(l.Q) == 0 && slices.Contains(l.Names, "px") &&
		!slices.ContainsFunc(l.Names, func(name string) bool { return !slices.Contains(pyATNames, name) }):
		t = &Table{name: t.name, format: "pyAT's starts of shape " + a.shapeText()}
		t.setPyAT(a.cube().along(1, 2, none, none))
	}
	if t.fromArray {
		if t, l, err = t.starts(l); err != nil {
			return nil, err
		}
	}
	v, err := t.view(l, asStates)
	if err != nil {
		return nil, err
	}
	bad := v.bad
	records := slices.DeleteFunc(slices.Clone(v.records), func(i int) bool { return bad[i] != none })
	if len(records) == 0 {
		i := v.records[0]
		return nil, v.cellError(i, int(bad[i]), "the value is missing, NaN or infinite, and no other record is complete; fill in the values")
	}
	skipped := len(v.records) - len(records)
	if records = slices.DeleteFunc(records, v.lacksRate); len(records) == 0 {
		return nil, v.errorf("a state of positions alone needs the record one step before it, and none of these has one; give two records, or start Layout.Rows at a run's second record, or add the columns %s", v.describe(v.p...))
	}
	s := &States{
		Positions: v.rates || l.Positions,
		Names:     v.names(), Units: v.units(), ParamNames: v.paramNames(), Params: v.gather(records, v.params),
		Skipped: skipped, summary: v.summary(),
	}
	if s.X, err = v.states(records); err != nil {
		return nil, err
	}
	for _, i := range records {
		if v.times != nil {
			s.Times = append(s.Times, v.times[i]*v.timeScale)
		}
		if id, ok := v.runOf(i); v.run != none || v.runLength > 0 {
			s.Runs = append(s.Runs, id.label(ok))
		}
	}
	line := "  " + count(len(records), "state")
	if s.Skipped > 0 {
		first := v.records[slices.IndexFunc(v.records, func(i int) bool { return bad[i] != none })]
		line += "; skipped " + count(s.Skipped, "record") + " with a missing value, first at " + v.where(first)
	}
	if n := len(v.records) - skipped - len(records); n > 0 {
		line += "; " + count(n, "record") + " with none before to give the rate"
	}
	s.summary = append(s.summary, line)
	return s, nil
}

// starts returns the first record of each particle in a tracking code's array,
// and a Layout that reads from them the state that all the records show.
func (t *Table) starts(l Layout) (*Table, Layout, error) {
	whole := l
	whole.Rows = ""
	v, err := t.view(whole, asStates)
	if err != nil {
		return nil, l, err
	}
	var first []int
	for _, run := range v.runs(nil) {
		first = append(first, run[0])
	}
	u := *t
	u.n, u.section, u.cols = len(first), "", make([]column, len(t.cols))
	u.notes = append(slices.Clone(t.notes), "the records are the first states of the particles")
	for j := range u.cols {
		u.cols[j] = t.cols[j].pick(first)
	}
	number := func(cols []int) (names []string) {
		for _, j := range cols {
			names = append(names, strconv.Itoa(j+1))
		}
		return names
	}
	l.Q, l.P, l.Params, l.Section = number(v.q), number(v.p), number(v.params), ""
	return &u, l, nil
}

// A runID tells one run from the others.
type runID struct {
	text   string
	number float64
}

func (id runID) label(known bool) string {
	if !known || id.text != "" {
		return id.text
	}
	return strconv.FormatFloat(id.number, 'f', -1, 64)
}

// runID returns cell i as a label; ok is false if it is missing.
func (c *column) runID(i int) (id runID, ok bool) {
	if x := c.values[i]; !math.IsNaN(x) {
		return runID{number: x}, true
	}
	return runID{text: c.text(i)}, c.text(i) != ""
}

// runOf returns the run of record i; ok is false if its label is missing.
func (v *view) runOf(i int) (id runID, ok bool) {
	switch {
	case v.run != none:
		return v.cols[v.run].runID(i)
	case v.runLength > 0:
		return runID{number: float64(i/v.runLength + 1)}, true
	}
	return runID{}, true
}
