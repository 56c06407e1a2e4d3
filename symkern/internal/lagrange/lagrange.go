// Package lagrange learns a discrete Lagrangian from positions alone (Marsden and West,
// Acta Numerica 10, 2001; Ober-Blöbaum and Offen, J. Comput. Appl. Math. 421, 2023).
//
// The discrete Euler–Lagrange equation is linear in L, and homogeneous. So a fit fixes the
// scale of the mass matrix ∂²L/∂w², and pulls that towards a constant about as hard as the
// residual that is left. Otherwise a degenerate L, which says nothing, would win. Rounds
// of growing size choose the terms and the pull by validation; policy.go has their budgets.
package lagrange

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A Problem holds pairs of states of q and w, all with the same step.
type Problem struct {
	*data.Pairs
	data.Split
	data.Measure
	// Periods has that of each coordinate and then of each input, or 0. It may end early.
	Periods []float64
	// Clock says that the last input is the time.
	Clock, Damped, Reversible bool
	Tolerance                 float64 // a relative error of one step that ends the search
	Progress                  func(stage string, done, total int)

	ctx      context.Context
	axes     []trend.Axis
	caps     []int
	change   float64 // the typical one of w in a step, in its spread
	least    float64 // the best score so far
	diagonal bool    // The constant part of the mass matrix is held to that form.
	smoothed bool
	spent    float64
}

// A Result is the chosen Lagrangian.
type Result struct {
	// Validated has not seen the held-out pairs. Final may have.
	Validated, Final layer.Lagrangian
	// Tunable is Validated, for a refinement.
	Tunable shooting.Tunable
}

// Learn searches for the Lagrangian with the least held-out error.
func (p Problem) Learn(ctx context.Context) (*Result, error) {
	p.ctx, p.axes, p.least = ctx, p.findAxes(), math.Inf(1)
	p.caps, p.change = p.findCaps(), p.typicalChange()
	p.Tolerance = max(p.Tolerance, p.rounding())
	r, f := &Result{}, family{grade: 2, input: 1, reversible: p.Reversible}
	most := p.mostTerms()
	settled := max(len(p.kinetic())+2*len(p.axes), min(settlingTerms*len(p.axes), mostSettlingTerms, most/4))
	leader := p.settle(p.graded(f, min(settled, most)))
	if leader == nil {
		return nil, cmp.Or(ctx.Err(), errors.New("no Lagrangian could be fitted; check that the positions are of ordinary size, and follow one another in time"))
	}
	leader.family = f
	entries, sparse, mark := []*candidate{leader}, false, leader.score
	// The first rounds are smaller than the fit that has settled, for data that fix few terms.
	for size, idle := max(len(p.kinetic())+len(p.axes), settled/8), 0; idle < patience && ctx.Err() == nil; size = int(math.Ceil(growth * float64(size))) {
		p.Progress("fitting a Lagrangian", int(100*min(1, p.spent/searchFlops)), 100)
		var next *candidate
		if next, f, sparse = p.round(leader, f, sparse, min(size, most)); next != nil {
			next.family, leader, entries = f, better(next, leader), append(entries, next)
		}
		if progress*leader.score < mark {
			idle, mark = 0, leader.score
		} else if size > settled {
			idle++
		}
		if size >= most || p.spent+p.costOf(min(most, int(growth*float64(size))))/2 > searchFlops || next != nil && p.done(next) {
			break
		}
	}
	entries = slices.DeleteFunc(entries, func(c *candidate) bool { return c.score > worthwhile*leader.score && c.oneStep > p.Tolerance })
	validated, final := p.finish(slices.MinFunc(entries, func(a, b *candidate) int { return len(a.Terms) - len(b.Terms) }))
	r.Validated, r.Final, r.Tunable = validated.Lagrangian, final.Lagrangian, &tunable{&p, *validated}
	return r, ctx.Err()
}

func (p *Problem) done(c *candidate) bool {
	return c.oneStep <= p.Tolerance || p.ctx.Err() != nil
}

// rounding returns the relative error of a step that the last digits of the positions make.
func (p *Problem) rounding() (largest float64) {
	n := p.Dim() / 2
	for i := range n {
		size := mat.Norm(p.From.ColView(i), math.Inf(1))/p.Step(0) + mat.Norm(p.From.ColView(n+i), math.Inf(1))
		largest = max(largest, roundingError*size/p.Scale[n+i])
	}
	return largest
}

func (p *Problem) mostTerms() int {
	n := p.Dim() / 2
	most := min(mostTerms, n*len(p.Training)/fewestEquations)
	if p.smoothed {
		most = min(most, smoothedTerms*n*n)
	}
	return max(len(p.kinetic())+len(p.axes), most)
}

// better returns the one with the lower score. Either may be nil.
func better(a, b *candidate) *candidate {
	if a == nil || b != nil && b.score <= a.score {
		return b
	}
	return a
}

