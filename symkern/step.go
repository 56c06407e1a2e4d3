package symkern

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/region"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A worker is the scratch space of one goroutine.
type worker struct {
	solvers []*implicit.Solver
	// z holds states, u the same in the frame, and change their change there.
	z, u, change []float64
	// These are made on first use.
	gaps        []potential.Evaluator
	probe       *region.Probe
	point, full []float64
}

func (c *compiled) newWorker() any {
	size := potential.Batch * c.dim
	w := &worker{z: vec.Aligned(size), u: vec.Aligned(size), change: vec.Aligned(size)}
	for _, s := range c.stages {
		w.solvers = append(w.solvers, s.NewSolver())
	}
	return w
}

// enter checks x and stores it, reduced if need be, in z.
func (m *Model) enter(z, x []float64) error {
	if len(x) != len(m.rec.Columns) {
		return fmt.Errorf("the state has %d entries; the model needs %d", len(x), len(m.rec.Columns))
	}
	if m.basis != nil {
		_ = m.basis.Project(z, x) // The lengths are right.
	} else {
		copy(z, x)
	}
	if firstBad(z) >= 0 {
		return fmt.Errorf("%w, or is too large: %s", hamilton.ErrNotFinite, formatState(x))
	}
	return nil
}

func (m *Model) leave(dst, z []float64) {
	if m.basis != nil {
		_ = m.basis.Lift(dst, z) // The lengths are right.
		return
	}
	copy(dst, z)
}

// advance moves z through all the stages. Adding each change to z, instead of
// converting the result back from the frame, keeps rounding from drifting. So
// does dividing by the unit: a rounded reciprocal would err the same way each time.
// visit, if set, is called after each stage with its index.
func (m *Model) advance(w *worker, z []float64, h float64, inputs []float64, dir implicit.Direction, visit func(int)) error {
	u, change := w.u[:len(z)], w.change[:len(z)]
	offset, unit := m.rec.Frame.Offset[:len(z)], m.rec.Frame.Unit[:len(z)]
	for range m.rec.Repeat {
		for j := range w.solvers {
			if dir == implicit.Backward {
				j = len(w.solvers) - 1 - j
			}
			for i, v := range z {
				u[i] = (v - offset[i]) / unit[i]
			}
			if err := w.solvers[j].Step(change, u, inputs, h, dir); err != nil {
				return err
			}
			for i, v := range change {
				z[i] += unit[i] * v
			}
			if visit != nil {
				visit(j)
			}
		}
	}
	if firstBad(z) >= 0 {
		return implicit.ErrNoSolution
	}
	return nil
}

func (m *Model) step(dst, x []float64, dir implicit.Direction) error {
	if err := m.Err(); err != nil {
		return err
	}
	if len(dst) != len(m.rec.Columns) {
		return fmt.Errorf("dst has %d entries; the model needs %d", len(dst), len(m.rec.Columns))
	}
	w := m.workers.Get().(*worker)
	z := w.z[:m.dim]
	err := m.enter(z, x)
	if err == nil {
		if err = m.advance(w, z, m.h, m.inputs, dir, nil); err == nil {
			m.leave(dst, z)
		} else {
			err = m.unsolved(x)
		}
	}
	m.workers.Put(w)
	return err
}

// unsolved explains a step that failed.
func (m *Model) unsolved(x []float64) error {
	why := "the step may be too long for one map; fit a shorter one, or use stages"
	if !m.Covers(x) {
		why = "it lies outside the training data; start within them, or train on a wider region"
		if m.basis == nil && m.dim <= 8 {
			var ranges []string
			for k, name := range m.rec.Columns {
				ranges = append(ranges, fmt.Sprintf("%s from %.3g to %.3g", name, m.rec.Trusted.Min[k], m.rec.Trusted.Max[k]))
			}
			why += " (they have " + strings.Join(ranges, ", ") + ")"
		}
	}
	return fmt.Errorf("%w at the state %s: %s", hamilton.ErrNoSolution, formatState(x), why)
}

// Step stores the image of x in dst, which may be x itself. On an error dst is
// left unchanged; if Newton's method finds no root, the error wraps
// [hamilton.ErrNoSolution].
func (m *Model) Step(dst, x []float64) error { return m.step(dst, x, implicit.Forward) }

// StepBack is the inverse of Step.
func (m *Model) StepBack(dst, x []float64) error { return m.step(dst, x, implicit.Backward) }

// Inverse returns the map that steps back in time. Its step size is −ΔT.
func (m *Model) Inverse() hamilton.Map { return inverse{m} }

type inverse struct{ m *Model }

func (v inverse) Dim() int                    { return v.m.Dim() }
func (v inverse) Err() error                  { return v.m.Err() }
func (v inverse) StepSize() float64           { return -v.m.StepSize() }
func (v inverse) Step(dst, x []float64) error { return v.m.StepBack(dst, x) }

