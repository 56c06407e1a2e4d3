package trend

import (
	"errors"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/potential"
)

// A Basis is a list of terms for potentials. The derivative of a term is a sum
// of other terms, so every entry of a gradient or Hessian is a polynomial over
// one closed list, and evaluating them all is one vectorised product.
type Basis struct {
	axes    []Axis
	terms   []Term
	dim     int
	closure *layout
	first   [][]link // per axis, from the terms into the closure
	second  [][]link // per axis, within the closure
}

// A link says that the derivative of one term holds factor times another.
type link struct {
	from, to int32
	factor   float64
}

// NewBasis returns the basis of terms, differentiated along the first dim axes.
func NewBasis(axes []Axis, terms []Term, dim int) (*Basis, error) {
	if err := check(axes, terms, dim); err != nil {
		return nil, err
	}
	b := &Basis{axes: axes, terms: terms, dim: dim}
	closure, index := []Term{make(Term, len(axes))}, map[string]int32{}
	index[key(closure[0])] = 0
	size := 0
	differentiate := func(terms []Term) [][]link {
		links := make([][]link, dim)
		for from, t := range terms {
			d, linear := slices.Clone(t), slices.Index(t, Linear)
			for i := 0; i < dim && size <= sizeLimit; i++ {
				if linear >= 0 && i != linear {
					continue
				}
				axes[i].derivative(t[i], func(k int, factor float64) {
					d[i] = k
					to, ok := index[key(d)]
					if !ok {
						to = int32(len(closure))
						index[key(d)], closure = to, append(closure, slices.Clone(d))
						size += dim*(dim+3)/2 + len(axes)
					}
					links[i] = append(links[i], link{int32(from), to, factor})
					size += 2
				})
				d[i] = t[i]
			}
		}
		return links
	}
	b.first = differentiate(terms)
	if b.second = differentiate(closure); size > sizeLimit {
		return nil, errTooLarge
	}
	b.closure = newLayout(axes, closure)
	return b, nil
}

// Gradients evaluates the gradient of each term, for one goroutine.
type Gradients struct {
	b                 *Basis
	v, values, result []float64
}

// NewGradients returns an evaluator of b's terms.
func (b *Basis) NewGradients() *Gradients {
	return &Gradients{b, make([]float64, b.closure.size), make([]float64, len(b.closure.at)), make([]float64, len(b.terms))}
}

// At moves to the point x.
func (g *Gradients) At(x []float64) {
	l := g.b.closure
	l.fill(g.v, x)
	for t, at := range l.at {
		g.values[t] = g.v[l.left+at[0]] * g.v[l.right+at[1]]
	}
}

// Derivative returns each term's derivative along axis at the point. The next
// call overwrites it.
func (g *Gradients) Derivative(axis int) []float64 {
	clear(g.result)
	for _, l := range g.b.first[axis] {
		g.result[l.from] += l.factor * g.values[l.to]
	}
	return g.result
}

// A Potential is a weighted sum of terms.
type Potential struct {
	derivatives *Polynomial // the gradient, then the Hessian's upper triangle by rows
	dim         int
	noise       []float64
}

// Potential returns the sum of the first len(coefs) terms.
func (b *Basis) Potential(coefs []float64) (*Potential, error) {
	if len(coefs) > len(b.terms) {
		return nil, errors.New("a polynomial has more coefficients than terms")
	}
	apply := func(links []link, coefs []float64) []float64 {
		out := make([]float64, len(b.closure.at))
		for _, l := range links {
			if int(l.from) < len(coefs) {
				out[l.to] += l.factor * coefs[l.from]
			}
		}
		return out
	}
	p := &Potential{dim: b.dim, noise: make([]float64, b.dim)}
	var outputs [][]float64
	for i := range b.dim {
		outputs = append(outputs, apply(b.first[i], coefs))
		for _, c := range outputs[i] {
			p.noise[i] += potential.Epsilon * math.Abs(c)
		}
	}
	for i := range b.dim {
		for k := i; k < b.dim; k++ {
			outputs = append(outputs, apply(b.second[k], outputs[i]))
		}
	}
	var err error
	p.derivatives, err = b.closure.compile(outputs)
	return p, err
}

// Noise implements potential.Potential.
func (p *Potential) Noise(axis int) float64 { return p.noise[axis] }

// Cost implements potential.Potential.
func (p *Potential) Cost() int { return p.derivatives.cost }

// NewEvaluator implements potential.Potential.
func (p *Potential) NewEvaluator() potential.Evaluator {
	return &evaluator{p.derivatives.NewValues(), p.dim}
}

type evaluator struct {
	values *Values
	dim    int
}

func (e *evaluator) outputs(hess []float64) int {
	if hess == nil {
		return e.dim
	}
	return e.dim * (e.dim + 3) / 2
}

func (e *evaluator) Add(grad, hess, x []float64) {
	d, out := e.dim, e.values.At(x, e.outputs(hess))
	for i, v := range out[:d] {
		grad[i] += v
	}
	for i, next := 0, d; i < d && hess != nil; i++ {
		hess[i*d+i] += out[next]
		next++
		for k := i + 1; k < d; k, next = k+1, next+1 {
			hess[i*d+k] += out[next]
			hess[k*d+i] += out[next]
		}
	}
}

func (e *evaluator) AddAll(grad, hess, x []float64, n int) {
	d, out := e.dim, e.values.AtAll(x, n, e.outputs(hess))
	scatter := func(dst []float64, stride, output int) {
		for lane, v := range out[output][:n] {
			dst[lane*stride] += v
		}
	}
	for i := range d {
		scatter(grad[i:], d, i)
	}
	for i, next := 0, d; i < d && hess != nil; i++ {
		for k := i; k < d; k, next = k+1, next+1 {
			scatter(hess[i*d+k:], d*d, next)
			if k > i {
				scatter(hess[k*d+i:], d*d, next)
			}
		}
	}
}
