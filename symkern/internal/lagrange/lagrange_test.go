package lagrange

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

func problemOf(p *data.Pairs) Problem {
	_, spread := data.Moments(nil, p.From)
	return Problem{Pairs: p, Split: data.HoldOut(p, data.Range(0, p.Len()), 0.2, 1), Measure: data.Measure{Scale: spread}, Progress: func(string, int, int) {}}
}

// Leapfrog steps have an exact discrete Lagrangian, whose masses the coupling fixes.
func TestUnequalMassesAreFoundAndTheMapIsCanonical(t *testing.T) {
	const count, h, heavy = 200, 0.2, 50
	rng := rand.New(rand.NewPCG(1, 1))
	p := &data.Pairs{From: mat.NewDense(count, 4, nil), To: mat.NewDense(count, 4, nil), Steps: []float64{h}}
	for i := range count {
		x := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		u, v := x[2]-h*(x[0]+0.2*x[0]*x[1]), x[3]-h*(30*x[1]+0.1*x[0]*x[0])/heavy
		p.From.SetRow(i, x)
		p.To.SetRow(i, []float64{x[0] + h*u, x[1] + h*v, u, v})
	}
	r, err := problemOf(p).Learn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	g, at := r.Validated.NewLegendre(), layer.Setting{H: h}
	g.Momentum(make([]float64, 2), []float64{0.1, 0.2}, []float64{0.3, -0.1}, layer.After, at)
	if _, mass := g.Slopes(layer.After, at); math.Abs(mass.At(1, 1)/mass.At(0, 0)/heavy-1) > 1e-6 {
		t.Errorf("the mass matrix is %v", mat.Formatted(mass))
	}
	pairs, canonical := Canonical(r.Validated, p)
	stepper := canonical.NewStepper()
	for i := range 10 {
		x := slices.Clone(pairs.From.RawRowView(i))
		local, status := stepper.Examine(x, make([]float64, 4), at, true)
		if status != layer.OK || !floats.EqualApprox(x, pairs.To.RawRowView(i), 1e-10) {
			t.Fatalf("pair %d has the image %v, not %v", i, x, pairs.To.RawRowView(i))
		}
		if defect := spec.Defect(local.Jacobian.RawMatrix().Data, 4); defect > 1e-13 {
			t.Errorf("the map is off being symplectic by %.2g", defect)
		}
		if stepper.Step(x, nil, []layer.Status{layer.OK}, at, layer.Backward); !floats.EqualApprox(x, pairs.From.RawRowView(i), 1e-13) {
			t.Errorf("there and back gives %v, not %v", x, pairs.From.RawRowView(i))
		}
	}
}

func TestOnlyNoisyRunsAreSmoothed(t *testing.T) {
	const count, h = 600, 0.02
	for _, noise := range []float64{0, 0.003} {
		rng, q := rand.New(rand.NewPCG(1, 1)), make([]float64, count+2)
		for k := range q {
			q[k] = math.Sin(2*h*float64(k)) + noise*rng.NormFloat64()
		}
		p := &data.Pairs{From: mat.NewDense(count, 2, nil), To: mat.NewDense(count, 2, nil), Steps: []float64{h}}
		for i := range count {
			p.From.SetRow(i, []float64{q[i+1], (q[i+1] - q[i]) / h})
			p.To.SetRow(i, []float64{q[i+2], (q[i+2] - q[i+1]) / h})
		}
		problem := problemOf(p)
		problem.Smooth(&shooting.Recording{Pairs: p, Measure: problem.Measure, Positions: true, Setting: func(int) layer.Setting { return layer.Setting{} }})
		miss := 0.0 // of the acceleration, which is at most 4; the raw records miss it by 18
		for _, i := range problem.Training {
			miss = math.Hypot(miss, (problem.To.At(i, 1)-problem.From.At(i, 1))/h+4*math.Sin(2*h*float64(i+1)))
		}
		if miss /= math.Sqrt(float64(len(problem.Training))); miss > 0.1 || problem.smoothed != (noise > 0) {
			t.Errorf("with the noise %v, smoothing is %v and the acceleration is off by %.2g", noise, problem.smoothed, miss)
		}
	}
}
