package hamilton

import (
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// coupled is a non-separable system of two degrees of freedom, from H alone.
func coupled() CustomSystem {
	return FromEnergy(4, func(x []float64) float64 {
		return (1+x[0]*x[0])*(1+x[2]*x[2])/2 + (x[1]*x[1]+x[3]*x[3])/2 + math.Sin(x[0]*x[3]+x[1]*x[2])/4
	})
}

func jacobianOf(t *testing.T, m Map, x []float64) *mat.Dense {
	t.Helper()
	var j mat.Dense
	if err := Jacobian(&j, m, x); err != nil {
		t.Fatal(err)
	}
	return &j
}

// opaque hides a map's Jacobian.
func opaque(m Map) Map { return MapFunc(m.Dim(), m.StepSize(), m.Step) }

// symplecticDefect returns ‖MᵀJM − J‖.
func symplecticDefect(m *mat.Dense) float64 {
	dim, _ := m.Dims()
	j := mat.NewDense(dim, dim, nil)
	for i := range dim / 2 {
		j.Set(i, dim/2+i, 1)
		j.Set(dim/2+i, i, -1)
	}
	var form mat.Dense
	form.Product(m.T(), j, m)
	form.Sub(&form, j)
	return mat.Norm(&form, 2)
}

var someState = []float64{0.4, -0.3, 0.5, 0.2, -0.1, 0.3}

func TestJacobiansAndSymplecticity(t *testing.T) {
	for _, in := range integrators {
		for _, sys := range []System{Pendulum(), twist(), coupled(), HenonHeiles(), Chain(3).Masses(1, 2, 3), Wave(3)} {
			if in.name == "KahanLi" && !IsSeparable(sys) {
				continue
			}
			m, x := in.make(sys, 0.8).Substeps(2), someState[:sys.Dim()]
			exact, differenced := jacobianOf(t, m, x), jacobianOf(t, opaque(m), x)
			if !mat.EqualApprox(exact, differenced, 1e-8) {
				t.Errorf("%s, %T: the Jacobian differs from finite differences", in.name, sys)
			}
			if defect := symplecticDefect(exact); in.symplectic && defect > 1e-13 || !in.symplectic && defect < 1e-7 {
				t.Errorf("%s, %T: symplectic defect %g", in.name, sys, defect)
			}
		}
	}
	for _, m := range []Map{
		Flow(coupled(), 1), Tokamak(), Tokamak().Substeps(8), StandardMap(1.3), Compose(StandardMap(1), opaque(Gauss(twist(), 0.3))),
	} {
		x := []float64{0.4, 0.5, 0.1, 0.2}[:m.Dim()]
		if j := jacobianOf(t, m, x); !mat.EqualApprox(j, jacobianOf(t, opaque(m), x), 1e-8) || symplecticDefect(j) > 1e-10 {
			t.Errorf("%T: the Jacobian is wrong or not symplectic", m)
		}
	}
}

func TestSymmetricMethodsGoBack(t *testing.T) {
	for _, build := range []func(System, float64) Integrator{ImplicitMidpoint, StormerVerlet, Gauss, KahanLi} {
		there, back := build(Chain(3), 1).Substeps(50), build(Chain(3), -1).Substeps(50)
		if gap := distance(image(t, Compose(there, back), someState), someState); gap > 2e-15 {
			t.Errorf("off by %g", gap)
		}
	}
}

// A quadratic invariant of the midpoint rule drifts if its solves stop early.
func TestImplicitSolvesLeaveNoDrift(t *testing.T) {
	spring := Quadratic(mat.NewDiagDense(2, []float64{9, 1}))
	for _, sys := range []System{spring, twist()} {
		for _, h := range []float64{1e-3, 0.1, 0.5} {
			x := []float64{0.7, 0.4}
			y := image(t, ImplicitMidpoint(sys, 20_000*h).Substeps(20_000), x)
			if drift := sys.Energy(y)/sys.Energy(x) - 1; math.Abs(drift) > 1e-12 {
				t.Errorf("%T, h = %v: relative drift %g", sys, h, drift)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const length, momentum = 1e9, 1e-6
	scaled := FromEnergy(2, func(x []float64) float64 {
		return length * momentum * Pendulum().Energy([]float64{x[0] / length, x[1] / momentum})
	}).WithBox(Box{Min: []float64{-3 * length, -6 * momentum}, Max: []float64{3 * length, 6 * momentum}})
	for _, build := range []func(System) Map{
		func(s System) Map { return Flow(s, 1) },
		func(s System) Map { return ImplicitMidpoint(s, 0.1) },
		func(s System) Map { return ImplicitMidpoint(s, 1) },
	} {
		y := image(t, build(scaled), []float64{length, 0.5 * momentum})
		if gap := distance([]float64{y[0] / length, y[1] / momentum}, image(t, build(Pendulum()), []float64{1, 0.5})); gap > 1e-10 {
			t.Errorf("off by %g", gap)
		}
	}
}

func TestConcurrentStepsAgree(t *testing.T) {
	for _, m := range []Map{Gauss(coupled(), 0.3), ImplicitMidpoint(Wave(2), 1), Tokamak().Substeps(4)} {
		x := someState[:m.Dim()]
		want := image(t, m, x)
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				for range 20 {
					y := slices.Clone(x)
					if err := m.Step(y, y); err != nil || !slices.Equal(y, want) {
						t.Errorf("%T: got %v, %v; want %v", m, y, err, want)
					}
				}
			})
		}
		wg.Wait()
	}
}

func BenchmarkStep(b *testing.B) {
	pendulum, chain := Pendulum(), Chain(3)
	for _, c := range []struct {
		name string
		m    Map
	}{
		{"pendulum/midpoint100", ImplicitMidpoint(pendulum, 0.1).Substeps(100)},
		{"pendulum/Verlet100", StormerVerlet(pendulum, 0.1).Substeps(100)},
		{"pendulum/RK4", RK4(pendulum, 0.1)},
		{"pendulum/Gauss", Gauss(pendulum, 0.1)},
		{"pendulum/KahanLi", KahanLi(pendulum, 0.1)},
		{"pendulum/Flow", Flow(pendulum, 0.1)},
		{"pendulum/energyAlone", Flow(FromEnergy(2, pendulum.Energy), 0.1)},
		{"chain/midpoint100", ImplicitMidpoint(chain, 0.1).Substeps(100)},
		{"chain/KahanLi", KahanLi(chain, 0.1)},
		{"wave1e3/midpoint100", ImplicitMidpoint(Wave(1000), 0.1).Substeps(100)},
		{"wave1e5/midpoint100", ImplicitMidpoint(Wave(100_000), 0.1).Substeps(100)},
		{"tokamak/Flow", Tokamak()},
		{"tokamak/Gauss8", Tokamak().Substeps(8)},
	} {
		b.Run(c.name, func(b *testing.B) {
			x, y := slices.Repeat([]float64{0.4, 0.5}, c.m.Dim()/2), make([]float64, c.m.Dim())
			b.ReportAllocs()
			for b.Loop() {
				if err := c.m.Step(y, x); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
