package symkern_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
)

func init() {
	version2Kinds["momenta"] = func(t *testing.T) *symkern.Model {
		return fit(t, symkern.Learn(relativistic.data(6, 30)).Noncanonical().Tolerance(1e-3))
	}
}

// A motion is a differential equation, with a step and a box of starts.
type motion struct {
	rate        func(x []float64) []float64
	step        float64
	center, box []float64
}

// relativistic is an oscillator in position and velocity. It preserves γ³ dx∧dv.
var relativistic = motion{
	func(x []float64) []float64 { return []float64{x[1], -x[0] * math.Pow(1-x[1]*x[1], 1.5)} },
	0.3, []float64{0, 0}, []float64{0.5, 0.4},
}

// image integrates a step by the classical Runge–Kutta method.
func (m motion) image(x []float64) []float64 {
	const parts = 40
	x, h := slices.Clone(x), m.step/parts
	at := func(share float64, k []float64) []float64 {
		return m.rate(floats.AddScaledTo(make([]float64, len(x)), x, share*h, k))
	}
	for range parts {
		a := m.rate(x)
		b := at(0.5, a)
		c := at(0.5, b)
		for k, d := range at(1, c) {
			x[k] += h / 6 * (a[k] + 2*b[k] + 2*c[k] + d)
		}
	}
	return x
}

// start returns a random state within that share of the box.
func (m motion) start(rng *rand.Rand, share float64) []float64 {
	x := slices.Clone(m.center)
	for k, width := range m.box {
		x[k] += share * width * (2*rng.Float64() - 1)
	}
	return x
}

func (m motion) data(runs, steps int) *symkern.Dataset {
	rng, all := rand.New(rand.NewPCG(1, 2)), make([]mat.Matrix, runs)
	for r := range all {
		run, x := mat.NewDense(steps+1, len(m.box), nil), m.start(rng, 1)
		for k := range steps + 1 {
			run.SetRow(k, x)
			x = m.image(x)
		}
		all[r] = run
	}
	return must(symkern.FromTrajectories(m.step, all...))
}

// follows checks the model against a fresh orbit of 20 steps, there and back, and that it preserves its form.
func (m motion) follows(t *testing.T, model *symkern.Model, limit float64) {
	t.Helper()
	start := m.start(rand.New(rand.NewPCG(3, 4)), 0.5)
	got, want := start, start
	for range 20 {
		got, want = imageOf(model, got), m.image(want)
	}
	atMost(t, "the error of a rollout", floats.Distance(got, want, 2)/floats.Norm(m.box, 2), limit)
	for range 20 {
		got = imageOf(model.Inverse(), got)
	}
	atMost(t, "the gap after stepping back", floats.Distance(got, start, 2)/floats.Norm(m.box, 2), 1e-11)
	var jacobian, pulled mat.Dense
	if err := model.Jacobian(&jacobian, start); err != nil {
		t.Fatal(err)
	}
	form := must(model.Form(start))
	pulled.Product(jacobian.T(), must(model.Form(imageOf(model, start))), &jacobian)
	form.Scale(model.Summary().Contraction, form)
	pulled.Sub(&pulled, form)
	atMost(t, "the change of the form", mat.Norm(&pulled, 2)/mat.Norm(form, 2), 1e-12)
}

func TestMomentaAreLearnedUnasked(t *testing.T) {
	m := fit(t, symkern.Learn(relativistic.data(12, 30)).Tolerance(1e-6))
	if s := m.Summary(); !s.Reliable || !strings.Contains(s.Momenta, "Taken as canonical") {
		t.Errorf("the summary is\n%v", s)
	}
	relativistic.follows(t, must(loadBytes(t.TempDir(), savedBytes(t, m))), 2e-5)
}
