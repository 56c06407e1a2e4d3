package symkern

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/aperture"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

func init() { treatments[treatLosses] = (*fitting).withAperture }

const (
	// A fit with a held-out error below unspoiled keeps all its pairs. Any other is
	// replaced only by one that is escapeGain times as good, which chance does not give.
	unspoiled, escapeGain = 1e-4, 3
	// screenedDim is the longest state whose map a few hundred terms can sketch.
	screenedDim = 8
	// An aperture spares the escapes whose step errs by less than fairlyFollowed, and
	// loses those for which a single step ends the horizon. The border runs between them.
	fairlyFollowed = trust.Tolerance / 10
	// An aperture that loses less than wellExplained of the lost starts gets a warning.
	wellExplained = 0.9
)

// withAperture leaves out the pairs that are on their way out, and learns from them and
// the lost starts where the model must lose a particle.
func (f *fitting) withAperture(next func() error) error {
	lost, all := f.lostStarts(), *f
	var screen *aperture.Screen
	if !f.options.Plain && len(f.options.Angles) == 0 && !f.driven && f.source().Flow == nil && f.data.Dim() <= screenedDim &&
		(lost != nil || aperture.MayBlowUp(f.data.pairs())) {
		screen = aperture.NewScreen(f.data.pairs())
	}
	blowUps := screen != nil && screen.BlowUps
	marks := screen != nil && lost != nil && aperture.Marks(f.ctx, f.data.pairs(), lost)
	findEscapes := func() aperture.Escapes {
		f.options.Progress("finding the particles on their way out", 0, 0)
		return screen.Escapes(f.ctx)
	}
	without := func(e aperture.Escapes) error {
		if *f = all; len(e.Pairs) > 0 {
			f.keep(slices.DeleteFunc(data.Range(0, all.data.Len()), func(i int) bool {
				_, found := slices.BinarySearch(e.Pairs, i)
				return found
			}))
		}
		return next()
	}

	// With both signs, a fit of all the pairs would be time wasted. With one, it may do.
	var escapes aperture.Escapes
	if blowUps && marks {
		escapes = findEscapes()
	}
	err := without(escapes)
	if blowUps != marks && f.ctx.Err() == nil && (err != nil || f.errorOf(f.core.validated) > max(unspoiled, f.options.Tolerance)) {
		if found, first := findEscapes(), *f; len(found.Pairs) > 0 {
			if without(found) == nil && (err != nil || escapeGain*f.errorOf(f.core.validated) < f.errorOf(first.core.validated)) {
				escapes, err = found, nil
			} else {
				*f = first
			}
		}
	}
	if err == nil && (lost != nil || len(escapes.Pairs) > 0) {
		f.guard(all.data.pairs(), lost, escapes, marks)
	}
	return cmp.Or(f.ctx.Err(), err)
}

// errorOf returns the error of m on the held-out pairs.
func (f *fitting) errorOf(m fit.Map) float64 {
	return f.Measure.OneStep(f.ctx, f.Stepper(m, f.Pairs), f.Pairs, f.HeldOutRows()).Relative
}

// lostStarts returns the lost starts as pairs without images, in the coordinates of the
// fit, or nil. Their steps are not known, nor the phase of a drive, so they take the usual
// step and the phase 0.
func (f *fitting) lostStarts() *data.Pairs {
	lost := cmp.Or(f.data.lost, f.original.lost)
	if lost == nil || len(lost.paramNames) != len(f.data.paramNames) {
		return nil
	}
	p := &data.Pairs{From: lost.from(), Inputs: lost.params, Steps: []float64{trust.Quantile(f.data.steps, 0.5)}}
	if f.hasPhase() {
		p.Inputs = augment(p.Inputs, make([]float64, p.Len()))
	}
	if lost.Dim() != f.data.Dim() {
		p.From, _ = f.basis.ProjectAll(p.From) // It has projected the pairs, which are as long.
	}
	return p
}

