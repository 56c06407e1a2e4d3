package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A freeMap is a map fitted to the pairs that need not be symplectic, and so
// shows what the data do when nothing is assumed. It is the identity plus a
// polynomial or, where that is clearly better, the model plus a polynomial.
type freeMap struct {
	*regression
	evidence      *Evidence
	correctsModel bool
	// gain is the model's typical held-out error over this map's.
	gain float64
}

// A view says which point of a pair a polynomial takes, and what it should give.
type view func(p *pair) (point, value []float64)

func ofChange(p *pair) (point, value []float64) { return p.at, p.change }
func ofMiss(p *pair) (point, value []float64)   { return p.at, p.miss }

func (e *Evidence) fitFreeMap() *freeMap {
	f := &freeMap{regression: e.regress(e.training, ofChange), evidence: e}
	own := typical(each(e.heldOut, (*pair).error))
	if f.error > own/gross {
		if r := e.regress(sound(e.training), ofMiss); someGain*r.error < f.error {
			f.regression, f.correctsModel = r, true
		}
	}
	f.gain = own / (f.error + tiny)
	return f
}

// jacobian returns the map's Jacobian at p, or nil if a step of the model fails.
func (f *freeMap) jacobian(p *pair) *mat.Dense {
	m := identity(f.evidence.dim)
	if f.correctsModel {
		m = f.evidence.jacobian(p)
	}
	if m != nil {
		m.Add(m, f.derivative(p.at))
	}
	return m
}

// bias returns the factor from a standard error to a systematic uncertainty. If
// the map's errors are smooth, and not independent, more pairs than terms do not
// average them out.
func (f *freeMap) bias() float64 { return math.Sqrt(float64(len(f.pairs)) / float64(f.size)) }

func identity(dim int) *mat.Dense {
	m := mat.NewDense(dim, dim, nil)
	for k := range dim {
		m.Set(k, k, 1)
	}
	return m
}

// A regression is the least-squares polynomial whose size does best on the held-out pairs.
type regression struct {
	pairs  []*pair // that it was fitted to
	values func(dst, point []float64)
	qr     *lsq.QR
	row    []float64 // scratch for the values of all terms
	size   int
	coefs  [][]float64 // by coordinate
	// error is the typical held-out error, and errors that of each coordinate.
	error  float64
	errors []float64
}

// regress fits the pairs in each of the views, and again without any bad rows.
func (e *Evidence) regress(pairs []*pair, views ...view) *regression {
	r := e.regressOnce(pairs, views)
	sizes := each(pairs, func(p *pair) float64 { return rms(r.residual(views[0](p))) })
	limit := gross * max(typical(sizes), negligible*e.travel)
	var kept []*pair
	for k, p := range pairs {
		if sizes[k] <= limit {
			kept = append(kept, p)
		}
	}
	if len(kept) < len(pairs) {
		if again := e.regressOnce(kept, views); someGain*again.error < r.error {
			return again
		}
	}
	return r
}

func (e *Evidence) regressOnce(pairs []*pair, views []view) *regression {
	axes, grading := e.span(views)
	terms, _ := grading.Terms(axes, 0, max(len(axes)+1, min(mostTerms, len(pairs)/pairsPerTerm)))
	n := len(terms)
	r := &regression{pairs: pairs, values: trend.TermValues(axes, terms), qr: lsq.New(n + e.dim), row: make([]float64, n)}
	for j := range n {
		r.qr.Set(j, j, ridge)
	}
	_ = r.qr.Add(e.ctx, len(pairs), len(views), func() lsq.Source { // The caller checks ctx.
		values, row := trend.TermValues(axes, terms), make([]float64, n+e.dim)
		return func(item int, emit func([]float64)) {
			for _, v := range views {
				point, value := v(pairs[item])
				values(row, point)
				copy(row[n:], value)
				emit(row)
			}
		}
	})
	var rows, wanted [][]float64
	for _, p := range e.heldOut {
		point, value := views[0](p)
		r.values(r.row, point)
		rows, wanted = append(rows, slices.Clone(r.row)), append(wanted, value)
	}
	for size := min(n, len(axes)+1); ; size = min(n, int(math.Ceil(sizeRatio*float64(size)))) {
		r.try(size, rows, wanted)
		if size == n {
			return r
		}
	}
}

