package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// timeLike matches the keys of headers that may name a time, beyond those in roles.
var timeLike = regexp.MustCompile(`time|date|datum|stamp|clock|epoch|elapsed|zeit|secs|second|unix|hhmm|mmss|mmdd|^(index|t\d+|ts|tt|tau|utc|tdb|m?jd.*|when|ms|millis|micros|days?|years?|hours?|minutes?|t(sec|span|eval|out|vals?))$`)

// findTime looks for the time under a header that is not a usual one. The values
// must show it: they are dates, or rise in even steps.
func (v *view) findTime() error {
	if v.joinTimeParts(); v.layout.Time != "" || v.time != none && !v.isDate(v.time) || v.index != none && v.countsSteps(v.index) {
		return nil
	}
	if v.find.byKey["month"] != nil || v.find.byKey["minute"] != nil && v.find.byKey["second"] != nil {
		return nil // each column has only a part of a time that is uneven
	}
	// Numbers that rise evenly may be the time in the velocities' unit, as dates are not.
	numeric := sync.OnceValue(func() bool {
		return slices.ContainsFunc(sequence(0, min(3, len(v.cols))), func(j int) bool {
			c := &v.cols[j]
			return v.taken[j] == "" && !c.timed && !isCoordinate(v.find.keys[j]) && !isIndex(c.values) && isClock(c.values)
		})
	})
	for j := range v.cols {
		c, k := &v.cols[j], v.find.keys[j]
		if v.taken[j] != "" || isCoordinate(k) || v.find.byKey["p"+k] != nil && k != "" || v.purpose == asSide || !c.timed && !c.isText() && !timeLike.MatchString(k) {
			continue
		}
		x := c.values
		if c.isText() {
			if _, ok := (convention{}).parse(c.texts[0]); !ok && !dayOrMonth.MatchString(c.texts[0]) || numeric() {
				continue
			}
			times, err := v.textTimes(j)
			if err != nil {
				continue
			}
			x = times.values
		}
		first, _ := v.runOf(0)
		second, _ := v.runOf(min(1, v.n-1))
		interleaved := first != second && isStaircase(x)
		if step := typicalStep(x); (isClock(x) || interleaved) && (v.layout.Step == 0 || math.Abs(step-v.layout.Step) < 0.1*step) {
			v.time, v.taken[j] = j, "the time"
			break
		}
	}
	return nil
}

// isDate reports whether column j holds dates without a time of day.
func (t *Table) isDate(j int) bool {
	c := &t.cols[j]
	return c.isText() && !slices.ContainsFunc(c.texts[:min(2, len(c.texts))], func(s string) bool {
		m, ok := convention{}.parse(s)
		if !ok {
			m, ok = convention{monthFirst: true}.parse(s)
		}
		return !ok || m.clocked
	})
}

// typicalStep returns the median rise between the first values of x, or 0.
func typicalStep(x []float64) float64 {
	var rises []float64
	for i := 1; i < len(x) && len(rises) < mostSamples; i++ {
		if d := x[i] - x[i-1]; d > 0 {
			rises = append(rises, d)
		}
	}
	return quantile(rises, 0.5)
}

// spellsTimes reports whether c is text that looks like dates or durations.
func (c *column) spellsTimes() bool {
	return c.isText() && strings.ContainsAny(c.texts[0], "0123456789") && strings.ContainsAny(c.texts[0], ":/-")
}

// suggestTime points at an unused column that looks like a time.
func (v *view) suggestTime() {
	if !v.ordered || v.time != none || v.layout.Time != "" || v.layout.Step != 0 || v.index != none && v.countsSteps(v.index) {
		return
	}
	for _, j := range v.unused() {
		c := &v.cols[j]
		if v.isConstant(j) {
			continue
		}
		if c.spellsTimes() || c.timed || timeLike.MatchString(v.find.keys[j]) || v.n > 3 && mostlyRises(c.values, false) && !isCounter(c.values) {
			v.remark("%s looks like a time, but the step is taken to be 1; if it is the time, give Layout.Time = %q", v.describe(j), clip(v.label(j)))
			return
		}
	}
}

