// Package drive finds the period of a forcing from pairs of states and their times.
//
// A periodogram of what a map of the state alone leaves gives a few candidates. Each is
// scored by an explicit polynomial map that also takes the phase, and the best is
// refined by minimising that map's residual, as in variable projection. The maps need
// not be symplectic, so neither friction nor the kind of coordinates matters.
package drive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

const (
	mostRows     = 3000 // fix a period far better than a map needs it
	windowSteps  = 1000 // bound the stretch of time in which all frequencies are tried
	widening     = 8    // A period that fits one stretch still fits one this much longer.
	rowsEach     = 3    // for each term, at the least
	lookTerms    = 40   // take out the free motion, and leave the forcing
	scoreTerms   = 50   // tell the candidates apart; more would let any frequency help along a few runs
	refineTerms  = 600  // leave so little of a smooth map that the period gets about ten digits
	lowestLine   = 3    // The strongest line may be up to this harmonic of the drive.
	refineRounds = 6    // of parabolas; the residual is nearly quadratic in the frequency
	ridge        = 1e-9 // keeps a map regular on data along a curve
)

// Data are pairs whose images count the turns of their angles, and the time of each start.
type Data struct {
	*data.Pairs
	data.Measure
	Times []float64
	// Rows are the pairs to use, shuffled.
	Rows []int
}

// A search holds the pairs in one stretch of time.
type search struct {
	Data
	ctx          context.Context
	axes         []trend.Axis // of the state, the inputs, and the step if that varies
	rows         []int
	middle, span float64
}

func newSearch(ctx context.Context, d Data) *search {
	s := &search{Data: d, ctx: ctx}
	points := mat.NewDense(len(d.Rows), len(s.point(nil, d.Rows[0])), nil)
	for k, i := range d.Rows {
		s.point(points.RawRowView(k)[:0], i)
	}
	for k := range points.RawMatrix().Cols {
		column := mat.Col(nil, k, points)
		lo, hi := floats.Min(column), floats.Max(column)
		s.axes = append(s.axes, trend.Axis{Center: (lo + hi) / 2, Scale: 2 / cmp.Or(hi-lo, 2)})
	}
	for _, w := range d.Wraps {
		s.axes[w.Axis] = periodic(w)
	}
	s.look(windowSteps * d.Step(d.Rows[0]))
	return s
}

func periodic(w implicit.Wrap) trend.Axis {
	return trend.Axis{Center: w.Center, Scale: 2 * math.Pi / w.Period, Periodic: true}
}

func (s *search) point(dst []float64, i int) []float64 {
	dst = append(append(dst, s.From.RawRowView(i)...), s.InputsOf(i)...)
	if len(s.Steps) > 1 {
		dst = append(dst, s.Step(i))
	}
	return dst
}

// look takes the pairs of the fullest stretch of at most that length, and reports whether that has all.
func (s *search) look(length float64) (whole bool) {
	times := make([]float64, len(s.Rows))
	for k, i := range s.Rows {
		times[k] = s.Times[i]
	}
	slices.Sort(times)
	first, last := 0, 0
	for lo, hi := 0, 0; hi < len(times); hi++ {
		for times[hi]-times[lo] > length {
			lo++
		}
		if hi-lo > last-first {
			first, last = lo, hi
		}
	}
	s.rows = data.First(slices.DeleteFunc(slices.Clone(s.Rows), func(i int) bool { return s.Times[i] < times[first] || s.Times[i] > times[last] }), mostRows)
	s.middle, s.span = (times[first]+times[last])/2, times[last]-times[first]+s.Step(s.rows[0])
	return last-first+1 == len(times)
}

// A regression is an explicit polynomial map, fitted to the search's pairs.
type regression struct {
	*search
	axes  []trend.Axis
	terms []trend.Term
	qr    *lsq.QR
}

// regress fits a map of at most limit terms. It takes the phase too, unless omega is 0.
func (s *search) regress(omega float64, limit int) regression {
	r := regression{search: s, axes: s.axes}
	if omega > 0 {
		r.axes = append(slices.Clone(s.axes), periodic(implicit.Wrap{Center: s.middle, Period: 2 * math.Pi / omega}))
	}
	even := trend.Grading{Weights: slices.Repeat([]float64{1}, len(r.axes)), Caps: make([]int, len(r.axes))}
	r.terms, _ = even.Terms(r.axes, 0, max(1, min(max(limit, min(refineTerms, 3*len(r.axes)*len(r.axes))), len(s.rows)/rowsEach)))
	r.qr = lsq.New(len(r.terms) + s.Dim())
	for j := range r.terms {
		r.qr.Set(j, j, ridge)
	}
	_ = r.qr.Add(s.ctx, len(s.rows), 1, func() lsq.Source { // The caller checks ctx.
		row := r.newRow()
		return func(item int, emit func([]float64)) { emit(row(s.rows[item])) }
	})
	return r
}

