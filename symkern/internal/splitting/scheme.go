package splitting

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// These give the shares of kicks and drifts in turn. After the leapfrog come SRKN₆ᵇ and SRKN₁₁ᵇ of Blanes
// and Moan (J. Comput. Appl. Math. 142, 2002). The order 6 holds only if the kinetic energy is quadratic, and is otherwise 4.
var (
	leapfrog = symmetric()
	order4   = symmetric(0.0829844064174052, 0.245298957184271, 0.396309801498368, 0.604872665711080, -0.0390563049223486)
	order6   = symmetric(0.0414649985182624, 0.123229775946271, 0.198128671918067, 0.290553797799558, -0.0400061921041533,
		-0.127049212625417, 0.0752539843015807, -0.246331761062075, -0.0115113874206879, 0.357208872795928)
)

// schemes are those that a model may step by, the cheapest first.
var schemes = [][]float64{
	leapfrog, repeated(leapfrog, 3), order4, order6, repeated(order6, 2), repeated(order6, 3), repeated(order6, 4), repeated(order6, 5),
	repeated(order6, 6), repeated(order6, 8), repeated(order6, 10), repeated(order6, 12), repeated(order6, 16),
}

// symmetric completes the leading shares to a palindrome, whose kicks and drifts each add up to 1.
func symmetric(leading ...float64) []float64 {
	var sums [2]float64
	for k, s := range leading {
		sums[k%2] += s
	}
	n := len(leading)
	half := append(leading, 0.5-sums[n%2])
	shares := slices.Concat(half, []float64{1 - 2*sums[1-n%2]}, half)
	slices.Reverse(shares[n+2:])
	return shares
}

// repeated returns the scheme for that many substeps. Their neighbouring kicks are one.
func repeated(scheme []float64, times int) []float64 {
	shares := []float64{0}
	for range times {
		shares[len(shares)-1] += scheme[0]
		shares = append(shares, scheme[1:]...)
	}
	floats.Scale(1/float64(times), shares)
	return shares
}
