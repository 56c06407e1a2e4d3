package symkern

import (
	"cmp"
	"context"
	"slices"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A fitting is a finished fit on its way to a Model.
type fitting struct {
	*fit.Fit
	ctx      context.Context
	data     *Dataset // in the basis, if there is one
	original *Dataset
	basis    *reduce.Basis
	leaves   bool  // The typical rollout leaves the data before the horizon.
	outliers []int // the pairs that both data sets have lost
}

// run fits the data, without the cache.
func (l Learner) run() (*Model, error) {
	f, o := &fitting{ctx: l.ctx, data: l.data, original: l.data, basis: l.basis}, fit.Options{
		Plain: l.plain, Reversible: l.reversible, Damped: l.damped, Angles: l.angles, Kernel: l.kernel, MaxCenters: l.centers, Stages: l.stages,
		Regulariser: l.regulariser, HeldOut: l.validation, Tolerance: l.tolerance, Rule: l.rule, Seed: l.seed, Progress: l.progress,
	}
	if o.Progress == nil {
		o.Progress = func(string, int, int) {}
	}
	err := f.project(l.modes, o)
	if err == nil {
		err = f.fitWithoutOutliers(o)
	}
	if err != nil {
		return nil, err
	}
	o.Progress("checking the fit", 0, 1)
	m, err := f.finish()
	if err = cmp.Or(l.ctx.Err(), err); err != nil {
		return nil, err
	}
	o.Progress("checking the fit", 1, 1)
	return m, nil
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
	d.names, d.source, d.sections = defaultNames(dim), nil, slices.Clone(d.sections)
	for k := 0; k < len(d.sections) && err == nil; k++ {
		d.sections[k], err = f.basis.ProjectAll(d.sections[k])
	}
	f.data = &d
	return err
}

// fitWithoutOutliers leaves gross errors out of the fit and of all that follows. If the
// model then explains some of them after all, it is fitted again with those.
func (f *fitting) fitWithoutOutliers(o fit.Options) error {
	all, original := f.data, f.original
	without := func(outliers []int) (err error) {
		if f.outliers, f.data, f.original = nil, all, original; len(outliers) > 0 {
			kept := slices.DeleteFunc(data.Range(0, all.Len()), func(i int) bool {
				_, found := slices.BinarySearch(outliers, i)
				return found
			})
			f.outliers, f.data, f.original = outliers, all.pick(kept), original.pick(kept)
		}
		f.Fit, err = fit.Run(f.ctx, f.data.pairs(), all.names, f.source(o), o)
		return err
	}
	if err := without(fit.Outliers(f.ctx, all.pairs(), f.source(o), o)); err != nil || f.outliers == nil {
		return err
	}
	if confirmed := f.Unexplained(all.pairs(), f.outliers); len(confirmed) < len(f.outliers) {
		return without(confirmed)
	}
	return nil
}

// source lets the fit ask for more of what made the pairs.
func (f *fitting) source(o fit.Options) (s fit.Source) {
	d := f.data
	if d.source.divisible() {
		s.Divide = func(p *data.Pairs, k int) (*data.Pairs, error) {
			divided, err := d.source.simulate(f.ctx, d.with(p), k, o.Progress)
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
