package data

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// Wraps returns a base interval for each angle, cut where the states are fewest.
// periods has the period of each coordinate; where it has none, that is 2π.
func Wraps(states *mat.Dense, angles []int, periods ...float64) (wraps []implicit.Wrap) {
	for _, axis := range angles {
		turn := 2 * math.Pi
		if axis < len(periods) && periods[axis] > 0 {
			turn = periods[axis]
		}
		column := mat.Col(nil, axis, states)
		center := circularMean(column, turn)
		sum, n := 0.0, float64(len(column))
		for _, v := range column {
			sum += math.Cos((v - center) * (2 * math.Pi / turn))
		}
		// States all around the circle have no mean; the user's own interval serves.
		// By Rayleigh's test, n of them reach the sum √(7n) by chance once in a thousand times.
		if lo, hi := floats.Min(column), floats.Max(column); sum < max(0.3*n, math.Sqrt(7*n)) && hi-lo <= turn {
			center = (lo + hi) / 2
		}
		wraps = append(wraps, implicit.Wrap{Axis: axis, Center: center, Period: turn})
	}
	return wraps
}

func circularMean(values []float64, turn float64) float64 {
	radians := 2 * math.Pi / turn
	return stat.CircularMean(floats.ScaleTo(make([]float64, len(values)), radians, values), nil) / radians
}

// Unwrap returns to with whole turns added to its angles, so that to − from is a
// continuous function of from.
func Unwrap(from, to *mat.Dense, wraps []implicit.Wrap) *mat.Dense {
	if len(wraps) == 0 {
		return to
	}
	out := mat.DenseCopyOf(to)
	var order, parent []int
	for _, w := range wraps {
		column, turn := mat.Col(nil, w.Axis, to), w.Period
		if floats.Max(column)-floats.Min(column) > turn*1.001 {
			continue // The user has counted the turns.
		}
		change := floats.SubTo(make([]float64, len(column)), column, mat.Col(nil, w.Axis, from))
		smooth, middle := slices.Clone(change), circularMean(change, turn)
		for i, v := range smooth {
			smooth[i] = middle + math.Remainder(v-middle, turn)
		}
		if floats.Max(smooth)-floats.Min(smooth) > 0.6*turn {
			// The changes go around the circle, so follow them from state to nearest state.
			if order == nil {
				order, parent = spanningTree(from, wraps)
			}
			for _, i := range order[1:] {
				smooth[i] = smooth[parent[i]] + math.Remainder(smooth[i]-smooth[parent[i]], turn)
			}
		}
		shift := turn * math.Round(stat.Mean(smooth, nil)/turn)
		for i, v := range column {
			out.Set(i, w.Axis, v+turn*math.Round((smooth[i]-shift-change[i])/turn))
		}
	}
	return out
}

// spanningTree joins each state to a near one that comes earlier in order: by
// Prim's algorithm for a sample, to which the rest are then attached.
func spanningTree(states *mat.Dense, wraps []implicit.Wrap) (order, parent []int) {
	n, dim := states.Dims()
	_, deviation := Moments(wraps, states)
	// A position lies on a circle. A momentum is cut open, since a position's
	// change may grow by a turn across it.
	points := make([][]float64, n)
	for i := range points {
		x := slices.Clone(states.RawRowView(i))
		for _, w := range wraps {
			x[w.Axis] = w.Apply(x[w.Axis])
		}
		for k, d := range deviation {
			x[k] /= d + 1e-300
		}
		for _, w := range wraps {
			if radians := 2 * math.Pi / w.Period; 2*w.Axis < dim {
				d := radians*deviation[w.Axis] + 1e-300
				sin, cos := math.Sincos(radians * states.At(i, w.Axis))
				x[w.Axis], x = sin/d, append(x, cos/d)
			}
		}
		points[i] = x
	}
	stride := n/min(3000, 3e8/n+200) + 1
	gap, parent := slices.Repeat([]float64{math.Inf(1)}, n), make([]int, n)
	for next := 0; next >= 0; {
		joined := next
		order, gap[joined], next = append(order, joined), -1, -1
		for i, x := range points {
			if gap[i] < 0 {
				continue
			}
			d := 0.0
			for k, v := range points[joined] {
				d += (v - x[k]) * (v - x[k])
			}
			if d < gap[i] {
				gap[i], parent[i] = d, joined
			}
			if i%stride == 0 && (next < 0 || gap[i] < gap[next]) {
				next = i
			}
		}
	}
	for i, g := range gap {
		if g >= 0 {
			order = append(order, i)
		}
	}
	return order, parent
}
