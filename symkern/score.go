package symkern

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/prepare"
	"github.com/symkern/go-symkern/symkern/internal/search"
)

// A Score is a model's error on some pairs. Angles are compared up to whole
// turns. Steps that cannot be solved are counted, and left out of the errors.
type Score struct {
	Pairs int `json:"pairs"`
	// Failed counts the unsolved steps, and Outside the starts that lie outside
	// the training data.
	Failed  int `json:"failed"`
	Outside int `json:"outside"`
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
	return b.String()
}

// Check scores the model on pairs, each at its own step and parameters.
func (m *Model) Check(ctx context.Context, data *Dataset) (Score, error) {
	ctx = orBackground(ctx)
	d, err := m.adopt(data)
	if err != nil {
		return Score{}, err
	}
	if d.Dim() != m.Dim() {
		m, _ = m.Reduced()
	}
	rows := make([]int, d.Len())
	for i := range rows {
		rows[i] = i
	}
	e := m.measure(ctx, d, rows)
	s := Score{Pairs: d.Len(), Failed: e.failed, Outside: e.outside, RMS: rootMeanSquare(e.rms), Max: e.max, ByCoordinate: e.rms, Relative: e.solved}
	s.Rollout, s.RolloutSteps = m.measureRollouts(ctx, d, prepare.Rollouts(d.pairs(), rows))
	if ctx.Err() == nil && e.failed == d.Len() {
		return Score{}, fmt.Errorf("no step could be solved: %w", m.unsolved(d.from().RawRowView(0)))
	}
	return s, ctx.Err()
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
	d := data.whole()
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
	return d, nil
}

// errorsOf is the one-step error on some pairs.
type errorsOf struct {
	each            []float64 // relative, +Inf for a failure
	rms             []float64 // per coordinate
	max             float64
	failed, outside int
	// solved is the relative error without the failures. relative counts each as 1.
	solved, relative float64
}

// miss advances x as pair i does, stores its error in miss, and returns its relative size.
func (m *Model) miss(w *worker, x, miss []float64, d *Dataset, i int) float64 {
	if !m.advance(w, x, m.setting(nil, d.step(i), d.paramsOf(i)), layer.Forward) {
		return math.Inf(1)
	}
	floats.SubTo(miss, x, d.to().RawRowView(i))
	for k := 0; m.basis == nil && k < m.dim; k++ {
		if m.turns[k] > 0 {
			miss[k] = math.Remainder(miss[k], m.turns[k])
		}
	}
	if frame, ok := m.massFrame(); ok {
		miss = floats.DivTo(make([]float64, len(miss)), miss, frame.Unit)
	}
	if m.basis != nil {
		return floats.Norm(miss, 2) / floats.Norm(m.rec.Trusted.Scale, 2)
	}
	sum := 0.0
	for k, scale := range m.rec.Trusted.Scale {
		sum += (miss[k] / scale) * (miss[k] / scale)
	}
	return math.Sqrt(sum / float64(m.dim))
}

func (m *Model) measure(ctx context.Context, d *Dataset, rows []int) errorsOf {
	const grain = 128
	parts := make([]errorsOf, (len(rows)+grain-1)/grain)
	e := errorsOf{each: make([]float64, len(rows)), rms: make([]float64, d.Dim())}
	_ = parallel.For(ctx, len(rows), grain, func(_, lo, hi int) { // The callers check ctx.
		w, part, miss := m.workers.Get().(*worker), &parts[lo/grain], make([]float64, d.Dim())
		defer m.workers.Put(w)
		part.rms = make([]float64, d.Dim())
		for k, z := lo, make([]float64, d.Dim()); k < hi; k++ {
			copy(z, d.from().RawRowView(rows[k]))
			if m.region != nil && !m.covers(w, z, m.setting(nil, d.step(rows[k]), d.paramsOf(rows[k]))) {
				part.outside++
			}
			if e.each[k] = m.miss(w, z, miss, d, rows[k]); math.IsInf(e.each[k], 1) {
				part.failed++
				continue
			}
			part.solved += e.each[k] * e.each[k]
			for c, v := range miss {
				part.rms[c], part.max = part.rms[c]+v*v, max(part.max, math.Abs(v))
			}
		}
	})
	for _, part := range parts {
		for c, v := range part.rms {
			e.rms[c] += v
		}
		e.max, e.failed, e.outside, e.solved = max(e.max, part.max), e.failed+part.failed, e.outside+part.outside, e.solved+part.solved
	}
	solved := float64(max(1, len(rows)-e.failed))
	for c, v := range e.rms {
		e.rms[c] = math.Sqrt(v / solved)
	}
	e.relative, e.solved = math.Sqrt((e.solved+float64(e.failed))/float64(len(rows))), math.Sqrt(e.solved/solved)
	return e
}

// measureRollouts returns the relative error along the stretches, with each
// state's capped at 1, and the length of the longest.
func (m *Model) measureRollouts(ctx context.Context, d *Dataset, stretches []search.Stretch) (relative float64, steps int) {
	sums, count := make([]float64, len(stretches)), 0
	_ = parallel.For(ctx, len(stretches), 1, func(_, k, _ int) { // The callers check ctx.
		w, miss := m.workers.Get().(*worker), make([]float64, d.Dim())
		defer m.workers.Put(w)
		z, e := slices.Clone(d.from().RawRowView(stretches[k].First)), 0.0
		for i := stretches[k].First; i < stretches[k].End; i++ {
			if !math.IsInf(e, 1) {
				e = m.miss(w, z, miss, d, i)
			}
			sums[k] += min(1, e*e)
		}
	})
	for _, s := range stretches {
		count, steps = count+s.End-s.First, max(steps, s.End-s.First)
	}
	return math.Sqrt(floats.Sum(sums) / float64(max(1, count))), steps
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}
