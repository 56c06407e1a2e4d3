package momenta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// A Core is the discrete Lagrangian that momenta were fitted with, as a map of their canonical states.
type Core struct {
	// Validated has not seen the held-out pairs, and Final has.
	Validated, Final fit.Map
	Terms, Degree    int
	// Friction scales the momenta by exp(−Friction·h) in a step of the Map.
	Friction float64
}

// mayServe reports whether the action can be the model's map: it is a Lagrangian, no
// velocity is an angle, and the user has asked for nothing that only package fit offers.
func mayServe(f *fit.Fit, p *problem, a action) bool {
	_, ok := a.(lagrangian)
	return ok && floats.Max(p.periods[p.n:p.dim]) == 0 &&
		!f.Plain && f.Stages <= 1 && f.MaxCenters == 0 && f.Regulariser < 0 && f.Kernel.Name() == "" && len(f.Kernel.Shape()) == 0
}

// core returns the trial's action, for the momenta m that it exported, or nil if that is not finite.
func (t *trial) core(f *fit.Fit, m layer.Momenta) *Core {
	// The frame takes the user's canonical state to the trial's.
	e, frame := t.training[0], layer.Frame{Offset: make([]float64, t.dim), Unit: slices.Concat(t.spread[:t.n], t.factors())}
	m.NewChanger().Enter(frame.Offset, nil, t.users(e.x[0]), e.x[0][t.dim:])
	z, _ := t.jet(e.x[0])
	floats.Sub(frame.Offset, floats.MulTo(z, z, frame.Unit))

	c, a := &Core{Terms: len(t.terms), Friction: t.friction}, layer.Action{Trend: spec.Trend{Axes: t.span, Terms: t.terms}}
	for _, term := range t.terms {
		c.Degree = max(c.Degree, degree(t.span, term))
	}
	for end := range a.Guesses { // Forward is from the start, and backward from the image.
		var points, values [][]float64
		for _, q := range t.equations[:min(mostHeldOut, len(t.equations))] {
			z, _ := t.jet(q.x[end])
			if end == 0 {
				z = q.z0
			}
			points, values = append(points, slices.Concat(z, q.x[end][t.dim:])), append(values, q.point[t.n:t.dim])
		}
		a.Guesses[end] = *t.regress(points, values, t.periods)
	}
	qr := t.qr.Clone()
	for _, dst := range []*fit.Map{&c.Validated, &c.Final} {
		if dst == &c.Final {
			var held []equation
			for _, e := range t.held {
				if q, ok := t.pose(t.field, t.jet, e); ok {
					held = append(held, q)
				}
			}
			t.add(qr, held, nil)
		}
		a.Weights = spec.Weights{Coefficients: qr.Solve(c.Terms, c.Terms), Coarse: qr.Solve(int(math.Ceil(coarseShare*float64(c.Terms))), c.Terms)}
		compiled, err := a.Compile(layer.Shape{Dim: t.dim, Inputs: len(t.axes) - t.dim})
		if err != nil {
			return nil
		}
		parts := []layer.Layer{compiled}
		if t.friction != 0 {
			parts = []layer.Layer{layer.Damping{Friction: t.friction}, compiled}
		}
		*dst = fit.Map{Layer: layer.Conjugate(frame, layer.Chain(1, parts...)), TimeUnit: f.TimeUnit(1)}
	}
	return c
}
