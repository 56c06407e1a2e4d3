package trend

import (
	"math"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// inPowers returns a map of the plane in powers of z. It returns nil for any other
// polynomial, or if the powers would cancel by more than three digits.
func inPowers(axes []Axis, terms []Term, outputs [][]float64) *vec.Powers {
	if len(axes) != 2 || len(outputs) != 2 || axes[0].Periodic || axes[1].Periodic {
		return nil
	}
	chebyshev := [][]float64{{1}, {0, 1}} // the powers in each Tₖ
	var c [][][2]float64
	var before, after float64
	for t, term := range terms {
		for k := len(chebyshev); k <= max(term[0], term[1]); k++ {
			next := make([]float64, k+1)
			for i, v := range chebyshev[k-1] {
				next[i+1] = 2 * v
			}
			for i, v := range chebyshev[k-2] {
				next[i] -= v
			}
			chebyshev = append(chebyshev, next)
		}
		size := math.Abs(outputs[0][t]) + math.Abs(outputs[1][t])
		before += size
		c = append(c, make([][][2]float64, max(0, term[0]+1-len(c)))...)
		for i, a := range chebyshev[term[0]] {
			c[i] = append(c[i], make([][2]float64, max(0, term[1]+1-len(c[i])))...)
			for j, b := range chebyshev[term[1]] {
				c[i][j][0] += a * b * outputs[0][t]
				c[i][j][1] += a * b * outputs[1][t]
				after += math.Abs(a*b) * size
			}
		}
		if t > 2000 { // A guess is far smaller, and this loop is not linear.
			return nil
		}
	}
	if !(after <= 1e3*before) {
		return nil
	}
	return vec.NewPowers(c)
}
