// Package diagnose names the likely cause of a model's error: evidence in,
// verdict out. It sees the pairs and what the model makes of them, and knows
// nothing of how the model was fitted.
//
// Each cause is a rule in a file of its own, and rules lists them. Every
// threshold is in thresholds.go. All lengths are in each coordinate's own spread.
package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Input is what is known of a fit. Nothing in it is changed.
type Input struct {
	Names []string
	// From and To are the states and their images, one a row. Angles in To are
	// unwrapped, so that To − From is the true change. Pairs are in a run where
	// the image in one row is the state in the next.
	From, To *mat.Dense
	Params   *mat.Dense // each pair's physical parameters, or nil
	Steps    []float64  // the time of a step: one for all pairs, or one for each
	// Training and HeldOut list rows, shuffled so that the first few are a fair sample.
	Training, HeldOut []int
	// Spread is the positive length in which each coordinate is measured.
	Spread []float64
	// Weights are the w of the form Σ wᵢ dqᵢ∧dpᵢ that the model preserves, or nil for ones.
	Weights []float64

	// Model stores in image the model's image of x, at the step and parameters of
	// the pair in that row. It reports whether the step could be solved.
	Model func(image, x []float64, row int) bool
	// Horizon is the number of steps for which a rollout stays within a tenth of
	// the spread. It alone decides whether the model is reliable.
	Horizon float64

	// These were declared.
	Angles                            []Angle
	Plain, Reversible, Damped, Driven bool
	// FindPeriod, if set, returns the period of a drive that all runs share, to many digits,
	// or 0, and the relative error of a map that knows it.
	FindPeriod func() (period, relative float64)
	// Satisfied says that the fit stopped because it met the user's tolerance, and
	// Capped that the model is nearly the largest allowed.
	Satisfied, Capped bool
	// Integrated says that the pairs come from an integrator, and so are free of noise.
	Integrated bool
}

// An Angle is a periodic coordinate, whose base interval lies around Center.
type Angle struct {
	Axis   int
	Center float64
	Period float64 // 2π if it is 0
}

func (a Angle) period() float64 { return cmp.Or(a.Period, 2*math.Pi) }

// A Cause is the likely reason why a model's error is not smaller.
type Cause string

// The causes. There is none if the model is accurate, or if the evidence does not decide.
const (
	StepTooLong   Cause = "step too long"
	TooFewPairs   Cause = "too few pairs"
	Noise         Cause = "noise"
	Friction      Cause = "friction"
	NotSymplectic Cause = "not symplectic"
	TooSimple     Cause = "model too simple"
	DependsOnTime Cause = "depends on time"
	NotSmooth     Cause = "not smooth"
)

// A Finding is what a rule concludes.
type Finding struct {
	Cause Cause
	// Advice gives the evidence and the remedy in plain words.
	Advice   string
	Warnings []string
	// NoiseLevel is the standard deviation of the noise in each coordinate, in the
	// data's units, if the cause is Noise.
	NoiseLevel []float64
}

// A Verdict says whether a model can be relied on, and what limits it.
type Verdict struct {
	Reliable bool
	Finding
}

// A rule recognises one cause. It returns nil if the evidence is not of its kind.
// Whether it fires must not depend on the horizon, though its words may.
type rule interface {
	apply(e *Evidence) *Finding
}

// rules are tried in order, and the first that fires gives the verdict. Those
// that find a property of the data come before those that blame the fit.
var rules = []rule{
	accurate{},
	nothingHeldOut{},
	notSmooth{},
	dependsOnTime{},
	friction{},
	irreversible{},
	satisfied{}, // A free map beats a model that stopped early, which says nothing about the data.
	notSymplectic{},
	tooFewPairs{},
	noise{},
	hiddenDrive{},
	stepTooLong{},
	tooSimple{},
	undecided{},
}

// Examine gathers the evidence. If ctx ends, the evidence means nothing.
func Examine(ctx context.Context, in Input) *Evidence {
	return newEvidence(ctx, in)
}

// Verdict applies the rules. It may be called again after a change of Horizon,
// which is how a horizon can allow for the NoiseLevel; the evidence is kept.
func (e *Evidence) Verdict() Verdict {
	v := Verdict{Reliable: e.reliable()}
	for _, r := range rules {
		if f := r.apply(e); f != nil {
			v.Finding = *f
			break
		}
	}
	return v
}

// times puts a ratio of errors in words.
func times(ratio float64) string {
	if ratio > 1000 {
		return "over 1,000"
	}
	return fmt.Sprintf("%.0f", ratio)
}

func (e *Evidence) reliable() bool { return e.Horizon >= ReliableHorizon }
