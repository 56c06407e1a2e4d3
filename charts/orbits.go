package charts

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// A Run is the result of a rollout. To draw runs of both types in one chart,
// pass a prediction's field Trajectory.
type Run interface {
	*hamilton.Trajectory | *symkern.Prediction
}

func trajectories[R Run](runs ...R) []*hamilton.Trajectory {
	all := make([]*hamilton.Trajectory, len(runs))
	for i, run := range runs {
		switch r := any(run).(type) {
		case *hamilton.Trajectory:
			all[i] = r
		case *symkern.Prediction:
			if r != nil {
				all[i] = r.Trajectory
			}
		}
	}
	return all
}

// Trajectory shows coordinates of a run over time, counted from 0. By default
// it shows the first three positions, solid, and their momenta, dashed. If a
// prediction leaves the training data, a line marks when.
func Trajectory[R Run](run R, coordinates ...int) Chart {
	c := timeSeries(trajectories(run)[0], coordinates)
	if p, ok := any(run).(*symkern.Prediction); ok && c.err == nil {
		return markLeaving(c, p)
	}
	return c
}

func markLeaving(c Chart, p *symkern.Prediction) Chart {
	if p.Leaves < 0 {
		return c
	}
	return c.MarkX("leaves the training data", float64(p.Leaves)*p.StepSize)
}

func timeSeries(run *hamilton.Trajectory, coordinates []int) Chart {
	dim, err := checkRuns("Trajectory", run)
	if err == nil {
		err = checkCoordinates(coordinates, dim)
	}
	if err != nil {
		return Chart{err: err}
	}
	f := figure{title: "Trajectory", x: axis{label: "t"}, y: axis{label: "state"}}
	names, times := stateNames(dim), run.Times()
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

// PhasePortrait shows runs in the plane of q₁ and p₁, or in another
// [Chart.Plane]. A run whose steps are too long for a line to follow it is
// drawn as dots. [Chart.Names] adds a legend.
func PhasePortrait[R Run](runs ...R) Chart {
	return orbits("PhasePortrait", "Phase portrait", trajectories(runs...), func(run *mat.Dense) stroke {
		if coarse(run) {
			return noStroke
		}
		return solid
	})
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
	return orbits("Poincare", "Poincaré section", plot.Orbits, func(*mat.Dense) stroke { return noStroke })
}

func orbits(constructor, title string, runs []*hamilton.Trajectory, style func(*mat.Dense) stroke) Chart {
	dim, err := checkRuns(constructor, runs...)
	if err != nil {
		return Chart{err: err}
	}
	states := make([]*mat.Dense, len(runs))
	for k, r := range runs {
		states[k] = mat.DenseCopyOf(r.States)
	}
	return inSpace(figure{title: title}, space{stateNames(dim), func(x, y int) (_ *heatMap, all []series, _ error) {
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
