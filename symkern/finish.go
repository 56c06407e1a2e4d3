package symkern

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

// describe returns the record of a model of the data's states, with no knowledge of them.
func (f *fitting) describe() record {
	d := f.data
	r := record{
		Columns: d.names, DT: trust.Quantile(d.steps, 0.5), DTRange: [2]float64{slices.Min(d.steps), slices.Max(d.steps)},
		TimeUnit: f.core.final.TimeUnit, Trusted: calibration{Scale: f.Measure.Scale},
	}
	for k, name := range f.original.paramNames {
		column := mat.Col(nil, k, d.params)
		r.Parameters = append(r.Parameters, Param{name, slices.Min(column), slices.Max(column)})
		if slices.Contains(d.optional, name) {
			r.Values = with(r.Values, name, nearestZero(column))
		}
	}
	// Samples fall just short of the ends of the ranges that were asked for.
	if src := d.source; src != nil {
		if r.variable() {
			r.DTRange = src.steps
		}
		copy(r.Parameters, src.params)
	}
	return r
}

// nearestZero returns the trained value nearest 0. That is 0 itself if it lies in a
// gap between the values that is no wider than those around it.
func nearestZero(values []float64) float64 {
	const fewestLevels = 8 // Fewer are settings, and no sample of a range.
	levels := slices.Compact(slices.Sorted(slices.Values(values)))
	k, _ := slices.BinarySearch(levels, 0)
	if n := len(levels); k > 0 && k < n && n >= fewestLevels && levels[k]-levels[k-1] < 2*(levels[n-1]-levels[0])/math.Sqrt(float64(n)) {
		return 0
	}
	return slices.MinFunc(levels, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
}

// finish measures the core and returns its model. It may be called again after a change of the core.
func (f *fitting) finish() (*Model, error) {
	defer func(warnings []string) { f.Warnings = warnings }(slices.Clone(f.Warnings))
	r := f.describe()
	if err := r.check(); err != nil {
		return nil, err
	}
	s, layers, dropped := f.choices(&r), codec.Map{Core: f.core.final.Layer}, 0.0
	r.Report = s
	validated, err := assemble(r, codec.Map{Core: f.core.validated.Layer})
	if err != nil {
		return nil, err
	}
	r.Trusted.Net, r.Trusted.Min, r.Trusted.Max = f.Cover()
	training, held, rollout := f.Errors(f.core.validated, r.Trusted.Net)
	r.Trusted.Factor, r.Trusted.Floor = validated.calibrate(f.data, f.HeldOutRows(), held.Last)
	s.Training, s.OneStep, s.RMS, s.Rollout, s.RolloutSteps = training.Relative, held.Relative, held.RMS, rollout.Relative, rollout.Steps
	s.Worst = f.data.names[floats.MaxIdx(floats.DivTo(make([]float64, len(s.RMS)), s.RMS, f.Measure.Scale))]
	if r.ColumnUnits = f.data.units; f.basis != nil {
		if dropped, err = f.attachBasis(&r, &s, &layers); err != nil {
			return nil, err
		}
	}
	f.diagnose(&s, held, func() { f.judge(validated, &r.Trusted, &s, dropped) })
	explainHorizon(&s, dropped, f.leaves)
	s.Warnings = slices.Clone(f.Warnings)
	for _, describe := range f.core.describe {
		describe(&s)
	}
	r.Report = s
	return assemble(r, layers)
}

// choices returns the summary of what was declared and chosen, and notes the search in r.
func (f *fitting) choices(r *record) Summary {
	s := Summary{
		Pairs: f.given, HeldOut: len(f.Split.Validation), Seed: f.Seed, Stages: 1, Contraction: 1,
		Plain: f.Plain, Exact: f.Rule == greedy.Exact, Angles: f.Angles, Reversible: f.Reversible, Damped: f.Damped,
	}
	if slices.ContainsFunc(f.Measure.Wraps, func(w implicit.Wrap) bool { return w.Period != 2*math.Pi }) {
		for _, w := range f.Measure.Wraps {
			s.Periods = append(s.Periods, w.Period)
		}
	}
	for _, d := range layer.Find[layer.Drive](f.core.final) {
		s.Drive = d.Period
	}
	inner := f.core.inner
	if len(inner.Results) == 0 {
		return s
	}
	stages, result := layer.Find[layer.Generating](f.core.final), inner.Results[0]
	s.Stages, s.Midpoint, s.Linear = inner.Length(), stages[0].Midpoint, len(layer.Find[layer.Affine](f.core.final)) > 0
	for _, d := range layer.Find[layer.Damping](f.core.final) {
		s.Contraction *= math.Exp(-d.Friction * r.DT / r.TimeUnit * float64(inner.Repeat))
	}
	for _, stage := range stages {
		s.StageSizes = append(s.StageSizes, sizeOf(stage))
	}
	if s.Terms, s.Degree, s.Centers = s.StageSizes[0].Terms, s.StageSizes[0].Degree, s.StageSizes[0].Centers; len(stages) == 1 {
		s.StageSizes = nil
	}
	if k := stages[0].Kernel; k != nil {
		s.Kernel, s.Shape, s.Regulariser, s.Stop = k.Name, k.Shape, result.Regulariser, string(result.Stop)
	}
	r.Run = result.History
	for _, t := range result.Trials {
		if firstBad([]float64{t.Error}) < 0 {
			r.Candidates = append(r.Candidates, Trial(t))
		}
	}
	return s
}

func sizeOf(stage layer.Generating) (size StageSize) {
	if t := stage.Trend; t != nil {
		size.Terms, size.Degree = len(t.Terms), t.Degree()
	}
	if k := stage.Kernel; k != nil {
		size.Centers = len(k.Points)
	}
	return size
}

// attachBasis makes r a model of full states, and returns the relative error of the basis.
func (f *fitting) attachBasis(r *record, s *Summary, layers *codec.Map) (loss float64, _ error) {
	full, dim := f.basis.Dims()
	v := f.basis.Matrix()
	columns := make([][]float64, dim)
	for j := range columns {
		columns[j] = mat.Col(nil, j, v)
	}
	basis, err := layer.NewBasis(columns, full)
	if err != nil {
		return 0, err
	}
	layers.Outer, s.Modes, r.Columns, r.ColumnUnits = []layer.Coordinates{basis}, dim/2, defaultNames(full), nil
	size := floats.Norm(f.Measure.Scale, 2)
	r.Trusted.OffBasis = 1e-6 * (size + floats.Norm(f.Mean, 2))
	if f.original.Dim() != full {
		return 0, nil
	}
	r.Columns, r.ColumnUnits = f.original.names, f.original.units
	var losses []float64
	lifted := make([]float64, full)
	for _, i := range f.HeldOutRows() {
		_ = f.basis.Lift(lifted, f.data.to().RawRowView(i)) // The lengths are right.
		losses = append(losses, floats.Distance(lifted, f.original.to().RawRowView(i), 2))
	}
	r.Trusted.OffBasis = max(r.Trusted.OffBasis, 3*slices.Max(losses))
	if loss = data.RootMeanSquare(losses) / size; loss > max(1e-9, s.OneStep) {
		f.Warn("the basis drops a relative %.2g of a state, which adds to the errors above; more modes would lower that", loss)
	}
	return loss, nil
}
