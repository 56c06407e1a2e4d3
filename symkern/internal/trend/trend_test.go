package trend

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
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
	for _, axes := range [][]Axis{{plain, plain}, {angle, plain}, {plain, plain, plain}, {angle, angle, plain, plain, plain}} {
		dim := len(axes) / 2 * 2
		terms, coefs := decaying(rng, axes, dim, 0.5)
		basis, err := NewBasis(axes, terms, dim)
		if err != nil {
			t.Fatal(err)
		}
		p, err := basis.Potential(coefs)
		if err != nil {
			t.Fatal(err)
		}
		x, e, central := []float64{0.4, -0.7, 0.2, 0.9, -0.1}[:len(axes)], p.NewEvaluator(), &fd.Settings{Formula: fd.Central}
		got, batch := make([]float64, dim+dim*dim), make([]float64, dim+dim*dim)
		e.Add(got[:dim], got[dim:], x)
		e.AddAll(batch[:dim], batch[dim:], x, 1)
		want := fd.Gradient(nil, func(x []float64) float64 { return closedForm(axes, terms, coefs, x) }, x, central)[:dim]
		for i := range dim {
			want = append(want, fd.Gradient(nil, func(x []float64) float64 {
				grad := make([]float64, dim)
				e.Add(grad, nil, x)
				return grad[i]
			}, x, central)[:dim]...)
		}
		if !floats.EqualApprox(got, want, 1e-7) || !floats.EqualApprox(batch, got, 1e-13) {
			t.Errorf("%v:\n got %v\nbatch %v\nwant %v", axes, got, batch, want)
		}
	}
}

func TestPowersServeOnlyWhereTheyAreAccurate(t *testing.T) {
	axes, x := []Axis{{Center: 0.1, Scale: 0.8}, {Center: -1, Scale: 0.5}}, []float64{1.3, 0.9}
	for ratio, inPowers := range map[float64]bool{0.3: true, 1: false} {
		rng := rand.New(rand.NewPCG(2, 2))
		terms, first := decaying(rng, axes, 0, ratio)
		_, second := decaying(rng, axes, 0, ratio)
		p, err := NewPolynomial(axes, terms, [][]float64{first, second})
		if err != nil {
			t.Fatal(err)
		}
		got, want := p.NewValues().At(x, 2), []float64{closedForm(axes, terms, first, x), closedForm(axes, terms, second, x)}
		if (p.powers != nil) != inPowers || !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("ratio %v, in powers %v: got %v, want %v", ratio, p.powers != nil, got, want)
		}
	}
}
