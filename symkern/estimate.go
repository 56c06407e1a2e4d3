package symkern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

// Errors estimates the relative error of each state: all that the rollout has
// gathered since its start, which is taken as exact. The estimate never falls. Above
// 0.1 the state is past the horizon, and near 2 it says nothing about the true one.
// It is worked out on each call, which takes several times as long as the rollout.
func (p *Prediction) Errors() ([]float64, error) {
	if p == nil || p.Len() == 0 {
		return nil, errors.New("there is no prediction; get one from Model.Rollout, and check its error")
	}
	next, err := p.model.ErrorMeter(false)
	if err != nil {
		return nil, err
	}
	estimates := make([]float64, p.Len())
	for k := range estimates {
		if estimates[k], err = next(p.State(k)); err != nil {
			return nil, fmt.Errorf("step %d: %w", k, err)
		}
	}
	return estimates, nil
}

// ErrorMeter is [Prediction.Errors] for a rollout that goes back in time, or is too
// long to keep. Call the function that it returns with the start, and then with each state in turn.
func (m *Model) ErrorMeter(backward bool) (func(state []float64) (float64, error), error) {
	if err := m.Err(); err != nil {
		return nil, err
	}
	w := m.newWorker().(*worker)
	drift := m.gaugeOf(w).NewDrift(m.growth(), nil)
	var last []float64
	steps := 0
	dropped := 0.0 // the part of the start that lies outside the basis
	return func(x []float64) (float64, error) {
		if err := m.checkState(x); err != nil {
			return 0, err
		}
		z, off := m.inner(w, x)
		switch {
		case last == nil:
			last, dropped = slices.Clone(z), off/floats.Norm(m.rec.Trusted.Scale, 2)
			return 0, nil
		case backward:
			steps--
			drift.Step(z, m.settingAfter(steps), layer.Backward)
		default:
			drift.Step(last, m.settingAfter(steps), layer.Forward)
			steps++
			copy(last, z)
		}
		return math.Hypot(drift.Estimate, dropped), nil
	}, nil
}

// growth returns how the model's errors gather. For a file that does not say, it
// follows from the summary.
func (m *Model) growth() trust.Growth {
	if g := m.rec.Trusted.Growth; g != nil {
		return *g
	}
	return m.rec.Report.evidence(m.dim).Growth()
}

// evidence returns what the summary tells of the kind of error.
func (s Summary) evidence(dim int) trust.Evidence {
	return trust.Evidence{
		Noise: s.NoiseLevel, Coefficients: s.Terms + s.Centers, Equations: (s.Pairs - s.HeldOut) * dim,
		Unstructured: slices.Contains([]Cause{Friction, NotSymplectic, NotSmooth}, s.Cause), Driven: s.Cause == DependsOnTime,
	}
}
