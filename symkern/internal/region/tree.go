package region

import (
	"cmp"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// leafSize is the most points in a leaf. The vector code scans them in the time of
// a few branchings.
const leafSize = 4 * vec.Block

// A tree is a k-d tree (Friedman, Bentley and Finkel, ACM Trans. Math. Softw. 3, 1977).
type tree struct {
	leaf       *vec.Cloud // nil for a branch
	first, end int        // a leaf's range among all the points
	axis       int
	cut        float64
	sides      [2]*tree // below the cut, and above
}

// newTree reorders the points, of which there is at least one. They start at first among all.
func newTree(points [][]float64, first int) *tree {
	t := &tree{first: first, end: first + len(points)}
	if len(points) <= leafSize {
		t.leaf = vec.NewCloud(len(points[0]))
		for _, p := range points {
			t.leaf.Add(p)
		}
		return t
	}
	widest := 0.0
	for axis := range points[0] {
		if lo, hi := extent(points, axis); hi-lo > widest {
			t.axis, widest = axis, hi-lo
		}
	}
	slices.SortFunc(points, func(a, b []float64) int { return cmp.Compare(a[t.axis], b[t.axis]) })
	half := vec.RoundUp(len(points)/2, vec.Block)
	t.cut = points[half][t.axis]
	t.sides = [2]*tree{newTree(points[:half], first), newTree(points[half:], first+half)}
	return t
}

func extent(points [][]float64, axis int) (lo, hi float64) {
	lo, hi = points[0][axis], points[0][axis]
	for _, p := range points {
		lo, hi = min(lo, p[axis]), max(hi, p[axis])
	}
	return lo, hi
}

func (t *tree) sideOf(u []float64) (side int) {
	if u[t.axis] >= t.cut {
		side = 1
	}
	return side
}

func (t *tree) leafOf(u []float64) *tree {
	for t.leaf == nil {
		t = t.sides[t.sideOf(u)]
	}
	return t
}

// nearest returns the squared distance from u to the points, or best if that is less.
// It may stop early with a value that is at most enough.
func (t *tree) nearest(u []float64, best, enough float64) float64 {
	if t.leaf != nil {
		return min(best, t.leaf.Nearest(u, enough))
	}
	side, gap := t.sideOf(u), u[t.axis]-t.cut
	if best = t.sides[side].nearest(u, best, enough); best > enough && gap*gap < best {
		best = t.sides[1-side].nearest(u, best, enough)
	}
	return best
}
