package momenta

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A problem holds a sample of the pairs. Each coordinate is measured from its center in
// its spread, and the half that is kept comes first: a state is (q, v).
type problem struct {
	ctx                context.Context
	n, dim             int
	first              bool  // The user's state is (v, q).
	logs               []int // The user's coordinates of which it has the logarithms.
	reversible, damped bool
	center, spread     []float64
	training, held     []*pair
	// axes span the states and the inputs. periods has the period of each, or 0.
	axes    []trend.Axis
	periods []float64
	// open says along which axes the momenta may vary: not with the step, nor with a drive's phase.
	open []bool
}

// A pair has a start and its image, each followed by the inputs.
type pair struct {
	row int
	x   [2][]float64
	h   float64
}

// newProblem samples the pairs of f, with the images in to.
func newProblem(ctx context.Context, f *fit.Fit, to *mat.Dense, first bool, logs []int) *problem {
	dim, unit := f.Pairs.Dim(), fit.Map{TimeUnit: f.TimeUnit(1)}
	p := &problem{ctx: ctx, n: dim / 2, dim: dim, first: first, logs: logs, reversible: f.Reversible, damped: f.Damped}
	center, spread := slices.Clone(f.Mean), slices.Clone(f.Measure.Scale)
	for _, k := range logs {
		center[k], spread[k] = math.Log(center[k]), spread[k]/center[k]
	}
	if f.Reversible {
		clear(center[p.n:])
	}
	p.center, p.spread = p.ordered(center), p.ordered(spread)
	to = f.Unwrap(f.Pairs.From, to)
	sample := func(rows []int) (pairs []*pair) {
		for _, i := range rows {
			at := f.Setting(unit, f.Pairs, i)
			ends := [2][]float64{slices.Clone(f.Pairs.From.RawRowView(i)), slices.Clone(to.RawRowView(i))}
			for _, w := range f.Measure.Wraps {
				turns := w.Apply(ends[0][w.Axis]) - ends[0][w.Axis]
				ends[0][w.Axis] += turns
				ends[1][w.Axis] += turns
			}
			for end, x := range ends {
				for _, k := range logs {
					x[k] = math.Log(x[k])
				}
				x = p.ordered(x)
				for k := range x {
					x[k] = (x[k] - p.center[k]) / p.spread[k]
				}
				ends[end] = append(x, at.Inputs...)
			}
			if pairs = append(pairs, &pair{i, ends, at.H}); f.Reversible && dim > 2 { // In the plane the action is not kept.
				ends = [2][]float64{slices.Clone(ends[1]), slices.Clone(ends[0])}
				floats.Scale(-1, ends[0][p.n:dim])
				floats.Scale(-1, ends[1][p.n:dim])
				pairs = append(pairs, &pair{i, ends, at.H})
			}
		}
		return pairs
	}
	p.training, p.held = sample(data.First(f.Split.Training, mostTraining)), sample(data.First(f.HeldOutRows(), mostHeldOut))
	p.periods = make([]float64, len(p.training[0].x[0]))
	for _, w := range f.Measure.Wraps {
		p.periods[p.place(w.Axis)] = w.Period / f.Measure.Scale[w.Axis]
	}
	variable := min(1, len(f.Pairs.Steps)-1)
	if len(f.Periods) > dim {
		copy(p.periods[dim+variable:], f.Periods[dim:])
	}
	var points [][]float64
	for _, e := range slices.Concat(p.training, p.held) {
		points = append(points, e.x[0], e.x[1])
	}
	p.axes, p.open = span(points, p.periods)
	for k := dim; k < len(p.open); k++ {
		p.open[k] = p.open[k] && k >= dim+variable && p.periods[k] == 0
	}
	for k := range dim {
		if p.mirrored(k) && !p.axes[k].Periodic {
			p.axes[k] = trend.Axis{Scale: 1 / (math.Abs(p.axes[k].Center) + 1/p.axes[k].Scale)}
		}
	}
	return p
}

// multiplicative lists the coordinates that are positive and vary by a large factor, as
// populations and concentrations do. Their logarithms may be smoother to work in.
func multiplicative(f *fit.Fit) (logs []int) {
	for k := range f.Pairs.Dim() {
		column := mat.Col(nil, k, data.Stack(f.Pairs.Sections()...))
		if least := floats.Min(column); least > 0 && floats.Max(column) > wideRatio*least && !slices.Contains(f.Angles, k) && (!f.Reversible || 2*k < f.Pairs.Dim()) {
			logs = append(logs, k)
		}
	}
	return logs
}

// place returns where the user's coordinate k is in a problem's state, and the other way round.
func (p *problem) place(k int) int {
	if p.first && k < p.dim {
		return (k + p.n) % p.dim
	}
	return k
}

// ordered returns a copy of x with each entry in its place.
func (p *problem) ordered(x []float64) []float64 {
	out := make([]float64, len(x))
	for k, v := range x {
		out[p.place(k)] = v
	}
	return out
}

// mirrored reports whether a declared reversal of time changes the sign of coordinate k.
func (p *problem) mirrored(k int) bool { return p.reversible && k < p.dim && p.place(k) >= p.n }

// span returns axes that cover the points, and whether the points vary along each.
func span(points [][]float64, periods []float64) (axes []trend.Axis, varies []bool) {
	for k, period := range periods {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, x := range points {
			lo, hi = min(lo, x[k]), max(hi, x[k])
		}
		a := trend.Axis{Center: (lo + hi) / 2, Scale: 2 / (hi - lo)}
		flat := !(hi-lo > 1e-10*math.Abs(a.Center)+1e-100)
		if period > 0 {
			a = trend.Axis{Scale: 2 * math.Pi / period, Periodic: true}
		} else if flat {
			a.Scale = 1 / max(1, math.Abs(a.Center))
		}
		axes, varies = append(axes, a), append(varies, !flat)
	}
	return axes, varies
}

// graded returns at most limit terms of the lowest degrees, as Grading.Terms does. Along
// an axis that does not vary they are at most linear.
func graded(axes []trend.Axis, varies []bool, dim, limit int) []trend.Term {
	g := trend.Grading{Weights: slices.Repeat([]float64{1}, len(axes)), Caps: make([]int, len(axes))}
	for k, v := range varies {
		if !v {
			g.Caps[k] = 1
		}
	}
	terms, _ := g.Terms(axes, dim, limit)
	return terms
}

// degree returns the total degree of a term.
func degree(axes []trend.Axis, t trend.Term) (sum int) {
	for k, index := range t {
		sum += axes[k].Degree(index)
	}
	return sum
}
