package symkern

import (
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/diagnose"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/search"
)

// Causes that no larger model and no shorter step would cure.
const (
	// DependsOnTime means that the same state has different images at different times.
	DependsOnTime Cause = "depends on time"
	// NotSmooth means that the map has a jump or a kink, as at a collision.
	NotSmooth Cause = "not smooth"
)

// A model is not reliable if its basis drops more than this share of a state.
const unreliable = 0.15

// diagnose judges the model, and names the likely cause of its error.
func (f *fitting) diagnose(s *Summary, c *chain, validated *Model, held errorsOf) {
	if held.failed > 0 {
		f.warn("%d of %d held-out steps could not be solved", held.failed, len(held.each))
	}
	d := f.data.whole()
	w := validated.workers.Get().(*worker)
	defer validated.workers.Put(w)
	in := diagnose.Input{
		Names: d.names, From: d.from(), To: f.unwrap(d, 0), Params: d.params, Steps: d.steps,
		Training: f.split.Training, HeldOut: f.split.Validation,
		Plain: f.plain, Reversible: f.reversible, Damped: f.damped,
		Satisfied: s.OneStep <= f.tolerance, Capped: slices.ContainsFunc(c.searches, (*search.Search).Capped),
		Integrated: f.original.source != nil && f.original.source.family != nil,
		Model: func(image, x []float64, row int) bool {
			copy(image, x)
			return validated.advance(w, image, validated.setting(nil, d.step(row), d.paramsOf(row)), layer.Forward)
		},
	}
	for k, deviation := range f.deviation {
		in.Spread = append(in.Spread, max(deviation, 1e-6*f.scale[k]))
	}
	for i, n := 0, d.Dim()/2; i < n; i++ {
		in.Weights = append(in.Weights, 1/(f.frame.Unit[i]*f.frame.Unit[n+i]))
	}
	for _, wrap := range f.wraps {
		in.Angles = append(in.Angles, diagnose.Angle{Axis: wrap.Axis, Center: wrap.Center})
	}
	evidence := diagnose.Examine(f.ctx, in)
	evidence.Horizon = roughHorizon(s, evidence.Verdict().NoiseLevel != nil)
	v := evidence.Verdict()
	s.Reliable, s.Cause, s.Advice, s.NoiseLevel = v.Reliable, Cause(v.Cause), v.Advice, v.NoiseLevel
	f.warnings = append(f.warnings, v.Warnings...)
}

// roughHorizon estimates the steps for which a rollout stays within a tenth of
// the spread, from the error of one. An error in the energy shifts the phase, and
// so grows as the square of the steps. Noise is not the model's, and counts less.
func roughHorizon(s *Summary, noisy bool) float64 {
	steps := 0.1 / max(s.OneStep, s.Training, math.SmallestNonzeroFloat32)
	if noisy {
		return steps
	}
	return math.Sqrt(steps)
}
