package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

func init() { revisions[reviseNoise] = (*fitting).withoutNoise }

const (
	// slightNoise is the relative error of a step below which its bias is of no account.
	slightNoise = 1e-7
	// A refinement has improved held-out rollouts from fitted starts. Unless the errors are pure
	// noise, or that gain is the factor clearRefinement, it must also keep those from recorded starts
	// within the factor rolloutSlack. They carry the noise of the start, and so tell less.
	rolloutSlack, clearRefinement = 1.05, 1.5
)

// withoutNoise refines the core on whole stretches of the runs, if their records are noisy.
func (f *fitting) withoutNoise(_ Learner, m *Model) (*Model, error) {
	s := m.rec.Report
	if f.plain || len(f.Split.Rollouts) == 0 || s.OneStep <= max(slightNoise, f.Tolerance) || len(f.data.sections) > 2 || f.original.source != nil && f.original.source.family != nil {
		return m, nil
	}
	problem, start := f.shootingProblem()
	problem.StepError = s.OneStep
	gauge := shooting.GaugeNoise(f.ctx, start.Layer(), problem.Training, problem.Measure, len(problem.Noise), s.Cause == Noise)
	r := &shooting.Result{Validated: start}
	if problem.Observer = gauge.Observer; gauge.Noisy {
		if refined := problem.Refine(f.ctx, start); refined != nil {
			limit := rolloutSlack * s.Rollout
			if gauge.Pure || refined.Gain >= clearRefinement {
				limit = data.Lost
			}
			if better := f.tryRefined(refined, problem, limit); better != nil {
				m, r = better, refined
			}
		}
	}
	if f.data.positions {
		m = f.explainPositions(m, problem, r, gauge)
	}
	return m, nil
}

// tryRefined returns the model with the refined core, or nil if the error of its rollouts is above the limit.
func (f *fitting) tryRefined(r *shooting.Result, p shooting.Problem, limit float64) *Model {
	old := f.core
	if f.adoptRefined(r, p) == nil {
		if m, err := f.finish(); err == nil && m.rec.Report.Rollout <= limit {
			return m
		}
	}
	f.core = old
	return nil
}

// recording returns the pairs of in, which m steps, with all that is known of their runs.
func (f *fitting) recording(in *fit.Fit, m fit.Map) *shooting.Recording {
	return &shooting.Recording{
		Pairs: in.Pairs, Measure: in.Measure, Positions: f.data.positions, Times: f.data.times, Clock: f.clocked(),
		Setting: func(i int) layer.Setting { return in.Setting(m, in.Pairs, i) },
	}
}

// shootingProblem returns the runs, in the coordinates of the map that can be refined, and that map.
func (f *fitting) shootingProblem() (shooting.Problem, shooting.Tunable) {
	var start shooting.Tunable
	r := f.recording(f.core.inner, f.core.innerMap)
	guesses := r.Pairs
	if c, ok := f.core.innerMap.Layer.(*positionsCore); ok {
		r, start, guesses = f.recording(f.Fit, f.core.validated), c.tunable, c.smooth
	} else {
		start = shooting.Stages(f.core.innerMap.Layer, f.shape())
	}
	runs := func(rows []int) []shooting.Run {
		runs := r.Runs(rows)
		for _, run := range runs {
			for k := range run {
				if i := run[k].Pair; i >= 0 {
					run[k].Guess = guesses.From.RawRowView(i)
				} else if run[k].Guess != nil {
					run[k].Guess = guesses.To.RawRowView(run[k-1].Pair)
				}
			}
		}
		return runs
	}
	p := shooting.Problem{Training: runs(f.Split.Training), HeldOut: runs(f.Split.Validation), Progress: f.Progress}
	p.Measure, p.Noise = r.Measure, make([]float64, r.Observed())
	stay := func() data.Step { return func(change, _ []float64, _ int) bool { clear(change); return true } }
	p.StepChange = trust.Quantile(r.OneStep(f.ctx, stay, guesses, f.HeldOutRows()).Last, 0.5)
	return p, start
}

// shape returns what the core acts on.
func (f *fitting) shape() layer.Shape {
	return layer.Shape{Dim: f.Pairs.Dim(), Inputs: len(f.Setting(f.core.validated, f.Pairs, 0).Inputs)}
}

// adoptRefined puts the refined maps within whatever the treatments have put around the core.
func (f *fitting) adoptRefined(r *shooting.Result, p shooting.Problem) (err error) {
	c := &f.core
	if c.final.Layer, err = shooting.Transplant(c.validated.Layer, r.Final.Layer(), f.shape()); err != nil {
		return err
	}
	if c.validated.Layer, err = shooting.Transplant(c.validated.Layer, r.Validated.Layer(), f.shape()); err != nil {
		return err
	}
	c.describe = append(slices.Clip(c.describe), func(s *Summary) { s.Refined = true })
	gauge := shooting.GaugeNoise(f.ctx, r.Validated.Layer(), p.Training, p.Measure, len(p.Noise), false)
	if gauge.Pure {
		c.rivals = f.rivalsOf(r, p.HeldOut)
	}
	l, positions := r.Validated.Layer().(layer.Lagrangian)
	if !positions {
		c.innerMap.Layer = r.Validated.Layer()
		return nil
	}
	if gauge.Pure {
		c.noise = f.stateNoise(gauge.Noise)
	}
	return f.inMomenta(l)
}

