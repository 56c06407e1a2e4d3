package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// Outliers returns the pairs that are gross errors, in order: glitches, and particles
// on their way out. It judges them before the fit, by explicit polynomial maps forward
// and backward in time, so that neither friction nor the form of the map matters. A bad
// start lies outside the data, where a forward map is unsure, but its image does not.
//
// A pair is an outlier only if such a map misses it by far more than most pairs, than
// its neighbours, and than the map's own doubt there. So a pair that is merely hard, at
// a collision or at the rim of the data, stays.
func Outliers(ctx context.Context, p *data.Pairs, source Source, o Options) []int {
	if o.Plain || source.Flow != nil {
		return nil
	}
	if p.Len() > screenedPairs {
		return outliersAmongMany(ctx, p, source, o)
	}
	return outliersAmongFew(ctx, p, source, o)
}

// screening returns the fit, without stages, of the listed pairs, or nil if they do not vary.
func screening(ctx context.Context, p *data.Pairs, rows []int, source Source, o Options) *Fit {
	o.Reversible, o.HeldOut = false, -1
	f := &Fit{Options: o, Pairs: &data.Pairs{From: p.From, To: p.To, Inputs: p.Inputs, Steps: p.Steps}, ctx: ctx, source: source}
	if f.prepare(rows); !(floats.Max(f.Deviation) > smallestSpread) {
		return nil
	}
	return f
}

func outliersAmongFew(ctx context.Context, p *data.Pairs, source Source, o Options) []int {
	central, found := data.Strays(p, o.Angles, strayWidths, mostOutliers)
	if len(central) < screenFewest {
		return nil
	}
	f := screening(ctx, p, central, source, o)
	if f == nil {
		return nil // Run says why.
	}
	whole := f.whole()
	whole.Training, whole.Validation = slices.Concat(whole.Validation, whole.Training), nil
	// Clean data must pass unharmed, so the first look is for the unmistakable. Where
	// there are such, a closer and keener look is worth its cost.
	if len(found) > 0 || whole.hasGlitches() {
		found = append(found, whole.likelyOutliers()...)
	}
	if found = slices.Compact(slices.Sorted(slices.Values(found))); float64(len(found)) > mostOutliers*float64(p.Len()) {
		return nil
	}
	return found
}

// Unexplained returns those of the listed pairs of p that m misses grossly,
// against the error that nine in ten held-out pairs stay below. In many dimensions, no
// pair has near neighbours, and only a good model shows that a hard one is honest.
func (f *Fit) Unexplained(m Map, p *data.Pairs, rows []int) (missed []int) {
	held := slices.Sorted(slices.Values(f.Measure.OneStep(f.ctx, f.Stepper(m, f.Pairs), f.Pairs, f.HeldOutRows()).Last))
	for k, e := range f.Measure.OneStep(f.ctx, f.Stepper(m, p), p, rows).Last {
		if e > min(data.Lost, grossMiss*max(held[len(held)*9/10], cleanError)) {
			missed = append(missed, rows[k])
		}
	}
	return missed
}

// hasGlitches reports whether small maps miss some pairs widely in both directions, and
// a fair share of those lie alone. Hard pairs gather where the map is rough, with only
// a straggler here and there.
func (p *Problem) hasGlitches() bool {
	forward, backward := p.explicitMap(implicit.Forward, screenTerms), p.explicitMap(implicit.Backward, screenTerms)
	missed := slices.DeleteFunc(data.Range(0, p.Len()), func(i int) bool {
		return !forward.missedBy(i, unmistakable) || !backward.missedBy(i, unmistakable) || (!forward.sure(i) && !backward.sure(i))
	})
	stride, alone := len(missed)/screenFewest+1, 0
	for k := 0; k < len(missed); k += stride {
		i, m := missed[k], forward
		if !m.sure(i) {
			m = backward
		}
		if len(m.company(i, max(grossMiss*m.typical, m.miss[i]/unmistakable))) <= 1 { // A glitch in a run spoils two pairs.
			alone += stride
		}
	}
	return alone > 0 && float64(alone) >= loneShare*float64(len(missed))
}

// likelyOutliers returns the pairs that a large map convicts in either direction, and
// those that share a state with one and are missed too: a glitch spoils two pairs of a run.
func (p *Problem) likelyOutliers() (found []int) {
	forward, backward := p.explicitMap(implicit.Forward, largeTrend), p.explicitMap(implicit.Backward, largeTrend)
	for i := range p.Len() {
		if !forward.convicts(i) && !backward.convicts(i) {
			continue
		}
		for j := max(0, i-1); j < min(p.Len(), i+2); j++ {
			adjoins := j != i && slices.Equal(p.To.RawRowView(min(i, j)), p.From.RawRowView(max(i, j)))
			if j == i || adjoins && forward.missedBy(j, grossMiss) && backward.missedBy(j, grossMiss) && grossMiss*forward.miss[j] > min(forward.miss[i], backward.miss[i]) {
				found = append(found, j)
			}
		}
	}
	return found
}

