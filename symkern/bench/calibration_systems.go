package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A law is the true step of a system, from the time t. These share no code with the library.
type law func(x []float64, t, dt float64) []float64

// flow integrates a vector field by 40 Runge–Kutta steps of order 4.
func flow(field func(t float64, x []float64) []float64) law {
	return func(x []float64, t, dt float64) []float64 {
		const parts = 40
		h := dt / parts
		along := func(s float64, v []float64) []float64 { return floats.AddScaledTo(make([]float64, len(x)), x, s, v) }
		for range parts {
			a := field(t, x)
			b := field(t+h/2, along(h/2, a))
			c := field(t+h/2, along(h/2, b))
			d := field(t+h, along(h, c))
			for i := range a {
				a[i] += 2*b[i] + 2*c[i] + d[i]
			}
			x, t = along(h/6, a), t+h
		}
		return x
	}
}

// newton is the flow of unit masses under a force.
func newton(force func(t float64, q, v []float64) []float64) law {
	return flow(func(t float64, x []float64) []float64 {
		n := len(x) / 2
		return append(append([]float64{}, x[n:]...), force(t, x[:n], x[n:])...)
	})
}

func oscillator(force func(t, q, v float64) float64) law {
	return newton(func(t float64, q, v []float64) []float64 { return []float64{force(t, q[0], v[0])} })
}

func swinging(friction float64) law {
	return oscillator(func(_, q, v float64) float64 { return -gravity*math.Sin(q) - friction*v })
}

func duffing(drive float64) law {
	return oscillator(func(t, q, _ float64) float64 { return -q - q*q*q + drive*math.Cos(1.7*t) })
}

var (
	morse       = oscillator(func(_, q, _ float64) float64 { return -2 * math.Exp(-q) * (1 - math.Exp(-q)) })
	vanDerPol   = oscillator(func(_, q, v float64) float64 { return -q + (1-q*q)*v })
	softWall    = oscillator(func(_, q, _ float64) float64 { return -q - 8*max(0, q-0.3) })
	henonHeiles = newton(func(_ float64, q, _ []float64) []float64 {
		return []float64{-q[0] - 2*q[0]*q[1], -q[1] - q[0]*q[0] + q[1]*q[1]}
	})
	kepler = newton(func(_ float64, q, _ []float64) []float64 {
		return floats.ScaleTo(make([]float64, len(q)), -math.Pow(floats.Norm(q, 2), -3), q)
	})
	// precessing is a planet with a small correction to the inverse square.
	precessing = newton(func(_ float64, q, _ []float64) []float64 {
		r := floats.Norm(q, 2)
		return floats.ScaleTo(make([]float64, len(q)), -(1+1e-3/(r*r))/(r*r*r), q)
	})
	// galaxy is a flattened logarithmic potential.
	galaxy = newton(func(_ float64, q, _ []float64) []float64 {
		s := q[0]*q[0] + q[1]*q[1] + 4*q[2]*q[2]
		return []float64{-q[0] / s, -q[1] / s, -4 * q[2] / s}
	})
	// fput is the α chain of Fermi, Pasta, Ulam and Tsingou, with fixed ends.
	fput = newton(func(_ float64, q, _ []float64) []float64 {
		q, force := append(append([]float64{0}, q...), 0), make([]float64, len(q))
		for i := range force {
			left, right := q[i+1]-q[i], q[i+2]-q[i+1]
			force[i] = right - left + (right*right-left*left)/4
		}
		return force
	})
	// The velocities of these two are not their momenta.
	charge = newton(func(_ float64, q, v []float64) []float64 {
		a, b := q[0], q[1]
		field := 1 + 0.5*math.Exp(-a*a-b*b/2) + 0.2*a
		return []float64{field*v[1] - a - 0.3*a*b, -field*v[0] - 1.5*b - 0.15*a*a}
	})
	doublePendulum = newton(func(_ float64, q, v []float64) []float64 {
		s, c := math.Sincos(q[0] - q[1])
		f, g := -v[1]*v[1]*s-2*gravity*math.Sin(q[0]), v[0]*v[0]*s-gravity*math.Sin(q[1])
		return []float64{(f - c*g) / (2 - c*c), (2*g - c*f) / (2 - c*c)}
	})
	predators = flow(func(_ float64, x []float64) []float64 {
		return []float64{x[0] * (2 - 0.04*x[1]), x[1] * (0.02*x[0] - 1.06)}
	})
)

// ball falls, and bounces at height 0.
func ball(x []float64, _, dt float64) []float64 {
	impact := math.Sqrt(x[1]*x[1] + 2*gravity*x[0])
	v := math.Remainder(x[1]-gravity*dt, 2*impact)
	return []float64{(impact*impact - v*v) / (2 * gravity), v}
}

func standardMap(k float64) law {
	return func(x []float64, _, _ float64) []float64 {
		p := x[1] + k*math.Sin(x[0])
		return []float64{x[0] + p, p}
	}
}

// ring is eight thin sextupoles with rotations between them.
func ring(x []float64, _, _ float64) []float64 {
	a, b, pa, pb := x[0], x[1], x[2], x[3]
	sa, ca := math.Sincos(2 * math.Pi * 2.28 / 8)
	sb, cb := math.Sincos(2 * math.Pi * 1.31 / 8)
	for range 8 {
		pa, pb = pa+b*b-a*a, pb+2*a*b
		a, pa, b, pb = ca*a+sa*pa, ca*pa-sa*a, cb*b+sb*pb, cb*pb-sb*b
	}
	return []float64{a, b, pa, pb}
}
