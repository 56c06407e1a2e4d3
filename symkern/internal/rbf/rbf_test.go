package rbf

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/hyperdual"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A layout is a kernel's coordinates, of which the first dim are differentiated.
type layout struct {
	name           string
	dim            int
	shape, periods []float64
}

var layouts = []layout{
	{"plane", 2, []float64{0.7, 1.1}, []float64{0, 0}},
	{"angle", 2, []float64{0.7, 0.4}, []float64{2 * math.Pi, 0}},
	{"two angles and a parameter", 4, []float64{0.5, 0.6, 0.3, 0.4, 0.9}, []float64{0, 3, 0, 5, 0}},
	{"odd", 3, []float64{0.5, 0.5, 0.5}, []float64{0, 0, 0}},
}

type number = hyperdual.Number

// profiles are the families' definitions, as functions of r².
var profiles = map[vec.Family]func(rho number) number{
	vec.Gaussian: func(rho number) number { return hyperdual.Exp(hyperdual.Scale(-1, rho)) },
	vec.IMQ:      func(rho number) number { return hyperdual.Inv(hyperdual.Sqrt(hyperdual.Add(number{Real: 1}, rho))) },
	vec.Matern32: func(rho number) number { return matern(rho, 0) },
	vec.Matern52: func(rho number) number { return matern(rho, 1.0/3) },
}

// matern is (1 + r + c·r²) exp(−r).
func matern(rho number, c float64) number {
	r := hyperdual.Sqrt(rho)
	polynomial := hyperdual.Add(hyperdual.Add(number{Real: 1}, r), hyperdual.Scale(c, rho))
	return hyperdual.Mul(polynomial, hyperdual.Exp(hyperdual.Scale(-1, r)))
}

// mixed returns ∂²k(x, y)/∂x[a]∂y[b] by automatic differentiation. Along a
// periodic coordinate the distance is the chord of a circle of that length.
func (l layout) mixed(family vec.Family, x []float64, a int, y []float64, b int) float64 {
	var rho number
	for i, shape := range l.shape {
		d := number{Real: x[i] - y[i]}
		if i == a {
			d.E1mag = 1
		}
		if i == b {
			d.E2mag = -1
		}
		if period := l.periods[i]; period > 0 {
			d = hyperdual.Scale(period/math.Pi, hyperdual.Sin(hyperdual.Scale(math.Pi/period, d)))
		}
		rho = hyperdual.Add(rho, hyperdual.Scale(shape*shape, hyperdual.Mul(d, d)))
	}
	return profiles[family](rho).E1E2mag
}

// A fixture is a kernel with random centers, and points to evaluate it at.
type fixture struct {
	layout
	kernel          *Kernel
	centers, points [][]float64
	coefs           []float64
}

func (f fixture) center(j int) ([]float64, int, float64) { return f.centers[j], j % f.dim, f.coefs[j] }

// term returns the derivative of center j's term along axis.
func (f fixture) term(j int, x []float64, axis int) float64 {
	return f.coefs[j] * f.mixed(f.kernel.Family, x, axis, f.centers[j], j%f.dim)
}

func (f fixture) gradient(x []float64) []float64 {
	grad := make([]float64, f.dim)
	for axis := range grad {
		for j := range f.centers {
			grad[axis] += f.term(j, x, axis)
		}
	}
	return grad
}

// hessian is by central differences of the gradient.
func (f fixture) hessian(x []float64) (hess []float64) {
	const h = 1e-6
	for axis := range f.dim {
		above, below := slices.Clone(x), slices.Clone(x)
		above[axis], below[axis] = x[axis]+h, x[axis]-h
		row := f.gradient(above)
		floats.Sub(row, f.gradient(below))
		floats.Scale(1/(2*h), row)
		hess = append(hess, row...)
	}
	return hess
}

// eachFixture runs test for every family, layout and vector path.
func eachFixture(t *testing.T, centers int, test func(t *testing.T, f fixture)) {
	for family := range profiles {
		for _, l := range layouts {
			rng := rand.New(rand.NewPCG(1, 2))
			normal := func(n int) (x []float64) {
				for range n {
					x = append(x, rng.NormFloat64())
				}
				return x
			}
			inputs := len(l.shape)
			f := fixture{
				layout: l, kernel: NewKernel(family, l.shape, l.periods, l.dim, inputs), coefs: normal(centers),
				centers: slices.Collect(slices.Chunk(normal(centers*inputs), inputs)),
				points:  slices.Collect(slices.Chunk(normal(min(3, potential.Batch)*inputs), inputs)),
			}
			for _, path := range vec.Paths() {
				t.Run(fmt.Sprintf("family %d/%s/%v", family, l.name, path), func(t *testing.T) {
					defer vec.Use(path)()
					test(t, f)
				})
			}
		}
	}
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s is\n%v; want\n%v", what, got, want)
	}
}

// One center leaves most of a vector empty, and 501 fill several chunks.
func TestExpansionHasTheDerivativesOfItsDefinition(t *testing.T) {
	for _, centers := range []int{1, 501} {
		eachFixture(t, centers, func(t *testing.T, f fixture) {
			var wantGrad, wantHess []float64
			for _, x := range f.points {
				wantGrad, wantHess = append(wantGrad, f.gradient(x)...), append(wantHess, f.hessian(x)...)
			}
			e, n := NewExpansion(f.kernel, centers, f.center).NewEvaluator(), len(f.points)
			grad, hess := make([]float64, len(wantGrad)), make([]float64, len(wantHess))
			e.AddAll(grad, hess, slices.Concat(f.points...), n)
			near(t, "the gradient", grad, wantGrad, 1e-12)
			near(t, "the Hessian", hess, wantHess, 1e-7)

			// Each further call adds to what is there.
			e.AddAll(grad, nil, slices.Concat(f.points...), n)
			for i, x := range f.points {
				e.Add(grad[i*f.dim:], hess[i*f.dim*f.dim:], x)
			}
			floats.Scale(1.0/3, grad)
			floats.Scale(1.0/2, hess)
			near(t, "the mean of three gradients", grad, wantGrad, 1e-12)
			near(t, "the mean of two Hessians", hess, wantHess, 1e-7)
		})
	}
}

func TestRowsAreTheGramiansEntries(t *testing.T) {
	const centers = 19
	eachFixture(t, centers, func(t *testing.T, f fixture) {
		rows, x := f.kernel.NewRows(f.kernel.NewSet(centers, f.center)), f.points[0]
		rows.At(x)
		for axis := range f.dim {
			want := make([]float64, centers)
			for j := range want {
				want[j] = f.term(j, x, axis)
			}
			near(t, "a row", rows.Derivative(axis)[:centers], want, 1e-13)

			// The square root in a Matérn kernel has no derivative at the center itself.
			beside := slices.Clone(x)
			beside[axis] += 1e-6
			near(t, "the diagonal", []float64{f.kernel.Diagonal(axis)}, []float64{f.mixed(f.kernel.Family, beside, axis, x, axis)}, 1e-5)
		}
	})
}
