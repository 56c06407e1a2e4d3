package charts

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// A space lets a chart of states be drawn in any plane of two coordinates.
type space struct {
	names []string
	// view returns what the chart shows in the plane of x and y, with the same
	// number of series in every plane.
	view func(x, y int) (*heatMap, []series, error)
}

// inSpace returns f with the view of q₁ and p₁.
func inSpace(f figure, s space) Chart { return Chart{fig: f, space: &s}.Plane(0, len(s.names)/2) }

// Plane shows coordinate x against coordinate y, both counted from 0, in a
// chart of phase space such as [PhasePortrait]. The default is q₁ and p₁. It
// also names the axes.
func (c Chart) Plane(x, y int) Chart {
	if c.err != nil {
		return c
	}
	if c.space == nil {
		return failed("Plane needs a chart of phase space, such as PhasePortrait or Poincare")
	}
	names := c.space.names
	if min(x, y) < 0 || max(x, y) >= len(names) || x == y {
		return failed("Plane(%d, %d) needs two different coordinates from 0 to %d", x, y, len(names)-1)
	}
	heat, view, err := c.space.view(x, y)
	if err != nil {
		return c.fail(err)
	}
	// What the user has named, styled or added stays.
	all := slices.Clone(c.fig.series)
	for i, s := range view {
		if i == len(all) {
			all = append(all, s)
		}
		all[i].x, all[i].y, all[i].values = s.x, s.y, s.values
	}
	c.fig.heat, c.fig.series, c.fig.x.label, c.fig.y.label = heat, all, names[x], names[y]
	return c
}

// slice evaluates f on side × side points in the plane of x and y through the
// middle of a box, with x running fastest.
func slice(box hamilton.Box, x, y, side int, f func([]float64) (float64, error)) (*heatMap, error) {
	at := make([]float64, len(box.Min))
	for i := range at {
		at[i] = (box.Min[i] + box.Max[i]) / 2
		if !drawable(at[i]) || (i == x || i == y) && box.Min[i] >= box.Max[i] {
			return nil, fmt.Errorf("the box runs from %g to %g in coordinate %d; give finite limits, the smaller first", box.Min[i], box.Max[i], i)
		}
	}
	h := &heatMap{x: grid(box.Min[x], box.Max[x], side), y: grid(box.Min[y], box.Max[y], side)}
	for _, at[y] = range h.y {
		for _, at[x] = range h.x {
			z, err := f(at)
			if err != nil {
				return nil, err
			}
			h.z = append(h.z, z)
		}
	}
	return h, nil
}

// stateNames returns q and p, or q₁…qₙ and p₁…pₙ.
func stateNames(dim int) []string {
	if dim == 2 {
		return []string{"q", "p"}
	}
	if dim%2 == 1 {
		return numbered("x", dim)
	}
	return append(numbered("q", dim/2), numbered("p", dim/2)...)
}

func numbered(letter string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = letter + strings.Map(func(r rune) rune { return '₀' + r - '0' }, strconv.Itoa(i+1))
	}
	return names
}

// checkCoordinates reports a coordinate that a state of dim entries lacks.
func checkCoordinates(coordinates []int, dim int) error {
	for _, i := range coordinates {
		if i < 0 || i >= dim {
			return fmt.Errorf("there is no coordinate %d; they run from 0 to %d", i, dim-1)
		}
	}
	return nil
}

// grid returns n evenly spaced values from lo to hi.
func grid(lo, hi float64, n int) []float64 {
	return apply(count(0, n), func(i float64) float64 { return lo + (hi-lo)*i/math.Max(1, float64(n-1)) })
}

func apply[T any](all []T, f func(T) float64) []float64 {
	values := make([]float64, len(all))
	for i, v := range all {
		values[i] = f(v)
	}
	return values
}