// newRow returns a function that gives the terms at the start of a pair, and then its change in spreads.
func (r regression) newRow() func(i int) []float64 {
	values, row := trend.TermValues(r.axes, r.terms), make([]float64, len(r.terms)+r.Dim())
	var point []float64
	return func(i int) []float64 {
		point = append(r.point(point[:0], i), r.Times[i])
		values(row, point[:len(r.axes)])
		floats.Div(floats.SubTo(row[len(r.terms):], r.To.RawRowView(i), r.From.RawRowView(i)), r.Scale)
		return row
	}
}

// variance returns the mean square that the map leaves, allowing for its number of terms.
func (r regression) variance() (sum float64) {
	n := len(r.terms)
	for k := range r.Dim() {
		sum += r.qr.Residual(n, n+k, n+k)
	}
	return sum / float64(max(1, len(r.rows)-n)*r.Dim())
}

// refine moves omega to the least residual near it, starting with steps of that width.
func (s *search) refine(omega, width float64, limit, rounds int) (_, variance float64) {
	variance = s.regress(omega, limit).variance()
	for range rounds {
		width = min(width, omega/2)
		below, above := s.regress(omega-width, limit).variance(), s.regress(omega+width, limit).variance()
		shift := math.Copysign(width, below-above)
		if curvature := below - 2*variance + above; curvature > 0 {
			shift = max(-4*width, min(4*width, width*(below-above)/(2*curvature)))
		}
		shift = max(shift, -omega/2)
		next := s.regress(omega+shift, limit).variance()
		if !(next < variance) {
			break
		}
		gained := 1 - next/variance
		if omega, variance = omega+shift, next; gained*float64(len(s.rows)) < 1 { // within its standard error
			break
		}
		width = max(math.Abs(shift)/4, 1e-9*omega)
	}
	return omega, variance
}

// sharpen refines omega on ever longer stretches, up to all of the pairs.
func (s *search) sharpen(omega float64) (_, variance float64) {
	omega, _ = s.refine(omega, 0.1/s.span, scoreTerms, refineRounds)
	for length, whole := s.span, false; !whole && s.ctx.Err() == nil; length *= widening {
		before := s.span
		if whole = s.look(length); s.span > before || variance == 0 {
			omega, variance = s.refine(omega, 0.01/s.span, refineTerms, refineRounds)
		}
	}
	return omega, variance
}

// Find returns the period with which the map varies, or 0 if it shows none, and the
// relative error of an explicit map that knows it. Between
// records that are all whole steps apart, a drive faster than two steps looks like a slower
// one, which predicts them as well. The caller must check ctx.
func Find(ctx context.Context, d Data) (period, relative float64) {
	s := newSearch(ctx, d)
	best, least := 0.0, math.Inf(1)
	for _, line := range s.regress(0, lookTerms).lines() {
		for harmonic := 1.0; harmonic <= lowestLine; harmonic++ {
			if omega, variance := s.refine(line/harmonic, 0.2/s.span/harmonic, scoreTerms, refineRounds-2); s.better(variance, least, scoreTerms) {
				best, least = omega, variance
			}
		}
	}
	if best == 0 || !s.better(least, s.regress(0, scoreTerms).variance(), scoreTerms) {
		return 0, 0
	}
	omega, variance := s.sharpen(best)
	if !s.better(variance, s.regress(0, refineTerms).variance(), refineTerms) {
		return 0, 0
	}
	// A fraction of the frequency explains all that the frequency does, and so must do clearly better.
	for harmonic := float64(lowestLine); harmonic > 1; harmonic-- {
		if multiple := harmonic * omega; multiple*d.Step(d.Rows[0]) < math.Pi &&
			!s.better(s.regress(omega, scoreTerms).variance(), s.regress(multiple, scoreTerms).variance(), scoreTerms) {
			omega, variance = s.sharpen(multiple)
		}
	}
	return 2 * math.Pi / omega, math.Sqrt(variance)
}

// better reports whether one variance is below another by more than chance. Each of
// two fits takes a χ² with as many degrees of freedom as it has coefficients from the noise.
func (s *search) better(variance, other float64, terms int) bool {
	const deviations, nearlyExact = 5, 1e-9 // Below that error, the ridge decides.
	coefficients := float64(min(terms, len(s.rows)/rowsEach) * s.Dim())
	return other > nearlyExact*nearlyExact && variance*(1+deviations*math.Sqrt(4*coefficients)/float64(len(s.rows)*s.Dim())) < other
}

// Improve returns the best period near the given one, and by what factor that lowers
// the error of a map. The caller must check ctx.
func Improve(ctx context.Context, d Data, period float64) (best, gain float64) {
	s := newSearch(ctx, d)
	omega, variance := s.sharpen(2 * math.Pi / period)
	return 2 * math.Pi / omega, math.Sqrt(s.regress(2*math.Pi/period, refineTerms).variance() / variance)
}
