package shooting

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// stages is the Tunable of a chain of generating functions. Its coefficients are those of
// the layers in the order of a step: a friction, or a kernel's and then a trend's.
type stages struct {
	l            layer.Layer
	shape        layer.Shape
	coefficients []float64
}

// Stages returns the Tunable of a chain of generating functions, with its frames, angles and friction.
func Stages(l layer.Layer, shape layer.Shape) Tunable {
	s := &stages{l: l, shape: shape}
	for _, leaf := range leaves(l) {
		switch f := leaf.Describe().Fields.(type) {
		case layer.Damping:
			s.coefficients = append(s.coefficients, f.Friction)
		case layer.Generating:
			for _, w := range weightsOf(f.Stage) {
				s.coefficients = append(s.coefficients, w.Coefficients...)
			}
		}
	}
	return s
}

func weightsOf(s *spec.Stage) (weights []*spec.Weights) {
	if s.Kernel != nil {
		weights = append(weights, &s.Kernel.Weights)
	}
	if s.Trend != nil {
		weights = append(weights, &s.Trend.Weights)
	}
	return weights
}

func (s *stages) Layer() layer.Layer      { return s.l }
func (s *stages) Coefficients() []float64 { return s.coefficients }
func (s *stages) LeastEffects() []float64 { return nil }

// edit returns the Tunable with each friction and each stage changed, in the order of a step.
func (s *stages) edit(friction func(*layer.Damping), stage func(*spec.Stage)) (Tunable, error) {
	var failure error
	l, err := rebuild(s.l, s.shape, func(leaf layer.Layer) layer.Layer {
		switch f := leaf.Describe().Fields.(type) {
		case layer.Damping:
			friction(&f)
			return f
		case layer.Generating:
			own := *f.Stage
			if own.Kernel != nil {
				own.Kernel = new(*own.Kernel)
			}
			if own.Trend != nil {
				own.Trend = new(*own.Trend)
			}
			stage(&own)
			changed, err := layer.Stage(&own, s.shape)
			if err == nil {
				return changed
			}
			failure = err
		}
		return leaf
	})
	if failure != nil || err != nil {
		return nil, fmt.Errorf("a refined stage is not valid: %w", cmp.Or(failure, err))
	}
	return Stages(l, s.shape), nil
}

func (s *stages) With(c []float64) (Tunable, error) {
	return s.edit(func(d *layer.Damping) { d.Friction, c = c[0], c[1:] }, func(stage *spec.Stage) {
		for _, w := range weightsOf(stage) {
			w.Coefficients, c = c[:len(w.Coefficients)], c[len(w.Coefficients):]
		}
	})
}

// Richer extends the trend of a single stage by the terms of the lowest degrees that it lacks.
func (s *stages) Richer(way int, factor float64) Tunable {
	found := layer.Find[layer.Generating](s.l)
	if way > 0 || len(found) != 1 || found[0].Trend == nil {
		return nil
	}
	t, err := s.edit(func(*layer.Damping) {}, func(stage *spec.Stage) {
		t, inputs := stage.Trend, len(stage.Trend.Axes)
		size := int(math.Ceil(factor*float64(len(t.Terms)))) + inputs*inputs
		offered, _ := trend.Grading{Weights: slices.Repeat([]float64{1}, inputs), Caps: make([]int, inputs)}.Terms(t.Axes, s.shape.Dim, 2*size)
		if stage.Kernel == nil {
			t.Coarse = t.Coefficients
		}
		t.Terms = Join(t.Terms, offered, size)
		t.Coefficients = slices.Concat(t.Coefficients, make([]float64, len(t.Terms)-len(t.Coefficients)))
	})
	if err != nil || len(t.Coefficients()) == len(s.coefficients) {
		return nil
	}
	return t
}

// Join returns the terms, and then those of more that they lack, up to size in all.
func Join(terms, more []trend.Term, size int) []trend.Term {
	have := map[string]bool{}
	for _, t := range terms {
		have[fmt.Sprint(t)] = true
	}
	terms = slices.Clip(terms)
	for _, t := range more {
		if len(terms) < size && !have[fmt.Sprint(t)] {
			terms = append(terms, t)
		}
	}
	return terms
}

func (s *stages) NewCarrier() Carrier {
	column := s.shape.Dim
	return carrierOf(s.l, s.shape.Dim, &column)
}

