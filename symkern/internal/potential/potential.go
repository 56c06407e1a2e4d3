// Package potential is the seam between what is fitted and what is solved: a
// scalar function of which only the gradient and the Hessian are used.
//
// A point has d differentiated coordinates, followed by any further inputs,
// such as the step or a physical parameter.
package potential

import (
	"math/bits"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// Batch is the most states that are stepped at once.
const Batch = vec.Tile

// Epsilon is the spacing of float64 numbers at 1.
const Epsilon = 0x1p-52

// A Potential is immutable and safe for concurrent use.
type Potential interface {
	// NewEvaluator returns an evaluator for use by one goroutine.
	NewEvaluator() Evaluator
	// Noise returns the typical rounding error of one entry of the gradient.
	Noise(axis int) float64
	// Cost returns the time of a gradient and a Hessian at one point of many, in units
	// of one multiply-add at the peak of the vector code.
	Cost() int
}

// An Evaluator owns the scratch space that lets it work without allocating.
type Evaluator interface {
	// Add adds the gradient at x to grad and, unless hess is nil, the d×d
	// Hessian to hess.
	Add(grad, hess, x []float64)
	// AddAll is Add for n ≤ Batch points, stored one after another.
	AddAll(grad, hess, x []float64, n int)
	// AddLanes is Add for points that are stored by lanes. x has a row for each coordinate, and out has
	// the Rows of the gradient, with or without those of the Hessian. A point's
	// result does not depend on the other points, nor on the width.
	AddLanes(out, x []float64, lanes Lanes)
}

// Lanes describes points that are stored by rows, with one value of each in a row.
type Lanes struct {
	Width int  // of a row: 1 or vec.Wide
	Live  uint // a bit for each lane that matters; the others may hold and get anything
}

// Rows returns the number of entries in a gradient, and in the upper triangle of a
// Hessian if that follows it.
func Rows(dim int, hessian bool) int {
	if hessian {
		return dim * (dim + 3) / 2
	}
	return dim
}

// HessianRow returns the place of the entry (i, k) among those Rows.
func HessianRow(i, k, dim int) int {
	i, k = min(i, k), max(i, k)
	return dim + k*(k+1)/2 + i
}

// A Pointwise gives AddLanes to an evaluator that works point by point.
type Pointwise struct {
	addAll        func(grad, hess, x []float64, n int)
	dim, inputs   int
	grad, hess, x []float64 // made on first use
}

// NewPointwise takes the evaluator's AddAll, and the length of a gradient and of a point.
func NewPointwise(addAll func(grad, hess, x []float64, n int), dim, inputs int) Pointwise {
	return Pointwise{addAll: addAll, dim: dim, inputs: inputs}
}

// AddLanes implements Evaluator.
func (p *Pointwise) AddLanes(out, x []float64, lanes Lanes) {
	d, w, n := p.dim, lanes.Width, 0
	if len(p.grad) < w*d {
		p.grad, p.hess, p.x = vec.Aligned(w*d), vec.Aligned(w*d*d), vec.Aligned(w*p.inputs)
	}
	for live := lanes.Live; live != 0; live, n = live&(live-1), n+1 {
		for i := range p.inputs {
			p.x[n*p.inputs+i] = x[i*w+bits.TrailingZeros(live)]
		}
	}
	grad, hess := p.grad[:n*d], p.hess[:n*d*d]
	if clear(grad); len(out) == d*w {
		hess = nil
	}
	clear(hess)
	p.addAll(grad, hess, p.x, n)
	for j, live := 0, lanes.Live; j < n; j, live = j+1, live&(live-1) {
		lane := bits.TrailingZeros(live)
		for k, at := 0, d*w+lane; k < d; k++ {
			out[k*w+lane] += grad[j*d+k]
			for i := 0; i <= k && hess != nil; i, at = i+1, at+w {
				out[at] += hess[(j*d+i)*d+k]
			}
		}
	}
}

// A Sum is the sum of its parts; the empty sum is the zero potential.
type Sum []Potential

// NewEvaluator implements Potential.
func (s Sum) NewEvaluator() Evaluator {
	if len(s) == 1 {
		return s[0].NewEvaluator()
	}
	e := make(evaluators, len(s))
	for i, p := range s {
		e[i] = p.NewEvaluator()
	}
	return e
}

// Noise implements Potential.
func (s Sum) Noise(axis int) (noise float64) {
	for _, p := range s {
		noise += p.Noise(axis)
	}
	return noise
}

// Cost implements Potential.
func (s Sum) Cost() (cost int) {
	for _, p := range s {
		cost += p.Cost()
	}
	return cost
}

type evaluators []Evaluator

func (es evaluators) Add(grad, hess, x []float64) {
	for _, e := range es {
		e.Add(grad, hess, x)
	}
}

func (es evaluators) AddLanes(out, x []float64, lanes Lanes) {
	for _, e := range es {
		e.AddLanes(out, x, lanes)
	}
}

func (es evaluators) AddAll(grad, hess, x []float64, n int) {
	for _, e := range es {
		e.AddAll(grad, hess, x, n)
	}
}
