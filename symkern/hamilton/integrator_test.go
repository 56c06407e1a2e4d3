package hamilton

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var integrators = []struct {
	name       string
	make       func(System, float64) Integrator
	order      float64
	substeps   int // enough for the leading error term to dominate
	symplectic bool
}{
	{"ExplicitEuler", ExplicitEuler, 1, 512, false},
	{"SymplecticEuler", SymplecticEuler, 1, 512, true},
	{"ImplicitMidpoint", ImplicitMidpoint, 2, 64, true},
	{"StormerVerlet", StormerVerlet, 2, 64, true},
	{"RK4", RK4, 4, 64, false},
	{"Gauss", Gauss, 8, 10, true},
	{"KahanLi", KahanLi, 8, 10, true},
}

// twist is the non-separable H = (q² + p²)²/4, which turns a state at the rate
// q² + p².
func twist() CustomSystem {
	return FromEnergy(2, func(x []float64) float64 { r := x[0]*x[0] + x[1]*x[1]; return r * r / 4 }).
		WithGradient(func(dst, x []float64) { r := x[0]*x[0] + x[1]*x[1]; dst[0], dst[1] = r*x[0], r*x[1] })
}

func twistFlow(x []float64, t float64) []float64 {
	sin, cos := math.Sincos(t * (x[0]*x[0] + x[1]*x[1]))
	return []float64{cos*x[0] + sin*x[1], cos*x[1] - sin*x[0]}
}

// separatrix is the pendulum's closed-form orbit of energy 2g.
func separatrix(t float64) []float64 {
	w := math.Sqrt(9.81)
	return []float64{2 * math.Asin(math.Tanh(w*t)), 2 * w / math.Cosh(w*t)}
}

func image(t testing.TB, m Map, x []float64) []float64 {
	t.Helper()
	y := make([]float64, len(x))
	if err := m.Step(y, x); err != nil {
		t.Fatal(err)
	}
	return y
}

func distance(a, b []float64) float64 { return floats.Distance(a, b, math.Inf(1)) }

func TestOrder(t *testing.T) {
	x := []float64{0.9, 0.8}
	for _, in := range integrators {
		for name, c := range map[string]struct {
			sys      System
			from, to []float64
		}{
			"separable":     {Pendulum(), separatrix(-0.3), separatrix(0.7)},
			"non-separable": {twist(), x, twistFlow(x, 1)},
		} {
			if in.name == "KahanLi" && !IsSeparable(c.sys) {
				continue
			}
			coarse := distance(image(t, in.make(c.sys, 1).Substeps(in.substeps), c.from), c.to)
			fine := distance(image(t, in.make(c.sys, 1).Substeps(2*in.substeps), c.from), c.to)
			if order := math.Log2(coarse / fine); !(math.Abs(order-in.order) < 0.06*in.order) {
				t.Errorf("%s, %s: order %.2f (errors %.2g, %.2g), want %v", in.name, name, order, coarse, fine, in.order)
			}
		}
	}
}

func TestFlowMatchesClosedForms(t *testing.T) {
	x := []float64{0.9, 0.8}
	for _, dt := range []float64{0.01, 0.1, 1, -1} {
		for name, gap := range map[string]float64{
			"pendulum": distance(image(t, Flow(Pendulum(), dt), separatrix(-0.3)), separatrix(dt-0.3)),
			"twist":    distance(image(t, Flow(twist(), dt), x), twistFlow(x, dt)),
		} {
			if gap > 5e-13 {
				t.Errorf("%s, dt %v: error %g", name, dt, gap)
			}
		}
	}
}

func TestEnergyAloneIsEnough(t *testing.T) {
	plain := FromEnergy(2, func(x []float64) float64 { return x[1]*x[1]/2 + 9.81*(1-math.Cos(x[0])) })
	starts, err := NewDomain(Pendulum()).Uniform(t.Context(), 20, 1)
	if err != nil {
		t.Fatal(err)
	}
	starts.SetRow(0, []float64{0, 0})
	starts.SetRow(1, []float64{1e-9, 0})
	starts.SetRow(2, []float64{math.Pi, 0})
	for _, sys := range []System{plain, plain.Separable()} {
		for name, build := range map[string]func(System) Map{
			"midpoint": func(s System) Map { return ImplicitMidpoint(s, 0.1).Substeps(10) },
			"Verlet":   func(s System) Map { return StormerVerlet(s, 0.1) },
			"Gauss":    func(s System) Map { return Gauss(s, 0.5) },
			"flow":     func(s System) Map { return Flow(s, 0.1) },
		} {
			for i := range 20 {
				x := starts.RawRowView(i)
				if gap := distance(image(t, build(sys), x), image(t, build(Pendulum()), x)); gap > 1e-11 {
					t.Errorf("%s from %v: off by %g", name, x, gap)
				}
			}
		}
	}
}

func TestLongStepsSolveTheirEquation(t *testing.T) {
	stiff := Chain(3).Quartic(1e4, 1e3)
	for _, c := range []struct {
		sys System
		dt  float64
		x   []float64
	}{
		{Pendulum(), 1, []float64{1, 0.5}},
		{twist(), 2, []float64{1, 0.5}},
		{stiff, 0.5, []float64{0.3, -0.2, 0.1, 1, 0, -1}},
	} {
		y := image(t, ImplicitMidpoint(c.sys, c.dt), c.x)
		n := len(y) / 2
		mid, g := make([]float64, 2*n), make([]float64, 2*n)
		floats.Scale(0.5, floats.AddTo(mid, c.x, y))
		c.sys.Gradient(g, mid)
		for i := range n {
			if r := math.Hypot(y[i]-c.x[i]-c.dt*g[n+i], y[n+i]-c.x[n+i]+c.dt*g[i]); r > 1e-10 {
				t.Errorf("%T: residual %g", c.sys, r)
			}
		}
	}
}
