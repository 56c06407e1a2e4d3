package diagnose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A cloud holds pairs by where they start. Further inputs are scaled to a spread of 1.
type cloud struct {
	pairs  []*pair
	points [][]float64
}

func (e *Evidence) newCloud(pairs []*pair) cloud {
	c := cloud{pairs: pairs}
	for _, p := range pairs {
		c.points = append(c.points, slices.Clone(p.at))
	}
	for k := e.dim; len(pairs) > 0 && k < len(pairs[0].at); k++ {
		mean, spread := stat.PopMeanStdDev(each(pairs, func(p *pair) float64 { return p.at[k] }), nil)
		for _, x := range c.points {
			x[k] = (x[k] - mean) / (spread + negligible*math.Abs(mean) + tiny)
		}
	}
	return c
}

// A neighbour is the index of a point in a cloud, with its squared distance.
type neighbour struct {
	index    int
	distance float64
}

func byDistance(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) }

// nearest returns the n points nearest to point i, in order, among those whose
// rows are at least apart from its own.
func (c cloud) nearest(i, n, apart int) []neighbour {
	found := make([]neighbour, 0, n+1)
	for j, x := range c.points {
		next := neighbour{index: j}
		for k, v := range c.points[i] {
			next.distance += (v - x[k]) * (v - x[k])
		}
		if gap := c.pairs[i].row - c.pairs[j].row; max(gap, -gap) < apart || (len(found) == n && next.distance >= found[n-1].distance) {
			continue
		}
		place, _ := slices.BinarySearchFunc(found, next, byDistance)
		found = first(slices.Insert(found, place, next), n)
	}
	return found
}

// neighbourCorrelation is near 1 if the error is a function of the state that the
// data resolve, and near 0 for noise.
func (e *Evidence) neighbourCorrelation() float64 {
	// Pairs that follow each other share a state, and so its noise.
	return e.compareNeighbours(e.training, 2).agreement
}

// A comparison is of the pairs that have the closest neighbours.
type comparison struct {
	compared map[*pair]bool
	// agreement is the correlation of their errors with their neighbours', and gap
	// the usual distance between the two.
	agreement, gap float64
}

// compareNeighbours compares pairs whose rows are at least apart.
func (e *Evidence) compareNeighbours(pairs []*pair, apart int) comparison {
	type couple struct {
		own int
		neighbour
	}
	c := e.newCloud(sound(pairs))
	var couples []couple
	for i := 0; i < len(c.pairs); i += 1 + len(c.pairs)/mostCentres {
		for _, n := range c.nearest(i, 1, apart) {
			couples = append(couples, couple{i, n})
		}
	}
	slices.SortStableFunc(couples, func(a, b couple) int { return byDistance(a.neighbour, b.neighbour) })
	var sum correlation
	couples = first(couples, max(2*leastInRuns, int(closest*float64(len(couples)))))
	compared, limit := map[*pair]bool{}, clipLimit(pairs)
	for _, k := range couples {
		sum.add(c.pairs[k.own].clipped(limit), c.pairs[k.index].clipped(limit))
		compared[c.pairs[k.own]] = true
	}
	return comparison{compared, sum.value(), math.Sqrt(median(each(couples, func(k couple) float64 { return k.distance })))}
}
