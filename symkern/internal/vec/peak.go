package vec

// peakSums is the number of independent sums in Peak, enough for any core's latency.
const peakSums = 12

// Peak does nothing but multiply-adds in registers, as fast as the path can, and
// returns how many. It is what a benchmark sets the other loops against.
func Peak(rounds int) (operations int) {
	var sum float64
	peak(&sum, max(1, rounds))
	return max(1, rounds) * peakSums * [...]int{Portable: 1, AVX2: 4, AVX512: 8, NEON: 2 * 2}[active]
}

func peakGo(out *float64, rounds int) {
	x := *out
	s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11 := x, x+1, x+2, x+3, x+4, x+5, x+6, x+7, x+8, x+9, x+10, x+11
	for range rounds {
		s0, s1, s2, s3, s4, s5 = s0*x+x, s1*x+x, s2*x+x, s3*x+x, s4*x+x, s5*x+x
		s6, s7, s8, s9, s10, s11 = s6*x+x, s7*x+x, s8*x+x, s9*x+x, s10*x+x, s11*x+x
	}
	*out = s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7 + s8 + s9 + s10 + s11
}