func (f *fitting) hasPhase() bool { return len(f.data.paramsOf(0)) > len(f.data.paramNames) }

// startsOf returns the listed starts of p.
func (f *fitting) startsOf(p *data.Pairs, rows []int) []aperture.Start {
	starts := make([]aperture.Start, len(rows))
	for k, i := range rows {
		starts[k] = aperture.Start{State: p.From.RawRowView(i), Setting: f.Setting(f.core.final, p, i)}
	}
	return starts
}

// evidence returns what the aperture of the core is learned from, but for the lost starts.
// The escapes are among the given pairs.
func (f *fitting) evidence(given *data.Pairs, escapes aperture.Escapes) aperture.Evidence {
	// The model may go on following a particle for as long as it does so fairly well.
	var followed, missed []int
	for k, miss := range f.Measure.OneStep(f.ctx, f.Stepper(f.core.final, given), given, escapes.Pairs).Last {
		if miss < fairlyFollowed {
			followed = append(followed, escapes.Pairs[k])
		} else if miss > trust.Tolerance {
			missed = append(missed, escapes.Pairs[k])
		}
	}
	inputs := len(f.Setting(f.core.final, given, 0).Inputs)
	e := aperture.Evidence{
		Periods:  make([]float64, given.Dim()+inputs),
		Escaping: f.startsOf(given, missed), Lasting: f.startsOf(given, escapes.Lasting), Doomed: f.startsOf(given, escapes.Doomed),
		Kept:    f.startsOf(f.Pairs, slices.Concat(f.Split.Validation, f.Split.Training)),
		HeldOut: len(f.Split.Validation),
	}
	e.Kept = append(e.Kept, f.startsOf(given, followed)...)
	if len(f.Pairs.Steps) > 1 {
		e.Unknown = append(e.Unknown, 0)
	}
	if f.hasPhase() {
		e.Unknown = append(e.Unknown, inputs-1)
	}
	for _, w := range f.Measure.Wraps {
		e.Periods[w.Axis] = w.Period
	}
	return e
}

// guard puts the core within an aperture, if there is one to be learned, and says what it
// did. marks is whether the lost starts were seen to mark a region before the fit.
func (f *fitting) guard(given, lost *data.Pairs, escapes aperture.Escapes, marks bool) {
	f.options.Progress("learning the aperture", 0, 0)
	e, escaping := f.evidence(given, escapes), len(escapes.Pairs)
	var starts []aperture.Start
	if lost != nil {
		starts = f.startsOf(lost, data.Range(0, lost.Len()))
	}
	if marks || escaping == 0 { // Next to escapes, dropouts would seem to mark a region too.
		e.Lost = starts
	}
	found := e.Learn(f.ctx, f.core.validated.Layer, f.core.final.Layer)
	if found != nil {
		f.core.wrap(func(l layer.Layer) layer.Layer { return layer.Guard(*found, l) })
	}
	var warnings []string
	switch count := len(starts); {
	case count == 0:
		warnings = append(warnings, "no start was lost within a step, but some are flung far beyond the data; the model takes such particles as lost")
	case found == nil:
		warnings = append(warnings, fmt.Sprintf("the starts without an image, %d in all, are too few or too scattered to mark a region; "+
			"they were left out, and the model has no aperture", count))
	default:
		if share := aperture.Share(f.core.final, starts); share < wellExplained {
			warnings = append(warnings, fmt.Sprintf("the aperture explains only %.0f%% of the %d lost starts; the others lie among starts that were not lost, "+
				"so they are dropouts, or it takes more pairs or sections to find their border", 100*share, count))
		}
	}
	f.core.describe = append(f.core.describe, func(s *Summary) {
		s.Lost, s.Aperture, s.Escaping, s.Warnings = len(starts), found != nil, escaping, append(s.Warnings, warnings...)
	})
}
