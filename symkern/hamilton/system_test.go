package hamilton

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// must unwraps a result that the test cannot do without.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func second[T any](_ T, err error) error { return err }

func TestDerivativesAndBounds(t *testing.T) {
	toda := Chain(2).Springs(func(d float64) float64 { return math.Exp(d) - d }, math.Expm1)
	for _, sys := range []System{
		Pendulum(), Pendulum().Gravity(0.5), HenonHeiles(), Chain(1), Chain(3).Masses(0.1, 2, 3), Chain(4).Quartic(2, -1), toda,
		Wave(1), Wave(5).Speed(2).Length(3), Quadratic(mat.NewDense(2, 2, []float64{1, -3, -3, 2})),
	} {
		dim, plain := sys.Dim(), FromEnergy(sys.Dim(), sys.Energy)
		box := Cube(dim, 0.8)
		bound, bounded := sys.(CurvatureBounded).HessianBound(box)
		states := must(BoxDomain(box).Uniform(t.Context(), 10, 1))
		got, want := make([]float64, dim), make([]float64, dim)
		for i := range 10 {
			x := states.RawRowView(i)
			sys.Gradient(got, x)
			if plain.Gradient(want, x); !floats.EqualApprox(got, want, 1e-11) {
				t.Errorf("%T: gradient %v, by differences %v", sys, got, want)
			}
			var exact, differenced mat.SymDense
			if Hessian(&exact, sys, x) != nil || Hessian(&differenced, plain, x) != nil || !mat.EqualApprox(&exact, &differenced, 1e-8) {
				t.Errorf("%T: the Hessian differs from finite differences", sys)
			}
			var eigen mat.EigenSym
			if eigen.Factorize(&exact, false); bounded && maxAbs(eigen.Values(nil)) > bound*(1+1e-14) {
				t.Errorf("%T: eigenvalues %v pass the bound %v", sys, eigen.Values(nil), bound)
			}
		}
	}
}

func TestDifferencesAdaptToTheFunction(t *testing.T) {
	for name, c := range map[string]struct {
		f       func(float64) float64
		x, want float64
	}{
		"near a pole":     {func(x float64) float64 { return -1 / x }, 1e-3, 1e6},
		"near an edge":    {math.Log, 1e-4, 1e4},
		"many turns":      {math.Sin, 1e4, math.Cos(1e4)},
		"fast":            {func(x float64) float64 { return math.Sin(300 * x) }, 0.1, 300 * math.Cos(30)},
		"large":           {func(x float64) float64 { return -1e20 / x }, 1e11, 1e-2},
		"steep, far away": {func(x float64) float64 { return math.Tanh(x - 500) }, 500.5, 1 / math.Pow(math.Cosh(0.5), 2)},
	} {
		if got := derivative(c.f, c.x, max(1, c.x)); !(math.Abs(got/c.want-1) < 1e-10) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// heavy embeds a built-in system and replaces its dynamics.
type heavy struct{ PendulumSystem }

func (heavy) Gradient(dst, x []float64) { Pendulum().Gravity(20).Gradient(dst, x) }

func TestAnEmbeddedSystemKeepsItsOwnGradient(t *testing.T) {
	x := []float64{1, 0}
	if got, want := image(t, KahanLi(heavy{Pendulum()}, 0.1), x), image(t, KahanLi(Pendulum().Gravity(20), 0.1), x); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The midpoint rule turns a sine mode by 2·atan(ωh/2) a step, at any step size.
func TestWaveMidpointOnASineMode(t *testing.T) {
	wave := Wave(1000)
	for _, k := range []int{1, 700} {
		mode, w := wave.Mode(k), wave.Frequency(k)
		for _, substeps := range []int{1, 100} {
			sin, cos := math.Sincos(float64(substeps) * 2 * math.Atan(w*0.1/float64(substeps)/2))
			y := image(t, ImplicitMidpoint(wave, 0.1).Substeps(substeps), slices.Concat(mode, make([]float64, 1000)))
			for i, v := range mode {
				if gap := math.Hypot(y[i]-cos*v, y[1000+i]/w+sin*v); gap > 1e-10 {
					t.Fatalf("mode %d, %d substeps, node %d: off by %g", k, substeps, i, gap)
				}
			}
		}
	}
}

func TestPeriodMapOfADrivenOscillator(t *testing.T) {
	driven := Periodic(2, math.Pi, func(x []float64, t float64) float64 { return (x[0]*x[0]+x[1]*x[1])/2 - 3*x[0]*math.Sin(2*t) })
	exact := func(t float64) []float64 { // solves q̈ + q = 3 sin 2t
		return []float64{math.Cos(t) - math.Sin(2*t), -math.Sin(t) - 2*math.Cos(2*t)}
	}
	for _, m := range []PeriodMap{driven, driven.Substeps(30)} {
		sections := must(m.Sections(3))
		for _, whole := range []Map{m, Compose(sections...)} {
			if gap := distance(image(t, whole, exact(0)), exact(math.Pi)); gap > 1e-11 {
				t.Errorf("one period is off by %g", gap)
			}
		}
		if gap := distance(image(t, sections[1], exact(math.Pi/3)), exact(2*math.Pi/3)); gap > 1e-11 {
			t.Errorf("the second section is off by %g", gap)
		}
	}
}
