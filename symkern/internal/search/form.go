package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A form is a way to pose the step, with what follows from it and the data alone.
type form struct {
	implicit.Form
	axes     []trend.Axis // they span the mixed arguments
	flat     []bool       // per axis, whether the data do not vary along it
	guesses  [2]spec.Guess
	compiled [2]implicit.Guess
}

func (s *Search) newForm(f implicit.Form) *form {
	f.Wraps = s.Wraps
	out := &form{Form: f}
	target := make([]float64, s.dim)
	out.axes, out.flat = s.span(func(point []float64, i int) { s.argument(&f, point, target, i) })
	for dir := range out.guesses {
		// A guess should cost a fraction of an evaluation, and be far from overfitting.
		terms := max(s.inputs+1, min(91, len(s.Training)/8))
		rows := first(s.Training, 12*terms)
		g, qr := s.regress(&f, implicit.Direction(dir), nil, terms, rows, 1e-5)
		out.guesses[dir] = s.solveGuess(g, qr, len(g.Terms))
		// The terms come from Grading and the coefficients from finite data.
		out.compiled[dir], _ = out.guesses[dir].Compile(s.dim, s.inputs)
	}
	return out
}

// span returns axes that cover a point of every pair.
func (s *Search) span(pointOf func(point []float64, i int)) (axes []trend.Axis, flat []bool) {
	point := make([]float64, s.inputs)
	lo, hi := slices.Repeat([]float64{math.Inf(1)}, s.inputs), slices.Repeat([]float64{math.Inf(-1)}, s.inputs)
	for _, rows := range [][]int{s.Training, s.Validation} {
		for _, i := range first(rows, 50000) {
			pointOf(point, i)
			for k, v := range point {
				lo[k], hi[k] = min(lo[k], v), max(hi[k], v)
			}
		}
	}
	axes, flat = make([]trend.Axis, s.inputs), make([]bool, s.inputs)
	for k := range axes {
		axes[k] = trend.Axis{Center: (lo[k] + hi[k]) / 2, Scale: 2 / (hi[k] - lo[k])}
		if flat[k] = hi[k]-lo[k] <= 1e-13*math.Abs(axes[k].Center)+1e-100; flat[k] {
			axes[k].Scale = 1 / max(1, math.Abs(axes[k].Center))
		}
	}
	for _, w := range s.Wraps {
		// A periodic momentum enters the potential as its value in one period: its
		// kinetic energy need not be periodic.
		if 2*w.Axis < s.dim {
			axes[w.Axis], flat[w.Axis] = trend.Axis{Center: w.Center, Scale: 2 * math.Pi / w.Period, Periodic: true}, false
		}
	}
	return axes, flat
}

// evenGrading treats alike all axes along which the data vary. Along a flat one
// only the slope can be known.
func evenGrading(flat []bool) trend.Grading {
	g := trend.Grading{Weights: slices.Repeat([]float64{1}, len(flat)), Caps: make([]int, len(flat))}
	for k, f := range flat {
		if f {
			g.Caps[k] = 1
		}
	}
	return g
}

// known stores the end of pair i that a step in the direction starts from, and
// the rate (x′ − y)/h.
func (s *Search) known(f *implicit.Form, dir implicit.Direction, point, rate []float64, i int) {
	h := s.Step(i)
	f.Ends(point[:s.dim], rate, s.From.RawRowView(i), s.To.RawRowView(i), h)
	for k := range s.dim {
		point[k] += float64(dir) * rate[k]
		rate[k] /= h
	}
	copy(point[s.dim:], s.InputsOf(i))
}

// regress factors the explicit polynomial fit of the rate, which need not be
// symplectic. The guess has no coefficients yet. A nil grading is the even one.
func (s *Search) regress(f *implicit.Form, dir implicit.Direction, grading *trend.Grading, limit int, rows []int, ridge float64) (spec.Guess, *lsq.QR) {
	rate := make([]float64, s.dim)
	axes, flat := s.span(func(point []float64, i int) { s.known(f, dir, point, rate, i) })
	if grading == nil {
		grading = new(evenGrading(flat))
	}
	terms, grades := grading.Terms(axes, 0, limit)
	n := len(terms)
	qr := lsq.New(n + s.dim)
	for j, grade := range grades {
		qr.Set(j, j, ridge*(1e-6+grade*grade*grade))
	}
	_ = qr.Add(s.ctx, len(rows), 1, func() lsq.Source { // The callers check ctx.
		values, point, row := trend.TermValues(axes, terms), make([]float64, s.inputs), make([]float64, n+s.dim)
		return func(item int, emit func([]float64)) {
			s.known(f, dir, point, row[n:], rows[item])
			values(row, point)
			emit(row)
		}
	})
	return spec.Guess{Axes: axes, Terms: terms}, qr
}

// solveGuess completes the first n terms of g.
func (s *Search) solveGuess(g spec.Guess, qr *lsq.QR, n int) spec.Guess {
	out := spec.Guess{Axes: g.Axes, Terms: g.Terms[:n]}
	for k := range s.dim {
		out.Coefficients = append(out.Coefficients, qr.Solve(n, len(g.Terms)+k))
	}
	return out
}

