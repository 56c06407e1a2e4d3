package symkern_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// Learn the pendulum's map over ΔT = 0.1, and predict 60 steps.
func Example() {
	data := symkern.Must(symkern.Sample(hamilton.Pendulum()).BelowEnergy(15).Step(0.1).Halton(500).Build())
	model := symkern.Must(symkern.Learn(data).Tolerance(1e-8).Fit())
	path := symkern.Must(model.Rollout(context.Background(), []float64{1, 0}, 60))
	fmt.Printf("%.4f\n", path.Last())
	// Output: [0.3447 2.8045]
}

// The paper's method beside implicit midpoint at the same step.
func ExampleCompare() {
	sys := hamilton.Pendulum()
	data := symkern.Must(symkern.Sample(sys).BelowEnergy(15).Step(0.1).Halton(500).Build())
	model := symkern.Must(symkern.Learn(data).Plain().Kernel(kernel.Gaussian(0.4)).MaxCenters(150).Fit())
	comparison := symkern.Must(symkern.Compare(sys).
		Add("learned", model).
		Add("midpoint", hamilton.ImplicitMidpoint(sys, 0.1)).
		From(mat.NewDense(1, 2, []float64{1, 0})).Until(6).Run())
	for _, r := range comparison.Results {
		fmt.Println(r.Name, "stays within 0.1%:", r.MaxError < 1e-3)
	}
	// Output:
	// learned stays within 0.1%: true
	// midpoint stays within 0.1%: false
}

// Learn from a simulator, of which only the steps are known.
func ExampleSampleMap() {
	henon := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		dst[1] = x[1] - 0.5*x[0] + 0.3*x[0]*x[0]
		dst[0] = x[0] + dst[1]
		return nil
	})
	data := symkern.Must(symkern.SampleMap(henon).Box(hamilton.Cube(2, 1)).Halton(200).Build())
	model := symkern.Must(symkern.Learn(data).Fit())
	x := []float64{0.5, 0}
	if err := model.Step(x, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.9f %v\n", x, model.Covers([]float64{3, 0}))
	// Output: [0.325000000 -0.175000000] false
}

func ExampleModel_Save() {
	data := symkern.Must(symkern.Sample(hamilton.Pendulum()).BelowEnergy(5).Step(0.1).Halton(200).Build())
	model := symkern.Must(symkern.Learn(data).Tolerance(1e-6).Fit())
	dir := symkern.Must(os.MkdirTemp("", "symkern"))
	defer func() { _ = os.RemoveAll(dir) }()

	path := filepath.Join(dir, "pendulum.model")
	if err := model.Save(path); err != nil {
		log.Fatal(err)
	}
	loaded := symkern.Must(symkern.Load(path))
	fmt.Println(loaded.Names(), loaded.StepSize())
	// Output: [q p] 0.1
}
