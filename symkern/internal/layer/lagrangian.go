package layer

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// Lagrangian is the map of a discrete Lagrangian L(m, w), where m is the middle of an
// interval between two positions and w their difference over h (Marsden and West,
// Acta Numerica 10, 2001). A state is q, with the w of the interval that ends there.
// The momentum at the end and at the start of an interval are
//
//	p = ∂L/∂w ± (h/2) ∂L/∂m,
//
// and a step finds the next w from the discrete Euler–Lagrange equation: the next
// interval starts with the momentum that this one ends with, times exp(−Friction·h).
// For any L, the step scales dq∧dp by exactly that factor.
type Lagrangian struct {
	// Trend is L. Its axes are m, then w, then the inputs.
	spec.Trend
	Friction float64 `json:"friction,omitempty"`
	// Clock says that the last input is the time of q. L takes that of an interval's start.
	Clock bool `json:"clock,omitempty"`

	positions int
	l, coarse potential.Potential
}

func init() {
	layerTypes["lagrangian"] = func(src Source, shape Shape) (Layer, error) {
		var l Lagrangian
		if err := src.Fields(&l); err != nil {
			return nil, err
		}
		return l.Compile(shape)
	}
}

// Compile checks the exported fields, and returns the layer that they describe.
func (l Lagrangian) Compile(shape Shape) (Lagrangian, error) {
	switch {
	case shape.Dim < 2 || shape.Dim%2 != 0 || shape.Dim > MaxDim:
		return l, errors.New("the state does not suit a Lagrangian")
	case len(l.Axes) != shape.Dim+shape.Inputs || l.Clock && shape.Inputs == 0,
		slices.ContainsFunc(l.Axes, func(a trend.Axis) bool { return !(a.Scale > 1e-200 && a.Scale < 1e200 && math.Abs(a.Center) < 1e200) }):
		return l, errors.New("a Lagrangian's axes do not match the state")
	case len(l.Coefficients) != len(l.Terms) || len(l.Coarse) > len(l.Terms) || !spec.Finite(l.Coefficients) || !spec.Finite(l.Coarse) || !spec.Finite([]float64{l.Friction}):
		return l, errors.New("the coefficients do not match their terms, or are not finite")
	}
	basis, err := trend.NewBasis(l.Axes, l.Terms, shape.Dim)
	if err != nil {
		return l, err
	}
	l.positions, l.coarse = shape.Dim/2, nil
	if l.l, err = basis.Potential(l.Coefficients); err == nil && len(l.Coarse) > 0 {
		l.coarse, err = basis.Potential(l.Coarse)
	}
	return l, err
}

// Shape returns the size of what a compiled l acts on.
func (l Lagrangian) Shape() Shape { return Shape{2 * l.positions, len(l.Axes) - 2*l.positions} }

// Cost returns the time of one evaluation of L, as potential.Potential measures it.
func (l Lagrangian) Cost() int { return l.l.Cost() }

// Describe implements Layer.
func (l Lagrangian) Describe() Description { return Description{Type: "lagrangian", Fields: l} }

// A Side is one of the two intervals that meet at a position.
type Side float64

// The sides.
const (
	Before Side = -1
	After  Side = 1
)

// Argument stores in dst the argument of L for the interval on that side of q.
func (l *Lagrangian) Argument(dst, q, w []float64, side Side, at Setting) {
	for i := range q {
		dst[i], dst[len(q)+i] = q[i]+float64(side)*at.H/2*w[i], w[i]
	}
	if copy(dst[2*len(q):], at.Inputs); l.Clock && side == Before {
		dst[len(dst)-1] -= at.H
	}
}

// A Legendre takes a Lagrangian's differences to its momenta and back. It is for one goroutine.
type Legendre struct {
	l                 Lagrangian
	evaluator         potential.Evaluator
	point, grad, hess []float64
	matrix, miss      []float64
}

// NewLegendre returns the Legendre transform of a compiled l.
func (l Lagrangian) NewLegendre() *Legendre { return l.legendreOf(l.l) }

func (l Lagrangian) legendreOf(p potential.Potential) *Legendre {
	n := l.positions
	return &Legendre{l, p.NewEvaluator(), make([]float64, len(l.Axes)), make([]float64, 2*n), make([]float64, 4*n*n), make([]float64, n*n), make([]float64, n)}
}

