// Package potential is the seam between what is fitted and what is solved: a
// scalar function of which only the gradient and the Hessian are used.
//
// A point has d differentiated coordinates, followed by any further inputs,
// such as the step or a physical parameter.
package potential

import "github.com/symkern/go-symkern/symkern/internal/vec"

// Batch is the most points that AddAll takes.
const Batch = vec.Tile

// Epsilon is the spacing of float64 numbers at 1.
const Epsilon = 0x1p-52

// A Potential is immutable and safe for concurrent use.
type Potential interface {
	// NewEvaluator returns an evaluator for use by one goroutine.
	NewEvaluator() Evaluator
	// Noise returns the typical rounding error of one entry of the gradient.
	Noise(axis int) float64
	// Cost returns roughly the multiplications in one evaluation.
	Cost() int
}

// An Evaluator owns the scratch space that lets it work without allocating.
type Evaluator interface {
	// Add adds the gradient at x to grad and, unless hess is nil, the d×d
	// Hessian to hess.
	Add(grad, hess, x []float64)
	// AddAll is Add for n ≤ Batch points, stored one after another.
	AddAll(grad, hess, x []float64, n int)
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

func (es evaluators) AddAll(grad, hess, x []float64, n int) {
	for _, e := range es {
		e.AddAll(grad, hess, x, n)
	}
}
