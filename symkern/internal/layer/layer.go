// Package layer holds the maps that a model is made of. Each kind is one file: it
// implements Layer, or Coordinates, and registers its name for the model file.
// Chain runs layers in turn, and Conjugate runs one in other coordinates.
package layer

import (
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
	H      float64   // the step of one stage
	Inputs []float64 // the further inputs of a generating function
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
	// Jacobian is the derivative. It may be nil unless it was asked for.
	Jacobian *mat.Dense
	// Doubt is, for each coordinate, how far a coarser fit would have moved the
	// image. It is nil for a layer that has no such fit.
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

func diagonal(values []float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(values), values))
}
