package charts

import (
	"image"
	"math"
	"sort"
)

// cells is a heat map in positions. Cell (i, j) lies between xEdges[i] and
// xEdges[i+1], around x[i], and likewise in y.
type cells struct {
	x, y, z        []float64
	xEdges, yEdges []float64
	logColor       bool
}

func newCells(f figure, t *tally) *cells {
	c := &cells{x: f.x.project(f.heat.x), y: f.y.project(f.heat.y), z: f.color.project(f.heat.z), logColor: f.color.log}
	c.xEdges, c.yEdges = edges(c.x), edges(c.y)
	for i, z := range c.z {
		if !math.IsNaN(z) {
			t.drawable++
		} else if drawable(f.heat.z[i]) { // A hole that was asked for needs no note.
			t.notPositive++
		}
	}
	return c
}

func edges(middles []float64) []float64 {
	n := len(middles)
	if n == 1 {
		return []float64{middles[0] - 0.5, middles[0] + 0.5}
	}
	e := make([]float64, n+1)
	for i := 1; i < n; i++ {
		e[i] = (middles[i-1] + middles[i]) / 2
	}
	e[0], e[n] = 2*middles[0]-e[1], 2*middles[n-1]-e[n-1]
	return e
}

// coarsen merges blocks of cells until at most limit are left, and returns how
// many values it dropped. A block takes its value of greatest magnitude.
func (c *cells) coarsen(limit int) (dropped int) {
	nx, ny := len(c.x), len(c.y)
	blocks := func(n, size int) int { return (n + size - 1) / size }
	bx, by := 1, 1
	for blocks(nx, bx)*blocks(ny, by) > limit {
		if blocks(nx, bx) > blocks(ny, by) {
			bx++
		} else {
			by++
		}
	}
	if bx*by == 1 {
		return 0
	}
	c.x, c.xEdges = merge(c.xEdges, bx)
	c.y, c.yEdges = merge(c.yEdges, by)
	z := make([]float64, len(c.x)*len(c.y))
	for k := range z {
		z[k] = math.NaN()
	}
	for k, v := range c.z {
		switch block := &z[k/nx/by*len(c.x)+k%nx/bx]; {
		case math.IsNaN(v):
		case math.IsNaN(*block):
			*block = v
		default:
			dropped++
			if c.logColor && v > *block || !c.logColor && math.Abs(v) > math.Abs(*block) {
				*block = v
			}
		}
	}
	c.z = z
	return dropped
}

func merge(fine []float64, size int) (middles, edges []float64) {
	edges = []float64{fine[0]}
	for i := 0; i < len(fine)-1; i += size {
		end := fine[min(i+size, len(fine)-1)]
		middles, edges = append(middles, (fine[i]+end)/2), append(edges, end)
	}
	return middles, edges
}

// heatImage paints the visible part of the heat map on w by h pixels.
func (s *scene) heatImage(w, h int) image.Image {
	img := image.NewRGBA(image.Rect(0, 0, w, h))
	columns, rows := cellsAt(s.x, s.heat.xEdges, w), cellsAt(s.y, s.heat.yEdges, h)
	colors := make([]rgb, len(s.heat.z))
	for k, z := range s.heat.z {
		if colors[k] = paperColor; !math.IsNaN(z) {
			colors[k] = s.ramp.at(s.color.unit(z))
		}
	}
	for py, j := range rows {
		for px, i := range columns {
			c := paperColor
			if i >= 0 && j >= 0 {
				c = colors[j*len(s.heat.x)+i]
			}
			copy(img.Pix[img.PixOffset(px, h-1-py):], []uint8{uint8(c >> 16), uint8(c >> 8), uint8(c), 255})
		}
	}
	return img
}

// cellsAt returns the cell under each of n pixels along an axis, or -1.
func cellsAt(s scale, edges []float64, n int) []int {
	rising := s.unit(edges[0]) < s.unit(edges[len(edges)-1])
	index := make([]int, n)
	for p := range index {
		u := (float64(p) + 0.5) / float64(n)
		index[p] = sort.Search(len(edges), func(i int) bool { return s.unit(edges[i]) > u == rising }) - 1
		if index[p] == len(edges)-1 {
			index[p] = -1
		}
	}
	return index
}
