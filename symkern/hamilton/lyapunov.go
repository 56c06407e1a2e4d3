package hamilton

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A LyapunovEstimate is the largest Lyapunov exponent over a finite time. On a
// regular orbit it falls like log(t)/t; on a chaotic one it levels off.
type LyapunovEstimate struct {
	// Exponent is the mean growth rate of a perturbation, per unit of time.
	Exponent float64
	// Times and Exponents give the estimate as the run went on, at times that
	// are about evenly spaced on a logarithmic axis.
	Times, Exponents []float64
}

// String gives the exponent.
func (l *LyapunovEstimate) String() string {
	return fmt.Sprintf("largest Lyapunov exponent %.4g per unit of time, up to t = %.6g", l.Exponent, l.Times[len(l.Times)-1])
}

// Lyapunov follows a tangent vector for the given steps from x0, in constant
// memory. It uses the Jacobian of a small Differentiable map, and a central
// difference along the vector otherwise. The coordinates listed in angles are
// wrapped after each step, which keeps them precise. If a step fails or ctx ends,
// the estimate so far, if any, is returned along with the error.
func Lyapunov(ctx context.Context, m Map, x0 []float64, steps int, angles ...int) (*LyapunovEstimate, error) {
	if err := checkAngles(m, angles); err != nil {
		return nil, err
	}
	if err := cmp.Or(checkState(m.Dim(), x0), checkStepSize(m.StepSize())); err != nil {
		return nil, err
	}
	if steps < 1 {
		return nil, fmt.Errorf("hamilton: a Lyapunov exponent needs at least 1 step, not %d", steps)
	}
	m = stoppedBy(ctx, m)
	x, v, push := slices.Clone(x0), genericDirection(len(x0)), pushForward(m, angles)
	var (
		l      LyapunovEstimate
		growth float64
		done   int
		err    error
	)
	record := func() {
		t := float64(done) * math.Abs(m.StepSize())
		l.Exponent = growth / t
		l.Times, l.Exponents = append(l.Times, t), append(l.Exponents, l.Exponent)
	}
	recorded := 0
	for done < steps {
		if err = ctx.Err(); err != nil {
			break
		}
		var stretch float64
		if stretch, err = advanceDirection(after(m, done), push, x, v); err != nil {
			err = &StepError{Step: done + 1, State: x, Err: err}
			break
		}
		wrap(x, angles)
		growth += math.Log(stretch)
		if done++; done > recorded+recorded/32 {
			record()
			recorded = done
		}
	}
	if done == 0 {
		return nil, err
	}
	if done > recorded {
		record()
	}
	return &l, err
}

// genericDirection returns a fixed unit vector that no symmetry singles out.
func genericDirection(dim int) []float64 {
	rng, v := rand.New(rand.NewPCG(1, 1)), make([]float64, dim)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	return v
}

// advanceDirection steps x and the unit vector v, and returns how much v grew.
func advanceDirection(m Map, push func(m Map, v, x []float64) error, x, v []float64) (float64, error) {
	if err := push(m, v, x); err != nil {
		return 0, err
	}
	stretch := floats.Norm(v, 2)
	if !(stretch > 0) || !finite(stretch) {
		return 0, errors.New("the tangent vector vanished or is not finite; the map must be smooth and invertible along the orbit")
	}
	floats.Scale(1/stretch, v)
	return stretch, m.Step(x, x)
}

// pushForward returns a function that replaces v by DΨ(x)v, for the steps Ψ of m.
func pushForward(m Map, angles []int) func(m Map, v, x []float64) error {
	const small = 16 // past this a whole Jacobian costs more than two steps
	ahead, behind := make([]float64, m.Dim()), make([]float64, m.Dim())
	if _, ok := m.(Differentiable); ok && m.Dim() <= small {
		var jacobian mat.Dense
		return func(m Map, v, x []float64) error {
			if err := Jacobian(&jacobian, m, x); err != nil {
				return err
			}
			for i := range ahead {
				ahead[i] = floats.Dot(jacobian.RawRowView(i), v)
			}
			copy(v, ahead)
			return nil
		}
	}
	return func(m Map, v, x []float64) error {
		h := 1e-6 * max(1, 1e-3*maxAbs(x))
		floats.AddScaledTo(ahead, x, h, v)
		floats.AddScaledTo(behind, x, -h, v)
		if err := cmp.Or(m.Step(ahead, ahead), m.Step(behind, behind)); err != nil {
			return err
		}
		wrap(floats.SubTo(v, ahead, behind), angles)
		floats.Scale(1/(2*h), v)
		return nil
	}
}
