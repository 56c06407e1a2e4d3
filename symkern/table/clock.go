package table

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

// jitter is the relative difference up to which two steps are the same.
const jitter = 1e-4

// A link joins two records that may form a pair.
type link struct{ from, to int }

// A clock finds the common step of links over which the time advances.
type clock struct {
	times []float64
	links []link
	moved func(link) float64 // how far the state moves; may be nil
}

// A clockFit is the common step of a clock.
type clockFit struct {
	step   float64
	slack  float64 // how far rounding lets the true step be from step
	onStep []bool  // by link; the others span gaps
	uneven int     // a link that shows that there is no common step, or none
}

func (c *clock) span(l link) float64 { return c.times[l.to] - c.times[l.from] }

// fit finds the step. hint is a step that the user gave, or 0.
func (c *clock) fit(hint float64) clockFit {
	spans := make([]float64, len(c.links))
	for k, l := range c.links {
		spans[k] = c.span(l)
	}
	sorted := slices.Sorted(slices.Values(spans))
	typical := sorted[(len(sorted)-1)/2]
	res := newResolution(c.times, c.links)

	// Where the last digit of the times is as large as the step, a span of two
	// digits is either a gap or rounding. It is rounding if the times keep to a
	// line and the state moves no farther than over a span of one digit.
	if digit := res.at(0); digit < 1 && near(sorted[0], digit) && typical < 2.5*digit {
		f := c.fitAround(spans, 1.5*digit, 0.6*digit, res, hint)
		if f.uneven == none && f.step > 1.01*digit && (hint > 1.01*digit || hint == 0 && c.movesAlike(spans, digit)) {
			return f
		}
		if near(typical, 2*digit) && hint == 0 {
			return c.fitAround(spans, typical, 0.4*digit, res, hint)
		}
	}
	if _, found := slices.BinarySearchFunc(sorted, hint, func(s, hint float64) int {
		if near(s, hint) {
			return 0
		}
		return int(math.Copysign(1, s-hint))
	}); found && hint < 0.6*typical {
		typical = hint // most spans are gaps
	}
	return c.fitAround(spans, typical, 0.5001*typical, res, hint)
}

func near(a, b float64) bool { return math.Abs(a-b) <= jitter*b }

// movesAlike reports whether the state moves as far over spans of two digits
// as over spans of one, of which there must be several each.
func (c *clock) movesAlike(spans []float64, digit float64) bool {
	if c.moved == nil {
		return false
	}
	var sum, n [2]float64
	for k, l := range c.links {
		if d, i := c.moved(l), math.Round(spans[k]/digit)-1; finite(d) && (i == 0 || i == 1) {
			sum[int(i)] += d
			n[int(i)]++
		}
	}
	return min(n[0], n[1]) >= 5 && sum[1]/n[1] < 1.25*sum[0]/n[0]
}

// fitAround takes the spans that rounding could have moved from typical, by
// no more than reach, for one step each.
func (c *clock) fitAround(spans []float64, typical, reach float64, res resolution, hint float64) clockFit {
	f := clockFit{step: typical, onStep: make([]bool, len(spans)), uneven: none}
	gaps, odd, example := 0, 0, none
	blur := 0.0 // of typical itself, which may come from where the times are coarser
	if k := slices.Index(spans, typical); k >= 0 {
		blur = res.over(c.times, c.links[k])
	}
	for k, l := range c.links {
		tol := min(reach, max(blur, res.over(c.times, l))+jitter*typical)
		steps := math.Round(spans[k] / typical)
		switch {
		case math.Abs(spans[k]-typical) <= tol:
			f.onStep[k] = true
			continue
		case steps >= 2 && math.Abs(spans[k]-steps*typical) <= steps*tol:
			gaps++
		default:
			odd++
		}
		if example == none {
			example = k
		}
	}
	n := len(spans)
	if gaps+odd == n || odd > max(min(1, n/4), n/20) || hint == 0 && gaps > 1 && 5*(gaps+odd) > 2*n {
		f.uneven = example
		return f
	}
	c.refine(&f, res)
	return f
}

