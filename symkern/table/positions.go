package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const rateSuffix = "_rate"

// rateName names the rate of a column. The unit, if any, replaces that of the header.
func rateName(header, unit string) string {
	name, inHeader := cutUnit(header)
	if inHeader == "" || unit == "" {
		return name + rateSuffix
	}
	return fmt.Sprintf("%s%s (%s)", name, rateSuffix, unit)
}

// choosePositions picks the positions among the free columns for Layout.Positions.
func (v *view) choosePositions(free []int) error {
	q, _, _ := matchNames(free, v.find.keys)
	// Beside a column that follows no pattern, one that rises evenly is no grid of starts.
	if v.purpose == asStates && len(free) > 1 && v.n >= fewestOnCurve && v.cols[free[0]].unnamed() && v.time == none && v.layout.Time == "" && isClock(v.cols[free[0]].values) &&
		!slices.ContainsFunc(free[1:], func(j int) bool { x := v.cols[j].values; return v.isConstant(j) || isClock(x) || isStaircase(x) }) {
		v.time, free = free[0], free[1:]
	}
	if free = v.takeClocks(free); len(q) == 0 {
		q = slices.DeleteFunc(slices.Clone(free), func(j int) bool { return !positionKey.MatchString(v.find.keys[j]) })
	}
	if len(q) == 0 {
		q = free
	}
	switch n := len(v.layout.Names); {
	case len(q) == 0:
		return v.errorf("no column is left for the positions among %s; name them with Layout.Q", list(v.Names()))
	case n == len(q) && v.cols[q[0]].unnamed() && !v.motion(q).shape().constrained:
		v.setState(q)
		return nil
	case n == 2*len(q):
		v.q = q
		return nil
	}
	return v.takePositions(q)
}

// plainlyPositions decides whether cols, which no names pair, are positions
// alone. If they are a whole state instead, it may take them for that.
func (v *view) plainlyPositions(cols []int) (positions []int, err error) {
	all := len(cols)
	cols = slices.DeleteFunc(slices.Clone(cols), func(j int) bool { return isAcceleration(v.find.keys[j]) })
	if isPosition := func(j int) bool { return positionKey.MatchString(v.find.keys[j]) }; len(cols) > 2 && v.find.byKey["frame"] != nil && slices.ContainsFunc(cols, isPosition) {
		// Video trackers add the size, brightness and the like of what they follow.
		cols = slices.DeleteFunc(cols, func(j int) bool { return !isCoordinate(v.find.keys[j]) })
	}
	var keys []string
	named := true
	for _, j := range cols {
		k := v.find.keys[j]
		if momentumKey.MatchString(k) || v.cols[j].numbers < min(2, v.n) {
			return nil, nil
		}
		keys, named = append(keys, k), named && positionKey.MatchString(k)
	}
	slices.Sort(keys)
	switch {
	case len(cols) == 0 || v.tracking || len(cols) < all && !named:
		return nil, nil
	case slices.Equal(keys, []string{"r", "z"}):
		if v.find.keys[cols[0]] == "z" {
			slices.Reverse(cols)
		}
		v.setState(cols)
		return nil, nil
	case len(cols) == 2:
		return v.positionsOrState(cols, named)
	case named && len(cols)%2 == 0 && len(cols) <= mostChecked && stem(keys[0]) == stem(keys[len(keys)-1]) && stem(keys[0]) != "q":
		// Solvers call the state y1, y2, … or x1, x2, ….
		if v.pairByData(cols) {
			return nil, nil
		}
	}
	// A column of text without a name may be the momentum, misread.
	alone := len(cols) == 1 && !slices.ContainsFunc(v.cols, func(c column) bool { return c.isText() && c.name == "" && v.cols[cols[0]].name == "" })
	if (named || alone) && v.mayFormRates() && !v.motion(cols).isScattered() {
		return cols, nil
	}
	return nil, nil
}

// mayFormRates reports whether positions are given rates unasked. The rates are
// not the velocities that another model, or a mass, takes.
func (v *view) mayFormRates() bool {
	l := v.layout
	return v.ordered && len(l.Names)+len(l.Mass) == 0 && !l.VariableStep && v.section == none && v.density == none
}

func stem(key string) string { return strings.TrimRight(key, "0123456789") }

