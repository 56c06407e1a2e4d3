package lagrange

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// findAxes returns those of m, w and the inputs.
func (p *Problem) findAxes() []trend.Axis {
	d := p.Dim()
	axes := make([]trend.Axis, d+len(p.InputsOf(0)))
	lo, hi := slices.Repeat([]float64{math.Inf(1)}, len(axes)), slices.Repeat([]float64{math.Inf(-1)}, len(axes))
	ends := [2][]float64{make([]float64, len(axes)), make([]float64, len(axes))}
	for i := range p.Len() {
		p.arguments(ends, i)
		for k := range axes {
			lo[k], hi[k] = min(lo[k], ends[0][k], ends[1][k]), max(hi[k], ends[0][k], ends[1][k])
		}
	}
	for k := range axes {
		center, half := (lo[k]+hi[k])/2, (hi[k]-lo[k])/2
		if whole := max(-lo[k], hi[k]); k < d && whole <= centring*half {
			center, half = 0, whole
		}
		if k < d {
			half = max(half, p.Scale[k]/2)
		}
		axes[k] = trend.Axis{Center: center, Scale: 1 / (margin * cmp.Or(half, 1))}
		if k >= d && k < len(p.Periods) && p.Periods[k] > 0 {
			axes[k] = trend.Axis{Scale: 2 * math.Pi / p.Periods[k], Periodic: true}
		}
	}
	for _, w := range p.Wraps {
		axes[w.Axis] = trend.Axis{Scale: 2 * math.Pi / w.Period, Periodic: true}
	}
	return axes
}

// A family is an order in which to take terms.
type family struct {
	grade int // among grades
	// reversible keeps the terms that are even in w, and mirrored those that are even in the whole state.
	reversible, mirrored bool
	input                int // among inputGrades
}

// grades give what each degree in w adds to a term's grade, and what each beyond the
// second adds on top. A degree in m adds 1. A mechanical Lagrangian is quadratic in w, and
// each further pair of degrees comes with h². With constant masses the first pair does too.
var grades = [][2]float64{{1, 0}, {0.6, 0.9}, {1.4, 0.3}, {1, 1.5}, {2, 0.5}, {3.2, 0}}

// inputGrades give what each degree in an input adds.
var inputGrades = []float64{0.5, 1, 2}

// neighbours returns the families that differ from f in one respect.
func (p *Problem) neighbours(f family) (near []family) {
	vary := func(change func(*family)) {
		g := f
		if change(&g); g.grade >= 0 && g.grade < len(grades) && g.input >= 0 && g.input < len(inputGrades) {
			near = append(near, g)
		}
	}
	if !p.Reversible {
		vary(func(g *family) { g.reversible = !g.reversible })
	}
	vary(func(g *family) { g.mirrored = !g.mirrored })
	for _, by := range []int{1, -1, 2, -2} {
		vary(func(g *family) { g.grade += by })
		if len(p.axes) > p.Dim() && by*by == 1 {
			vary(func(g *family) { g.input += by })
		}
	}
	return near
}

// degreeInW returns that of a term for n positions.
func degreeInW(t trend.Term, n int) (degree int) {
	for _, k := range t[n : 2*n] {
		degree += k
	}
	return degree
}

// odd reports whether a term changes its sign with the whole state.
func odd(t trend.Term, axes []trend.Axis, dim int) (is bool) {
	for i, k := range t[:dim] {
		if axes[i].Periodic {
			is = is != (k == trend.Linear || k > 0 && k%2 == 0)
		} else {
			is = is != (k%2 == 1)
		}
	}
	return is
}

// useful reports whether a term may be taken. The terms Aᵢ(m)·wᵢ are a vector potential, to
// which any gradient can be added without effect. So they are taken in the axial gauge, in which
// Aᵢ depends on an earlier position. An angle's has a mean that no gauge removes.
func (p *Problem) useful(t trend.Term) bool {
	n := p.Dim() / 2
	for k := 2 * n; k < len(t); k++ {
		if t[k] > p.caps[k] && p.caps[k] != 0 {
			return false
		}
	}
	degree := degreeInW(t, n)
	if degree != 1 || p.Reversible {
		return !p.Reversible || degree%2 == 0
	}
	i, first := slices.Index(t[n:], 1), slices.IndexFunc(t[:n], func(k int) bool { return k != 0 })
	return first >= 0 && (first < i || first > i && p.axes[i].Periodic)
}

// findCaps returns the highest index of each input that its distinct values can fix, or 0
// for any. An input with one value gets −1.
func (p *Problem) findCaps() []int {
	caps := make([]int, len(p.axes))
	for k := p.Dim(); k < len(caps); k++ {
		values := mat.Col(nil, k-p.Dim(), data.Rows(p.Inputs, p.Training))
		slices.Sort(values)
		if levels := len(slices.Compact(values)); levels <= trend.MaxIndex {
			caps[k] = cmp.Or(levels-1, -1)
		}
	}
	return caps
}

// kinetic returns the terms of a constant mass matrix, which come first in every fit.
func (p *Problem) kinetic() (terms []trend.Term) {
	n := p.Dim() / 2
	for i := range n {
		for k := range i + 1 {
			t := make(trend.Term, len(p.axes))
			t[n+i]++
			t[n+k]++
			terms = append(terms, t)
		}
	}
	return terms
}

