package charts

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// A Run is what has states to draw: the result of a rollout, a data set, or a
// model. Over time a data set shows its longest trajectory, and a model has only
// a [PhasePortrait]. To draw a prediction beside a trajectory, pass its field
// Trajectory.
type Run interface {
	*hamilton.Trajectory | *symkern.Prediction | *symkern.Dataset | *symkern.Model
}

func trajectories[R Run](constructor string, runs ...R) (all []*hamilton.Trajectory, err error) {
	all = make([]*hamilton.Trajectory, len(runs))
	for i, run := range runs {
		switch r := any(run).(type) {
		case *hamilton.Trajectory:
			all[i] = r
		case *symkern.Prediction:
			if r != nil {
				all[i] = r.Trajectory
			}
		case *symkern.Dataset:
			if all[i], err = recordedRun(constructor, r); err != nil {
				return nil, err
			}
		case *symkern.Model:
			return nil, fmt.Errorf("%s got a model, which has no start; pass the result of its Rollout", constructor)
		}
	}
	_, err = checkRuns(constructor, all...)
	return all, err
}

// Trajectory shows coordinates of a run over time, counted from 0. By default
// it shows the first three positions, solid, and their momenta, dashed. For a
// prediction it gives the estimated error at the end, and marks when that passes
// 10% and when the run leaves the training data.
func Trajectory[R Run](run R, coordinates ...int) Chart {
	runs, err := trajectories("Trajectory", run)
	if err != nil {
		return Chart{err: err}
	}
	c := timeSeries(runs[0], axisLabels(run, len(runs[0].State(0))), coordinates)
	if p, ok := any(run).(*symkern.Prediction); ok && c.err == nil {
		return withDoubts(c.fig, p)
	}
	return c
}

func timeSeries(run *hamilton.Trajectory, names []string, coordinates []int) Chart {
	dim, times := len(names), run.Times()
	if err := checkCoordinates(coordinates, dim); err != nil {
		return Chart{err: err}
	}
	f := figure{title: "Trajectory", x: axis{label: "t"}, y: axis{label: "state"}}
	add := func(i, color int, style stroke) {
		f.series = append(f.series, series{name: names[i], x: times, y: run.Column(i), color: color, stroke: style})
	}
	for k, i := range coordinates {
		add(i, k, stroke(k/len(palette)%int(noStroke)))
	}
	switch n := dim / 2; {
	case len(coordinates) == 1:
		f.y.label = names[coordinates[0]]
	case len(coordinates) > 1:
	case n == 1:
		add(0, 0, solid)
		add(1, 1, dashed)
	default:
		for i := range min(n, 3) {
			add(i, i, solid)
			add(n+i, i, dashed)
		}
	}
	return newChart(f)
}

// checkRuns returns the dimension that the runs share.
func checkRuns(constructor string, runs ...*hamilton.Trajectory) (dim int, err error) {
	if len(runs) == 0 || slices.ContainsFunc(runs, func(r *hamilton.Trajectory) bool { return r.Len() == 0 }) {
		return 0, noResult(constructor, "trajectory", "the rollout").err
	}
	dim = len(runs[0].State(0))
	for i, r := range runs {
		if n := len(r.State(0)); n%2 == 1 {
			return 0, fmt.Errorf("%s got states of %d coordinates; a state is (q, p), so give an even number", constructor, n)
		} else if n != dim {
			return 0, fmt.Errorf("%s got states of %d coordinates in run 0 and of %d in run %d; give runs of one system", constructor, dim, n, i)
		}
	}
	return dim, nil
}

// PhasePortrait shows states in the plane of q₁ and p₁, or in another
// [Chart.Plane]. [Chart.Names] adds a legend.
//
//   - A rollout is a line, or dots if its steps are too long for a line to follow it.
//   - A data set is a dot for each state.
//   - A model is up to twelve orbits, from starts that spread over its training
//     data. [Orbits] takes starts of your own.
func PhasePortrait[R Run](runs ...R) Chart {
	switch all := any(runs).(type) {
	case []*symkern.Dataset:
		return dataPortrait(all)
	case []*symkern.Model:
		return modelPortrait(all)
	}
	all, err := trajectories("PhasePortrait", runs...)
	if err != nil {
		return Chart{err: err}
	}
	return orbits("PhasePortrait", "Phase portrait", runs[0], all, lineOrDots)
}

func lineOrDots(run *mat.Dense) stroke {
	if coarse(run) {
		return noStroke
	}
	return solid
}

// coarse reports whether a run turns sharply at most of its states, with each
// coordinate measured in its own range.
func coarse(run *mat.Dense) bool {
	rows, dim := run.Dims()
	rows = min(rows, 2000)
	var step, bend float64
	for i := range dim {
		var e extent
		for k := range rows {
			e.include(run.At(k, i))
		}
		for k := 2; k < rows && e.hi > e.lo; k++ {
			before, after := (run.At(k-1, i)-run.At(k-2, i))/(e.hi-e.lo), (run.At(k, i)-run.At(k-1, i))/(e.hi-e.lo)
			step, bend = step+math.Abs(after), bend+math.Abs(after-before)
		}
	}
	return bend > 0.6*step
}

// Poincare shows the points of a section, each orbit in one colour, in the
// plane of q₁ and p₁ or in another [Chart.Plane].
func Poincare(plot *hamilton.PoincarePlot) Chart {
	if plot == nil {
		return noResult("Poincare", "section", "hamilton.Poincare")
	}
	return orbits("Poincare", "Poincaré section", plot, plot.Orbits, func(*mat.Dense) stroke { return noStroke })
}

// orbits draws runs, on axes that are named after source.
func orbits(constructor, title string, source any, runs []*hamilton.Trajectory, style func(*mat.Dense) stroke) Chart {
	dim, err := checkRuns(constructor, runs...)
	if err != nil {
		return Chart{err: err}
	}
	states := make([]*mat.Dense, len(runs))
	for k, r := range runs {
		states[k] = mat.DenseCopyOf(r.States)
	}
	return inSpace(figure{title: title}, space{axisLabels(source, dim), func(x, y int) (_ *heatMap, all []series, _ error) {
		for k, m := range states {
			all = append(all, series{x: mat.Col(nil, x, m), y: mat.Col(nil, y, m), color: k, stroke: style(m)})
		}
		return nil, all, nil
	}})
}

// Lyapunov shows how estimates of the largest exponent develop, on log–log
// axes. A chaotic orbit's levels off, and a regular one's keeps falling.
func Lyapunov(estimates ...*hamilton.LyapunovEstimate) Chart {
	if len(estimates) == 0 || slices.ContainsFunc(estimates, func(e *hamilton.LyapunovEstimate) bool { return e == nil || len(e.Times) == 0 }) {
		return noResult("Lyapunov", "estimate", "hamilton.Lyapunov")
	}
	var c Chart
	for _, e := range estimates {
		c = c.AddLine("λ = "+number(e.Exponent, 3), apply(e.Times, math.Abs), e.Exponents)
	}
	return c.Title("Largest Lyapunov exponent").XLabel("t").YLabel("estimate of λ").LogX().LogY()
}
