package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A moment is a time that was written as text.
type moment struct {
	day     int64 // from 1970; 0 without a date
	seconds int64
	nanos   float64
	dated   bool
	clocked bool    // it has a time of day or a duration
	period  float64 // after which a clock without a date starts again, or 0
}

// since returns the seconds from first to m.
func (m moment) since(first moment) float64 {
	return float64((m.day-first.day)*86400+m.seconds-first.seconds) + (m.nanos-first.nanos)/1e9
}

// A convention settles what a single cell leaves open.
type convention struct {
	monthFirst bool // in 01/02/2024
	minutes    bool // 12:30 is minutes and seconds
}

const (
	monthWord = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	datePart  = `(\d{1,4}|` + monthWord + `)[-/. ] ?(\d{1,2}|` + monthWord + `)(?:[-/. ]|, |\. )(\d{1,4})`
)

var (
	ornament  = regexp.MustCompile(`^(a\.d\. |(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)|\[[a-z_/+-]+\]$| [a-z]+/[a-z_/]+$| \(~.*\)$`)
	ctime     = regexp.MustCompile(`^(` + monthWord + `) +(\d+) (\d+:\S+(?: [a-z]+)?) (\d{4})$`)
	compact   = regexp.MustCompile(`^(\d{4})-?(\d\d)-?(\d\d)[t_ -](\d\d)[-:._]?(\d\d)[-:._]?(\d\d)`)
	dayOfYear = regexp.MustCompile(`^(\d{4})[:-](\d{3})(?:[:t ]|$)`)
	date      = regexp.MustCompile(`^` + datePart + `(?:,? +|[t_:]|$)`)
	dayCount  = regexp.MustCompile(`^(-?\d+) ?(?:days?,?|d) +\+?(\d+:.*)`)
	clockTime = regexp.MustCompile(`^(-?)(\d{1,9}):(\d\d)(?::(\d\d))?([.,]\d+|:\d{3,})? ?([ap]m)? ?(?:[a-z]{1,4})? ?(?:([-+]\d\d):?(\d\d)?)?(?: [a-z]{1,4})?$`)
	amount    = regexp.MustCompile(`^(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?([a-zμµ]+)[ ,]*`)
)

// parse reads a date, a time of day, both, or a duration.
func (c convention) parse(s string) (m moment, ok bool) {
	if len(s) > 80 {
		return m, false
	}
	if at, err := time.Parse(time.RFC3339, strings.Replace(s, " ", "T", 1)); err == nil {
		return moment{seconds: at.Unix(), nanos: float64(at.Nanosecond()), dated: true, clocked: true}, true
	}
	s = ornament.ReplaceAllString(strings.ToLower(s), "")
	s = compact.ReplaceAllString(ctime.ReplaceAllString(s, "$1 $2 $4 $3"), "$1-$2-$3 $4:$5:$6")
	if f := dayOfYear.FindStringSubmatch(s); f != nil {
		m.day, m.dated, s = dayNumber(whole(f[1]), 1, whole(f[2])), true, s[len(f[0]):]
	} else if f := date.FindStringSubmatch(s); f != nil {
		m.day, m.dated = c.day(f[1], f[2], f[3])
		if s = s[len(f[0]):]; !m.dated {
			return m, false
		}
	} else if f := dayCount.FindStringSubmatch(s); f != nil {
		m.day, s = int64(whole(f[1])), f[2]
	}
	f := clockTime.FindStringSubmatch(s)
	switch {
	case m.dated && s == "":
		return m, true
	case f == nil && !m.dated:
		return parseDuration(s)
	case f == nil || whole(f[3]) > 59 || whole(f[4]) > 60:
		return m, false
	}
	hours, minutes, seconds := whole(f[2]), whole(f[3]), whole(f[4])
	if m.clocked, m.period = true, 86400; f[4] == "" && !m.dated && f[6] == "" && (c.minutes || f[5] != "") {
		hours, minutes, seconds, m.period = 0, hours, minutes, 3600
	}
	if f[6] != "" {
		hours = hours%12 + map[string]int{"pm": 12}[f[6]]
	}
	if f[7] != "" {
		hours, minutes = hours-whole(f[7]), minutes-whole(f[7][:1]+"1")*whole(f[8])
	}
	m.seconds = int64(hours)*3600 + int64(minutes)*60 + int64(seconds)
	if f[5] != "" {
		m.nanos, _ = strconv.ParseFloat("0."+f[5][1:]+"e9", 64)
	}
	if f[1] != "" {
		m.seconds, m.nanos = -m.seconds, -m.nanos
	}
	return m, true
}

// whole returns the number that s is, or 0.
func whole(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}

// day reads the three parts of a date.
func (c convention) day(a, b, z string) (int64, bool) {
	year, month, day := z, b, a
	switch {
	case a[0] >= 'a':
		month, day = a, b
	case len(a) > 2:
		year, day = a, z
	case b[0] < 'a' && c.monthFirst:
		month, day = a, b
	}
	y, m, d := whole(year), whole(month), whole(day)
	if month[0] >= 'a' {
		m = strings.Index("jan feb mar apr may jun jul aug sep oct nov dec", month[:3])/4 + 1
	}
	if len(year) == 2 {
		y = 1969 + (y+31)%100 // as POSIX reads it
	}
	return dayNumber(y, m, d), len(year)%2 == 0 && m >= 1 && m <= 12 && d >= 1 && dayNumber(y, m, d) < dayNumber(y, m+1, 1)
}

func dayNumber(year, month, day int) int64 {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix() / 86400
}

// parseDuration reads amounts with units: 0.1 secs, 1m 30s, or ISO's P1DT0.5S.
func parseDuration(s string) (m moment, ok bool) {
	s, negative := strings.CutPrefix(s, "-")
	if rest, iso := strings.CutPrefix(s, "p"); iso {
		s = strings.Replace(rest, "t", "", 1)
	}
	for s != "" {
		f := amount.FindStringSubmatch(s)
		if f == nil {
			return m, false
		}
		unit := f[2]
		if unit == "m" {
			unit = "min"
		}
		factor, known := conversion(unit, "s")
		x, _ := parseFloat(strings.Replace(f[1], ",", ".", 1))
		if !known {
			return m, false
		}
		m.nanos, m.clocked, s = m.nanos+x*math.Round(factor*1e15)/1e6, true, s[len(f[0]):]
	}
	if negative {
		m.nanos = -m.nanos
	}
	return m, m.clocked
}
