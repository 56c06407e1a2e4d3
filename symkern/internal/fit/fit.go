// Package fit learns the stages of a model from pairs of states. Run prepares the
// pairs and chooses the number of stages. Each stage is a Problem, which Plain solves
// by the paper's method and Auto by a contest of candidates. policy.go holds the
// budgets and thresholds.
package fit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// Options are what the user has declared or fixed. Zero values are left to the fit.
type Options struct {
	Plain, Reversible, Damped bool
	Angles                    []int
	// Periods has the period of each coordinate and then of each of the pairs' inputs,
	// or 0. It may end early. An angle without one has 2π.
	Periods              []float64
	Kernel               kernel.Kernel
	MaxCenters, Stages   int
	Regulariser, HeldOut float64 // negative if open
	Tolerance            float64 // a relative error of one step
	Rule                 greedy.Rule
	Seed                 uint64
	Progress             func(stage string, done, total int) // not nil
}

// A Source is what is known of where the pairs came from.
type Source struct {
	// Divide, if set, returns the pairs with the states between k stages.
	Divide func(p *data.Pairs, k int) (*data.Pairs, error)
	// Flow is set for an autonomous system, and returns the true map of pair i. One
	// potential then serves all stages, and the angles count their turns.
	Flow func(i int) (hamilton.Map, error)
}

// A Trial is one proposal that was scored.
type Trial struct {
	Family string  `json:"family"`
	Shape  float64 `json:"shape,omitempty"`
	Size   int     `json:"size"`
	Error  float64 `json:"error"`
}

// Polynomial is the Family of a trial without a kernel.
const Polynomial = "polynomial"

// A Result is the chosen stage.
type Result struct {
	// Validated has not seen the held-out pairs. Final may have.
	Validated, Final *spec.Stage
	// Capped says that it is nearly the largest allowed, which noise would not repay.
	Capped      bool
	Regulariser float64
	Stop        greedy.Stop
	History     greedy.History
	Trials      []Trial

	heldOut float64 // the error of Validated, from Auto
}

// A Fit is the stages of one step, and what was learned about the pairs on the way.
type Fit struct {
	Options
	Chain
	Pairs *data.Pairs
	Split data.Split
	// Measure is that of all errors, in the pairs' units. Its Wraps are the angles.
	Measure data.Measure
	// Mean and Deviation describe the starts, and Frame is where the stages act.
	Mean, Deviation []float64
	Frame           layer.Frame
	Warnings        []string

	ctx     context.Context
	source  Source
	counted bool // the images' angles count their turns
}

// Run fits the pairs, whose coordinates have the names.
func Run(ctx context.Context, p *data.Pairs, names []string, source Source, o Options) (*Fit, error) {
	f, err := Prepare(ctx, p, names, source, o)
	if err != nil {
		return nil, err
	}
	if !f.Plain && p.Dim() > 2 && f.Stages <= 1 {
		f.findMasses()
	}
	f.Chain, err = f.chooseChain()
	return f, cmp.Or(ctx.Err(), err)
}

// Prepare returns a Fit without stages. It has split and measured the pairs, and so
// can judge a map that was learned in some other way.
func Prepare(ctx context.Context, p *data.Pairs, names []string, source Source, o Options) (*Fit, error) {
	o.Progress = tidily(p, o.Progress)
	f := &Fit{Options: o, Pairs: p, ctx: ctx, source: source, counted: source.Flow != nil}
	// The pairs themselves, some lists of their rows, and a few copies of those that are fitted.
	if err := memory.Check(float64(p.Dim()*(len(p.Via)+2))*float64(p.Len()+3*min(p.Len(), posedPairs))+4*float64(p.Len()), "fit fewer pairs (Dataset.Slice)"); err != nil {
		return nil, err
	}
	rows := data.Distinct(p)
	if len(rows) < minPairs {
		return nil, fmt.Errorf("too few pairs: %d distinct ones; a fit needs at least %d, and usually hundreds", len(rows), minPairs)
	}
	if repeats := p.Len() - len(rows); repeats > 0 {
		f.Warn("%d duplicate pairs were left out", repeats)
	}
	memory.Tidy()
	f.prepare(rows)
	memory.Tidy()
	for k, v := range f.Deviation {
		if v > 0 && v < smallestSpread {
			return nil, fmt.Errorf("%s varies by only %.2g; rescale it", names[k], v)
		}
	}
	if floats.Max(f.Deviation) == 0 {
		return nil, fmt.Errorf("all %d pairs start from the same state; sample a region of phase space", p.Len())
	}
	if !f.Plain && !f.counted && len(f.Angles) > 0 {
		f.checkTurns()
	}
	return f, ctx.Err()
}

