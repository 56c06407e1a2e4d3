package table

import (
	"fmt"
	"slices"
)

const askForState = "name the positions with Layout.Q and their momenta with Layout.P"

const whyEven = "a symplectic form exists only in an even dimension, and a system such as a rigid body's three angular momenta is a Poisson system, with a conserved Casimir"

// inferState finds the state, and time columns without a familiar header,
// among the columns that are still free.
func (v *view) inferState() error {
	var free []int
	for j := range v.cols {
		// A column with a coordinate's name stays in, so that its faults show.
		if c := &v.cols[j]; v.taken[j] == "" && (c.numbers > 0 && !c.isText() || isFamiliar(v.find.keys[j])) {
			free = append(free, j)
		}
	}
	if v.q != nil {
		v.takeClocks(free)
		return nil
	}
	if v.layout.Positions {
		return v.choosePositions(free)
	}
	if v.isRollout() && len(free) > 0 && len(free)%2 == 0 {
		if q, _, _ := matchNames(free, v.find.keys); len(q) == 0 || slices.Equal(q, free[:len(q)]) && 2*len(q) == len(free) {
			v.setState(free)
			return nil
		}
	}
	q, p, rest := matchNames(free, v.find.keys)
	if len(q) == 0 {
		return v.inferByOrder(free)
	}
	// Names such as x, y, u, v pair only in part.
	if slices.ContainsFunc(rest, func(j int) bool { return isCoordinate(v.find.keys[j]) }) &&
		v.mayPairByData(free) && v.pairByData(free) {
		return nil
	}
	for _, j := range rest {
		if k := v.find.keys[j]; positionKey.MatchString(k) {
			return v.errorf("%s has no momentum beside it; add that column, or %s", v.describe(j), askForState)
		} else if momentumKey.MatchString(k) {
			return v.errorf("%s has no position beside it; add that column, or %s", v.describe(j), askForState)
		}
	}
	v.q, v.p = q, p
	v.takeClocks(rest)
	v.dropIdlePlanes()
	return nil
}

// mayPairByData reports whether the names of cols leave room for a state in any order.
func (v *view) mayPairByData(cols []int) bool {
	return slices.ContainsFunc(cols, func(j int) bool { return !isCoordinate(v.find.keys[j]) }) &&
		!slices.ContainsFunc(cols, func(j int) bool { return isAcceleration(v.find.keys[j]) })
}

// takeClocks gives roles to the columns among cols that count or time the
// records of a trajectory, and returns the others.
func (v *view) takeClocks(cols []int) (rest []int) {
	// A grid of states rises in even steps too.
	if v.purpose == asSide || v.purpose == asStates && v.q == nil && len(cols) == len(v.layout.Names) {
		return cols
	}
	for n, j := range cols {
		c := &v.cols[j]
		inner := n > 2 && n < len(cols)-1
		// Beside a known time column, only a counter is set aside.
		if inner || isCoordinate(v.find.keys[j]) || !isClock(c.values) || v.time != none && j > 0 && !isCounter(c.values) {
			rest = append(rest, j)
			continue
		}
		switch {
		case isCounter(c.values) || isIndex(c.values) && c.name == "":
			if v.index == none {
				v.index = j
			}
		case v.layout.Time != "":
		case v.time == none && (c.unnamed() || v.q == nil):
			v.time = j
			v.remark("%s rises in even steps, so it is taken for the time", v.describe(j))
		}
		if n := len(rest); n > 0 && rest[n-1] == j-1 && v.layout.Run == "" && v.run == none && v.cols[j-1].unnamed() && isLabels(v.cols[j-1].values) {
			v.run, rest = j-1, rest[:n-1]
		}
	}
	return rest
}

