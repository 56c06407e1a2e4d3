package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// A Score is a model's error on some pairs. Angles are compared up to whole
// turns. Steps that cannot be solved are counted, and left out of the errors.
type Score struct {
	Pairs int `json:"pairs"`
	// Failed counts the unsolved steps, and Outside the starts that lie outside
	// the training data.
	Failed  int `json:"failed"`
	Outside int `json:"outside"`
	// For a model with an aperture, Lost counts the pairs whose particle it loses,
	// which the errors leave out too. Losses counts the data's own lost starts, and
	// LossesMissed those of them that the model keeps.
	Lost         int `json:"lost,omitempty"`
	Losses       int `json:"losses,omitempty"`
	LossesMissed int `json:"losses_missed,omitempty"`
	// RMS and Max are the root mean square and the largest error of one step,
	// over all pairs and coordinates, in the data's units. ByCoordinate splits RMS.
	RMS          float64   `json:"rms"`
	Max          float64   `json:"max"`
	ByCoordinate []float64 `json:"rms_by_coordinate"`
	// Relative is the relative error of one step.
	Relative float64 `json:"relative"`
	// Rollout is the relative error along rollouts of up to RolloutSteps steps.
	// Both are 0 if the pairs form no trajectories.
	Rollout      float64 `json:"rollout"`
	RolloutSteps int     `json:"rollout_steps"`
}

// String gives the score in plain words.
func (s Score) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d pairs: one step has the RMS error %.3g (relative %.3g, largest %.3g)", s.Pairs, s.RMS, s.Relative, s.Max)
	if s.RolloutSteps > 0 {
		fmt.Fprintf(&b, "\nrollouts of up to %d steps have the relative error %.3g", s.RolloutSteps, s.Rollout)
	}
	if s.Outside > 0 {
		fmt.Fprintf(&b, "\n%d of the states lie outside the training data", s.Outside)
	}
	if s.Failed > 0 {
		fmt.Fprintf(&b, "\n%d steps could not be solved, and are left out of the errors", s.Failed)
	}
	if s.Lost > 0 {
		fmt.Fprintf(&b, "\nthe model loses %d of their particles within the step, which are left out of the errors", s.Lost)
	}
	if s.Losses > 0 {
		fmt.Fprintf(&b, "\n%d more starts were lost in the data, and the model loses %d of those", s.Losses, s.Losses-s.LossesMissed)
	}
	return b.String()
}

// Check scores the model on pairs, each at its own step and parameters.
func (m *Model) Check(ctx context.Context, pairs *Dataset) (Score, error) {
	ctx = orBackground(ctx)
	d, err := m.adopt(pairs)
	if err != nil {
		return Score{}, err
	}
	if d.Dim() != m.Dim() {
		m, _ = m.Reduced()
	}
	p, measure := d.pairs(), m.measure()
	rows := m.kept(ctx, p)
	if len(rows) == 0 && ctx.Err() == nil {
		return Score{}, fmt.Errorf("for each of the %d pairs, %w; check that the columns and their units are the model's", d.Len(), hamilton.ErrLost)
	}
	e, along := measure.OneStep(ctx, m.stepper(p), p, rows), measure.Along(ctx, m.stepper(p), p, data.Rollouts(p, rows))
	s := Score{
		Pairs: d.Len(), Failed: e.Failed, Outside: m.countOutside(ctx, p), RMS: data.RootMeanSquare(e.RMS), Max: e.Max, ByCoordinate: e.RMS,
		Relative: e.Solved, Rollout: along.Relative, RolloutSteps: along.Steps,
	}
	if s.Lost = d.Len() - len(rows); m.rec.Report.Aperture && pairs.Lost() > 0 {
		if lost, err := m.adopt(pairs.lost); err == nil { // Other parameters may lie outside the trained range.
			s.Losses, s.LossesMissed = lost.Len(), len(m.kept(ctx, lost.pairs()))
		}
	}
	if ctx.Err() == nil && e.Failed == len(rows) {
		return Score{}, fmt.Errorf("no step could be solved: %w", m.noImage(d.from().RawRowView(0), layer.Unsolved))
	}
	return s, ctx.Err()
}

