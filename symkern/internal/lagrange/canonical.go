package lagrange

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// later returns the setting of the next step, with its inputs appended to dst.
func later(dst []float64, l *layer.Lagrangian, at layer.Setting) layer.Setting {
	if at.Inputs = append(dst, at.Inputs...); l.Clock {
		at.Inputs[len(at.Inputs)-1] += at.H
	}
	return at
}

func settingOf(p *data.Pairs, i int) layer.Setting {
	return layer.Setting{H: p.Step(i), Inputs: p.InputsOf(i)}
}

// Canonical returns the pairs with each w replaced by its momentum, and the map of l for such
// states. That map serves the diagnosis, and cannot be saved.
func Canonical(l layer.Lagrangian, p *data.Pairs) (*data.Pairs, layer.Layer) {
	out, g, n := *p, l.NewLegendre(), p.Dim()/2
	out.From, out.To = mat.DenseCopyOf(p.From), mat.DenseCopyOf(p.To)
	for i := range p.Len() {
		from, to := p.From.RawRowView(i), p.To.RawRowView(i)
		if i > 0 && slices.Equal(from, p.To.RawRowView(i-1)) { // Rounding of the time must not break a run.
			out.From.SetRow(i, out.To.RawRowView(i-1))
		} else {
			g.Momentum(out.From.RawRowView(i)[n:], from[:n], from[n:], layer.Before, settingOf(p, i))
		}
		g.Momentum(out.To.RawRowView(i)[n:], to[:n], to[n:], layer.Before, later(nil, &l, settingOf(p, i)))
	}
	c := canonical{l: l}
	_, c.spread = data.Moments(nil, out.From)
	for i := 0; i < p.Len(); i += p.Len()/samplePairs + 1 {
		c.known = append(c.known, [2][]float64{out.From.RawRowView(i), p.From.RawRowView(i)})
	}
	return &out, c
}

type canonical struct {
	l layer.Lagrangian
	// known has some states with p and with w. The nearest starts the search for a w, since L
	// means nothing away from the data.
	known  [][2][]float64
	spread []float64
}

func (canonical) Describe() layer.Description { return layer.Description{} }

func (c canonical) NewStepper() layer.Stepper {
	return &canonicalStepper{c, c.l.NewLegendre(), c.l.NewStepper()}
}

type canonicalStepper struct {
	canonical
	legendre *layer.Legendre
	inner    layer.Stepper
}

// enter returns the state of q and w, or nil if there is none.
func (s *canonicalStepper) enter(x []float64, at layer.Setting) []float64 {
	n, u, least := len(x)/2, slices.Clone(x), math.Inf(1)
	for _, state := range s.known {
		distance := 0.0
		for k, spread := range s.spread {
			if gap := (x[k] - state[0][k]) / spread; spread > 0 && !s.l.Axes[k].Periodic {
				distance += gap * gap
			}
		}
		if distance < least {
			least = distance
			copy(u[n:], state[1][n:])
		}
	}
	if !s.legendre.Difference(u[n:], x[:n], x[n:], layer.Before, at) {
		return nil
	}
	return u
}

// leave moves x to the state u of q and w, and stores how far in change unless that is nil.
func (s *canonicalStepper) leave(x, change, u []float64, at layer.Setting) {
	n := len(x) / 2
	if s.legendre.Momentum(u[n:], u[:n], slices.Clone(u[n:]), layer.Before, at); change != nil {
		floats.SubTo(change, u, x)
	}
	copy(x, u)
}

func (s *canonicalStepper) Step(x, change []float64, status []layer.Status, at layer.Setting, dir layer.Direction) {
	d, start, end := len(x)/len(status), at, later(nil, &s.l, at)
	if dir == layer.Backward {
		start, end = end, start
	}
	for k := range status {
		var moved []float64
		if change != nil {
			moved = change[k*d:][:d]
		}
		if status[k] != layer.OK {
			continue
		} else if u := s.enter(x[k*d:][:d], start); u == nil {
			status[k] = layer.Unsolved
		} else if s.inner.Step(u, nil, status[k:k+1], at, dir); status[k] == layer.OK {
			s.leave(x[k*d:][:d], moved, u, end)
		}
	}
}

// derivative returns ∂(q, p)/∂(q, w) where the momentum was last found.
func (s *canonicalStepper) derivative(at layer.Setting) *mat.Dense {
	byQ, byW := s.legendre.Slopes(layer.Before, at)
	n, _ := byQ.Dims()
	m := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		m.Set(i, i, 1)
		m.SetRow(n+i, slices.Concat(byQ.RawRowView(i), byW.RawRowView(i)))
	}
	return m
}

func (s *canonicalStepper) Examine(x, change []float64, at layer.Setting, jacobian bool) (layer.Local, layer.Status) {
	u := s.enter(x, at)
	var entering mat.Dense
	if u == nil || entering.Inverse(s.derivative(at)) != nil {
		return layer.Local{}, layer.Unsolved
	}
	local, status := s.inner.Examine(u, change, at, jacobian)
	if status != layer.OK {
		return layer.Local{}, status
	}
	s.leave(x, change, u, later(nil, &s.l, at))
	if local.Doubt = nil; jacobian {
		var whole mat.Dense
		whole.Product(s.derivative(at), local.Jacobian, &entering)
		local.Jacobian = &whole
	}
	return local, layer.OK
}
