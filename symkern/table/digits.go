package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Loggers write times as numbers that do not count evenly: 20240131, 235959 or
// both in one, or a column for each part.

// withPackedTimes returns t with such numbers spelled as dates and times of day.
func (t *Table) withPackedTimes() *Table {
	u := t
	for j := 0; j < min(len(t.cols), mostChecked) && t.n > 1; j++ {
		c, k := &t.cols[j], key(t.cols[j].name)
		declared := packedName.MatchString(c.name)
		if c.numbers < t.n || c.timed || !declared && (c.anyUnit() != "" || k != "" && roles[k] != roleTime && !timeLike.MatchString(k)) {
			continue
		}
		for _, p := range packings {
			// The header or the company of a column may show it, and else its steps must become more even.
			expected := declared || p.shown == time.DateOnly && (strings.HasPrefix(k, "dat") || t.isTimeOfDay(j+1)) ||
				p.layout == "150405" && j > 0 && u.isDate(j-1) || len(p.layout) > 10
			if spelled, ok := p.unpack(c, expected); ok {
				if u == t {
					u = new(*t)
					u.cols = slices.Clone(t.cols)
				}
				u.cols[j] = spelled
				break
			}
		}
	}
	return u
}

var packedName = regexp.MustCompile(`(?i)mmdd|hhmm|mmss`)

// A packing is a way to write a time as one number.
type packing struct {
	layout, shown string
	least         float64 // of the greatest number
	per           float64 // numbers to a unit of the last digit of layout
}

var (
	timeOfDay = packing{"150405", "15:04:05.999999", 1e4, 1}
	packings  = []packing{
		{"20060102", time.DateOnly, 19e6, 1}, {"2006010215", time.DateTime, 19e8, 1}, {"200601021504", time.DateTime, 19e10, 1},
		{"20060102150405", time.DateTime + ".999999", 19e12, 1}, timeOfDay, {"150405", timeOfDay.shown, 1e6, 1000},
		{"0405", "04:05.999999", 100, 1}, // or hours and minutes, as shortTimes decides
	}
)

func (t *Table) isTimeOfDay(j int) bool {
	if j >= len(t.cols) {
		return false
	} else if c := &t.cols[j]; c.isText() {
		return strings.Contains(c.texts[0], ":")
	}
	return slices.ContainsFunc(packings[4:], func(p packing) bool { _, ok := p.unpack(&t.cols[j], p == timeOfDay); return ok })
}

// unpack spells the numbers of c as times, if they all are, and it is expected or
// makes more steps the same.
func (p packing) unpack(c *column, expected bool) (spelled column, ok bool) {
	if lo, hi := bounds(c.values); lo < 0 || hi < p.least || hi >= p.per*math.Pow10(len(p.layout)) {
		return spelled, false
	}
	var times []time.Time
	for _, x := range c.values {
		digits := strconv.FormatFloat(x/p.per, 'f', -1, 64)
		whole, _, _ := strings.Cut(digits, ".")
		at, err := time.Parse(p.layout, strings.Repeat("0", max(0, len(p.layout)-len(whole)))+digits)
		if err != nil || len(p.layout) > 6 && (at.Year() < 1900 || at.Year() > 2100) {
			return spelled, false
		}
		times = append(times, at)
	}
	seconds := make([]float64, len(times))
	for i := 1; i < len(times); i++ {
		step := times[i].Sub(times[i-1]).Seconds()
		if p.layout == timeOfDay.layout {
			step = math.Remainder(step, 86400) // past midnight
		}
		seconds[i] = seconds[i-1] + step
	}
	if !expected && (offSteps(seconds) >= offSteps(c.values) || !isClock(seconds)) {
		return spelled, false
	}
	for _, at := range times {
		spelled.addText(at.Format(p.shown))
	}
	spelled.name, spelled.vague = c.name, c.vague
	return spelled, true
}

// offSteps counts the steps of x that are not about the typical one.
func offSteps(x []float64) (n int) {
	step := typicalStep(x)
	for i := 1; i < len(x); i++ {
		if math.Abs(x[i]-x[i-1]-step) > step/2 {
			n++
		}
	}
	return n
}