// carrierOf returns the carrier of l, whose coefficients start at that column, and moves the column past them.
func carrierOf(l layer.Layer, dim int, column *int) Carrier {
	description := l.Describe()
	var parts []Carrier
	for _, part := range description.Parts {
		parts = append(parts, carrierOf(part, dim, column))
	}
	within := func(x []float64, tangents *mat.Dense, at layer.Setting) bool {
		return !slices.ContainsFunc(parts, func(carry Carrier) bool { return !carry(x, tangents, at) })
	}
	switch f := description.Fields.(type) {
	case layer.Repetition:
		parts = slices.Repeat(parts, f.Repeat)
		return within
	case layer.Frame:
		return conjugated(f, f.Unit, within)
	case layer.Angles:
		return conjugated(f, slices.Repeat([]float64{1}, dim), within)
	case layer.Damping:
		own, p := *column, NewPusher(l)
		*column++
		return func(x []float64, tangents *mat.Dense, at layer.Setting) bool {
			ok := p.Carry(x, tangents, at)
			for i := dim / 2; i < dim; i++ {
				tangents.RawRowView(i)[own] -= at.H * x[i]
			}
			return ok
		}
	case layer.Generating:
		return generating(f, dim, column)
	}
	return fixed(l)
}

// conjugated returns the carrier that applies inner in coordinates with those units.
func conjugated(c layer.Coordinates, unit []float64, inner Carrier) Carrier {
	u, du := make([]float64, len(unit)), make([]float64, len(unit))
	return func(x []float64, tangents *mat.Dense, at layer.Setting) bool {
		c.Enter(u, x)
		for i, v := range unit {
			floats.Scale(1/v, tangents.RawRowView(i))
			du[i] = -u[i]
		}
		ok := inner(u, tangents, at)
		for i, v := range unit {
			floats.Scale(v, tangents.RawRowView(i))
			du[i] += u[i]
		}
		c.Leave(x, nil, u, du)
		return ok
	}
}

// generating returns the carrier of x′ = x + hJ∇s(ξ), where ξ = x + W(x′ − x). With the step's
// Jacobian M, a change δs moves x′ by (I + (M − I)W)·hJ∇δs(ξ).
func generating(g layer.Generating, dim int, column *int) Carrier {
	first, p, gradients := *column, NewPusher(g), gradientsOf(g.Stage, dim)
	for _, w := range weightsOf(g.Stage) {
		*column += len(w.Coefficients)
	}
	share := slices.Repeat([]float64{0.5}, dim)
	for i := 0; i < dim && !g.Midpoint; i++ {
		share[i] = float64(2 * i / dim)
	}
	var point []float64
	return func(x []float64, tangents *mat.Dense, at layer.Setting) bool {
		point = append(append(point[:0], x...), at.Inputs...)
		if !p.Carry(x, tangents, at) {
			return false
		}
		for i, moved := range p.Change {
			point[i] += share[i] * moved
		}
		own := first
		for _, part := range gradients {
			part.At(point)
			var slopes []float64
			for k := range dim {
				axis, sign := implicit.Conjugate(k, dim)
				slopes = part.Derivative(axis)
				for i := range dim {
					factor := p.Jacobian.At(i, k) * share[k]
					if i == k {
						factor += 1 - share[k]
					}
					floats.AddScaled(tangents.RawRowView(i)[own:][:len(slopes)], at.H*sign*factor, slopes)
				}
			}
			own += len(slopes)
		}
		return true
	}
}

// termGradients evaluates the gradient of each term of a linear model, as trend.Gradients does.
type termGradients interface {
	At(point []float64)
	Derivative(axis int) []float64
}

// gradientsOf returns those of a compiled stage, in the order of its coefficients.
func gradientsOf(s *spec.Stage, dim int) (parts []termGradients) {
	if k := s.Kernel; k != nil {
		e := k.Embedding(dim)
		parts = append(parts, &kernelGradients{
			Kernel: e, set: e.NewSet(len(k.Points), func(j int) ([]float64, int, float64) { return k.Points[j], k.Axes[j], 1 }), centers: len(k.Points),
			u: vec.Aligned(e.Features()), du: vec.Aligned(e.Features()), v: vec.Aligned(e.Features()),
			scratch: vec.Scratch(len(k.Points)), column: vec.Scratch(len(k.Points)),
		})
	}
	if t := s.Trend; t != nil {
		basis, _ := trend.NewBasis(t.Axes, t.Terms, dim) // The stage has been compiled.
		parts = append(parts, basis.NewGradients())
	}
	return parts
}

type kernelGradients struct {
	*rbf.Kernel
	set                       vec.Set
	centers                   int
	u, du, v, scratch, column []float64
}

func (g *kernelGradients) At(point []float64) {
	g.Embed(g.u, g.du, point)
	g.set.Prepare(g.scratch, g.u)
}

func (g *kernelGradients) Derivative(axis int) []float64 {
	g.Direction(g.v, g.du, axis, 1)
	g.set.Column(g.column, g.scratch, g.u, g.v)
	return g.column[:g.centers]
}
