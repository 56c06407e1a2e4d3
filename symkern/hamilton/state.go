package hamilton

import "gonum.org/v1/gonum/mat"

// A State is one state (q₁…qₙ, p₁…pₙ). It is a []float64, and also a matrix of
// one row, so it serves wherever a start or a matrix of starts is taken:
//
//	hamilton.Rollouts(ctx, m, hamilton.State{2, 0}, 100)
//	hamilton.Poincare(ctx, m, hamilton.State(x0), 100)
type State []float64

// Dims returns one row and len(x) columns, or no row if x is empty.
func (x State) Dims() (rows, cols int) { return min(1, len(x)), len(x) }

// At returns x[j]. Like any gonum matrix, it panics on an index out of range.
func (x State) At(i, j int) float64 {
	if i != 0 {
		panic(mat.ErrRowAccess)
	}
	return x[j]
}

// T returns x as a column.
func (x State) T() mat.Matrix { return mat.Transpose{Matrix: x} }
