package implicit

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// An elimination is the program that finds Newton's correction x = f + Kx, where
// f = hJ∇s − Δ and K = hJ∇²s·W. It has a section for each direction, and then those
// below. Only the entries with a weight are coupled, which for type II is half of them.
//
// All lanes must do the same, so it does not pivot. I − K is seldom far from the
// identity, and a lane that meets a small pivot is solved again, by itself.
type elimination struct {
	*vec.Program
	// factors are h, −h, hw and −hw, for the weight w.
	factors, derivatives, delta vec.Reg
	step, growth                vec.Reg // x, and the sum of 1 over the pivots' sizes
	// units has the rounding of each coordinate and then its extent, and sizes the two
	// measures of x in them.
	units, sizes vec.Reg
	known, point vec.Reg // the further inputs follow ξ
}

// The later sections, each for the two directions. They find ξ, and advance first adds
// the correction to Δ and measures it.
const (
	advanceSection  = 2
	argumentSection = 4
)

// smallestPivot costs a correction four digits, which the next one makes up for.
const smallestPivot = 1e-4

// eliminations holds them by shape, for all stages.
var eliminations sync.Map

func eliminationFor(d, inputs int, midpoint bool) *elimination {
	type shape struct {
		dim, inputs int
		midpoint    bool
	}
	if e, ok := eliminations.Load(shape{d, inputs, midpoint}); ok {
		return e.(*elimination)
	}
	var b vec.Builder
	e := &elimination{
		factors: b.Reserve(4), derivatives: b.Reserve(potential.Rows(d, true)), delta: b.Reserve(d),
		step: b.Reserve(d), growth: b.Reserve(1), units: b.Reserve(2 * d), sizes: b.Reserve(2),
		known: b.Reserve(d), point: b.Reserve(inputs),
	}
	sides, one, minusOne := newSides(d, midpoint), b.Constant(1), b.Constant(-1)
	weights := [2]vec.Reg{b.Constant(sides[0].weights[sides[0].lo]), b.Constant(sides[1].weights[sides[1].lo])}
	scratch := b.Reserve(0)
	for section := range argumentSection + 2 {
		side := sides[section%2]
		if section < advanceSection {
			e.writeSolve(&b, side, one, minusOne)
		} else {
			if section < argumentSection {
				e.writeAdvance(&b, d, one)
			}
			e.writeArgument(&b, side, one, weights[side.dir])
		}
		b.Stop()
		b.Release(scratch)
	}
	e.Program = b.Program()
	eliminations.Store(shape{d, inputs, midpoint}, e)
	return e
}

func (e *elimination) writeAdvance(b *vec.Builder, d int, one vec.Reg) {
	magnitudes := b.Abs(e.step, d)
	var measures [2][]vec.Reg
	for i := range vec.Reg(d) {
		b.Dot(e.delta+i, one, e.delta+i, one, e.step+i)
		for k := range measures {
			measures[k] = append(measures[k], magnitudes+i, e.units+vec.Reg(k*d)+i)
		}
	}
	b.Dot(e.sizes, measures[0]...)
	b.Dot(e.sizes+1, measures[1]...)
}

func (e *elimination) writeArgument(b *vec.Builder, side side, one, weight vec.Reg) {
	for i, w := range side.weights {
		if i := vec.Reg(i); w == 0 {
			b.Dot(e.point+i, one, e.known+i)
		} else {
			b.Dot(e.point+i, one, e.known+i, weight, e.delta+i)
		}
	}
}

