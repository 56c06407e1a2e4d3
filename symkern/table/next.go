package table

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// PairsWith takes record i of next for the image of record i of t.
// The Layout applies to both, but next need not have the time, run and
// parameter columns. ΔT is the difference of the times if both tables have
// them, or else the value in a column dt of t, or else Layout.Step.
func (t *Table) PairsWith(next *Table, l Layout) (*Pairs, error) {
	if next == nil {
		return nil, errors.New("the table of images is nil; use Pairs for a trajectory")
	}
	a, err := t.withImages(next).view(l, asSide)
	if err != nil {
		return nil, err
	}
	b, err := a.imageView(next)
	if err != nil {
		return nil, err
	}
	// One side alone may be a grid, but a column that is even on both is a time.
	for k, j := range a.q[:min(2, len(a.q))] {
		if len(l.Q) == 0 && a.cols[j].name == "" && isClock(a.cols[j].values) && isClock(b.cols[b.q[k]].values) {
			return nil, a.errorf("%s rises in even steps in both files, so it may be a time or an index; %s", a.describe(j), askForState)
		}
	}
	pairSides(a, b)
	imageParams := b.params
	b.params = nil
	badA, badB := a.bad, b.incomplete()
	b.params = imageParams
	p := &Pairs{Runs: 1}
	var from, to, lost []int
	for n, i := range a.records {
		switch k := b.records[n]; {
		case badA[i] != none || badB[k] != none:
			if p.Skipped.Missing++; badA[i] == none && int(badB[k]) != b.density {
				lost = append(lost, i)
			}
		case a.paramsDiffer(i, b, k):
			p.Skipped.Params++
		default:
			from, to = append(from, i), append(to, k)
		}
	}
	if err := a.explainMissing(badA, from == nil); err != nil {
		return nil, err
	}
	if err := b.explainMissing(badB, from == nil); err != nil {
		return nil, err
	}
	if from == nil {
		return nil, a.errorf("the parameters differ from those in %s in every row; a pair needs constant Layout.Params", b.name)
	}
	if from, to, err = p.timeImages(a, b, from, to); err != nil {
		return nil, err
	}
	if slices.Equal(from, a.records) && slices.Equal(to, b.records) { // Two lists fewer matter for millions of pairs.
		from, to = a.records, b.records
	}
	if p.Lost, err = a.losses(lost, badA); err != nil {
		return nil, err
	}
	p.Times = make([]float64, len(from))
	for n, i := range from {
		if a.times != nil && finite(a.times[i]) {
			p.Times[n] = a.times[i] * a.timeScale
		}
	}
	return p.fill(a, b, from, to)
}

// imageView applies the Layout of v to the table of its images.
func (v *view) imageView(next *Table) (*view, error) {
	l := v.layout
	if next.arrays == nil {
		l.Array = ""
	}
	next, err := next.choose(l.Array, false)
	if err != nil {
		return nil, err
	}
	if next.n != v.n {
		return nil, v.errorf("the file has %s and %s has %d; with Table.PairsWith, row i of one is the image of row i of the other", count(v.n, "record"), next.name, next.n)
	}
	l.Array, l.Angles, l.Names, l.Units = "", nil, v.names(), v.units()
	f := next.finder()
	lacks := func(names ...string) bool {
		_, err := f.all(names)
		return err != nil || len(next.cols) == len(l.Names)
	}
	if l.Time != "none" && lacks(l.Time) {
		l.Time = ""
	}
	if lacks(l.Run) {
		l.Run = ""
	}
	if _, err := f.one(l.Density); err != nil && l.Density != "" {
		return nil, next.errorf("Layout.Density: %w; with Table.PairsWith, both files need the density", err)
	}
	if l.Params = v.paramNames(); lacks(l.Params...) {
		l.Params = nil
	}
	if _, err := f.all(slices.Concat(l.Q, l.P)); err != nil && len(next.cols) == len(l.Names) {
		l.Q, l.P = nil, nil
	}
	b, err := next.view(l, asSide)
	var mismatch *dimensionError
	if errors.As(err, &mismatch) {
		return nil, v.errorf("the state has %d columns (%s), but in %s it has %d; with Table.PairsWith, both files need the same state columns", len(l.Names), list(l.Names), next.name, mismatch.columns)
	}
	if err == nil && len(b.records) != len(v.records) {
		return nil, v.errorf("%d records are at the observation point, and %d in %s; with Table.PairsWith, they must match", len(v.records), len(b.records), next.name)
	}
	return b, err
}

