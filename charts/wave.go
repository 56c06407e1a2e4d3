package charts

import (
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// Wave shows the positions of each run as a field u(x), with a slider for the
// time. The first run is solid and the others are dashed; [Chart.Names] adds a
// legend. Runs may differ in their step: the slider stops at the times that all
// of them reach.
func Wave[R Run](runs ...R) Chart {
	all, err := trajectories("Wave", runs...)
	if err != nil {
		return Chart{err: err}
	}
	return waveFrames(all)
}

func waveFrames(runs []*hamilton.Trajectory) Chart {
	dim := len(runs[0].State(0))
	f := figure{title: "The wave over time", x: axis{label: "x / L", max: 1}, y: axis{label: "u(x, t)"}, slider: "t"}
	x, times := nodes(dim/2), sharedTimes(runs)
	if len(times) == 0 || len(times) == 1 && runs[0].Len() > 1 {
		return failed("the runs of Wave share no time after the start; give them steps that are multiples of one another")
	}
	for _, t := range spread(times, 3*(maxFrames-1)+1) {
		fr := frame{at: t}
		for k, r := range runs {
			fr.series = append(fr.series, series{x: x, y: slices.Clone(r.State(stepAt(r, t))[:dim/2]), color: k, stroke: min(stroke(k), dashed)})
		}
		f.frames = append(f.frames, fr)
	}
	return newChart(f)
}

// nodes returns the places of n inner nodes on the unit interval.
func nodes(n int) []float64 { return grid(0, 1, n+2)[1 : n+1] }

// stepAt returns the step at which a run is at the time t, or -1.
func stepAt(run *hamilton.Trajectory, t float64) int {
	if t == 0 {
		return 0
	}
	if k := t / run.StepSize; k > 0 && math.Abs(k-math.Round(k)) < 1e-6 && math.Round(k) < float64(run.Len()) {
		return int(math.Round(k))
	}
	return -1
}

func sharedTimes(runs []*hamilton.Trajectory) []float64 {
	return slices.DeleteFunc(runs[0].Times(), func(t float64) bool {
		return slices.ContainsFunc(runs, func(r *hamilton.Trajectory) bool { return stepAt(r, t) < 0 })
	})
}

// SpaceTime shows the positions of a run as a field u(x, t), in colour.
func SpaceTime[R Run](run R) Chart {
	all, err := trajectories("SpaceTime", run)
	if err != nil {
		return Chart{err: err}
	}
	return waveField(all[0])
}

func waveField(run *hamilton.Trajectory) Chart {
	dim := len(run.State(0))
	h := &heatMap{x: nodes(dim / 2), y: run.Times()}
	for k := range run.Len() {
		h.z = append(h.z, run.State(k)[:dim/2]...)
	}
	return newChart(figure{title: "The wave in space and time", x: axis{label: "x / L"}, y: axis{label: "t"}, color: axis{label: "u(x, t)"}, heat: h, diverging: true})
}
