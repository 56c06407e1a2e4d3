package trend

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A Potential is a weighted sum of terms, s = Σ cᵢⱼLᵢRⱼ over the nodes of two halves.
//
// The cofactors Σⱼ cᵢⱼRⱼ give all derivatives within the left half, and Σᵢ cᵢⱼLᵢ
// those within the right. So the gradient takes two multiplications for each term,
// in any dimension. The mixed second derivatives take one more for each axis of the
// right half that the term depends on.
type Potential struct {
	compiled // Its sections find the gradient, and then the Hessian.
	dim      int
	noise    []float64
}

// Potential returns the sum of the first len(coefs) terms. A term whose coefficient
// is zero costs nothing.
func (b *Basis) Potential(coefs []float64) (*Potential, error) {
	if len(coefs) > len(b.terms) {
		return nil, errors.New("a polynomial has more coefficients than terms")
	}
	if err := checkFinite(coefs); err != nil {
		return nil, err
	}
	p := &Potential{dim: b.dim, noise: make([]float64, b.dim)}
	terms, kept := make([]Term, 0, len(coefs)), make([]float64, 0, len(coefs))
	for t, c := range coefs {
		if c == 0 {
			continue
		}
		terms, kept = append(terms, b.terms[t]), append(kept, c)
		for i, k := range b.terms[t][:b.dim] {
			if a := b.axes[i]; k != 0 { // The slope of a function is about its degree.
				p.noise[i] += potential.Epsilon * math.Abs(c) * a.Scale * float64(max(1, a.Degree(k)))
			}
		}
	}
	if err := p.compile(b.axes, terms, kept); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Potential) compile(axes []Axis, terms []Term, coefs []float64) error {
	d := p.dim
	left, right := split(axes, terms, d)
	if tooLarge(len(left.nodes), len(right.nodes)) {
		return errTooLarge
	}
	if mixedCost(right, left, d, len(terms)) < mixedCost(left, right, d, len(terms)) {
		left, right = right, left
	}
	c := newCompiler(axes, terms)
	out := c.Reserve(potential.Rows(d, true))
	gradient := func(by derivative) vec.Reg { return out + vec.Reg(by[0]) }
	hessian := func(by derivative) vec.Reg { return out + vec.Reg(potential.HessianRow(int(by[0]), int(by[1]), d)) }
	values := c.values(right)
	onLeft := c.newSweep(left, c.gather(left, right, values, coefs), d)
	onLeft.run(1, gradient)
	onRight := c.newSweep(right, c.gather(right, left, c.values(left), coefs), d)
	onRight.run(1, gradient)
	c.Stop()
	scratch := c.Reserve(0)
	for _, s := range []*sweep{onLeft, onRight} {
		s.run(2, hessian)
		c.Release(scratch)
	}
	for _, axis := range right.axes {
		if axis < d && c.Cost() <= sizeLimit {
			mixed := c.newSweep(left, c.gather(left, right, c.slopes(right, values, axis), coefs), d)
			mixed.run(1, func(by derivative) vec.Reg { return hessian(derivative{by[0], int32(axis)}) })
			c.Release(scratch)
		}
	}
	if c.Stop(); c.Cost() > sizeLimit {
		return errTooLarge
	}
	p.compiled = compiled{c.Program(), c.tables, out}
	return nil
}

// mixedCost estimates that of the mixed derivatives. For each axis of the right half they
// take its slopes, a pass over the terms, and a sweep of the left half.
func mixedCost(left, right *half, dim, terms int) (cost int) {
	for _, axis := range right.axes {
		if axis < dim {
			cost += 3*len(right.nodes) + terms + 7*len(left.nodes)
		}
	}
	return cost
}

// A derivative lists up to two axes, in the order of the tree, and then has none.
type derivative [2]int32

const none = -1

func (by derivative) order() int { return min(1, int(by[0])+1) + min(1, int(by[1])+1) }

// A partial is a derivative of a node's sum: of its own cofactor, plus each child's
// factor times that child's sum.
type partial struct {
	by  derivative
	row vec.Reg
}

