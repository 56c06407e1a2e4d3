package moment

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// upTo lists the terms up to that degree that depend on the first dim coordinates.
func upTo(degree, dim, inputs int) (terms []Power) {
	all := []Power{0}
	for k := range inputs {
		for j := 0; j < len(all); j++ {
			if all[j].Degree() < degree {
				all = append(all, all[j]+Unit(k))
			}
		}
	}
	for _, t := range all {
		if t&(Unit(dim)-1) != 0 {
			terms = append(terms, t)
		}
	}
	return terms
}

func random(rng *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(_, _ int, _ float64) float64 { return 2*rng.Float64() - 1 }, m)
	return m
}

// slope differentiates the product of f(exponent, coordinate) along the axis, by a complex step.
func slope(t Power, x []float64, axis int, f func(n int, z complex128) complex128) float64 {
	v := complex(1, 0)
	for k, at := range x {
		z := complex(at, 0)
		if k == axis {
			z += 1e-30i
		}
		v *= f(t.Exponent(k), z)
	}
	return imag(v) * 1e30
}

func power(n int, z complex128) complex128 {
	if n == 0 {
		return 1
	}
	return z * power(n-1, z)
}

func chebyshev(n int, z complex128) complex128 {
	if n < 2 {
		return power(n, z)
	}
	return 2*z*chebyshev(n-1, z) - chebyshev(n-2, z)
}

func TestMomentsAgreeWithTheRows(t *testing.T) {
	const n = 250
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ dim, inputs, degree int }{{2, 2, 9}, {2, 3, 5}, {4, 5, 5}, {8, 8, 3}} {
		terms := upTo(c.degree, c.dim, c.inputs)
		points, targets, coefs := random(rng, n, c.inputs), random(rng, n, c.dim), random(rng, 1, len(terms)).RawRowView(0)
		weights := []float64{1, 2, 3, 4, 5, 6, 7, 8}[:c.dim]
		rows, other, weighted := mat.NewDense(n*c.dim, len(terms), nil), mat.NewDense(n*c.dim, len(terms), nil), mat.NewDense(n*c.dim, len(terms), nil)
		rows.Apply(func(r, j int, _ float64) float64 { return slope(terms[j], points.RawRowView(r/c.dim), r%c.dim, power) }, rows)
		other.Apply(func(r, j int, _ float64) float64 {
			return slope(terms[j], points.RawRowView(r/c.dim), r%c.dim, chebyshev)
		}, other)
		weighted.Apply(func(r, _ int, v float64) float64 { return v * weights[r%c.dim] }, rows)
		times := func(m mat.Matrix, v []float64) []float64 {
			var out mat.VecDense
			out.MulVec(m, mat.NewVecDense(len(v), v))
			return out.RawVector().Data
		}
		same := func(what string, got, want []float64) {
			if d := floats.Distance(got, want, math.Inf(1)); !(d < 1e-12*floats.Norm(want, 2)) {
				t.Errorf("%v: %s is off by %g", c, what, d)
			}
		}
		b, gradients := NewBasis(terms, c.dim, c.inputs), times(rows, coefs)
		gram, dense := b.Gram(t.Context(), points, weights), mat.NewDense(len(terms), len(terms), nil)
		dense.Apply(func(i, j int, _ float64) float64 { return gram.At(i, j) }, dense)
		same("the Gram matrix", times(dense, coefs), times(weighted.T(), gradients))
		same("the projection", b.Project(t.Context(), points, targets, weights), times(weighted.T(), targets.RawMatrix().Data))
		same("the Chebyshev form", times(other, Chebyshev(terms, coefs)), gradients)
		same("the residual", b.Residuals(t.Context(), points, targets, coefs)[0].RawMatrix().Data, floats.SubTo(gradients, targets.RawMatrix().Data, gradients))
	}
}
