package main

import (
	"context"
	"fmt"
	"math"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// driftWindow is the number of steps over which an action is averaged.
const driftWindow = 20000

// An orbit is a regular one of a map, with a quantity that does not grow along it.
type orbit struct {
	title     string
	truth     hamilton.Map
	sampler   symkern.Sampler
	tolerance float64
	start     []float64
	action    func(x []float64) float64
}

// sextupoleRing is Hénon's map in four dimensions: a thin sextupole and a linear arc.
func sextupoleRing() hamilton.Map {
	sinX, cosX := math.Sincos(2 * math.Pi * 0.168)
	sinY, cosY := math.Sincos(2 * math.Pi * 0.201)
	return hamilton.MapFunc(4, 1, func(dst, x []float64) error {
		qx, qy, px, py := x[0], x[1], x[2]+x[0]*x[0]-x[1]*x[1], x[3]-2*x[0]*x[1]
		dst[0], dst[1], dst[2], dst[3] = cosX*qx+sinX*px, cosY*qy+sinY*py, cosX*px-sinX*qx, cosY*py-sinY*qy
		return nil
	})
}

func (b *bench) orbits(ctx context.Context) []orbit {
	const step = 0.3
	pairs, ring := b.size(4000, 1000), hamilton.Compose(sextupoleRing(), sextupoleRing())
	swings := orbit{
		title: "Pendulum", truth: hamilton.KahanLi(pendulum, step).Substeps(6), sampler: librations(ctx).Step(step).Halton(pairs),
		tolerance: 1e-6, start: []float64{2, 0}, action: func(x []float64) float64 { return x[1]*x[1]/2 + gravity*(1-math.Cos(x[0])) },
	}
	exact := swings
	exact.tolerance = 1e-12
	return []orbit{{
		title: "Ring of two sextupoles", truth: ring, sampler: symkern.SampleMap(ring).Context(ctx).Box(hamilton.Cube(4, 0.12)).Halton(pairs),
		tolerance: 1e-6, start: []float64{0.06, 0.04, 0, 0}, action: func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + x[3]*x[3] },
	}, swings, exact}
}

// means follows m, and returns the mean action in the first and in the last window. Their
// smooth weights make a mean along a regular orbit good to rounding (Das, Saiki, Sander
// and Yorke, Nonlinearity 30, 2017).
func (o orbit) means(ctx context.Context, m hamilton.Map, steps int) (first, last float64, err error) {
	weight := func(k int) float64 {
		t := float64(k) / driftWindow
		return math.Exp(-1 / (t * (1 - t)))
	}
	total, offset := 0.0, o.action(o.start) // Sums of differences keep more digits.
	err = hamilton.Walk(ctx, m, o.start, steps, func(k int, x []float64) {
		if k > 0 && k < driftWindow {
			first, total = first+weight(k)*(o.action(x)-offset), total+weight(k)
		}
		if left := steps - k; left > 0 && left < driftWindow {
			last += weight(left) * (o.action(x) - offset)
		}
	})
	return offset + first/total, offset + last/total, err
}

// drift sets the change of an action over ten million steps against the model's own
// error in that action. A solve that is cut short would make it grow.
func (b *bench) drift(ctx context.Context) error {
	steps := b.size(10000000, 100000)
	for _, o := range b.orbits(ctx) {
		m, err := learn("", o.sampler, func(l symkern.Learner) symkern.Learner { return l.Context(ctx).Tolerance(o.tolerance) })
		if err != nil {
			return err
		}
		var first, last, truth float64
		seconds, err := best(ctx, 1,
			per(steps, processorTime(func() (err error) { first, last, err = o.means(ctx, m.Model, steps); return err })),
			per(driftWindow, processorTime(func() (err error) { truth, _, err = o.means(ctx, o.truth, driftWindow); return err })))
		if err != nil {
			return fmt.Errorf("%s: %w", o.title, err)
		}
		growth, own := math.Abs(last/first-1), math.Abs(first/truth-1)
		b.add(row{
			Work:    fmt.Sprintf("%s at the tolerance %s: %s steps", o.title, scientific(o.tolerance), scientific(float64(steps))),
			Against: "a step of the true map", Ours: side{seconds[0], growth}, Theirs: side{seconds[1], own},
			Metric: "change of the mean action / the model's own error in it:", Also: condition{"no growth beyond the model's own error", growth <= own},
			Note: scientific(growth/float64(steps)) + " of the action in a step",
		})
	}
	return nil
}
