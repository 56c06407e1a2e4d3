package hamilton

import (
	"math"
	"slices"
)

// A DynamicAperture is the stable region around a grid's base: the survivors
// that are joined to the start nearest the base through surviving neighbours.
// Islands further out are no part of it. Each start stands for the cell that
// reaches halfway to its neighbours.
type DynamicAperture struct {
	// Border is the region's outline, as offsets from the base. It runs
	// anticlockwise and ends where it began. It is nil if there is no region.
	Border [][2]float64
	// Area is that of the region's cells, so holes in it do not count.
	Area float64
	// Open says that the region reaches an edge of the grid, so the aperture may be
	// larger. An edge through the base, such as y = 0, does not count.
	Open bool
}

// Aperture returns the scan's dynamic aperture.
func (s *SurvivalScan) Aperture() (a DynamicAperture) {
	if s == nil || len(s.Fates) == 0 || len(s.Fates) != len(s.Grid.X)*len(s.Grid.Y) {
		return a
	}
	x, y := s.Grid.X, s.Grid.Y
	center := cell{nearestZero(x), nearestZero(y)}
	region := flood(center, func(c cell) bool {
		return c.i >= 0 && c.i < len(x) && c.j >= 0 && c.j < len(y) && s.Fates[c.j*len(x)+c.i].Survived()
	})
	xEdges, yEdges := cellEdges(x), cellEdges(y)
	atEnd := func(k, center, n int) bool { return k != center && (k == 0 || k == n-1) }
	for k := range s.Fates {
		c := cell{k % len(x), k / len(x)}
		if !region[c] {
			continue
		}
		if a.Border == nil {
			for _, corner := range outline(region, c) {
				a.Border = append(a.Border, [2]float64{xEdges[corner.i], yEdges[corner.j]})
			}
		}
		a.Area += (xEdges[c.i+1] - xEdges[c.i]) * (yEdges[c.j+1] - yEdges[c.j])
		a.Open = a.Open || atEnd(c.i, center.i, len(x)) || atEnd(c.j, center.j, len(y))
	}
	return a
}

// A cell is a column and a row of a grid. It also names its lower left corner.
type cell struct{ i, j int }

func (c cell) plus(d cell) cell { return cell{c.i + d.i, c.j + d.j} }

// headings are east, north, west and south: each is a left turn from the one before.
var headings = [4]cell{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}

// flood returns the cells that are joined to start, side by side, through cells that belong.
func flood(start cell, belongs func(cell) bool) map[cell]bool {
	region := map[cell]bool{}
	for todo := []cell{start}; len(todo) > 0; {
		c := todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; region[c] || !belongs(c) {
			continue
		}
		region[c] = true
		for _, d := range headings {
			todo = append(todo, c.plus(d))
		}
	}
	return region
}

// outline walks around a region with the region on its left, and returns the
// corners at which it turns. first is the leftmost cell of the lowest row.
func outline(region map[cell]bool, first cell) []cell {
	// From a corner, these are the cells ahead and to the left, for each heading.
	aheadLeft := [4]cell{{0, 0}, {-1, 0}, {-1, -1}, {0, -1}}
	corners, heading := []cell{first}, 0
	for at := first.plus(headings[0]); at != first; at = at.plus(headings[heading]) {
		switch right := (heading + 3) % 4; {
		case !region[at.plus(aheadLeft[heading])]:
			corners, heading = append(corners, at), (heading+1)%4
		case region[at.plus(aheadLeft[right])]:
			corners, heading = append(corners, at), right
		}
	}
	return append(corners, first)
}

// cellEdges returns the ends of v, and between them the midpoints of its neighbours.
func cellEdges(v []float64) []float64 {
	edges := append(slices.Clone(v), v[len(v)-1])
	for i := 1; i < len(v); i++ {
		edges[i] = (v[i-1] + v[i]) / 2
	}
	return edges
}

func nearestZero(v []float64) (index int) {
	for i := range v {
		if math.Abs(v[i]) < math.Abs(v[index]) {
			index = i
		}
	}
	return index
}
