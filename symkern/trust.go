package symkern

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trust"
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

func (m *Model) gaugeOf(w *worker) *trust.Gauge {
	if w.gauge == nil {
		w.gauge = m.rec.Trusted.NewGauge(m.layers.Core, m.region, m.turns)
		for _, c := range m.layers.Outer {
			outer, inner := c.Dims()
			w.inner = append(w.inner, make([]float64, inner+outer))
		}
	}
	return w.gauge
}

// inner returns a copy of x in the coordinates of the core, which lasts until w is
// used again, and how far x lies from the span of the basis, if there is one.
func (m *Model) inner(w *worker, x []float64) (z []float64, off float64) {
	m.gaugeOf(w)
	z = w.states[:copy(w.states, x)]
	for k, c := range m.layers.Outer {
		_, dim := c.Dims()
		u, lifted := w.inner[k][:dim], w.inner[k][dim:]
		c.Enter(u, z)
		if basis, ok := c.(layer.Basis); ok {
			basis.Leave(lifted, nil, u, nil)
			off = floats.Distance(lifted, z, 2)
		}
		z = u
	}
	return z, off
}

func (m *Model) covers(w *worker, x []float64, at layer.Setting) bool {
	z, off := m.inner(w, x)
	return off <= m.rec.Trusted.OffBasis && w.gauge.Reach(z, at) == 1
}

// Covers reports whether x lies where the training states were. It is Trust's
// Inside without the cost of a step, and false for a state that is not valid.
func (m *Model) Covers(x []float64) bool {
	if m.Err() != nil || len(x) != m.Dim() || firstBad(x) >= 0 {
		return false
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	return m.covers(w, x, m.at)
}

// Starts returns up to n states that spread over the training data, at the model's
// parameters. They are among those that it keeps in order to know that region.
func (m *Model) Starts(n int) (starts [][]float64) {
	if m.Err() != nil {
		return nil
	}
	for _, point := range m.rec.Trusted.Net.Points {
		if len(starts) >= n {
			break
		}
		x := slices.Clone(point[:m.dim])
		for _, c := range slices.Backward(m.layers.Outer) {
			_, leave := c.Derivatives() // Outer coordinates have no offset.
			var outer mat.VecDense
			outer.MulVec(leave, mat.NewVecDense(len(x), x))
			x = outer.RawVector().Data
		}
		if m.Covers(x) {
			starts = append(starts, x)
		}
	}
	return starts
}

// Trust tells whether x lies where the data were, and estimates the error of a
// step from it. It presumes a model whose Summary is Reliable.
func (m *Model) Trust(x []float64) (Trust, error) {
	if err := cmp.Or(m.Err(), m.checkState(x)); err != nil {
		return Trust{}, err
	}
	w := m.workers.Get().(*worker)
	defer m.workers.Put(w)
	z, off := m.inner(w, x)
	estimate, reach := w.gauge.Step(z, m.at)
	return Trust{Inside: reach == 1 && off <= m.rec.Trusted.OffBasis, Error: math.Hypot(estimate, off/floats.Norm(m.rec.Trusted.Scale, 2))}, nil
}

// calibrate fits the estimate for one step to the errors of the listed pairs.
func (m *Model) calibrate(d *Dataset, rows []int, errors []float64) (factor, floor float64) {
	gauge, gaps := m.rec.Trusted.NewGauge(m.layers.Core, nil, m.turns), make([]float64, len(rows))
	for k, i := range rows {
		gaps[k] = gauge.Gap(slices.Clone(d.from().RawRowView(i)), m.setting(nil, d.step(i), d.paramsOf(i)))
	}
	return trust.Calibrate(gaps, errors)
}