// inferByOrder takes columns whose names say nothing as q₁…qₙ, p₁…pₙ.
func (v *view) inferByOrder(free []int) error {
	all := free
	free = v.takeClocks(free)
	// Beside an array of whole states, those with one value a record are extras.
	if wide := slices.DeleteFunc(slices.Clone(free), func(j int) bool { return v.cols[j].name != "" }); v.arrays != nil && len(wide) > 1 {
		free = wide
	}
	if len(free) == len(all) && len(free) > 1 && len(free) != len(v.layout.Names) && !isCoordinate(v.find.keys[free[0]]) {
		first, odd := v.cols[free[0]].values, len(free)%2 == 1
		switch {
		case v.n > 2 && isCounter(first) && (odd || len(free) > 2):
			v.index, free = free[0], free[1:]
		case v.time != none || v.layout.Time != "" || v.n < 4 || !mostlyRises(first, false):
		case odd:
			v.time, free = free[0], free[1:]
			v.remark("%s rises, so it is taken for the time", v.describe(v.time))
		case v.ordered && len(free) == 4 && v.n >= 20:
			return v.errorf("%s keeps rising, so it may be the time; if it is, give Layout.Time = %q, and in any case %s", v.describe(free[0]), v.label(free[0]), askForState)
		}
	}
	// One column too many may number the runs.
	if k := slices.IndexFunc(free, func(j int) bool {
		x := v.cols[j].values
		return v.cols[j].unnamed() && isLabels(x) && isStaircase(x)
	}); k >= 0 && len(free)%2 == 1 && len(free) > 1 && v.ordered && v.run == none && v.layout.Run == "" {
		v.run, free = free[k], slices.Delete(slices.Clone(free), k, k+1)
		v.remark("%s rises in long flat treads, so it is taken for the run; Layout.Params makes it a parameter", v.describe(v.run))
	}
	for _, j := range free[:min(2, len(free))] {
		if v.ordered && len(free)%2 == 0 && !isCoordinate(v.find.keys[j]) && isStaircase(v.cols[j].values) {
			return v.errorf("%s looks like a time or a run number; if it is, give Layout.Time = %q or Layout.Run = %[2]q, and in any case %s", v.describe(j), v.label(j), askForState)
		}
	}
	for j := 0; j < len(v.cols) && len(free) == 1; j++ {
		if c := &v.cols[j]; c.isText() && len(c.texts) > 1 && !slices.ContainsFunc(c.texts, func(s string) bool { return !isCoordinate(key(s)) }) {
			return v.errorf("%s names the coordinates (%s), but each row must be a whole state; give each a column, as pivot does in pandas", v.describe(j), list(c.texts))
		}
	}
	switch positions, err := v.plainlyPositions(free); {
	case err != nil || v.q != nil:
		return err
	case positions != nil:
		return v.takePositions(positions)
	}
	if v.mayPairByData(free) && v.pairByData(free) {
		return nil
	}
	if err := v.checkOrder(free, len(free) < len(all)); err != nil {
		return err
	}
	if len(free) == 2 && momentumKey.MatchString(v.find.keys[free[0]]) {
		free = []int{free[1], free[0]}
	}
	v.setState(free)
	v.guessed = v.cols[free[0]].unnamed() && len(free) > 2
	if v.lines == nil && len(free) > 4*v.n && v.ordered {
		v.remark("the array has more columns than rows; if it is (state, time), save its transpose")
	}
	v.dropIdlePlanes()
	return nil
}