// kept lists the pairs whose particle the model does not lose.
func (m *Model) kept(ctx context.Context, p *data.Pairs) []int {
	lost := make([]bool, p.Len())
	if m.rec.Report.Aperture {
		_ = parallel.For(ctx, p.Len(), 128, func(_, lo, hi int) { // The caller checks ctx.
			w := m.workers.Get().(*worker)
			defer m.workers.Put(w)
			for i := lo; i < hi; i++ {
				m.advance(w, slices.Clone(p.From.RawRowView(i)), m.setting(nil, p.Step(i), p.InputsOf(i)), layer.Forward)
				lost[i] = w.status[0] == layer.Lost
			}
		})
	}
	return slices.DeleteFunc(data.Range(0, p.Len()), func(i int) bool { return lost[i] })
}

// adopt checks that the data suit the model, and returns them with its parameters.
func (m *Model) adopt(data *Dataset) (*Dataset, error) {
	switch {
	case m.Dim() == 0:
		return nil, errNoModel
	case data.Len() == 0:
		return nil, errNoData
	case data.Dim() != m.Dim() && data.Dim() != m.dim:
		return nil, fmt.Errorf("the states have %d coordinates; the model needs %d", data.Dim(), m.Dim())
	}
	d := data.whole().shortestWay(m.turns)
	if err := cmp.Or(m.checkStepSize(slices.Min(d.steps)), m.checkStepSize(slices.Max(d.steps))); err != nil {
		// Time stamps that were rounded give a slightly different mean step.
		if m.rec.variable() || len(d.steps) > 1 || math.Abs(d.steps[0]/m.rec.DT-1) > 1e-3 {
			return nil, err
		}
		d.steps = []float64{m.rec.DT}
	}
	d.params, d.paramNames = nil, nil
	for _, p := range m.rec.Parameters {
		value, ok := m.rec.Values[p.Name]
		if p.Min == p.Max {
			value, ok = p.Min, true
		}
		values := slices.Repeat([]float64{value}, d.Len())
		if k := slices.Index(data.paramNames, p.Name); k >= 0 {
			for i := range values {
				values[i] = data.params.At(i, k)
			}
		} else if !ok {
			return nil, fmt.Errorf("the data have no parameter %s, and the model has no value for it; give one or the other", p.Name)
		}
		for _, v := range []float64{slices.Min(values), slices.Max(values)} {
			if _, err := m.With(p.Name, v); err != nil {
				return nil, err
			}
		}
		d, _ = d.WithParam(p.Name, values) // The names and values are checked.
	}
	if !m.rec.driven() {
		return d, nil
	}
	if data.times == nil {
		return nil, errors.New("the model has a drive, and the data have no times; give trajectories, or a column of times (Dataset.WithTimes)")
	}
	timed := *d
	timed.params = augment(d.params, data.times)
	return &timed, nil
}

// measure returns what the model's relative errors are measured in. With a basis,
// that is the size of a whole state.
func (m *Model) measure() data.Measure {
	measure := data.Measure{Scale: slices.Clone(m.rec.Trusted.Scale)}
	if m.basis != nil {
		measure.Scale = slices.Repeat([]float64{floats.Norm(measure.Scale, 2) / math.Sqrt(float64(m.Dim()))}, m.Dim())
	}
	if frame, ok := m.massFrame(); ok {
		floats.Mul(measure.Scale, frame.Unit)
	}
	for k, turn := range m.turns[:m.dim] {
		if turn > 0 && m.basis == nil {
			measure.Wraps = append(measure.Wraps, implicit.Wrap{Axis: k, Period: turn})
		}
	}
	return measure
}

// stepper returns what a measure needs to step each pair at its own step and parameters.
func (m *Model) stepper(p *data.Pairs) func() data.Step {
	return func() data.Step {
		w := m.newWorker().(*worker)
		return func(change, x []float64, i int) bool {
			copy(change, x)
			solved := m.advance(w, change, m.setting(nil, p.Step(i), p.InputsOf(i)), layer.Forward)
			floats.Sub(change, x)
			return solved
		}
	}
}

// countOutside counts the starts that lie outside the training data.
func (m *Model) countOutside(ctx context.Context, p *data.Pairs) int {
	var count atomic.Int64
	_ = parallel.For(ctx, p.Len(), 128, func(_, lo, hi int) { // The caller checks ctx.
		w := m.workers.Get().(*worker)
		defer m.workers.Put(w)
		for i := lo; i < hi && m.region != nil; i++ {
			if !m.covers(w, p.From.RawRowView(i), m.setting(nil, p.Step(i), p.InputsOf(i))) {
				count.Add(1)
			}
		}
	})
	return int(count.Load())
}