// readTimes sets v.times. Dates and times of day become seconds from the first.
func (v *view) readTimes() error {
	if v.time == none || v.times != nil {
		return nil
	}
	c := &v.cols[v.time]
	switch k := v.find.keys[v.time]; {
	case c.isText() && v.ordered && v.layout.Time == "" && len(c.texts) == 1:
		v.time = none // the date of the recording
		return nil
	case c.isText():
		times, err := v.textTimes(v.time)
		if err != nil {
			return err
		}
		c = &times.column
		if v.remarks = append(v.remarks, times.notes...); times.date != none {
			v.dates = []int{times.date}
		}
	case c.timed:
	default:
		if v.times, v.timeUnit = c.values, c.anyUnit(); v.timeUnit == "" && strings.Contains(k, "jd") {
			v.timeUnit = "d"
		}
		if unit := unixUnit(v.times[v.records[0]]); unit != "" && v.timeUnit == "" && (unit != "s" && isWhole(v.times) || strings.Contains(k, "stamp")) {
			v.timeUnit = unit
			v.remark("%s counts from 1970, and the step is in its unit, %s", v.describe(v.time), unit)
		}
		if v.isSerialDate() {
			v.readSerialDates()
		}
		return v.checkNumbers(v.time, v.records)
	}
	if v.times, v.timeUnit, v.origin = c.values, "s", c.origin; !c.origin.IsZero() {
		v.remark("the times are in seconds from the first record")
	} else {
		v.remark("the times are in seconds")
	}
	return nil
}

// unixUnit returns the unit in which x is a Unix time of this century, or "".
func unixUnit(x float64) string {
	for _, unit := range []string{"s", "ms", "us", "ns"} {
		if x > 9e8 && x < 4e9 {
			return unit
		}
		x /= 1000
	}
	return ""
}

// isSerialDate recognises a spreadsheet's or MATLAB's count of days, from 1970 to
// 2100, by a short step that is a round number in seconds and not in days.
func (v *view) isSerialDate() bool {
	const sheet1970, matlab1970, span = 25569, 719529, 130 * 365
	first, step := v.times[v.records[0]], typicalStep(v.times)
	ofDay := first >= 0 && first < 1 && v.find.byKey["date"] != nil && v.find.keys[v.time] != "date"
	lapse := v.letters != nil && first >= 0 && first < 1 // pandas writes durations to a sheet as plain days
	if v.timeUnit != "" || step == 0 || !(ofDay || lapse || first > sheet1970 && first < sheet1970+span || first > matlab1970 && first < matlab1970+span) {
		return false
	}
	isRound := func(x float64) bool {
		digits := x / math.Pow10(int(math.Floor(math.Log10(x)))-1)
		return math.Abs(digits-math.Round(digits)) < 1e-3*digits
	}
	if strings.Contains(v.find.keys[v.time], "date") {
		return step < 0.5 && !(isRound(step) && step > 1e-3)
	}
	if lapse && !ofDay {
		return step < 1e-3 && !isRound(step) && !isRound(1/step) && isRound(step*86400)
	}
	return step < 1e-3 && !isRound(step) && (isRound(step*86400) || step < 1e-5)
}

func (v *view) readSerialDates() {
	days, first := v.times, v.times[v.records[0]]
	var links []link
	for i := 1; i < v.n; i++ {
		if finite(days[i] - days[i-1]) {
			links = append(links, link{i - 1, i})
		}
	}
	decimals := max(0, int(-math.Log10(2*86400*newResolution(days, links).at(first))))
	v.times = make([]float64, v.n)
	for i, day := range days {
		v.times[i] = roundTo((day-first)*86400, decimals)
	}
	v.timeUnit, v.origin = "s", time.Unix(int64(first*86400), int64(math.Mod(first*86400, 1)*1e9)).Round(time.Duration(math.Pow10(9-decimals)))
	v.remark("%s counts days as a spreadsheet does; the times are in seconds from the first record", v.describe(v.time))
}

// A timeline is a column of text as seconds.
type timeline struct {
	column
	date  int // the column with the dates of its times of day, or none
	notes []string
}