// checkOrder returns an error unless cols can be taken for a state in their
// order. timed says that a column was set aside because it looks like a time.
func (v *view) checkOrder(cols []int, timed bool) error {
	var named, positions, momenta, accelerations int
	for _, j := range cols {
		switch k := v.find.keys[j]; {
		case positionKey.MatchString(k):
			positions++
		case momentumKey.MatchString(k):
			momenta++
		case isAcceleration(k):
			accelerations++
		}
		if !v.cols[j].unnamed() {
			named++
		}
	}
	n, have, aside := len(cols), v.describe(cols...), ""
	if j := max(v.time, v.index); timed && j != none {
		aside = fmt.Sprintf(" (%s looks like a time or an index)", v.describe(j))
	}
	switch {
	case n < 2 && len(v.cols) > 4 && v.cols[0].isText() && v.cols[0].name == "" && v.cols[1].isText():
		return v.errorf("this is text rather than a table of numbers; each row must be one state")
	case n == 0:
		return v.errorf("no column is left for the state among %s%s; %s", list(v.Names()), aside, askForState)
	case accelerations > 0 && positions+momenta == 0:
		return v.errorf("the columns hold accelerations (%s), but a state needs positions and their momenta or velocities; record those, or %s", have, askForState)
	case positions == n && v.tracking:
		return v.errorf("the table has positions alone (%s), and the momenta are missing; write the table again with the columns px and py", have)
	case positions > 0 && positions+accelerations == n:
		return v.errorf("the file has positions alone (%s), and their momenta or velocities are missing; give Layout.Positions to learn from positions alone or, if the momenta are among these, %s", have, askForState)
	case n%2 == 1 && n > 1 && (momenta == n || positions == 0 && named == n):
		return v.errorf("there is an odd number of coordinates, %d (%s)%s, which is not supported: %s. If these are positions alone, give Layout.Positions; if some are no part of the state, %s", n, have, aside, whyEven, askForState)
	case momenta == n:
		return v.errorf("the file has momenta or velocities alone (%s), and their positions are missing; add those columns or, if they are among these, %s", have, askForState)
	case n == 1:
		return v.errorf("the only column of values is %s%s, but a state needs a position and its momentum or velocity; add the missing column, give Layout.Positions, or %s", have, aside, askForState)
	case n%2 == 1:
		return v.errorf("there is an odd number of state columns, %d (%s)%s, which is not supported: %s. If these are positions alone, give Layout.Positions; otherwise %s, and a time, run or parameter column with Layout.Time, Layout.Run or Layout.Params", n, have, aside, whyEven, askForState)
	case named > 0 && n > 2:
		return v.errorf("the header does not say which of %s are positions and which are momenta; %s, for example Layout.Q = %s and Layout.P = %s; or give Layout.Positions if there are no momenta", have, askForState, v.columnList(cols[:n/2]), v.columnList(cols[n/2:]))
	}
	return nil
}

// columnList writes cols as a value of Layout.Q or Layout.P.
func (v *view) columnList(cols []int) string {
	if n := len(cols); n > 3 && cols[n-1]-cols[0] == n-1 {
		return fmt.Sprintf(`[]string{"%d:%d"}`, cols[0]+1, cols[n-1]+1)
	}
	numbers := make([]string, len(cols))
	for k, j := range cols {
		numbers[k] = fmt.Sprint(j + 1)
	}
	return fmt.Sprintf("%#v", numbers)
}

// dropIdlePlanes leaves out of a tracking table the planes in which nothing
// happens: MAD writes all three even for tracking in 4-D, where PT is constant
// and T acts on nothing. Other files keep their constant columns.
func (v *view) dropIdlePlanes() {
	if len(v.records) < 2 {
		return
	}
	var q, p, idle []int
	for k := range v.q {
		if v.isConstant(v.p[k]) && (isDeviation(v.find.keys[v.p[k]]) && (v.tracking || v.find.keys[v.p[k]] == "pt") || v.isConstant(v.q[k])) {
			idle = append(idle, v.q[k], v.p[k])
		} else {
			q, p = append(q, v.q[k]), append(p, v.p[k])
		}
	}
	switch {
	case idle == nil || q == nil:
	case v.tracking:
		v.q, v.p = q, p
		v.remark("%s are left out because the momentum never changes; name them in Layout.Q and Layout.P to keep them", v.describe(idle...))
	case v.ordered:
		v.remark("nothing moves in %s; Layout.Q and Layout.P can leave them out", v.describe(idle...))
	}
}
