package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// A line is a sample of the pairs in the frame, as they pass its sections. A step runs
// repeat times through it.
type line struct {
	fit      *Fit
	sections []*mat.Dense
	inputs   *mat.Dense
	split    data.Split
	repeat   int
	beams    []beam
	// effects are the linear maps from each section to the relative error at the end.
	effects []*mat.Dense
}

// newLine returns the first period sections of a step, with the pairs of all the periods.
func (f *Fit) newLine(period int) *line {
	all := f.Pairs.Sections()
	l := &line{fit: f, repeat: (len(all) - 1) / period, sections: make([]*mat.Dense, period+1)}
	training, heldOut := data.First(f.Split.Training, linePairs), f.HeldOutRows()
	// Each period in turn gives a pair, so that the first few are a fair sample.
	var rows, starts []int
	for side, listed := range [][]int{training, heldOut} {
		for k := range min(l.repeat*len(listed), []int{linePairs, reportPairs}[side]) {
			rows, starts = append(rows, listed[k%len(listed)]), append(starts, (k%len(listed)+k/len(listed))%l.repeat*period)
		}
		if side == 0 {
			l.split.Training = data.Range(0, len(rows))
		}
	}
	if l.split.Validation = data.Range(len(l.split.Training), len(rows)); f.Pairs.Inputs != nil {
		l.inputs = data.Rows(f.Pairs.Inputs, rows)
	}
	dim, scale := f.Pairs.Dim(), measureIn(f.Frame, f.Measure).Scale
	origin := inFrame(f.Frame, mat.NewDense(1, dim, nil)).RawRowView(0)
	for j := range l.sections {
		states := mat.NewDense(len(rows), dim, nil)
		for k, i := range rows {
			states.SetRow(k, all[starts[k]+j].RawRowView(i))
		}
		l.sections[j] = inFrame(f.Frame, states)
		l.beams = append(l.beams, newBeam(data.Rows(l.sections[j], l.sample()), origin, scale))
	}
	l.effects = make([]*mat.Dense, period+1)
	l.effects[period] = identity(dim)
	for k, s := range scale {
		l.effects[period].Set(k, k, 1/s)
	}
	for j := period - 1; j > 0; j-- {
		m, _ := l.transport(j, j+1)
		l.effects[j] = product(l.effects[j+1], m)
	}
	return l
}

func (l *line) length() int   { return len(l.sections) - 1 }
func (l *line) sample() []int { return data.First(l.split.Training, reportPairs) }

// transport returns the linear map between two sections, and what a linear fit leaves.
func (l *line) transport(lo, hi int) (m, left *mat.Dense) {
	p := data.Pairs{From: l.sections[lo], To: l.sections[hi], Inputs: l.inputs}
	if m, left = transport(p.Pick(l.sample()), l.beams[lo], l.beams[hi]); m == nil {
		m = product(symplecticInverse(l.beams[hi].normal), l.beams[lo].normal)
	}
	return m, left
}

// A link is a stage from one section to a later one. A linear map takes the states
// all the way, into the normal coordinates of the later section, and the generating function
// there adds what is not linear. Its errors are measured by what they do at the end of the line.
type link struct {
	*pursuit
	lo, hi        int
	enter, normal *mat.Dense // from the frame at lo and at hi
	shift         []float64  // after enter
	guesses       *[2]spec.Guess
	chosen        rung
	parts         []*link // that it replaced at the first look
	searched      *Result // if another kind of generating function has replaced the trend
}

func (l *line) newLink(lo, hi int, form implicit.Form) *link {
	dim, from, to := l.fit.Pairs.Dim(), l.beams[lo], l.beams[hi]
	k := &link{lo: lo, hi: hi, enter: identity(dim), normal: identity(dim), shift: make([]float64, dim)}
	if !l.plain() {
		m, left := l.transport(lo, hi)
		k.normal = product(alignment(moved(left, to.normal, k.shift)), to.normal)
		k.enter = product(k.normal, m)
		floats.SubTo(k.shift, apply(k.normal, to.center), apply(k.enter, from.center))
	}
	effect, measure := product(l.effects[hi], symplecticInverse(k.normal)), data.Measure{}
	for c := range dim {
		measure.Scale = append(measure.Scale, 1/mat.Norm(effect.ColView(c), 2))
	}
	o := l.fit.Options
	o.Progress = func(string, int, int) {}
	k.pursuit = newProblem(l.fit.ctx, l.pairsOf(k, lo), l.split, measure, o).newPursuit(form, apply(k.normal, to.center))
	return k
}

// plain reports that the line is one short step, which needs no linear map.
func (l *line) plain() bool {
	p := Problem{Pairs: data.Pairs{From: l.sections[0], To: l.sections[1]}, Split: l.split}
	return len(l.fit.Pairs.Via) == 0 && p.travel() < farTravel*math.Sqrt(float64(p.Dim()))
}

// pairsOf returns the pairs from section lo on as the link's generating function sees them.
func (l *line) pairsOf(k *link, lo int) data.Pairs {
	return data.Pairs{
		From: moved(l.sections[lo], k.enter, k.shift), To: moved(l.sections[lo+k.hi-k.lo], k.normal, make([]float64, len(k.shift))),
		Inputs: l.inputs, Steps: []float64{1},
	}
}

// stage returns the link's stage with that trend.
func (k *link) stage(t *spec.Trend) *spec.Stage {
	if k.guesses == nil {
		k.guesses = &k.newForm(k.form).guesses
	}
	return &spec.Stage{Form: k.form, Trend: t, Guesses: *k.guesses}
}

// result returns the chosen stage. Unless it is complete, that serves only to measure its error.
func (k *link) result(complete bool) *Result {
	if k.searched != nil {
		return k.searched
	}
	if !complete {
		return &Result{Validated: k.stage(k.trendOf(k.chosen.coefs))}
	}
	n, used := len(k.chosen.coefs), k.Training[:k.pairs]
	return &Result{
		Validated: k.stage(k.refit(n, used)), Final: k.stage(k.refit(n, slices.Concat(used, k.Validation))),
		Capped: n > coarse(largestPool), Trials: append(slices.Clone(k.trials), Trial{Family: Polynomial, Size: n, Error: k.chosen.error}),
	}
}

// chain joins the links. The linear maps that meet between two of them become one.
func (l *line) chain(links []*link, complete bool) Chain {
	c, dim := Chain{Repeat: l.repeat}, l.fit.Pairs.Dim()
	back := identity(dim)
	for _, k := range links {
		c.Results = append(c.Results, k.result(complete))
		c.Linear = append(c.Linear, layer.Affine{Linear: product(k.enter, back).RawMatrix().Data, Shift: k.shift})
		back = symplecticInverse(k.normal)
	}
	if c.Linear = append(c.Linear, layer.Affine{Linear: back.RawMatrix().Data, Shift: make([]float64, dim)}); l.plain() {
		c.Linear = nil
	}
	return c
}
