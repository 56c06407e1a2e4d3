package momenta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
)

// MimicsFriction reports whether the learned density of volume rises or falls for good along
// the pairs of f. On the way to an attractor, a density that grows towards it explains any
// loss of volume. Orbits that truly keep a volume come back to the density that they had.
func (r *Result) MimicsFriction(f *fit.Fit) bool {
	p, change := f.Pairs, r.NewChanger()
	rows := data.First(slices.Sorted(slices.Values(f.Split.Training)), 4*mostTraining)
	logDensity := func(states *mat.Dense, i int) float64 {
		v, _ := mat.LogDet(change.Derivative(states.RawRowView(i), inputsOf(f, p, i)))
		return v
	}
	var net, gross float64
	var circling, steady int
	for _, run := range data.Runs(p, rows) {
		var along []float64
		for i := run.First; i < run.End; i++ {
			along = append(along, logDensity(p.From, i))
		}
		along = append(along, logDensity(p.To, run.End-1))
		net, gross = net+along[len(along)-1]-along[0], gross+floats.Distance(along[1:], along[:len(along)-1], 1)
		if len(along) >= parts && circles(f, run) {
			if circling++; trends(along) {
				steady++
			}
		}
	}
	return gross > r.Error*float64(len(rows)) && (math.Abs(net) > oneSided*gross || float64(steady) > oneSided*float64(circling))
}

// circles reports whether the run's path is longer than two circles around it.
func circles(f *fit.Fit, run data.Run) bool {
	var length, width float64
	gap := make([]float64, f.Pairs.Dim())
	distance := func(a, b []float64) float64 {
		floats.SubTo(gap, a, b)
		for _, w := range f.Measure.Wraps {
			gap[w.Axis] = math.Remainder(gap[w.Axis], w.Period)
		}
		return f.Measure.Size(gap)
	}
	for i := run.First; i < run.End; i++ {
		to := f.Pairs.To.RawRowView(i)
		length, width = length+distance(to, f.Pairs.From.RawRowView(i)), max(width, distance(to, f.Pairs.From.RawRowView(run.First)))
	}
	return length > 2*math.Pi*width
}

// trends reports whether the means of the parts of a series are in order, and further apart than it scatters within one.
func trends(series []float64) bool {
	means, scatter := make([]float64, parts), 0.0
	for k := range means {
		mean, deviation := stat.PopMeanStdDev(series[k*len(series)/parts:(k+1)*len(series)/parts], nil)
		means[k], scatter = mean, scatter+deviation/parts
	}
	if means[0] > means[parts-1] {
		slices.Reverse(means)
	}
	return slices.IsSorted(means) && means[parts-1]-means[0] > scatter
}
