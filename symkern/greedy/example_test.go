package greedy_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// Recover the gradient of u = sin(x) sin(y) from its values on a grid.
func ExampleFit() {
	data := greedy.Data{Points: mat.NewDense(400, 2, nil), Targets: mat.NewDense(400, 2, nil)}
	for i := range 400 {
		x, y := float64(i/20)/10, float64(i%20)/10
		data.Points.SetRow(i, []float64{x, y})
		data.Targets.SetRow(i, []float64{math.Cos(x) * math.Sin(y), math.Sin(x) * math.Cos(y)})
	}
	result, err := greedy.Fit(context.Background(), kernel.Gaussian(0.7), data, greedy.Options{MaxCenters: 200, Tolerance: 1e-5})
	if err != nil {
		log.Fatal(err)
	}
	gradient := make([]float64, 2)
	if err := result.Expansion.Gradient(gradient, []float64{math.Pi / 4, math.Pi / 4}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Stop)
	fmt.Printf("%.4f\n", gradient)
	// Output:
	// reached the tolerance
	// [0.5000 0.5000]
}
