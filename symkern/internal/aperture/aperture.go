// Package aperture learns where particles are lost. A Screen finds the pairs that are
// already on their way out, so that a fit can leave them aside. Learn then finds faces
// that cut off those and the starts that had no image, and none of the rest. policy.go
// holds the budgets and thresholds.
package aperture

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// A Start is a state, and the setting of the step from it.
type Start struct {
	State   []float64
	Setting layer.Setting
}

// Evidence is what an aperture is learned from.
type Evidence struct {
	Periods []float64 // as in layer.Aperture
	// Unknown lists the inputs that were not recorded for the lost starts. No face depends on them.
	Unknown []int
	// Kept have images. The first HeldOut of them judge the map, and the others are in random order.
	Kept    []Start
	HeldOut int
	// Lost have none. Escaping have, but are on their way out, and the map cannot follow them.
	Lost, Escaping []Start
	// Lasting and Doomed, if pairs were left out of the fit, are a sample of all starts, by
	// whether their runs stay near the data.
	Lasting, Doomed []Start
}

func (e Evidence) point(x []float64, at layer.Setting) []float64 {
	inputs := slices.Clone(at.Inputs)
	for _, k := range e.Unknown {
		inputs[k] = 0
	}
	return layer.Unfold(nil, x, inputs, e.Periods)
}

func (e Evidence) points(starts []Start) Points {
	points := make(Points, len(starts))
	for i, s := range starts {
		points[i] = e.point(s.State, s.Setting)
	}
	return points
}

// sample returns a bounded number of the kept starts: those on which the map's errors are
// measured, since it must not lose them, and the outermost, on which faces lean.
func (e Evidence) sample() []Start {
	first := min(len(e.Kept), e.HeldOut+mostKept/2)
	rest := e.Kept[first:]
	if len(rest) <= mostKept/2 {
		return e.Kept
	}
	points, order := e.points(rest), make([]int, len(rest))
	floats.ArgsortStable(radii(newChart(points), points), order)
	out := slices.Clone(e.Kept[:first])
	for _, i := range order[len(order)-mostKept/2:] {
		out = append(out, rest[i])
	}
	return out
}

func byState(a, b Start) int {
	return cmp.Or(slices.Compare(a.State, b.State), slices.Compare(a.Setting.Inputs, b.Setting.Inputs))
}

// follow returns the points of the starts after each of the listed numbers of l's parts.
func (e Evidence) follow(ctx context.Context, l layer.Layer, starts []Start, after []int) []Points {
	parts, _ := layer.Parts(l)
	stations, steppers := make([]Points, len(after)), make([][]layer.Stepper, parallel.Workers())
	for at := range stations {
		stations[at] = make(Points, len(starts))
	}
	_ = parallel.For(ctx, len(starts), 256, func(worker, lo, hi int) { // The caller checks ctx.
		for _, part := range parts[len(steppers[worker]):] {
			steppers[worker] = append(steppers[worker], part.NewStepper())
		}
		for i := lo; i < hi; i++ {
			x, status, passed := slices.Clone(starts[i].State), []layer.Status{layer.OK}, 0
			for at, count := range after {
				for ; passed < count; passed++ {
					steppers[worker][passed%len(parts)].Step(x, nil, status, starts[i].Setting, layer.Forward)
				}
				if status[0] == layer.OK && floats.Norm(x, 1) < largest {
					stations[at][i] = e.point(x, starts[i].Setting)
				}
			}
		}
	})
	return stations
}

// Learn returns the aperture for a map, with gates at its start, at its end, and between
// its parts. validated is the fit that will be judged on the kept starts, and final the
// one that will be used. It returns nil if the losses mark no region, or ctx is done.
func (e Evidence) Learn(ctx context.Context, validated, final layer.Layer) *layer.Aperture {
	parts, repeat := layer.Parts(final)
	after := data.Range(0, repeat*len(parts)+1)
	if own, times := layer.Parts(validated); len(own) != len(parts) || times != repeat {
		after = after[:1]
	}
	kept, lost := e.follow(ctx, validated, e.sample(), after), thin(distinct(e.Lost, byState), mostLost)
	if ctx.Err() != nil {
		return nil
	}
	c := newCover(ctx, kept, e.follow(ctx, final, slices.Concat(lost, thin(e.Escaping, mostLost)), after))
	r := &layer.Aperture{Periods: e.Periods, Gates: c.gates(c.best(), after)}
	if len(e.Doomed) > 0 {
		r.Brink = e.brink(kept[0], kept[len(kept)-1])
	}
	if r.Gates == nil && r.Brink == nil || ctx.Err() != nil {
		return nil
	}
	return r
}

// Share returns the part of the starts that l loses.
func Share(l layer.Layer, starts []Start) float64 {
	starts, stepper := thin(starts, mostLost), l.NewStepper()
	return float64(len(where(len(starts), func(i int) bool {
		status := []layer.Status{layer.OK}
		stepper.Step(slices.Clone(starts[i].State), nil, status, starts[i].Setting, layer.Forward)
		return status[0] == layer.Lost
	}))) / float64(len(starts))
}

// brink returns a quadric between the lasting starts and the doomed, given the kept
// starts and their images.
func (e Evidence) brink(starts, images Points) *layer.Brink {
	doomed := slices.Concat(e.Doomed, thin(e.Lost, len(e.Doomed)+fewestPairs))
	s := newStation(e.points(e.Lasting), e.points(doomed), mostTerms)
	if s == nil {
		return nil
	}
	var examples []example
	for _, v := range s.kept {
		examples = append(examples, example{v, -1, 1})
	}
	for _, v := range s.lost {
		examples = append(examples, example{v, 1, brinkWeight})
	}
	b := &layer.Brink{Chart: s.Chart, Face: make([]float64, s.terms(2)), Far: brinkFar}
	s.minimise(b.Face, examples, softMargin)
	for _, r := range radii(s.Chart, slices.Concat(starts, images)) {
		if r < largest {
			b.Far = max(b.Far, r*farMargin)
		}
	}
	return b
}