// EstimateState returns the state at the last of some records, one a row and one step apart. It
// lies on the orbit of the model that fits them all best, so it has less noise than that record.
// A record is a whole state or its positions alone, and a row with NaN is a dropped frame. For
// a model with a drive, the time of the last record is the model's start; see [Model.StartingAt].
//
// The records should span less than the model's horizon.
func (m *Model) EstimateState(ctx context.Context, records mat.Matrix) ([]float64, error) {
	if err := m.Err(); err != nil {
		return nil, err
	}
	rows, err := copyRecords(records, "the matrix")
	if err != nil {
		return nil, err
	}
	if n := len(rows[0]); n != m.Dim() && (2*n != m.Dim() || m.basis != nil) {
		if m.basis != nil {
			return nil, fmt.Errorf("a record has %d entries; a model in a reduced basis needs whole states of %d", n, m.Dim())
		}
		return nil, fmt.Errorf("a record has %d entries; the model needs states of %d, or their %d positions", n, m.Dim(), m.Dim()/2)
	}
	ctx = orBackground(ctx)
	if m.basis == nil {
		return m.estimate(ctx, rows)
	}
	reduced, _ := m.Reduced()
	w := m.newWorker().(*worker)
	for k, row := range rows {
		z, _ := m.inner(w, row)
		rows[k] = slices.Clone(z)
	}
	x, err := reduced.estimate(ctx, rows)
	for k := len(m.layers.Outer) - 1; k >= 0 && err == nil; k-- {
		_, leave := m.layers.Outer[k].Derivatives() // Outer coordinates have no offset.
		var outer mat.VecDense
		outer.MulVec(leave, mat.NewVecDense(len(x), x))
		x = outer.RawVector().Data
	}
	return x, err
}

// estimate is EstimateState for checked records, and a model without a basis.
func (m *Model) estimate(ctx context.Context, rows [][]float64) ([]float64, error) {
	n, seen := m.Dim()/2, len(rows[0])
	if m.rec.Report.Positions && seen > n { // Of a state's w, only the first tells of a further position.
		first := slices.IndexFunc(rows, func(row []float64) bool { return !floats.HasNaN(row) })
		if seen = n; first >= 0 {
			rows = slices.Insert(rows[first:], 0, floats.AddScaledTo(make([]float64, n), rows[first][:n], -m.rec.DT, rows[first][n:]))
		}
	}
	var run shooting.Run
	var known []int
	for k, row := range rows {
		record := shooting.Record{At: m.settingAfter(k + 1 - len(rows))}
		if !floats.HasNaN(row) {
			record.Seen, known = row[:seen], append(known, len(run))
		}
		if known != nil {
			run = append(run, record)
		}
	}
	if len(known)*seen < m.Dim() {
		return nil, errors.New("there are too few records; give at least one whole state, or two of positions, without NaN")
	}
	o := shooting.Observer{Measure: m.measure()}
	o.Noise = slices.Clone(o.Scale[:seen])
	if noise := m.rec.Report.NoiseLevel; len(noise) == m.Dim() && slices.Min(noise) > 0 {
		for k := range o.Noise {
			o.Noise[k] *= noise[k] / m.rec.Trusted.Scale[k]
		}
	}
	run[0].Guess = m.guess(run, known)
	x := o.Estimate(ctx, m.layers.Whole(), run)
	if x == nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w from near the first record, %s; give records within the training data, or fewer of them", hamilton.ErrNoSolution, formatState(run[0].Seen)))
	}
	last := run[known[len(known)-1]].Seen
	for _, w := range o.Wraps {
		if w.Axis < seen { // The state is in the same turn as its record.
			x[w.Axis] = last[w.Axis] + math.Remainder(x[w.Axis]-last[w.Axis], w.Period)
		}
	}
	return x, nil
}

// guess returns about the state at the first record. known lists those that were not dropped.
// What a record lacks is taken from the middle of the training data, or from a difference
// of positions if that is the state and lies within them.
func (m *Model) guess(run shooting.Run, known []int) []float64 {
	x, n, unit := slices.Clone(run[0].Seen), m.Dim()/2, m.velocityUnits()
	for k := len(x); k < m.Dim(); k++ {
		lo, hi := unit[k]*m.rec.Trusted.Min[k], unit[k]*m.rec.Trusted.Max[k]
		v := (lo + hi) / 2
		if m.rec.Report.Positions {
			v = run[known[1]].Seen[k-n] - x[k-n]
			if turn := m.turns[k-n]; turn > 0 {
				v = math.Remainder(v, turn)
			}
			v /= float64(known[1]) * m.rec.DT
			v = max(lo/2+hi/2-(hi-lo)/3, min(lo/2+hi/2+(hi-lo)/3, v))
		}
		x = append(x, v)
	}
	return x
}
