package aperture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A sketch has a polynomial for each stretch between two sections. It is not symplectic,
// and costs a small part of a model to fit.
//
// An explicit sketch gives the state x′ at the end from x at the start, and so can follow
// a run. An implicit one gives x′ − y from (x′ + y)/2, where y is the image of x under a
// linear sketch. That is the form of a stage, so it is hard to fit where a stage is.
type sketch struct {
	*Screen
	maps   []*trend.Polynomial
	linear *sketch // nil for an explicit one
	stay   int     // the steps for which it follows a run
}

// sketch fits the listed pairs with at most that many terms. It returns nil if it cannot.
func (s *Screen) sketch(ctx context.Context, rows []int, limit int, linear *sketch) *sketch {
	k := &sketch{Screen: s, linear: linear}
	limit = min(limit, len(rows)/pairsPerTerm)
	rows = thin(rows, max(sketchPairs/4, limit*pairsPerTerm))
	if len(rows) == 0 || limit <= s.dim {
		return nil
	}
	t := k.newTracker()
	for j := range len(s.sections) - 1 {
		points, targets := make(Points, len(rows)), make(Points, len(rows))
		for r, i := range rows {
			z, target := t.pose(j, i)
			points[r], targets[r] = slices.Clone(z), slices.Clone(target)
		}
		m := regress(ctx, points, targets, limit)
		if m == nil {
			return nil
		}
		k.maps = append(k.maps, m)
	}
	return k
}

// regress returns the polynomial of the lowest degree that gives the targets about as well as
// the largest does, or nil. Terms that fit only noise or rounding are wild outside the points.
func regress(ctx context.Context, points, targets Points, limit int) *trend.Polynomial {
	n, dim, reach := len(points[0]), len(targets[0]), 0.0
	for _, z := range points {
		reach = max(reach, floats.Norm(z, 2))
	}
	if n < 2 || !(reach > 0 && reach < largest) {
		return nil
	}
	axes := slices.Repeat([]trend.Axis{{Scale: 1 / reach}}, n)
	terms, degrees := trend.Grading{Weights: slices.Repeat([]float64{1}, n), Caps: make([]int, n)}.Terms(axes, 0, limit)
	size := len(terms)
	for degrees[size-1] > sketchDegree {
		size--
	}
	qr := lsq.New(size + dim)
	for j := range size {
		qr.Set(j, j, sketchRidge)
	}
	if qr.Add(ctx, len(points), 1, func() lsq.Source {
		values, row := trend.TermValues(axes, terms[:size]), make([]float64, size+dim)
		return func(i int, emit func([]float64)) {
			values(row, points[i])
			copy(row[size:], targets[i])
			emit(row)
		}
	}) != nil {
		return nil
	}
	enough := func(count int) bool {
		return len(where(dim, func(i int) bool {
			left := func(count int) float64 { return qr.Residual(count, size+i, size+i) }
			return left(count) > sketchTie*left(size)+sketchRounding*left(0)
		})) == 0
	}
	count := min(n+1, size)
	for count < size && (degrees[count] == degrees[count-1] || !enough(count)) {
		count++
	}
	outputs := make([][]float64, dim)
	for i := range outputs {
		outputs[i] = qr.Solve(count, size+i)
	}
	m, _ := trend.NewPolynomial(axes, terms[:count], outputs) // It is nil if they are not finite.
	return m
}

// A tracker evaluates a sketch. It is for one goroutine.
type tracker struct {
	*sketch
	values    []*trend.Values
	line      *tracker // of the linear sketch
	v, z, gap []float64
}

func (k *sketch) newTracker() *tracker {
	width := len(k.sections[0][0])
	t := &tracker{sketch: k, v: make([]float64, width), z: make([]float64, width), gap: make([]float64, width)}
	for _, m := range k.maps {
		t.values = append(t.values, m.NewValues())
	}
	if k.linear != nil {
		t.line = k.linear.newTracker()
	}
	return t
}

// forEach returns f of each of the rows, on all cores. The caller must check ctx.
func forEach[T any](ctx context.Context, k *sketch, rows []int, f func(t *tracker, i int) T) []T {
	out, trackers := make([]T, len(rows)), make([]*tracker, parallel.Workers())
	_ = parallel.For(ctx, len(rows), 64, func(worker, lo, hi int) {
		if trackers[worker] == nil {
			trackers[worker] = k.newTracker()
		}
		for r := lo; r < hi; r++ {
			out[r] = f(trackers[worker], rows[r])
		}
	})
	return out
}

// place returns the point of v in the chart of section j, and its length.
func (t *tracker) place(j int, v []float64) (z []float64, radius float64) {
	z = t.z[:len(t.charts[j].Axes)]
	return z, math.Sqrt(t.charts[j].Place(z, v))
}

// pose returns the argument of polynomial j for pair i, and the value that it should
// have, until the next call.
func (t *tracker) pose(j, i int) (z, target []float64) {
	end := t.sections[j+1][i]
	if t.line == nil {
		z, _ = t.place(j, t.sections[j][i])
		return z, end[:t.dim]
	}
	z, _ = t.line.pose(j, i)
	copy(t.v, end)
	for k, y := range t.line.values[j].At(z, t.dim) {
		t.v[k], t.gap[k] = (end[k]+y)/2, end[k]-y
	}
	z, _ = t.place(j+1, t.v)
	return z, t.gap[:t.dim]
}

// miss returns the sum of what the sketch misses of pair i at each section, or +Inf.
func (t *tracker) miss(i int) (sum float64) {
	for j, values := range t.values {
		z, target := t.pose(j, i)
		copy(t.v, t.charts[j+1].Center)
		for k, got := range values.At(z, t.dim) {
			t.v[k] += got - target[k]
		}
		_, radius := t.place(j+1, t.v)
		sum += radius
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum
}

// lasts reports whether the run through pair i stays near the data. An explicit sketch
// takes it on from where its record ends.
func (t *tracker) lasts(i int) bool {
	steps, last := 0, len(t.maps)
	for ; ; i, steps = i+1, steps+1 {
		if t.amplitude[i] > gone || steps == t.stay {
			return steps == t.stay || t.returns[i]
		}
		if i+1 == len(t.amplitude) || !slices.Equal(t.sections[last][i][:t.dim], t.sections[0][i+1][:t.dim]) {
			break
		}
	}
	copy(t.v, t.sections[last][i])
	for k := range (t.stay - steps) * last {
		z, radius := t.place(k%last, t.v)
		if !(radius <= gone) {
			return false
		}
		copy(t.v, t.values[k%last].At(z, t.dim))
	}
	return true
}