// graded returns about the first size terms of a family.
func (p *Problem) graded(f family, size int) []trend.Term {
	d := p.Dim()
	g := trend.Grading{Weights: make([]float64, len(p.axes)), Thin: make([]float64, len(p.axes)), Caps: make([]int, len(p.axes))}
	for k := range p.axes {
		switch g.Weights[k] = 1; {
		case k >= d:
			g.Weights[k], g.Caps[k] = inputGrades[f.input], max(p.caps[k], -p.caps[k])
		case 2*k >= d:
			g.Weights[k], g.Thin[k] = grades[f.grade][0], grades[f.grade][1]
		}
	}
	limit := size + size/4 // The gauge removes some.
	for _, halves := range []bool{f.reversible, f.mirrored} {
		if halves {
			limit *= 2
		}
	}
	terms, _ := g.Terms(p.axes, d, limit)
	terms = slices.DeleteFunc(slices.Clone(terms), func(t trend.Term) bool {
		return f.reversible && degreeInW(t, d/2)%2 == 1 || f.mirrored && odd(t, p.axes, d)
	})
	return p.complete(terms, min(size+size/4, max(size, p.mostTerms())))
}

// complete returns the kinetic terms and then the useful ones of the list, at most limit in all.
func (p *Problem) complete(terms []trend.Term, limit int) []trend.Term {
	out := p.kinetic()
	kinetic := out[:len(out):len(out)]
	for _, t := range terms {
		if len(out) < limit && p.useful(t) && !slices.ContainsFunc(kinetic, func(k trend.Term) bool { return slices.Equal(k, t) }) {
			out = append(out, t)
		}
	}
	return out
}

// sparse returns the largest terms of c and, up to size, those near them that best
// explain its residual. In many dimensions a Lagrangian needs few of the terms of any degree.
func (p *Problem) sparse(c *candidate, size int) []trend.Term {
	n, order := p.Dim()/2, data.Range(0, len(c.Terms))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(math.Abs(c.Coefficients[b])*c.sizes[b], math.Abs(c.Coefficients[a])*c.sizes[a])
	})
	var kept []trend.Term
	for _, j := range data.First(order, int(math.Ceil(keptShare*float64(min(size, len(order)))))) {
		kept = append(kept, c.Terms[j])
	}
	// The overlap of a term's column with the residual is a sum over both intervals of a
	// pair, of the term's gradient times these pulls.
	rows, h := data.First(p.Training, scoredPairs), p.Step(0)
	points, pulls := mat.NewDense(2*len(rows), len(p.axes), nil), mat.NewDense(2*len(rows), 2*n, nil)
	weights := make([]float64, 2*n)
	for i := range n {
		weights[i] = h * p.Scale[n+i]
		weights[n+i] = p.Scale[n+i] * min(1, h*p.Scale[n+i]/p.Scale[i])
	}
	g, factor, before, miss := c.NewLegendre(), math.Exp(-c.Friction*h), make([]float64, n), make([]float64, n)
	var metric mat.Dense
	metric.Mul(c.whiten.T(), c.whiten)
	for r, i := range rows {
		p.arguments([2][]float64{points.RawRowView(2 * r), points.RawRowView(2*r + 1)}, i)
		p.residualOf(c, g, miss, before, i)
		size := 0.0 // A few large residuals at the rim must not choose the terms.
		for k := range n {
			size = math.Hypot(size, floats.Dot(c.whiten.RawRowView(k), miss)/math.Sqrt(float64(n)))
		}
		for k := range n {
			v := floats.Dot(metric.RawRowView(k), miss) / (1 + size/max(c.residual, roundingError))
			pulls.RawRowView(2 * r)[k], pulls.RawRowView(2 * r)[n+k] = factor*v*h/2, factor*v
			pulls.RawRowView(2*r + 1)[k], pulls.RawRowView(2*r + 1)[n+k] = v*h/2, -v
		}
	}
	pulls.Apply(func(_, k int, v float64) float64 { return v / (weights[k] * weights[k]) }, pulls)
	// Extend also offers the terms below a chosen one, which a symmetry may rule out. It overrates
	// high degrees where the positions are correlated, so its offers are taken by their grade.
	offered := trend.Extend(p.ctx, p.axes, kept, points, pulls, weights, len(kept)+offersEach*(size-len(kept)))
	grade := func(t trend.Term) (sum int) {
		for k, index := range t {
			sum += p.axes[k].Degree(index)
		}
		return sum + degreeInW(t, n)
	}
	slices.SortStableFunc(offered[len(kept):], func(a, b trend.Term) int { return grade(a) - grade(b) })
	reversible, mirrored := c.symmetries(p)
	return p.complete(slices.DeleteFunc(offered, func(t trend.Term) bool {
		return reversible && degreeInW(t, n)%2 == 1 || mirrored && odd(t, p.axes, 2*n)
	}), size)
}

// symmetries reports which of them all of c's terms have.
func (c *candidate) symmetries(p *Problem) (reversible, mirrored bool) {
	return !slices.ContainsFunc(c.Terms, func(t trend.Term) bool { return degreeInW(t, p.Dim()/2)%2 == 1 }),
		!slices.ContainsFunc(c.Terms, func(t trend.Term) bool { return odd(t, p.axes, p.Dim()) })
}
