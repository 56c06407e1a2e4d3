package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"
)

// none marks a column that the table does not have.
const none = -1

// A purpose is what the records of a table are read as.
type purpose int

const (
	asTrajectory purpose = iota
	asStates
	asSide // of pairs whose other side is another table
)

// A view is a table with a Layout applied: the records to use and what each
// column is.
type view struct {
	*Table
	layout  Layout
	find    *finder
	records []int
	purpose purpose
	ordered bool // the records follow one another in time

	q, p, params, dates                      []int
	time, index, run, step, section, density int
	taken                                    map[int]string // the flag that a column serves
	guessed                                  bool           // nothing but their order pairs q and p
	rates                                    bool           // p are columns that formRates adds to positions alone
	optional                                 []string       // parameters that were not asked for
	angles                                   []int          // places in the state, not columns
	periods                                  []float64      // of the angles
	remarks                                  []string

	times     []float64 // by record; nil without a time column
	counts    []float64 // by record; nil without an index
	origin    time.Time // of times that were dates
	timeUnit  string    // "" if it is not known
	timeScale float64   // turns times into timeUnit

	place    []int         // within the step, by record; nil if there is one place
	via      map[int][]int // the records within the step that a record starts
	sections int           // of a step; 0 if there is one place
	cuts     []int         // the records that start a run without a label, ascending
	bad      []int32       // by record, the first needed column without a value
}

// view applies l to t.
func (t *Table) view(l Layout, use purpose) (*view, error) {
	if err := l.Validate(); err != nil {
		return nil, err
	}
	t, err := t.choose(l.Array, use == asTrajectory)
	if err != nil {
		return nil, err
	}
	if use != asSide {
		t = t.upright(l)
	}
	t = t.withPackedTimes()
	v := &view{
		Table: t, layout: l, find: t.finder(), purpose: use, ordered: use == asTrajectory, remarks: slices.Clone(t.notes),
		time: none, index: none, run: none, step: none, section: none, density: none, timeScale: 1, taken: map[int]string{},
	}
	if v.ordered && t.unpaired != nil {
		return nil, t.errorf("%w", t.unpaired)
	}
	// The times are read before the state is sought, which they help to check, and
	// again in case that finds them.
	for _, stage := range []func() error{
		v.selectRecords, v.takeNamed, v.takeRecognised, v.findTime, v.readTimes, v.inferState, v.readTimes, v.convertTimes, v.addRates, v.settleRoles,
		v.checkState, v.convertState, v.findAngles, v.formRates, v.findSections,
	} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return v, nil
}

func (v *view) remark(format string, args ...any) {
	v.remarks = append(v.remarks, fmt.Sprintf(format, args...))
}

func (v *view) selectRecords() error {
	first, last, _ := v.layout.rowRange() // Validate has passed
	switch {
	case v.n == 0:
		return v.errorf("the file has no records")
	case first > v.n:
		return v.errorf("Layout.Rows %s starts past the end; the file has %s", v.layout.Rows, count(v.n, "record"))
	case last > v.n:
		v.remark("Layout.Rows %s goes past the last record, %d", v.layout.Rows, v.n)
		last = v.n
	case last == 0:
		last = v.n
	}
	v.records = sequence(first-1, last)
	return v.atPoint()
}

// settleRoles does what needs the state, the runs and the times.
func (v *view) settleRoles() error {
	if v.index != none {
		v.counts = v.cols[v.index].values
	}
	v.findRun()
	switch {
	case v.passesAllPoints():
		v.placePoints()
	case v.section != none:
		v.place = v.placesOf(&v.cols[v.section])
	}
	v.settleLongitudinal()
	if field := v.find.byKey["bphi"]; len(field) == 1 && len(v.q) == 1 && v.density == none && v.taken[field[0]] != "the state" && len(v.layout.Names) == 0 {
		v.remark("field lines preserve the area weighted by %s; Layout.Density = %q uses it, and otherwise the weight is learned", v.describe(field[0]), v.label(field[0]))
	}
	v.suggestTime()
	v.bad = v.incomplete()
	return nil
}

