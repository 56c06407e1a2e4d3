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
	return marks(ctx, startsOf(kept), startsOf(lost))
}

// startsOf returns a bounded number of the starts, each followed by its inputs.
func startsOf(p *data.Pairs) (starts Points) {
	for _, i := range thin(data.Range(0, p.Len()), mostKept) {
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
	if len(kept) >= fewestPairs && mostly(outer, len(r), 1-rim) {
		return true
	}
	c := newCover(ctx, []Points{kept}, []Points{lost})
	return c.worth(c.next(data.Range(0, c.lost), 2), c.lost) >= significant
}

// mostly reports whether count is most of the trials, and more than luck gives if each has that
// chance. The chance is itself an estimate, so the second alone would not do for many trials.
func mostly(count, trials int, chance float64) bool {
	return 2*count > trials && distuv.Binomial{N: float64(trials), P: chance}.Survival(float64(count-1)) < math.Exp(-significant)
}

// distinct leaves out repeats, which are no further evidence.
func distinct[S ~[]T, T any](values S, order func(a, b T) int) S {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(values), order), func(a, b T) bool { return order(a, b) == 0 })
}
