package reduce

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// symplecticTolerance bounds each entry of VᵀJV − J for columns of unit length.
const symplecticTolerance = 1e-12

// A Basis is a 2N×2n matrix V with VᵀJV = J. It is immutable and safe for
// concurrent use.
type Basis struct {
	columns  [][]float64 // of V
	inverse  [][]float64 // the rows of V⁺
	singular []float64
	loss     float64
}

// NewBasis returns the basis with a copy of v, after checking that VᵀJV = J to
// 1e-12, relative to the lengths of the columns.
func NewBasis(v mat.Matrix) (*Basis, error) {
	full, reduced := dims(v)
	if reduced == 0 || full%2 != 0 || reduced%2 != 0 || reduced > full {
		return nil, fmt.Errorf("reduce: the basis is %d×%d; it must be 2N×2n with 1 ≤ n ≤ N", full, reduced)
	}
	columns := make([][]float64, reduced)
	for j := range columns {
		columns[j] = mat.Col(nil, j, v)
	}
	return fromColumns(columns)
}

// dims is m.Dims for a matrix that may be nil.
func dims(m mat.Matrix) (rows, cols int) {
	if d, ok := m.(*mat.Dense); m == nil || ok && d == nil {
		return 0, 0
	}
	return m.Dims()
}

func fromColumns(columns [][]float64) (*Basis, error) {
	n := len(columns) / 2
	b := &Basis{columns: columns, inverse: make([][]float64, 2*n)}
	lengths := make([]float64, 2*n)
	for j, v := range columns {
		if lengths[j] = floats.Norm(v, 2); !finite(lengths[j] * lengths[j]) {
			return nil, fmt.Errorf("reduce: column %d of the basis is not finite", j)
		}
	}
	for j := range n {
		b.inverse[j], b.inverse[n+j] = timesI(columns[n+j], -1), timesI(columns[j], 1)
	}
	for i, w := range b.inverse {
		for j, v := range columns {
			defect := floats.Dot(w, v) // V⁺V = JᵀVᵀJV must be I
			if i == j {
				defect--
			}
			if math.Abs(defect) > symplecticTolerance*max(1, lengths[(i+n)%(2*n)]*lengths[j]) {
				return nil, fmt.Errorf("reduce: the basis is not symplectic: VᵀJV − J has an entry of %.2g; build it with ComplexSVD or CotangentLift", math.Abs(defect))
			}
		}
	}
	return b, nil
}

// timesI returns sign·(−p, q), which is the vector q + ip times sign·i.
func timesI(v []float64, sign float64) []float64 {
	n := len(v) / 2
	w := make([]float64, len(v))
	floats.ScaleTo(w[:n], -sign, v[n:])
	floats.ScaleTo(w[n:], sign, v[:n])
	return w
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

var errNoBasis = errors.New("reduce: the basis is empty; build it with ComplexSVD, CotangentLift or NewBasis")

// Dims returns the lengths 2N and 2n of a full and a reduced state.
func (b *Basis) Dims() (full, reduced int) {
	if b == nil || b.columns == nil {
		return 0, 0
	}
	return len(b.columns[0]), len(b.columns)
}

// Matrix returns a copy of V. NewBasis of it projects and lifts bit for bit as b
// does.
func (b *Basis) Matrix() *mat.Dense {
	full, reduced := b.Dims()
	if full == 0 {
		return &mat.Dense{}
	}
	v := mat.NewDense(full, reduced, nil)
	for j, column := range b.columns {
		v.SetCol(j, column)
	}
	return v
}

// SingularValues returns the leading singular values of the snapshots, largest
// first: those of the n modes kept, then estimates of some that were left out.
// It is nil for a basis from NewBasis.
func (b *Basis) SingularValues() []float64 { return slices.Clone(b.singular) }

// ProjectionError returns ‖X − VV⁺X‖/‖X‖ in the Frobenius norm for the snapshots X
// that the basis was built from, and 0 for a basis from NewBasis.
func (b *Basis) ProjectionError() float64 { return b.loss }

// String gives the sizes and the projection error.
func (b *Basis) String() string {
	full, reduced := b.Dims()
	s := fmt.Sprintf("symplectic basis: %d entries reduced to %d", full, reduced)
	if full > 0 && b.singular != nil {
		s += fmt.Sprintf(", projection error %.2g", b.loss)
	}
	return s
}

func (b *Basis) checkSizes(x, z int) error {
	full, reduced := b.Dims()
	if full == 0 {
		return errNoBasis
	}
	if x != full || z != reduced {
		return fmt.Errorf("reduce: got a full state of %d entries and a reduced one of %d; the basis needs %d and %d", x, z, full, reduced)
	}
	return nil
}

// Project stores the reduced state V⁺x in dst, which must not alias x. It
// allocates nothing and fails only on wrong lengths.
func (b *Basis) Project(dst, x []float64) error {
	if err := b.checkSizes(len(x), len(dst)); err != nil {
		return err
	}
	multiply(dst, b.inverse, x)
	return nil
}

// Lift stores the full state Vz in dst, which must not alias z. It allocates
// nothing and fails only on wrong lengths.
func (b *Basis) Lift(dst, z []float64) error {
	if err := b.checkSizes(len(dst), len(z)); err != nil {
		return err
	}
	b.lift(dst, z)
	return nil
}

func (b *Basis) lift(dst, z []float64) {
	floats.ScaleTo(dst, z[0], b.columns[0])
	for j := 1; j < len(z); j++ {
		floats.AddScaled(dst, z[j], b.columns[j])
	}
}

func multiply(dst []float64, rows [][]float64, x []float64) {
	for i, row := range rows {
		dst[i] = floats.Dot(row, x)
	}
}

// ProjectAll returns the projection of each row of x.
func (b *Basis) ProjectAll(x mat.Matrix) (*mat.Dense, error) {
	_, reduced := b.Dims()
	return b.eachRow(x, reduced, b.Project)
}

// LiftAll returns the lift of each row of z.
func (b *Basis) LiftAll(z mat.Matrix) (*mat.Dense, error) {
	full, _ := b.Dims()
	return b.eachRow(z, full, b.Lift)
}

func (b *Basis) eachRow(m mat.Matrix, width int, f func(dst, x []float64) error) (*mat.Dense, error) {
	rows, cols := dims(m)
	if width == 0 {
		return nil, errNoBasis
	}
	if rows == 0 {
		return nil, errors.New("reduce: there are no states; give a matrix with one state a row")
	}
	out, row := mat.NewDense(rows, width, nil), make([]float64, cols)
	for i := range rows {
		if err := f(out.RawRowView(i), mat.Row(row, i, m)); err != nil {
			return nil, err
		}
		if !finite(floats.Norm(out.RawRowView(i), 1)) {
			return nil, fmt.Errorf("reduce: row %d of the states is not finite", i)
		}
	}
	return out, nil
}
