package trend

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// closedForm evaluates a sum of terms from the definitions.
func closedForm(axes []Axis, terms []Term, coefs, x []float64) (sum float64) {
	for t, term := range terms {
		product := coefs[t]
		for i, k := range term {
			switch z := (x[i] - axes[i].Center) * axes[i].Scale; {
			case k == Linear:
				product *= z
			case !axes[i].Periodic:
				product *= math.Cos(float64(k) * math.Acos(z))
			case k == 0 || k%2 == 1:
				product *= math.Cos(float64((k+1)/2) * z)
			default:
				product *= math.Sin(float64(k/2) * z)
			}
		}
		sum += product
	}
	return sum
}

// decaying returns terms, and random coefficients that fall by the ratio with each grade.
func decaying(rng *rand.Rand, axes []Axis, dim int, ratio float64) ([]Term, []float64) {
	terms, coefs := Grading{Weights: slices.Repeat([]float64{1}, len(axes)), Caps: make([]int, len(axes))}.Terms(axes, dim, 150)
	for t, grade := range coefs {
		coefs[t] = rng.NormFloat64() * math.Pow(ratio, grade)
	}
	return terms, coefs
}

func TestPotentialAgainstFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	plain, angle := Axis{Center: 0.1, Scale: 0.8}, Axis{Center: 0.3, Scale: 2, Periodic: true}
	for _, axes := range [][]Axis{{plain, plain}, {angle, plain}, {plain, plain, plain}, {angle, angle, plain, plain, plain}, {plain, angle, plain, plain, plain, plain}} {
		dim := len(axes) / 2 * 2
		terms, coefs := decaying(rng, axes, dim, 0.5)
		for j := 0; j < len(coefs); j += 3 {
			coefs[j] = 0
		}
		basis, err := NewBasis(axes, terms, dim)
		if err != nil {
			t.Fatal(err)
		}
		p, err := basis.Potential(coefs)
		if err != nil {
			t.Fatal(err)
		}
		x, e, central := []float64{0.4, -0.7, 0.2, 0.9, -0.1, 0.6}[:len(axes)], p.NewEvaluator(), &fd.Settings{Formula: fd.Central}
		got, batch := make([]float64, dim+dim*dim), make([]float64, dim+dim*dim)
		e.Add(got[:dim], got[dim:], x)
		points, rows := make([]float64, len(x)*vec.Wide), make([]float64, potential.Rows(dim, true)*vec.Wide)
		for i, v := range x {
			points[i*vec.Wide+5] = v
		}
		e.AddLanes(rows, points, potential.Lanes{Width: vec.Wide, Live: 1 << 5})
		for i := range dim {
			batch[i] = rows[i*vec.Wide+5]
			for k := range dim {
				batch[dim+i*dim+k] = rows[potential.HessianRow(i, k, dim)*vec.Wide+5]
			}
		}
		want := fd.Gradient(nil, func(x []float64) float64 { return closedForm(axes, terms, coefs, x) }, x, central)[:dim]
		for i := range dim {
			want = append(want, fd.Gradient(nil, func(x []float64) float64 {
				grad := make([]float64, dim)
				e.Add(grad, nil, x)
				return grad[i]
			}, x, central)[:dim]...)
		}
		if !floats.EqualApprox(got, want, 1e-7) || !slices.Equal(batch, got) {
			t.Errorf("%v:\n got %v\nbatch %v\nwant %v", axes, got, batch, want)
		}
	}
}

func TestPolynomialAgainstItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	plain, angle := Axis{Center: 0.1, Scale: 0.8}, Axis{Center: 0.3, Scale: 2, Periodic: true}
	for _, axes := range [][]Axis{{plain, plain}, {plain, angle, plain, plain, plain}} {
		terms, first := decaying(rng, axes, 0, 1)
		_, last := decaying(rng, axes, 0, 0.3)
		p, err := NewPolynomial(axes, terms, [][]float64{first, make([]float64, len(terms)), first, last})
		if err != nil {
			t.Fatal(err)
		}
		x := []float64{1.3, 0.9, -0.4, 0, -1}[:len(axes)]
		a, b := closedForm(axes, terms, first, x), closedForm(axes, terms, last, x)
		if got, want := p.NewValues().At(x, 4), []float64{a, 0, a, b}; !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%v: got %v, want %v", axes, got, want)
		}
	}
}

// A flat ring has no term that is odd in the second position and momentum together.
func TestHalfTheTermsCostAboutHalf(t *testing.T) {
	axes := slices.Repeat([]Axis{{Scale: 1}}, 4)
	terms, all := Grading{Weights: []float64{1, 1, 1, 1}, Caps: make([]int, 4)}.Terms(axes, 4, 3059)
	even := slices.Clone(all)
	for j, term := range terms {
		even[j] *= float64(1 - (term[1]+term[3])%2)
	}
	basis, _ := NewBasis(axes, terms, 4)
	dense, _ := basis.Potential(all)
	sparse, _ := basis.Potential(even)
	if ratio := float64(sparse.Cost()) / float64(dense.Cost()); ratio > 0.65 {
		t.Errorf("the costs are %d and %d", sparse.Cost(), dense.Cost())
	}
}
