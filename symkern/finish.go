package symkern

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/region"
	"github.com/symkern/go-symkern/symkern/internal/search"
)

// describe returns the record of a model that can step, without a basis and
// with no knowledge of its data. Only a final one has seen the held-out pairs.
func (f *fitting) describe(c *chain, final bool) record {
	d := f.data
	r := record{
		Columns: d.names, DT: quantile(d.steps, 0.5), DTRange: [2]float64{slices.Min(d.steps), slices.Max(d.steps)},
		Body: codec.Body{Frame: layer.Frame(f.frame), Repeat: c.repeat}, TimeUnit: f.timeUnit(c.length()), Trusted: calibration{Scale: f.scale},
	}
	for k, name := range d.paramNames {
		column := mat.Col(nil, k, d.params)
		r.Parameters = append(r.Parameters, Param{name, slices.Min(column), slices.Max(column)})
	}
	// Samples fall just short of the ends of the ranges that were asked for.
	if src := d.source; src != nil {
		if r.variable() {
			r.DTRange = src.steps
		}
		copy(r.Parameters, src.params)
	}
	for _, result := range c.results {
		stage := result.Validated
		if final {
			stage = result.Final
		}
		r.Stages = append(r.Stages, stage)
	}
	return r
}

// finish measures the chain and returns its model.
func (f *fitting) finish(c *chain) (*Model, error) {
	f.progress("checking the fit", 0, 1)
	validated, err := compile(f.describe(c, false))
	if err != nil {
		return nil, err
	}
	r := f.describe(c, true)
	r.Run = c.results[0].History
	for _, t := range c.results[0].Trials {
		if firstBad([]float64{t.Error}) < 0 {
			r.Candidates = append(r.Candidates, Trial(t))
		}
	}
	f.cover(&r.Trusted)
	held := validated.measure(f.ctx, f.data, f.heldOut())
	r.Trusted.Factor, r.Trusted.Floor = validated.calibrate(f.data, f.heldOut(), held.each)

	s := f.choices(c, &r)
	s.OneStep, s.RMS = held.relative, held.rms
	s.Training = validated.measure(f.ctx, f.data, f.split.Training[:min(1000, len(f.split.Training))]).relative
	if s.Rollout, s.RolloutSteps = validated.measureRollouts(f.ctx, f.data, f.split.Rollouts); s.RolloutSteps == 0 {
		s.Rollout, s.RolloutSteps = f.simulatedRollouts(validated, r.Trusted.Net)
	}
	f.diagnose(&s, c, validated, held)
	if f.basis != nil {
		f.attachBasis(&r, &s)
	}
	if f.basis == nil {
		r.ColumnUnits = f.data.units
	}
	s.Warnings = f.warnings
	r.Report = s
	return compile(r)
}

func (f *fitting) choices(c *chain, r *record) Summary {
	stage, result := r.Stages[0], c.results[0]
	s := Summary{
		Pairs: f.data.Len(), HeldOut: len(f.split.Validation), Seed: f.seed, Stages: c.length(),
		Plain: f.plain, Exact: f.rule == greedy.Exact, Angles: f.angles, Reversible: f.reversible, Damped: f.damped,
		Midpoint: stage.Midpoint, Linear: stage.Linear != nil, Contraction: 1,
	}
	for _, stage := range r.Stages {
		s.Contraction *= math.Exp(-stage.Friction * r.DT / r.TimeUnit * float64(r.Repeat))
	}
	if t := stage.Trend; t != nil {
		s.Terms = len(t.Terms)
		for _, term := range t.Terms {
			degree := 0
			for k, index := range term {
				degree += t.Axes[k].Degree(index)
			}
			s.Degree = max(s.Degree, degree)
		}
	}
	if k := stage.Kernel; k != nil {
		s.Centers, s.Kernel, s.Shape, s.Regulariser, s.Stop = len(k.Points), k.Name, k.Shape, result.Regulariser, string(result.Stop)
	}
	return s
}

