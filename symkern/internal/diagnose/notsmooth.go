package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// notSmooth fires if the data themselves are rough where the model is worst: no
// local polynomial fits the pairs there, though one does just beside. A map that
// is only steep roughens gradually, noise is as rough everywhere, and a bad row
// is alone.
type notSmooth struct{}

func (notSmooth) apply(e *Evidence) *Finding {
	// A flexible model may pass through every training pair, so held-out ones count too.
	pairs := slices.Concat(e.training, e.heldOut)
	patches := newPatches(e.newCloud(pairs), e.dim)
	if patches == nil {
		return nil
	}
	order := make([]int, len(pairs))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(pairs[j].error(), pairs[i].error()) })
	worst := first(order, max(leastSuspects, int(suspects*float64(len(order)))))
	var rough []*pair
	for _, i := range worst {
		if patches.breaksAt(i) {
			rough = append(rough, pairs[i])
		}
	}
	if len(rough) < leastRough {
		return nil
	}
	return &Finding{Cause: NotSmooth, Advice: e.locate(rough)}
}

// locate says where the rough pairs start, by the coordinates that set them apart best.
func (e *Evidence) locate(rough []*pair) string {
	var where [2]string // by a position, and by a momentum
	var best [2]float64
	for c, name := range e.Names {
		own := func(p *pair) float64 { return p.at[c] * e.Spread[c] }
		// A jump of a whole turn is the cut of an angle.
		if math.Abs(quantile(each(rough, func(p *pair) float64 { return math.Abs(p.change[c]) }), 0.9)*e.Spread[c]/(2*math.Pi)-1) < nearTurn &&
			math.Abs(width(each(e.training, own))/(2*math.Pi)-1) < nearTurn {
			return fmt.Sprintf("The map is not smooth: %s jumps by a whole turn. If it is an angle, declare it (Learner.Angles).", name)
		}
		values, all := each(rough, own), each(e.training, own)
		// There may be several walls, so a smaller part of the pairs may mark one.
		for part := len(rough)/2 + 1; part > leastRough/2 && width(all) > 0; part /= 2 {
			lo, hi := densest(values, part)
			// The margin keeps one run, whose momentum may be constant, from passing for a place.
			margin := near * e.Spread[c]
			count := floats.Count(func(v float64) bool { return lo-margin <= v && v <= hi+margin }, all)
			// This is the precision of the interval times its recall, up to a constant.
			if score, half := float64(part*part)/float64(max(count, part)), 2*c/e.dim; score > best[half] {
				best[half], where[half] = score, fmt.Sprintf("%s is between %s and %s", name, rounded(lo, e.Spread[c]), rounded(hi, e.Spread[c]))
			}
		}
	}
	// Fast states meet a wall more often and harder, wherever it is. So a momentum
	// is named only beside a position, and only if it tells clearly more.
	places := where[:1]
	if best[1] > clearGain*best[0] {
		places = slices.DeleteFunc(where[:], func(s string) bool { return s == "" })
	}
	return "The map is not smooth, above all for steps that start where " + strings.Join(places, ", and ") + ". It has a jump or a kink there, as at a wall, a collision or a switch, " +
		"which a smooth model cannot follow exactly: fit only pairs that stay clear of it, and treat the event itself separately."
}

// densest returns the shortest interval that holds n of the values.
func densest(values []float64, n int) (lo, hi float64) {
	sorted := slices.Sorted(slices.Values(values))
	lo, hi = sorted[0], sorted[len(sorted)-1]
	for k, end := range sorted[n-1:] {
		if end-sorted[k] < hi-lo {
			lo, hi = sorted[k], end
		}
	}
	return lo, hi
}

// rounded prints v to about a hundredth of the spread.
func rounded(v, spread float64) string {
	unit := math.Pow(10, math.Round(math.Log10(spread))-2)
	return fmt.Sprintf("%.10g", math.Round(v/unit)*unit+0)
}
