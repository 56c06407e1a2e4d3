package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// balanced returns the symplectic frame in which each position is spread as far
// as its momentum, and the state as a whole by about 1 in each coordinate.
func balanced(mean, deviation []float64) layer.Frame {
	n := len(mean) / 2
	ratios, area := make([]float64, n), 0.0
	var known []float64
	for i := range n {
		if q, p := deviation[i], deviation[n+i]; q > 0 && p > 0 {
			ratios[i] = math.Sqrt(q) / math.Sqrt(p)
			known, area = append(known, ratios[i]), area+q*p/float64(n)
		}
	}
	typical := 1.0
	if len(known) > 0 {
		typical = stat.GeometricMean(known, nil)
	} else if area = floats.Dot(deviation, deviation); area == 0 {
		area = 1
	}
	f := layer.Frame{Offset: slices.Clone(mean), Unit: make([]float64, 2*n)}
	for i, r := range ratios {
		if r == 0 {
			r = typical
		}
		f.Unit[i], f.Unit[n+i] = math.Sqrt(area)*r, math.Sqrt(area)/r
	}
	return f
}

// weighted returns the frame in which Σ wᵢ dqᵢ∧dpᵢ is the canonical form, with the
// spread of the balanced one.
func weighted(mean, deviation, w []float64) layer.Frame {
	n := len(w)
	scaled := slices.Clone(deviation)
	floats.Mul(scaled[n:], w)
	f := balanced(mean, scaled)
	floats.Div(f.Unit[n:], w)
	return f
}

// inFrame returns the states in the frame. The identity returns them uncopied.
func inFrame(f layer.Frame, states *mat.Dense) *mat.Dense {
	if floats.Min(f.Unit) == 1 && floats.Max(f.Unit) == 1 && floats.Norm(f.Offset, 1) == 0 {
		return states
	}
	out := mat.DenseCopyOf(states)
	for i := range out.RawMatrix().Rows {
		row := out.RawRowView(i)
		for k, v := range row {
			row[k] = (v - f.Offset[k]) / f.Unit[k]
		}
	}
	return out
}

// measureIn returns the measure for states in the frame.
func measureIn(f layer.Frame, m data.Measure) data.Measure {
	out := data.Measure{Scale: floats.DivTo(make([]float64, len(f.Unit)), m.Scale, f.Unit)}
	for _, w := range m.Wraps {
		out.Wraps = append(out.Wraps, implicit.Wrap{Axis: w.Axis, Center: (w.Center - f.Offset[w.Axis]) / f.Unit[w.Axis], Period: w.Period / f.Unit[w.Axis]})
	}
	return out
}
