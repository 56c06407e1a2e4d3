package symkern

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/internal/prepare"
	"github.com/symkern/go-symkern/symkern/internal/search"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A fitting is a fit under way. Its data are in the reduced basis, if any.
type fitting struct {
	Learner
	original *Dataset
	split    search.Split
	wraps    []implicit.Wrap
	// mean and deviation describe the states. frame is where the stages act, and
	// scale what errors are measured in; they differ only for Plain.
	mean, deviation, scale []float64
	frame                  prepare.Frame
	warnings               []string
}

func (l Learner) newFitting() (*fitting, error) {
	f := &fitting{Learner: l, original: l.data}
	if f.progress == nil {
		f.progress = func(string, int, int) {}
	}
	if err := f.project(); err != nil {
		return nil, err
	}
	d := f.data
	if err := memory.Check(float64(8*d.Len()*d.Dim()*(len(d.sections)-1)), "fit fewer pairs (Slice, --rows)"); err != nil {
		return nil, err
	}
	pairs := d.pairs()
	rows, fraction := prepare.Distinct(pairs), f.validation
	fixed := f.plain && f.kernel.Name() != "" && len(f.kernel.Shape()) > 0
	if fraction < 0 || (fraction == 0 && !fixed) {
		fraction = min(0.2, 5000/float64(len(rows)))
	}
	if len(rows) < minPairs {
		return nil, fmt.Errorf("too few pairs: %d distinct ones; a fit needs at least %d, and usually hundreds", len(rows), minPairs)
	}
	if repeats := d.Len() - len(rows); repeats > 0 {
		f.warn("%d duplicate pairs were left out", repeats)
	}
	f.split = prepare.Split(pairs, rows, fraction, f.seed)
	starts := []*mat.Dense{d.from()}
	if f.reversible {
		starts = append(starts, mirror(d.to()))
	}
	f.wraps = prepare.Wraps(stack(starts), f.angles)
	f.mean, f.deviation = prepare.Moments(f.wraps, starts...)
	for k, v := range f.deviation {
		if v > 0 && v < 1/largest {
			return nil, fmt.Errorf("%s varies by only %.2g; rescale it", d.names[k], v)
		}
	}
	if floats.Max(f.deviation) == 0 {
		return nil, fmt.Errorf("all %d pairs start from the same state; sample a region of phase space", d.Len())
	}
	f.frame = prepare.Balanced(f.mean, f.deviation)
	if f.scale = f.frame.Unit; f.plain {
		f.frame = prepare.Identity(d.Dim())
	}
	return f, nil
}

func (f *fitting) warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

