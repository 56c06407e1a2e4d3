package symkern

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trust"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A worker is the scratch space of one goroutine.
type worker struct {
	stepper layer.Stepper
	states  []float64
	status  [layer.Batch]layer.Status
	// These are made on first use. inner has the state in each of the outer coordinates.
	gauge *trust.Gauge
	inner [][]float64
}

func (m *Model) newWorker() any {
	return &worker{stepper: m.layers.Whole().NewStepper(), states: vec.Aligned(m.Dim())}
}

// advance steps the state x in place, and reports success.
func (m *Model) advance(w *worker, x []float64, at layer.Setting, dir layer.Direction) bool {
	w.status[0] = layer.OK
	w.stepper.Step(x, nil, w.status[:1], at, dir)
	return m.solved(w.status[0], x)
}

func (m *Model) settingFor(dir layer.Direction) layer.Setting {
	if dir == layer.Backward {
		return m.before
	}
	return m.at
}

// solved spares a long state the check that its reduced one has passed.
func (m *Model) solved(status layer.Status, x []float64) bool {
	return status == layer.OK && (m.basis != nil || firstBad(x) < 0)
}

func (m *Model) checkState(x []float64) error {
	if len(x) != m.Dim() {
		return fmt.Errorf("the state has %d entries; the model needs %d", len(x), m.Dim())
	}
	if firstBad(x) >= 0 {
		return fmt.Errorf("%w, or is too large: %s", hamilton.ErrNotFinite, formatState(x))
	}
	return nil
}

func (m *Model) step(dst, x []float64, dir layer.Direction) error {
	if err := m.Err(); err != nil {
		return err
	}
	if n := len(m.rec.Columns); len(dst) != n {
		return fmt.Errorf("dst has %d entries; the model needs %d", len(dst), n)
	} else if len(x) != n {
		return m.checkState(x)
	}
	w := m.workers.Get().(*worker)
	y := w.states[:copy(w.states, x)]
	ok := m.advance(w, y, m.settingFor(dir), dir)
	if ok {
		copy(dst, y)
	}
	status := w.status[0]
	if m.workers.Put(w); !ok {
		return m.noImage(x, status)
	}
	return nil
}

// noImage explains a step from x that ended with that status.
func (m *Model) noImage(x []float64, status layer.Status) error {
	if err := m.checkState(x); err != nil {
		return err
	}
	if status == layer.Lost {
		return hamilton.ErrLost
	}
	why := "the step may be too long for one map; fit a shorter one, or use stages"
	if !m.Covers(x) {
		why = "it lies outside the training data; start within them, or train on a wider region"
		if m.basis == nil && m.dim <= 8 {
			var ranges []string
			unit := m.velocityUnits()
			for k, name := range m.rec.Columns {
				ranges = append(ranges, fmt.Sprintf("%s from %.3g to %.3g", name, unit[k]*m.rec.Trusted.Min[k], unit[k]*m.rec.Trusted.Max[k]))
			}
			why += " (they have " + strings.Join(ranges, ", ") + ")"
		}
	}
	return fmt.Errorf("%w at the state %s: %s", hamilton.ErrNoSolution, formatState(x), why)
}

// Step stores the image of x in dst, which may be x itself. On an error dst is
// left unchanged; if Newton's method finds no root, the error wraps
// [hamilton.ErrNoSolution]. A model with an aperture returns [hamilton.ErrLost] for a
// particle that is lost.
func (m *Model) Step(dst, x []float64) error { return m.step(dst, x, layer.Forward) }

// StepBack is the inverse of Step. With a drive, it undoes the step that ends at the model's start.
func (m *Model) StepBack(dst, x []float64) error { return m.step(dst, x, layer.Backward) }

// Inverse returns the map that steps back in time. Its step size is −ΔT.
func (m *Model) Inverse() hamilton.Map { return inverse{m} }

type inverse struct{ m *Model }

func (v inverse) Dim() int                    { return v.m.Dim() }
func (v inverse) Err() error                  { return v.m.Err() }
func (v inverse) StepSize() float64           { return -v.m.StepSize() }
func (v inverse) Step(dst, x []float64) error { return v.m.StepBack(dst, x) }

// Jacobian stores the derivative of the step at x in dst, which must be empty or
// Dim×Dim. It comes from the generating function's analytic Hessian.
func (m *Model) Jacobian(dst *mat.Dense, x []float64) error {
	if err := m.Err(); err != nil {
		return err
	}
	if n := m.Dim(); dst == nil || (!dst.IsEmpty() && (dst.RawMatrix().Rows != n || dst.RawMatrix().Cols != n)) {
		return fmt.Errorf("dst must be an empty or a %d×%[1]d matrix", n)
	}
	if err := m.checkState(x); err != nil {
		return err
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	local, status := w.stepper.Examine(slices.Clone(x), w.states[:len(x)], m.at, true)
	if status != layer.OK {
		return m.noImage(x, status)
	}
	dst.Scale(1, local.Jacobian)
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
	steps := math.Ceil(math.Abs(t) / hi * (1 - 1e-9))
	if !(steps < 1e15) {
		return nil, fmt.Errorf("the time is %v; it must be finite", t)
	}
	x := append([]float64{}, x0...)
	if err := m.checkState(x); err != nil || steps == 0 {
		return x, err
	}
	// The longest sample falls just short of the range that was asked for.
	if steps > 1 && within(math.Abs(t)/(steps-1), lo, hi) {
		steps--
	}
	at, err := m.At(math.Abs(t) / steps)
	if err != nil {
		return nil, fmt.Errorf("no equal steps add up to the time %.9g: %w", t, err)
	}
	var stepper hamilton.Map = at
	if t < 0 {
		stepper = at.Inverse()
	}
	if err := hamilton.Walk(orBackground(ctx), stepper, x0, int(steps), func(_ int, y []float64) { copy(x, y) }); err != nil {
		return nil, err
	}
	return x, nil
}