// Momentum stores in p the momentum at q of the interval on that side, whose difference is w.
func (g *Legendre) Momentum(p, q, w []float64, side Side, at Setting) {
	g.l.Argument(g.point, q, w, side, at)
	clear(g.grad)
	clear(g.hess)
	g.evaluator.Add(g.grad, g.hess, g.point)
	for i := range p {
		p[i] = g.grad[len(p)+i] - float64(side)*at.H/2*g.grad[i]
	}
}

// slopes returns the entries (i, k) of ∂p/∂q and ∂p/∂w, from the Hessian of the last Momentum.
func (g *Legendre) slopes(i, k int, side Side, h float64) (byQ, byW float64) {
	n, half := g.l.positions, float64(side)*h/2
	ofM, ofW := g.hess[i*2*n:], g.hess[(n+i)*2*n:]
	byQ = ofW[k] - half*ofM[k]
	return byQ, ofW[n+k] - half*ofM[n+k] + half*byQ
}

// Slopes returns ∂p/∂q and ∂p/∂w where Momentum was last called, with that side and setting.
func (g *Legendre) Slopes(side Side, at Setting) (byQ, byW *mat.Dense) {
	n := g.l.positions
	byQ, byW = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		for k := range n {
			byQ.RawRowView(i)[k], byW.RawRowView(i)[k] = g.slopes(i, k, side, at.H)
		}
	}
	return byQ, byW
}

