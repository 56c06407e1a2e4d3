package symkern

import (
	"cmp"
	"context"
	"slices"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A fitting is a fit on its way to a Model.
type fitting struct {
	settings
	// Fit has split and measured data. It is nil until a treatment has learned the core.
	*fit.Fit
	options  fit.Options
	ctx      context.Context
	data     *Dataset // in the basis, if there is one
	original *Dataset // the same pairs as the user has them
	rows     []int    // where each of them was in the user's data set, or nil if all are there
	given    int      // the length of that data set
	basis    *reduce.Basis
	core     core
	leaves   bool // The typical rollout leaves the data before the horizon.
}

// A core is the map that a fit has learned. It acts on the states of the fitting's data.
type core struct {
	validated, final fit.Map // Only the final one has seen the held-out pairs.
	// inner has the same pairs, row for row, in the coordinates in which the map is
	// symplectic, and its stages if it has any. innerMap is the validated map there.
	inner    *fit.Fit
	innerMap fit.Map
	// noise is that of each coordinate of a recorded state, if a treatment has measured it.
	noise []float64
	// rivals, if a refinement has found any, tell its error where noise hides that.
	rivals *rivals
	// describe completes the summary, once its errors and its verdict are known.
	describe []func(*Summary)
}

// wrap puts both maps within another layer.
func (c *core) wrap(around func(layer.Layer) layer.Layer) {
	c.validated.Layer, c.final.Layer = around(c.validated.Layer), around(c.final.Layer)
}

// A treatment is one link in the making of a core. It may change the fitting's data,
// call next to have the later links learn a core for them, and wrap that; or it may
// learn the core itself. If it does not apply, it just calls next.
type treatment func(f *fitting, next func() error) error

// A revision looks at the finished model of f, and returns it or a better one.
type revision func(f *fitting, l Learner, m *Model) (*Model, error)

// The treatments, in the order in which they wrap one another. Each has a file of its own.
const (
	treatDrive = iota
	treatLosses
	treatOutliers
	treatPositions
	treatMomenta
	treatSeparable
	treatmentCount
)

// The revisions, in order.
const (
	reviseMomenta = iota
	reviseNoise
	revisionCount
)

var (
	treatments [treatmentCount]treatment
	revisions  [revisionCount]revision
)

// run fits the data, without the cache.
func (l Learner) run() (*Model, error) {
	f, m, err := l.runOnce()
	for _, revise := range revisions {
		if err == nil && revise != nil {
			m, err = revise(f, l, m)
		}
	}
	if err = cmp.Or(l.ctx.Err(), err); err != nil {
		return nil, err
	}
	f.options.Progress("checking the fit", 1, 1)
	return m, nil
}

// runOnce is run without the revisions.
func (l Learner) runOnce() (*fitting, *Model, error) {
	f := &fitting{settings: l.settings, ctx: l.ctx, data: l.data, original: l.data, given: l.data.Len(), basis: l.basis, options: fit.Options{
		Plain: l.plain, Reversible: l.reversible, Damped: l.damped, Angles: l.angles, Periods: l.data.periods, Kernel: l.kernel, MaxCenters: l.centers,
		Stages: l.stages, Regulariser: l.regulariser, HeldOut: l.validation, Tolerance: l.tolerance, Rule: l.rule, Seed: l.seed, Progress: l.progress,
	}}
	if f.options.Progress == nil {
		f.options.Progress = func(string, int, int) {}
	}
	err := f.project(l.modes, f.options)
	if err == nil {
		err = f.checkPositions() // Every treatment would take the jump of a wrapped angle for motion.
	}
	if err == nil {
		err = f.treat(0)
	}
	if err != nil {
		return nil, nil, err
	}
	f.options.Progress("checking the fit", 0, 1)
	m, err := f.finish()
	return f, m, cmp.Or(l.ctx.Err(), err)
}

// treat applies the treatments from the kth on. After the last, the data are taken as canonical.
func (f *fitting) treat(k int) (err error) {
	switch {
	case k == len(treatments):
		f.core, err = f.fitStages(f.data.pairs(), f.source())
		f.Fit = f.core.inner
		return err
	case treatments[k] == nil:
		return f.treat(k + 1)
	}
	return treatments[k](f, func() error { return f.treat(k + 1) })
}

// fitStages returns the core of generating functions for canonical pairs.
func (f *fitting) fitStages(p *data.Pairs, source fit.Source) (c core, err error) {
	if c.inner, err = fit.Run(f.ctx, p, f.data.names, source, f.options); err != nil {
		return core{}, err
	}
	if c.validated, err = c.inner.Map(false); err != nil {
		return core{}, err
	}
	c.innerMap = c.validated
	c.final, err = c.inner.Map(true)
	return c, err
}

// prepare splits and measures the data, for a treatment that learns the core itself.
func (f *fitting) prepare() (err error) {
	f.Fit, err = fit.Prepare(f.ctx, f.data.pairs(), f.data.names, f.source(), f.options)
	return err
}

// keep leaves all but the listed pairs out of what follows.
func (f *fitting) keep(rows []int) {
	f.data, f.original, f.rows = f.data.pick(rows), f.original.pick(rows), f.usersRows(rows)
}

// usersRows returns where the listed pairs were in the user's data set.
func (f *fitting) usersRows(rows []int) []int {
	out := slices.Clone(rows)
	for k := 0; k < len(rows) && f.rows != nil; k++ {
		out[k] = f.rows[rows[k]]
	}
	return out
}

// project finds a basis of that many modes, if any, and reduces the data.
func (f *fitting) project(modes int, o fit.Options) (err error) {
	if modes > 0 {
		build := reduce.ComplexSVD
		if o.Reversible {
			build = reduce.CotangentLift // It commutes with the reversal.
		}
		o.Progress("finding the basis", 0, 0)
		if f.basis, err = build(f.ctx, data.Stack(f.data.sections...), reduce.Modes(modes)); err != nil {
			return err
		}
	}
	full, dim := f.basis.Dims()
	if f.basis == nil || f.data.Dim() != full {
		return nil
	}
	d := *f.data
	d.names, d.source, d.sections, d.lost = defaultNames(dim), nil, slices.Clone(d.sections), nil
	for k := 0; k < len(d.sections) && err == nil; k++ {
		d.sections[k], err = f.basis.ProjectAll(d.sections[k])
	}
	f.data = &d
	return err
}

// source lets the fit ask for more of what made the pairs.
func (f *fitting) source() (s fit.Source) {
	d := f.data
	if d.source.divisible() {
		s.Divide = func(p *data.Pairs, k int) (*data.Pairs, error) {
			divided, err := d.source.simulate(f.ctx, d.with(p), k, f.options.Progress)
			if err != nil {
				return nil, err
			}
			return divided.pairs(), nil
		}
	}
	if d.source != nil && d.source.family != nil {
		s.Flow = func(i int) (hamilton.Map, error) {
			maps, err := d.source.maps(d, i, 1)
			return maps[0], err
		}
	}
	return s
}
