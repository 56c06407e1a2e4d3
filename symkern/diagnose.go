package symkern

import (
	"slices"
	"sync"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/diagnose"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// diagnose judges the model, and names the likely cause of its error. It looks for
// that in the coordinates in which the model is symplectic.
func (f *fitting) diagnose(s *Summary, held data.Errors, findHorizon func()) {
	inner := f.core.inner
	if inner != f.Fit {
		f.Warnings = slices.Concat(f.Warnings, slices.DeleteFunc(slices.Clone(inner.Warnings), func(w string) bool { return slices.Contains(f.Warnings, w) }))
	}
	if held.Failed > 0 {
		f.Warn("%d of %d held-out steps could not be solved", held.Failed, len(held.Last))
	}
	p, stepper, status := inner.Pairs, f.core.innerMap.NewStepper(), []layer.Status{layer.OK}
	in := diagnose.Input{
		Names: f.data.names, Spread: inner.Measure.Scale, From: p.From, To: inner.Unwrap(p.From, p.To), Params: p.Inputs, Steps: p.Steps,
		Training: inner.Split.Training, HeldOut: inner.Split.Validation,
		Plain: f.Plain, Reversible: f.Reversible, Damped: f.Damped,
		Satisfied: s.OneStep <= f.Tolerance, Capped: slices.ContainsFunc(inner.Results, func(r *fit.Result) bool { return r.Capped }),
		Integrated: f.original.source != nil && f.original.source.family != nil,
		Driven:     f.driven, FindPeriod: sync.OnceValues(f.seenPeriod),
		Model: func(image, x []float64, row int) bool {
			status[0] = layer.OK
			stepper.Step(image[:copy(image, x)], nil, status, inner.Setting(f.core.innerMap, p, row), layer.Forward)
			return status[0] == layer.OK && firstBad(image) < 0
		},
	}
	for i, n := 0, p.Dim()/2; i < n; i++ {
		in.Weights = append(in.Weights, 1/(inner.Frame.Unit[i]*inner.Frame.Unit[n+i]))
	}
	for _, wrap := range inner.Measure.Wraps {
		in.Angles = append(in.Angles, diagnose.Angle(wrap))
	}
	evidence := diagnose.Examine(f.ctx, in)
	first := evidence.Verdict() // The horizon allows for the kind of error.
	s.Cause, s.NoiseLevel = Cause(first.Cause), f.usersNoise(first.NoiseLevel)
	findHorizon()
	evidence.Horizon = float64(s.Horizon)
	v := evidence.Verdict()
	s.Reliable, s.Cause, s.Advice, s.NoiseLevel = v.Reliable, Cause(v.Cause), v.Advice, f.usersNoise(v.NoiseLevel)
	f.Warnings = append(f.Warnings, v.Warnings...)
}

// usersNoise returns the noise of a recorded state, given that of an inner one.
func (f *fitting) usersNoise(inner []float64) []float64 {
	if f.core.noise != nil || inner == nil {
		return f.core.noise
	}
	noise := slices.Clone(inner)
	for k := range noise {
		noise[k] *= f.Measure.Scale[k] / f.core.inner.Measure.Scale[k]
	}
	return noise
}
