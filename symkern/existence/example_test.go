package existence_test

import (
	"context"
	"fmt"
	"log"

	"github.com/symkern/go-symkern/symkern/existence"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/mat"
)

func ExampleAnalysis_Scan() {
	sys := hamilton.Pendulum()
	swinging := hamilton.NewDomain(sys).BelowEnergy(2 * 9.81)
	scan, err := existence.Of(sys).On(swinging).Scan(context.Background(), 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(scan)
	// Output:
	// D first turns singular at ΔT = 0.502, which is 7.1 times the guaranteed step.
	// ΔT⋆ = 0.0707: shorter steps have a generating function, from the analytic bound L ≤ 9.81.
	// Theorem 4 (Herkert et al.): one exists for ΔT < ΔT⋆ = log 2 / L, if ‖∇²H‖₂ ≤ L along the orbits.
}

func ExampleResonances() {
	// Two oscillators, of the frequencies 1 and 3.
	sys := hamilton.Quadratic(mat.NewDiagDense(4, []float64{1, 9, 1, 1}))
	set, err := existence.Resonances(context.Background(), sys, 0, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(set)
	// Output:
	// A global generating function exists for every ΔT in [0, 3] but 0.523599, 1.5708 (×2), 2.61799.
	// Theorem 5 (Herkert et al.): a quadratic H has one at every step where D = ∂P/∂p is invertible.
}

func ExampleSingleValued() {
	ctx := context.Background()
	orbit, err := hamilton.Rollout(ctx, hamilton.Flow(hamilton.Pendulum(), 0.1), []float64{2, 0}, 500)
	if err != nil {
		log.Fatal(err)
	}
	check, err := existence.SingleValued(ctx, orbit.States.Slice(0, 500, 0, 2), orbit.States.Slice(1, 501, 0, 2), 0.1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("mixed:", check.Mixed.Verdict)
	fmt.Println("separable:", check.Separable.Verdict)
	// Output:
	// mixed: single-valued
	// separable: multi-valued
}