// Warn adds a warning.
func (f *Fit) Warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// prepare splits the listed pairs, and finds their spreads and their frame.
func (f *Fit) prepare(rows []int) {
	share, fixed := f.HeldOut, f.Plain && f.Kernel.Name() != "" && len(f.Kernel.Shape()) > 0
	if share < 0 || (share == 0 && !fixed) {
		share = min(heldOutShare, mostHeldOut/float64(len(rows)))
	}
	f.Split = data.HoldOut(f.Pairs, rows, share, f.Seed)
	rows = pick(rows, data.Thin(len(rows), 2*scanPairs))
	starts := []*mat.Dense{data.Rows(f.Pairs.From, rows)}
	if f.Reversible {
		starts = append(starts, data.Mirror(data.Rows(f.Pairs.To, rows)))
	}
	f.Measure.Wraps = data.Wraps(data.Stack(starts...), f.Angles, f.Periods...)
	f.Mean, f.Deviation = data.Moments(f.Measure.Wraps, starts...)
	f.setFrame(slices.Repeat([]float64{1}, f.Pairs.Dim()/2))
}

// setFrame chooses the frame for data that preserve Σ wᵢ dqᵢ∧dpᵢ.
func (f *Fit) setFrame(w []float64) {
	f.Frame = weighted(f.Mean, f.Deviation, w)
	rows := data.First(f.Split.Training, reportPairs)
	f.Measure.Scale = data.Spreads(data.Rows(f.Pairs.From, rows), data.Rows(f.Pairs.To, rows), f.Mean, f.Deviation, f.Frame.Unit)
	if f.Plain {
		f.Frame = layer.Frame{Offset: make([]float64, len(f.Mean)), Unit: slices.Repeat([]float64{1}, len(f.Mean))}
	}
}

// TimeUnit returns what ΔT is divided by to give the step h of one of that many
// stages. Outside Plain, the longest is 1, so that nothing depends on the unit of time.
func (f *Fit) TimeUnit(stages int) float64 {
	if f.Plain {
		return float64(stages)
	}
	return slices.Max(f.Pairs.Steps)
}

// whole poses the problem of one map for the whole step.
func (f *Fit) whole() *Problem {
	p := *f.Pairs
	p.Via = nil
	return f.pose(&p, f.Split, 0)
}

// Unwrap returns to with whole turns added to its angles, so that to − from is
// their true change.
func (f *Fit) Unwrap(from, to *mat.Dense) *mat.Dense {
	if f.counted {
		return to
	}
	return data.Unwrap(from, to, f.Measure.Wraps)
}

// checkTurns takes the angles as they were given, if a probe fits them far better so.
// Whether images count their turns cannot always be told from a few of them.
func (f *Fit) checkTurns() {
	if p, _ := sampleOf(f.Pairs, f.Split); mat.Equal(f.Unwrap(p.From, p.To), p.To) {
		return
	}
	given := *f
	given.counted = true
	f.counted = clearGain*given.whole().probeError() < f.whole().probeError()
}

// pose returns the problem of one potential for the listed stages of p. If the map
// is reversible, each stage is also the mirror image of its opposite, backward.
func (f *Fit) pose(p *data.Pairs, split data.Split, stages ...int) *Problem {
	if !f.Plain {
		p, split = sampleOf(p, split)
	}
	sections, k := p.Sections(), len(p.Via)+1
	var from, to []*mat.Dense
	for _, j := range stages {
		from, to = append(from, sections[j]), append(to, f.Unwrap(sections[j], sections[j+1]))
	}
	for _, j := range stages {
		if j = k - 1 - j; f.Reversible {
			from, to = append(from, data.Mirror(f.Unwrap(sections[j], sections[j+1]))), append(to, data.Mirror(sections[j]))
		}
	}
	if split = split.Replicate(p.Len(), len(from)); k > 1 {
		split.Rollouts = nil
	}
	pairs := data.Pairs{From: inFrame(f.Frame, data.Stack(from...)), To: inFrame(f.Frame, data.Stack(to...)), Inputs: data.Stack(slices.Repeat([]*mat.Dense{p.Inputs}, len(from))...)}
	unit := f.TimeUnit(k)
	for _, dt := range p.Steps {
		pairs.Steps = append(pairs.Steps, dt/unit)
	}
	if len(f.Pairs.Steps) > 1 {
		pairs.Steps = slices.Repeat(pairs.Steps, len(from))
		pairs.Inputs = data.Augment(mat.NewDense(len(pairs.Steps), 1, pairs.Steps), pairs.Inputs)
	}
	o := f.Options
	o.Tolerance /= float64(k)
	return newProblem(f.ctx, pairs, split, measureIn(f.Frame, f.Measure), o)
}
