package shooting_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lagrange"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func quiet(string, int, int) {}

func numbers(rng *rand.Rand, n int, size float64) (out []float64) {
	for range n {
		out = append(out, size*(2*rng.Float64()-1))
	}
	return out
}

// chain has every part that a fit gives a stage: a frame, an angle, friction, a linear map, a trend and a kernel.
func chain(rng *rand.Rand, midpoint bool, repeat int) shooting.Tunable {
	axes := []trend.Axis{{Scale: 2 * math.Pi / 3, Periodic: true}, {Scale: 0.5}, {Scale: 1}}
	guess := spec.Guess{Axes: axes, Terms: []trend.Term{{0, 0, 0}}, Coefficients: [][]float64{{0}, {0}}}
	stage := &spec.Stage{
		Form:  implicit.Form{Midpoint: midpoint, Friction: 0.2, Linear: []float64{1, 0.3, 0, 1}, Shift: []float64{0, 0.1}, Wraps: []implicit.Wrap{{Period: 3}}},
		Trend: &spec.Trend{Axes: axes, Terms: []trend.Term{{1, 0, 0}, {0, 2, 0}, {2, 1, 1}}, Weights: spec.Weights{Coefficients: numbers(rng, 3, 0.3)}},
		Kernel: &spec.Kernel{
			Name: "gaussian", Shape: []float64{0.7}, Periods: []float64{3, 0, 0}, Points: [][]float64{numbers(rng, 3, 1), numbers(rng, 3, 1)}, Axes: []int{0, 1},
			Weights: spec.Weights{Coefficients: numbers(rng, 2, 0.5)},
		},
		Guesses: [2]spec.Guess{guess, guess},
	}
	return shooting.Stages(must(layer.Staged(layer.Frame{Offset: []float64{0.1, -0.2}, Unit: []float64{2, 0.7}}, []*spec.Stage{stage}, repeat, 1)), layer.Shape{Dim: 2, Inputs: 1})
}

// lagrangian is fitted to two damped, coupled and driven positions.
func lagrangian(t *testing.T, rng *rand.Rand, h float64) shooting.Tunable {
	const count = 150
	p := &data.Pairs{From: mat.NewDense(count, 4, numbers(rng, 4*count, 1)), To: mat.NewDense(count, 4, nil), Inputs: mat.NewDense(count, 1, numbers(rng, count, 1)), Steps: []float64{h}}
	for i := range count {
		x := p.From.RawRowView(i)
		u, v := 0.9*x[2]-h*(x[0]+x[0]*x[1]-math.Cos(math.Pi*p.Inputs.At(i, 0))), 0.9*x[3]-h*(x[1]+x[0]*x[0]/2)/2
		p.To.SetRow(i, []float64{x[0] + h*u, x[1] + h*v, u, v})
	}
	problem := lagrange.Problem{
		Pairs: p, Split: data.HoldOut(p, data.Range(0, count), 0.2, 1), Measure: data.Measure{Scale: []float64{1, 1, 1, 1}},
		Periods: []float64{4: 2}, Clock: true, Damped: true, Tolerance: 1e-3, Progress: quiet,
	}
	return must(problem.Learn(t.Context())).Tunable
}