// writeSolve is Crout's method, with the signs of the form x = f + Kx.
func (e *elimination) writeSolve(b *vec.Builder, side side, one, minusOne vec.Reg) {
	d, lo, hi := len(side.weights), side.lo, side.hi
	inverses := b.Reserve(hi - lo)
	// Column d stands for f, and entry gives the factors of an entry of K or f.
	entry := func(i, c int) []vec.Reg {
		j, sign := Conjugate(i, d)
		factor := e.factors + vec.Reg((1-sign)/2)
		if c == d {
			return []vec.Reg{factor, e.derivatives + vec.Reg(j), minusOne, e.delta + vec.Reg(i)}
		}
		return []vec.Reg{factor + 2, e.derivatives + vec.Reg(potential.HessianRow(j, c, d))}
	}
	lu := make([]vec.Reg, d*(d+1))
	at := func(i, c int) *vec.Reg { return &lu[i*(d+1)+c] }
	reduced := func(i, c int) vec.Reg {
		factors := entry(i, c)
		for m := lo; m < min(i, c); m++ {
			factors = append(factors, *at(i, m), *at(m, c))
		}
		return b.Sum(factors...)
	}
	for k := lo; k < hi; k++ {
		inverse := inverses + vec.Reg(k-lo)
		b.Reciprocal(inverse, b.Sum(one, one, minusOne, reduced(k, k)))
		for c := k + 1; c < hi; c++ {
			*at(c, k), *at(k, c) = reduced(c, k), reduced(k, c)
		}
		*at(k, d) = reduced(k, d)
		for c := k + 1; c <= d; c++ {
			if c < hi || c == d {
				b.Dot(*at(k, c), *at(k, c), inverse)
			}
		}
	}
	for k := hi - 1; k >= lo; k-- {
		factors := []vec.Reg{one, *at(k, d)}
		for c := hi - 1; c > k; c-- {
			factors = append(factors, *at(k, c), e.step+vec.Reg(c))
		}
		b.Dot(e.step+vec.Reg(k), factors...)
	}
	for i := range d {
		if i < lo || i >= hi {
			factors := entry(i, d)
			for c := lo; c < hi; c++ {
				factors = append(factors, b.Sum(entry(i, c)...), e.step+vec.Reg(c))
			}
			b.Dot(e.step+vec.Reg(i), factors...)
		}
	}
	var growth []vec.Reg
	for k, first := 0, b.Abs(inverses, hi-lo); k < hi-lo; k++ {
		growth = append(growth, one, first+vec.Reg(k))
	}
	b.Dot(e.growth, growth...)
}

// solve stores the correction of each live lane in g.step.
func (g *group) solve(live uint, h float64, side *side) {
	w, hw := g.width, h*side.weights[side.lo]
	if g.Dim == 2 { // Cramer's rule is quicker than a call of the machine.
		wq, wp, v := h*side.weights[0], h*side.weights[1], g.derivatives
		for lane := range w {
			qq, qp, pp := v[2*w+lane], v[3*w+lane], v[4*w+lane]
			a, b, c, d := 1-wq*qp, -wp*pp, wq*qq, 1+wp*qp
			fq, fp, scale := h*v[w+lane]-g.delta[lane], -h*v[lane]-g.delta[w+lane], 1/(a*d-b*c)
			g.step[lane], g.step[w+lane] = (d*fq-b*fp)*scale, (a*fp-c*fq)*scale
		}
		return
	}
	for lane := 0; lane < w && (g.factors[lane] != h || g.factors[2*w+lane] != hw); lane++ {
		g.factors[lane], g.factors[w+lane], g.factors[2*w+lane], g.factors[3*w+lane] = h, -h, hw, -hw
	}
	g.machine.Run(int(side.dir))
	for lane, v := range g.growth { // A pivot of zero makes the later ones NaN.
		if !(v <= 1/smallestPivot) && live&(1<<lane) != 0 {
			g.solveWithPivots(lane, h, side)
		}
	}
}

func (g *group) solveWithPivots(lane int, h float64, side *side) {
	d, w := g.Dim, g.width
	left, f := mat.NewDense(d, d, nil), mat.NewVecDense(d, nil)
	for i := range d {
		j, sign := Conjugate(i, d)
		f.SetVec(i, h*sign*g.derivatives[j*w+lane]-g.delta[i*w+lane])
		for c, weight := range side.weights {
			left.Set(i, c, -h*sign*weight*g.derivatives[potential.HessianRow(j, c, d)*w+lane])
		}
		left.Set(i, i, left.At(i, i)+1)
	}
	var x mat.VecDense
	total := mat.Sum(left)
	failed := math.IsNaN(total-total) || singular(x.SolveVec(left, f))
	for i := range d {
		if g.step[i*w+lane] = math.NaN(); !failed {
			g.step[i*w+lane] = x.AtVec(i)
		}
	}
}