// timeParts are the keys of the parts of a time, from the year to the nanosecond, and their bounds.
var timeParts = []struct {
	keys  string
	bound float64
}{
	{"year yr yyyy", 1e4}, {"month mon", 13}, {"day dd doy dayofyear", 367}, {"hour hours hr hh", 24}, {"minute minutes min", 60},
	{"second seconds sec secs ss", 61}, {"millisecond ms msec millis", 1e3}, {"microsecond us usec", 1e6}, {"nanosecond nanosec nsec nsecs ns", 1e9},
}

// partColumns returns the columns that hold parts of a time, and the values of each part or nil.
func (v *view) partColumns() (cols []int, parts [][]float64) {
	parts = make([][]float64, len(timeParts))
	// MATLAB's clock and datevec give the first six without names.
	lo, hi := bounds(v.cols[0].values)
	vector := len(v.cols) > 6 && v.cols[0].unnamed() && lo >= 1900 && hi <= 2100 && isWhole(v.cols[0].values)
	for n, part := range timeParts {
		keys := strings.Fields(part.keys)
		j := slices.IndexFunc(v.find.keys, func(k string) bool {
			_, last, _ := strings.Cut(k, "stamp") // as in ROS's header.stamp.sec
			return slices.Contains(keys, cmp.Or(last, k))
		})
		if vector && n < 6 {
			j = n
		} else if j < 0 {
			continue
		}
		c := &v.cols[j]
		if lo, hi := bounds(c.values); c.numbers < v.n || c.timed || strings.HasPrefix(v.taken[j], "Layout") || lo < 0 || hi >= 1e10 ||
			cols != nil && (hi >= part.bound || !isWhole(v.cols[cols[len(cols)-1]].values)) {
			return nil, nil
		}
		cols, parts[n] = append(cols, j), c.values
	}
	return cols, parts
}

// joinTimeParts makes one time of columns such as hour, minute and second, or sec and
// nanosec, or of a date or a time of day and the finer parts beside it.
func (v *view) joinTimeParts() {
	cols, parts := v.partColumns()
	if cols == nil || v.layout.Time != "" {
		return
	}
	const hour, millisecond = 3, 6
	base, coarsest := timeline{date: none}, slices.IndexFunc(parts, func(x []float64) bool { return x != nil })
	j := slices.IndexFunc(sequence(0, len(v.cols)), func(j int) bool {
		return coarsest >= millisecond && v.cols[j].isText() && v.isTimeOfDay(j) || coarsest >= hour && coarsest < millisecond && v.isDate(j)
	})
	if j >= 0 {
		var err error
		if base, err = v.textTimes(j); err != nil || offSteps(base.values) == 0 && typicalStep(base.values) > 0 {
			return
		}
		cols = slices.DeleteFunc(slices.Concat([]int{base.date, j}, cols), func(j int) bool { return j == none })
	}
	if len(cols) < 2 || v.time != none && !slices.Contains(cols, v.time) && !v.isDate(v.time) {
		return
	}
	var origin time.Time
	times := make([]float64, v.n)
	for i := range times {
		x := [...]float64{2000, 1, 1, 0, 0, 0, 0, 0, 0}
		for n, values := range parts {
			if values != nil {
				x[n] = values[i]
			}
		}
		at := time.Date(int(x[0]), time.Month(x[1]), 0, 0, 0, 0, 0, time.UTC).Add(time.Duration(86400*x[2]+3600*x[3]+60*x[4]) * time.Second)
		if j >= 0 {
			if !finite(base.values[i]) {
				return
			}
			at = base.origin.Add(time.Duration(base.values[i]+3600*x[3]+60*x[4]) * time.Second)
		}
		if at = at.Add(time.Duration(math.Round(1e9*x[5]) + 1e6*x[6] + 1e3*x[7])).Add(time.Duration(x[8])); i == 0 {
			origin = at
		}
		times[i] = at.Sub(origin).Seconds()
	}
	// Seconds that run on past midnight need no date.
	last := cols[len(cols)-1]
	if !isClock(times) || len(cols) == 2 && j >= 0 && offSteps(times) >= offSteps(v.cols[last].values) {
		return
	}
	for _, j := range cols {
		v.taken[j] = "the time"
	}
	v.time, v.dates, v.times, v.timeUnit, v.origin = last, cols[:len(cols)-1], times, "s", origin
	v.remark("%s are the parts of one time, which is in seconds from the first record", v.describe(cols...))
}
