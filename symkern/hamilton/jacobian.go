package hamilton

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Jacobian stores the derivative of m's step at x in dst, which must be empty or
// Dim×Dim. Unless m is [Differentiable] it takes central differences of order 4,
// which suit coordinates that vary on a scale near 1.
func Jacobian(dst *mat.Dense, m Map, x []float64) error {
	if err := prepareJacobian(m, dst, x); err != nil {
		return err
	}
	if d, ok := m.(Differentiable); ok {
		return d.Jacobian(dst, x)
	}
	dim := len(x)
	buf := borrow(4 * dim)
	defer scratch.Put(buf)
	column, work := (*buf)[:dim], (*buf)[dim:]
	for j := range dim {
		if err := partial(column, m.Step, x, j, 0x1p-12*max(1, 1e-3*math.Abs(x[j])), work); err != nil {
			return err
		}
		dst.SetCol(j, column)
	}
	return checkJacobian(dst, x)
}

// prepareJacobian checks the arguments of Jacobian and sizes an empty dst.
func prepareJacobian(m Map, dst *mat.Dense, x []float64) error {
	if err := Check(m); err != nil {
		return err
	}
	dim := m.Dim()
	if err := checkState(dim, x); err != nil {
		return err
	}
	if dim > maxNewton {
		return fmt.Errorf("hamilton: a dense Jacobian is limited to %d entries a state, not %d; reduce the system", maxNewton, dim)
	}
	if dst != nil {
		if dst.IsEmpty() {
			dst.ReuseAs(dim, dim)
		}
		if rows, cols := dst.Dims(); rows == dim && cols == dim {
			return nil
		}
	}
	return fmt.Errorf("hamilton: the Jacobian needs a matrix that is empty or %d×%d", dim, dim)
}

func checkJacobian(j *mat.Dense, x []float64) error {
	for i := range x {
		if !allFinite(j.RawRowView(i)) {
			return fmt.Errorf("hamilton: the Jacobian is not finite at %s; take a shorter step, or check that H is smooth there", formatState(x))
		}
	}
	return nil
}

func identity(dim int) *mat.Dense {
	m := mat.NewDense(dim, dim, nil)
	for i := range dim {
		m.Set(i, i, 1)
	}
	return m
}

// Jacobian stores the derivative of the step at x in dst, which must be empty or
// Dim×Dim. That is the same method's solution of the variational equation
// Ẏ = J∇²H(x(t))Y, Y(0) = I, and is as accurate as [Hessian].
func (in Integrator) Jacobian(dst *mat.Dense, x []float64) error {
	if err := prepareJacobian(in, dst, x); err != nil {
		return err
	}
	s := in.steppers.Get().(*stepper)
	defer in.steppers.Put(s)
	if err := s.needNewtonSpace(); err != nil {
		return err
	}
	dim := len(x)
	s.tangent = &tangent{y: identity(dim), stages: mat.NewDense(len(s.z), dim, nil)}
	defer func() { s.tangent = nil }()
	if err := s.run(x, in.start, in.dt, in.substeps); err != nil {
		return err
	}
	dst.Copy(s.tangent.y)
	return checkJacobian(dst, x)
}

func (f flow) Jacobian(dst *mat.Dense, x []float64) error {
	if err := prepareJacobian(f, dst, x); err != nil {
		return err
	}
	k, err := f.refine(make([]float64, len(x)), x)
	if err != nil {
		return err
	}
	// The state may converge long before its derivative, as at an equilibrium.
	var coarse, gap mat.Dense
	haveCoarse, last := false, math.Inf(1)
	for k /= 2; k <= maxFlowSubsteps; k *= 2 {
		if err = f.in.Substeps(k).Jacobian(dst, x); err == nil && haveCoarse {
			gap.Sub(dst, &coarse)
			relative := mat.Norm(&gap, 1) / mat.Norm(dst, 1)
			if relative <= 1e-10 || relative <= 1e-6 && relative > last/4 {
				return nil
			}
			last = relative
		}
		haveCoarse = err == nil
		coarse.CloneFrom(dst)
	}
	if err == nil {
		err = errFlowDiverged(x)
	}
	return err
}

// A tangent is the derivative Y of a stepper's state with respect to its start.
type tangent struct {
	y, stages *mat.Dense
}

// addSlope adds weight·F·W to the rows lo to hi−1 of Y, where F is row-major and W
// is the rows of w from the given one on.
func (t *tangent) addSlope(lo, hi int, weight float64, f []float64, w *mat.Dense, from int) {
	dim := t.y.RawMatrix().Rows
	for r := lo; r < hi; r++ {
		out := t.y.RawRowView(r)
		for c, v := range f[r*dim:][:dim] {
			if v == 0 {
				continue
			}
			for i, e := range w.RawRowView(from + c) {
				out[i] += weight * v * e
			}
		}
	}
}

// shearTangent differentiates a drift (lo = 0) or a kick (lo = n) of length h.
func (s *stepper) shearTangent(lo int, h float64) {
	f := s.newtonMem.field
	s.linearize(f, s.x)
	for r := lo; r < lo+s.n; r++ {
		clear(f[r*len(s.x)+lo:][:s.n]) // zero for separable H, but for the noise of differences
	}
	s.tangent.addSlope(lo, lo+s.n, h, f, s.tangent.y, 0)
}

// advanceTangent differentiates a Runge–Kutta step whose stages are solved. Their
// derivatives W solve (I − h A⊗F)W = (Y, …, Y) with F = J∇²H at each stage.
func (s *stepper) advanceTangent(h float64) error {
	t, dim := s.tangent, len(s.x)
	if !s.factor(h) {
		return fmt.Errorf("%s: the step has no derivative at %s; use more substeps, or check that H is smooth there", s.name, formatState(s.x))
	}
	for j := range s.b {
		copy(t.stages.RawMatrix().Data[j*dim*dim:], t.y.RawMatrix().Data)
	}
	lapack64.Getrs(blas.NoTrans, s.newtonMem.lu, t.stages.RawMatrix(), s.newtonMem.pivots)
	for j, b := range s.b {
		t.addSlope(0, dim, h*b, s.newtonMem.field[j*dim*dim:], t.stages, j*dim)
	}
	return nil
}
