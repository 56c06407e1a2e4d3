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
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

func init() {
	// p = 1.5 v + ∇f(q) only scales the canonical form, so the map keeps that too.
	samples["momenta"] = func(m maker) sample {
		n, change := m.dim/2, m.momenta()
		change.First, change.Mass = false, make([]float64, n*n)
		for i := range n {
			change.Mass[i*n+i] = 1.5
			for j, term := range change.Excess.Terms {
				if term[i] == 0 || slices.Max(slices.Delete(slices.Clone(term[:m.dim]), i, i+1)) > 0 {
					change.Excess.Coefficients[i][j] = 0
				}
			}
		}
		return m.around(change)
	}
}

// momenta depend on everything, and are not linear in anything.
func (m maker) momenta() layer.Momenta {
	n := m.dim / 2
	change := layer.Momenta{First: m.IntN(2) == 0, Mass: m.numbers(n*n, 0.1), Inputs: []int{0}}
	excess := spec.Guess{Axes: slices.Repeat([]trend.Axis{{Center: 0.1, Scale: 0.4}}, m.dim+1)}
	for k := range 2 * (m.dim + 1) {
		term := make(trend.Term, m.dim+1)
		term[k/2] = 2
		term[(k/2+1)%len(term)] += k % 2
		excess.Terms = append(excess.Terms, term)
	}
	guess := excess
	for i := range n {
		change.Mass[i*n+i]++
		excess.Coefficients = append(excess.Coefficients, m.numbers(len(excess.Terms), 0.05))
		guess.Coefficients = append(guess.Coefficients, floats.ScaleTo(make([]float64, len(excess.Terms)), 0.9, excess.Coefficients[i]))
	}
	if change.Excess = &excess; m.IntN(2) == 0 {
		change.Guess = &guess
	}
	return change
}

func (m maker) around(change layer.Momenta) sample {
	s := m.core(must(layer.Stage(m.stage(false), layer.Shape{Dim: m.dim, Inputs: 1})), 0, 2)
	s.Core = must(change.Compile(layer.Shape{Dim: m.dim, Inputs: 1})).Around(s.Core)
	return s
}

