package charts

import (
	"math"
	"strconv"
	"strings"
)

// drawable reports whether v is a number whose distance from another such
// number cannot overflow.
func drawable(v float64) bool { return math.Abs(v) <= 1e300 }

// position returns where v lies along the axis: v or log₁₀ v, or NaN if nowhere.
func (a axis) position(v float64) float64 {
	if a.log {
		v = math.Log10(v)
	}
	if !drawable(v) {
		return math.NaN()
	}
	return v
}

func (a axis) project(values []float64) []float64 {
	if values == nil {
		return nil
	}
	p := make([]float64, len(values))
	for i, v := range values {
		p[i] = a.position(v)
	}
	return p
}

// An extent is the interval that some positions cover.
type extent struct {
	lo, hi float64
	any    bool
}

func (e *extent) include(positions ...float64) {
	for _, p := range positions {
		switch {
		case math.IsNaN(p):
		case !e.any:
			*e = extent{p, p, true}
		case p < e.lo:
			e.lo = p
		case p > e.hi:
			e.hi = p
		}
	}
}

// A scale is an axis with its visible interval of positions.
type scale struct {
	axis
	lo, hi  float64
	inverse bool
}

// newScale shows the axis's own range, or else e with a margin, given as a
// fraction of its length.
func newScale(a axis, e extent, margin float64) scale {
	if a.zero && !a.log {
		e.include(0)
	}
	s := scale{axis: a, lo: e.lo, hi: e.hi}
	if a.min != a.max {
		s.lo, s.hi, margin = a.position(a.min), a.position(a.max), 0
	}
	pad := margin * (s.hi - s.lo)
	if size := max(math.Abs(s.lo), math.Abs(s.hi)); s.hi-s.lo <= 1e-14*size+1e-300 || a.log && s.hi-s.lo < 1e-13 {
		if pad = size / 10; a.log || size < 1e-299 {
			pad = 1
		}
	}
	s.lo, s.hi = s.lo-pad, s.hi+pad
	return s
}

// unit maps the visible interval to [0, 1].
func (s scale) unit(position float64) float64 {
	u := (position - s.lo) / (s.hi - s.lo)
	if s.inverse {
		return 1 - u
	}
	return u
}

// value is the inverse of position.
func (s scale) value(position float64) float64 {
	if s.log {
		return math.Pow(10, position)
	}
	return position
}

type tick struct {
	At    float64 `json:"at"`
	Label string  `json:"label"`
}

// ticks returns round values in the visible interval, at most about n of them.
// chart.js follows the same rule once the reader zooms.
func (s scale) ticks(n int) []tick {
	ticks := []tick{}
	add := func(at float64, label string) {
		if slack := 1e-9 * (s.hi - s.lo); at >= s.lo-slack && at <= s.hi+slack {
			ticks = append(ticks, tick{min(max(at, s.lo), s.hi), label})
		}
	}
	switch span := s.hi - s.lo; {
	case s.names != nil:
		for i, name := range s.names {
			add(float64(i), name)
		}
	case s.log && span >= 2:
		step := max(1, int(math.Ceil(span/float64(n+1))))
		for k := int(math.Floor(s.lo/float64(step))) * step; float64(k) <= s.hi+1; k += step {
			add(float64(k), "10"+superscript(k))
		}
	case s.log && span >= 0.8:
		for k := math.Floor(s.lo); k <= s.hi+1; k++ {
			for _, m := range []float64{1, 2, 5} {
				add(k+math.Log10(m), number(m*math.Pow(10, k), 3))
			}
		}
	default:
		lo, hi := s.value(s.lo), s.value(s.hi)
		step, size := roundStep((hi-lo)/float64(n)), max(math.Abs(lo), math.Abs(hi))
		if math.Floor(hi/step) <= math.Ceil(lo/step) { // One tick gives no scale.
			step = roundStep(0.39 * step)
		}
		if s.whole {
			step = max(step, 1)
		}
		digits := min(16, int(math.Log10(size/step))+2)
		for i := range n + 6 {
			v := (math.Floor(lo/step) + float64(i)) * step
			add(s.position(v), formatNumber(v, digits, !plain(size)))
		}
	}
	return ticks
}

// roundStep returns the first of 1, 2, 5, 10, ... times a power of ten that is at least step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= step {
			return m * power
		}
	}
	return 10 * power
}

// plain reports whether a number of this size reads well without a power of ten.
func plain(size float64) bool { return size >= 1e-3 && size < 1e5 }

// number writes v for a reader, to at most so many significant digits: 0.25,
// −3, 10⁻⁶, 2.5×10⁸.
func number(v float64, digits int) string { return formatNumber(v, digits, !plain(math.Abs(v))) }

func formatNumber(v float64, digits int, scientific bool) string {
	switch {
	case v == 0:
		return "0"
	case v < 0:
		return "−" + formatNumber(-v, digits, scientific)
	case math.IsNaN(v):
		return "NaN"
	case math.IsInf(v, 0):
		return "∞"
	}
	text := strconv.FormatFloat(v, 'e', max(digits, 1)-1, 64)
	if !scientific {
		rounded, _ := strconv.ParseFloat(text, 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	mantissa, exponent, _ := strings.Cut(text, "e")
	if strings.Contains(mantissa, ".") {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	k, _ := strconv.Atoi(exponent)
	if mantissa == "1" {
		return "10" + superscript(k)
	}
	return mantissa + "×10" + superscript(k)
}

func superscript(k int) string {
	return strings.Map(func(r rune) rune {
		if r == '-' {
			return '⁻'
		}
		return []rune("⁰¹²³⁴⁵⁶⁷⁸⁹")[r-'0']
	}, strconv.Itoa(k))
}