// settle returns a first small fit. It starts from equal masses, and from those that give every
// position the same kinetic energy. Small swings leave the mass of each mode open, so it prefers
// a diagonal mass matrix, with which a potential has the fewest terms.
func (p *Problem) settle(terms []trend.Term) (best *candidate) {
	n := p.Dim() / 2
	defer func() { p.diagonal = false }()
	for k, equal := range []bool{true, true, false}[:min(2*n-1, 3)] {
		var own *candidate
		p.diagonal = k == 0
		mass := mat.NewDense(n, n, nil)
		for i := range n {
			if mass.Set(i, i, math.Pow(p.Scale[n+i], -2)); equal {
				mass.Set(i, i, math.Pow(slices.Max(p.Scale[n:]), -2))
			}
		}
		c := &candidate{Lagrangian: layer.Lagrangian{Clock: p.Clock}, residual: p.change, pull: 1}
		c.Axes, c.Terms = p.axes, p.kinetic()
		if c.Coefficients = p.constantMass(mass, len(c.Terms)); !p.adopt(c, mass) {
			continue
		}
		for round := 0; round < settlingRounds && c != nil; round++ {
			c = p.try(terms, c)
			own = better(c, own)
		}
		if best == nil || own != nil && progress*own.score < best.score {
			best = own
		}
	}
	return best
}

// typicalChange returns the root mean square of a step's relative change of w.
func (p *Problem) typicalChange() float64 {
	n, sum, rows := p.Dim()/2, 0.0, data.First(p.Training, judgedPairs)
	for _, i := range rows {
		for k := n; k < 2*n; k++ {
			sum += math.Pow((p.To.At(i, k)-p.From.At(i, k))/p.Scale[k], 2)
		}
	}
	return max(roundingError, math.Sqrt(sum/float64(n*len(rows))))
}

// round returns the best fit of about that size, its family, and whether it was sparse.
// It tries first what won the last round, and the others as far as the budget allows.
func (p *Problem) round(leader *candidate, f family, sparse bool, size int) (best *candidate, _ family, _ bool) {
	open := func(share float64) bool {
		if best != nil && stalling*best.score > leader.score {
			share = 1
		}
		return best == nil || !p.done(best) && p.spent+p.costOf(size) < share*searchFlops
	}
	var ofFamily, extended *candidate
	tried := map[string]bool{} // Families often have the same first terms.
	graded := func(f family) *candidate {
		terms := p.graded(f, size)
		key := fmt.Sprint(slices.SortedFunc(slices.Values(terms), slices.Compare))
		if tried[key] {
			return nil
		}
		tried[key] = true
		return p.try(terms, leader)
	}
	if sparse {
		extended = p.try(p.sparse(leader, size), leader)
		best = extended
	}
	if open(comparing) {
		ofFamily = graded(f)
		best = better(ofFamily, best)
	}
	if !sparse && open(comparing) {
		extended = p.try(p.sparse(leader, size), leader)
		best = better(extended, best)
	}
	for k := 0; k < len(p.neighbours(f)) && open(exploring); k++ {
		if c := graded(p.neighbours(f)[k]); c != nil && better(c, ofFamily) == c {
			f, ofFamily, best = p.neighbours(f)[k], c, better(c, best)
		}
	}
	return best, f, best == extended
}

// pose returns the system of the terms on the training pairs, or nil if they cannot be evaluated.
func (p *Problem) pose(terms []trend.Term, before *candidate) *system {
	s, err := p.newSystem(terms, before)
	if err != nil {
		return nil
	}
	s.add(p.rowsFor(len(terms)))
	return s
}

// rowsFor returns as many training pairs as a fit of that size can use and afford.
func (p *Problem) rowsFor(size int) []int {
	wanted, afforded := max(usualEquations, ampleEquations*size), max(2*fewestEquations*size, int(fitFlops/cost(size, 1)))
	return data.First(p.Training, min(wanted, afforded)/(p.Dim()/2))
}

// costOf returns about the operations of a fit of that size, with a few pulls.
func (p *Problem) costOf(size int) float64 { return cost(size, len(p.rowsFor(size))*p.Dim()/2+size) }

// try fits the terms, with the pull of the fit before and then with others for as long as they are better.
func (p *Problem) try(terms []trend.Term, before *candidate) *candidate {
	s := p.pose(terms, before)
	if s == nil {
		return nil
	}
	level := before.residual / p.change
	with := func(pull float64) *candidate {
		c := s.solve(pull*level, false)
		if c != nil {
			c.pull = c.ridge * p.change / max(c.residual, roundingError)
			p.judge(c)
		}
		return c
	}
	first := min(before.pull, strongestPull)
	best := with(first)
	if best == nil || best.score > pullStep*before.score && before.score > 0 {
		return best
	}
	for _, by := range []float64{1.0 / pullStep, pullStep} {
		start := best
		for pull := first * by; pull <= strongestPull && pull*level > weakestRidge; pull *= by {
			c := with(pull)
			if c == nil || by < 1 && loosening*c.score > best.score || c.score > worthwhile*best.score {
				break
			}
			best = c
		}
		if best != start {
			break
		}
	}
	return best
}

// finish returns c with its coarser fit, and the same fitted to the held-out pairs too.
func (p *Problem) finish(c *candidate) (validated, final *candidate) {
	s := p.pose(c.Terms, c)
	p.least = math.Inf(1)
	if s == nil {
		return c, c
	}
	if again := s.solve(c.ridge, true); again != nil {
		p.judge(again)
		c.Coarse, again.family = again.Coarse, c.family
		if c = better(c, again); !p.adopt(c, c.mass) {
			c = again
		}
	}
	s.add(data.First(p.Validation, s.count/2))
	if all := s.solve(c.ridge, true); all != nil {
		p.least = math.Inf(1)
		if p.judge(all); all.score < stalling*c.score {
			return c, all
		}
	}
	return c, c
}
