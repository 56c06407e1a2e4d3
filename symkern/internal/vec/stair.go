package vec

const (
	// StairRows is the number of sums that a Stair forms at once.
	StairRows = 5
	// StairStep is the multiple to which the right factors must be padded.
	StairStep = 8
)

// Lanes holds one value for each state of a batch.
type Lanes = [Tile]float64

// An Entry holds the coefficients of left[I]·right[J].
type Entry struct {
	I, J  int
	Coefs [StairRows]float64
}

// A Stair is StairRows bilinear forms Σᵢⱼ c[i][j]·left[i]·right[j]. It is fastest
// if the coefficients end earlier in later rows i, as a polynomial's do.
type Stair struct {
	steps   []int     // per i, the length of its run of j in StairSteps; nil if those are mostly zeros
	padded  []float64 // per step, StairRows × StairStep coefficients
	offsets [][2]int  // per entry, i·Tile and j·Tile
	packed  []float64 // per entry, StairRows coefficients
}

// NewStair packs the entries, which must be distinct.
func NewStair(entries []Entry) *Stair {
	s, steps := &Stair{}, []int{1}
	for _, e := range entries {
		s.offsets, s.packed = append(s.offsets, [2]int{e.I * Tile, e.J * Tile}), append(s.packed, e.Coefs[:]...)
		for len(steps) <= e.I {
			steps = append(steps, 1)
		}
		steps[e.I] = max(steps[e.I], e.J/StairStep+1)
	}
	starts := make([]int, len(steps)+1)
	for i, n := range steps {
		starts[i+1] = starts[i] + n
	}
	if total := starts[len(steps)]; total <= len(entries) {
		s.steps, s.padded = steps, Aligned(total*StairRows*StairStep)
		for _, e := range entries {
			for r, v := range e.Coefs {
				s.padded[((starts[e.I]+e.J/StairStep)*StairRows+r)*StairStep+e.J%StairStep] = v
			}
		}
	}
	return s
}

// Cost returns about the multiplications in a Sum, were they all vectorised.
func (s *Stair) Cost() int {
	if s.steps == nil {
		return StairStep * len(s.packed)
	}
	return len(s.padded)
}

// Sum stores the forms in out. right must be finite up to a multiple of StairStep.
func (s *Stair) Sum(out, left, right []float64) {
	if s.steps != nil {
		stair(out[:StairRows], s.padded, left[:len(s.steps)], right, s.steps)
		return
	}
	var s0, s1, s2, s3, s4 float64
	for t, o := range s.offsets {
		v, c := left[uint(o[0])/Tile]*right[uint(o[1])/Tile], (*[StairRows]float64)(s.packed[t*StairRows:])
		s0, s1, s2, s3, s4 = s0+c[0]*v, s1+c[1]*v, s2+c[2]*v, s3+c[3]*v, s4+c[4]*v
	}
	out[0], out[1], out[2], out[3], out[4] = s0, s1, s2, s3, s4
}

// SumBatch is Sum for a batch of states.
func (s *Stair) SumBatch(out, left, right []Lanes) {
	if len(s.offsets) == 0 {
		clear(out[:StairRows])
		return
	}
	stairBatch(out[:StairRows], s.packed, left, right, s.offsets)
}

// stairGo keeps a sum for each lane, as the vector code does. One large sum would
// drop the tiny terms in the same way at every step, which makes the energy drift.
func stairGo(out, coef, left, right []float64, steps []int) {
	var sums [StairRows][StairStep]float64
	for i, a := range left {
		for step := range steps[i] {
			c := (*[StairRows * StairStep]float64)(coef)
			for j, r := range (*[StairStep]float64)(right[step*StairStep:]) {
				v := a * r
				sums[0][j] += c[j] * v
				sums[1][j] += c[StairStep+j] * v
				sums[2][j] += c[2*StairStep+j] * v
				sums[3][j] += c[3*StairStep+j] * v
				sums[4][j] += c[4*StairStep+j] * v
			}
			coef = coef[StairRows*StairStep:]
		}
	}
	for r := range sums {
		s := &sums[r]
		out[r] = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
	}
}

func stairBatchGo(out []Lanes, coef []float64, left, right []Lanes, offsets [][2]int) {
	for lane := range Tile {
		var s0, s1, s2, s3, s4 float64
		for t, o := range offsets {
			v, c := left[o[0]/Tile][lane]*right[o[1]/Tile][lane], (*[StairRows]float64)(coef[t*StairRows:])
			s0, s1, s2, s3, s4 = s0+c[0]*v, s1+c[1]*v, s2+c[2]*v, s3+c[3]*v, s4+c[4]*v
		}
		out[0][lane], out[1][lane], out[2][lane], out[3][lane], out[4][lane] = s0, s1, s2, s3, s4
	}
}

// MulMinus stores x·y − z in dst, lane by lane.
func MulMinus(dst, x, y, z *Lanes) { mulMinus(dst, x, y, z) }

func mulMinusGo(dst, x, y, z *Lanes) {
	for i := range dst {
		dst[i] = x[i]*y[i] - z[i]
	}
}

// Chebyshev stores T₀(z) to Tₙ₋₁(z) in dst, and more up to a multiple of
// StairStep, for which it must have room.
func Chebyshev(dst []float64, n int, z float64) { chebyshev(dst[:RoundUp(n, StairStep)], z) }

// chebyshevGo doubles the index, which keeps the chain of dependent operations short.
func chebyshevGo(dst []float64, z float64) {
	dst[0], dst[1] = 1, z
	for k := 1; 2*k+1 < len(dst); k++ {
		twice := 2 * dst[k]
		dst[2*k] = twice*dst[k] - 1
		dst[2*k+1] = twice*dst[k+1] - z
	}
}
