package data

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// Lost is the relative error of a state that says nothing about the true one. It
// caps each state's error, and is the error of a step that cannot be solved.
const Lost = 1.0

// A Step stores in change how the map of pair i moves the state x, and reports
// whether it could be solved. It is called from one goroutine.
type Step func(change, x []float64, i int) bool

// A Measure defines the relative error of a state: the root mean square over its
// coordinates of the error divided by Scale, with angles compared up to whole turns.
type Measure struct {
	Scale []float64
	Wraps []implicit.Wrap
}

// Errors are those of a map along some runs. Single pairs are runs of one step.
type Errors struct {
	// Relative is the root mean square of the relative errors, each at most Lost.
	Relative float64
	// Squares holds each run's share of the sum behind Relative, and Last the
	// uncapped error of its last state, which is +Inf after a failure.
	Squares, Last []float64
	// Failed counts the states that were not reached. Solved is the uncapped
	// relative error of the others, RMS their error by coordinate in the pairs'
	// units, and Max the largest in those units.
	Failed      int
	Solved, Max float64
	RMS         []float64
	// Steps is the length of the longest run.
	Steps int
}

// Advance steps the state that is gap away from the start of pair i, updates gap to
// the distance from its image, and returns the relative error, or +Inf for a failure.
// Carrying the gap, and not the state, keeps its last digits. work holds two states.
func (m Measure) Advance(step Step, p *Pairs, i int, gap, work []float64) float64 {
	from, to, change := p.From.RawRowView(i), p.To.RawRowView(i), work[len(gap):]
	if !step(change, floats.AddTo(work[:len(gap)], from, gap), i) {
		return math.Inf(1)
	}
	for k := range gap {
		gap[k] += change[k] - (to[k] - from[k])
	}
	for _, w := range m.Wraps {
		gap[w.Axis] = math.Remainder(gap[w.Axis], w.Period)
	}
	if e := m.Size(gap); !math.IsNaN(e) {
		return e
	}
	return math.Inf(1)
}

// Size returns the relative size of a difference of states.
func (m Measure) Size(gap []float64) float64 {
	sum := 0.0
	for k, v := range gap {
		sum += (v / m.Scale[k]) * (v / m.Scale[k])
	}
	return math.Sqrt(sum / float64(len(gap)))
}

// OneStep returns the errors of single steps from the listed pairs.
func (m Measure) OneStep(ctx context.Context, newStep func() Step, p *Pairs, rows []int) Errors {
	runs := make([]Run, len(rows))
	for k, i := range rows {
		runs[k] = Run{i, i + 1}
	}
	return m.Along(ctx, newStep, p, runs)
}

// Along follows each run from its first state, on all cores and with the same
// result on any number of them. The caller must check ctx.
func (m Measure) Along(ctx context.Context, newStep func() Step, p *Pairs, runs []Run) Errors {
	dim, count := p.Dim(), 0
	e := Errors{Squares: make([]float64, len(runs)), Last: make([]float64, len(runs)), RMS: make([]float64, dim)}
	for _, r := range runs {
		count, e.Steps = count+r.End-r.First, max(e.Steps, r.End-r.First)
	}
	grain := max(1, longestRollout/max(1, e.Steps))
	parts, steps := make([]Errors, (len(runs)+grain-1)/grain), make([]Step, parallel.Workers())
	_ = parallel.For(ctx, len(runs), grain, func(worker, lo, hi int) {
		if steps[worker] == nil {
			steps[worker] = newStep()
		}
		part, gap, work := Errors{RMS: make([]float64, dim)}, make([]float64, dim), make([]float64, 2*dim)
		for k := lo; k < hi; k++ {
			clear(gap)
			for i := runs[k].First; i < runs[k].End; i++ {
				size := m.Advance(steps[worker], p, i, gap, work)
				if e.Last[k] = size; math.IsInf(size, 1) {
					part.Failed, e.Squares[k] = part.Failed+runs[k].End-i, e.Squares[k]+Lost*Lost*float64(runs[k].End-i)
					break
				}
				part.Solved, e.Squares[k] = part.Solved+size*size, e.Squares[k]+min(size*size, Lost*Lost)
				for c, v := range gap {
					part.RMS[c], part.Max = part.RMS[c]+v*v, max(part.Max, math.Abs(v))
				}
			}
		}
		parts[lo/grain] = part
	})
	for _, part := range parts {
		floats.Add(e.RMS[:len(part.RMS)], part.RMS)
		e.Failed, e.Solved, e.Max = e.Failed+part.Failed, e.Solved+part.Solved, max(e.Max, part.Max)
	}
	solved := float64(max(1, count-e.Failed))
	for c, v := range e.RMS {
		e.RMS[c] = math.Sqrt(v / solved)
	}
	e.Relative, e.Solved = math.Sqrt(floats.Sum(e.Squares)/float64(max(1, count))), math.Sqrt(e.Solved/solved)
	return e
}
