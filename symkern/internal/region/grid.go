package region

import (
	"math"
	"sync/atomic"
)

// mostCells is about ten for each point of a net, and still fits the second-level cache.
const mostCells = 1 << 15

// A grid names, for each of its cells, a point of the net near the cell's middle. In a
// few dimensions that one point covers nearly every state of the cell that is inside.
type grid struct {
	across int
	axes   []gridAxis
	points [][]float64
	// hints holds 1 more than a point's index. It is 0 until a state first enters the cell.
	hints []atomic.Int32
}

type gridAxis struct{ start, perUnit float64 }

// newGrid takes the points in the order of their tree.
func newGrid(points [][]float64) *grid {
	dim := len(points[0])
	g := &grid{across: int(math.Pow(float64(min(mostCells, 64*len(points))), 1/float64(dim))), points: points}
	cells := 1
	for axis := range dim {
		lo, hi := extent(points, axis)
		g.axes, cells = append(g.axes, gridAxis{lo, float64(g.across) / (hi - lo)}), cells*g.across
	}
	g.hints = make([]atomic.Int32, cells)
	return g
}

// place returns the cell of v along an axis. The outer cells reach to infinity.
func (g *grid) place(axis gridAxis, v float64) int {
	return min(max(int((v-axis.start)*axis.perUnit), 0), g.across-1)
}

// hint returns the point for u.
func (g *grid) hint(u []float64, t *tree, scratch []float64) []float64 {
	cell := 0
	for i, axis := range g.axes {
		cell = cell*g.across + g.place(axis, u[i])
	}
	if hint := g.hints[cell].Load(); hint > 0 {
		return g.points[hint-1]
	}
	for i, axis := range g.axes {
		scratch[i] = axis.start + (float64(g.place(axis, u[i]))+0.5)/axis.perUnit
	}
	leaf := t.leafOf(scratch)
	best, least := leaf.first, math.Inf(1)
	for i := leaf.first; i < leaf.end; i++ {
		if d := squaredDistance(g.points[i], scratch); d < least {
			best, least = i, d
		}
	}
	g.hints[cell].Store(int32(best + 1))
	return g.points[best]
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, v := range b[:len(a)] {
		sum += (a[i] - v) * (a[i] - v)
	}
	return sum
}
