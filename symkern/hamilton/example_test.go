package hamilton_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

func ExampleRollout() {
	sys := hamilton.Pendulum()
	for _, m := range []hamilton.Map{hamilton.StormerVerlet(sys, 0.1), hamilton.RK4(sys, 0.1)} {
		run, err := hamilton.Rollout(context.Background(), m, []float64{2, 0}, 100_000)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f of the energy is left\n", sys.Energy(run.Last())/sys.Energy(run.State(0)))
	}
	// Output:
	// 1.0 of the energy is left
	// 0.5 of the energy is left
}

func ExampleFromEnergy() {
	kepler := hamilton.FromEnergy(4, func(x []float64) float64 {
		return (x[2]*x[2]+x[3]*x[3])/2 - 1/math.Hypot(x[0], x[1])
	}).Separable()
	x := []float64{0.5, 0, 0, math.Sqrt(3)} // the perihelion of an orbit of period 2π
	if err := hamilton.Flow(kepler, math.Pi).Step(x, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("aphelion at %.9f\n", x[0])
	// Output: aphelion at -1.500000000
}

func ExampleDomain_Grid() {
	swinging := hamilton.NewDomain(hamilton.Pendulum()).BelowEnergy(2 * 9.81)
	states, err := swinging.Grid(context.Background(), 200, 200)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(states.Dims())
	// Output: 25212 2
}

func ExampleFindPeriodicPoint() {
	const theta = 0 // the coordinate that is an angle
	island, err := hamilton.FindPeriodicPoint(context.Background(), hamilton.Tokamak(), []float64{0, 0.57}, 2, theta)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ψ = %.2f, stable: %v\n", island.State[1], island.Stable)
	// Output: ψ = 0.57, stable: true
}
