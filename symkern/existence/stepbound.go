package existence

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/mat"
)

// A StepBound is Theorem 4: on a compact set K that the flow does not leave up to
// the time T, a generating function exists for every ΔT < ΔT⋆.
type StepBound struct {
	// Step is ΔT⋆ = min(T, log 2 / L).
	Step float64
	// L stands for L_K = sup ‖∇²H‖₂.
	L float64
	// Analytic reports that L is a proven bound on the domain's box. Otherwise it
	// is the largest value at the sampled states, which may fall short of L_K.
	Analytic bool
	// Samples is the number of sampled states, and Leaving the number of those
	// that are outside the domain at the time ΔT⋆. If any is, the domain is not
	// invariant, and the theorem needs L to hold where they go too. Both are 0
	// for a system that is too large to sample.
	Samples, Leaving int
}

// String gives the verdict.
func (b *StepBound) String() string {
	s := fmt.Sprintf("ΔT⋆ = %#.3g: shorter steps have a generating function, from the analytic bound L ≤ %.4g.", b.Step, b.L)
	if !b.Analytic {
		s = fmt.Sprintf("ΔT⋆ ≈ %#.3g: shorter steps should have a generating function, from the estimate L ≈ %.4g at %d sampled states.",
			b.Step, b.L, b.Samples)
	}
	if b.Leaving > 0 {
		s += fmt.Sprintf("\nThe domain is not invariant: %d of %d sampled states leave it within ΔT⋆, and L must hold where they go.", b.Leaving, b.Samples)
	}
	return s + theorem4
}

// StepBound returns the step that Theorem 4 guarantees up to the time horizon,
// which may be +Inf. L is analytic if the system is hamilton.CurvatureBounded.
func (a Analysis) StepBound(ctx context.Context, horizon float64) (*StepBound, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	if !(horizon > 0) {
		return nil, fmt.Errorf("existence: the time horizon is %v; it must be positive, and may be +Inf", horizon)
	}
	b := new(StepBound)
	if c, ok := a.sys.(hamilton.CurvatureBounded); ok {
		b.L, b.Analytic = c.HessianBound(a.domain.Box())
	}
	if b.Analytic {
		if !(b.L >= 0) || !finite(b.L) {
			return nil, fmt.Errorf("existence: the system's HessianBound is %v; it must be finite and not negative", b.L)
		}
		if b.Step = min(horizon, math.Ln2/b.L); checkDense(a.sys) != nil {
			return b, ctx.Err()
		}
	}
	states, err := a.states(ctx)
	if err != nil {
		return nil, err
	}
	if b.Samples = a.samples; !b.Analytic {
		b.L, err = a.overHessians(ctx, states, func(h *mat.SymDense) float64 { _, norm := singularRange(h); return norm })
		if err != nil {
			return nil, err
		}
		b.Step = min(horizon, math.Ln2/b.L)
	}
	if finite(b.Step) {
		b.Leaving, err = a.countLeaving(ctx, states, b.Step)
	}
	if err != nil {
		return nil, err
	}
	return b, nil
}

// overHessians returns the largest size of ∇²H at the states.
func (a Analysis) overHessians(ctx context.Context, states *mat.Dense, size func(*mat.SymDense) float64) (float64, error) {
	sizes, err := atEach(ctx, states, func(x []float64) (float64, error) {
		var h mat.SymDense
		if err := hamilton.Hessian(&h, a.sys, x); err != nil {
			return 0, err
		}
		return size(&h), nil
	})
	return slices.Max(sizes), err
}

func (a Analysis) countLeaving(ctx context.Context, states *mat.Dense, t float64) (int, error) {
	flow := hamilton.Flow(a.sys, t)
	images, err := atEach(ctx, states, func(x []float64) ([]float64, error) {
		y := make([]float64, len(x))
		return y, flow.Step(y, x)
	})
	if err != nil {
		return 0, err
	}
	return len(slices.DeleteFunc(images, a.domain.Contains)), nil
}