// project finds the basis, if one is asked for, and reduces the data.
func (f *fitting) project() (err error) {
	if f.modes > 0 {
		build := reduce.ComplexSVD
		if f.reversible {
			build = reduce.CotangentLift // It commutes with the reversal.
		}
		f.progress("finding the basis", 0, 0)
		if f.basis, err = build(f.ctx, stack(f.data.sections), reduce.Modes(f.modes)); err != nil {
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

// pairs returns the whole steps in the user's coordinates.
func (d *Dataset) pairs() *search.Pairs {
	return &search.Pairs{From: d.from(), To: d.to(), Inputs: d.params, Steps: d.steps}
}

// mirror returns the states with their momenta reversed.
func mirror(states *mat.Dense) *mat.Dense {
	out := mat.DenseCopyOf(states)
	rows, dim := out.Dims()
	for i := range rows {
		floats.Scale(-1, out.RawRowView(i)[dim/2:])
	}
	return out
}

func stack(blocks []*mat.Dense) *mat.Dense {
	if len(blocks) == 1 || blocks[0] == nil {
		return blocks[0]
	}
	var data []float64
	for _, b := range blocks {
		data = append(data, b.RawMatrix().Data...)
	}
	cols := blocks[0].RawMatrix().Cols
	return mat.NewDense(len(data)/cols, cols, data)
}

// timeUnit returns what ΔT is divided by to give a stage's step h. Outside
// Plain, the longest is 1, so that nothing depends on the unit of time.
func (f *fitting) timeUnit(stages int) float64 {
	if f.plain {
		return float64(stages)
	}
	return slices.Max(f.data.steps)
}

// newSearch poses the problem of one potential for the listed stages of d.
func (f *fitting) newSearch(d *Dataset, split search.Split, stages ...int) *search.Search {
	k := len(d.sections) - 1
	var from, to []*mat.Dense
	for _, j := range stages {
		from, to = append(from, d.sections[j]), append(to, f.unwrap(d, j))
	}
	for _, j := range stages {
		if j = k - 1 - j; f.reversible {
			from, to = append(from, mirror(f.unwrap(d, j))), append(to, mirror(d.sections[j]))
		}
	}
	p := search.Problem{Split: prepare.Replicate(split, d.Len(), len(from)), Wraps: f.frame.Wraps(f.wraps)}
	if k > 1 {
		p.Rollouts = nil
	}
	p.From, p.To, p.Inputs = f.frame.Apply(stack(from)), f.frame.Apply(stack(to)), stack(slices.Repeat([]*mat.Dense{d.params}, len(from)))
	unit := f.timeUnit(k)
	for _, dt := range d.steps {
		p.Steps = append(p.Steps, dt/unit)
	}
	if len(f.data.steps) > 1 {
		p.Steps = slices.Repeat(p.Steps, len(from))
		p.Inputs = augment(mat.NewDense(len(p.Steps), 1, p.Steps), p.Inputs)
	}
	p.Options = search.Options{
		Kernel: f.kernel, MaxCenters: f.centers, Regulariser: f.regulariser, Rule: f.rule, Damped: f.damped,
		Tolerance: f.tolerance * math.Sqrt(float64(d.Dim())) / float64(k), Progress: f.progress,
	}
	if f.plain {
		p.Tolerance = f.tolerance * floats.Min(f.scale) / float64(k)
	}
	return search.New(f.ctx, p)
}

// unwrap returns the images under stage j. A simulator's angles are usually
// unwrapped already, and then stay as they are.
func (f *fitting) unwrap(d *Dataset, j int) *mat.Dense {
	if d.source != nil && d.source.family != nil {
		return d.sections[j+1]
	}
	return prepare.Unwrap(d.sections[j], d.sections[j+1], f.wraps)
}

// whole returns the data without the states within a step.
func (d *Dataset) whole() *Dataset {
	out := *d
	out.sections = []*mat.Dense{d.from(), d.to()}
	return &out
}

func (f *fitting) run() (*Model, error) {
	single := f.newSearch(f.data.whole(), f.split, 0)
	if !f.plain && f.data.Dim() > 2 && f.stages <= 1 {
		single = f.reweigh(single)
	}
	best, err := f.chooseChain(single)
	if err != nil {
		return nil, err
	}
	m, err := f.finish(best)
	if err = cmp.Or(f.ctx.Err(), err); err != nil {
		return nil, err
	}
	f.progress("checking the fit", 1, 1)
	return m, nil
}

// reweigh handles degrees of freedom whose products q·p are in different units,
// as with velocities of unequal masses. The data then preserve Σ wᵢ dqᵢ∧dpᵢ.
func (f *fitting) reweigh(s *search.Search) *search.Search {
	w := s.Weights(false)
	if w == nil || floats.Max(w) < (1+1e-6)*floats.Min(w) {
		return s
	}
	g := *f
	g.frame = prepare.Weighted(f.mean, f.deviation, w)
	if !(g.newSearch(f.data.whole(), f.split, 0).Probe() < s.Probe()/5) {
		return s
	}
	if again := g.newSearch(f.data.whole(), f.split, 0).Weights(true); again != nil {
		floats.Mul(w, again)
	}
	floats.Scale(1/w[0], w)
	f.frame = prepare.Weighted(f.mean, f.deviation, w)
	f.scale = f.frame.Unit
	f.warn("the momenta are not canonical: the data preserve Σ wᵢ dqᵢ∧dpᵢ with w = %.6g, and so does the model; if they are velocities, give the masses (--mass)", w)
	return f.newSearch(f.data.whole(), f.split, 0)
}
