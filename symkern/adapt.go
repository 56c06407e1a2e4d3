package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// leastBatch is the fewest starts that a round asks for. Half of them must arrive to show that the goal is met.
const leastBatch = 8

// Adapt is Fit for a costly simulator. It starts from the data set, which must
// come from a Sampler, and asks for more pairs where the error indicator is
// largest, until a batch of them is predicted to within the Tolerance or there
// are budget starts in all, lost ones included. Each start is one call. It learns
// from the sections that a program prints, and otherwise one stage, unless Stages asks
// for more from a source that can give the states within a step.
//
// It returns the last model and all the pairs, also along with an error. If the
// budget ran out first, the model's Summary has a warning.
func (l Learner) Adapt(budget int) (*Model, *Dataset, error) {
	l = l.require(l.tolerance > 0, "adaptive sampling needs a goal; add Tolerance, such as Tolerance(1e-8)")
	l = l.require(l.stages <= 1 || l.data.stages() != 1 || l.data.source.divisible(), "without sections, adaptive sampling learns one stage; leave out Stages")
	if err := l.check(); err != nil {
		return nil, l.data, err
	}
	if l.data.source == nil || l.modes > 0 || l.basis != nil {
		return nil, l.data, errors.New("adaptive sampling needs a simulator of the states that are learned; build the data set with Sample or SampleMap, and use no basis")
	}
	if budget < l.data.calls() {
		return nil, l.data, fmt.Errorf("the budget is %d pairs, and the data set already has %d; the budget counts them too", budget, l.data.calls())
	}
	l.ctx = orBackground(l.ctx)
	goal, report := l.tolerance, l.progress
	if l.tolerance, l.progress = goal/30, nil; l.stages == 0 && l.data.stages() == 1 {
		l.stages = 1
	}
	if l.stages > 1 && l.stages != l.data.stages() {
		divided, err := l.data.divided(l.ctx, l.stages, report)
		if err != nil {
			return nil, l.data, err
		}
		l.data = divided
	}
	var last *Model
	for round, met := uint64(0), false; ; round++ {
		if report != nil {
			report("sampling adaptively", l.data.calls(), budget)
		}
		m, err := l.Fit()
		if err != nil {
			return last, l.data, err
		}
		if last = m; met {
			return m, l.data, nil
		}
		count := min(budget-l.data.calls(), max(leastBatch, l.data.Len()/5))
		if count == 0 {
			out := *m
			out.rec.Report.Warnings = append(slices.Clip(m.rec.Report.Warnings), fmt.Sprintf("the budget of %d pairs ran out before the tolerance %.2g was shown to be met", budget, goal))
			return &out, l.data, nil
		}
		batch, err := l.propose(m, count, l.seed<<20+round)
		if err == nil {
			batch, _, err = l.data.source.follow(l.ctx, batch, l.data.stages(), nil)
		}
		seen := l.data.Len()
		if batch != nil {
			l.data = l.data.extend(batch)
		}
		if err != nil {
			return m, l.data, err
		}
		// The batch is where the model is thought worst, and the model has not seen it.
		if l.data.Len() > seen {
			batch = l.data.pick(data.Range(seen, l.data.Len()))
			batch.lost = nil
			score, err := m.Check(l.ctx, batch)
			met = err == nil && score.Pairs-score.Lost >= min(count, leastBatch/2) && score.Failed == 0 && score.Relative <= goal
		}
	}
}

// calls returns the number of starts that were simulated.
func (d *Dataset) calls() int { return d.Len() + d.Lost() }

// stages returns the number of sections after the starts.
func (d *Dataset) stages() int {
	if d.Len() == 0 {
		return 0
	}
	return len(d.sections) - 1
}

// extend returns d followed by more starts, of which those with NaN are lost.
func (d *Dataset) extend(more *Dataset) *Dataset {
	pairs := *d
	pairs.lost = nil
	out, _ := pairs.join(more).separate() // The pairs of d are not lost.
	if d.lost != nil {
		if out.arrived = nil; out.lost == nil {
			out.lost = d.lost
		} else {
			out.lost = d.lost.join(out.lost)
		}
	}
	return out
}

// divided returns all the starts of d, simulated again with k sections.
func (d *Dataset) divided(ctx context.Context, k int, progress func(string, int, int)) (*Dataset, error) {
	all := *d
	if all.lost = nil; d.lost != nil {
		all = *all.join(d.lost)
	}
	out, _, err := d.source.follow(ctx, &all, k, progress)
	if err != nil {
		return nil, err
	}
	return out.separate()
}

// propose returns starts at which the error indicator is large. Each choice
// lowers the indicator around it, as its sample will.
func (l Learner) propose(m *Model, count int, seed uint64) (*Dataset, error) {
	src := l.data.source
	points, err := src.domain.Uniform(l.ctx, max(4000, 20*count), seed)
	if err != nil {
		return nil, err
	}
	pool := src.starts(points)
	box := src.domain.Box()
	widths, varied := floats.SubTo(box.Max, box.Max, box.Min), 0.0
	for k, width := range widths {
		if widths[k] = cmp.Or(width, 1); width > 0 {
			varied++
		}
	}
	need := make([]float64, pool.Len())
	err = parallel.For(l.ctx, pool.Len(), 128, func(_, lo, hi int) {
		w := m.workers.Get().(*worker)
		defer m.workers.Put(w)
		for i := lo; i < hi; i++ {
			// Where particles are lost there are no pairs, so the indicator would stay largest there for good.
			if x := pool.from().RawRowView(i); l.data.lost == nil || l.data.gap(x, widths) < l.data.lost.gap(x, widths) {
				estimate, _ := m.gaugeOf(w).Step(slices.Clone(x), m.setting(nil, pool.step(i), pool.paramsOf(i)))
				need[i] = min(estimate, 1)
			}
		}
	})
	spacing := math.Pow(float64(l.data.Len()), -1/varied)
	var rows []int
	for len(rows) < count && err == nil {
		best := floats.MaxIdx(need)
		rows, err = append(rows, best), l.ctx.Err()
		for i := range need {
			squared := 0.0
			for k, v := range points.RawRowView(best) {
				d := (v - points.At(i, k)) / (widths[k] * spacing)
				squared += d * d
			}
			need[i] *= squared / (1 + squared)
		}
	}
	if err != nil {
		return nil, err
	}
	return pool.pick(rows), nil
}

// gap returns the squared distance from x to the nearest start, in units of the widths.
func (d *Dataset) gap(x, widths []float64) float64 {
	least := math.Inf(1)
	for i := range d.Len() {
		squared := 0.0
		for k, v := range d.from().RawRowView(i) {
			squared += (v - x[k]) / widths[k] * (v - x[k]) / widths[k]
		}
		least = min(least, squared)
	}
	return least
}
