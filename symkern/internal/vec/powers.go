package vec

// powerStep is the number of powers of y that are summed side by side.
const powerStep = 8

// A Powers is two polynomials Σ c[i][j]·xⁱyʲ. Horner's rule needs no table of
// basis functions, so this is the quickest form for one point in the plane.
type Powers struct {
	// The powers of y come in groups of powerStep, the highest first. Within a
	// group, each pair of rows i + 1 and i, the highest first, has its two outputs.
	coefs []float64
	pairs []int // per group
}

// NewPowers packs the coefficients c[i][j]. Rows may differ in length.
func NewPowers(c [][][2]float64) *Powers {
	width := 1
	for _, row := range c {
		width = max(width, len(row))
	}
	p := &Powers{}
	var coefs []float64
	for first := RoundUp(width, powerStep) - powerStep; first >= 0; first -= powerStep {
		rows := 2
		for i, row := range c {
			if len(row) > first {
				rows = RoundUp(i+1, 2)
			}
		}
		p.pairs = append(p.pairs, rows/2)
		for i := rows - 1; i >= 0; i-- {
			var packed [2 * powerStep]float64
			for j := 0; i < len(c) && j < min(powerStep, len(c[i])-first); j++ {
				packed[j], packed[powerStep+j] = c[i][first+j][0], c[i][first+j][1]
			}
			coefs = append(coefs, packed[:]...)
		}
	}
	p.coefs = Aligned(len(coefs))
	copy(p.coefs, coefs)
	return p
}

// Sum stores both polynomials at (x, y) in out.
func (p *Powers) Sum(out *[2]float64, x, y float64) { powers(out, p.coefs, p.pairs, x, y) }

func powersGo(out *[2]float64, coefs []float64, pairs []int, x, y float64) {
	var a, b float64
	for _, n := range pairs {
		var sums [2 * powerStep]float64
		for range 2 * n {
			for j, c := range (*[2 * powerStep]float64)(coefs) {
				sums[j] = sums[j]*x + c
			}
			coefs = coefs[2*powerStep:]
		}
		for j := powerStep - 1; j >= 0; j-- {
			a, b = a*y+sums[j], b*y+sums[powerStep+j]
		}
	}
	out[0], out[1] = a, b
}