// ownForm returns the form of the sample's momenta at x, from differences of the canonical state.
func ownForm(s subject, x []float64) *mat.Dense {
	change, d := layer.Find[layer.Momenta](s.Core)[0].NewChanger(), mat.NewDense(s.dim, s.dim, nil)
	fd.Jacobian(d, func(z, x []float64) { change.Enter(z, nil, x, at.Inputs) }, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
	var own mat.Dense
	own.Product(d.T(), form(s.dim), d)
	return &own
}

func TestMomentaKeepTheirOwnFormAndHaveEveryOtherProperty(t *testing.T) {
	for seed := range 12 {
		m := maker{rand.New(rand.NewPCG(uint64(seed), 2)), 2 + seed%3*2}
		change, states := m.momenta(), m.numbers(layer.Batch*m.dim, 1)
		switch seed % 4 {
		case 1:
			change.Excess, change.Guess = nil, nil
		case 2:
			change.Logs = []int{0, m.dim - 1}
			for i, v := range states {
				states[i] = math.Exp(v / 2)
			}
		}
		s := subject{m.around(change), nil, states}
		for property, test := range properties {
			if s.stepper = s.Whole().NewStepper(); property != "symplectic" {
				t.Run(fmt.Sprintf("%s/seed %d", property, seed), func(t *testing.T) { test(t, s) })
			}
		}
		x, jacobian := s.state(0), s.jacobian(t, s.state(0))
		var pulled mat.Dense
		pulled.Product(jacobian.T(), ownForm(s, s.step(t, x, nil, layer.Forward)), jacobian)
		near(t, "the layer's own form", pulled.RawMatrix().Data, ownForm(s, x).RawMatrix().Data, 1e-8)
	}
}

func TestMomentaByHand(t *testing.T) {
	// p = 2v + v² − 1/2 + q, and a drift q += p.
	change := must(layer.Momenta{Mass: []float64{2}, Excess: &spec.Guess{
		Axes: []trend.Axis{{Scale: 1}, {Scale: 1}}, Terms: []trend.Term{{0, 2}, {1, 0}}, Coefficients: [][]float64{{0.5, 1}},
	}}.Compile(layer.Shape{Dim: 2}))
	s := subject{sample: sample{dim: 2}, stepper: change.Around(layer.Affine{Linear: []float64{1, 1, 0, 1}, Shift: []float64{0, 0}}).NewStepper()}
	near(t, "the image", s.step(t, []float64{0, 1}, nil, layer.Forward), []float64{2.5, math.Sqrt(1.5) - 1}, rounding)
	// Below v = −1 the momentum folds back, and from (3, 1) the image has no velocity.
	status := make([]layer.Status, 2)
	if s.stepper.Step([]float64{0, -2, 3, 1}, nil, status, at, layer.Forward); slices.Min(status) != layer.Unsolved {
		t.Errorf("the statuses are %v", status)
	}
}

func TestMomentaKeepTheLastDigitsOfASmallChange(t *testing.T) {
	change := must(layer.Momenta{Mass: []float64{3}}.Compile(layer.Shape{Dim: 2}))
	s, moved := subject{sample: sample{dim: 2}, stepper: change.Around(layer.Damping{Friction: 1e-20 / at.H}).NewStepper()}, make([]float64, 2)
	s.step(t, []float64{1, 7}, moved, layer.Forward)
	near(t, "the change", moved, []float64{0, -7e-20}, 1e-34)
}

// reload saves a layer, changes the fields of its outermost part, and returns the error of loading it.
func reload(l layer.Layer, dim int, change func(fields map[string]any)) error {
	body, _, err := codec.Encode(codec.Map{Core: l})
	var file struct {
		Layers []map[string]any `json:"layers"`
	}
	if err != nil || json.Unmarshal(must(json.Marshal(body)), &file) != nil {
		panic("the layer cannot be saved")
	}
	change(file.Layers[0]["fields"].(map[string]any))
	var changed codec.Body
	if err := json.Unmarshal(must(json.Marshal(file)), &changed); err != nil {
		return err
	}
	_, err = changed.Decode(2, layer.Shape{Dim: dim, Inputs: 1})
	return err
}

func TestDamagedMomentaAreRefused(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(1, 2)), 4}
	change := m.momenta()
	change.Guess = change.Excess
	l := m.around(change).Core
	if err := reload(l, m.dim, func(map[string]any) {}); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		within, key string
		value       any
	}{
		{"", "mass", []int{1}}, {"", "mass", []int{1, 2, 2, 4}}, {"", "mass", []int{0, 0, 0, 0}}, {"", "mass", []int{0, 1, 1, 0}}, {"", "mass", "heavy"},
		{"", "inputs", []int{1}}, {"", "inputs", []int{-1}}, {"", "inputs", nil}, {"", "logs", []int{4}}, {"", "logs", []int{1, 1}},
		{"excess", "terms", nil}, {"excess", "terms", [][]int{{1, 1}}}, {"excess", "coefficients", [][]int{{1}, {1}}}, {"excess", "axes", make([]trend.Axis, 5)},
		{"excess", "terms", slices.Repeat([][]int{{0, 0, 0, -1, 0}}, 10)}, {"excess", "terms", slices.Repeat([][]int{{0, 0, 0, 500, 0}}, 10)},
		{"guess", "coefficients", nil}, {"guess", "axes", nil},
	} {
		if reload(l, m.dim, func(fields map[string]any) {
			if c.within != "" {
				fields = fields[c.within].(map[string]any)
			}
			fields[c.key] = c.value
		}) == nil {
			t.Errorf("%+v is accepted", c)
		}
	}
}
