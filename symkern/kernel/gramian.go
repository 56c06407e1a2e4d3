package kernel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A Center is the functional f ↦ ∂f/∂x[Axis] at Point.
type Center struct {
	Point []float64
	Axis  int
}

// compile checks the centers and prepares k for their dimension.
func (k Kernel) compile(centers []Center) (*rbf.Kernel, error) {
	if len(centers) == 0 {
		return nil, errors.New("there are no centers; give at least one")
	}
	dim := len(centers[0].Point)
	if err := k.Check(dim); err != nil {
		return nil, err
	}
	for j, c := range centers {
		if err := c.check(dim); err != nil {
			return nil, fmt.Errorf("center %d: %w", j, err)
		}
	}
	return rbf.NewKernel(k.family(), k.shape, k.periods, dim, dim), nil
}

func (c Center) check(dim int) error {
	if c.Axis < 0 || c.Axis >= dim {
		return fmt.Errorf("axis %d does not exist; axes run from 0 to %d", c.Axis, dim-1)
	}
	return checkPoint(c.Point, dim)
}

// A Gramian is the generalised Gramian Gᵢⱼ = ∂⁽¹⁾∂⁽²⁾k(xᵢ, xⱼ) of some centers,
// differentiated along their axes. It is a gonum mat.Symmetric. Treat it as
// read-only; it is then safe for concurrent use.
type Gramian struct {
	*mat.SymDense
	kernel *rbf.Kernel
	set    vec.Set
	factor *mat.Dense // pivoted Cholesky factor, one row for each center in order
	order  []int
}

// NewGramian returns the Gramian of the centers.
func NewGramian(k Kernel, centers []Center) (*Gramian, error) {
	compiled, err := k.compile(centers)
	if err != nil {
		return nil, err
	}
	n := len(centers)
	if err := memory.Check(3*float64(n)*float64(n), "take fewer centers"); err != nil {
		return nil, err
	}
	g := &Gramian{SymDense: mat.NewSymDense(n, nil), kernel: compiled}
	g.set = compiled.NewSet(n, func(j int) ([]float64, int, float64) { return centers[j].Point, centers[j].Axis, 1 })
	rows := compiled.NewRows(g.set)
	for i, c := range centers {
		rows.At(c.Point)
		for j, v := range rows.Derivative(c.Axis)[i:n] {
			g.SetSym(i, i+j, v)
		}
	}
	g.factorize()
	return g, nil
}

// factorize runs Cholesky's method with diagonal pivoting, and leaves out the
// centers that depend on the others to rounding.
func (g *Gramian) factorize() {
	n := g.SymmetricDim()
	l, left := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range left {
		left[i] = 1 // the squared power function, relative to the diagonal
	}
	for m := range n {
		p := floats.MaxIdx(left)
		if left[p] < 1e-14 {
			break
		}
		pivot := math.Sqrt(left[p] * g.At(p, p))
		for i := range n {
			if left[i] > 0 {
				v := (g.At(i, p) - floats.Dot(l.RawRowView(i)[:m], l.RawRowView(p)[:m])) / pivot
				l.Set(i, m, v)
				left[i] -= v * v / g.At(i, i)
			}
		}
		l.Set(p, m, pivot)
		left[p] = 0
		g.order = append(g.order, p)
	}
	g.factor = l
}

// Spectrum returns the eigenvalues, largest first. Those below about 1e-16 of
// the largest are rounding noise, and may be negative.
func (g *Gramian) Spectrum() ([]float64, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(g.SymDense, false) {
		return nil, errors.New("the Gramian's eigenvalues did not converge; take fewer centers")
	}
	values := eigen.Values(nil)
	slices.Reverse(values)
	return values, nil
}

// Condition returns the ratio of the largest eigenvalue to the smallest, or
// +Inf if the Gramian is singular to rounding.
func (g *Gramian) Condition() (float64, error) {
	values, err := g.Spectrum()
	if err != nil {
		return 0, err
	}
	return values[0] / max(values[len(values)-1], 0), nil
}

// Power returns the derivative power function P(x, axis): the distance in the
// kernel's Hilbert space from that functional's representer to the span of the
// centers'. Interpolating u on the centers leaves |∂u − ∂s| ≤ P‖u‖ there.
// Values below about 1e-7 of the largest are rounding noise.
func (g *Gramian) Power(x []float64, axis int) (float64, error) {
	if err := (Center{x, axis}).check(g.kernel.Dim); err != nil {
		return 0, err
	}
	rows := g.kernel.NewRows(g.set)
	rows.At(x)
	column, v := rows.Derivative(axis), make([]float64, len(g.order))
	for m, p := range g.order {
		row := g.factor.RawRowView(p)
		v[m] = (column[p] - floats.Dot(row[:m], v[:m])) / row[m]
	}
	return math.Sqrt(max(0, g.kernel.Diagonal(axis)-floats.Dot(v, v))), nil
}
