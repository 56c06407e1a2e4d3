package layer

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// A Basis gives the reduced coordinates V⁺x of a symplectic matrix V, where
// V⁺ = JᵀVᵀJ is its symplectic inverse (Peng and Mohseni, 2016). A step ends in
// the span of V.
type Basis struct {
	Columns [][]float64 `json:"columns"`
	inverse [][]float64 // by rows
}

func init() {
	coordinateTypes["basis"] = func(src Source, dim int) (Coordinates, error) {
		var b Basis
		if err := src.Fields(&b); err != nil {
			return nil, err
		}
		return NewBasis(b.Columns, dim)
	}
}

// NewBasis checks the columns of V, for states of dim entries.
func NewBasis(columns [][]float64, dim int) (Basis, error) {
	n := len(columns)
	if n < 2 || n > min(dim, MaxDim) || n%2 != 0 || slices.ContainsFunc(columns, func(c []float64) bool { return len(c) != dim }) {
		return Basis{}, errors.New("the basis does not match the state")
	}
	b := Basis{Columns: columns, inverse: make([][]float64, n)}
	for i := range n {
		a, signA := implicit.Conjugate(i, n)
		b.inverse[i] = make([]float64, dim)
		for j := range dim {
			c, signC := implicit.Conjugate(j, dim)
			b.inverse[i][j] = signA * signC * columns[a][c]
		}
	}
	return b, nil
}

// Describe implements Coordinates.
func (b Basis) Describe() Description { return Description{Type: "basis", Fields: b} }

// Dims implements Coordinates.
func (b Basis) Dims() (outer, inner int) { return len(b.Columns[0]), len(b.Columns) }

// Enter implements Coordinates.
func (b Basis) Enter(u, x []float64) {
	outer, inner := b.Dims()
	for i := range u {
		u[i] = floats.Dot(b.inverse[i%inner], x[i/inner*outer:][:outer])
	}
}

// Leave implements Coordinates.
func (b Basis) Leave(x, change, u, _ []float64) {
	outer, inner := b.Dims()
	copy(change, x)
	clear(x)
	for i, v := range u {
		floats.AddScaled(x[i/inner*outer:][:outer], v, b.Columns[i%inner])
	}
	for i, old := range change {
		change[i] = x[i] - old
	}
}

// Derivatives implements Coordinates.
func (b Basis) Derivatives() (enter, leave mat.Matrix) {
	outer, inner := b.Dims()
	return mat.NewDense(inner, outer, slices.Concat(b.inverse...)), mat.DenseCopyOf(mat.NewDense(inner, outer, slices.Concat(b.Columns...)).T())
}
