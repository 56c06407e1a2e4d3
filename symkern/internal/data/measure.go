package data

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/potential"
)

// Lost is the relative error of a state that says nothing about the true one. It
// caps each state's error, and is the error of a step that cannot be solved.
const Lost = 1.0

// A Step stores in change how the map of pair i moves the state x, and reports
// whether it could be solved. It is called from one goroutine.
type Step func(change, x []float64, i int) bool

// Steps is Step for up to potential.Batch states, one after another, each of the pair in that place of rows.
type Steps func(changes, x []float64, rows []int, solved []bool)

// inTurn returns Steps that take one state at a time.
func inTurn(newStep func() Step) func() Steps {
	return func() Steps {
		step := newStep()
		return func(changes, x []float64, rows []int, solved []bool) {
			dim := len(x) / len(rows)
			for k, i := range rows {
				solved[k] = step(changes[k*dim:][:dim], x[k*dim:][:dim], i)
			}
		}
	}
}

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

// advance takes a state that was gap away from the start of pair i and has moved by change. It
// updates gap to the distance from the image, and returns the relative error, or +Inf.
// Carrying the gap, and not the state, keeps its last digits.
func (m Measure) advance(p *Pairs, i int, gap, change []float64) float64 {
	from, to := p.From.RawRowView(i), p.To.RawRowView(i)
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
	return m.Along(ctx, newStep, p, Singly(rows))
}

// Singly returns a run of one step for each of the rows.
func Singly(rows []int) []Run {
	runs := make([]Run, len(rows))
	for k, i := range rows {
		runs[k] = Run{i, i + 1}
	}
	return runs
}

// Along follows each run from its first state, on all cores and with the same
// result on any number of them. The caller must check ctx.
func (m Measure) Along(ctx context.Context, newStep func() Step, p *Pairs, runs []Run) Errors {
	return m.Together(ctx, inTurn(newStep), p, runs)
}

// Together is Along for a map that steps many states at once.
func (m Measure) Together(ctx context.Context, newSteps func() Steps, p *Pairs, runs []Run) Errors {
	dim, count := p.Dim(), 0
	e := Errors{Squares: make([]float64, len(runs)), Last: make([]float64, len(runs)), RMS: make([]float64, dim)}
	for _, r := range runs {
		count, e.Steps = count+r.End-r.First, max(e.Steps, r.End-r.First)
	}
	grain := max(potential.Batch/max(1, e.Steps), potential.Batch/4) // Long runs are few, and should still occupy several cores.
	parts, steps := make([]Errors, (len(runs)+grain-1)/grain), make([]Steps, parallel.Workers())
	_ = parallel.For(ctx, len(runs), grain, func(worker, lo, hi int) {
		if steps[worker] == nil {
			steps[worker] = newSteps()
		}
		parts[lo/grain] = m.follow(steps[worker], p, runs[lo:hi], e.Squares[lo:hi], e.Last[lo:hi])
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

// follow steps a batch of runs abreast. It fills in their squares and last errors, and returns
// sums where Errors has root mean squares.
func (m Measure) follow(steps Steps, p *Pairs, runs []Run, squares, last []float64) Errors {
	dim, n := p.Dim(), len(runs)
	e, solved, live, rows := Errors{RMS: make([]float64, dim)}, make([]bool, n), make([]int, 0, n), make([]int, 0, n)
	gaps, x, changes := make([]float64, n*dim), make([]float64, n*dim), make([]float64, n*dim)
	for step := 0; ; step++ {
		live, rows = live[:0], rows[:0]
		for k, r := range runs {
			if i := r.First + step; i < r.End && !math.IsInf(last[k], 1) {
				floats.AddTo(x[len(rows)*dim:][:dim], p.From.RawRowView(i), gaps[k*dim:][:dim])
				live, rows = append(live, k), append(rows, i)
			}
		}
		if len(live) == 0 {
			return e
		}
		steps(changes[:len(rows)*dim], x[:len(rows)*dim], rows, solved[:len(rows)])
		for slot, k := range live {
			gap, size := gaps[k*dim:][:dim], math.Inf(1)
			if solved[slot] {
				size = m.advance(p, rows[slot], gap, changes[slot*dim:])
			}
			if last[k] = size; math.IsInf(size, 1) {
				left := runs[k].End - rows[slot]
				e.Failed, squares[k] = e.Failed+left, squares[k]+Lost*Lost*float64(left)
				continue
			}
			e.Solved, squares[k] = e.Solved+size*size, squares[k]+min(size*size, Lost*Lost)
			for c, v := range gap {
				e.RMS[c], e.Max = e.RMS[c]+v*v, max(e.Max, math.Abs(v))
			}
		}
	}
}

// RootMeanSquare returns that of one value or more.
func RootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}
