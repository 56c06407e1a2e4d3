package momenta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// factors returns what turns each momentum of the trial into the user's units. A given
// density keeps its scale, and an angle its period. Otherwise the first mass is 1 on average.
func (t *trial) factors() []float64 {
	mass := t.meanMass(t.jet)
	size, lead := floats.Norm(mass.RawRowView(0), 2), 0
	if math.Abs(mass.At(0, 0)) > size/10 {
		size = math.Abs(mass.At(0, 0))
	}
	if i := slices.IndexFunc(t.turning, func(m float64) bool { return m != 0 }); i >= 0 {
		size, lead = t.turning[i], i
	} else if t.gaugeOnly {
		size = 1 / t.unit
	}
	factors := make([]float64, t.n)
	for i := range factors {
		factors[i] = t.spread[lead] * t.spread[t.n+lead] / (size * t.spread[i])
	}
	return factors
}

// export returns the trial's momenta in the user's coordinates.
func (t *trial) export() (layer.Momenta, error) {
	n, factors, mean := t.n, t.factors(), t.meanMass(t.jet)
	m, entries, shape := layer.Momenta{First: t.first, Logs: t.logs, Mass: make([]float64, n*n)}, slices.Clone(t.entries), layer.Shape{Dim: t.dim, Inputs: len(t.axes) - t.dim}
	for i := range n {
		for j, a := range t.axes[n:t.dim] {
			if !a.Periodic {
				m.Mass[i*n+j] = factors[i] * mean.At(i, j) / t.spread[n+j]
				entries = append(entries, entry{i, t.linear(n + j), -mean.At(i, j) / a.Scale})
			} else if i == j {
				m.Mass[i*n+j] = 1
			}
		}
	}
	if !slices.ContainsFunc(t.entries, func(e entry) bool { return !t.isConstantMass(e) }) {
		return m.Compile(shape)
	}
	used := make([]int, t.dim) // the trial's axes, in the layer's order
	for k := range used {
		used[k] = t.place(k)
	}
	for k := t.dim; k < len(t.axes); k++ {
		if slices.ContainsFunc(t.entries, func(e entry) bool { return e.term[k] > 0 }) {
			used, m.Inputs = append(used, k), append(m.Inputs, k-t.dim)
		}
	}
	terms, coefs := t.tabulate(entries)
	m.Excess = &spec.Guess{Coefficients: coefs}
	for i, c := range coefs {
		floats.Scale(factors[i], c)
	}
	for _, k := range used {
		a := t.axes[k]
		if k < t.dim {
			a.Center, a.Scale = t.center[k]+t.spread[k]*a.Center, a.Scale/t.spread[k]
		}
		m.Excess.Axes = append(m.Excess.Axes, a)
	}
	for _, term := range terms {
		m.Excess.Terms = append(m.Excess.Terms, pick(term, used))
	}
	m, err := m.Compile(shape)
	if err != nil || !slices.ContainsFunc(t.entries, func(e entry) bool { return t.degreeInVelocity(e) > 1 }) {
		return m, err // Newton's method needs no guess for momenta that are affine in v.
	}
	m.Guess = t.guess(m, used)
	return m.Compile(shape)
}

func pick[T any](values []T, indices []int) (out []T) {
	for _, k := range indices {
		out = append(out, values[k])
	}
	return out
}

// degreeInVelocity counts any harmonic as more than linear.
func (p *problem) degreeInVelocity(e entry) (sum int) {
	for k := p.n; k < p.dim; k++ {
		if sum += e.term[k]; e.term[k] > 0 && p.axes[k].Periodic {
			sum++
		}
	}
	return sum
}

func (p *problem) isConstantMass(e entry) bool {
	return p.degreeInVelocity(e) == 1 && degree(p.axes, e.term) == 1
}

// users returns the user's state for that of a problem.
func (p *problem) users(x []float64) []float64 {
	x = floats.MulTo(make([]float64, p.dim), x[:p.dim], p.spread)
	floats.Add(x, p.center)
	x = p.ordered(x)
	for _, k := range p.logs {
		x[k] = math.Exp(x[k])
	}
	return x
}

// guess fits the Excess of m as a function of the canonical state.
func (t *trial) guess(m layer.Momenta, used []int) *spec.Guess {
	change, periods := m.NewChanger(), make([]float64, len(used))
	var points, values [][]float64
	for _, e := range t.training[:min(2*mostHeldOut, len(t.training))] {
		z, excess := pick(e.x[1], used), make([]float64, t.n)
		change.Enter(z[:t.dim], excess, t.users(e.x[1]), e.x[1][t.dim:])
		points, values = append(points, z), append(values, excess)
	}
	for k, a := range m.Excess.Axes {
		if a.Periodic {
			periods[k] = 2 * math.Pi / a.Scale
		}
	}
	return t.regress(points, values, periods)
}

// regress returns a small, tame polynomial that roughly takes the values at the points.
func (p *problem) regress(points, values [][]float64, periods []float64) *spec.Guess {
	axes, varies := span(points, periods)
	g := &spec.Guess{Axes: axes, Terms: graded(axes, varies, 0, max(1+len(axes), min(guessTerms, len(points)/equationsEach)))}
	n := len(g.Terms)
	qr := lsq.New(n + p.n)
	for j, term := range g.Terms {
		qr.Set(j, j, guessRidge*math.Pow(decay, float64(degree(axes, term))))
	}
	_ = qr.Add(p.ctx, len(points), 1, func() lsq.Source { // The callers check ctx.
		fill, row := trend.TermValues(axes, g.Terms), make([]float64, n+p.n)
		return func(item int, emit func([]float64)) {
			fill(row, points[item])
			copy(row[n:], values[item])
			emit(row)
		}
	})
	for i := range p.n {
		g.Coefficients = append(g.Coefficients, qr.Solve(n, n+i))
	}
	return g
}
