package aperture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A Screen looks for the pairs that are on their way out, before any model is fitted.
type Screen struct {
	// BlowUps says that pairs are flung far beyond their starts and the rest of the data,
	// and that they start from a region of their own, as glitches do not.
	BlowUps bool

	dim       int
	sections  []Points      // each state is followed by what else the step depends on
	charts    []layer.Chart // in which the rim of each section has the radius 1
	amplitude []float64     // each pair's largest radius
}

// NewScreen returns a screen of pairs whose states have no angles.
func NewScreen(ctx context.Context, p *data.Pairs) *Screen {
	s := &Screen{dim: p.Dim(), amplitude: make([]float64, p.Len())}
	var start []float64 // the radius of each
	for j, states := range p.Sections() {
		points := make(Points, p.Len())
		for i := range points {
			if points[i] = states.RawRowView(i); p.Inputs != nil || len(p.Steps) > 1 {
				points[i] = slices.Concat(points[i], p.InputsOf(i), []float64{p.Step(i)})
			}
		}
		c := newChart(points)
		r := radii(c, points)
		if unit := quantile(thin(r, trackedPairs), rim); unit > 0 {
			floats.Scale(1/unit, r)
			for _, axis := range c.Axes {
				floats.Scale(1/unit, axis)
			}
		}
		for i, v := range r {
			s.amplitude[i] = max(s.amplitude[i], v)
		}
		if s.sections, s.charts = append(s.sections, points), append(s.charts, c); j == 0 {
			start = r
		}
	}
	blowsUp := func(i int) bool { return s.amplitude[i] > blownUp*max(1, start[i]) }
	s.BlowUps = marks(ctx, startsOf(p, where(p.Len(), func(i int) bool { return !blowsUp(i) })), startsOf(p, where(p.Len(), blowsUp)))
	return s
}

// Escapes are what a screen has found.
type Escapes struct {
	// Pairs lists those to leave out of a fit, in order.
	Pairs []int
	// Lasting and Doomed are a sample of all the pairs, by whether their runs stay near the data.
	Lasting, Doomed []int
}

// Escapes finds the pairs that would spoil the fit of the stable region. It follows a
// sketch of the map to see which runs last, and sketches those alone. A pair is left out
// if its run does not last and that sketch misses it widely. So the lasting runs keep a
// margin around them, as wide as the map stays smooth. It returns no pairs unless that
// clearly pays. The caller must check ctx.
func (s *Screen) Escapes(ctx context.Context) Escapes {
	all := data.Range(0, len(s.amplitude))
	sample := thin(where(len(all), func(i int) bool { return s.amplitude[i] <= bulkMargin }), 2*sketchPairs)
	if len(sample) < fewestPairs {
		return Escapes{}
	}
	terms := int(sketchTerms * min(1, math.Sqrt(sketchWork/float64(len(s.charts)-1))))
	k := s.trimmed(ctx, sample, terms)
	if k == nil {
		return Escapes{}
	}
	var e Escapes
	tracked := thin(all, 2*trackedPairs)
	for r, lasts := range forEach(ctx, k, tracked, (*tracker).lasts) {
		if lasts {
			e.Lasting = append(e.Lasting, tracked[r])
		} else {
			e.Doomed = append(e.Doomed, tracked[r])
		}
	}
	inner := s.implicit(ctx, e.Lasting, terms)
	if inner == nil {
		return Escapes{}
	}
	misses := forEach(ctx, inner, all, (*tracker).miss)
	own := forEach(ctx, inner, e.Lasting, (*tracker).miss)
	limit := max(exactMiss, hardMiss*quantile(own, easy))
	hard := where(len(all), func(i int) bool { return misses[i] > limit || s.amplitude[i] > gone })
	for r, lasts := range forEach(ctx, k, hard, (*tracker).lasts) {
		if !lasts {
			e.Pairs = append(e.Pairs, hard[r])
		}
	}
	if len(e.Pairs) == 0 {
		return Escapes{}
	}
	if s.BlowUps {
		return e
	}
	if whole := s.implicit(ctx, all, terms); whole != nil && quantile(forEach(ctx, whole, e.Lasting, (*tracker).miss), 0.5) < clearGain*quantile(own, 0.5) {
		return Escapes{}
	}
	return e
}

// implicit returns an implicit sketch of the listed pairs, or nil.
func (s *Screen) implicit(ctx context.Context, rows []int, terms int) *sketch {
	if linear := s.sketch(ctx, rows, len(s.sections[0][0])+1, nil); linear != nil {
		return s.sketch(ctx, rows, terms, linear)
	}
	return nil
}

// trimmed fits ever larger sketches, each without what the last missed most, as in least
// trimmed squares. It returns nil if the last is too rough to follow a run.
func (s *Screen) trimmed(ctx context.Context, sample []int, terms int) (k *sketch) {
	trusted, typical := sample, 0.0
	for _, n := range []int{terms / (sketchLadder * sketchLadder), terms / sketchLadder, terms} {
		next := s.sketch(ctx, trusted, n, nil)
		if next == nil {
			continue
		}
		misses := forEach(ctx, next, sample, (*tracker).miss)
		k, typical, trusted = next, quantile(misses, 0.5), nil
		for r, i := range sample {
			if misses[r] <= max(exactMiss, trimmedMiss*typical) {
				trusted = append(trusted, i)
			}
		}
	}
	if typical > roughestMiss {
		return nil
	}
	return k
}
