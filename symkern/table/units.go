package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// notAUnit matches what else stands in brackets after a name: an index as in
// q[0], an argument as in x(t) or x(n+1), or the dash of a pure number.
var notAUnit = regexp.MustCompile(`^([\d, ]*|-+|a\.u\.|none|[tijkn](\d*|\s*[+-].*))$`)

// cutUnit splits a header such as "x [m]" or "p (kg m/s)" into the name and the
// unit in the brackets that end it, which is "" if there is none.
func cutUnit(header string) (name, unit string) {
	header = strings.TrimSpace(header)
	if !strings.HasSuffix(header, ")") && !strings.HasSuffix(header, "]") {
		return header, ""
	}
	for i, depth := len(header)-1, 0; i >= 0; i-- {
		switch header[i] {
		case ')', ']':
			depth++
		case '(', '[':
			if depth--; depth > 0 {
				continue
			}
			if unit = cleanUnit(header[i+1 : len(header)-1]); unit == "" {
				return header, ""
			}
			return strings.TrimSpace(header[:i]), unit
		}
	}
	return header, ""
}

func unitOf(header string) string {
	_, unit := cutUnit(header)
	return unit
}

// anyUnit returns the unit of c, even if it is only a suffix, as in theta_deg,
// omega_rad_s or x/mm.
func (c *column) anyUnit() string {
	if unit := cmp.Or(c.unit, unitOf(c.name)); unit != "" {
		return unit
	}
	_, suffix := cutSuffix(strings.ToLower(norm.NFKD.String(c.name)))
	suffix = strings.TrimPrefix(strings.TrimLeft(suffix, "_/ "), "in ")
	// After an underscore, a time divides: m_s is a velocity.
	suffix = dividingTime.ReplaceAllString(suffix, "/$2")
	return strings.ReplaceAll(suffix, "_", " ")
}

var dividingTime = regexp.MustCompile(`_(per_)?(s|sec|ms|min|day|yr)$`)

func cleanUnit(text string) string {
	if text = strings.TrimSpace(text); notAUnit.MatchString(text) {
		return ""
	}
	return clip(text)
}

// unitRow reads the line below the header as one unit for each name. It returns
// nil if the line is something else.
func (s *textShape) unitRow(text string) []string {
	for _, cells := range s.headerReadings(text) {
		if len(cells) == 0 || len(cells) > len(s.header) || len(cells) < len(s.header) && s.separator == ' ' || slices.ContainsFunc(cells, func(c string) bool { return !isUnit(c) }) {
			continue
		}
		units := make([]string, len(s.header))
		for j, c := range cells {
			if units[j] = cleanUnit(c); strings.IndexAny(c, "([") == 0 {
				units[j] = unitOf(c)
			}
		}
		return units
	}
	return nil
}

var declaredUnit = regexp.MustCompile(`^# - \{name: '?([^,']+)'?, unit: '?([^,'}]+)`)

// findDeclaredUnits reads the units in the comments of astropy's ECSV.
func (s *textShape) findDeclaredUnits(sample []line) {
	for _, l := range sample[:s.start] {
		if m := declaredUnit.FindStringSubmatch(l.text); m != nil && slices.Contains(s.header, m[1]) {
			s.units = append(s.units, make([]string, len(s.header)-len(s.units))...)
			s.units[slices.Index(s.header, m[1])] = cleanUnit(m[2])
		}
	}
}

// units returns the unit of each state column, or nil if none has one.
func (v *view) units() []string {
	n, mass := len(v.q), v.layout.Mass
	units := make([]string, 2*n)
	for k, j := range v.state() {
		if k >= n && len(mass) > 0 && mass[min(k-n, len(mass)-1)] != 1 {
			continue // The unit of the mass is not known.
		}
		if units[k] = v.cols[j].unit; units[k] == "" {
			units[k] = unitOf(v.cols[j].name)
		}
	}
	if strings.Join(units, "") == "" {
		return nil
	}
	return units
}