func TestCarriersAgainstFiniteDifferences(t *testing.T) {
	rng, at := rand.New(rand.NewPCG(1, 1)), layer.Setting{H: 0.3, Inputs: []float64{0.4}}
	for name, c := range map[string]struct {
		shooting.Tunable
		x []float64
	}{
		"type II": {chain(rng, false, 1), []float64{7, 0.2}}, "midpoint, repeated": {chain(rng, true, 2), []float64{0.5, -0.3}},
		"Lagrangian": {lagrangian(t, rng, at.H), []float64{0.3, -0.2, 0.1, 0.4}},
	} {
		d := len(c.x)
		twoSteps := func(y, unknowns []float64) {
			stepper := must(c.With(slices.Clone(unknowns[d:]))).Layer().NewStepper()
			copy(y, unknowns)
			for range 2 {
				stepper.Step(y, nil, []layer.Status{layer.OK}, at, layer.Forward)
			}
		}
		unknowns := slices.Concat(c.x, c.Coefficients())
		got, want, carry, x := mat.NewDense(d, len(unknowns), nil), mat.NewDense(d, len(unknowns), nil), c.NewCarrier(), slices.Clone(c.x)
		fd.Jacobian(want, twoSteps, unknowns, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
		for i := range d {
			got.Set(i, i, 1)
		}
		for range 2 {
			carry(x, got, at)
		}
		if !mat.EqualApprox(got, want, 1e-7) {
			t.Errorf("%s: the tangents are\n%.6g, not\n%.6g", name, mat.Formatted(got), mat.Formatted(want))
		}
		richer, y := c.Richer(0, 1.5), slices.Clone(c.x)
		for range 2 {
			richer.Layer().NewStepper().Step(y, nil, []layer.Status{layer.OK}, at, layer.Forward)
		}
		if n := len(c.Coefficients()); len(richer.Coefficients()) <= n || !slices.Equal(richer.Coefficients()[:n], c.Coefficients()) || !floats.EqualApprox(x, y, 1e-13) {
			t.Errorf("%s: the richer layer has %d coefficients for %d, and gives %v for %v", name, len(richer.Coefficients()), n, y, x)
		}
	}
}

func TestRunsBridgeDroppedFramesOnly(t *testing.T) {
	// The position is the time. Frame 4 is dropped, and at 9 another run follows on the same clock.
	times := []float64{1, 2, 6, 7, 10, 11}
	p := &data.Pairs{From: mat.NewDense(len(times), 2, nil), To: mat.NewDense(len(times), 2, nil), Inputs: mat.NewDense(len(times), 1, times), Steps: []float64{1}}
	for i, time := range times {
		p.From.SetRow(i, []float64{time, 1})
		p.To.SetRow(i, []float64{time + 1, 1})
	}
	r := shooting.Recording{
		Pairs: p, Measure: data.Measure{Scale: []float64{1, 1}}, Positions: true, Times: times, Clock: true,
		Setting: func(i int) layer.Setting { return layer.Setting{H: 1, Inputs: p.InputsOf(i)} },
	}
	runs := r.Runs(data.Range(0, len(times)))
	if len(runs) != 2 || len(runs[0]) != 8 {
		t.Fatalf("the runs are %v", runs)
	}
	for k, record := range runs[0] {
		if time := float64(k + 1); record.At.Inputs[0] != time || (record.Seen == nil) != (time == 4) || record.Seen != nil && record.Seen[0] != time {
			t.Errorf("the record at the time %v is %v", time, record)
		}
	}
}

// For a linear map the best orbit is a linear least-squares fit.
func TestEstimateAgainstADenseSolve(t *testing.T) {
	const count, angle = 40, 0.2
	rng, noise := rand.New(rand.NewPCG(2, 2)), []float64{0.01, 0.05}
	sin, cos := math.Sincos(angle)
	var run shooting.Run
	var rows, targets []float64
	for k := range count {
		s, c := math.Sincos(angle * float64(k+1-count))
		record := shooting.Record{Seen: []float64{c + noise[0]*rng.NormFloat64(), -s + noise[1]*rng.NormFloat64()}, Guess: []float64{0, 0}}
		if k%7 == 3 {
			record = shooting.Record{}
		} else {
			rows, targets = append(rows, c/noise[0], s/noise[0], -s/noise[1], c/noise[1]), append(targets, record.Seen[0]/noise[0], record.Seen[1]/noise[1])
		}
		run = append(run, record)
	}
	var want mat.VecDense
	if err := want.SolveVec(mat.NewDense(len(targets), 2, rows), mat.NewVecDense(len(targets), targets)); err != nil {
		t.Fatal(err)
	}
	o := shooting.Observer{Measure: data.Measure{Scale: []float64{1, 1}}, Noise: noise}
	if got := o.Estimate(t.Context(), layer.Affine{Linear: []float64{cos, sin, -sin, cos}, Shift: []float64{0, 0}}, run); !floats.EqualApprox(got, want.RawVector().Data, 1e-12) {
		t.Errorf("the estimate is %v, not %v", got, want.RawVector().Data)
	}
}
