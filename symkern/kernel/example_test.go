package kernel_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/kernel"
)

func ExampleNewGramian() {
	centers := []kernel.Center{
		{Point: []float64{0, 0}, Axis: 0},
		{Point: []float64{1, 0}, Axis: 0},
	}
	g, err := kernel.NewGramian(kernel.Gaussian(1), centers)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", mat.Formatted(g))

	// How far the centers are from determining ∂/∂x₀ halfway between them.
	power, err := g.Power([]float64{0.5, 0}, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("power %.3f\n", power)
	// Output:
	// ⎡ 2.000  -0.736⎤
	// ⎣-0.736   2.000⎦
	// power 1.020
}
