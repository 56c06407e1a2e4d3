package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// A Problem is what one stage is fitted to, in the stage's frame. Angles in To are
// unwrapped: To − From is the true change.
type Problem struct {
	data.Pairs
	data.Split
	data.Measure
	Options
	ctx         context.Context
	dim, inputs int
	// weights make an error in each entry of the gradient count as Measure counts
	// the coordinate that it moves.
	weights []float64
}

func newProblem(ctx context.Context, pairs data.Pairs, split data.Split, m data.Measure, o Options) *Problem {
	p := &Problem{Pairs: pairs, Split: split, Measure: m, Options: o, ctx: ctx, dim: pairs.Dim(), inputs: pairs.Dim() + len(pairs.InputsOf(0))}
	for axis := range p.dim {
		moved, _ := implicit.Conjugate(axis, p.dim)
		p.weights = append(p.weights, 1/m.Scale[moved])
	}
	return p
}

// argument stores the point and the gradient that pair i asks for.
func (p *Problem) argument(f *implicit.Form, point, target []float64, i int) {
	f.Argument(point, target, p.From.RawRowView(i), p.To.RawRowView(i), p.Step(i))
	copy(point[p.dim:], p.InputsOf(i))
}

// gradientData returns the points of some pairs, and the gradients that the fitted
// parts leave unexplained there.
func (p *Problem) gradientData(f *implicit.Form, rows []int, fitted ...part) greedy.Data {
	if len(rows) == 0 {
		return greedy.Data{}
	}
	d := greedy.Data{Points: mat.NewDense(len(rows), p.inputs, nil), Targets: mat.NewDense(len(rows), p.dim, nil)}
	_ = parallel.For(p.ctx, len(rows), 1024, func(_, lo, hi int) { // The callers check ctx.
		e, gradient := sum(fitted).NewEvaluator(), make([]float64, p.dim)
		for r := lo; r < hi; r++ {
			p.argument(f, d.Points.RawRowView(r), d.Targets.RawRowView(r), rows[r])
			clear(gradient)
			e.Add(gradient, nil, d.Points.RawRowView(r))
			floats.Sub(d.Targets.RawRowView(r), gradient)
		}
	})
	return d
}

// spreads returns the standard deviation of each entry of the argument.
func (p *Problem) spreads(f *implicit.Form) []float64 {
	_, deviation := data.Moments(nil, p.gradientData(f, data.First(p.Training, reportPairs)).Points)
	return deviation
}

// affordable returns the training pairs that a least-squares fit of n columns may
// take for about flops operations. A row costs as if it had 64 columns more.
func (p *Problem) affordable(n int, flops float64) []int {
	return data.First(p.Training, p.affordableCount(n, flops))
}

func (p *Problem) affordableCount(n int, flops float64) int {
	return int(max(equationsEach*float64(n), flops/(2*square(float64(n+64))))) / p.dim
}

// axisGroups lists axes to be tuned together: the momenta, each further input,
// and, where there are few, each degree of freedom.
func (p *Problem) axisGroups() [][]int {
	n := p.dim / 2
	groups := [][]int{data.Range(n, p.dim)}
	for k := p.dim; k < p.inputs; k++ {
		groups = append(groups, []int{k})
	}
	for i := 0; i < n && n > 1 && n <= 4; i++ {
		groups = append(groups, []int{i, n + i})
	}
	return groups
}

func square(v float64) float64 { return v * v }

// scaled returns a copy of values with the listed entries multiplied by factor.
func scaled(values []float64, entries []int, factor float64) []float64 {
	values = slices.Clone(values)
	for _, k := range entries {
		values[k] *= factor
	}
	return values
}

// ladder returns sizes from hi down to about lo, each ratio times the next.
func ladder(hi, lo int, ratio float64) (sizes []int) {
	for n := hi; n >= max(1, min(lo, hi)); n = min(n-1, int(math.Round(float64(n)/ratio))) {
		sizes = append(sizes, n)
	}
	return sizes
}
