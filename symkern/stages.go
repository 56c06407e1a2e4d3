package symkern

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/search"
)

// A chain is the fitted stages of one step.
type chain struct {
	searches []*search.Search
	results  []*search.Result
	repeat   int // how often a step runs through them
}

func (c *chain) length() int { return c.repeat * len(c.results) }

// Relative errors of one step: a single map below goodEnough is kept, and a
// survey above hopeless shows that no one map spans the step.
const (
	goodEnough = 1e-7
	hopeless   = 3e-3
)

// chooseChain fits one map, or a chain of them where that is far better.
func (f *fitting) chooseChain(single *search.Search) (*chain, error) {
	given := len(f.data.sections) - 1
	switch {
	case f.stages > 1 || (f.plain && f.stages == 0 && given > 1):
		return f.fitChain(cmp.Or(f.stages, given))
	case f.stages == 1 || f.plain || (given == 1 && !f.data.source.divisible()):
		return f.fitSearches(1, single)
	}
	rootDim := math.Sqrt(float64(f.data.Dim()))
	var one *chain
	reached := math.Inf(1)
	if single.Survey()/rootDim < hopeless {
		var err error
		if one, err = f.fitSearches(1, single); err != nil {
			return nil, err
		}
		if reached = f.chainError(one); reached <= max(goodEnough, f.tolerance) {
			return one, nil
		}
	}
	k := given
	if given == 1 {
		var err error
		if k, err = f.countStages(single.Survey() / rootDim); err != nil {
			return nil, err
		}
	}
	if k > 1 {
		many, err := f.fitChain(k)
		if err != nil || f.chainError(many) < reached/3 {
			return many, err
		}
	}
	if one == nil {
		return f.fitSearches(1, single)
	}
	return one, nil
}

// countStages surveys ever shorter stages on a sample of the starts, until a
// further halving no longer pays. surveyed is the error with one stage.
func (f *fitting) countStages(surveyed float64) (int, error) {
	training, validation := f.split.Training[:min(len(f.split.Training), 1500)], f.split.Validation[:min(len(f.split.Validation), 400)]
	sample := f.data.pick(slices.Concat(training, validation))
	var split search.Split
	for i := range sample.Len() {
		if i < len(training) {
			split.Training = append(split.Training, i)
		} else {
			split.Validation = append(split.Validation, i)
		}
	}
	best, least := 1, surveyed
	for _, k := range []int{2, 3, 4, 6, 8, 12, 16, 24, 32} {
		if least < hopeless && (k > 2*best || least < goodEnough) {
			break
		}
		d, err := f.data.source.simulate(f.ctx, sample, k, f.progress)
		if err != nil {
			return 0, err
		}
		e := f.searches(d, split)[0].Survey() * float64(k) / math.Sqrt(float64(d.Dim()))
		// The cost of a step grows with k, so ask for a gain of the cube of that.
		if e < least/math.Pow(float64(k)/float64(best), 3) || (least >= hopeless && e < least/2) {
			best, least = k, e
		}
	}
	return best, f.ctx.Err()
}

// searches poses the stages of d. An autonomous system needs only one potential.
func (f *fitting) searches(d *Dataset, split search.Split) (out []*search.Search) {
	stages := make([]int, len(d.sections)-1)
	for j := range stages {
		stages[j] = j
	}
	if d.source != nil && d.source.family != nil {
		return []*search.Search{f.newSearch(d, split, stages...)}
	}
	for _, j := range stages {
		out = append(out, f.newSearch(d, split, j))
	}
	return out
}

func (f *fitting) fitChain(k int) (*chain, error) {
	d := f.data
	if len(d.sections) != k+1 {
		var err error
		if d, err = d.source.simulate(f.ctx, d, k, f.progress); err != nil {
			return nil, err
		}
	}
	searches := f.searches(d, f.split)
	return f.fitSearches(k/len(searches), searches...)
}

func (f *fitting) fitSearches(repeat int, searches ...*search.Search) (*chain, error) {
	c := &chain{searches: searches, results: make([]*search.Result, len(searches)), repeat: repeat}
	for j, s := range searches {
		if len(searches) > 1 {
			s.Progress = func(string, int, int) { f.progress("fitting the stages", j, len(searches)) }
		}
		var err error
		if f.plain {
			c.results[j], err = s.Plain(f.validation == 0)
		} else {
			if j > 0 {
				s.Follow(searches[0])
			}
			c.results[j], err = s.Auto()
		}
		if err != nil {
			if len(searches) > 1 {
				err = fmt.Errorf("stage %d: %w", j+1, err)
			}
			return nil, err
		}
	}
	return c, nil
}

// chainError returns the held-out relative error of the whole step.
func (f *fitting) chainError(c *chain) float64 {
	m, err := compile(f.describe(c, false))
	if err != nil {
		return math.Inf(1)
	}
	return m.measure(f.ctx, f.data, f.heldOut()).relative
}

// heldOut returns the pairs that judge the model: training pairs if there are no others.
func (f *fitting) heldOut() []int {
	if len(f.split.Validation) == 0 {
		return f.split.Training[:min(len(f.split.Training), 1000)]
	}
	return f.split.Validation[:min(len(f.split.Validation), 2000)]
}
