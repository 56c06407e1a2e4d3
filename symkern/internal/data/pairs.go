// Package data holds what a fit learns from: pairs of states, the runs that they
// form, their spreads, the held-out split, and the one measure of error.
package data

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Pairs are states and their images, one a row. Nothing alters their matrices.
type Pairs struct {
	From, To *mat.Dense
	Via      []*mat.Dense // the states within a step, if they are known
	Inputs   *mat.Dense   // what else the map depends on, or nil
	Steps    []float64    // one for all pairs, or one for each
}

// Len returns the number of pairs.
func (p *Pairs) Len() int { return p.From.RawMatrix().Rows }

// Dim returns the length of a state.
func (p *Pairs) Dim() int { return p.From.RawMatrix().Cols }

// Step returns the step of pair i.
func (p *Pairs) Step(i int) float64 { return p.Steps[min(i, len(p.Steps)-1)] }

// InputsOf returns the further inputs of pair i.
func (p *Pairs) InputsOf(i int) []float64 {
	if p.Inputs == nil {
		return nil
	}
	return p.Inputs.RawRowView(i)
}

// Sections returns the starts, the states on the way, and the images.
func (p *Pairs) Sections() []*mat.Dense {
	return slices.Concat([]*mat.Dense{p.From}, p.Via, []*mat.Dense{p.To})
}

// Pick returns the listed pairs.
func (p *Pairs) Pick(rows []int) *Pairs {
	return p.rebuild(p, func(m, _ *mat.Dense) *mat.Dense { return Rows(m, rows) })
}

// Join returns the pairs of p and then those of more, which has the same layout.
func (p *Pairs) Join(more *Pairs) *Pairs {
	return p.rebuild(more, func(a, b *mat.Dense) *mat.Dense { return Stack(a, b) })
}

// rebuild makes each part that has a row for each pair anew, from those of p and q.
func (p *Pairs) rebuild(q *Pairs, build func(a, b *mat.Dense) *mat.Dense) *Pairs {
	out := &Pairs{From: build(p.From, q.From), To: build(p.To, q.To), Steps: p.Steps}
	for k := range p.Via {
		out.Via = append(out.Via, build(p.Via[k], q.Via[k]))
	}
	if p.Inputs != nil {
		out.Inputs = build(p.Inputs, q.Inputs)
	}
	if len(p.Steps) > 1 {
		out.Steps = build(mat.NewDense(len(p.Steps), 1, p.Steps), mat.NewDense(len(q.Steps), 1, q.Steps)).RawMatrix().Data
	}
	return out
}

// Rows returns a copy of the listed rows of m.
func Rows(m *mat.Dense, rows []int) *mat.Dense {
	out := mat.NewDense(len(rows), m.RawMatrix().Cols, nil)
	for k, i := range rows {
		out.SetRow(k, m.RawRowView(i))
	}
	return out
}

// Range lists the rows from lo up to but not including hi.
func Range(lo, hi int) []int {
	rows := make([]int, hi-lo)
	for k := range rows {
		rows[k] = lo + k
	}
	return rows
}

// Thin lists at most about most of n rows, evenly spaced.
func Thin(n, most int) (rows []int) {
	for i := 0; i < n; i += n/most + 1 {
		rows = append(rows, i)
	}
	return rows
}

// First returns at most the first n of the rows.
func First(rows []int, n int) []int { return rows[:max(0, min(n, len(rows)))] }

// Stack returns the rows of all the blocks, or nil if those are nil.
func Stack(blocks ...*mat.Dense) *mat.Dense {
	if len(blocks) == 1 || blocks[0] == nil {
		return blocks[0]
	}
	var values []float64
	for _, b := range blocks {
		values = append(values, b.RawMatrix().Data...)
	}
	cols := blocks[0].RawMatrix().Cols
	return mat.NewDense(len(values)/cols, cols, values)
}

// Augment returns the columns of a and then of b, of which either may be nil.
func Augment(a, b *mat.Dense) *mat.Dense {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	var out mat.Dense
	out.Augment(a, b)
	return &out
}

// Mirror returns the states with their momenta reversed.
func Mirror(states *mat.Dense) *mat.Dense {
	out := mat.DenseCopyOf(states)
	rows, dim := out.Dims()
	for i := range rows {
		floats.Scale(-1, out.RawRowView(i)[dim/2:])
	}
	return out
}
