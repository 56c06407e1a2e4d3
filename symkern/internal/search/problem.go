// Package search fits one stage to pairs of states, and chooses its settings by
// validation. Every budget is a count of operations, never a time, so the same
// data give the same stage on any number of cores.
package search

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// Pairs are states and their images, one a row. Angles in To are unwrapped:
// To − From is the true change.
type Pairs struct {
	From, To *mat.Dense
	Inputs   *mat.Dense // the potential's further inputs, or nil
	Steps    []float64  // one for all pairs, or one for each
}

// Step returns the step of pair i.
func (p *Pairs) Step(i int) float64 { return p.Steps[min(i, len(p.Steps)-1)] }

// InputsOf returns the further inputs of pair i.
func (p *Pairs) InputsOf(i int) []float64 {
	if p.Inputs == nil {
		return nil
	}
	return p.Inputs.RawRowView(i)
}

// A Stretch is the consecutive pairs First to End − 1 of one trajectory.
type Stretch struct{ First, End int }

// A Split divides the pairs. Both lists are shuffled, so that the first few are
// a fair sample.
type Split struct {
	Training, Validation []int
	// Rollouts are stretches of the validation pairs, if they form trajectories.
	Rollouts []Stretch
}

// Options holds what the user has fixed. Zero values are left to the search.
type Options struct {
	Kernel      kernel.Kernel
	MaxCenters  int
	Regulariser float64 // negative if open
	Rule        greedy.Rule
	Damped      bool
	// Tolerance ends the search at this validation error, in the pairs' units.
	Tolerance float64
	Progress  func(stage string, done, total int)
}

// A Problem is what one stage is fitted to.
type Problem struct {
	Pairs
	Split
	Wraps []implicit.Wrap
	Options
}

// A Trial is one candidate that was scored.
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
	// Validated has not seen the validation pairs. Final may have.
	Validated, Final *spec.Stage
	Regulariser      float64
	Stop             greedy.Stop
	History          greedy.History
	Trials           []Trial
}

// A Search holds a problem and the candidates so far.
type Search struct {
	Problem
	ctx         context.Context
	dim, inputs int
	trials      []Trial
	pool        []*candidate // those that may still be chosen

	forms     []*form // best first
	surveyed  *candidate
	chosen    *candidate
	trendOnly bool
	failure   error // the first reason why a candidate could not be fitted
}

// New returns a search that has done nothing yet.
func New(ctx context.Context, p Problem) *Search {
	s := &Search{Problem: p, ctx: ctx, dim: p.From.RawMatrix().Cols}
	s.inputs = s.dim + len(p.InputsOf(0))
	if s.Progress == nil {
		s.Progress = func(string, int, int) {}
	}
	return s
}

func first(rows []int, n int) []int { return rows[:max(0, min(n, len(rows)))] }

// argument stores the point and the gradient that pair i asks for.
func (s *Search) argument(f *implicit.Form, point, target []float64, i int) {
	f.Argument(point, target, s.From.RawRowView(i), s.To.RawRowView(i), s.Step(i))
	copy(point[s.dim:], s.InputsOf(i))
}

// gradientData returns the points and gradients of some pairs.
func (s *Search) gradientData(f *implicit.Form, rows []int) greedy.Data {
	if len(rows) == 0 {
		return greedy.Data{}
	}
	d := greedy.Data{Points: mat.NewDense(len(rows), s.inputs, nil), Targets: mat.NewDense(len(rows), s.dim, nil)}
	for r, i := range rows {
		s.argument(f, d.Points.RawRowView(r), d.Targets.RawRowView(r), i)
	}
	return d
}

func square(v float64) float64 { return v * v }

// ladder returns sizes from hi down to about lo, each ratio times the next.
func ladder(hi, lo int, ratio float64) (sizes []int) {
	for n := hi; n >= max(1, min(lo, hi)); n = min(n-1, int(math.Round(float64(n)/ratio))) {
		sizes = append(sizes, n)
	}
	return sizes
}
