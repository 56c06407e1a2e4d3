package symkern

import (
	"fmt"
	"math"

	"github.com/symkern/go-symkern/symkern/internal/search"
)

// A model is not reliable if its error exceeds this share of how far the states
// spread, or of how far a step moves them.
const unreliable = 0.15

// diagnose judges the model, and names the likely cause of its error.
func (f *fitting) diagnose(s *Summary, c *chain, validated *Model, held errorsOf) {
	// The paper's method leaves errors that say nothing about the data.
	negligible := 1e-7
	if f.plain {
		negligible = 1e-3
	}
	var e search.Evidence
	for j, stage := range c.searches {
		compiled, _, _ := c.results[j].Validated.Compile(validated.dim, validated.dim+len(validated.at.Inputs)) // The model has it.
		if next := stage.Examine(compiled, negligible); j == 0 || next.Validation > e.Validation {
			e = next
		}
	}
	share := max(e.Validation, e.Training) / (min(e.Travel, e.Spread) + 1e-14*e.Spread + 1e-300)
	s.Reliable = share < unreliable && max(s.OneStep, s.Training) < unreliable
	if held.failed > 0 {
		f.warn("%d of %d held-out steps could not be solved", held.failed, len(held.each))
	}
	if s.Reliable && e.Validation <= negligible*e.Travel {
		return
	}
	loses := e.Significance > 30 && math.Abs(e.Contraction-1)*e.Spread > e.Validation/100
	integrated := f.original.source != nil && f.original.source.family != nil // and so free of noise
	switch {
	case loses && e.Gain > 2:
		s.Reliable, s.Cause = false, Friction
		s.Advice = "No symplectic map explains the data, since they do not keep phase-space volume."
	case f.reversible && f.contradictsReversal(c):
		s.Reliable, s.Cause = false, NotSymplectic
		s.Advice = "No reversible map explains the data: fit again without declaring them reversible."
		f.warn("the data contradict time-reversal symmetry, R(q, p) = (q, −p)")
	case e.Free < e.Validation/3 && e.Defect > 20*e.Free/e.Spread && e.Defect > 0.3*e.Validation/e.Spread:
		// A small force from outside, such as a moon's, is like noise if it averages out.
		if s.Cause = NotSymplectic; share < 0.01 && s.RolloutSteps >= 20 && s.Rollout < 3*s.OneStep {
			s.Advice = "What remains is not symplectic, but does not build up along held-out rollouts: look for a small periodic force."
			break
		}
		s.Reliable = false
		s.Advice = fmt.Sprintf("No symplectic map explains the data: an unconstrained one fits them %.0f times better. "+
			"Check that the columns are positions and their canonical momenta, and look for friction or forcing.", e.Validation/(e.Free+1e-300))
	case s.Reliable && s.OneStep <= f.tolerance: // The search stopped by choice.
	case s.HeldOut == 0:
		s.Advice = "With no pairs held out, the cause of the error cannot be told."
	case e.Training < e.Validation/3:
		s.Cause, s.Advice = TooFewPairs, "The error is far smaller on the training pairs: more pairs would lower it."
	case !integrated && !e.Capped && e.Correlation < 0.25 && e.Training > e.Validation/2 && (share < 0.5 || e.Travel < 0.5*e.Spread):
		s.Cause, s.Advice = Noise, "Noise in the data limits the measured error; the model's own may be smaller."
		if !s.Reliable {
			s.Advice = "The noise is about as large as a step's change: use a longer step, or cleaner data."
		}
		for _, v := range s.RMS {
			s.NoiseLevel = append(s.NoiseLevel, v/math.Sqrt2)
		}
	case e.Travel > 0.5*e.Spread && share > 1e-3:
		s.Cause = StepTooLong
		s.Advice = "The step is probably too long for one map: shorten it, or use stages. Otherwise, check that each image belongs to its state, and declare any angles."
	case f.plain:
		s.Cause, s.Advice = TooSimple, "The paper's method limits the error: allow more centers, or use the automatic fit."
	case share > 1e-5:
		s.Cause = TooSimple
		s.Advice = "A smooth error remains. The map may vary too fast for the largest model tried, or depend on something that the state leaves out."
	}
	if loses {
		verb := "lose"
		if e.Contraction > 1 {
			verb = "gain"
		}
		f.warn("the data %s phase-space volume: a step scales the momenta by about %.6g; if that is friction, declare it (Damped, --damped), "+
			"and otherwise check that the momenta are canonical and not velocities", verb, e.Contraction)
	}
}

// contradictsReversal reports whether a small model fits the pairs far better
// alone than together with their mirror images.
func (f *fitting) contradictsReversal(c *chain) bool {
	if c.length() > 1 || len(f.split.Validation) == 0 {
		return false
	}
	alone := *f
	alone.reversible = false
	both, one := c.searches[0].Probe(), alone.newSearch(f.data.whole(), f.split, 0).Probe()
	return both > 3*one && f.chainError(c)*math.Sqrt(float64(f.data.Dim())) > 3*one
}
