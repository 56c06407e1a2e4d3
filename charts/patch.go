package charts

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// rimPoints is how many states outline a patch. Their polygon has the area of
// a smooth outline to about five digits, and the legend shows three.
const rimPoints = 720

// Patch shows what a map of one degree of freedom does to a disc of starts
// about center: the disc's outline, and its image after each of the given
// numbers of steps. The legend gives each area as a multiple of the disc's,
// which a symplectic map keeps at 1. That figure is the area of the polygon
// drawn, so it fails once the patch is wound into a thread.
func Patch(m hamilton.Map, center []float64, radius float64, steps ...int) Chart {
	if err := hamilton.Check(m); err != nil {
		return failed("the map given to Patch: %w", err)
	}
	switch {
	case m.Dim() != 2 || len(center) != 2:
		return failed("Patch draws the plane of one q and one p, but the map has %d coordinates and the center %d; give both 2", m.Dim(), len(center))
	case !(radius > 0) || math.IsInf(radius, 0):
		return failed("the radius of the patch is %v; give a positive, finite one", radius)
	case len(steps) == 0 || slices.Min(steps) < 1:
		return failed("Patch got the steps %v; give one or more counts of at least 1", steps)
	}
	rim := mat.NewDense(rimPoints, 2, nil)
	for i := range rimPoints {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / rimPoints)
		rim.SetRow(i, []float64{center[0] + radius*cos, center[1] + radius*sin})
	}
	runs, err := hamilton.Rollouts(context.Background(), m, rim, slices.Max(steps))
	if err != nil {
		return failed("Patch cannot follow the outline: %w", err)
	}
	q, p := outlineAfter(runs, 0)
	disc := shoelace(q, p)
	if !(disc > 0) {
		return failed("the radius %v is lost in rounding beside the center %v; give a larger one", radius, center)
	}
	c := Line("start", q, p).Title("A patch of starts").XLabel("q").YLabel("p")
	for _, k := range steps {
		q, p = outlineAfter(runs, k)
		c = c.AddLine(fmt.Sprintf("t = %.4g: area × %.2f", float64(k)*m.StepSize(), shoelace(q, p)/disc), q, p)
	}
	return c
}

// outlineAfter returns the closed polygon through the runs' states after k steps.
func outlineAfter(runs []*hamilton.Trajectory, k int) (q, p []float64) {
	for _, run := range runs {
		x := run.State(k)
		q, p = append(q, x[0]), append(p, x[1])
	}
	return append(q, q[0]), append(p, p[0])
}

// shoelace returns the signed area ∮ q dp of a closed polygon.
func shoelace(q, p []float64) (area float64) {
	for i := 1; i < len(q); i++ {
		area += ((q[i]+q[i-1])/2 - q[0]) * (p[i] - p[i-1])
	}
	return area
}
