package implicit

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// An atlas tabulates the solved step of a stage in the plane, so that the cost of a
// step does not grow with the detail of the generating function. It covers the data
// with cells, and interpolates Newton's roots in each by a polynomial. A cell is used
// only if that is good to rounding. Otherwise it is quartered, and in the end left
// to Newton's method.
//
// A cell is worked out when a state first enters it. It depends on nothing but its
// place, so neither does a step depend on those before it, or on other goroutines.
type atlas struct {
	h float64
	// The widths are powers of two, so that a state's place in its cell is exact.
	perUnit, first, count [2]float64 // per axis: 1 over the width, and the range of cells
	cells                 []atomic.Pointer[cell]
}

// A cell has a patch, or quarters, or neither.
type cell struct {
	patch    *vec.Patch
	mean     [2]float64 // is added last, so that the patch's rounding is that of small numbers
	quarters *[4]atomic.Pointer[cell]
	tail     float64 // its last coefficients over the rounding, or +Inf if a node has no root
}

const (
	order = vec.PatchOrder
	// cellsAcross the data are about what a smooth map needs at that order.
	cellsAcross = 8
	// deepest bounds the work and the memory, to a few thousand cells of 3 KB.
	deepest = 3
	// noisiest is the rounding error of a gradient, over that of the state, from which an
	// atlas is not tried. A patch would freeze that noise into an error that drifts.
	noisiest = 100
)

// Tabulate makes the stage step by an atlas where it can, which needs one degree of
// freedom and no further inputs. It pays from some ten thousand steps on. The stage
// must not be in use yet.
func (s *Stage) Tabulate() {
	if s.Inputs == 2 {
		s.atlases = new([2]atomic.Pointer[atlas])
	}
}

// atlasFor returns the atlas of the solver's step, or nil.
func (s *Solver) atlasFor(dir Direction) *atlas {
	if s.atlases == nil {
		return nil
	}
	if a := s.atlases[dir].Load(); a != nil && a.h == s.h {
		return a
	}
	a := &atlas{h: s.h}
	for i, axis := range s.Guesses[dir].Axes {
		reach := 1 / axis.Scale
		if axis.Periodic {
			reach *= math.Pi
		}
		a.perUnit[i] = math.Exp2(math.Round(math.Log2(cellsAcross / (2 * reach))))
		a.first[i] = math.Floor((axis.Center - reach) * a.perUnit[i])
		a.count[i] = math.Floor((axis.Center+reach)*a.perUnit[i]) + 1 - a.first[i]
		if !(a.count[i] >= 1 && a.count[i] <= 2*cellsAcross && s.rounding(i)*s.units[i].rounding > 1.0/noisiest) {
			return nil
		}
	}
	a.cells = make([]atomic.Pointer[cell], int(a.count[0]*a.count[1]))
	s.atlases[dir].Store(a)
	return a
}

// lookUp stores the change of the state x, and reports whether the atlas has it.
func (s *Solver) lookUp(a *atlas, change, x *[2]float64, dir Direction) bool {
	u, v := x[0]*a.perUnit[0], x[1]*a.perUnit[1]
	q, p := math.Floor(u), math.Floor(v) // the cell's corner, in its widths
	i, j := q-a.first[0], p-a.first[1]
	if !(i >= 0 && i < a.count[0] && j >= 0 && j < a.count[1]) {
		return false
	}
	slot := &a.cells[int(i*a.count[1]+j)]
	for depth, above := 0, math.Inf(1); ; depth++ {
		c := slot.Load()
		if c == nil {
			c = s.newCell(a, [2]float64{q, p}, depth, above, dir)
			slot.Store(c)
		}
		if c.patch != nil {
			c.patch.Sum(change, 2*(u-q)-1, 2*(v-p)-1)
			change[0], change[1] = change[0]+c.mean[0], change[1]+c.mean[1]
			return true
		}
		if c.quarters == nil {
			return false
		}
		u, v, i, j = 2*u, 2*v, 2*q, 2*p
		q, p = math.Floor(u), math.Floor(v)
		slot, above = &c.quarters[int(2*(q-i)+(p-j))&3], c.tail
	}
}

type square = [order][order]float64

