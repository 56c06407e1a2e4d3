package layer_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

func init() {
	// The mass varies, and there is a magnetic field.
	samples["action"] = func(m maker) sample {
		n, slopes := m.dim/2, m.numbers(m.dim/2+1, 0.3/float64(m.dim))
		return m.core(m.action(func(x []float64) (l float64) {
			along := floats.Dot(slopes, append(x[:n:n], x[2*n]))
			for i, w := range x[n : 2*n] {
				l += (1+along)*w*w/2 + 0.3*w*x[(i+1)%n] - x[i]*x[i]/2
			}
			return l
		}), 0, 2)
	}
}

// action returns the layer of a cubic Lagrangian, with a coarser fit that is larger by a millionth.
func (m maker) action(f func(x []float64) float64) layer.Action {
	a := layer.Action{Trend: m.interpolate(f).Trend}
	a.Coarse = floats.ScaleTo(make([]float64, len(a.Terms)), 1+1e-6, a.Coefficients)
	guess := spec.Guess{Axes: a.Axes, Terms: []trend.Term{make(trend.Term, m.dim+1)}, Coefficients: slices.Repeat([][]float64{{0}}, m.dim/2)}
	a.Guesses = [2]spec.Guess{guess, guess}
	return must(a.Compile(layer.Shape{Dim: m.dim, Inputs: 1}))
}

func TestTheActionOfAnOscillatorIsTheMidpointRule(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(1, 3)), 2}
	oscillator := func(x []float64) float64 { return (x[1]*x[1] - x[0]*x[0]) / 2 }
	s, x, change := subject{sample: sample{dim: 2}, stepper: m.action(oscillator).NewStepper()}, []float64{1, 0.5}, make([]float64, 2)
	cos, sin := (4-at.H*at.H)/(4+at.H*at.H), 4*at.H/(4+at.H*at.H)
	image := s.step(t, x, nil, layer.Forward)
	near(t, "the image", image, []float64{cos + 0.5*sin, 0.5*cos - sin}, rounding)

	// The doubt is how far the coarser fit would have moved the image.
	s.stepper = m.action(func(x []float64) float64 { return (1 + 1e-6) * oscillator(x) }).NewStepper()
	want := s.step(t, x, nil, layer.Forward)
	floats.Sub(want, image)
	local, _ := m.action(oscillator).NewStepper().Examine(x, change, at, false)
	near(t, "the doubt", local.Doubt, want, 1e-11)
}

func TestADamagedActionIsRefused(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(1, 3)), 4}
	l := samples["action"](m).Core
	short := spec.Guess{Axes: make([]trend.Axis, 5), Terms: []trend.Term{make(trend.Term, 5)}, Coefficients: [][]float64{{0}}}
	for key, value := range map[string]any{"axes": nil, "terms": nil, "coefficients": []int{1}, "coarse": make([]int, 999), "guesses": []spec.Guess{short, short}} {
		if reload(l, m.dim, func(fields map[string]any) { fields[key] = value }) == nil {
			t.Errorf("a damaged %q is accepted", key)
		}
	}
}