// An explicitMap is how a polynomial map in one direction fits each pair.
type explicitMap struct {
	*Problem
	end         *mat.Dense          // the end that it starts from
	maps        []*trend.Polynomial // from the largest down
	miss, doubt []float64
	typical     float64
}

func (m explicitMap) missedBy(i int, factor float64) bool { return m.miss[i] > factor*m.typical }

// sure reports whether the map misses pair i grossly, and far beyond its doubt.
func (m explicitMap) sure(i int) bool {
	return m.missedBy(i, grossMiss) && m.miss[i] > grossMiss*m.doubt[i] && m.ctx.Err() == nil
}

// company returns the neighbours of pair i that the map misses by at least that much.
func (m explicitMap) company(i int, least float64) []int {
	near := m.Nearest(m.end, i, data.First(m.Training, screenPairs), screenNeighbours)
	return slices.DeleteFunc(near, func(j int) bool { return m.miss[j] < least })
}

// convicts reports whether the map is sure of pair i, and that is not in, or at the
// edge of, a region where it misses many pairs about as badly.
func (m explicitMap) convicts(i int) bool {
	alike := func(i int) []int { return m.company(i, max(m.miss[i]/grossMiss, trimmedMiss*m.typical/2)) }
	rough := func(i int) bool { return m.missedBy(i, grossMiss) && len(alike(i)) >= screenNeighbours/4 }
	return m.sure(i) && !rough(i) && !slices.ContainsFunc(alike(i), rough)
}

// explicitMap fits ever larger maps, each without what the last missed most, as in least
// trimmed squares (Rousseeuw and Van Driessen, Data Min. Knowl. Discov. 12, 2006). A
// large polynomial fitted at once would bend to an outlier at the rim, and so hide it.
func (p *Problem) explicitMap(dir implicit.Direction, terms int) explicitMap {
	terms = min(terms, len(p.Training)/guessPairs)
	sample := data.First(p.Training, screenPairs)
	trusted := sample
	for _, n := range slices.Backward(ladder(terms, p.inputs+1, screenLadder)) {
		miss, _ := p.misses(dir, p.explicitMaps(dir, n, trusted), sample)
		typical := median(miss)
		trusted = nil
		for k, i := range sample {
			if miss[k] <= trimmedMiss*typical {
				trusted = append(trusted, i)
			}
		}
	}
	maps := p.explicitMaps(dir, terms, trusted)
	miss, doubt := p.misses(dir, maps, data.Range(0, p.Len()))
	return explicitMap{p, []*mat.Dense{p.From, p.To}[dir], maps, miss, doubt, max(median(miss), cleanError)}
}

// explicitMaps fits maps of up to that many terms to the trusted pairs.
func (p *Problem) explicitMaps(dir implicit.Direction, terms int, trusted []int) (maps []*trend.Polynomial) {
	g, qr := p.regress(&implicit.Form{Wraps: p.Wraps}, dir, nil, terms, data.First(trusted, screenEquations*terms), screenRidge)
	for _, n := range append([]int{len(g.Terms)}, ladder(coarse(len(g.Terms)), p.inputs+1, square(screenLadder))...) {
		if m, err := p.solveGuess(g, qr, n).Compile(p.dim, p.inputs); err == nil {
			maps = append(maps, m.Rate)
		}
	}
	return maps
}

// misses returns, for each of the rows, the least of the maps' relative errors, since a large
// one may be wild at the rim, and the doubt: how far the largest lies from the next.
func (p *Problem) misses(dir implicit.Direction, maps []*trend.Polynomial, rows []int) (miss, doubt []float64) {
	f := &implicit.Form{Wraps: p.Wraps}
	miss, doubt = slices.Repeat([]float64{math.Inf(1)}, len(rows)), make([]float64, len(rows))
	_ = parallel.For(p.ctx, len(rows), 1024, func(_, lo, hi int) { // The callers check ctx.
		point, rate, gap, largest := make([]float64, p.inputs), make([]float64, p.dim), make([]float64, p.dim), mat.NewDense(hi-lo, p.dim, nil)
		for j, m := range maps {
			values := m.NewValues()
			for k := lo; k < hi; k++ {
				p.known(f, dir, point, rate, rows[k])
				floats.Scale(p.Step(rows[k]), floats.SubTo(gap, rate, values.At(point, p.dim)))
				if size := p.Size(gap); size < miss[k] {
					miss[k] = size
				}
				switch j {
				case 0:
					largest.SetRow(k-lo, gap)
				case 1:
					doubt[k] = p.Size(floats.SubTo(gap, gap, largest.RawRowView(k-lo)))
				}
			}
		}
	})
	return miss, doubt
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
