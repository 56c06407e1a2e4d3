package layer_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

func init() {
	// With L = |w|²/2 − V(m − hw/2), the momentum at an interval's end is w itself.
	samples["lagrangian"] = func(m maker) sample {
		n, slopes := m.dim/2, m.numbers(m.dim/2+1, 0.5)
		l := m.interpolate(func(x []float64) (kinetic float64) {
			along := slopes[n] * x[2*n]
			for i := range n {
				along, kinetic = along+slopes[i]*(x[i]-at.H/2*x[n+i]), kinetic+x[n+i]*x[n+i]/2
			}
			return kinetic - along*along*(1+along/3)
		})
		l.Friction = 0.2
		return m.core(must(l.Compile(layer.Shape{Dim: m.dim, Inputs: 1})), l.Friction, 2)
	}
}

// interpolate returns the Lagrangian of a cubic function of a state and one input.
func (m maker) interpolate(f func(x []float64) float64) (l layer.Lagrangian) {
	for range m.dim + 1 {
		l.Axes = append(l.Axes, trend.Axis{Scale: 0.5})
	}
	var add func(t trend.Term, left int)
	add = func(t trend.Term, left int) {
		for k := 0; k <= left && len(t) <= m.dim; k++ {
			add(append(t[:len(t):len(t)], k), left-k)
		}
		if len(t) > m.dim {
			l.Terms = append(l.Terms, t)
		}
	}
	add(nil, 3)
	values, targets, evaluate := mat.NewDense(3*len(l.Terms), len(l.Terms), nil), mat.NewVecDense(3*len(l.Terms), nil), trend.TermValues(l.Axes, l.Terms)
	for i := range targets.Len() {
		x := m.numbers(m.dim+1, 2)
		evaluate(values.RawRowView(i), x)
		targets.SetVec(i, f(x))
	}
	var c mat.VecDense
	if err := c.SolveVec(values, targets); err != nil {
		panic(err)
	}
	l.Coefficients = c.RawVector().Data
	return l
}

// curved has a mass that varies, a magnetic field, and a force that depends on the time.
func curved(x []float64) float64 {
	a, b, u, v, time := x[0], x[1], x[2], x[3], x[4]
	return (2+0.3*b)*u*u/2 + 0.4*(1+0.2*time)*u*v + v*v/2 + 0.05*v*v*v + (0.7+0.2*a)*a*v - a*a - b*b*(1+0.3*a) + time*a
}

func TestLagrangianStepIsStationaryAndSymplectic(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(1, 2)), 4}
	l := m.interpolate(curved)
	l.Friction, l.Clock, l.Coarse = 0.1, true, l.Coefficients[:len(l.Coefficients)-1]
	s := subject{sample: sample{dim: 4}, stepper: must(l.Compile(layer.Shape{Dim: 4, Inputs: 1})).NewStepper()}
	h, now, factor := at.H, at.Inputs[0], math.Exp(-l.Friction*at.H)
	// These are the derivatives of the action h·L by the later and by the earlier end of an interval.
	slope := func(x []float64, start float64, end int) []float64 {
		ends := []float64{x[0] - h*x[2], x[1] - h*x[3], x[0], x[1]}
		return fd.Gradient(nil, func(q []float64) float64 {
			return h * curved([]float64{(q[0] + q[2]) / 2, (q[1] + q[3]) / 2, (q[2] - q[0]) / h, (q[3] - q[1]) / h, start})
		}, ends, &fd.Settings{Formula: fd.Central, Step: 1e-5})[2*end:][:2]
	}
	formAt := func(x []float64, start float64) *mat.Dense {
		var omega mat.Dense
		d := mat.NewDense(4, 4, nil)
		fd.Jacobian(d, func(y, x []float64) { copy(y[copy(y, x[:2]):], slope(x, start, 1)) }, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-3})
		omega.Product(d.T(), form(4), d)
		return &omega
	}
	for range 8 {
		x := m.numbers(4, 0.7)
		y := s.step(t, x, nil, layer.Forward)
		before, after := slope(x, now-h, 1), slope(y, now, 0)
		near(t, "the Euler–Lagrange equation", after, []float64{-factor * before[0], -factor * before[1]}, 1e-8)
		near(t, "the new difference", y[2:], []float64{(y[0] - x[0]) / h, (y[1] - x[1]) / h}, 1e-15)
		near(t, "there and back", s.step(t, y, nil, layer.Backward), x, 1e-14)
		var got mat.Dense
		jacobian, want := s.jacobian(t, x), formAt(x, now-h)
		got.Product(jacobian.T(), formAt(y, now), jacobian)
		want.Scale(factor, want)
		near(t, "the symplectic form", got.RawMatrix().Data, want.RawMatrix().Data, 1e-6)
	}
}

func TestLagrangianDoubtIsWhatTheCoarserFitChanges(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(1, 2)), 4}
	fine, coarse := m.interpolate(curved), m.interpolate(func(x []float64) float64 { return curved(x) + 1e-4*x[0]*x[1]*x[2] })
	fine.Coarse = coarse.Coefficients
	x, shape := m.numbers(4, 0.7), layer.Shape{Dim: 4, Inputs: 1}
	want := subject{sample: sample{dim: 4}, stepper: must(coarse.Compile(shape)).NewStepper()}.step(t, x, nil, layer.Forward)
	local, _ := must(fine.Compile(shape)).NewStepper().Examine(x, make([]float64, 4), at, false)
	for i := range want {
		want[i] -= x[i]
	}
	near(t, "the doubt", local.Doubt, want, 1e-9)
}

// A lagrangianText is the layer.Source of a layer without parts.
type lagrangianText string

func (s lagrangianText) Fields(dst any) error                   { return json.Unmarshal([]byte(s), dst) }
func (lagrangianText) Parts(layer.Shape) ([]layer.Layer, error) { return nil, nil }

func TestABrokenLagrangianIsRefused(t *testing.T) {
	const sound = `{"axes":[{"scale":1},{"scale":2}],"terms":[[0,2],[2,0]],"coefficients":[1,-1]}`
	shape := layer.Shape{Dim: 2}
	must(layer.Build("lagrangian", lagrangianText(sound), shape))
	for _, edit := range [][2]string{
		{`,{"scale":2}`, ``}, {`"scale":2`, `"scale":0`}, {`"scale":2`, `"scale":1e300`}, {`[0,2]`, `[0]`}, {`[0,2]`, `[0,999]`}, {`[0,2]`, `[-1,0]`}, {`[0,2]`, `null`},
		{`[1,-1]`, `[1]`}, {`[1,-1]`, `[1,-1],"coarse":[1,2,3]`}, {`[1,-1]`, `[1,-1],"clock":true`}, {`[[0,2],[2,0]],"coefficients":[1,-1]`, `[]`}, {`[1,-1]`, `"no"`},
	} {
		if _, err := layer.Build("lagrangian", lagrangianText(strings.Replace(sound, edit[0], edit[1], 1)), shape); err == nil {
			t.Errorf("%s in place of %s passes", edit[1], edit[0])
		}
	}
	// Without a mass there is no next position.
	status := []layer.Status{layer.OK}
	massless := must(layer.Build("lagrangian", lagrangianText(strings.Replace(sound, "[1,-1]", "[0,0]", 1)), shape))
	if massless.NewStepper().Step([]float64{0.1, 0.2}, nil, status, layer.Setting{H: 0.1}, layer.Forward); status[0] != layer.Unsolved {
		t.Errorf("a Lagrangian of zero has the status %d", status[0])
	}
}