// refine estimates the step from whole stretches of links, over which rounding
// errors do not add up, and checks that the times keep to it.
func (c *clock) refine(f *clockFit, res resolution) {
	var stretches [][2]int // half-open ranges of links
	lo, hi := math.Inf(1), 0.0
	for k, l := range c.links {
		if !f.onStep[k] {
			continue
		}
		lo, hi = min(lo, c.span(l)), max(hi, c.span(l))
		if n := len(stretches); n > 0 && stretches[n-1][1] == k && c.links[k-1].to == l.from {
			stretches[n-1][1]++
		} else {
			stretches = append(stretches, [2]int{k, k + 1})
		}
	}
	if hi > 2.5*lo { // rounding moves spans apart by one digit at most
		f.uneven = slices.IndexFunc(c.links, func(l link) bool { return c.span(l) == hi })
		return
	}
	// Least squares for span = length × step; the error of a span is one digit.
	var sum, weight, digits, noise float64
	for _, s := range stretches {
		whole, n := link{c.links[s[0]].from, c.links[s[1]-1].to}, float64(s[1]-s[0])
		sum += n * (c.span(whole) - n*lo)
		weight += n * n
		digits += n * res.over(c.times, whole)
		noise = max(noise, 0x1p-51*max(math.Abs(c.times[whole.from]), math.Abs(c.times[whole.to])))
	}
	f.step, f.slack = lo+sum/weight, digits/weight
	for _, s := range stretches {
		start := c.links[s[0]].from
		for k := s[0]; k < s[1]; k++ {
			part, n := link{start, c.links[k].to}, float64(k-s[0]+1)
			if math.Abs(c.span(part)-n*f.step) > 2*res.over(c.times, part)+n*jitter*f.step {
				f.uneven = k
				return
			}
		}
	}
	within := f.slack
	if hi-lo <= 2*noise { // nothing shows that the times were rounded
		within = min(within, noise)
	}
	f.step = simplest(f.step, max(within, 1e-10*f.step))
}

// simplest returns the number within slack of x that has the fewest digits,
// itself or in its reciprocal, such as 0.1 or 1/60; or else x.
func simplest(x, slack float64) float64 {
	round := func(x float64, digits int) float64 {
		v, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
		return v
	}
	for digits := 1; digits <= 7; digits++ {
		for _, y := range [...]float64{round(x, digits), 1 / round(1/x, digits)} {
			if math.Abs(y-x) <= slack && y > 0 && finite(y) {
				return y
			}
		}
	}
	return x
}

// roundTo rounds x to a number of decimals.
func roundTo(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(x*scale) / scale
}

// A resolution is the precision to which times were written: a number of
// decimals, a number of significant digits, or float32.
type resolution struct {
	decimals, digits int
	single           bool
}

func newResolution(times []float64, links []link) resolution {
	r := resolution{single: true}
	var buf []byte
	see := func(t float64) {
		buf = strconv.AppendFloat(buf[:0], math.Abs(t), 'e', -1, 64)
		e := bytes.IndexByte(buf, 'e')
		exponent, _ := strconv.Atoi(string(buf[e+1:]))
		digits := max(1, e-1)
		r.digits, r.decimals = max(r.digits, digits), max(r.decimals, digits-1-exponent)
		r.single = r.single && float64(float32(t)) == t
	}
	// An odd stride samples a long column without missing alternate values.
	for k := 0; k < len(links); k += len(links)/5000*2 + 1 {
		see(times[links[k].from])
		see(times[links[k].to])
	}
	return r
}

// at returns the value of the last digit of a time of magnitude t.
func (r resolution) at(t float64) float64 {
	digit := max(math.Pow10(-r.decimals), 0x1p-51*t)
	if r.digits < 16 && t >= math.Pow10(r.digits-r.decimals) && t > 0 {
		digit = max(digit, math.Pow10(int(math.Floor(math.Log10(t)))+1-r.digits))
	}
	if r.single {
		digit = max(digit, 0x1p-23*t)
	}
	return digit
}

// over bounds the error that rounding gives to the span of l.
func (r resolution) over(times []float64, l link) float64 {
	return 1.001 * r.at(max(math.Abs(times[l.from]), math.Abs(times[l.to])))
}
