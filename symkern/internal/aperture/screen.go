package aperture

import (
	"cmp"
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
	// and that they are no glitches.
	BlowUps bool

	dim      int
	sections []Points      // each state is followed by what else the step depends on
	charts   []layer.Chart // in which the rim of the starts has the radius 1
	// amplitude is each pair's largest radius, and start that of its start.
	amplitude, start []float64
	returns          []bool // whether the pair's run was seen to come back from about as far
}

// MayBlowUp is false if the pairs are many, and stretches from all over them show no
// blow-ups. That spares a screen of them all, which takes 200 bytes a pair.
func MayBlowUp(p *data.Pairs) bool {
	const stretches, length = 200, 1000
	if p.Len() <= 2*stretches*length {
		return true
	}
	var rows []int
	for k := range stretches {
		first := k * (p.Len() / stretches)
		rows = append(rows, data.Range(first, first+length)...)
	}
	return NewScreen(p.Pick(rows)).BlowUps
}

// NewScreen returns a screen of pairs whose states have no angles.
func NewScreen(p *data.Pairs) *Screen {
	s := &Screen{dim: p.Dim(), amplitude: make([]float64, p.Len()), returns: make([]bool, p.Len())}
	for _, states := range p.Sections() {
		points := make(Points, p.Len())
		for i := range points {
			if points[i] = states.RawRowView(i); p.Inputs != nil || len(p.Steps) > 1 {
				points[i] = slices.Concat(points[i], p.InputsOf(i), []float64{p.Step(i)})
			}
		}
		s.sections = append(s.sections, points)
	}
	// The charts follow the inner pairs, on which the map is nearest to linear.
	whole, runs, unit := newChart(s.sections[0]), data.Runs(p, data.Range(0, p.Len())), 0.0
	core := lowest(radii(whole, s.sections[0]), max(fewestPairs, int(inner*float64(p.Len()))))
	if len(newChart(s.sections[0].pick(core)).Axes) < len(whole.Axes) {
		core = data.Range(0, p.Len())
	}
	for j, points := range s.sections {
		c := newChart(points.pick(core))
		r := radii(c, points)
		if j == 0 {
			s.start, unit = r, rimOf(r, runs)
		}
		floats.Scale(1/unit, r)
		for _, axis := range c.Axes {
			floats.Scale(1/unit, axis)
		}
		for i, v := range r {
			s.amplitude[i] = max(s.amplitude[i], v)
		}
		s.charts = append(s.charts, c)
	}
	for _, run := range runs {
		s.findReturns(run)
	}
	s.BlowUps = s.inCompany(where(p.Len(), s.blowsUp))
	return s
}

// inCompany reports whether the starts nearest to those of the listed pairs lead to high
// amplitudes too. The neighbour of a glitch is an ordinary pair.
func (s *Screen) inCompany(blown []int) bool {
	if len(blown) == 0 {
		return false
	}
	sample, c := thin(data.Range(0, len(s.start)), mostKept), s.charts[0]
	points := make(Points, len(sample))
	for k, i := range sample {
		points[k] = make([]float64, len(c.Axes))
		c.Place(points[k], s.sections[0][i])
	}
	limit, z := min(blownUp, quantile(thin(s.amplitude, mostKept), rim)), make([]float64, len(c.Axes))
	high := func(k int) bool { return s.amplitude[sample[k]] > limit }
	blown = thin(blown, fewestPairs)
	return mostly(len(where(len(blown), func(b int) bool {
		c.Place(z, s.sections[0][blown[b]])
		nearest, least := 0, math.Inf(1)
		for k, other := range points {
			if d := floats.Distance(z, other, 1); d < least && d > 0 {
				nearest, least = k, d
			}
		}
		return high(nearest)
	})), len(blown), float64(len(where(len(sample), high)))/float64(len(sample)))
}

// rimOf returns the radius of the rim, given those of the starts. No run is on its way out
// when it begins, so the rim is never far within the first starts, whatever their shape.
func rimOf(radii []float64, runs []data.Run) float64 {
	var first []float64
	for _, run := range thin(runs, chartPoints) {
		first = append(first, radii[run.First])
	}
	return cmp.Or(max(quantile(thin(radii, chartPoints), rim), quantile(first, nearlyAll)/bulkMargin), 1)
}

