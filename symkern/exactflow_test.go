package symkern_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// The references in this file use none of the library's systems or integrators.

// An exactOrbit returns the states at the times 0, dt, …, steps·dt.
type exactOrbit func(start []float64, dt float64, steps int) [][]float64

// jacobi returns sn(u) and cn(u) for the modulus k and its complement, by the
// arithmetic-geometric mean (Abramowitz and Stegun, 16.4).
func jacobi(u, k, complement float64) (sn, cn float64) {
	a, b, c := 1.0, complement, k
	var ratios []float64
	for math.Abs(c) > 1e-15*a {
		a, b, c = (a+b)/2, math.Sqrt(a*b), (a-b)/2
		ratios = append(ratios, c/a)
	}
	phi := math.Ldexp(a*u, len(ratios))
	for _, ratio := range slices.Backward(ratios) {
		phi = (phi + math.Asin(ratio*math.Sin(phi))) / 2
	}
	return math.Sincos(phi)
}

// exactPendulum is the closed form for a start at rest: sin(q/2) = k·cd(√g·t),
// with the modulus k = sin(q₀/2).
func exactPendulum(start []float64, dt float64, steps int) (orbit [][]float64) {
	omega := math.Sqrt(9.81)
	k, complement := math.Sincos(start[0] / 2)
	for i := range steps + 1 {
		sn, cn := jacobi(omega*dt*float64(i), k, complement)
		dn := math.Hypot(complement, k*cn)
		orbit = append(orbit, []float64{2 * math.Atan2(k*cn, complement), -2 * omega * k * complement * sn / dn})
	}
	return orbit
}

// exactChain sums the Taylor series in time of unit masses between two walls,
// whose springs pull with δ + δ³/4. At dt = 0.1 its last terms are below rounding.
func exactChain(start []float64, dt float64, steps int) [][]float64 {
	const order = 24
	n, orbit := len(start)/2, [][]float64{start}
	for range steps {
		// Rows 0 and n+1 of q are the walls. Spring j joins rows j and j+1.
		q, stretch, square := make([][order + 2]float64, n+2), make([][order]float64, n+1), make([][order]float64, n+1)
		x, pull := orbit[len(orbit)-1], make([]float64, n+1)
		for i := range n {
			q[i+1][0], q[i+1][1] = x[i], x[n+i]
		}
		for k := range order {
			for j := range pull {
				stretch[j][k] = q[j+1][k] - q[j][k]
				square[j][k] = productTerm(stretch[j][:], stretch[j][:], k)
				pull[j] = stretch[j][k] + productTerm(square[j][:], stretch[j][:], k)/4
			}
			for i := range n {
				q[i+1][k+2] = (pull[i+1] - pull[i]) / float64((k+1)*(k+2))
			}
		}
		next := make([]float64, 2*n)
		for i := range n {
			for _, term := range slices.Backward(q[i+1][:]) {
				next[i], next[n+i] = next[i]*dt+term, next[n+i]*dt+next[i]
			}
		}
		orbit = append(orbit, next)
	}
	return orbit
}

// productTerm returns term k of the product of two power series.
func productTerm(a, b []float64, k int) (sum float64) {
	for i := range k + 1 {
		sum += a[i] * b[k-i]
	}
	return sum
}

// errorFromExact is the trajectory error of m against the exact orbits.
func errorFromExact(m hamilton.Map, exact exactOrbit, starts *mat.Dense, steps int) float64 {
	count, mean := starts.RawMatrix().Rows, make([]float64, steps)
	for i := range count {
		x := starts.RawRowView(i)
		for k, want := range exact(x, m.StepSize(), steps)[1:] {
			x = imageOf(m, x)
			mean[k] += floats.Distance(x, want, 2) / floats.Norm(want, 2) / float64(count)
		}
	}
	return floats.Max(mean)
}

// A model is no closer to the exact flow than its data. The pairs here come from
// hamilton.Flow, the default, and not from the paper's midpoint rule.
func TestAccuracyAgainstTheExactFlow(t *testing.T) {
	chain := hamilton.Chain(3)
	for _, c := range []struct {
		name    string
		mark    func(*testing.T)
		sys     hamilton.System
		sampler symkern.Sampler
		exact   exactOrbit
		starts  *mat.Dense
		steps   int
		// The limits are for the automatic fit, hamilton.Flow and the paper's integrator.
		automatic, flow, midpoint float64
	}{
		{"pendulum", slow, pendulum, librations(0.1).Halton(4000), exactPendulum, atRest(2, math.Pi), 60, 5e-12, 1e-12, 3e-5},
		{"chain", heavy, chain, symkern.Sample(chain).Uniform(10000, 1).BelowEnergy(0.5).Step(0.1), exactChain, atRest(6, 0.5), 100, 5e-12, 1e-12, 1e-5},
	} {
		t.Run(c.name, func(t *testing.T) {
			measure := func(m hamilton.Map) float64 { return errorFromExact(m, c.exact, c.starts, c.steps) }
			atMost(t, "hamilton.Flow", measure(hamilton.Flow(c.sys, 0.1)), c.flow)
			midpoint := measure(microSteps(c.sys, 0.1))
			if atMost(t, "the paper's integrator", midpoint, c.midpoint); midpoint < c.midpoint/10 {
				t.Errorf("the paper's integrator is off by only %.3g, and the docs say more", midpoint)
			}
			c.mark(t)
			atMost(t, "the automatic fit", measure(fit(t, symkern.Learn(recorded(must(c.sampler.Build()))))), c.automatic)
		})
	}
}
