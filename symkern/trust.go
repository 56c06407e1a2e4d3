package symkern

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/region"
)

// Trust says how far one step from a state can be relied on.
type Trust struct {
	// Inside reports that the state lies where the training states were.
	Inside bool
	// Error estimates the step's relative error. It is calibrated to exceed the
	// true error at 95 of 100 held-out states; outside the data it only shows a
	// trend. It is +Inf if the step cannot be solved.
	Error float64
}

// calibration is what a model knows of its data.
type calibration struct {
	// Net covers the starts, each followed by its parameters. Min and Max bound them.
	Net region.Net `json:"net"`
	Min []float64  `json:"min"`
	Max []float64  `json:"max"`
	// Scale is what relative errors are measured in.
	Scale []float64 `json:"scale"`
	// The estimate is Factor·(gap + Floor), where gap compares the potential with
	// a coarser fit.
	Factor float64 `json:"factor"`
	Floor  float64 `json:"floor"`
	// OffBasis is how far from its projection a full state may lie.
	OffBasis float64 `json:"off_basis,omitempty"`
}

// Covers reports whether x lies where the training states were. It is Trust's
// Inside without the cost of a step, and false for a state that is not valid.
func (m *Model) Covers(x []float64) bool {
	if m.Err() != nil {
		return false
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	z := w.z[:m.dim]
	return m.enter(z, x) == nil && m.reach(w, z, m.inputs) == 1 && m.offBasis(w, z, x) <= m.rec.Trusted.OffBasis
}

// reach returns the distance of z from the data in radii of the net, or 1 inside.
func (m *Model) reach(w *worker, z, inputs []float64) float64 {
	if w.probe == nil {
		w.probe = m.region.NewProbe()
	}
	w.point = append(append(w.point[:0], z...), inputs[len(inputs)-len(m.rec.Parameters):]...)
	return w.probe.Reach(w.point)
}

// offBasis returns the distance of x from the lift of its projection z.
func (m *Model) offBasis(w *worker, z, x []float64) float64 {
	if m.basis == nil {
		return 0
	}
	w.full = slices.Grow(w.full[:0], len(x))[:len(x)]
	m.leave(w.full, z)
	return floats.Distance(w.full, x, 2)
}

// gap advances z, and returns by how much the coarser fits would have missed the result.
func (m *Model) gap(w *worker, z []float64, h float64, inputs []float64) (float64, error) {
	for _, g := range m.gaps[len(w.gaps):] {
		w.gaps = append(w.gaps, g.NewEvaluator())
	}
	sum, gradient := 0.0, w.change[:m.dim]
	err := m.advance(w, z, h, inputs, implicit.Forward, func(j int) {
		clear(gradient)
		w.gaps[j].Add(gradient, nil, w.solvers[j].Argument())
		for k, v := range gradient {
			i, _ := implicit.Conjugate(k, m.dim)
			v *= h * m.rec.Frame.Unit[i] / m.rec.Trusted.Scale[i]
			sum += v * v
		}
	})
	return math.Sqrt(sum / float64(m.dim)), err
}

// estimate returns the error indicator at z, which it overwrites, and its reach.
func (m *Model) estimate(w *worker, z []float64, h float64, inputs []float64) (estimate, reach float64) {
	reach = m.reach(w, z, inputs)
	gap, err := m.gap(w, z, h, inputs)
	if err != nil || math.IsNaN(gap) {
		return math.Inf(1), reach
	}
	return m.rec.Trusted.Factor * (gap + m.rec.Trusted.Floor) * reach * reach, reach
}

// Trust tells whether x lies where the data were, and estimates the error of a
// step from it. It presumes a model whose Summary is Reliable.
func (m *Model) Trust(x []float64) (Trust, error) {
	if err := m.Err(); err != nil {
		return Trust{}, err
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	z := w.z[:m.dim]
	if err := m.enter(z, x); err != nil {
		return Trust{}, err
	}
	off := m.offBasis(w, z, x)
	estimate, reach := m.estimate(w, z, m.h, m.inputs)
	return Trust{Inside: reach == 1 && off <= m.rec.Trusted.OffBasis, Error: math.Hypot(estimate, off/floats.Norm(m.rec.Trusted.Scale, 2))}, nil
}

// calibrate sets the indicator's floor to the median gap of the listed pairs, and
// its factor so that it exceeds 95 in 100 of their errors.
func (m *Model) calibrate(d *Dataset, rows []int, errors []float64) (factor, floor float64) {
	w := m.newWorker().(*worker)
	var gaps, solved []float64
	for k, i := range rows {
		h, inputs := m.inputsFor(nil, d.step(i), d.paramsOf(i))
		if gap, err := m.gap(w, slices.Clone(d.from().RawRowView(i)), h, inputs); err == nil && gap < largest && errors[k] < largest {
			gaps, solved = append(gaps, gap), append(solved, errors[k])
		}
	}
	if len(gaps) == 0 {
		return 1, 1
	}
	floor = quantile(gaps, 0.5) + 1e-17
	for k, gap := range gaps {
		solved[k] /= gap + floor
	}
	return max(quantile(solved, 0.95), 1e-17/floor), floor
}

func quantile(values []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// A Prediction is a trajectory of a model.
type Prediction struct {
	*hamilton.Trajectory
	// Leaves is the first step whose state lies outside the training data, with
	// the start as step 0, or −1 if none does. Later states are extrapolated.
	Leaves int
}

// Rollout takes that many steps from x0. As with [hamilton.Rollout], the
// trajectory so far is returned along with an error. For many starts at once,
// use [hamilton.Rollouts].
func (m *Model) Rollout(ctx context.Context, x0 []float64, steps int) (*Prediction, error) {
	ctx = orBackground(ctx)
	t, err := hamilton.Rollout(ctx, m, x0, steps)
	if t == nil {
		return nil, err
	}
	for k := range t.Len() {
		if ctx.Err() != nil {
			return &Prediction{t, k}, ctx.Err() // The rest is unchecked.
		}
		if !m.Covers(t.State(k)) {
			return &Prediction{t, k}, err
		}
	}
	return &Prediction{t, -1}, err
}

// String gives the last state, and warns if the trajectory left the data.
func (p *Prediction) String() string {
	if p == nil || p.Len() == 0 {
		return "no prediction"
	}
	s := fmt.Sprintf("%d steps of %.6g, ending at %s", p.Len()-1, p.StepSize, formatState(p.Last()))
	if p.Leaves < 0 {
		return s + "; all within the training data"
	}
	return fmt.Sprintf("%s; warning: step %d leaves the training data, so later states are extrapolated", s, p.Leaves)
}