// A sweep differentiates Σ node·cofactor over a half, from the leaves to the root.
type sweep struct {
	*compiler
	*half
	cofactors []vec.Reg
	dim       int
	partials  [][]partial // per node
}

func (c *compiler) newSweep(h *half, cofactors []vec.Reg, dim int) *sweep {
	return &sweep{c, h, cofactors, dim, make([][]partial, len(h.nodes))}
}

// A summand is one product in a partial.
type summand struct {
	by          derivative
	factor, row vec.Reg
}

// run finds the derivatives of order 1, or after that those of order 2. place says
// where those of the whole sum go.
func (s *sweep) run(order int, place func(derivative) vec.Reg) {
	pending := make([][]summand, len(s.nodes))
	var factors []vec.Reg
	for _, n := range s.descending { // Children come before their parent.
		if s.Cost() > sizeLimit {
			return
		}
		summands := pending[n]
		if order == 1 && s.cofactors[n] != absent {
			summands = append(summands, summand{derivative{none, none}, s.one, s.cofactors[n]})
		}
		slices.SortStableFunc(summands, func(a, b summand) int {
			return cmp.Or(cmp.Compare(a.by[0], b.by[0]), cmp.Compare(a.by[1], b.by[1]))
		})
		for len(summands) > 0 {
			by := summands[0].by
			for factors = factors[:0]; len(summands) > 0 && summands[0].by == by; summands = summands[1:] {
				factors = append(factors, summands[0].factor, summands[0].row)
			}
			switch {
			case n > 0 && len(factors) == 2:
				s.partials[n] = append(s.partials[n], partial{by, s.times(factors[0], factors[1])})
			case n > 0:
				s.partials[n] = append(s.partials[n], partial{by, s.Sum(factors...)})
			case by[0] != none:
				s.Dot(place(by), factors...)
			}
		}
		if parent := s.nodes[n].parent; n > 0 {
			pending[parent] = s.handUp(pending[parent], n, order)
		}
	}
}

// handUp appends what node n adds to its parent's partials in the run of that order.
func (s *sweep) handUp(summands []summand, n, order int) []summand {
	axis, jet := s.nodes[n].axis, s.factor(s.nodes[n])
	for _, p := range s.partials[n] {
		by := p.by
		for k := vec.Reg(0); ; k++ {
			have := by.order()
			if max(1, have) == order {
				summands = append(summands, summand{by, jet + k, p.row})
			}
			if have == order || int(axis) >= s.dim {
				break
			}
			by = derivative{axis, by[0]}
		}
	}
	return summands
}

// Noise implements potential.Potential.
func (p *Potential) Noise(axis int) float64 { return p.noise[axis] }

// Cost implements potential.Potential.
func (p *Potential) Cost() int { return p.program.Cost() }

// Operations returns the arithmetic in a gradient and a Hessian.
func (p *Potential) Operations() int { return p.program.Operations() }

// NewEvaluator implements potential.Potential.
func (p *Potential) NewEvaluator() potential.Evaluator {
	return &evaluator{machines{compiled: &p.compiled}, p.dim}
}

type evaluator struct {
	machines
	dim int
}

func (e *evaluator) at(x []float64, width int, hessian bool) []float64 {
	m := e.run(x, width)
	if hessian {
		m.Run(1)
	}
	return m.Rows(e.out, potential.Rows(e.dim, hessian))
}

func (e *evaluator) Add(grad, hess, x []float64) {
	d, out := e.dim, e.at(x, 1, hess != nil)
	floats.Add(grad[:d], out[:d])
	for i := 0; i < d && hess != nil; i++ {
		for k := range d {
			hess[i*d+k] += out[potential.HessianRow(i, k, d)]
		}
	}
}

func (e *evaluator) AddAll(grad, hess, x []float64, n int) {
	for k := range n {
		if e.Add(grad[k*e.dim:], hess, x[k*len(e.tables):]); hess != nil {
			hess = hess[e.dim*e.dim:]
		}
	}
}

func (e *evaluator) AddLanes(out, x []float64, lanes potential.Lanes) {
	floats.Add(out, e.at(x, lanes.Width, len(out) > e.dim*lanes.Width))
}