// positionsOrState asks the data whether two columns are positions. It takes
// more to overrule names that say so, or the rule that other columns are q and p.
func (v *view) positionsOrState(cols []int, named bool) ([]int, error) {
	if !named && !v.mayFormRates() {
		return nil, nil
	}
	m := v.motion(cols)
	first, off := m.firstOrder(), m.offRate([]int{0}, []int{1})
	if !named {
		if first > illExplained && m.swings() && off > illExplained && m.offRate([]int{1}, []int{0}) > illExplained && (m.shape().constrained || clearly*m.secondOrder() < first) {
			v.remark("a record does not decide the next, as a state would, so the columns are positions; Layout.Q and Layout.P say otherwise")
			return cols, nil
		}
		return nil, nil
	}
	s, reason := m.shape(), ""
	switch {
	case v.density != none || len(v.layout.Names) == 2 && !slices.ContainsFunc(v.layout.Names, func(name string) bool { return momentumKey.MatchString(key(name)) }):
		v.setState(cols)
		return nil, nil
	case len(m.windows(2, 1)) < fewestOnCurve/2:
		return nil, nil
	case off < m.tolerance() && !s.constrained:
		reason = "the second follows the rate of the first"
	// On one closed curve, positions go round much as a state does.
	case (first < m.tolerance() || m.roughness() > illExplained && m.neighboursStay()) && (!s.curve || s.retraced):
		reason = "each record decides the next"
	case !v.mayFormRates(), m.isScattered(), v.find.keys[cols[0]] == "x" && m.roughness() > illExplained && m.secondOrder() > wellExplained && !s.constrained:
		return nil, nil
	default:
		return cols, nil
	}
	v.setState(cols)
	v.remark("%s are taken for a whole state, since %s; Layout.Positions says otherwise", v.describe(cols...), reason)
	return nil, nil
}

// takePositions takes cols for the positions, or one of them if they lie on a curve.
func (v *view) takePositions(cols []int) error {
	moving := slices.DeleteFunc(slices.Clone(cols), v.isConstant)
	if len(moving) > 0 && len(moving) < len(cols) && len(v.records) > 2 {
		v.remark("nothing moves in %s", v.describe(slices.DeleteFunc(slices.Clone(cols), func(j int) bool { return !v.isConstant(j) })...))
		cols = moving
	}
	v.q = cols
	m := v.motion(cols)
	switch s := m.shape(); {
	case !s.constrained:
		if free := m.freeColumns(); !s.curve && len(free) < len(cols) {
			v.q = reorder(cols, free)
			v.remark("%s lie on a surface, so they are %d degrees of freedom, and %s are kept; Layout.Q with Layout.Positions chooses otherwise", v.describe(cols...), len(free), v.describe(v.q...))
		}
	case s.parameter == none:
		return v.errorf("%s lie on a curve, so they are one degree of freedom, but none of them tells all its places apart; add a column with the place along the curve, such as the angle atan2(x − x₀, y₀ − y) about the pivot, and name it in Layout.Q with Layout.Positions, and in Layout.Angles if it goes round; or name them all in Layout.Q to keep them", v.describe(cols...))
	default:
		v.q = cols[s.parameter:][:1]
		v.remark("%s lie on a curve, so they are one degree of freedom, and %s is kept; Layout.Q with Layout.Positions chooses otherwise", v.describe(cols...), v.describe(v.q...))
	}
	return nil
}

// addRates gives positions that have no momenta columns for their rates, which
// formRates fills.
func (v *view) addRates() error {
	if v.p != nil {
		return nil
	}
	switch l := v.layout; {
	case v.purpose == asSide:
		return v.errorf("a state of positions alone needs the record before it, which Table.PairsWith does not have; give whole runs in one file")
	case l.VariableStep || len(l.Mass) > 0 || v.section != none || l.Point == "all":
		return v.errorf("positions alone go with none of Layout.VariableStep, Layout.Mass and Layout.Section; leave that out")
	}
	v.p = v.q // names counts on both halves
	names, t := v.names(), *v.Table
	t.cols, v.p = slices.Clone(t.cols), nil
	for k, j := range v.q {
		rate := column{values: slices.Repeat([]float64{math.NaN()}, v.n)}
		if unit, per := t.cols[j].anyUnit(), v.timeUnit; unit != "" && per != "" {
			rate.unit = unit + "/" + per
		}
		rate.name = rateName(names[k], rate.unit)
		v.p, t.cols = append(v.p, len(t.cols)), append(t.cols, rate)
	}
	v.Table, v.find, v.rates = &t, t.finder(), true
	return nil
}

// formRates sets the rate of each record that is one step after a complete one.
func (v *view) formRates() error {
	if !v.rates {
		return nil
	}
	// A state may take its rate from a record before Layout.Rows.
	whole, p := *v, &Pairs{}
	if !v.ordered && v.points == nil {
		whole.records = sequence(0, v.n)
	}
	whole.remarks, whole.ordered = nil, true
	bad := whole.incomplete()
	links, err := whole.timeLinks(p, whole.linkRuns(p, whole.runs(bad)))
	if err != nil {
		return err
	}
	for _, l := range links {
		if bad[l.from] != none || bad[l.to] != none || v.paramsDiffer(l.from, v, l.to) {
			continue
		}
		for k, j := range v.q {
			move := v.cols[j].values[l.to] - v.cols[j].values[l.from]
			if n := slices.Index(v.angles, k); n >= 0 {
				move = math.Remainder(move, v.periods[n])
			}
			v.cols[v.p[k]].values[l.to] = move / p.Step
		}
	}
	if !v.ordered && !p.Timed {
		v.remark("there are no times and no Layout.Step, so the rates are for a step of 1")
	}
	return nil
}

// lacksRate reports whether record i holds positions with no record before them.
func (v *view) lacksRate(i int) bool {
	return v.rates && slices.ContainsFunc(v.p, func(j int) bool { return !finite(v.cols[j].values[i]) })
}