// takeNamed takes the columns that the Layout names.
func (v *view) takeNamed() error {
	l := v.layout
	var err error
	take := func(flag string, names ...string) []int {
		if err != nil {
			return nil
		}
		cols, e := v.find.all(names)
		if e != nil {
			err = v.errorf("%s: %w", flag, e)
		}
		for _, j := range cols {
			if other := v.taken[j]; other != "" {
				err = v.errorf("%s is named by %s and again by %s; name each column once", v.describe(j), other, flag)
			}
			v.taken[j] = flag
		}
		return cols
	}
	v.q, v.p, v.params = take("Layout.Q", l.Q...), take("Layout.P", l.P...), take("Layout.Params", l.Params...)
	optional := func(flag, name string) []int {
		if name == "" || name == "none" {
			return nil
		}
		return take(flag, name)
	}
	times, runs := optional("Layout.Time", l.Time), optional("Layout.Run", l.Run)
	section := cmp.Or(l.Section, v.Table.section)
	if section == "" && v.isRollout() && v.cols[3].name == "section" { // as Dataset.WriteCSV writes them
		section = "section"
	}
	sections, densities := optional("Layout.Section", section), optional("Layout.Density", l.Density)
	switch {
	case err != nil:
		return err
	case len(v.q) != len(v.p) && v.p != nil:
		return v.errorf("Layout.Q names %s and Layout.P names %d; each position needs one momentum", count(len(v.q), "column"), len(v.p))
	case max(len(times), len(runs), len(sections), len(densities)) > 1:
		return v.errorf("Layout.Time, Layout.Run, Layout.Section and Layout.Density each take one column")
	}
	v.time, v.run, v.section, v.density = append(times, none)[0], append(runs, none)[0], append(sections, none)[0], append(densities, none)[0]
	if v.q == nil {
		v.takeModelNames()
	}
	return nil
}

// takeModelNames takes Layout.Names as the state if the table has them all.
func (v *view) takeModelNames() {
	names := v.layout.Names
	if cols := v.allNamed(names); len(cols) > 0 && len(cols)%2 == 0 {
		v.setState(cols)
	} else if v.layout.Positions {
		v.q = v.allNamed(names[:len(names)/2])
		for _, j := range v.q {
			v.taken[j] = "the state"
		}
	}
}

// allNamed returns the columns with these names if all are there and free.
func (v *view) allNamed(names []string) (cols []int) {
	seen := map[int]bool{}
	for _, name := range names {
		found := v.find.named(name)
		if len(found) == 0 {
			return nil
		}
		j := found[len(found)-1] // a coordinate t follows the time in a rollout
		if len(found) > 1 && !v.isRollout() || v.taken[j] != "" || seen[j] {
			return nil
		}
		cols, seen[j] = append(cols, j), true
	}
	return cols
}

// setState takes cols as q₁…qₙ, p₁…pₙ.
func (v *view) setState(cols []int) {
	v.q, v.p = cols[:len(cols)/2], cols[len(cols)/2:]
	for _, j := range cols {
		v.taken[j] = "the state"
	}
}

func (v *view) state() []int { return slices.Concat(v.q, v.p) }

// measured returns the columns of the state that are in the file.
func (v *view) measured() []int {
	if v.rates {
		return v.q
	}
	return v.state()
}

// isRollout recognises the header that symkern predict writes.
func (v *view) isRollout() bool {
	return len(v.cols) > 3 && v.cols[0].name == "run" && v.cols[1].name == "step" && v.cols[2].name == "t"
}

