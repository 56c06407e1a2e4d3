package layer_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var at = layer.Setting{H: 0.3, Inputs: []float64{0.4}}

// A sample is a random map, and what is known of it.
type sample struct {
	codec.Map
	dim      int
	friction float64 // It scales the symplectic form by exp(−friction·h).
	version  int     // the oldest that can hold it
}

// A maker draws layers for states of dim entries.
type maker struct {
	*rand.Rand
	dim int
}

// samples has a map for each type, with that type outermost. A new type adds its own.
var samples = map[string]func(maker) sample{
	"affine":  func(m maker) sample { return m.core(m.affine(), 0, 2) },
	"damping": func(m maker) sample { return m.core(layer.Damping{Friction: 0.7}, 0.7, 2) },
	"generating": func(m maker) sample {
		return m.core(must(layer.Stage(m.stage(false), layer.Shape{Dim: m.dim, Inputs: 1})), 0, 2)
	},
	"wrap": func(m maker) sample {
		return m.core(must(layer.Stage(m.stage(true), layer.Shape{Dim: m.dim, Inputs: 1})), 0, 2)
	},
	"frame": func(m maker) sample {
		return m.core(must(layer.Staged(m.frame(), []*spec.Stage{m.stage(true)}, 1, 1)), 0, 1)
	},
	"chain": maker.staged,
	"basis": func(m maker) sample {
		s, full := m.staged(), m.dim+4
		whole := mat.NewDense(full, full, maker{m.Rand, full}.affine().Linear)
		var columns [][]float64
		for k := range m.dim {
			columns = append(columns, mat.Col(nil, k%(m.dim/2)+k/(m.dim/2)*full/2, whole))
		}
		s.Outer, s.dim = []layer.Coordinates{must(layer.NewBasis(columns, full))}, full
		return s
	},
}

func (m maker) core(l layer.Layer, friction float64, version int) sample {
	return sample{codec.Map{Core: l}, m.dim, friction, version}
}

func (m maker) numbers(n int, size float64) []float64 {
	out := make([]float64, n)
	for i := range out {
		out[i] = size * (2*m.Float64() - 1)
	}
	return out
}

// form returns J.
func form(dim int) *mat.Dense {
	j := mat.NewDense(dim, dim, nil)
	for i := range dim / 2 {
		j.Set(i, dim/2+i, 1)
		j.Set(dim/2+i, i, -1)
	}
	return j
}

// affine has the matrix exp(JS), for a symmetric S.
func (m maker) affine() layer.Affine {
	var a mat.Dense
	a.Mul(form(m.dim), mat.NewSymDense(m.dim, m.numbers(m.dim*m.dim, 0.6/float64(m.dim))))
	var e mat.Dense
	e.Exp(&a)
	return layer.Affine{Linear: e.RawMatrix().Data, Shift: m.numbers(m.dim, 0.1)}
}

func (m maker) frame() layer.Frame {
	f := layer.Frame{Offset: m.numbers(m.dim, 0.1), Unit: make([]float64, m.dim)}
	for k := range m.dim / 2 {
		f.Unit[k] = 1 + m.Float64()
		f.Unit[m.dim/2+k] = 3 / f.Unit[k]
	}
	return f
}

// stage has a trend and a kernel. If it is periodic, that is in its first coordinate.
func (m maker) stage(periodic bool) *spec.Stage {
	const size, period = 6, 0.8 // States fall in several turns.
	n := m.dim + 1
	axes := slices.Repeat([]trend.Axis{{Scale: 0.5}}, n)
	guess := spec.Guess{Axes: axes, Terms: []trend.Term{make(trend.Term, n)}, Coefficients: slices.Repeat([][]float64{{0}}, m.dim)}
	s := &spec.Stage{
		Form:    implicit.Form{Midpoint: m.IntN(2) == 0},
		Trend:   &spec.Trend{Axes: axes, Weights: spec.Weights{Coefficients: m.numbers(size, 0.02), Coarse: m.numbers(2, 0.02)}},
		Kernel:  &spec.Kernel{Name: "gaussian", Shape: []float64{0.5}, Weights: spec.Weights{Coefficients: m.numbers(size, 0.5)}},
		Guesses: [2]spec.Guess{guess, guess},
	}
	for k := range size {
		term := make(trend.Term, n)
		term[k%n] = 1 + k/n
		term[(k+1)%n] = 1
		s.Trend.Terms = append(s.Trend.Terms, term)
		s.Kernel.Points, s.Kernel.Axes = append(s.Kernel.Points, m.numbers(n, 1)), append(s.Kernel.Axes, m.IntN(m.dim))
	}
	if periodic {
		axes[0] = trend.Axis{Scale: 2 * math.Pi / period, Periodic: true}
		s.Wraps, s.Kernel.Periods = []implicit.Wrap{{Center: 0.1, Period: period}}, make([]float64, n)
		s.Kernel.Periods[0] = period
	}
	return s
}

