package symkern

import (
	"fmt"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/internal/trust"
)

// How a Summary's Horizon was found.
const (
	horizonMeasured  = "measured"
	horizonEstimated = "estimated"
	horizonAtLeast   = "at least"
)

// judge finds the horizon of m from the held-out pairs. It stores that in s, and
// the growth of errors in c. dropped is the relative error of the basis.
func (f *fitting) judge(m *Model, c *calibration, s *Summary, dropped float64) {
	rows := f.Split.Validation
	if len(rows) == 0 {
		rows = f.HeldOutRows()
	}
	within, _ := c.Compile(m.dim, m.turns) // The final model reports any error.
	e := s.evidence(m.dim)
	e.Runs, e.Trained = m.runsOf(f.data, rows), m.runsOf(f.data, f.Split.Training)
	if r := f.core.rivals; r != nil && !e.Unstructured && !e.Driven {
		if simulated := r.evidence(m, f.data); simulated.Runs != nil {
			e = simulated
		}
	}
	e.Dropped, e.Later = dropped, m.later
	if !f.data.positions || s.NoiseLevel == nil { // A noisy difference is no state to go on from.
		e.Ends, e.NewFinal = m.runsOf(f.data, f.loneEnds()), func() *trust.Gauge { return c.NewGauge(f.core.final.Layer, within, m.turns) }
	}
	growth, h := trust.Judge(f.ctx, func() *trust.Gauge { return c.NewGauge(m.layers.Core, within, m.turns) }, e)
	c.Growth, s.Horizon, s.HorizonIs, f.leaves = &growth, h.Steps, horizonEstimated, h.Leaves
	if h.Measured {
		s.HorizonIs = horizonMeasured
		return
	}
	if h.Beyond {
		s.HorizonIs = horizonAtLeast
	}
	// An estimate deserves two digits.
	unit := 1
	for s.Horizon >= 100*unit {
		unit *= 10
	}
	s.Horizon -= s.Horizon % unit
}

// loneEnds returns the last pair of each run, or nil if there are more than two runs.
func (f *fitting) loneEnds() (rows []int) {
	const loneRuns = 2
	for i, n := 1, f.data.Len(); i <= n; i++ {
		if i == n || !slices.Equal(f.data.to().RawRowView(i-1), f.data.from().RawRowView(i)) {
			if rows = append(rows, i-1); len(rows) > loneRuns {
				return nil
			}
		}
	}
	return rows
}

// explainHorizon adds what shortens a horizon besides the error of a step.
func explainHorizon(s *Summary, dropped float64, leaves bool) {
	const smallStep = trust.Tolerance / 100 // Ten such errors cannot add up to the tolerance.
	switch {
	case s.Reliable:
	case dropped > max(s.OneStep, trust.Tolerance/2):
		s.Cause, s.Advice = TooSimple, fmt.Sprintf("%d modes do not hold the states: take more.", s.Modes)
	case leaves && s.OneStep < smallStep:
		s.Advice = strings.TrimSpace("Single steps are accurate, but rollouts soon leave the training data: sample all the region that they visit, and declare any angles. " + s.Advice)
	case s.OneStep < smallStep:
		s.Advice = strings.TrimSpace("Single steps are accurate, but the map magnifies their errors quickly, as it does where orbits are chaotic or unstable. " + s.Advice)
	}
}

// runsOf joins the listed pairs into runs, in the order of their first pairs.
func (m *Model) runsOf(d *Dataset, rows []int) (runs []trust.Run) {
	const mostRuns = 1000 // far more than a horizon looks at
	listed := make([]bool, d.Len()+1)
	for _, i := range rows {
		listed[i] = true
	}
	continues := func(i int) bool {
		return i > 0 && listed[i-1] && listed[i] && slices.Equal(d.to().RawRowView(i-1), d.from().RawRowView(i))
	}
	for _, first := range rows {
		if len(runs) == mostRuns {
			break
		} else if continues(first) {
			continue
		}
		run := trust.Run{States: [][]float64{d.from().RawRowView(first)}}
		for i := first; i == first || continues(i); i++ {
			run.States, run.Settings = append(run.States, d.to().RawRowView(i)), append(run.Settings, m.setting(nil, d.step(i), d.paramsOf(i)))
		}
		runs = append(runs, run)
	}
	return runs
}

// horizonText gives the horizon in plain words.
func (s Summary) horizonText() string {
	steps := fmt.Sprintf("%d steps", s.Horizon)
	if s.Horizon == 1 {
		steps = "1 step"
	}
	typical := "a typical rollout"
	if s.Aperture {
		typical += " that is not lost"
	}
	switch {
	case s.HorizonIs == "":
		return "none, since the model was saved by a release that did not estimate one; fit it again to get one"
	case s.Horizon == 0:
		return "0 steps, since even the first may be off by 10% of the data's spread"
	case s.HorizonIs == horizonMeasured:
		return "rollouts along the recorded runs stay within 10% of the data's spread for " + steps
	case s.HorizonIs == horizonAtLeast:
		return typical + " should stay within 10% of the data's spread for at least " + steps
	}
	return typical + " should stay within 10% of the data's spread for about " + steps
}
