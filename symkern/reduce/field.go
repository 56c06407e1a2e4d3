package reduce

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// A field is the number of floats in a scalar, and does the arithmetic of
// vectors. A complex vector holds its real parts and then its imaginary parts,
// as a state (q, p) holds q + ip.
type field int

const (
	realField    field = 1
	complexField field = 2
)

// at returns entry i of v.
func (f field) at(v []float64, i int) complex128 {
	if f == realField {
		return complex(v[i], 0)
	}
	return complex(v[i], v[len(v)/2+i])
}

// dot returns a*b, the sum of conj(aᵢ)·bᵢ.
func (f field) dot(a, b []float64) complex128 {
	if f == realField {
		return complex(floats.Dot(a, b), 0)
	}
	n := len(a) / 2
	return complex(floats.Dot(a, b), floats.Dot(a[:n], b[n:])-floats.Dot(a[n:], b[:n]))
}

// addScaled adds c·v to dst.
func (f field) addScaled(dst []float64, c complex128, v []float64) {
	floats.AddScaled(dst, real(c), v)
	if n := len(v) / 2; f == complexField {
		floats.AddScaled(dst[:n], -imag(c), v[n:])
		floats.AddScaled(dst[n:], imag(c), v[:n])
	}
}

// turn multiplies v by c/|c|, or by 1 if c is zero.
func (f field) turn(v []float64, c complex128) {
	switch size := cmplx.Abs(c); {
	case size == 0:
	case f == realField:
		floats.Scale(real(c)/size, v)
	default:
		rotate(v[:len(v)/2], v[len(v)/2:], real(c)/size, -imag(c)/size)
	}
}

// rotate replaces (a, b) by (cos·a + sin·b, cos·b − sin·a).
func rotate(a, b []float64, cos, sin float64) {
	blas64.Implementation().Drot(len(a), a, 1, b, 1, cos, sin)
}

func norm(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// orthonormalize runs Gram–Schmidt on vectors in place, and drops those that
// depend on earlier ones.
func (f field) orthonormalize(vectors [][]float64) [][]float64 {
	var kept [][]float64
	for _, v := range vectors {
		// A pass that removes little leaves v orthogonal to rounding.
		for pass, before := 0, norm(v); pass < 3 && before > 1e-100; pass++ {
			for _, u := range kept {
				f.addScaled(v, -f.dot(u, v), u)
			}
			after := norm(v)
			if after > before/2 {
				floats.Scale(1/after, v)
				kept = append(kept, v)
				break
			}
			before = after
		}
	}
	return kept
}
