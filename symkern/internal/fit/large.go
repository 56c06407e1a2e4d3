package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/memory"
)

// What keeps the memory and the time of a fit in bounds when the pairs are very many.

// sampleOf returns at most about posedPairs of the pairs, which is all that an automatic
// fit can afford, and their split. The rest are never copied.
func sampleOf(p *data.Pairs, s data.Split) (*data.Pairs, data.Split) {
	if len(s.Training)+len(s.Validation) <= posedPairs {
		return p, s
	}
	training, heldOut := data.First(s.Training, posedPairs), slices.Clone(data.First(s.Validation, mostHeldOut))
	listed := slices.Sorted(slices.Values(heldOut))
	for _, r := range s.Rollouts {
		for i := r.First; i < r.End; i++ {
			if _, found := slices.BinarySearch(listed, i); !found {
				heldOut = append(heldOut, i)
			}
		}
	}
	rows := slices.Sorted(slices.Values(slices.Concat(training, heldOut)))
	place := func(i int) int {
		k, _ := slices.BinarySearch(rows, i)
		return k
	}
	var out data.Split
	for _, i := range training {
		out.Training = append(out.Training, place(i))
	}
	for _, i := range heldOut {
		out.Validation = append(out.Validation, place(i))
	}
	for _, r := range s.Rollouts {
		out.Rollouts = append(out.Rollouts, data.Run{First: place(r.First), End: place(r.First) + r.End - r.First})
	}
	return p.Pick(rows), out
}

// tidily returns progress that also keeps the garbage small beside large data.
func tidily(p *data.Pairs, progress func(string, int, int)) func(string, int, int) {
	if p.Len() <= posedPairs {
		return progress
	}
	return func(stage string, done, total int) {
		memory.Tidy()
		progress(stage, done, total)
	}
}

// outliersAmongMany is Outliers for more pairs than it should hold at once. If a sample has
// outliers, it searches all the pairs, a part at a time. Otherwise they are rare, and it searches the
// sample together with the pairs that the sample's map misses most.
func outliersAmongMany(ctx context.Context, p *data.Pairs, source Source, o Options) (found []int) {
	p = &data.Pairs{From: p.From, To: p.To, Inputs: p.Inputs, Steps: p.Steps}
	among := func(rows []int) []int {
		memory.Tidy()
		return pick(rows, outliersAmongFew(ctx, p.Pick(rows), source, o))
	}
	count := (p.Len() + screenedPairs - 1) / screenedPairs
	part := func(k int) []int { return data.Range(k*p.Len()/count, (k+1)*p.Len()/count) }
	sample := data.Thin(p.Len(), scanPairs)
	if len(among(sample)) > 0 {
		for k := 0; k < count && ctx.Err() == nil; k++ {
			found = append(found, among(part(k))...)
		}
		return found
	}
	f := screening(ctx, p.Pick(sample), data.Range(0, len(sample)), source, o)
	if f == nil {
		return nil
	}
	fitted := f.whole().explicitMap(implicit.Forward, screenTerms)
	type suspect struct {
		row  int
		miss float64
	}
	var worst []suspect
	for k := 0; k < count && ctx.Err() == nil; k++ {
		rows := part(k)
		miss, _ := f.pose(p.Pick(rows), data.Split{}, 0).misses(implicit.Forward, fitted.maps[:min(1, len(fitted.maps))], data.Range(0, len(rows)))
		for r, e := range miss {
			if e > unmistakable*fitted.typical {
				worst = append(worst, suspect{rows[r], e})
			}
		}
		slices.SortStableFunc(worst, func(a, b suspect) int { return cmp.Compare(b.miss, a.miss) })
		worst = worst[:min(len(worst), mostSuspects)]
		memory.Tidy()
	}
	if len(worst) == 0 {
		return nil
	}
	for _, s := range worst { // A glitch spoils two pairs of a run.
		sample = append(sample, data.Range(max(0, s.row-1), min(p.Len(), s.row+2))...)
	}
	return among(slices.Compact(slices.Sorted(slices.Values(sample))))
}

// A stream gives the points and gradients of the listed pairs as they are asked for.
type stream struct {
	*Problem
	form *implicit.Form
	rows []int
}

func (s stream) Dims() (rows, inputs, dim int)      { return len(s.rows), s.inputs, s.dim }
func (s stream) Row(point, target []float64, i int) { s.argument(s.form, point, target, s.rows[i]) }
