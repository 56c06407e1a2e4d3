package momenta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A field is momenta P(q, v) in the units of a problem, with the friction that goes with them.
type field struct {
	entries []entry
	// turning[i]·vᵢ is part of Pᵢ where vᵢ is an angle, whose terms are all periodic.
	turning []float64
	// friction scales the momenta by exp(−friction·h) before a step.
	friction float64
	// curved says that the momenta need not be affine in v, as those of mechanics are.
	curved bool
	// gaugeOnly says that the form is given, and so only terms without v may change. unit
	// is then the user's density for ∂P/∂v = 1.
	gaugeOnly bool
	unit      float64
}

// An entry is one term of one momentum.
type entry struct {
	momentum int
	term     trend.Term
	value    float64
}

// key identifies the entry, whatever its value.
func (e entry) key() string {
	b := []byte{byte(e.momentum)}
	for _, k := range e.term {
		b = append(b, byte(k))
	}
	return string(b)
}

// diagonal returns the field Pᵢ = mass[i]·vᵢ.
func (p *problem) diagonal(mass []float64) *field {
	f := &field{turning: make([]float64, p.n)}
	for i, m := range mass {
		if a := p.axes[p.n+i]; a.Periodic {
			f.turning[i] = m
		} else {
			f.entries = append(f.entries, entry{i, p.linear(p.n + i), m / a.Scale})
		}
	}
	return f
}

// linear returns the term of degree 1 along axis k.
func (p *problem) linear(k int) trend.Term {
	t := make(trend.Term, len(p.axes))
	t[k] = 1
	return t
}

// isMass reports whether e is a momentum's own velocity, which it never goes without.
func (p *problem) isMass(e entry) bool {
	return e.term[p.n+e.momentum] == 1 && degree(p.axes, e.term) == 1 && !p.axes[p.n+e.momentum].Periodic
}

// distinct returns the terms of the entries, each once, and where each entry's is.
func distinct(entries []entry) (terms []trend.Term, at []int) {
	seen := map[string]int{}
	for _, e := range entries {
		key := e.key()[1:]
		if _, ok := seen[key]; !ok {
			seen[key], terms = len(terms), append(terms, e.term)
		}
		at = append(at, seen[key])
	}
	return terms, at
}

// tabulate returns the terms of the entries, and each momentum's coefficients.
func (p *problem) tabulate(entries []entry) (terms []trend.Term, coefs [][]float64) {
	entries = append([]entry{{term: make(trend.Term, len(p.axes))}}, entries...) // A polynomial needs a term.
	terms, at := distinct(entries)
	for range p.n {
		coefs = append(coefs, make([]float64, len(terms)))
	}
	for k, e := range entries {
		coefs[e.momentum][at[k]] += e.value
	}
	return terms, coefs
}

// A jet returns the canonical state of x, and ∂P/∂x there. It is for one goroutine.
type jet func(x []float64) (z []float64, slope *mat.Dense)

// jetOf returns the jet of f, or nil if f is not finite.
func (p *problem) jetOf(f *field) jet {
	terms, coefs := p.tabulate(f.entries)
	polynomial, err := trend.NewJet(p.axes, terms, coefs, p.dim)
	if err != nil {
		return nil
	}
	values := polynomial.NewValues()
	return func(x []float64) ([]float64, *mat.Dense) {
		out := slices.Clone(values.At(x, p.n*(1+p.dim)))
		slope := mat.NewDense(p.n, p.dim, out[p.n:])
		for i, m := range f.turning {
			out[i] += m * x[p.n+i]
			slope.RawRowView(i)[p.n+i] += m
		}
		return slices.Concat(x[:p.n], out[:p.n]), slope
	}
}

// density returns det ∂P/∂v, the density of the volume that the form preserves.
func density(slope *mat.Dense) float64 {
	n, _ := slope.Dims()
	switch n {
	case 1:
		return slope.At(0, 1)
	case 2:
		return slope.At(0, 2)*slope.At(1, 3) - slope.At(0, 3)*slope.At(1, 2)
	}
	return mat.Det(slope.Slice(0, n, n, 2*n))
}

// meanMass returns the mean of ∂P/∂v over a sample of the starts.
func (p *problem) meanMass(j jet) *mat.Dense {
	mean, pairs := mat.NewDense(p.n, p.n, nil), p.training[:min(fewestPairs, len(p.training))]
	for _, e := range pairs {
		_, slope := j(e.x[0])
		mean.Add(mean, slope.Slice(0, p.n, p.n, p.dim))
	}
	mean.Scale(1/float64(len(pairs)), mean)
	return mean
}

// units returns the size of each momentum: how much it changes across the velocities' spread.
func (p *problem) units(j jet) []float64 {
	units, pairs := make([]float64, p.n), p.training[:min(fewestPairs, len(p.training))]
	for _, e := range pairs {
		_, slope := j(e.x[0])
		for i := range units {
			row := slope.RawRowView(i)[p.n:]
			units[i] += floats.Dot(row, row) / float64(len(pairs))
		}
	}
	for i, u := range units {
		units[i] = math.Sqrt(u)
	}
	return units
}

// mayChange reports whether a fit may set the coefficient of t.
func (p *problem) mayChange(f *field, t trend.Term) bool {
	odd := false
	for k, index := range t {
		if index < 0 || index > trend.MaxIndex || index > 0 && (!p.open[k] || f.gaugeOnly && k >= p.n && k < p.dim) {
			return false
		}
		if p.mirrored(k) && index > 0 && (index%2 == 1) != p.axes[k].Periodic { // an odd polynomial, or a sine
			odd = !odd
		}
	}
	return slices.Max(t[:p.dim]) > 0 && (f.curved || p.degreeInVelocity(entry{term: t}) <= 1) && (!p.reversible || odd != p.first)
}

// pool returns entries, with the value 0, that f might gain: those of low degree, and
// those within two degrees of its largest. Symmetry often rules out all within one.
func (p *problem) pool(f *field) (pool []entry) {
	seen := map[string]bool{}
	for _, e := range f.entries {
		seen[e.key()] = true
	}
	var around func(t trend.Term, from, moves int)
	around = func(t trend.Term, from, moves int) {
		for i := 0; i < p.n && len(pool) < mostPool && p.mayChange(f, t); i++ {
			if e := (entry{i, t, 0}); !seen[e.key()] {
				seen[e.key()], pool = true, append(pool, entry{i, slices.Clone(t), 0})
			}
		}
		for k := from; k < len(t) && moves > 0; k++ {
			index, reach := t[k], 1
			if p.axes[k].Periodic { // A harmonic has two indices.
				reach = 3
			}
			for t[k] = max(0, index-reach); t[k] <= index+reach && p.open[k]; t[k]++ {
				if t[k] != index {
					around(t, k, moves-1)
				}
			}
			t[k] = index
		}
	}
	around(make(trend.Term, len(p.axes)), 0, 2)
	largest := slices.Clone(f.entries)
	slices.SortStableFunc(largest, func(a, b entry) int { return cmpDescending(math.Abs(a.value), math.Abs(b.value)) })
	for _, e := range largest {
		if len(pool) < mostPool {
			around(slices.Clone(e.term), 0, 2)
		}
	}
	return pool
}
