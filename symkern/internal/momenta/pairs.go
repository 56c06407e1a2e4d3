package momenta

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// Canonical returns the pairs p, which are like those of f, in canonical coordinates.
func (r *Result) Canonical(f *fit.Fit, p *data.Pairs) (*data.Pairs, error) {
	change, sections := r.NewChanger(), p.Sections()
	for k, states := range sections {
		sections[k] = mat.NewDense(p.Len(), p.Dim(), nil)
		for i := range p.Len() {
			change.Enter(sections[k].RawRowView(i), nil, states.RawRowView(i), inputsOf(f, p, i))
		}
		if !spec.Finite(sections[k].RawMatrix().Data) {
			return nil, errors.New("the learned momenta are not finite at all the states; leave out those far from the rest")
		}
	}
	last := len(sections) - 1
	return &data.Pairs{From: sections[0], To: sections[last], Via: sections[1:last], Inputs: p.Inputs, Steps: p.Steps}, nil
}

// Suffices reports whether the Core is so accurate that no other map is worth fitting.
// Where a step can be divided, shorter ones may do far better.
func (r *Result) Suffices(divisible bool) bool {
	return r.Core != nil && (r.Error < clean || r.Error < Rough && !divisible)
}

// Source returns the source of f's pairs as that of their canonical ones, which are given.
func (r *Result) Source(f *fit.Fit, source fit.Source, canonical *data.Pairs) fit.Source {
	divide := source.Divide
	if divide == nil {
		return source
	}
	source.Divide = func(p *data.Pairs, k int) (*data.Pairs, error) {
		// A fit only divides pairs that it was given, so their starts tell which they are.
		order, rows := data.Range(0, canonical.Len()), make([]int, p.Len())
		compare := func(i int, x []float64) int { return slices.Compare(canonical.From.RawRowView(i), x) }
		slices.SortFunc(order, func(i, j int) int { return compare(i, canonical.From.RawRowView(j)) })
		for i := range rows {
			at, found := slices.BinarySearchFunc(order, p.From.RawRowView(i), compare)
			for found && !floats.Equal(canonical.To.RawRowView(order[at]), p.To.RawRowView(i)) { // the same start, at other parameters
				at++
				found = at < len(order) && compare(order[at], p.From.RawRowView(i)) == 0
			}
			if !found {
				return nil, errors.New("a pair to be divided is not among the data")
			}
			rows[i] = order[at]
		}
		divided, err := divide(f.Pairs.Pick(rows), k)
		if err != nil {
			return nil, err
		}
		return r.Canonical(f, divided)
	}
	return source
}