// nodes are Chebyshev's. toChebyshev takes values there to coefficients, and toPowers those
// to the coefficients of powers.
var nodes, toChebyshev, toPowers = func() (nodes [order]float64, toChebyshev, toPowers square) {
	toPowers[0][0], toPowers[1][1] = 1, 1
	for k := range order {
		nodes[k] = math.Cos(math.Pi * float64(2*k+1) / (2 * order))
		for n := range order {
			toChebyshev[k][n] = math.Cos(math.Pi*float64(k*(2*n+1)%(4*order))/(2*order)) * float64(min(k, 1)+1) / order
			if k >= 2 {
				if toPowers[n][k] = -toPowers[n][k-2]; n > 0 {
					toPowers[n][k] += 2 * toPowers[n-1][k-1]
				}
			}
		}
	}
	return nodes, toChebyshev, toPowers
}()

// transform replaces c by m·c·mᵀ.
func transform(c, m *square) {
	for range 2 {
		old := *c
		for i := range order {
			for j := 0; j < order; j += 4 {
				var s0, s1, s2, s3 float64
				for k := order - 1; k >= 0; k-- {
					f, v := m[i][k], (*[4]float64)(old[k][j:])
					s0, s1, s2, s3 = s0+f*v[0], s1+f*v[1], s2+f*v[2], s3+f*v[3]
				}
				c[j][i], c[j+1][i], c[j+2][i], c[j+3][i] = s0, s1, s2, s3
			}
		}
	}
}

// newCell takes the tail of the cell above it.
func (s *Solver) newCell(a *atlas, corner [2]float64, depth int, above float64, dir Direction) *cell {
	c, coefs := &cell{tail: math.Inf(1)}, new([2]square)
	if s.solveAtNodes(coefs, a, corner, depth, dir) {
		c.tail = 0
		for r := range coefs {
			c.mean[r] = coefs[r][order/2][order/2]
			c.tail = max(c.tail, interpolate(&coefs[r], c.mean[r])/s.rounding(r))
		}
		if c.tail <= 1 {
			transform(&coefs[0], &toPowers)
			transform(&coefs[1], &toPowers)
			c.patch = vec.NewPatch(coefs)
			return c
		}
		// A quartering lowers the tail of a smooth map by up to 2^order. Far less shows
		// noise, or a kink.
		if c.tail > above/(1<<(order/2)) || c.tail > math.Exp2(float64(order*(deepest-depth))) {
			return c
		}
	}
	if depth < deepest {
		c.quarters = new([4]atomic.Pointer[cell])
	}
	return c
}

// interpolate replaces the values at the nodes by the Chebyshev coefficients of those
// less mean, up to a patch's degree. It returns the largest from that degree on.
func interpolate(c *square, mean float64) (tail float64) {
	for i := range c {
		floats.AddConst(-mean, c[i][:])
	}
	transform(c, &toChebyshev)
	for i := range c {
		tail = max(tail, floats.Norm(c[i][order-1-i:], math.Inf(1)))
		clear(c[i][order-i:])
	}
	return tail
}

// solveAtNodes stores the changes at the nodes of a cell, and reports whether Newton's
// method has found them all.
func (s *Solver) solveAtNodes(changes *[2]square, a *atlas, corner [2]float64, depth int, dir Direction) bool {
	g, sign := s.wideGroup(), 1-2*float64(dir)
	var x [2 * vec.Wide]float64
	var states [vec.Wide]int
	for first := 0; first < order*order; first += vec.Wide {
		for lane := range states {
			states[lane] = lane
			for r, k := range [2]int{(first + lane) / order, (first + lane) % order} {
				x[2*lane+r] = (corner[r] + 0.5 + nodes[k]/2) / (a.perUnit[r] * float64(int(1)<<depth))
			}
		}
		const all = 1<<vec.Wide - 1
		g.begin(states[:], x[:], nil, dir)
		for range 2 { // An error in a node would return at every visit, so each root is confirmed.
			if g.newton(all, s.h, &s.sides[dir]) != all {
				return false
			}
			copy(g.delta, g.root)
		}
		for n, v := range g.root {
			changes[n/vec.Wide][first/order][first%order+n%vec.Wide] = sign * v
		}
	}
	return true
}

// rounding returns the rounding error of a typical state's coordinate.
func (s *Stage) rounding(i int) float64 {
	a := s.Guesses[Forward].Axes[i]
	return potential.Epsilon * (math.Abs(a.Center) + 1/a.Scale)
}
