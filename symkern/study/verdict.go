package study

import (
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/existence"
)

// tolerance is the factor by which a result may miss the paper's figure. The
// paper gives orders of magnitude, and this is about half of one.
const tolerance = 3

// A Finding sets one of the paper's figures beside ours.
type Finding struct {
	Experiment string `json:"experiment"`
	Quantity   string `json:"quantity"`
	// Paper is the paper's figure, or the upper end of its range. It is 0 for a
	// claim without a number.
	Paper float64 `json:"paper,omitempty"`
	// Ours has a value for each ΔT, longest first, or else a single one.
	Ours []float64 `json:"ours"`
	// Factor is the largest of Ours over Paper.
	Factor float64 `json:"factor,omitempty"`
	// Reproduced says that Factor is at most 3. The midpoint rule's must also be
	// at least 1/3, and that of a step bound within 1% of 1.
	Reproduced bool `json:"reproduced"`
	// EndedEarly lists the ΔT at which a rollout failed. Their values cover only
	// the time up to then, and the figure does not count as reproduced.
	EndedEarly []float64 `json:"ended_early,omitempty"`
	// Limit is the error that this library is held to at the paper's sizes, or 0.
	Limit float64 `json:"limit,omitempty"`
}

// MissesLimit reports whether there is a Limit and the result is not within it.
func (f Finding) MissesLimit() bool {
	return f.Limit > 0 && (len(f.EndedEarly) > 0 || slices.ContainsFunc(f.Ours, func(v float64) bool { return v > f.Limit }))
}

func newFinding(experiment, quantity string, paper float64, ours ...float64) Finding {
	factor := slices.Max(ours) / paper
	return Finding{Experiment: experiment, Quantity: quantity, Paper: paper, Ours: ours, Factor: factor, Reproduced: factor <= tolerance}
}

// judge compares an experiment with what the paper says of its scenario.
func (sc scenario) judge(e Experiment, small bool) []Finding {
	var training, validation, ratio []float64
	for _, c := range e.Cases {
		last := c.Paper.History[len(c.Paper.History)-1]
		training, validation = append(training, last.Training), append(validation, last.Validation)
		ratio = append(ratio, last.Validation/last.Training)
	}
	findings := []Finding{
		newFinding(e.Name, "training residual", sc.residual, training...),
		newFinding(e.Name, "validation residual", sc.residual, validation...),
		newFinding(e.Name, "validation / training", 1, ratio...),
	}
	if small {
		sc.limit = 0
	}
	trajectory := judgeCurves(e, "trajectory error", sc.trajectory, func(c Case) Curve { return c.Paper.Error })
	trajectory.Limit = sc.limit
	findings = append(findings, trajectory)
	if e.Cases[0].Paper.FullError != nil {
		full := judgeCurves(e, "trajectory error, full state", sc.trajectory, func(c Case) Curve { return *c.Paper.FullError })
		full.Limit = sc.limit
		findings = append(findings, full)
	}
	if sc.longestIsBest {
		// This is an order, not a magnitude, so it has no tolerance.
		best := newFinding(e.Name, "error at ΔT = 0.1 / least error", 1, trajectory.Ours[0]/slices.Min(trajectory.Ours))
		best.Reproduced = best.Factor <= 1 && trajectory.EndedEarly == nil
		findings = append(findings, best)
	}
	baseline := judgeCurves(e, "midpoint rule's error", sc.midpoint, func(c Case) Curve { return c.Midpoint })
	baseline.Reproduced = baseline.Reproduced && baseline.Factor >= 1.0/tolerance
	return append(findings, baseline)
}

func judgeCurves(e Experiment, quantity string, paper float64, pick func(Case) Curve) Finding {
	var ours, early []float64
	for _, c := range e.Cases {
		curve := pick(c)
		if ours = append(ours, curve.Max); curve.Failure != "" {
			early = append(early, c.Step)
		}
	}
	f := newFinding(e.Name, quantity, paper, ours...)
	f.EndedEarly, f.Reproduced = early, f.Reproduced && early == nil
	return f
}

func judgeStepBound(experiment string, paper, ours float64) Finding {
	f := newFinding(experiment, "step bound ΔT⋆", paper, ours)
	f.Reproduced = math.Abs(f.Factor-1) <= 0.01
	return f
}

// judgeTargets checks the two claims of Figure 1.
func judgeTargets(experiment string, check *existence.DataCheck) []Finding {
	claim := func(quantity string, got existence.Valuedness, want existence.Verdict) Finding {
		return Finding{Experiment: experiment, Quantity: quantity, Ours: []float64{got.Scatter}, Reproduced: got.Verdict == want}
	}
	return []Finding{
		claim("separable targets are multi-valued (scatter)", check.Separable, existence.NotFunction),
		claim("mixed targets are single-valued (scatter)", check.Mixed, existence.Function),
	}
}
