package shooting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A Gauge says how far the errors of a map are measurement noise.
type Gauge struct {
	// Observer has the noise, if the errors are Noisy.
	Observer
	// Noisy says that noise is a large part of the error, and Pure that it is nearly all.
	Noisy, Pure bool
}

// GaugeNoise measures the misfit of l along short stretches of the runs, in which that many
// coordinates were observed. If other evidence makes noise suspected, the errors count as Noisy
// whatever their growth. The caller must check ctx.
func GaugeNoise(ctx context.Context, l layer.Layer, runs []Run, m data.Measure, observed int, suspected bool) Gauge {
	const fewestStretches = 5
	g := Gauge{Observer: Observer{m, slices.Clone(m.Scale[:observed])}}
	var short, long []shot
	sample := func(records int) {
		fewest, most := g.fewest(), records*4/max(4, len(m.Scale))
		short = g.aimAll(ctx, l, unaimed(cut(runs, fewest, fewest, most)))
		long = g.aimAll(ctx, l, unaimed(cut(runs, lengthening*fewest, 2*fewest, most)))
	}
	if sample(glancedRecords); len(short) < fewestStretches || len(long) == 0 {
		return g
	}
	order := float64(len(m.Scale) / observed)
	growth := func() float64 {
		squares, freedom := g.sums(long)
		base, baseFreedom := g.sums(short)
		return math.Pow(floats.Sum(squares)/floats.Sum(freedom)/(floats.Sum(base)/floats.Sum(baseFreedom)), 0.5/order)
	}
	if !suspected && !(growth() < noisyGrowth*noisyGrowth) {
		return g
	}
	sample(gaugedRecords)
	for range noiseSweeps { // Only the longer stretches tell the coordinates apart.
		squares, freedom := g.sums(long)
		for i := range g.Noise {
			g.Noise[i] *= math.Sqrt(squares[i] / freedom[i])
		}
		largest := floats.Max(floats.DivTo(squares, g.Noise, m.Scale[:observed]))
		if sum := floats.Sum(g.Noise); !(largest > 0) || sum-sum != 0 {
			return Gauge{}
		}
		for i := range g.Noise {
			g.Noise[i] = max(g.Noise[i], leastNoise*largest*m.Scale[i])
		}
		long = g.aimAll(ctx, l, long)
	}
	short = g.aimAll(ctx, l, short)
	g.Noisy, g.Pure = suspected || growth() < noisyGrowth, growth() < pureGrowth
	return g
}

// sums adds up the squares and the degrees of freedom of each coordinate, without the few shots that are far off.
func (o Observer) sums(shots []shot) (squares, freedom []float64) {
	const farOff = 25 // times the median; for one degree of freedom that is 3.4 standard deviations
	squares, freedom = make([]float64, len(o.Noise)), make([]float64, len(o.Noise))
	limit := farOff * o.typical(shots)
	for k, s := range shots {
		if s.start != nil && o.meanSquare(&shots[k]) <= limit {
			floats.Add(squares, s.squares)
			floats.Add(freedom, s.freedom)
		}
	}
	return squares, freedom
}
