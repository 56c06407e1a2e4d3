package symkern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

// describe returns the record of a model that can step, without a basis and
// with no knowledge of its data. Only a final one has seen the held-out pairs.
func (f *fitting) describe(final bool) record {
	d := f.data
	r := record{
		Columns: d.names, DT: trust.Quantile(d.steps, 0.5), DTRange: [2]float64{slices.Min(d.steps), slices.Max(d.steps)},
		Body: codec.Body{Frame: f.Frame, Repeat: f.Repeat, Stages: f.Specs(final)}, TimeUnit: f.TimeUnit(f.Length()), Trusted: calibration{Scale: f.Measure.Scale},
	}
	for k, name := range d.paramNames {
		column := mat.Col(nil, k, d.params)
		r.Parameters = append(r.Parameters, Param{name, slices.Min(column), slices.Max(column)})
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

// finish measures the stages and returns their model.
func (f *fitting) finish() (*Model, error) {
	validated, err := compile(f.describe(false))
	if err != nil {
		return nil, err
	}
	r := f.describe(true)
	r.Run = f.Results[0].History
	for _, t := range f.Results[0].Trials {
		if firstBad([]float64{t.Error}) < 0 {
			r.Candidates = append(r.Candidates, Trial(t))
		}
	}
	r.Trusted.Net, r.Trusted.Min, r.Trusted.Max = f.Cover()
	training, held, rollout := f.Errors(r.Trusted.Net)
	r.Trusted.Factor, r.Trusted.Floor = validated.calibrate(f.data, f.HeldOutRows(), held.Last)

	s := f.choices(&r)
	s.Training, s.OneStep, s.RMS, s.Rollout, s.RolloutSteps = training.Relative, held.Relative, held.RMS, rollout.Relative, rollout.Steps
	dropped := 0.0
	s.Worst = f.data.names[floats.MaxIdx(floats.DivTo(make([]float64, len(s.RMS)), s.RMS, f.Measure.Scale))]
	if f.basis != nil {
		dropped = f.attachBasis(&r, &s)
	} else {
		r.ColumnUnits = f.data.units
	}
	f.diagnose(&s, validated, held, func() { f.judge(validated, &r.Trusted, &s, dropped) })
	explainHorizon(&s, dropped, f.leaves)
	s.Warnings = f.Warnings
	r.Report = s
	return compile(r)
}

func (f *fitting) choices(r *record) Summary {
	stage, result := r.Stages[0], f.Results[0]
	s := Summary{
		Pairs: f.data.Len() + len(f.outliers), Outliers: f.outliers, HeldOut: len(f.Split.Validation), Seed: f.Seed, Stages: f.Length(),
		Plain: f.Plain, Exact: f.Rule == greedy.Exact, Angles: f.Angles, Reversible: f.Reversible, Damped: f.Damped,
		Midpoint: stage.Midpoint, Linear: stage.Linear != nil, Contraction: 1,
	}
	for _, stage := range r.Stages {
		s.Contraction *= math.Exp(-stage.Friction * r.DT / r.TimeUnit * float64(r.Repeat))
	}
	if t := stage.Trend; t != nil {
		s.Terms = len(t.Terms)
		for _, term := range t.Terms {
			degree := 0
			for k, index := range term {
				degree += t.Axes[k].Degree(index)
			}
			s.Degree = max(s.Degree, degree)
		}
	}
	if k := stage.Kernel; k != nil {
		s.Centers, s.Kernel, s.Shape, s.Regulariser, s.Stop = len(k.Points), k.Name, k.Shape, result.Regulariser, string(result.Stop)
	}
	return s
}

// attachBasis makes r a model of full states, and returns the relative error of the basis.
func (f *fitting) attachBasis(r *record, s *Summary) (loss float64) {
	full, dim := f.basis.Dims()
	v := f.basis.Matrix()
	for j := range dim {
		r.Basis = append(r.Basis, mat.Col(nil, j, v))
	}
	s.Modes, r.Columns = dim/2, defaultNames(full)
	size := floats.Norm(f.Measure.Scale, 2)
	r.Trusted.OffBasis = 1e-6 * (size + floats.Norm(f.Mean, 2))
	if f.original.Dim() != full {
		return 0
	}
	r.Columns, r.ColumnUnits = f.original.names, f.original.units
	var losses []float64
	lifted := make([]float64, full)
	for _, i := range f.HeldOutRows() {
		_ = f.basis.Lift(lifted, f.data.to().RawRowView(i)) // The lengths are right.
		losses = append(losses, floats.Distance(lifted, f.original.to().RawRowView(i), 2))
	}
	r.Trusted.OffBasis = max(r.Trusted.OffBasis, 3*slices.Max(losses))
	if loss = rootMeanSquare(losses) / size; loss > max(1e-9, s.OneStep) {
		f.Warn("the basis drops a relative %.2g of a state, which adds to the errors above; more modes would lower that", loss)
	}
	return loss
}
