// Package trend provides potentials that are sums of products of Chebyshev
// polynomials and, along periodic coordinates, of sines and cosines. They stay
// well conditioned at accuracies that flat kernels cannot reach.
package trend

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

const (
	// MaxIndex is the highest index along one axis.
	MaxIndex = 120
	// Linear is the index of the function x itself on a periodic axis. Its
	// gradient is periodic, and stands for a constant force.
	Linear = -1
)

// An Axis defines the functions of one coordinate, in terms of z = (x − Center)·Scale.
// Index k is the Chebyshev polynomial Tₖ(z). On a periodic axis, index 0 is 1,
// 2k − 1 is cos kz and 2k is sin kz.
type Axis struct {
	Center   float64 `json:"center"`
	Scale    float64 `json:"scale"`
	Periodic bool    `json:"periodic,omitempty"`
}

// A Term is a product of one function of each axis, given by their indices.
type Term []int

// Degree returns the degree of index k: on a periodic axis, its harmonic.
func (a Axis) Degree(k int) int {
	if a.Periodic {
		return (k + 1) / 2
	}
	return k
}

// values stores the functions of index 0 to n − 1 at x in dst, which has room up
// to a multiple of vec.ChebyshevStep. On a periodic axis n is odd.
func (a Axis) values(dst []float64, n int, x float64) {
	z := (x - a.Center) * a.Scale
	if !a.Periodic {
		vec.Chebyshev(dst, n, z)
		return
	}
	if dst[0] = 1; n > 1 {
		dst[2], dst[1] = math.Sincos(z)
	}
	for k := 2; 2*k < n; k++ {
		i, j := k/2*2, (k+1)/2*2
		dst[2*k-1], dst[2*k] = dst[i-1]*dst[j-1]-dst[i]*dst[j], dst[i]*dst[j-1]+dst[i-1]*dst[j]
	}
}

// derivative calls add with each function in the derivative of index k.
func (a Axis) derivative(k int, add func(index int, factor float64)) {
	switch {
	case k == Linear:
		add(0, a.Scale)
	case k == 0:
	case a.Periodic && k%2 == 1:
		add(k+1, -a.Scale*float64(a.Degree(k)))
	case a.Periodic:
		add(k-1, a.Scale*float64(a.Degree(k)))
	default:
		for j := k - 1; j > 0; j -= 2 {
			add(j, 2*a.Scale*float64(k))
		}
		if k%2 == 1 {
			add(0, a.Scale*float64(k))
		}
	}
}

// A Grading orders terms by Σ Weights[i]·degree, plus Coupling for each axis
// after the first that a term depends on. A harmonic counts as two degrees.
type Grading struct {
	Weights  []float64
	Coupling float64
	Caps     []int // per axis, the highest index, or 0 for MaxIndex
	// Thin, if set, is what each degree along an axis adds once a term has degree two
	// in all the axes for which it is positive. Motion near a plane is nearly linear across it.
	Thin []float64
	// Listed, if set, holds a potential's terms instead, the most important first.
	Listed []Term
}

// Terms returns at most limit terms of the lowest grades, in order, with their
// grades. It keeps or drops all terms of one grade together, unless that would
// leave under half. With dim > 0 the terms are those of a potential that is
// differentiated along the first dim axes; with dim = 0 they include the constant.
func (g Grading) Terms(axes []Axis, dim, limit int) (terms []Term, grades []float64) {
	if dim > 0 && g.Listed != nil {
		terms = g.Listed[:min(limit, len(g.Listed))]
		for j := range terms {
			grades = append(grades, math.Sqrt(float64(j+1)))
		}
		return terms, grades
	}
	type graded struct {
		term  Term
		grade float64
	}
	var found []graded
	term := make(Term, len(axes))
	var walk func(i, thin int, grade, bound float64)
	walk = func(i, thin int, grade, bound float64) {
		if i == len(axes) {
			for _, t := range useful(term, axes, dim) {
				found = append(found, graded{t, grade})
			}
			return
		}
		walk(i+1, thin, grade, bound)
		for k := 1; k <= cmp.Or(g.Caps[i], MaxIndex) && len(found) < 40*limit; k++ {
			next := grade + g.Weights[i]*float64(k)
			if axes[i].Periodic {
				next = grade + g.Weights[i]*float64(2*axes[i].Degree(k))
			}
			if grade > 0 {
				next += g.Coupling
			}
			across := thin
			if g.Thin != nil && g.Thin[i] > 0 {
				across += k
				next += g.Thin[i] * float64(max(0, across-max(2, thin)))
			}
			if next > bound {
				break
			}
			term[i] = k
			walk(i+1, across, next, bound)
		}
		term[i] = 0
	}
	step := slices.Min(g.Weights)
	for bound := step; len(found) <= limit && bound < 4*MaxIndex*step; bound += max(step/2, bound/16) {
		found = found[:0]
		walk(0, 0, 0, bound)
	}
	slices.SortStableFunc(found, func(a, b graded) int { return cmp.Compare(a.grade, b.grade) })
	n := min(limit, len(found))
	for whole := n; whole < len(found) && whole >= limit/2 && whole > 0; whole-- {
		if found[whole].grade > found[whole-1].grade+1e-9 {
			n = whole
			break
		}
	}
	for _, f := range found[:n] {
		terms, grades = append(terms, f.term), append(grades, f.grade)
	}
	return terms, grades
}

// useful returns a copy of term, unless it has no gradient. Such a term is
// instead multiplied by each angle.
func useful(term Term, axes []Axis, dim int) (terms []Term) {
	if dim == 0 || slices.Max(term[:dim]) > 0 {
		return []Term{slices.Clone(term)}
	}
	for i, a := range axes[:dim] {
		if a.Periodic {
			t := slices.Clone(term)
			t[i] = Linear
			terms = append(terms, t)
		}
	}
	return terms
}