// cover records where the starts lie.
func (f *fitting) cover(t *calibration) {
	d, copies := f.data, 1
	if f.reversible {
		copies = 2
	}
	// The held-out pairs come last, so that they test the net's radius.
	rows := slices.Concat(f.split.Training[:min(len(f.split.Training), 25000/copies)], f.split.Validation)
	point := make([]float64, d.Dim()+len(d.paramNames))
	state := func(k int) []float64 {
		i := rows[k/copies]
		copy(point[copy(point, d.from().RawRowView(i)):], d.paramsOf(i))
		if k%copies == 1 {
			copy(point, d.to().RawRowView(i))
			floats.Scale(-1, point[d.Dim()/2:d.Dim()])
		}
		return point
	}
	t.Min, t.Max = slices.Clone(state(0)), slices.Clone(state(0))
	for k := range copies * len(rows) {
		for c, v := range state(k) {
			t.Min[c], t.Max[c] = min(t.Min[c], v), max(t.Max[c], v)
		}
	}
	scale, periods := make([]float64, len(point)), make([]float64, len(point))
	for c := range scale {
		if c < d.Dim() {
			scale[c] = max(f.deviation[c], 1e-6*f.scale[c])
		} else {
			scale[c] = max((t.Max[c]-t.Min[c])/2, 1e-6*math.Abs(t.Max[c]), 1/largest)
		}
	}
	for _, k := range f.angles {
		periods[k] = 2 * math.Pi
	}
	t.Net = region.Cover(copies*len(rows), state, scale, periods)
}

// simulatedRollouts compares a few trajectories with the system's own, as long
// as those stay within the data. A simulator, which may be costly, is not asked.
func (f *fitting) simulatedRollouts(m *Model, net region.Net) (float64, int) {
	const starts, steps = 8, 50
	src := f.data.source
	within, err := net.Compile(m.periods())
	if src == nil || src.family == nil || err != nil {
		return 0, 0
	}
	probe := within.NewProbe()
	var rows []int
	var from, to []float64
	var stretches []search.Stretch
	for _, i := range f.split.Validation[:min(starts, len(f.split.Validation))] {
		maps, err := src.maps(f.data, i, 1)
		x, first := slices.Clone(f.data.from().RawRowView(i)), len(rows)
		for k := 0; k < steps && err == nil && f.ctx.Err() == nil && probe.Reach(slices.Concat(x, f.data.paramsOf(i))) == 1; k++ {
			next := make([]float64, len(x))
			if err = maps[0].Step(next, x); err == nil {
				rows, from, to, x = append(rows, i), append(from, x...), append(to, next...), next
			}
		}
		stretches = append(stretches, search.Stretch{First: first, End: len(rows)})
	}
	if len(rows) == 0 {
		return 0, 0
	}
	d := f.data.pick(rows)
	d.sections = []*mat.Dense{mat.NewDense(len(rows), m.dim, from), mat.NewDense(len(rows), m.dim, to)}
	return m.measureRollouts(f.ctx, d, stretches)
}

// attachBasis makes r a model of full states, and counts what the basis drops.
func (f *fitting) attachBasis(r *record, s *Summary) {
	full, dim := f.basis.Dims()
	v := f.basis.Matrix()
	for j := range dim {
		r.Basis = append(r.Basis, mat.Col(nil, j, v))
	}
	s.Modes, r.Columns = dim/2, defaultNames(full)
	size := floats.Norm(f.scale, 2)
	r.Trusted.OffBasis = 1e-6 * (size + floats.Norm(f.mean, 2))
	if f.original.Dim() != full {
		return
	}
	r.Columns, r.ColumnUnits = f.original.names, f.original.units
	var losses []float64
	lifted := make([]float64, full)
	for _, i := range f.heldOut() {
		_ = f.basis.Lift(lifted, f.data.to().RawRowView(i)) // The lengths are right.
		losses = append(losses, floats.Distance(lifted, f.original.to().RawRowView(i), 2))
	}
	r.Trusted.OffBasis = max(r.Trusted.OffBasis, 3*slices.Max(losses))
	if loss := rootMeanSquare(losses) / size; loss > max(1e-9, s.OneStep) {
		f.warn("the basis drops a relative %.2g of a state, which adds to the errors above; more modes would lower that", loss)
		if loss > unreliable {
			s.Reliable, s.Cause = false, TooSimple
			s.Advice = fmt.Sprintf("%d modes do not hold the states: take more.", dim/2)
		}
	}
}