// paramsDiffer compares the parameters of record i with those of record k of b.
func (v *view) paramsDiffer(i int, b *view, k int) bool {
	for n, j := range b.params {
		if n < len(v.params) && v.cols[v.params[n]].values[i] != b.cols[j].values[k] {
			return true
		}
	}
	return false
}

// timeImages sets the step of p, and returns the pairs that have that step.
func (p *Pairs) timeImages(a, b *view, from, to []int) (keptFrom, keptTo []int, err error) {
	l := a.layout
	var c clock
	var col int
	if shift := b.origin.Sub(a.origin).Seconds(); shift != 0 && !a.origin.IsZero() && !b.origin.IsZero() {
		b.times = slices.Clone(b.times)
		floats.AddConst(shift, b.times)
	}
	if factor, ok := conversion(b.timeUnit, a.timeUnit); a.timeUnit != "" && b.timeUnit != "" && (!ok || factor != 1 || a.timeScale != b.timeScale) {
		return nil, nil, a.errorf("the times have another unit in %s; give both files the same", b.name)
	}
	timed := a.time != none && b.time != none &&
		!slices.EqualFunc(from, to, func(i, k int) bool { return a.times[i] == b.times[k] })
	switch {
	case timed:
		col, c.times = a.time, slices.Concat(a.times, b.times)
	case a.step != none:
		if err := a.checkNumbers(a.step, from); err != nil {
			return nil, nil, err
		}
		col, c.times = a.step, slices.Concat(make([]float64, a.n), a.cols[a.step].values)
	case l.VariableStep:
		return nil, nil, a.errorf("Layout.VariableStep with Table.PairsWith needs a time column in both files, or a column dt in this one")
	default:
		if p.Step, p.Timed = l.Step, l.Step != 0; !p.Timed {
			p.Step = 1
		}
		return from, to, nil
	}
	for n, i := range from {
		k := link{i, a.n + i}
		if timed {
			k.to = a.n + to[n]
		}
		switch d := c.span(k); {
		case !finite(d):
			p.Skipped.Missing++
		case d <= 0:
			return nil, nil, a.cellError(i, col, "the step to its image in %s is %g, but it must be positive; Table.PairsWith takes the later states", b.name, d)
		default:
			c.links, keptFrom, keptTo = append(c.links, k), append(keptFrom, i), append(keptTo, to[n])
		}
	}
	if c.links == nil {
		return nil, nil, a.cellError(from[0], col, "the step is missing, here and in every other row; fill in the values")
	}
	if p.Timed = true; l.VariableStep {
		for _, k := range c.links {
			p.Steps = append(p.Steps, c.span(k)*a.timeScale)
		}
		return keptFrom, keptTo, nil
	}
	fit := c.fit(l.Step / a.timeScale)
	n := fit.uneven
	if n == none {
		n = slices.Index(fit.onStep, false)
	}
	if !timed { // steps that are written out are exact
		fit.step = c.commonest()
		n = slices.IndexFunc(c.links, func(k link) bool { return !near(c.span(k), fit.step) })
	}
	if n != none {
		return nil, nil, a.cellError(keptFrom[n], col, "the steps are uneven: this one is %.6g and the typical one is %.6g; give Layout.VariableStep to use each pair's own step", c.span(c.links[n]), fit.step)
	}
	p.Step, err = a.agree(fit, col)
	return keptFrom, keptTo, err
}
