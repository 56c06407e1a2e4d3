package format

import "math"

// HalfFloat returns the value of a 16-bit floating-point number.
func HalfFloat(bits uint16) float64 {
	exponent, mantissa := int(bits>>10&31), float64(bits&1023)
	x := math.Ldexp(1024+mantissa, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(mantissa, -24)
	case exponent == 31 && mantissa == 0:
		x = math.Inf(1)
	case exponent == 31:
		return math.NaN()
	}
	return math.Copysign(x, float64(int16(bits)))
}
