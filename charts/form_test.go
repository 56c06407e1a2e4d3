package charts

import (
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// inVelocities returns the data and the model of a symplectic step, for the velocities v
// that have the momenta p₁ = (1 + q₁²) v₁ and p₂ = 2 v₂ + q₁/2.
func inVelocities(names ...string) func() (*symkern.Model, *symkern.Dataset) {
	return sync.OnceValues(func() (*symkern.Model, *symkern.Dataset) {
		n := len(names) / 2
		step := hamilton.MapFunc(2*n, 0.1, func(dst, x []float64) error {
			p := (1+x[0]*x[0])*x[n] - 0.1*math.Sin(x[0]+x[n-1])
			dst[0] = x[0] + 0.1*p
			if dst[n] = p / (1 + dst[0]*dst[0]); n == 2 {
				p = 2*x[3] + x[0]/2 - 0.1*math.Sin(x[0]+x[1]) - 0.2*x[1]
				dst[1], dst[3] = x[1]+0.1*p, (p-dst[0]/2)/2
			}
			return nil
		})
		data := must(must(symkern.SampleMap(step).Box(hamilton.Cube(2*n, 0.5)).Halton(400).Build()).WithNames(names...))
		return must(symkern.Learn(data).Noncanonical().Tolerance(1e-5).Fit()), data
	})
}

var planeForm, massForm = inVelocities("x", "v"), inVelocities("x", "y", "u", "v")

func init() {
	gallery["Form of the plane"] = func() Item { return Form(planeForm()) }
	gallery["Form"] = func() Item { return Form(massForm()) }
}

func TestFormShowsWhatVariesAndListsTheRest(t *testing.T) {
	model, data := planeForm()
	dots := Form(model, data).items[0].(Chart).fig.series[0]
	if want := must(model.Form([]float64{dots.x[7], dots.y[7]})).At(0, 1); len(dots.x) != data.Len() || dots.values[7] != want {
		t.Errorf("there are %d dots, and one has the density %v, not %v", len(dots.x), dots.values[7], want)
	}
	page := Form(massForm())
	table := page.items[0].plain()
	if lines := strings.Split(strings.TrimSpace(table), "\n"); strings.Count(table, "constant") != 2 || strings.Contains(table, "M(x, v)") || !strings.HasPrefix(lines[len(lines)-1], "B(x, y)") {
		t.Errorf("the table is\n%s", table)
	}
	if text := page.items[2].plain(); !strings.Contains(text, "M(x, u)") || strings.Contains(text, "M(y, v)") {
		t.Errorf("the charts are\n%s", text)
	}
	if _, err := Form(model, nil).HTML(); err == nil {
		t.Error("there is a chart without data")
	}
}
