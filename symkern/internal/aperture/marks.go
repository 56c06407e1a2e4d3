package aperture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/symkern/go-symkern/symkern/internal/data"
)

// Marks reports whether the starts of lost mark a region among those of kept: they gather
// beyond the rim, or a face cuts off more of them than chance would let it. The states have no angles.
func Marks(ctx context.Context, kept, lost *data.Pairs) bool {
	return marks(ctx, startsOf(kept, data.Range(0, kept.Len())), startsOf(lost, data.Range(0, lost.Len())))
}

// startsOf returns a bounded number of the listed starts, each followed by its inputs.
func startsOf(p *data.Pairs, rows []int) (starts Points) {
	for _, i := range thin(rows, mostKept) {
		starts = append(starts, slices.Concat(p.From.RawRowView(i), p.InputsOf(i)))
	}
	return starts
}

func marks(ctx context.Context, kept, lost Points) bool {
	if len(kept) == 0 || len(lost) == 0 {
		return false
	}
	lost = thin(distinct(lost, slices.Compare), mostLost)
	chart := newChart(kept)
	limit, r := quantile(radii(chart, kept), rim), radii(chart, lost)
	outer := len(where(len(r), func(i int) bool { return r[i] > limit }))
	chance := distuv.Binomial{N: float64(len(r)), P: 1 - rim}.Survival(float64(outer - 1))
	// The rim is itself only an estimate, so most of them must lie beyond it.
	if len(kept) >= fewestPairs && 2*outer > len(r) && chance < math.Exp(-significant) {
		return true
	}
	c := newCover(ctx, []Points{kept}, []Points{lost})
	return c.worth(c.next(data.Range(0, c.lost), 2), c.lost) >= significant
}

// distinct leaves out repeats, which are no further evidence.
func distinct[S ~[]T, T any](values S, order func(a, b T) int) S {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(values), order), func(a, b T) bool { return order(a, b) == 0 })
}
