package main

import "math"

// The types of this file are the paper's 100 implicit midpoint steps, written
// out for the pendulum alone. With the micro step h, the angle m at the middle
// solves m = q + hp/2 − k sin m, where k = gh²/4.
const (
	microStep = stepSize / microSteps
	stiffness = gravity * microStep * microStep / 4 // k
)

type pendulumMap struct{}

func (pendulumMap) Dim() int          { return 2 }
func (pendulumMap) StepSize() float64 { return stepSize }

// tunedMidpoint calls math.Sincos once a micro step. Since k is 2.5e-6, the
// series of sin m in k reaches rounding by its third term, with no iteration.
type tunedMidpoint struct{ pendulumMap }

func (tunedMidpoint) Step(dst, x []float64) error {
	const h, k = microStep, stiffness
	q, p := x[0], x[1]
	for range microSteps {
		m := q + h/2*p
		s, c := math.Sincos(m)
		p -= h * gravity * s * (1 - k*c + k*k*(c*c-s*s/2))
		q = m + h/2*p
	}
	dst[0], dst[1] = q, p
	return nil
}

// iteratedMidpoint is the usual loop: fixed-point iteration down to rounding.
type iteratedMidpoint struct{ pendulumMap }

func (iteratedMidpoint) Step(dst, x []float64) error {
	const h, k = microStep, stiffness
	q, p := x[0], x[1]
	for range microSteps {
		drifted := q + h/2*p
		var s float64
		for m, change := drifted, 1.0; change > 1e-15; {
			s = math.Sin(m)
			next := drifted - k*s
			m, change = next, math.Abs(next-m)
		}
		p -= h * gravity * s
		q = drifted + h/2*p
	}
	dst[0], dst[1] = q, p
	return nil
}
