package prepare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// A Frame gives the coordinates (x − Offset)/Unit in which a stage acts. If the
// product of a position's and its momentum's unit is the same for all of them, a
// map that is symplectic in the frame is so in the user's coordinates.
type Frame struct {
	Offset []float64 `json:"offset"`
	Unit   []float64 `json:"unit"`
}

// Identity returns the frame of the raw coordinates.
func Identity(dim int) Frame {
	return Frame{make([]float64, dim), slices.Repeat([]float64{1}, dim)}
}

// Moments returns the mean and the standard deviation of each coordinate over
// all the matrices, with periodic ones brought into their base interval. A
// coordinate that does not vary gets the deviation 0.
func Moments(wraps []implicit.Wrap, states ...*mat.Dense) (mean, deviation []float64) {
	n, dim := states[0].Dims()
	mean, deviation = make([]float64, dim), make([]float64, dim)
	stride := n/100000 + 1
	var column []float64
	for k := range dim {
		column = column[:0]
		for _, m := range states {
			for i := 0; i < m.RawMatrix().Rows; i += stride {
				column = append(column, m.At(i, k))
			}
		}
		for _, w := range wraps {
			for i := 0; w.Axis == k && i < len(column); i++ {
				column[i] = w.Apply(column[i])
			}
		}
		mean[k], deviation[k] = stat.PopMeanStdDev(column, nil)
		if floats.Max(column)-floats.Min(column) <= 1e-14*math.Abs(mean[k]) {
			deviation[k] = 0
		}
	}
	return mean, deviation
}

// Balanced returns the symplectic frame in which each position is spread as far
// as its momentum, and the state as a whole by about 1 in each coordinate.
func Balanced(mean, deviation []float64) Frame {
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
	f := Frame{slices.Clone(mean), make([]float64, 2*n)}
	for i, r := range ratios {
		if r == 0 {
			r = typical
		}
		f.Unit[i], f.Unit[n+i] = math.Sqrt(area)*r, math.Sqrt(area)/r
	}
	return f
}

// Weighted returns the frame in which Σ wᵢ dqᵢ∧dpᵢ is the canonical form, with the
// spread of the balanced one.
func Weighted(mean, deviation, w []float64) Frame {
	n := len(w)
	scaled := slices.Clone(deviation)
	floats.Mul(scaled[n:], w)
	f := Balanced(mean, scaled)
	floats.Div(f.Unit[n:], w)
	return f
}

// Apply returns the states in the frame. The identity returns them uncopied.
func (f Frame) Apply(states *mat.Dense) *mat.Dense {
	if id := Identity(len(f.Unit)); slices.Equal(f.Unit, id.Unit) && slices.Equal(f.Offset, id.Offset) {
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

// Wraps returns the periodic coordinates in the frame.
func (f Frame) Wraps(raw []implicit.Wrap) (out []implicit.Wrap) {
	for _, w := range raw {
		out = append(out, implicit.Wrap{Axis: w.Axis, Center: (w.Center - f.Offset[w.Axis]) / f.Unit[w.Axis], Period: w.Period / f.Unit[w.Axis]})
	}
	return out
}
