package existence

import (
	"math"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/mat"
)

// singularBelow is the smallest singular value at which D counts as singular. D
// has no unit and starts as the identity.
const singularBelow = 1e-7

// Blocks are the n×n parts of a Jacobian [A B; C D] = ∂(Q, P)/∂(q, p).
type Blocks struct{ A, B, C, D *mat.Dense }

// FlowJacobian returns the Jacobian of the time-dt flow of sys at x, from the
// variational equation Ẏ = J∇²H(x(t))Y, Y(0) = I.
func FlowJacobian(sys hamilton.System, x []float64, dt float64) (Blocks, error) {
	var y mat.Dense
	if err := hamilton.Flow(sys, dt).Jacobian(&y, x); err != nil {
		return Blocks{}, err
	}
	return blocksOf(&y), nil
}

// blocksOf returns views of y.
func blocksOf(y *mat.Dense) Blocks {
	n := y.RawMatrix().Rows / 2
	part := func(i, j int) *mat.Dense { return y.Slice(i, i+n, j, j+n).(*mat.Dense) }
	return Blocks{A: part(0, 0), B: part(0, n), C: part(n, 0), D: part(n, n)}
}

// symmetryDefects returns the relative defects of the identities BD⁻¹ = (BD⁻¹)ᵀ,
// A − BD⁻¹C = D⁻ᵀ and D⁻¹C = (D⁻¹C)ᵀ, and false if D has no inverse.
func (b Blocks) symmetryDefects() ([3]float64, bool) {
	var inverse, bd, dc, schur mat.Dense
	if inverse.Inverse(b.D) != nil {
		return [3]float64{}, false
	}
	bd.Mul(b.B, &inverse)
	dc.Mul(&inverse, b.C)
	schur.Mul(&bd, b.C)
	schur.Sub(b.A, &schur)
	defect := func(x, y mat.Matrix) float64 {
		var d mat.Dense
		d.Sub(x, y)
		return mat.Norm(&d, 2) / max(1, mat.Norm(y, 2))
	}
	return [3]float64{defect(&bd, bd.T()), defect(&schur, inverse.T()), defect(&dc, dc.T())}, true
}

// singularRange returns the smallest and the largest singular value of the
// square matrix m, or NaN if they cannot be computed.
func singularRange(m mat.Matrix) (smallest, largest float64) {
	if n, _ := m.Dims(); n == 1 {
		return math.Abs(m.At(0, 0)), math.Abs(m.At(0, 0))
	}
	var svd mat.SVD
	if !finite(mat.Norm(m, 2)) || !svd.Factorize(m, mat.SVDNone) {
		return math.NaN(), math.NaN()
	}
	values := svd.Values(nil)
	return values[len(values)-1], values[0]
}

// signedSingular returns the smallest singular value of d with the sign of det d.
func signedSingular(d *mat.Dense) float64 {
	if d.RawMatrix().Rows == 1 {
		return d.At(0, 0)
	}
	smallest, _ := singularRange(d)
	_, sign := mat.LogDet(d)
	return math.Copysign(smallest, sign)
}

// timesJ returns the matrix J·h of the linear vector field, for h = ∇²H.
func timesJ(h mat.Matrix) *mat.Dense {
	dim, _ := h.Dims()
	n, a := dim/2, mat.NewDense(dim, dim, nil)
	for i := range n {
		for j := range dim {
			a.Set(i, j, h.At(n+i, j))
			a.Set(n+i, j, -h.At(i, j))
		}
	}
	return a
}

// rate returns ‖a⁸‖^(1/8), which bounds the frequencies of ẏ = ay and, unlike ‖a‖,
// hardly depends on the units of q and p.
func rate(a *mat.Dense) float64 {
	size := mat.Norm(a, 1)
	if size == 0 {
		return 0
	}
	var unit, power mat.Dense
	unit.Scale(1/size, a)
	power.Pow(&unit, 8)
	return size * math.Pow(mat.Norm(&power, 1), 1.0/8)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