// takeRecognised gives the columns with headers such as t and run their roles.
func (v *view) takeRecognised() error {
	rank := func(j int) int { // of two time columns, the lower wins
		switch c := &v.cols[j]; {
		case v.isDate(j), v.find.keys[j] == "date" && !c.isText() && isWhole(c.values):
			return 4
		case c.isText():
			return 3
		case c.name == "T" || strings.HasPrefix(v.find.keys[j], "jd"):
			return 2
		}
		return 1
	}
	for j, k := range v.find.keys {
		r := v.roleOf(j)
		switch {
		case v.taken[j] != "" || r == 0 || v.isRollout() && j > 2 && k != "trust":
			continue
		case k == "t" && !v.isRollout() && (v.tracking || v.find.byKey["pt"] != nil):
			continue // MAD's longitudinal coordinate
		case r == roleIndex && !v.cols[j].isText() && !isWhole(v.cols[j].values):
			continue // such as the action I
		case v.cols[j].name == "T" && !v.cols[j].spellsTimes() && !mostlyRises(v.cols[j].values, true), r == roleIndex && !v.tracking && v.isConstant(j):
			r = roleExtra // a kinetic energy, a temperature, a size N
		case (k == "id" || k == "number") && !v.tracking && v.n > 2 && isCounter(v.cols[j].values):
			r = roleIndex
		}
		v.taken[j] = "its header"
		switch {
		case r == roleTime && v.layout.Time == "" && (v.time == none || rank(j) < rank(v.time)):
			v.time = j
		case r == roleIndex && !v.cols[j].isText() && (v.index == none || v.countsSteps(j)):
			v.index = j
		case r == roleRun && v.layout.Run == "" && v.run == none:
			v.run = j
		case r == roleRun && v.layout.Run == "" && v.ordered && !v.isConstant(j):
			if !v.isConstant(v.run) {
				return v.errorf("both %s and %s could tell the runs apart; choose one with Layout.Run", v.describe(v.run), v.describe(j))
			}
			v.run = j
		case r == roleStep:
			v.step = j
		}
	}
	return nil
}

// roleOf returns the role of column j by its header. Some headers have one only
// in their company.
func (v *view) roleOf(j int) role {
	k, has := v.find.keys[j], func(key string) bool { return v.find.byKey[key] != nil }
	switch fieldLines := has("r") && has("z"); {
	case (k == "line" || k == "fieldline") && !isCounter(v.cols[j].values):
		return roleRun
	case k == "period" && (fieldLines || has("line")):
		return roleIndex
	case v.format == horizonsFormat && roles[k] == 0 && !slices.Contains(horizonsState, v.cols[j].name):
		return roleExtra
	case k == "bphi" && fieldLines, (k == "lt" || k == "rg" || k == "rr") && has("jdtdb"), k == "s" && v.tracking:
		return roleExtra
	}
	return roles[k]
}

// countsSteps reports whether the index is the time too, as turns are.
func (v *view) countsSteps(j int) bool { return v.find.keys[j] == "turn" || v.find.keys[j] == "period" }

// isConstant reports whether column j has one value in all the records.
func (v *view) isConstant(j int) bool {
	c := &v.cols[j]
	first := v.records[max(0, slices.IndexFunc(v.records, func(i int) bool { return finite(c.values[i]) || c.text(i) != "" }))]
	return !slices.ContainsFunc(v.records, func(i int) bool {
		return c.values[i] != c.values[first] && finite(c.values[i]) || c.text(i) != c.text(first)
	})
}

// A dimensionError says that the state does not match Layout.Names.
type dimensionError struct {
	want    []string
	columns int
	have    string
}

func (e *dimensionError) Error() string {
	return fmt.Sprintf("the model has %d state columns (%s) and the file has %d (%s); name the model's columns with Layout.Q and Layout.P", len(e.want), list(e.want), e.columns, e.have)
}

// checkState checks the state against the Layout, and its cells for text.
func (v *view) checkState() error {
	l := v.layout
	if n := len(l.Names); n > 0 && n != 2*len(v.q) {
		return v.errorf("%w", &dimensionError{l.Names, 2 * len(v.q), v.describe(v.state()...)})
	}
	if n := len(l.Mass); n > 1 && n != len(v.q) {
		return v.errorf("Layout.Mass has %d values for %s (%s); give one value, or one for each", n, count(len(v.q), "position"), v.describe(v.q...))
	}
	if v.density != none && len(v.q) != 1 {
		return v.errorf("Layout.Density is for a state of two coordinates, and this one has %d (%s); leave it out", len(v.state()), v.describe(v.state()...))
	}
	for _, j := range v.needed() {
		if err := v.checkNumbers(j, v.records); err != nil {
			return err
		}
	}
	return nil
}

