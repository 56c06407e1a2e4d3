package charts

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// The limits of a model's phase portrait. Distances are fractions of the range
// of the training states.
const (
	portraitOrbits  = 12
	portraitDots    = 250   // In each direction of time; few enough that none is thinned.
	portraitShort   = 20    // An orbit of fewer dots shows no shape, and does not count.
	portraitTries   = 60    // Orbits, the short ones included.
	portraitSteps   = 3000  // In each direction of time.
	portraitSpacing = 0.005 // Between dots: a short step must not use them up on one arc.
	portraitGap     = 0.02  // Between a new start and the orbits so far.
	portraitChoices = 400   // The training states that are tried as starts.
)

// Orbits shows the phase portrait of a model's rollouts, for the given number
// of steps from each start. [PhasePortrait] of a model picks the starts itself.
//
//	charts.Orbits(model, 200, []float64{1, 0}, []float64{2, 0})
func Orbits(model *symkern.Model, steps int, starts ...[]float64) Chart {
	if model.Dim() == 0 {
		return noResult("Orbits", "model", "Fit")
	}
	if len(starts) == 0 {
		return failed("Orbits got no start; give one or more, or let PhasePortrait(model) pick them")
	}
	runs, lost, ended, outside := make([]*hamilton.Trajectory, len(starts)), 0, 0, 0
	for k, start := range starts {
		run, err := model.Rollout(context.Background(), start, steps)
		switch {
		case run != nil && run.Lost > 0:
			lost++
		case run != nil && errors.Is(err, hamilton.ErrNoSolution):
			ended++
		case err != nil:
			return failed("start %d of Orbits: %w", k, err)
		}
		if runs[k] = run.Trajectory; run.Leaves >= 0 {
			outside++
		}
	}
	c := orbits("Orbits", "Phase portrait", model, runs, lineOrDots)
	if outside > 0 {
		c.fig.note = fmt.Sprintf("orbits that leave the training data: %d", outside)
	}
	if lost > 0 {
		c.fig.note += fmt.Sprintf(" · orbits that are lost: %d", lost)
	}
	if ended > 0 {
		c.fig.note += fmt.Sprintf(" · orbits that end at a step without a solution: %d", ended)
	}
	return c
}

// modelPortrait shows orbits that spread over a model's training data. Each
// starts at the training state that lies farthest from the orbits before it.
func modelPortrait(models []*symkern.Model) Chart {
	if len(models) == 0 || models[0].Dim() == 0 {
		return noResult("PhasePortrait", "model", "Fit")
	}
	if len(models) > 1 {
		return failed("PhasePortrait got %d models; draw one in each chart, and join them with SideBySide", len(models))
	}
	if err := models[0].Err(); err != nil {
		return Chart{err: err}
	}
	f := figure{title: "Phase portrait of the model", note: "orbits stop where they leave the training data"}
	if !models[0].Summary().Reliable {
		f.title = "Phase portrait of an unreliable model"
	}
	if models[0].Summary().Aperture {
		f.note += " or are lost"
	}
	model, basis := models[0].Reduced()
	if basis != nil {
		f.title += ", in reduced coordinates"
	}
	starts := model.Starts(portraitChoices)
	if len(starts) == 0 {
		return failed("the model knows no training state to start from; give starts to Orbits")
	}
	distance := newMetric(starts, anglesOf(model))
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(starts))
	var groups []dots
	short, k := dots{style: series{color: muted, size: 3}}, central(starts, distance)
	for tries := 0; tries < portraitTries && len(groups) < portraitOrbits && gaps[k] > portraitGap; tries++ {
		orbit := slices.Concat([][]float64{starts[k]}, follow(model, model, starts[k], distance), follow(model, model.Inverse(), starts[k], distance))
		for i, start := range starts {
			for _, x := range orbit {
				gaps[i] = min(gaps[i], distance(start, x))
			}
		}
		if k = slices.Index(gaps, slices.Max(gaps)); len(orbit) < portraitShort {
			short.states = append(short.states, orbit...)
		} else {
			groups = append(groups, dots{series{color: len(groups), size: 3}, orbit})
		}
	}
	if short.states != nil {
		groups, f.note = append(groups, short), f.note+" · grey: short orbits"
	}
	return dotsInSpace(f, axisLabels(model, model.Dim()), anglesOf(model), groups)
}

// follow returns states that m, which is the model or its inverse, visits after
// start, until it ends or leaves the training data.
func follow(model *symkern.Model, m hamilton.Map, start []float64, distance metric) (states [][]float64) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	last := start
	// However the walk ends, the states so far are the orbit.
	_ = hamilton.Walk(ctx, m, start, portraitSteps, func(_ int, x []float64) {
		if len(states) == portraitDots || !model.Covers(x) {
			stop()
		} else if distance(x, last) >= portraitSpacing {
			last = slices.Clone(x)
			states = append(states, last)
		}
	})
	return states
}

type metric func(a, b []float64) float64

// newMetric returns the largest difference of two states' coordinates, each as
// a fraction of its range over states.
func newMetric(states [][]float64, angles periods) metric {
	m := mat.NewDense(len(states), len(states[0]), slices.Concat(states...))
	ranges := make([]float64, len(states[0]))
	for i := range ranges {
		if ranges[i] = mat.Max(m.ColView(i)) - mat.Min(m.ColView(i)); angles.of(i) > 0 {
			ranges[i] = min(ranges[i], angles[i])
		}
	}
	return func(a, b []float64) (largest float64) {
		for i, size := range ranges {
			if size > 0 {
				largest = max(largest, math.Abs(angles.wrap(i, a[i]-b[i]))/size)
			}
		}
		return largest
	}
}

// central returns the index of the state that is nearest to all the others.
func central(states [][]float64, distance metric) int {
	sums := apply(states, func(a []float64) (sum float64) {
		for _, b := range states {
			sum += distance(a, b)
		}
		return sum
	})
	return slices.Index(sums, slices.Min(sums))
}