// sharpen gives an accurate trend the smallest guesses after which one Newton
// correction is enough, if there are any that cost less than the second would.
func (s *Search) sharpen(c *candidate) {
	const enough = 1e-10
	if _, isTrend := c.layers[0].columns.(*trendColumns); !isTrend || c.oneStep > enough {
		return
	}
	f, limit := *c.form, min(700, len(c.layers[0].Coefficients)*max(3, s.dim)/2, len(s.Training)/6)
	rows := first(s.Training, 10*limit)
	for dir := 0; dir < 2 && limit > s.inputs; dir++ {
		g, qr := s.regress(&f.Form, implicit.Direction(dir), new(gradingOf(c)), limit, rows, 1e-13)
		sizes := ladder(len(g.Terms), s.inputs+1, 1.08)
		for _, n := range slices.Backward(sizes) {
			residual := 0.0
			for k := range s.dim {
				residual += qr.Residual(n, len(g.Terms)+k, len(g.Terms)+k)
			}
			if math.Sqrt(residual/float64(len(rows)))*s.Step(0) < enough {
				f.guesses[dir] = s.solveGuess(g, qr, n)
				break
			}
		}
	}
	var errs [2]error
	for dir, g := range f.guesses {
		f.compiled[dir], errs[dir] = g.Compile(s.dim, s.inputs)
	}
	sharp := &candidate{form: &f, layers: c.layers}
	if cmp.Or(errs[0], errs[1]) == nil {
		if s.assess(sharp); sharp.oneStep <= 1.2*c.oneStep+roundingFloor {
			c.form = &f
		}
	}
}

// travel returns the root mean square change of a state in one step.
func (s *Search) travel() float64 {
	sum, rows := 0.0, first(s.Training, 2000)
	for _, i := range rows {
		for k, v := range s.From.RawRowView(i) {
			sum += square(s.To.At(i, k) - v)
		}
	}
	return math.Sqrt(sum / float64(len(rows)))
}

// candidateForms lists the two arguments, and, if a step moves the states far,
// each after the linear symplectic maps that may bring it nearer the identity.
func (s *Search) candidateForms() []implicit.Form {
	forms := []implicit.Form{{}, {Midpoint: true}}
	// A linear map would mix angles with the rest, and cannot vary with the step.
	if len(s.Wraps) > 0 || len(s.Steps) > 1 || s.travel() < 0.3*math.Sqrt(float64(s.dim)) {
		return forms
	}
	var maps []*mat.Dense
	if m := nearestSymplectic(s.linearFit()); m != nil {
		maps = append(maps, m)
	}
	for quarter := 1; quarter < 4; quarter++ {
		sin, cos := math.Sincos(float64(quarter) * math.Pi / 2)
		rotation := mat.NewDense(s.dim, s.dim, nil)
		for i := range s.dim {
			j, sign := implicit.Conjugate(i, s.dim)
			rotation.Set(i, i, math.Round(cos))
			rotation.Set(i, j, sign*math.Round(sin))
		}
		maps = append(maps, rotation)
	}
	from, to := s.mean(s.From), s.mean(s.To)
	for _, m := range maps {
		var shift mat.VecDense
		shift.MulVec(m, from)
		shift.SubVec(to, &shift)
		for _, midpoint := range []bool{false, true} {
			forms = append(forms, implicit.Form{Midpoint: midpoint, Linear: m.RawMatrix().Data, Shift: shift.RawVector().Data})
		}
	}
	return forms
}

func (s *Search) mean(states *mat.Dense) *mat.VecDense {
	mean, rows := mat.NewVecDense(s.dim, nil), first(s.Training, 4000)
	for _, i := range rows {
		mean.AddScaledVec(mean, 1/float64(len(rows)), states.RowView(i))
	}
	return mean
}

// linearFit returns the matrix of the best affine map. In directions that the
// data do not explore it is the identity.
func (s *Search) linearFit() *mat.Dense {
	d, rows := s.dim, first(s.Training, 4000)
	qr := lsq.New(2*d + 1)
	for j := range d {
		qr.Set(j, j, 1e-9)
	}
	_ = qr.Add(s.ctx, len(rows), 1, func() lsq.Source { // The callers check ctx.
		row := make([]float64, 2*d+1)
		return func(item int, emit func([]float64)) {
			for k, v := range s.From.RawRowView(rows[item]) {
				row[k], row[d], row[d+1+k] = v, 1, s.To.At(rows[item], k)-v
			}
			emit(row)
		}
	})
	m := mat.NewDense(d, d, nil)
	for k := range d {
		m.SetRow(k, qr.Solve(d+1, d+1+k)[:d])
		m.Set(k, k, m.At(k, k)+1)
	}
	return m
}

// nearestSymplectic returns the symplectic factor of m's generalised polar
// decomposition, by Newton's iteration M ← (M + JᵀM⁻ᵀJ)/2, or nil if it has none.
func nearestSymplectic(m *mat.Dense) *mat.Dense {
	d, _ := m.Dims()
	var inverse mat.Dense
	for range 40 {
		done := spec.Defect(m.RawMatrix().Data, d) < 1e-11
		if inverse.Inverse(m) != nil {
			return nil
		}
		m.Apply(func(i, j int, v float64) float64 {
			a, signA := implicit.Conjugate(i, d)
			b, signB := implicit.Conjugate(j, d)
			return (v + signA*signB*inverse.At(b, a)) / 2
		}, m)
		if done {
			return m
		}
	}
	return nil
}
