package diagnose

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// irreversible fires if the data were declared reversible, yet a free map fits
// the pairs clearly better than the model does, and clearly better alone than
// together with their mirror images.
type irreversible struct{}

func (irreversible) apply(e *Evidence) *Finding {
	if !e.Reversible {
		return nil
	}
	f := e.free()
	if f.gain < clearGain {
		return nil
	}
	// With R(q, p) = (q, −p), a reversible map takes R(image) to R(state).
	mirrored := func(p *pair) (point, value []float64) {
		point, value = slices.Clone(p.at), slices.Clone(p.change)
		floats.Add(point[:e.dim], p.change)
		floats.Scale(-1, point[e.dim/2:e.dim])
		floats.Scale(-1, value[:e.dim/2])
		return point, value
	}
	if e.regress(e.training, ofChange, mirrored).error < clearGain*e.regress(e.training, ofChange).error {
		return nil
	}
	return &Finding{
		Cause:    NotSymplectic,
		Advice:   "No reversible map explains the data: fit again without Learner.Reversible.",
		Warnings: []string{"the data contradict time-reversal symmetry, R(q, p) = (q, −p)"},
	}
}
