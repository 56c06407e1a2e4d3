package hamilton

import (
	"math"
	"sync"
)

// firstSpacing is the spacing of a difference quotient, as a fraction of the
// length over which the function is expected to vary.
const firstSpacing = 0x1p-5

// derivative returns f′(x) from central differences of order 8. It starts from
// a spacing that suits the given length and shrinks it until the formulas of
// order 6 and 8 agree, so that f may vary faster or be undefined nearby.
func derivative(f func(float64) float64, x, length float64) float64 {
	_, exp := math.Frexp(length * firstSpacing)
	h := math.Ldexp(0.5, exp) // a power of two keeps x ± kh nearly exact
	best, bestGap := math.NaN(), math.Inf(1)
	for range 24 {
		var d [4]float64
		var size, lo, hi float64
		for k := range d {
			a, b := f(x+float64(k+1)*h), f(x-float64(k+1)*h)
			d[k] = a - b
			if k == 0 {
				lo, hi = a, a
			}
			lo, hi = min(lo, a, b), max(hi, a, b)
		}
		size = max(-lo, hi)
		order8 := 4.0/5*d[0] - d[1]/5 + 4.0/105*d[2] - d[3]/280
		order6 := 3.0/4*d[0] - 3.0/20*d[1] + d[2]/60
		gap := math.Abs(order8 - order6)
		if gap <= 1e-11*(hi-lo)+2*eps*size {
			return order8 / h
		}
		switch {
		case gap/h < bestGap:
			best, bestGap = order8/h, gap/h
		case gap < 1e-6*(hi-lo):
			return best // rounding has taken over
		}
		h /= 4
	}
	return best
}

// scratch lends out vectors, so that concurrent calls allocate nothing.
var scratch = sync.Pool{New: func() any { return new([]float64) }}

// borrow returns a vector of n arbitrary entries, to be given to scratch.Put.
func borrow(n int) *[]float64 {
	v := scratch.Get().(*[]float64)
	if cap(*v) < n {
		*v = make([]float64, n)
	}
	*v = (*v)[:n]
	return v
}