// staged runs twice through two stages that have every part.
func (m maker) staged() sample {
	first, a := m.stage(false), m.affine()
	first.Friction, first.Linear, first.Shift = 0.2, a.Linear, a.Shift
	return m.core(must(layer.Staged(m.frame(), []*spec.Stage{first, m.stage(true)}, 2, 1)), 0.4, 1)
}

// span returns the columns of the basis, or the identity.
func (s sample) span() mat.Matrix {
	for _, b := range layer.Find[layer.Basis](s.Whole()) {
		return mat.NewDense(len(b.Columns), s.dim, slices.Concat(b.Columns...)).T()
	}
	return mat.NewDiagDense(s.dim, slices.Repeat([]float64{1}, s.dim))
}

// A subject is a sample with a batch of states in its span.
type subject struct {
	sample
	stepper layer.Stepper
	states  []float64
}

func (s subject) state(k int) []float64 { return slices.Clone(s.states[k*s.dim:][:s.dim]) }

// step returns the images of the states in x, which must all have one.
func (s subject) step(t *testing.T, x, change []float64, dir layer.Direction) []float64 {
	t.Helper()
	x, status := slices.Clone(x), make([]layer.Status, len(x)/s.dim)
	if s.stepper.Step(x, change, status, at, dir); slices.Max(status) != layer.OK {
		t.Fatalf("the statuses are %v", status)
	}
	return x
}

func (s subject) jacobian(t *testing.T, x []float64) *mat.Dense {
	t.Helper()
	local, status := s.stepper.Examine(slices.Clone(x), make([]float64, s.dim), at, true)
	if status != layer.OK {
		t.Fatalf("the status is %v", status)
	}
	return local.Jacobian
}

func near(t *testing.T, what string, got, want []float64, limit float64) {
	t.Helper()
	if d := floats.Distance(got, want, 2); !(d <= limit) {
		t.Errorf("%s is off by %.3g, above %.3g", what, d, limit)
	}
}

// rounding bounds the rounding error of a step, summed over a batch.
const rounding = 1e-13

var directions = []layer.Direction{layer.Forward, layer.Backward}

