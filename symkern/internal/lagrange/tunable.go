package lagrange

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// tunable is the shooting.Tunable of a Lagrangian. Its coefficients are the friction, if
// that is fitted, and then those of the terms.
type tunable struct {
	p *Problem
	c candidate
}

// frictions returns the number of coefficients before those of the terms.
func (t *tunable) frictions() int {
	if t.p.Damped {
		return 1
	}
	return 0
}

// WithFriction returns a Tunable of this package with the friction as its first coefficient.
func WithFriction(t shooting.Tunable) shooting.Tunable {
	own := *t.(*tunable)
	own.p = new(*own.p)
	own.p.Damped = true
	return &own
}

func (t *tunable) Layer() layer.Layer { return t.c.Lagrangian }

func (t *tunable) Coefficients() []float64 {
	return append([]float64{t.c.Friction}[:t.frictions()], t.c.Coefficients...)
}

func (t *tunable) LeastEffects() []float64 {
	effects := append(make([]float64, t.frictions()), t.c.sizes...)
	floats.Scale(1/math.Sqrt2, effects) // The sizes are errors of w, which is half of a state.
	return effects
}

func (t *tunable) With(coefficients []float64) (_ shooting.Tunable, err error) {
	out := *t
	if out.c.Coefficients = coefficients[t.frictions():]; t.p.Damped {
		out.c.Friction = coefficients[0]
	}
	out.c.Lagrangian, err = out.c.Compile(t.c.Shape())
	return &out, err
}

// Richer takes further terms with the symmetries that all have so far, and then without each of them.
func (t *tunable) Richer(way int, factor float64) shooting.Tunable {
	f := t.c.family
	f.reversible, f.mirrored = t.c.symmetries(t.p)
	ways := []family{f}
	if f.mirrored || f.reversible && !t.p.Reversible {
		ways = append(ways, family{f.grade, t.p.Reversible, false, f.input})
	}
	if way >= len(ways) {
		return nil
	}
	out, size := *t, int(math.Ceil(factor*float64(len(t.c.Terms))))+len(t.p.axes)
	out.c.Terms, out.c.Coarse = shooting.Join(t.c.Terms, t.p.graded(ways[way], 2*size), size), t.c.Coefficients
	s, err := t.p.newSystem(out.c.Terms, &t.c)
	if err != nil || len(out.c.Terms) == len(t.c.Terms) {
		return nil
	}
	out.c.sizes = s.sizes
	richer, err := out.With(slices.Concat(t.Coefficients(), make([]float64, len(out.c.Terms)-len(t.c.Terms))))
	if err != nil {
		return nil
	}
	return richer
}

func (t *tunable) NewCarrier() shooting.Carrier {
	l, n := t.c.Lagrangian, t.p.Dim()/2
	basis, _ := trend.NewBasis(l.Axes, l.Terms, 2*n) // The layer has been compiled.
	pusher, g, e, ends := shooting.NewPusher(l), l.NewLegendre(), newEquations(basis, n, len(l.Terms)), t.p.newEnds()
	old, before, response := make([]float64, 2*n), make([]float64, n), make([]float64, n)
	return func(x []float64, tangents *mat.Dense, at layer.Setting) bool {
		if copy(old, x); !pusher.Carry(x, tangents, at) {
			return false
		}
		factor := math.Exp(-l.Friction * at.H)
		l.Argument(ends[0], old[:n], old[n:], layer.Before, at)
		l.Argument(ends[1], old[:n], x[n:], layer.After, at)
		if e.at(ends, at.H, factor); t.p.Damped {
			g.Momentum(before, old[:n], old[n:], layer.Before, at)
		}
		g.Momentum(response, old[:n], x[n:], layer.After, at)
		for k, row := range e.rows { // response is how w answers to a miss in equation k.
			clear(response)
			response[k] = 1
			g.Divide(response, layer.After, at)
			for i, v := range response {
				for side, by := range [2]float64{at.H * v, v} {
					own := tangents.RawRowView(side*n + i)[2*n:]
					if floats.AddScaled(own[t.frictions():], by, row); t.p.Damped {
						own[0] -= by * at.H * factor * before[k]
					}
				}
			}
		}
		return true
	}
}
