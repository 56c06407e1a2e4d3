// Package layer holds the maps that a model is made of. Each kind is one file: it
// implements Layer, or Coordinates, and registers its name for the model file.
// Chain runs layers in turn, and Conjugate runs one in other coordinates.
package layer

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// Batch is the most states that one call of Step takes.
const Batch = potential.Batch

// A Direction is forward or backward in time.
type Direction = implicit.Direction

// The directions.
const (
	Forward  = implicit.Forward
	Backward = implicit.Backward
)

// A Status says what became of one state.
type Status uint8

// The statuses. A state that is not OK stays so, and its values mean nothing.
const (
	OK       Status = iota
	Lost            // It has left the system, as a particle does at an aperture.
	Unsolved        // No image was found.
)

// A Setting is what a step depends on besides the state.
type Setting struct {
	H float64 // the step of one stage
	// Inputs are the further inputs of a generating function: one set for all the
	// states of a Step, or a set for each in turn.
	Inputs []float64
}

// A Layer is a map of states. It is immutable and safe for concurrent use.
type Layer interface {
	NewStepper() Stepper
	Describe() Description
}

// A Stepper owns the scratch memory that lets it step without allocating. It is
// for one goroutine.
type Stepper interface {
	// Step moves the len(status) ≤ Batch states in x, which follow one another, and
	// updates their statuses. One that fails does not affect the others.
	//
	// Unless it is nil, change receives how far each moved. It is found directly
	// where that is possible, and so has digits that the difference of two states lacks.
	Step(x, change []float64, status []Status, at Setting, dir Direction)
	// Examine is a Step forward of one state, which also describes the map there.
	// change must not be nil. It may allocate.
	Examine(x, change []float64, at Setting, jacobian bool) (Local, Status)
}

// Local describes a map near one state. The caller may overwrite its parts.
type Local struct {
	// Jacobian is the derivative. It is nil unless it was asked for.
	Jacobian *mat.Dense
	// Doubt is, for each coordinate, how far a coarser fit or step would have moved
	// the image. It is nil for a layer that has neither.
	Doubt []float64
}

// A buffer is scratch memory that grows on demand.
type buffer []float64

func (b *buffer) of(n int) []float64 {
	if len(*b) < n {
		*b = vec.Aligned(n)
	}
	return (*b)[:n]
}

// below reports that every value is smaller than limit in size, and so no NaN.
func below(x []float64, limit float64) bool {
	for _, v := range x {
		if !(math.Abs(v) < limit) {
			return false
		}
	}
	return true
}

// failOverflows marks the states in x that are not finite.
func failOverflows(x []float64, status []Status) {
	if below(x, math.Inf(1)) {
		return
	}
	dim := len(x) / len(status)
	for k := range status {
		if status[k] == OK && !below(x[k*dim:][:dim], math.Inf(1)) {
			status[k] = Unsolved
		}
	}
}

func diagonal(values []float64) *mat.DiagDense { return mat.NewDiagDense(len(values), values) }

// product returns ab, and whether it is finite. gonum would multiply by a diagonal
// matrix as by a full one, which for a long state takes many seconds.
func product(a, b mat.Matrix) (*mat.Dense, bool) {
	var p mat.Dense
	if d, ok := a.(*mat.DiagDense); ok {
		p.Apply(func(i, _ int, v float64) float64 { return d.At(i, i) * v }, b)
	} else if d, ok := b.(*mat.DiagDense); ok {
		p.Apply(func(_, j int, v float64) float64 { return v * d.At(j, j) }, a)
	} else {
		p.Mul(a, b)
	}
	return &p, below(p.RawMatrix().Data, math.Inf(1))
}