// convertState converts the state's columns to the units of the model, which are
// Layout.Units or else in Layout.Names.
func (v *view) convertState() error {
	l, t := v.layout, *v.Table
	if len(l.Names) == 0 {
		return nil
	}
	t.cols = slices.Clone(t.cols)
	for k, j := range v.state() {
		model := column{name: l.Names[k]}
		if len(l.Units) > 0 {
			model.unit = l.Units[k]
		}
		c, want := &t.cols[j], model.anyUnit()
		have := c.anyUnit()
		if v.rates && k >= len(v.q) {
			if have != "" && want != "" { // it is formed from converted positions and times
				c.name, c.unit = model.name, model.unit
			}
			continue
		}
		if have == "" && k < len(v.q) && l.Positions {
			c.unit = want // for the period of an angle
		}
		if have == "" || want == "" || !parseUnit(have).known && !parseUnit(want).known { // as in x (raw)
			continue
		}
		factor, ok := conversion(have, want)
		if !ok {
			return v.errorf("%s is in %s, and the model's %s is in %s; convert the column, or correct its header", v.describe(j), have, clip(model.name), want)
		}
		if factor != 1 {
			v.remark("%s is converted from %s to the model's %s", v.describe(j), have, want)
			c.name, c.unit, c.values = model.name, model.unit, scaled(c.values, factor)
		}
	}
	v.Table = &t
	return nil
}

// convertTimes converts the times to Layout.TimeUnit.
func (v *view) convertTimes() error {
	have, want := v.timeUnit, v.layout.TimeUnit
	if want == "" && v.layout.Positions && len(v.layout.Names) > 0 { // a rate's unit ends with it
		rate := column{name: v.layout.Names[len(v.layout.Names)-1]}
		if n := len(v.layout.Units); n > 0 {
			rate.unit = v.layout.Units[n-1]
		}
		if unit := rate.anyUnit(); strings.Contains(unit, "/") {
			want = unit[strings.LastIndex(unit, "/")+1:]
		}
	}
	if have == "" || want == "" {
		v.compareTimeUnit()
		return nil
	}
	factor, ok := conversion(have, want)
	if !ok {
		return v.errorf("the times are in %s, and the model's are in %s; convert %s, or correct its header", have, want, v.describe(v.time))
	}
	if v.timeUnit = want; factor != 1 {
		v.remark("the times are converted from %s to the model's %s", have, want)
		v.timeScale = factor
	}
	return nil
}

// compareTimeUnit points out velocities per another unit of time than the step's.
func (v *view) compareTimeUnit() {
	if len(v.p) == 0 || v.timeUnit == "" || !v.ordered {
		return
	}
	unit := v.cols[v.p[0]].anyUnit()
	if factor, ok := conversion(v.timeUnit, unit[strings.LastIndex(unit, "/")+1:]); ok && factor != 1 && strings.Contains(unit, "/") {
		v.remark("the step is in %s, but %s is in %s", v.timeUnit, v.describe(v.p[0]), unit)
	}
}

func scaled(x []float64, factor float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = factor * x[i]
	}
	return y
}

// periodOf returns the period of the angle in column j: a whole turn in its
// unit. Without a unit, it is in degrees only if it wraps as they do.
func (v *view) periodOf(j int) float64 {
	unit := v.cols[j].anyUnit()
	if unit == "" && wrapsAt360(v.cols[j].values) {
		unit = "deg"
		v.remark("%s wraps round at 360, so it is taken to be in degrees", v.describe(j))
	}
	factor, ok := conversion("rad", unit)
	if unit == "" || !ok || factor == 1 {
		return 2 * math.Pi
	}
	period := simplest(2*math.Pi*factor, 1e-13*factor)
	v.remark("%s has the period %.10g", v.describe(j), period)
	return period
}

// wrapsAt360 reports whether x fills an interval of 360 that starts at 0 or −180,
// and leaps across most of it.
func wrapsAt360(x []float64) bool {
	lo, hi := bounds(x)
	leaps := 0
	for i, a := range x {
		if i > 0 && math.Abs(a-x[i-1]) > 270 {
			leaps++
		}
	}
	return leaps > 0 && (lo >= 0 && lo < 10 && hi > 350 && hi <= 360 || lo >= -180 && lo < -170 && hi > 170 && hi <= 180)
}
