package trend

import (
	"slices"
	"sync"
)

// A Basis is a list of terms for potentials.
type Basis struct {
	axes  []Axis
	terms []Term
	dim   int
	// The derivative of a term is a sum of other terms, the closure. Only a fit needs
	// these, so they are made on first use.
	once    sync.Once
	closure *layout
	first   [][]link // per axis, from the terms into the closure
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
	return &Basis{axes: axes, terms: terms, dim: dim}, nil
}

func (b *Basis) differentiate() {
	closure, index := []Term{make(Term, len(b.axes))}, map[string]int32{}
	index[key(closure[0])] = 0
	b.first = make([][]link, b.dim)
	for from, t := range b.terms {
		d, linear := slices.Clone(t), slices.Index(t, Linear)
		for i := range b.dim {
			if linear >= 0 && i != linear {
				continue
			}
			b.axes[i].derivative(t[i], func(k int, factor float64) {
				d[i] = k
				to, ok := index[key(d)]
				if !ok {
					to = int32(len(closure))
					index[key(d)], closure = to, append(closure, slices.Clone(d))
				}
				b.first[i] = append(b.first[i], link{int32(from), to, factor})
			})
			d[i] = t[i]
		}
	}
	b.closure = newLayout(b.axes, closure)
}

// Gradients evaluates the gradient of each term, for one goroutine.
type Gradients struct {
	b                 *Basis
	v, values, result []float64
}

// NewGradients returns an evaluator of b's terms.
func (b *Basis) NewGradients() *Gradients {
	b.once.Do(b.differentiate)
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