// Divide replaces a change of the momentum by the change of w that makes it, where
// Momentum was last called. If ∂p/∂w is singular, the result is not finite.
func (g *Legendre) Divide(v []float64, side Side, at Setting) {
	n, a := len(v), g.matrix
	for i := range n { // Each row is scaled to its own coordinate, so that pivots can be compared.
		unit := 1 / g.l.Axes[n+i].Scale
		for k := range n {
			_, byW := g.slopes(i, k, side, at.H)
			a[i*n+k] = byW * unit
		}
		v[i] *= unit
	}
	for j := range n {
		pivot := j
		for i := j + 1; i < n; i++ {
			if math.Abs(a[i*n+j]) > math.Abs(a[pivot*n+j]) {
				pivot = i
			}
		}
		for k := j; k < n; k++ {
			a[j*n+k], a[pivot*n+k] = a[pivot*n+k], a[j*n+k]
		}
		v[j], v[pivot] = v[pivot], v[j]
		for i := j + 1; i < n; i++ {
			factor := a[i*n+j] / a[j*n+j]
			for k := j + 1; k < n; k++ {
				a[i*n+k] -= factor * a[j*n+k]
			}
			v[i] -= factor * v[j]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for k := i + 1; k < n; k++ {
			v[i] -= a[i*n+k] * v[k]
		}
		v[i] /= a[i*n+i]
	}
}

// These stop Newton's method for w. Corrections are measured in the width of w's axis.
const (
	// The next correction after one this small, its square, is below rounding.
	settledCorrection = 2e-9
	// A correction this small that no longer shrinks is the rounding of large coefficients.
	stalledCorrection = 1e-6
	// A longer correction would leave the region in which L was fitted.
	longestCorrection = 1.0
	mostCorrections   = 30
)

// Difference corrects w until the interval on that side of q has the momentum p there,
// and reports success.
func (g *Legendre) Difference(w, q, p []float64, side Side, at Setting) bool {
	axes, last := g.l.Axes[len(w):], math.Inf(1)
	for range mostCorrections {
		g.Momentum(g.miss, q, w, side, at)
		for i := range w {
			g.miss[i] -= p[i]
		}
		g.Divide(g.miss, side, at)
		size, reach := 0.0, 1.0
		for i, v := range g.miss {
			size, reach = max(size, math.Abs(v)*axes[i].Scale), max(reach, math.Abs(w[i]-axes[i].Center)*axes[i].Scale)
		}
		if size /= reach; !(size < largestArgument) {
			return false
		}
		for i, v := range g.miss {
			w[i] -= v * min(1, longestCorrection/size)
		}
		if size < settledCorrection || size < stalledCorrection && size > last/2 {
			return true
		}
		last = size
	}
	return false
}

// NewStepper implements Layer.
func (l Lagrangian) NewStepper() Stepper {
	n := l.positions
	return &lagrangianStepper{Legendre: l.NewLegendre(), q: make([]float64, n), w: make([]float64, n), p: make([]float64, n)}
}

type lagrangianStepper struct {
	*Legendre
	q, w, p []float64 // where the two intervals meet, the difference of the new one, and its momentum
	coarse  *Legendre // made on first use
}

func (s *lagrangianStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	d := 2 * len(s.q)
	for k := range status {
		var moved []float64
		if change != nil {
			moved = change[k*d:][:d]
		}
		if status[k] == OK && !s.advance(x[k*d:][:d], moved, at, dir) {
			status[k] = Unsolved
		}
	}
}

// advance steps one state, and reports success.
func (s *lagrangianStepper) advance(x, change []float64, at Setting, dir Direction) bool {
	if !bounded(x) {
		return false
	}
	n, side := len(s.q), After
	q, w := x[:n], x[n:]
	if copy(s.q, q); dir == Backward {
		side = Before
		for i := range n {
			s.q[i] -= at.H * w[i]
		}
	}
	s.Momentum(s.p, s.q, w, -side, at)
	// The Hessian of the known interval gives a first guess at no further cost.
	loss, h := math.Expm1(-float64(side)*s.l.Friction*at.H), float64(side)*at.H
	for i := range n {
		s.w[i] = h*s.grad[i] + loss*s.p[i]
		for k := range n {
			byQ, _ := s.slopes(i, k, side, at.H)
			s.w[i] -= byQ * h * w[k]
		}
		s.p[i] += loss * s.p[i]
	}
	s.Divide(s.w, side, at)
	for i := range n {
		s.w[i] += w[i]
	}
	if !s.Difference(s.w, s.q, s.p, side, at) {
		if copy(s.w, w); !s.Difference(s.w, s.q, s.p, side, at) {
			return false
		}
	}
	for i := range n {
		moved := h * s.w[i]
		if dir == Backward {
			moved = h * w[i]
		}
		if change != nil {
			change[i], change[n+i] = moved, s.w[i]-w[i]
		}
		q[i], w[i] = q[i]+moved, s.w[i]
	}
	return bounded(x)
}

func (s *lagrangianStepper) Examine(x, change []float64, at Setting, jacobian bool) (local Local, _ Status) {
	n := len(s.q)
	old := slices.Clone(x[n:])
	if !s.advance(x, change, at, Forward) {
		return Local{}, Unsolved
	}
	factor := math.Exp(-s.l.Friction * at.H)
	// Row k of these is how an entry of the state, or at the last the coarser fit, upsets the equation.
	upsets := mat.NewDense(2*n+1, n, nil)
	if s.l.coarse != nil {
		if s.coarse == nil {
			s.coarse = s.l.legendreOf(s.l.coarse)
		}
		s.coarse.Momentum(s.p, s.q, old, Before, at)
		s.coarse.Momentum(s.miss, s.q, s.w, After, at)
		for i := range n {
			upsets.Set(2*n, i, factor*s.p[i]-s.miss[i])
		}
	}
	if jacobian {
		s.Momentum(s.p, s.q, old, Before, at)
		for i := range n {
			for k := range n {
				byQ, byW := s.slopes(i, k, Before, at.H)
				upsets.RawRowView(k)[i], upsets.RawRowView(n + k)[i] = factor*byQ, factor*byW
			}
		}
	}
	s.Momentum(s.p, s.q, s.w, After, at)
	if doubt := upsets.RawRowView(2 * n); s.l.coarse != nil {
		s.Divide(doubt, After, at)
		local.Doubt = slices.Concat(doubt, doubt)
		for i := range n {
			local.Doubt[i] *= at.H
		}
	}
	if !jacobian {
		return local, OK
	}
	local.Jacobian = mat.NewDense(2*n, 2*n, nil)
	for k := range 2 * n {
		column := upsets.RawRowView(k)
		for i := 0; i < n && k < n; i++ {
			byQ, _ := s.slopes(i, k, After, at.H)
			column[i] -= byQ
		}
		s.Divide(column, After, at)
		for i, v := range column {
			local.Jacobian.RawRowView(i)[k], local.Jacobian.RawRowView(n + i)[k] = at.H*v, v
		}
		if k < n {
			local.Jacobian.RawRowView(k)[k]++
		}
	}
	if !below(local.Jacobian.RawMatrix().Data, math.Inf(1)) {
		return Local{}, Unsolved
	}
	return local, OK
}
