package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// A Chain is the fitted stages of one step.
type Chain struct {
	Results []*Result
	Repeat  int // how often a step runs through them
	// Linear, if set, has the map before each stage, which leads into the coordinates
	// that the stage acts in, and then the one that leads back to the frame.
	Linear []layer.Affine
}

// Length returns the number of maps in a step.
func (c Chain) Length() int { return c.Repeat * len(c.Results) }

// Specs returns the stages. Only the final ones have seen the held-out pairs.
func (c Chain) Specs(final bool) (stages []*spec.Stage) {
	for _, r := range c.Results {
		if stages = append(stages, r.Validated); final {
			stages[len(stages)-1] = r.Final
		}
	}
	return stages
}

// layers returns the chain, in the frame, for generating functions with that many further inputs.
func (c Chain) layers(frame layer.Frame, final bool, inputs int) (layer.Layer, error) {
	if c.Linear == nil {
		return layer.Staged(frame, c.Specs(final), c.Repeat, inputs)
	}
	var parts []layer.Layer
	for j, s := range c.Specs(final) {
		stage, err := layer.Stage(s, layer.Shape{Dim: len(frame.Unit), Inputs: inputs})
		if err != nil {
			return nil, err
		}
		parts = append(parts, c.Linear[j], stage)
	}
	return layer.Conjugate(frame, layer.Chain(c.Repeat, append(parts, c.Linear[len(c.Results)])...)), nil
}

// chooseChain returns the lean chain if that is all that is asked for, and otherwise the better of it and a searched one.
func (f *Fit) chooseChain() (Chain, error) {
	lean, enough := f.leanChain()
	if err := f.ctx.Err(); enough || err != nil {
		return lean, err
	}
	searched, err := f.searchChain(lean.Results != nil && len(f.Pairs.Via) > 0)
	if lean.Results != nil && (err != nil || f.chainError(lean) < f.chainError(searched)) {
		return lean, f.ctx.Err()
	}
	return searched, err
}

// searchChain fits one map, or a chain of them where that is far better, with every kind of candidate.
// merged says that the sections are known to do no better than one map.
func (f *Fit) searchChain(merged bool) (Chain, error) {
	given := len(f.Pairs.Via) + 1
	if f.Stages > 1 || (f.Plain && f.Stages == 0 && given > 1) {
		return f.fitStages(cmp.Or(f.Stages, given))
	}
	whole := f.whole()
	if f.Plain {
		return f.solve(1, whole)
	}
	first := whole.survey()
	single := sync.OnceValues(func() (Chain, error) {
		r, err := whole.Auto(first)
		return Chain{Results: []*Result{r}, Repeat: 1}, err
	})
	if f.Stages == 1 || merged || (given == 1 && f.source.Divide == nil) {
		return single()
	}
	reached := math.Inf(1)
	if first.error() < hopelessError {
		one, err := single()
		if err != nil {
			return one, err
		}
		if reached = f.chainError(one); reached <= max(cleanError, f.Tolerance) {
			return one, nil
		}
	}
	k, err := given, error(nil)
	if given == 1 {
		if k, err = f.countStages(first.error()); err != nil {
			return Chain{}, err
		}
	}
	if k > 1 {
		if many, err := f.fitStages(k); err != nil || f.chainError(many) < reached/clearGain {
			return many, err
		}
	}
	return single()
}

// countStages surveys ever shorter stages on a sample of the starts, until a
// further halving no longer pays. least is the error with one stage.
func (f *Fit) countStages(least float64) (int, error) {
	training := data.First(f.Split.Training, stageTraining)
	sample, count := f.Pairs.Pick(slices.Concat(training, data.First(f.Split.Validation, stageValidation))), 1
	split := data.Split{Training: data.Range(0, len(training)), Validation: data.Range(len(training), sample.Len())}
	for _, k := range stageCounts {
		if least < hopelessError && (k > 2*count || least < cleanError) {
			break
		}
		p, err := f.source.Divide(sample, k)
		if err != nil {
			return 0, err
		}
		e := f.poseStages(p, split)[0].survey().error() * float64(k)
		if e < least/math.Pow(float64(k)/float64(count), stageCostPower) || (least >= hopelessError && e < least/2) {
			count, least = k, e
		}
	}
	return count, f.ctx.Err()
}

// poseStages returns a problem for each stage of p, or one for all if the system is autonomous.
func (f *Fit) poseStages(p *data.Pairs, split data.Split) (problems []*Problem) {
	stages := data.Range(0, len(p.Via)+1)
	if f.source.Flow != nil {
		return []*Problem{f.pose(p, split, stages...)}
	}
	for _, j := range stages {
		problems = append(problems, f.pose(p, split, j))
	}
	return problems
}

func (f *Fit) fitStages(k int) (_ Chain, err error) {
	p := f.Pairs
	if len(p.Via)+1 != k {
		if p, err = f.source.Divide(p, k); err != nil {
			return Chain{}, err
		}
	}
	problems := f.poseStages(p, f.Split)
	return f.solve(k/len(problems), problems...)
}

// solve fits the problems in turn. Later ones take over the choices of the first.
func (f *Fit) solve(repeat int, problems ...*Problem) (_ Chain, err error) {
	c := Chain{Results: make([]*Result, len(problems)), Repeat: repeat}
	var first *survey
	for j, p := range problems {
		if len(problems) > 1 {
			p.Progress = func(string, int, int) { f.Progress("fitting the stages", j, len(problems)) }
		}
		switch {
		case f.Plain:
			c.Results[j], err = p.Plain(f.HeldOut == 0)
		case j == 0:
			first = p.survey()
			c.Results[j], err = p.Auto(first)
		default:
			c.Results[j], err = p.Auto(p.follow(first, c.Results[0]))
		}
		if err != nil && len(problems) > 1 {
			return c, fmt.Errorf("stage %d: %w", j+1, err)
		}
	}
	return c, err
}
