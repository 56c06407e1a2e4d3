package symkern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// Adapt is Fit for a costly simulator. It starts from the data set, which must
// come from a Sampler, and asks for more pairs where the error indicator is
// largest, until a batch of them is predicted to within the Tolerance or there
// are budget pairs in all. It learns one stage, so each pair is one call.
//
// It returns the last model and all the pairs, also along with an error. If the
// budget ran out first, the model's Summary has a warning.
func (l Learner) Adapt(budget int) (*Model, *Dataset, error) {
	l = l.require(l.tolerance > 0, "adaptive sampling needs a goal; add Tolerance, such as Tolerance(1e-8)").
		require(l.stages <= 1, "adaptive sampling learns one stage; leave out Stages")
	if err := l.check(); err != nil {
		return nil, l.data, err
	}
	if l.data.source == nil || l.modes > 0 || l.basis != nil {
		return nil, l.data, errors.New("adaptive sampling needs a simulator of the states that are learned; build the data set with Sample or SampleMap, and use no basis")
	}
	if budget < l.data.Len() {
		return nil, l.data, fmt.Errorf("the budget is %d pairs, and the data set already has %d; the budget counts them too", budget, l.data.Len())
	}
	l.ctx = orBackground(l.ctx)
	goal, report := l.tolerance, l.progress
	l.tolerance, l.stages, l.progress = goal/30, 1, nil
	var last *Model
	for round, met := uint64(0), false; ; round++ {
		if report != nil {
			report("sampling adaptively", l.data.Len(), budget)
		}
		m, err := l.Fit()
		if err != nil {
			return last, l.data, err
		}
		if last = m; met {
			return m, l.data, nil
		}
		count := min(budget-l.data.Len(), max(8, l.data.Len()/5))
		if count == 0 {
			out := *m
			out.rec.Report.Warnings = append(slices.Clip(m.rec.Report.Warnings), fmt.Sprintf("the budget of %d pairs ran out before the tolerance %.2g was shown to be met", budget, goal))
			return &out, l.data, nil
		}
		batch, err := l.propose(m, count, l.seed<<20+round)
		if err == nil {
			batch, err = l.data.source.simulate(l.ctx, batch, 1, nil)
		}
		if batch != nil {
			l.data = l.data.join(batch)
		}
		if err != nil {
			return m, l.data, err
		}
		// The batch is where the model is thought worst, and the model has not seen it.
		score, err := m.Check(l.ctx, batch)
		met = err == nil && score.Failed == 0 && score.Relative <= goal
	}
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
	need := make([]float64, pool.Len())
	err = parallel.For(l.ctx, pool.Len(), 128, func(_, lo, hi int) {
		w := m.workers.Get().(*worker)
		defer m.workers.Put(w)
		for i := lo; i < hi; i++ {
			estimate, _ := m.gaugeOf(w).Step(slices.Clone(pool.from().RawRowView(i)), m.setting(nil, pool.step(i), pool.paramsOf(i)))
			need[i] = min(estimate, 1)
		}
	})
	box := src.domain.Box()
	widths, varied := floats.SubTo(box.Max, box.Max, box.Min), 0.0
	for k, width := range widths {
		if widths[k] = cmp.Or(width, 1); width > 0 {
			varied++
		}
	}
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
