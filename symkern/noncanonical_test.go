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
	version2Kinds["action"] = func(t *testing.T) *symkern.Model {
		return fit(t, symkern.Learn(charged(0.5, 0).data(30, 5)).Noncanonical().Tolerance(1e-2))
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

// charged is a particle with the mass diag(1, 2 + x) in a well and in the magnetic field b·(1 + y/2), with friction.
func charged(b, friction float64) motion {
	return motion{func(s []float64) []float64 {
		x, y, u, v := s[0], s[1], s[2], s[3]
		field := b * (1 + y/2)
		return []float64{u, v, v*v/2 + field*v - x - x*y - friction*u, (-u*v-field*u-3*y-x*x/2)/(2+x) - friction*v}
	}, 0.1, []float64{0, 0, 0, 0}, []float64{0.3, 0.3, 0.3, 0.3}}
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
	relativistic.follows(t, must(loadBytes(t.TempDir(), savedBytes(t, m))), 2e-6)
}

// hasMassAndField compares the model's form with that of charged.
func hasMassAndField(t *testing.T, m *symkern.Model, b, limit float64) {
	t.Helper()
	form := must(m.Form([]float64{0.1, -0.2, 0, 0}))
	form.Scale(1/form.At(0, 2), form)
	got := []float64{form.At(0, 3), form.At(1, 2), form.At(1, 3), form.At(1, 0)}
	atMost(t, "the error of the mass matrix and the field", floats.Distance(got, []float64{0, 0, 2.1, 0.9 * b}, 2), limit)
}

func TestTheMassMatrixAndTheFieldAreLearned(t *testing.T) {
	system := charged(0.5, 0)
	m := fit(t, symkern.Learn(system.data(100, 5)).Noncanonical().Tolerance(1e-6))
	if s := m.Summary().Momenta; !strings.Contains(s, "varies with the positions") || !strings.Contains(s, "magnetic") {
		t.Errorf("the momenta are %q", s)
	}
	system.follows(t, must(loadBytes(t.TempDir(), savedBytes(t, m))), 3e-6)
	hasMassAndField(t, m, 0.5, 1e-4)
}

func TestMomentaWithFrictionReversalAndAKernel(t *testing.T) {
	slow(t)
	learn := func(system motion) symkern.Learner {
		return symkern.Learn(system.data(100, 5)).Noncanonical().Tolerance(1e-4)
	}
	damped := fit(t, learn(charged(0, 0.1)).Damped())
	charged(0, 0.1).follows(t, damped, 1e-3)
	atMost(t, "the error of the contraction", math.Abs(damped.Summary().Contraction-math.Exp(-0.01)), 1e-5)

	reversible := fit(t, learn(charged(0, 0)).Reversible())
	charged(0, 0).follows(t, reversible, 1e-3)
	if z, mirrored := must(reversible.Canonical([]float64{0.1, 0.2, 0.3, -0.1})), must(reversible.Canonical([]float64{0.1, 0.2, -0.3, 0.1})); math.Hypot(z[2]+mirrored[2], z[3]+mirrored[3]) > 1e-14 {
		t.Errorf("reversed velocities have the momenta %v and %v", z[2:], mirrored[2:])
	}

	withKernel := fit(t, learn(charged(0.5, 0)).MaxCenters(50))
	if charged(0.5, 0).follows(t, withKernel, 2e-3); withKernel.Summary().Lagrangian || !damped.Summary().Lagrangian {
		t.Error("a Lagrangian must be used, unless centers were asked for")
	}
}

func TestMomentaWithAParameterAndAVariableStep(t *testing.T) {
	slow(t)
	const count = 800
	rng, from, to := rand.New(rand.NewPCG(1, 2)), mat.NewDense(count, 4, nil), mat.NewDense(count, 4, nil)
	var fields, steps []float64
	for i := range count {
		fields, steps = append(fields, rng.Float64()), append(steps, 0.08+0.04*rng.Float64())
		system := charged(fields[i], 0)
		system.step = steps[i]
		from.SetRow(i, system.start(rng, 1))
		to.SetRow(i, system.image(from.RawRowView(i)))
	}
	data := must(must(must(symkern.FromPairs(from, to, 0.1)).WithSteps(steps)).WithParam("b", fields))
	m := must(must(fit(t, symkern.Learn(data).Noncanonical().Tolerance(1e-4)).At(0.1)).With("b", 0.7))
	charged(0.7, 0).follows(t, m, 1e-3)
	hasMassAndField(t, m, 0.7, 1e-3)
}

func TestMomentaOfAnAngleThatGoesOverTheTop(t *testing.T) {
	slow(t)
	// A bead on a wheel has the inertia 2 + cos θ.
	bead := motion{func(x []float64) []float64 {
		return []float64{x[1], math.Sin(x[0]) * (x[1]*x[1]/2 - 1) / (2 + math.Cos(x[0]))}
	}, 0.2, []float64{0, 3}, []float64{math.Pi, 1}}
	bead.follows(t, fit(t, symkern.Learn(bead.data(15, 25)).Angles(0).Noncanonical().Tolerance(1e-4)), 1e-3)
}

func TestPopulationsAreLearnedInTheirLogarithms(t *testing.T) {
	hunt := motion{func(x []float64) []float64 { return []float64{x[0] * (1 - x[1]), x[1] * (x[0] - 1)} }, 0.2, []float64{1.5, 1.5}, []float64{1, 1}}
	hunt.follows(t, fit(t, symkern.Learn(hunt.data(12, 35)).Noncanonical().Tolerance(1e-8)), 1e-7)
}

func TestAGivenDensityIsTheForm(t *testing.T) {
	data, density := relativistic.data(12, 30), func(v float64) float64 { return -3 * math.Pow(1-v*v, -1.5) }
	from, to := data.States()
	var starts, images []float64
	for i := range data.Len() {
		starts, images = append(starts, density(from.At(i, 1))), append(images, density(to.At(i, 1)))
	}
	m := fit(t, symkern.Learn(must(data.WithDensity(starts, images))).Tolerance(1e-7))
	relativistic.follows(t, m, 2e-7)
	atMost(t, "the error of the density", math.Abs(must(m.Form([]float64{0.1, 0.2})).At(0, 1)+density(0.2)), 1e-7)

	ones := slices.Repeat([]float64{1}, data.Len())
	if s := fit(t, symkern.Learn(must(data.WithDensity(ones, ones))).Tolerance(1e-4)).Summary(); s.Cause != symkern.NotSymplectic || !strings.Contains(s.Advice, "density") {
		t.Errorf("a wrong density gives\n%v", s)
	}
	_, err := data.WithDensity(ones, images)
	wantError(t, err, "keep one sign")
	_, err = data.WithDensity(ones[1:], ones)
	wantError(t, err, "one for each")
	_, err = charged(0, 0).data(1, 2).WithDensity(ones[:2], ones[:2])
	wantError(t, err, "only in the plane")
}

func TestALossOfVolumeIsNotTakenForADensity(t *testing.T) {
	slow(t)
	// These runs spiral out to a limit cycle, and never reach it.
	spiral := motion{func(x []float64) []float64 { return []float64{x[1], 0.02*(1-x[0]*x[0])*x[1] - x[0]} }, 0.3, []float64{1.3, 0}, []float64{0.2, 0.2}}
	l := symkern.Learn(spiral.data(8, 60)).Tolerance(1e-5)
	if s := fit(t, l).Summary(); s.Momenta != "" || s.Cause != symkern.NotSymplectic || !strings.Contains(s.Advice, "Learned momenta do not cure") {
		t.Errorf("the summary is\n%v", s)
	}
}

func TestTheFormOfCanonicalStatesHasTheirMasses(t *testing.T) {
	m, x := must(symkern.Load(fixturePath("plain-4d"))), []float64{0.1, 0.2, 0.3, 0.4}
	for _, mass := range [][]float64{{1, 1}, {2, 4}} {
		want := mat.NewDense(4, 4, []float64{0, 0, mass[0], 0, 0, 0, 0, mass[1], -mass[0], 0, 0, 0, 0, -mass[1], 0, 0})
		m := must(m.WithMasses(mass...))
		if form, z := must(m.Form(x)), must(m.Canonical(x)); !mat.Equal(form, want) || !slices.Equal(z, []float64{0.1, 0.2, 0.3 * mass[0], 0.4 * mass[1]}) {
			t.Errorf("the masses %v give the state %v and the form %v", mass, z, form)
		}
	}
	_, err := m.Form(x[:3])
	wantError(t, err, "3 entries")
	reduced := must(symkern.Load(fixturePath("reduced")))
	_, err = reduced.Form(make([]float64, reduced.Dim()))
	wantError(t, err, "Model.Reduced")
}

func TestNoisyRunsGiveRegularMomenta(t *testing.T) {
	slow(t)
	system, rng := charged(0.5, 0), rand.New(rand.NewPCG(1, 2))
	var runs []mat.Matrix
	for range 20 {
		run, x := mat.NewDense(31, 4, nil), system.start(rng, 1)
		for k := range 31 {
			run.SetRow(k, x)
			x = system.image(x)
		}
		run.Apply(func(_, _ int, v float64) float64 { return v + 2e-5*rng.NormFloat64() }, run)
		runs = append(runs, run)
	}
	m := fit(t, symkern.Learn(must(symkern.FromTrajectories(system.step, runs...))).Noncanonical())
	system.follows(t, m, 1e-3)
	hasMassAndField(t, m, 0.5, 2e-3)
}

func TestMomentaServeEverySection(t *testing.T) {
	from, via := relativistic.data(12, 25).States()
	to, whole := mat.DenseCopyOf(via), relativistic
	for i := range to.RawMatrix().Rows {
		to.SetRow(i, relativistic.image(via.RawRowView(i)))
	}
	whole.step *= 2
	m := fit(t, symkern.Learn(must(symkern.FromSections(whole.step, from, via, to))).Noncanonical().Stages(2).Tolerance(1e-5))
	if whole.follows(t, m, 1e-3); m.Summary().Stages != 2 {
		t.Errorf("the summary is\n%v", m)
	}
}