// try adopts the first size terms if they give the wanted values better, from
// these rows of all the terms' values.
func (r *regression) try(size int, rows, wanted [][]float64) {
	dim := len(wanted[0])
	coefs, errors := make([][]float64, dim), make([]float64, dim)
	sizes, gaps := make([]float64, len(rows)), make([]float64, len(rows))
	for c := range dim {
		coefs[c] = r.qr.Solve(size, len(r.row)+c)
		for k, row := range rows {
			gaps[k] = math.Abs(wanted[k][c] - floats.Dot(coefs[c], row[:size]))
			sizes[k] = min(lost, math.Hypot(sizes[k], gaps[k]/math.Sqrt(float64(dim))))
		}
		// The ridge is an error too: it picks one of the maps that fit equally well.
		errors[c] = math.Hypot(typical(gaps), ridge)
	}
	if t := typical(sizes); r.size == 0 || t < r.error {
		r.size, r.coefs, r.error, r.errors = size, coefs, t, errors
	}
}

// span returns axes that cover the sampled pairs, and a grading that treats them alike.
func (e *Evidence) span(views []view) ([]trend.Axis, trend.Grading) {
	n := len(e.training[0].at)
	lo, hi := slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{math.Inf(-1)}, n)
	for _, p := range slices.Concat(e.training, e.heldOut) {
		for _, v := range views {
			point, _ := v(p)
			for k, x := range point {
				lo[k], hi[k] = min(lo[k], x), max(hi[k], x)
			}
		}
	}
	axes, grading := make([]trend.Axis, n), trend.Grading{Weights: slices.Repeat([]float64{1}, n), Caps: make([]int, n)}
	for k := range axes {
		axes[k] = trend.Axis{Center: (lo[k] + hi[k]) / 2, Scale: 2 / (hi[k] - lo[k])}
		if hi[k]-lo[k] < tiny { // Along a constant coordinate only the slope is asked for.
			axes[k].Scale, grading.Caps[k] = 1, 1
		}
	}
	for _, a := range e.Angles {
		// A position's change may grow by a turn across the period of a momentum.
		if 2*a.Axis < e.dim {
			axes[a.Axis] = trend.Axis{Scale: e.Spread[a.Axis], Periodic: true}
		}
	}
	return axes, grading
}

// residual returns value less the polynomial at the point.
func (r *regression) residual(point, value []float64) []float64 {
	r.values(r.row, point)
	out := slices.Clone(value)
	for c, coefs := range r.coefs {
		out[c] -= floats.Dot(coefs, r.row[:r.size])
	}
	return out
}

// termSlopes returns each term's derivative along an axis.
func (r *regression) termSlopes(point []float64, axis int) []float64 {
	x := slices.Clone(point)
	x[axis] = point[axis] + nudge
	r.values(r.row, x)
	out := slices.Clone(r.row[:r.size])
	x[axis] = point[axis] - nudge
	r.values(r.row, x)
	floats.Sub(out, r.row[:r.size])
	floats.Scale(1/(2*nudge), out)
	return out
}

// derivative returns the polynomial's Jacobian with respect to the state.
func (r *regression) derivative(point []float64) *mat.Dense {
	dim := len(r.coefs)
	m := mat.NewDense(dim, dim, nil)
	for axis := range dim {
		slopes := r.termSlopes(point, axis)
		for c, coefs := range r.coefs {
			m.Set(c, axis, floats.Dot(coefs, slopes))
		}
	}
	return m
}

// leverage returns |R⁻ᵀ ∂φ| along each axis, for the terms φ and the triangular
// factor R: how far independent errors of size 1 move the mean derivative at
// these pairs. It is huge in a direction that the data do not explore.
func (r *regression) leverage(at ...*pair) []float64 {
	out := make([]float64, len(r.coefs))
	for axis := range out {
		z := make([]float64, r.size)
		for _, p := range at {
			floats.AddScaled(z, 1/float64(len(at)), r.termSlopes(p.at, axis))
		}
		for i := range z {
			z[i] /= r.qr.At(i, i)
			for j := i + 1; j < len(z); j++ {
				z[j] -= r.qr.At(i, j) * z[i]
			}
		}
		out[axis] = floats.Norm(z, 2)
	}
	return out
}