// StepAll is Step for each row of x, vectorised across the rows, on one core.
// [hamilton.Rollouts] uses it on all cores. It allocates nothing for up to 32 rows.
func (m *Model) StepAll(dst, x *mat.Dense) error {
	if err := m.Err(); err != nil {
		return err
	}
	if dst == nil || x == nil || dst.RawMatrix().Rows != x.RawMatrix().Rows || dst.RawMatrix().Cols != m.Dim() {
		return fmt.Errorf("dst and x must have the same number of rows, and %d columns", m.Dim())
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	rows, d, all := x.RawMatrix().Rows, m.dim, w.z
	if rows > potential.Batch {
		all = make([]float64, rows*d)
	}
	for i := range rows {
		if err := m.enter(all[i*d:][:d], x.RawRowView(i)); err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	for lo := 0; lo < rows; lo += potential.Batch {
		hi := min(rows, lo+potential.Batch)
		if m.advanceAll(w, all[lo*d:hi*d]) {
			continue
		}
		for i := lo; i < hi; i++ {
			if z := all[i*d:][:d]; m.enter(z, x.RawRowView(i)) != nil || m.advance(w, z, m.h, m.inputs, implicit.Forward, nil) != nil {
				return fmt.Errorf("row %d: %w", i, m.unsolved(x.RawRowView(i)))
			}
		}
	}
	for i := range rows {
		m.leave(dst.RawRowView(i), all[i*d:][:d])
	}
	return nil
}

// advanceAll is advance for a batch of states, and reports success.
func (m *Model) advanceAll(w *worker, z []float64) bool {
	u, change := w.u[:len(z)], w.change[:len(z)]
	for range m.rec.Repeat {
		for _, solver := range w.solvers {
			for k, offset := range m.rec.Frame.Offset {
				for i := k; i < len(z); i += m.dim {
					u[i] = (z[i] - offset) / m.rec.Frame.Unit[k]
				}
			}
			if solver.StepAll(change, u, m.inputs, m.h) != nil {
				return false
			}
			for k, unit := range m.rec.Frame.Unit {
				for i := k; i < len(z); i += m.dim {
					z[i] += unit * change[i]
				}
			}
		}
	}
	return firstBad(z) < 0
}

// Jacobian stores the derivative of the step at x in dst, which must be empty or
// Dim×Dim. It comes from the potential's analytic Hessian.
func (m *Model) Jacobian(dst *mat.Dense, x []float64) error {
	if err := m.Err(); err != nil {
		return err
	}
	if n := m.Dim(); dst == nil || (!dst.IsEmpty() && (dst.RawMatrix().Rows != n || dst.RawMatrix().Cols != n)) {
		return fmt.Errorf("dst must be an empty or a %d×%[1]d matrix", n)
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	z := w.z[:m.dim]
	if err := m.enter(z, x); err != nil {
		return err
	}
	product := mat.NewDense(m.dim, m.dim, nil)
	for i, unit := range m.rec.Frame.Unit {
		product.Set(i, i, 1/unit)
	}
	var singular error
	err := m.advance(w, z, m.h, m.inputs, implicit.Forward, func(j int) {
		stage, err := w.solvers[j].Jacobian()
		if singular = cmp.Or(singular, err); err == nil {
			product.Mul(stage, product)
		}
	})
	if err != nil || singular != nil {
		return m.unsolved(x)
	}
	product.Apply(func(i, _ int, v float64) float64 { return m.rec.Frame.Unit[i] * v }, product)
	if m.basis == nil {
		dst.Scale(1, product)
		return nil
	}
	v := m.basis.Matrix()
	project := mat.NewDense(m.dim, m.Dim(), nil)
	project.Apply(func(i, j int, _ float64) float64 { // V⁺ = JᵀVᵀJ
		a, signA := implicit.Conjugate(i, m.dim)
		b, signB := implicit.Conjugate(j, m.Dim())
		return signA * signB * v.At(b, a)
	}, project)
	project.Mul(product, project)
	dst.Mul(v, project)
	return nil
}

// StateAt returns the state the time t after x0, or before it if t is negative,
// by the fewest equal steps that the model was trained for. If ΔT is not an
// input, t must be a multiple of it.
func (m *Model) StateAt(ctx context.Context, x0 []float64, t float64) ([]float64, error) {
	if err := m.Err(); err != nil {
		return nil, err
	}
	lo, hi := m.StepRange()
	steps, step := math.Ceil(math.Abs(t)/hi*(1-1e-9)), (*Model).Step
	if !(steps < 1e15) {
		return nil, fmt.Errorf("the time is %v; it must be finite", t)
	}
	if t < 0 {
		step = (*Model).StepBack
	}
	x := append([]float64{}, x0...)
	if steps == 0 {
		return x, m.enter(make([]float64, m.dim), x)
	}
	// The longest sample falls just short of the range that was asked for.
	if steps > 1 && within(math.Abs(t)/(steps-1), lo, hi) {
		steps--
	}
	at, err := m.At(math.Abs(t) / steps)
	if err != nil {
		return nil, fmt.Errorf("no equal steps add up to the time %.9g: %w", t, err)
	}
	for k, ctx := 1, orBackground(ctx); k <= int(steps); k++ {
		if err := step(at, x, x); err != nil {
			return nil, &hamilton.StepError{Step: k, State: x, Err: err}
		}
		if k%64 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return x, nil
}
