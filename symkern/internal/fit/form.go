package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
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

func (p *Problem) newForm(f implicit.Form) *form {
	out := p.spanned(f)
	for dir := range out.guesses {
		terms := max(p.inputs+1, min(guessTerms, len(p.Training)/guessPairs))
		rows := data.First(p.Training, 12*terms)
		g, qr := p.regress(&out.Form, implicit.Direction(dir), nil, terms, rows, guessRidge)
		out.guesses[dir] = p.solveGuess(g, qr, len(g.Terms))
		// The terms come from Grading and the coefficients from finite data.
		out.compiled[dir], _ = out.guesses[dir].Compile(p.dim, p.inputs)
	}
	return out
}

// span returns axes that cover a point of every pair.
func (p *Problem) span(pointOf func(point []float64, i int)) (axes []trend.Axis, flat []bool) {
	point := make([]float64, p.inputs)
	lo, hi := slices.Repeat([]float64{math.Inf(1)}, p.inputs), slices.Repeat([]float64{math.Inf(-1)}, p.inputs)
	for _, rows := range [][]int{p.Training, p.Validation} {
		for _, i := range data.First(rows, scanPairs) {
			pointOf(point, i)
			for k, v := range point {
				lo[k], hi[k] = min(lo[k], v), max(hi[k], v)
			}
		}
	}
	axes, flat = make([]trend.Axis, p.inputs), make([]bool, p.inputs)
	for k := range axes {
		axes[k] = trend.Axis{Center: (lo[k] + hi[k]) / 2, Scale: 2 / (hi[k] - lo[k])}
		if flat[k] = hi[k]-lo[k] <= 1e-13*math.Abs(axes[k].Center)+1e-100; flat[k] {
			axes[k].Scale = 1 / max(1, math.Abs(axes[k].Center))
		}
	}
	for _, w := range p.Wraps {
		// A periodic momentum enters the potential as its value in one period: its
		// kinetic energy need not be periodic.
		if 2*w.Axis < p.dim {
			axes[w.Axis], flat[w.Axis] = trend.Axis{Center: w.Center, Scale: 2 * math.Pi / w.Period, Periodic: true}, false
		}
	}
	for k := p.dim; k < p.inputs; k++ {
		if period := p.inputPeriod(k); period > 0 {
			axes[k], flat[k] = trend.Axis{Scale: 2 * math.Pi / period, Periodic: true}, false
		}
	}
	return axes, flat
}

// inputPeriod returns the period, or 0, of entry k ≥ dim of the argument.
func (p *Problem) inputPeriod(k int) float64 {
	if len(p.Steps) > 1 { // The step comes before the pairs' own inputs.
		k--
	}
	if k < p.dim || k >= len(p.Periods) {
		return 0
	}
	return p.Periods[k]
}

// spanned returns the form without its guesses.
func (p *Problem) spanned(f implicit.Form) *form {
	f.Wraps = p.Wraps
	out, target := &form{Form: f}, make([]float64, p.dim)
	out.axes, out.flat = p.span(func(point []float64, i int) { p.argument(&f, point, target, i) })
	return out
}

// arguments are type II, (q₀, p₁), and the midpoint, which is Poincaré's generating
// function (Hairer, Lubich and Wanner, Geometric Numerical Integration, 2006, §VI.5).
var arguments = []implicit.Form{{}, {Midpoint: true}}

// travel returns the root mean square change of a state in one step.
func (p *Problem) travel() float64 {
	sum, rows := 0.0, data.First(p.Training, reportPairs)
	for _, i := range rows {
		for k, v := range p.From.RawRowView(i) {
			sum += square(p.To.At(i, k) - v)
		}
	}
	return math.Sqrt(sum / float64(len(rows)))
}

// candidateForms lists the two arguments, and, if a step moves the states far,
// each after the linear symplectic maps that may bring it nearer the identity.
func (p *Problem) candidateForms() []implicit.Form {
	forms := slices.Clone(arguments)
	// A linear map would mix angles with the rest, and cannot vary with the step.
	if len(p.Wraps) > 0 || len(p.Steps) > 1 || p.travel() < farTravel*math.Sqrt(float64(p.dim)) {
		return forms
	}
	var maps []*mat.Dense
	if m := nearestSymplectic(p.linearFit()); m != nil {
		maps = append(maps, m)
	}
	for quarter := 1; quarter < 4; quarter++ {
		sin, cos := math.Sincos(float64(quarter) * math.Pi / 2)
		rotation := mat.NewDense(p.dim, p.dim, nil)
		for i := range p.dim {
			j, sign := implicit.Conjugate(i, p.dim)
			rotation.Set(i, i, math.Round(cos))
			rotation.Set(i, j, sign*math.Round(sin))
		}
		maps = append(maps, rotation)
	}
	from, to := p.mean(p.From), p.mean(p.To)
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

func (p *Problem) mean(states *mat.Dense) *mat.VecDense {
	mean, rows := mat.NewVecDense(p.dim, nil), data.First(p.Training, 2*reportPairs)
	for _, i := range rows {
		mean.AddScaledVec(mean, 1/float64(len(rows)), states.RowView(i))
	}
	return mean
}

// linearFit returns the matrix of the best affine map. In directions that the
// data do not explore it is the identity.
func (p *Problem) linearFit() *mat.Dense {
	d, rows := p.dim, data.First(p.Training, 2*reportPairs)
	qr := lsq.New(2*d + 1)
	for j := range d {
		qr.Set(j, j, 1e-9)
	}
	_ = qr.Add(p.ctx, len(rows), 1, func() lsq.Source { // The callers check ctx.
		row := make([]float64, 2*d+1)
		return func(item int, emit func([]float64)) {
			for k, v := range p.From.RawRowView(rows[item]) {
				row[k], row[d], row[d+1+k] = v, 1, p.To.At(rows[item], k)-v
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
// decomposition, by Newton's iteration M ← (M + JᵀM⁻ᵀJ)/2, or nil if it has none
// (Higham, Mackey, Mackey and Tisseur, SIAM J. Matrix Anal. Appl. 25, 2004).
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
