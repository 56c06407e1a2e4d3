package existence

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Invertibility is hypothesis (i) of Theorem 3 at the sampled states. The
// theorem also needs (q, p) ↦ (q, P) to be one-to-one, which [SingleValued] tests.
type Invertibility struct {
	// StepSize is ΔT, and Samples the number of states.
	StepSize float64
	Samples  int
	// Holds reports that D is invertible at every state, and that det D has one
	// sign, without which D is singular somewhere in a connected domain.
	Holds bool
	// MinSingular is the smallest singular value of D, found at State.
	MinSingular float64
	State       []float64
	// Reversed counts the states with det D < 0.
	Reversed int
	// SymmetryDefects are the largest relative defects, where D is invertible,
	// of BD⁻¹ = (BD⁻¹)ᵀ, A − BD⁻¹C = D⁻ᵀ and D⁻¹C = (D⁻¹C)ᵀ.
	SymmetryDefects [3]float64
}

// String gives the verdict.
func (r *Invertibility) String() string {
	switch {
	case r.Holds:
		return fmt.Sprintf("ΔT = %.4g: D is invertible at all %d sampled states, so a generating function exists near each.\n"+
			"Smallest singular value %.4g; the symmetry identities hold to %.1g."+theorem3,
			r.StepSize, r.Samples, r.MinSingular, slices.Max(r.SymmetryDefects[:]))
	case r.Reversed > 0 && r.Reversed < r.Samples:
		return fmt.Sprintf("ΔT = %.4g: no single generating function: det D is negative at %d of %d sampled states, so D is singular between them.\n"+
			"Smallest singular value %.2g at %.4g. Take a shorter step, or learn it in stages.",
			r.StepSize, r.Reversed, r.Samples, r.MinSingular, r.State)
	}
	return fmt.Sprintf("ΔT = %.4g: no generating function: D is singular at %.4g (smallest singular value %.2g).\n"+
		"Take another step, or learn it in stages.", r.StepSize, r.State, r.MinSingular)
}

// Invertibility examines D for the step dt at each sampled state.
func (a Analysis) Invertibility(ctx context.Context, dt float64) (*Invertibility, error) {
	if err := checkTime("the step size", dt); err != nil {
		return nil, err
	}
	states, err := a.states(ctx)
	if err != nil {
		return nil, err
	}
	type local struct {
		singular float64
		defects  [3]float64
	}
	locals, err := atEach(ctx, states, func(x []float64) (l local, err error) {
		blocks, err := FlowJacobian(a.sys, x, dt)
		if err != nil {
			return l, err
		}
		if l.singular = signedSingular(blocks.D); math.Abs(l.singular) > singularBelow {
			l.defects, _ = blocks.symmetryDefects()
		}
		return l, nil
	})
	if err != nil {
		return nil, err
	}
	r := &Invertibility{StepSize: dt, Samples: len(locals), MinSingular: math.Inf(1)}
	for i, l := range locals {
		if s := math.Abs(l.singular); s < r.MinSingular {
			r.MinSingular, r.State = s, slices.Clone(states.RawRowView(i))
		}
		if l.singular < -singularBelow {
			r.Reversed++
		}
		for k, d := range l.defects {
			r.SymmetryDefects[k] = max(r.SymmetryDefects[k], d)
		}
	}
	r.Holds = r.MinSingular > singularBelow && (r.Reversed == 0 || r.Reversed == r.Samples)
	return r, nil
}