var properties = map[string]func(*testing.T, subject){
	"symplectic": func(t *testing.T, s subject) {
		for k := range 4 {
			var tangents, got mat.Dense
			tangents.Mul(s.jacobian(t, s.state(k)), s.span())
			got.Product(tangents.T(), form(s.dim), &tangents)
			want := form(got.RawMatrix().Rows)
			want.Scale(math.Exp(-s.friction*at.H), want)
			near(t, "the symplectic form", got.RawMatrix().Data, want.RawMatrix().Data, rounding)
		}
	},
	"inverse": func(t *testing.T, s subject) {
		for _, dir := range directions {
			there := s.step(t, s.states, nil, dir)
			if floats.Distance(there, s.states, 2) < 1e-2 {
				t.Error("the sample hardly moves")
			}
			near(t, "there and back", s.step(t, there, nil, layer.Backward-dir), s.states, rounding)
		}
	},
	"jacobian": func(t *testing.T, s subject) {
		for k := range 4 {
			want := mat.NewDense(s.dim, s.dim, nil)
			fd.Jacobian(want, func(y, x []float64) { copy(y, s.step(t, x, nil, layer.Forward)) }, s.state(k), &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
			near(t, "the Jacobian", s.jacobian(t, s.state(k)).RawMatrix().Data, want.RawMatrix().Data, 1e-8)
		}
	},
	"change": func(t *testing.T, s subject) {
		x := slices.Clone(s.states)
		floats.AddConst(0.01, x) // off the span
		for _, dir := range directions {
			change := slices.Repeat([]float64{math.NaN()}, len(x))
			image := s.step(t, x, change, dir)
			near(t, "the image without the change", s.step(t, x, nil, dir), image, 0)
			floats.Add(change, x)
			near(t, "the state plus its change", change, image, rounding)
		}
	},
	"examine": func(t *testing.T, s subject) {
		for _, jacobian := range []bool{false, true} {
			x, change, want := s.state(0), slices.Repeat([]float64{math.NaN()}, s.dim), make([]float64, s.dim)
			local, _ := s.stepper.Examine(x, change, at, jacobian)
			near(t, "the image", x, s.step(t, s.state(0), want, layer.Forward), 0)
			near(t, "the change", change, want, 0)
			fitted := len(layer.Find[layer.Generating](s.Core)) > 0
			if jacobian != (local.Jacobian != nil) || fitted && (len(local.Doubt) != s.dim || !(floats.Norm(local.Doubt, 2) > 0)) {
				t.Errorf("asked for a Jacobian: %v; got %+v", jacobian, local)
			}
		}
	},
	"batch": func(t *testing.T, s subject) {
		for _, dir := range directions {
			var singly []float64
			for k := range layer.Batch {
				singly = append(singly, s.step(t, s.state(k), nil, dir)...)
			}
			for _, n := range []int{3 * s.dim, len(singly), 2 * s.dim} {
				near(t, "a batch", s.step(t, s.states[:n], nil, dir), singly[:n], rounding)
			}
		}
	},
	"one bad state": func(t *testing.T, s subject) {
		for _, dir := range directions {
			want := s.step(t, s.states, nil, dir)
			for _, c := range []struct {
				value         float64
				before, after layer.Status
			}{{math.NaN(), layer.OK, layer.Unsolved}, {math.Inf(1), layer.OK, layer.Unsolved}, {math.NaN(), layer.Lost, layer.Lost}, {0, layer.Unsolved, layer.Unsolved}} {
				const bad = 5
				x, status := slices.Clone(s.states), make([]layer.Status, layer.Batch)
				x[bad*s.dim], status[bad] = c.value, c.before
				s.stepper.Step(x, make([]float64, len(x)), status, at, dir)
				if status[bad] != c.after || slices.Max(slices.Delete(slices.Clone(status), bad, bad+1)) != layer.OK {
					t.Errorf("%+v gives the statuses %v", c, status)
				}
				copy(x[bad*s.dim:][:s.dim], want[bad*s.dim:])
				near(t, "the rest of the batch", x, want, rounding)
			}
		}
		x := s.state(0)
		x[0] = math.NaN()
		if _, status := s.stepper.Examine(x, make([]float64, s.dim), at, true); status == layer.OK {
			t.Error("NaN is examined without complaint")
		}
	},
	"no allocation": func(t *testing.T, s subject) {
		x, status := slices.Clone(s.states), make([]layer.Status, layer.Batch)
		if n := testing.AllocsPerRun(2, func() { s.stepper.Step(x, nil, status, at, layer.Forward) }); n > 0 {
			t.Errorf("a step allocates %v times", n)
		}
	},
	"save and load": func(t *testing.T, s subject) {
		framed := s.sample // No outer frame fits in version 1.
		framed.Outer, framed.version = append([]layer.Coordinates{maker{rand.New(rand.NewPCG(1, 1)), s.dim}.frame()}, s.Outer...), 2
		for _, saved := range []sample{s.sample, framed} {
			body, version, err := codec.Encode(saved.Map)
			if err != nil || version != saved.version {
				t.Fatalf("it is saved as version %d, not %d: %v", version, saved.version, err)
			}
			var loaded codec.Map
			if err := codec.Open(must(codec.Seal(version, body)), func(version int, text []byte) (err error) {
				var b codec.Body
				if err = json.Unmarshal(text, &b); err == nil {
					loaded, err = b.Decode(version, layer.Shape{Dim: s.dim, Inputs: len(at.Inputs)})
				}
				return err
			}); err != nil {
				t.Fatal(err)
			}
			before, after := s, s
			before.stepper, after.stepper = saved.Whole().NewStepper(), loaded.Whole().NewStepper()
			for _, dir := range directions {
				near(t, fmt.Sprint("version ", version), after.step(t, s.states, nil, dir), before.step(t, s.states, nil, dir), 0)
			}
		}
	},
}

func TestEveryTypeHasEveryProperty(t *testing.T) {
	for _, name := range layer.Types() {
		draw := samples[name]
		if draw == nil {
			t.Errorf("the type %q has no sample", name)
			continue
		}
		for seed := range 12 {
			m := maker{rand.New(rand.NewPCG(uint64(seed), 1)), 2 + seed%4*2}
			s := subject{sample: draw(m)}
			if got := s.Whole().Describe().Type; got != name {
				t.Fatalf("the sample for %q has the type %q", name, got)
			}
			var states mat.Dense
			states.Mul(mat.NewDense(layer.Batch, m.dim, m.numbers(layer.Batch*m.dim, 1)), s.span().T())
			s.states = states.RawMatrix().Data
			for property, test := range properties {
				s.stepper = s.Whole().NewStepper()
				t.Run(fmt.Sprintf("%s/%s/seed %d", name, property, seed), func(t *testing.T) { test(t, s) })
			}
		}
	}
}

// The properties above hold in whatever order a chain takes its layers.
func TestChainAndFrameByHand(t *testing.T) {
	drift := layer.Affine{Linear: []float64{1, 1, 0, 1}, Shift: []float64{0, 2}}
	halve := layer.Damping{Friction: math.Ln2 / at.H}
	l := layer.Conjugate(layer.Frame{Offset: []float64{1, 0}, Unit: []float64{2, 4}}, layer.Chain(2, halve, drift))
	// In the frame: (1, 4) → (1, 2) → (3, 4) → (3, 2) → (5, 4).
	s := subject{sample: sample{dim: 2}, stepper: l.NewStepper()}
	near(t, "the image", s.step(t, []float64{3, 16}, nil, layer.Forward), []float64{11, 16}, rounding)
}

func TestAnOverflowIsNeverOK(t *testing.T) {
	wide := layer.Frame{Offset: []float64{0, 0}, Unit: []float64{1e199, 1e-199}}
	drift := layer.Affine{Linear: []float64{1, 1, 0, 1}, Shift: []float64{0, 0}}
	stretch := layer.Affine{Linear: []float64{1e200, 0, 0, 1e-200}, Shift: []float64{0, 0}}
	basis := must(layer.NewBasis([][]float64{{1, 0}, {0, 1}}, 2))
	for k, l := range []layer.Layer{
		layer.Damping{Friction: -1e9},
		layer.Chain(2, stretch),
		layer.Conjugate(basis, layer.Conjugate(wide, drift)),
		layer.Conjugate(wide, layer.Conjugate(basis, drift)),
	} {
		status := []layer.Status{layer.OK}
		l.NewStepper().Step([]float64{1, 1}, nil, status, at, layer.Forward)
		// At the origin only the Jacobian overflows.
		if _, examined := l.NewStepper().Examine([]float64{0, 0}, make([]float64, 2), at, true); status[0] == layer.OK || examined == layer.OK {
			t.Errorf("layer %d: a step has the status %d, and the Jacobian %d", k, status[0], examined)
		}
	}
}

// The determinant of a rotation's rounded matrix is off 1 by some 1e-17, which would
// change the radius in proportion to the steps. Rounding alone grows as their root.
func TestAffineDoesNotDriftByItsRounding(t *testing.T) {
	const steps = 400000
	for k, angle := range []float64{0.7, 1.9, 2.6, 4.1} {
		sin, cos := math.Sincos(angle)
		s := layer.Affine{Linear: []float64{cos, sin, -sin, cos}, Shift: []float64{0, 0}}.NewStepper()
		x, status := []float64{0.6, 0.8}, []layer.Status{layer.OK}
		for range steps {
			s.Step(x, nil, status, layer.Setting{}, layer.Direction(k%2))
		}
		if drift := math.Abs(math.Hypot(x[0], x[1]) - 1); drift > 3e-16*math.Sqrt(steps) {
			t.Errorf("a rotation by %v changes the radius by %.2g", angle, drift)
		}
	}
}