// textTimes reads column j as times, with the dates beside it if it has none.
func (v *view) textTimes(j int) (timeline, error) {
	c := &v.cols[j]
	rule, notes := v.shortTimes(c)
	// 01/02/2024 has two readings. The one in which the steps are even is right.
	a, errA := v.parseTimes(j, rule)
	rule.monthFirst = true
	b, errB := a, errA
	dates := j
	if a.date != none {
		dates = a.date
	}
	if dayOrMonth.MatchString(v.cols[dates].texts[0]) {
		b, errB = v.parseTimes(j, rule)
	}
	switch {
	case errA != nil && errB != nil:
		return a, errA
	case errA != nil:
		a = b
	case errB == nil && !slices.EqualFunc(a.values, b.values, func(x, y float64) bool { return x == y || !finite(x) }):
		unevenA, unevenB := unevenSteps(a.values), unevenSteps(b.values)
		if unevenA == unevenB {
			return a, v.cellError(v.records[0], dates, "dates such as this may have the day or the month first; write them as 2024-01-31")
		} else if unevenB < unevenA {
			a = b
		}
	}
	a.notes = notes
	return a, nil
}

// shortTimes decides whether a time such as 12:30 has hours or seconds, and says so
// if nothing but its start does.
func (v *view) shortTimes(c *column) (rule convention, notes []string) {
	name := strings.ToLower(c.name + c.unit)
	switch {
	case strings.Count(c.texts[0], ":") != 1 || strings.Trim(c.texts[0], "0123456789:") != "" || strings.Contains(name, "h:") || strings.Contains(name, "hhmm") && !strings.Contains(name, "ss"):
	case strings.Contains(name, ":s") || strings.Contains(name, "mmss") || strings.Contains(name, "sec") || slices.ContainsFunc(c.texts, func(s string) bool {
		lead, _, _ := strings.Cut(s, ":")
		return whole(lead) > 24 || strings.ContainsAny(s, ".,")
	}):
		rule.minutes = true
	case v.layout.Step != 0:
		rule.minutes = v.layout.Step < 60
	default:
		rule.minutes = strings.Trim(c.texts[0], "0:") == "" // as a stopwatch starts
		unit := map[bool]string{true: "minutes and seconds", false: "hours and minutes"}[rule.minutes]
		notes = append(notes, "times such as "+clip(c.texts[len(c.texts)-1])+" are taken for "+unit+"; (mm:ss) or (hh:mm) in the header says otherwise")
	}
	return rule, notes
}

var dayOrMonth = regexp.MustCompile(`^\D*\d\d?[-/]\d\d?[-/]\d\d`)

// unevenSteps returns how far the steps of x differ from the typical one, in all.
func unevenSteps(x []float64) (sum float64) {
	step := typicalStep(x)
	for i := 1; i < len(x); i++ {
		if d := math.Abs(x[i] - x[i-1] - step); finite(d) {
			sum += d
		}
	}
	return sum
}

// parseTimes reads column j by one convention.
func (v *view) parseTimes(j int, rule convention) (timeline, error) {
	c, line := &v.cols[j], timeline{date: none}
	if m, ok := rule.parse(c.texts[0]); ok && !m.dated {
		line.date = slices.IndexFunc(sequence(0, len(v.cols)), v.isDate)
	}
	var first, day moment
	var lastDate string
	wraps, last, step := 0.0, math.NaN(), 0.0
	for i := range v.n {
		s := c.text(i)
		if line.values = append(line.values, math.NaN()); s == "" {
			continue
		}
		m, ok := rule.parse(s)
		at := j
		if line.date != none && ok {
			if d := v.cols[line.date].text(i); d != lastDate && d != "" {
				day, ok = rule.parse(d)
				lastDate, at = d, line.date
			}
			m.day, m.dated = m.day+day.day, true
		}
		if _, used := slices.BinarySearch(v.records, i); !ok && used {
			return line, v.cellError(i, at, "%q is neither a number nor a time like 2024-01-31 12:00:00.5; correct it, or give Layout.Time another column, or none", clip(v.cols[at].text(i)))
		} else if !ok {
			continue
		}
		if math.IsNaN(last) && (m.dated || m.period == 86400 && m.seconds >= 3600) {
			first, line.origin = m, time.Unix(m.day*86400+m.seconds, int64(m.nanos))
		}
		t := m.since(first)
		// A clock without a date passes midnight, or the full hour.
		if over := t + m.period - last; !m.dated && t < last && over > 0 && over <= leap*step {
			wraps += m.period
		} else if t < last {
			wraps = 0
		} else if t > last {
			step = t - last
		}
		if line.values[i], last = t+wraps, t; math.Abs(t) > 1e-6 {
			line.values[i] = roundTo(t+wraps, 12-int(max(3, math.Log10(math.Abs(t)))))
		}
	}
	return line, nil
}
