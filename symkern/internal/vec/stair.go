package vec

const (
	// StairRows is the number of sums that a Stair forms at once.
	StairRows = 5
	// StairStep is the multiple to which the right factors must be padded.
	StairStep = 8
)

// Lanes holds one value for each state of a batch.
type Lanes = [Tile]float64

// A Stair is StairRows bilinear forms Σᵢⱼ c[i][j]·left[i]·right[j] whose
// coefficients end earlier in later rows i, as a polynomial's do.
type Stair struct {
	steps   []int     // per i, the length of its run of j in StairSteps
	padded  []float64 // per step, StairRows × StairStep coefficients
	offsets [][2]int  // per non-zero term, i·Tile and j·Tile
	packed  []float64 // per non-zero term, StairRows coefficients
}

// NewStair packs the coefficients c[i][j], for at least one i.
func NewStair(c [][][StairRows]float64) *Stair {
	s := &Stair{}
	var padded []float64
	runs, size := 1, StairRows*StairStep
	for i, run := range c {
		length := 0
		for j, term := range run {
			if term != [StairRows]float64{} {
				length = j + 1
				s.offsets = append(s.offsets, [2]int{i * Tile, j * Tile})
				s.packed = append(s.packed, term[:]...)
			}
		}
		steps := max(1, RoundUp(length, StairStep)/StairStep)
		first := len(padded)
		padded = append(padded, make([]float64, steps*StairRows*StairStep)...)
		for j, term := range run[:length] {
			for r, v := range term {
				padded[first+(j/StairStep*StairRows+r)*StairStep+j%StairStep] = v
			}
		}
		s.steps = append(s.steps, steps)
		if length > 0 {
			runs, size = i+1, len(padded)
		}
	}
	s.steps, s.padded = s.steps[:runs], Aligned(size)
	copy(s.padded, padded)
	return s
}

// Sum stores the forms in out. right must be finite up to a multiple of StairStep.
func (s *Stair) Sum(out, left, right []float64) {
	stair(out[:StairRows], s.padded, left[:len(s.steps)], right, s.steps)
}

// SumBatch is Sum for a batch of states.
func (s *Stair) SumBatch(out, left, right []Lanes) {
	if len(s.offsets) == 0 {
		clear(out[:StairRows])
		return
	}
	stairBatch(out[:StairRows], s.packed, left, right, s.offsets)
}

func stairGo(out, coef, left, right []float64, steps []int) {
	var s0, s1, s2, s3, s4 float64
	for i, a := range left {
		for step := range steps[i] {
			c := (*[StairRows * StairStep]float64)(coef)
			for j, r := range (*[StairStep]float64)(right[step*StairStep:]) {
				v := a * r
				s0 += c[j] * v
				s1 += c[StairStep+j] * v
				s2 += c[2*StairStep+j] * v
				s3 += c[3*StairStep+j] * v
				s4 += c[4*StairStep+j] * v
			}
			coef = coef[StairRows*StairStep:]
		}
	}
	out[0], out[1], out[2], out[3], out[4] = s0, s1, s2, s3, s4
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
