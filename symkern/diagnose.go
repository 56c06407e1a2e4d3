package symkern

import (
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/diagnose"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// diagnose judges the model, and names the likely cause of its error.
func (f *fitting) diagnose(s *Summary, validated *Model, held data.Errors, findHorizon func()) {
	if held.Failed > 0 {
		f.Warn("%d of %d held-out steps could not be solved", held.Failed, len(held.Last))
	}
	d := f.data.whole()
	w := validated.workers.Get().(*worker)
	defer validated.workers.Put(w)
	in := diagnose.Input{
		Names: d.names, Spread: f.Measure.Scale, From: d.from(), To: f.Unwrap(d.from(), d.to()), Params: d.params, Steps: d.steps,
		Training: f.Split.Training, HeldOut: f.Split.Validation,
		Plain: f.Plain, Reversible: f.Reversible, Damped: f.Damped,
		Satisfied: s.OneStep <= f.Tolerance, Capped: slices.ContainsFunc(f.Results, func(r *fit.Result) bool { return r.Capped }),
		Integrated: f.original.source != nil && f.original.source.family != nil,
		Model: func(image, x []float64, row int) bool {
			copy(image, x)
			return validated.advance(w, image, validated.setting(nil, d.step(row), d.paramsOf(row)), layer.Forward)
		},
	}
	for i, n := 0, d.Dim()/2; i < n; i++ {
		in.Weights = append(in.Weights, 1/(f.Frame.Unit[i]*f.Frame.Unit[n+i]))
	}
	for _, wrap := range f.Measure.Wraps {
		in.Angles = append(in.Angles, diagnose.Angle{Axis: wrap.Axis, Center: wrap.Center})
	}
	evidence := diagnose.Examine(f.ctx, in)
	first := evidence.Verdict() // The horizon allows for the kind of error.
	s.Cause, s.NoiseLevel = Cause(first.Cause), first.NoiseLevel
	findHorizon()
	evidence.Horizon = float64(s.Horizon)
	v := evidence.Verdict()
	s.Reliable, s.Cause, s.Advice, s.NoiseLevel = v.Reliable, Cause(v.Cause), v.Advice, v.NoiseLevel
	f.Warnings = append(f.Warnings, v.Warnings...)
}