// findReturns marks the pairs of the run whose large amplitude is only a swing, as on an
// orbit that is far from an ellipse.
func (s *Screen) findReturns(run data.Run) {
	peak, later := 0.0, math.Inf(1) // the least radius still to come
	for i := run.End - 1; i >= run.First; i-- {
		if s.amplitude[i] > blownUp*later {
			peak = max(peak, s.amplitude[i])
		}
		later = min(later, s.start[i])
	}
	for i := run.First; i < run.End; i++ {
		s.returns[i] = s.amplitude[i] <= bulkMargin*peak
	}
}

func (s *Screen) blowsUp(i int) bool {
	return !s.returns[i] && s.amplitude[i] > blownUp*max(1, s.start[i])
}

func (s *Screen) isGone(i int) bool { return !s.returns[i] && s.amplitude[i] > gone }

// partition returns the rows for which ok holds, and the others.
func partition(rows []int, ok func(i int) bool) (yes, no []int) {
	for _, i := range rows {
		if ok(i) {
			yes = append(yes, i)
		} else {
			no = append(no, i)
		}
	}
	return yes, no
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
// margin around them, as wide as the map stays smooth. Without blow-ups, it leaves pairs
// out only if that pays. The caller must check ctx.
func (s *Screen) Escapes(ctx context.Context) Escapes {
	all := data.Range(0, len(s.amplitude))
	terms := int(termsPerAxis * float64(len(s.charts[0].Axes)) * min(1, math.Sqrt(sketchWork/float64(len(s.charts)-1))))
	sample := where(len(all), func(i int) bool { return s.amplitude[i] <= bulkMargin })
	k := s.trimmed(ctx, sample, terms)
	// Data that reach far beyond the stable region may be too wild as a whole.
	for n := len(sample) / 2; k == nil && s.BlowUps && n >= max(fewestPairs, len(all)/narrowest); n /= 2 {
		k = s.trimmed(ctx, lowest(s.amplitude, n), terms)
	}
	if k == nil {
		return s.unmistakable()
	}
	var e Escapes
	e.Lasting, e.Doomed = k.follow(ctx, thin(all, sketchPairs))
	yardstick := s.implicit(ctx, e.Lasting, terms)
	if yardstick == nil {
		return s.unmistakable()
	}
	own, misses := forEach(ctx, yardstick, e.Lasting, (*tracker).miss), forEach(ctx, yardstick, all, (*tracker).miss)
	limit := min(max(exactMiss, hardMiss*quantile(own, easy)), widestMiss)
	if _, e.Pairs = k.follow(ctx, where(len(all), func(i int) bool { return misses[i] > limit || s.isGone(i) })); len(e.Pairs) == 0 {
		return Escapes{}
	} else if s.BlowUps {
		return e
	}
	whole := s.implicit(ctx, all, min(terms, len(e.Lasting)/pairsPerTerm))
	if whole != nil && quantile(forEach(ctx, whole, e.Lasting, (*tracker).miss), 0.5) < sketchGain*quantile(own, 0.5) {
		return Escapes{}
	}
	return e
}

// unmistakable returns the escapes that show without a sketch.
func (s *Screen) unmistakable() (e Escapes) {
	if !s.BlowUps {
		return e
	}
	e.Pairs, e.Lasting = partition(data.Range(0, len(s.amplitude)), func(i int) bool { return s.blowsUp(i) || s.isGone(i) })
	e.Lasting, e.Doomed = thin(e.Lasting, sketchPairs), thin(e.Pairs, sketchPairs)
	return e
}

// follow divides the pairs by whether their runs last.
func (k *sketch) follow(ctx context.Context, rows []int) (lasting, doomed []int) {
	lasts := make([]bool, len(k.amplitude))
	for r, ok := range forEach(ctx, k, rows, (*tracker).lasts) {
		lasts[rows[r]] = ok
	}
	return partition(rows, func(i int) bool { return lasts[i] })
}

// implicit returns an implicit sketch of the listed pairs, or nil.
func (s *Screen) implicit(ctx context.Context, rows []int, terms int) *sketch {
	if linear := s.sketch(ctx, rows, len(s.sections[0][0])+1, nil); linear != nil {
		return s.sketch(ctx, rows, terms, linear)
	}
	return nil
}

// trimmed fits ever larger explicit sketches, each without what the last missed most, as
// in least trimmed squares. It returns nil if the last is too rough to follow a run.
func (s *Screen) trimmed(ctx context.Context, sample []int, terms int) (k *sketch) {
	if sample = thin(sample, 2*sketchPairs); len(sample) < fewestPairs {
		return nil
	}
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
	if k == nil || typical > straying/shortestStay {
		return nil
	}
	k.stay = int(min(longestStay, straying/typical))
	return k
}
