package hamilton

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Hessian stores ∇²H(x) in dst, which must be empty or Dim×Dim. Unless sys is
// [Curved], it differences the gradient, which is good to about 9 digits.
func Hessian(dst *mat.SymDense, sys System, x []float64) error {
	if err := Check(sys); err != nil {
		return err
	}
	dim := sys.Dim()
	if err := checkState(dim, x); err != nil {
		return err
	}
	if dst != nil && dst.IsEmpty() {
		dst.ReuseAsSym(dim)
	}
	if dst == nil || dst.SymmetricDim() != dim {
		return fmt.Errorf("hamilton: the Hessian needs a matrix that is empty or %d×%d", dim, dim)
	}
	hessian(dst, sys, x)
	for i := range dim {
		for j := i; j < dim; j++ {
			if !finite(dst.At(i, j)) {
				return fmt.Errorf("hamilton: the Hessian is not finite at %s; keep to states where H is smooth", formatState(x))
			}
		}
	}
	return nil
}

// hessian is Hessian without checks or allocation.
func hessian(dst *mat.SymDense, sys System, x []float64) {
	if c, ok := sys.(Curved); ok {
		c.Hessian(dst, x)
		return
	}
	dim := len(x)
	buf := borrow(4 * dim)
	defer scratch.Put(buf)
	column, work := (*buf)[:dim], (*buf)[dim:]
	gradient := func(dst, x []float64) error { sys.Gradient(dst, x); return nil }
	for j := range dim {
		length := max(1, 1e-3*math.Abs(x[j]))
		if c, ok := sys.(CustomSystem); ok && c.box.Min != nil {
			length = c.length(x, j)
		}
		_ = partial(column, gradient, x, j, 0x1p-10*length, work) // gradient cannot fail
		for i, v := range column {
			if i < j {
				v = (v + dst.At(i, j)) / 2
			}
			dst.SetSym(i, j, v)
		}
	}
}

// partial stores ∂f/∂xⱼ in dst, from central differences of order 4 with the
// spacing h. work holds three states.
func partial(dst []float64, f func(dst, x []float64) error, x []float64, j int, h float64, work []float64) error {
	dim := len(x)
	y, ahead, behind := work[:dim], work[dim:2*dim], work[2*dim:3*dim]
	copy(y, x)
	clear(dst)
	for k, weight := range [...]float64{2.0 / 3, -1.0 / 12} {
		y[j] = x[j] + float64(k+1)*h
		if err := f(ahead, y); err != nil {
			return err
		}
		y[j] = x[j] - float64(k+1)*h
		if err := f(behind, y); err != nil {
			return err
		}
		for i := range dst {
			dst[i] += weight * (ahead[i] - behind[i]) / h
		}
	}
	return nil
}