// findAngles locates Layout.Angles in the state. A column without a header also
// answers to the name that it is given, such as q1, and any column to the model's.
func (v *view) findAngles() error {
	state, names := v.state(), v.names()
	for _, name := range v.layout.Angles {
		cols, err := v.find.all([]string{name})
		if k := max(slices.Index(names, name), slices.Index(v.layout.Names, name)); err != nil && k >= 0 {
			cols = state[k : k+1]
		} else if err != nil {
			return v.errorf("Layout.Angles: %w", err)
		}
		for _, j := range cols {
			k := slices.Index(state, j)
			if k < 0 {
				return v.errorf("Layout.Angles names %s, which is not in the state (%s)", v.describe(j), v.describe(state...))
			}
			if !slices.Contains(v.angles, k) {
				v.angles, v.periods = append(v.angles, k), append(v.periods, v.periodOf(j))
			}
		}
	}
	return nil
}

// names returns the headers of the state. Columns without one are called q and
// p, or q1…qn and p1…pn.
func (v *view) names() []string {
	n := len(v.q)
	names := make([]string, 2*n)
	seen := map[string]bool{}
	for k, j := range v.state() {
		name := v.cols[j].name
		if name == "" {
			if name = "qp"[k/n : k/n+1]; n > 1 {
				name += strconv.Itoa(k%n + 1)
			}
		}
		if seen[name] {
			name += "_" + strconv.Itoa(j+1)
		}
		names[k], seen[name] = name, true
	}
	return names
}

func (v *view) paramNames() []string {
	var names []string
	for _, j := range v.params {
		names = append(names, v.label(j))
	}
	return names
}

// gather returns the given records and columns, or nil for no columns.
func (v *view) gather(records, cols []int) *mat.Dense {
	if len(cols) == 0 {
		return nil
	}
	data := make([]float64, 0, len(records)*len(cols))
	for _, i := range records {
		for _, j := range cols {
			data = append(data, v.cols[j].values[i])
		}
	}
	return mat.NewDense(len(records), len(cols), data)
}

// states returns the states of the given records, with the masses applied.
func (v *view) states(records []int) (*mat.Dense, error) {
	x, mass := v.gather(records, v.state()), v.layout.Mass
	if len(mass) == 0 {
		return x, nil
	}
	for r, i := range records {
		p := x.RawRowView(r)[len(v.q):]
		for k := range p {
			if p[k] *= mass[k%len(mass)]; !finite(p[k]) {
				return nil, v.cellError(i, v.p[k], "the momentum overflows; use units in which Layout.Mass is smaller")
			}
		}
	}
	return x, nil
}

// needed returns the columns, apart from the time, in which a record needs values.
func (v *view) needed() []int {
	cols := slices.Concat(v.measured(), v.params)
	if v.density != none {
		cols = append(cols, v.density)
	}
	return cols
}

// unused returns the columns that serve no purpose.
func (v *view) unused() []int {
	used := map[int]bool{}
	for _, j := range slices.Concat(v.needed(), v.p, v.dates, []int{v.time, v.index, v.run, v.section}) {
		used[j] = true
	}
	return slices.DeleteFunc(sequence(0, len(v.cols)), func(j int) bool { return used[j] })
}

// incomplete returns for each record the first needed column that has no finite
// value in it, or none.
func (v *view) incomplete() []int32 {
	cols := v.needed()
	if v.ordered && v.time != none {
		cols = append(cols, v.time)
	}
	bad := slices.Repeat([]int32{none}, v.n)
	for _, j := range slices.Backward(cols) {
		values := v.cols[j].values
		if j == v.time {
			values = v.times
		}
		for _, i := range v.records {
			if !finite(values[i]) {
				bad[i] = int32(j)
			}
		}
	}
	return bad
}
