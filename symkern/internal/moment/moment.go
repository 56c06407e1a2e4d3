// Package moment poses the least-squares fit of a polynomial's gradient in powers of
// the coordinates. The product of two powers is another, so each entry of the Gram
// matrix is a sum of a few moments of the points, and those are far fewer than the
// entries: the matrix of 1,500 terms in four dimensions costs about a hundredth of what
// its rows would. On points that fill a ball, powers are also no worse conditioned
// than the Chebyshev polynomials of a box around it.
//
// A term lists the exponent of each coordinate. If ctx ends, a result means nothing.
package moment

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/trend"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

const (
	// MaxInputs is the most coordinates of a point.
	MaxInputs = 8
	// MaxExponent keeps the exponents of a product within a byte.
	MaxExponent = 60

	tile   = vec.Tile
	chunk  = 96 // points, whose powers stay in cache
	shares = 4  // into which the points are divided, on any number of cores
)

// A Power is a term with a byte for each exponent, so that the sum of two is their product.
type Power uint64

// Unit returns the first power of a coordinate.
func Unit(axis int) Power { return 1 << (8 * axis) }

// Exponent returns that of a coordinate.
func (p Power) Exponent(axis int) int { return int(p >> (8 * axis) & 0xff) }

// Degree returns the sum of the exponents.
func (p Power) Degree() (degree int) {
	for ; p != 0; p >>= 8 {
		degree += int(p & 0xff)
	}
	return degree
}

// Term returns the exponents of that many coordinates.
func (p Power) Term(inputs int) trend.Term {
	t := make(trend.Term, inputs)
	for k := range t {
		t[k] = p.Exponent(k)
	}
	return t
}

// A list numbers powers in the order in which they are first met.
type list struct {
	powers []Power
	index  map[Power]int32
}

func (l *list) add(p Power) int32 {
	i, ok := l.index[p]
	if !ok {
		if l.index == nil {
			l.index = map[Power]int32{}
		}
		i = int32(len(l.powers))
		l.index[p], l.powers = i, append(l.powers, p)
	}
	return i
}

// sort renumbers the powers by rising key.
func (l *list) sort(key func(Power) int) {
	slices.SortStableFunc(l.powers, func(a, b Power) int { return cmp.Compare(key(a), key(b)) })
	for i, p := range l.powers {
		l.index[p] = int32(i)
	}
}

// A grid holds a number for products of a left and a right power, which divide the
// coordinates between them. Sums over points are then products of matrices.
type grid struct {
	left, right list
	reach       map[Power]int // the highest degree of a left power that goes with a right one
	rows        []int         // of each tile of right powers
	starts      []int         // of each tile, and the end of the last
}

// need notes that the right power goes with left ones up to that degree.
func (g *grid) need(right Power, degree int) {
	if g.reach == nil {
		g.reach = map[Power]int{}
	}
	g.right.add(right)
	g.reach[right] = max(g.reach[right], degree)
}

// arrange lays out the grid, once all its powers are known.
func (g *grid) arrange() {
	g.left.sort(Power.Degree)
	g.right.sort(func(p Power) int { return -g.reach[p] })
	g.starts = []int{0}
	for group := range slices.Chunk(g.right.powers, tile) {
		rows, _ := slices.BinarySearchFunc(g.left.powers, g.reach[group[0]]+1, func(p Power, degree int) int { return p.Degree() - degree })
		g.rows, g.starts = append(g.rows, rows), append(g.starts, g.starts[len(g.rows)]+rows*tile)
	}
}

func (g *grid) size() int { return g.starts[len(g.rows)] }

// The place of a product is the sum of these two.
func (g *grid) row(left Power) int32 { return g.left.index[left] * tile }
func (g *grid) column(right Power) int32 {
	j := g.right.index[right]
	return int32(g.starts[j/tile]) + j%tile
}

// values holds a grid's powers at a chunk of points.
type values struct {
	count       int
	left, right []float64 // left by powers, and right by tiles and then by points
	tables      [][]float64
	line        []float64
}

// each calls visit for chunks of the points. Those of one share come in order.
func (g *grid) each(ctx context.Context, points *mat.Dense, visit func(share, first int, v *values)) {
	n, inputs := points.Dims()
	grain := vec.RoundUp((n+shares-1)/shares, chunk)
	_ = parallel.For(ctx, n, grain, func(_, lo, hi int) {
		v := &values{left: vec.Aligned(len(g.left.powers) * chunk), right: vec.Aligned(len(g.rows) * chunk * tile), line: make([]float64, chunk)}
		for k := range inputs {
			highest := 1
			for _, l := range []list{g.left, g.right} {
				for _, p := range l.powers {
					highest = max(highest, p.Exponent(k))
				}
			}
			v.tables = append(v.tables, slices.Repeat([]float64{1}, (highest+1)*chunk))
		}
		for first := lo; first < hi && ctx.Err() == nil; first += chunk {
			v.count = min(chunk, hi-first)
			v.fill(g, points, first)
			visit(lo/grain, first, v)
		}
	})
}

func (v *values) fill(g *grid, points *mat.Dense, first int) {
	for k, table := range v.tables {
		for p := range v.count {
			table[chunk+p] = points.At(first+p, k)
		}
		for at := 2 * chunk; at < len(table); at += chunk {
			floats.MulTo(table[at:][:chunk], table[at-chunk:][:chunk], table[chunk:][:chunk])
		}
	}
	for i, p := range g.left.powers {
		dst := v.left[i*chunk:][:chunk]
		copy(dst, v.power(dst, p))
	}
	for j, p := range g.right.powers {
		dst := v.right[j/tile*chunk*tile+j%tile:]
		for at, value := range v.power(v.line, p) {
			dst[at*tile] = value
		}
	}
}

// power returns p at the points, in the scratch space unless a table has it.
func (v *values) power(scratch []float64, p Power) []float64 {
	product, factors := v.tables[0][:chunk], 0
	for k, table := range v.tables {
		if e := p.Exponent(k); e > 0 {
			if factors++; factors == 1 {
				product = table[e*chunk:][:chunk]
			} else {
				product = floats.MulTo(scratch, product, table[e*chunk:][:chunk])
			}
		}
	}
	return product
}

// sums returns the sum of each product over the points, once for each column of
// weights. Without those, it is once, and each point counts as 1.
func (g *grid) sums(ctx context.Context, points, weights *mat.Dense) []float64 {
	columns := 1
	if weights != nil {
		_, columns = weights.Dims()
	}
	var parts, scratch [shares][]float64
	g.each(ctx, points, func(share, first int, v *values) {
		if parts[share] == nil {
			parts[share], scratch[share] = vec.Aligned(columns*g.size()), vec.Aligned(chunk*tile)
		}
		for t, rows := range g.rows {
			right := v.right[t*chunk*tile:]
			for c := range columns {
				weighted := right
				for p := 0; p < v.count && weights != nil; p++ {
					weighted = scratch[share]
					floats.ScaleTo(weighted[p*tile:][:tile], weights.At(first+p, c), right[p*tile:][:tile])
				}
				vec.MulSub(parts[share][c*g.size()+g.starts[t]:], v.left, weighted, rows, v.count, chunk, 1)
			}
		}
	})
	total := make([]float64, columns*g.size())
	for _, part := range parts {
		floats.Sub(total[:len(part)], part)
	}
	return total
}

// A Basis is a list of terms, differentiated along the first dim coordinates.
type Basis struct {
	terms []Power
	dim   int
	mask  Power     // of the left coordinates
	grid  grid      // of the derivatives
	at    [][]int32 // by axis and term, the place of its derivative
}

// NewBasis returns the basis for points with that many coordinates, of which the first
// dim are positions and then momenta.
func NewBasis(terms []Power, dim, inputs int) *Basis {
	b := &Basis{terms: terms, dim: dim}
	// A position stays with its momentum, so that a symmetry thins out one side.
	for k := range min(dim, inputs/2) {
		b.mask |= 0xff * Unit(k/2+k%2*dim/2)
	}
	b.derivatives(func(_, _ int, left, right Power) {
		b.grid.left.add(left)
		b.grid.need(right, left.Degree())
	})
	b.grid.arrange()
	for range dim {
		b.at = append(b.at, make([]int32, len(terms)))
	}
	b.derivatives(func(axis, j int, left, right Power) { b.at[axis][j] = b.grid.row(left) + b.grid.column(right) })
	return b
}

// derivatives visits the two sides of each derivative of a term that is not zero.
func (b *Basis) derivatives(visit func(axis, j int, left, right Power)) {
	for axis := range b.dim {
		for j, t := range b.terms {
			if t.Exponent(axis) > 0 {
				visit(axis, j, (t-Unit(axis))&b.mask, (t-Unit(axis))&^b.mask)
			}
		}
	}
}

// Gram returns the sums of Σₐ weights[a]·∂ₐφᵢ·∂ₐφⱼ over the points.
func (b *Basis) Gram(ctx context.Context, points *mat.Dense, weights []float64) *lsq.Gram {
	type derivative struct {
		left, right int32
		factor      float64
	}
	lefts, rights, reach := make([]list, b.dim), make([]list, b.dim), map[[2]int32]int{}
	of := make([]derivative, len(b.terms)*b.dim)
	b.derivatives(func(axis, j int, left, right Power) {
		d := derivative{lefts[axis].add(left), rights[axis].add(right), float64(b.terms[j].Exponent(axis))}
		key := [2]int32{int32(axis), d.right}
		of[j*b.dim+axis], reach[key] = d, max(reach[key], left.Degree())
	})
	var g grid
	for axis := range b.dim {
		for i, p := range lefts[axis].powers {
			for _, q := range lefts[axis].powers[:i+1] {
				g.left.add(p + q)
			}
		}
		for i, p := range rights[axis].powers {
			for j, q := range rights[axis].powers[:i+1] {
				g.need(p+q, reach[[2]int32{int32(axis), int32(i)}]+reach[[2]int32{int32(axis), int32(j)}])
			}
		}
	}
	g.arrange()
	products := func(powers []Power, place func(Power) int32) [][]int32 {
		table := make([][]int32, len(powers))
		for i, p := range powers {
			table[i] = make([]int32, len(powers))
			for j, q := range powers[:i+1] {
				table[i][j] = place(p + q)
				table[j][i] = table[i][j]
			}
		}
		return table
	}
	var rows, columns [][][]int32
	for axis := range b.dim {
		rows, columns = append(rows, products(lefts[axis].powers, g.row)), append(columns, products(rights[axis].powers, g.column))
	}
	moments := g.sums(ctx, points, nil)
	return lsq.NewGram(ctx, len(b.terms), func(i, j int) (sum float64) {
		for axis, w := range weights {
			if p, q := &of[i*b.dim+axis], &of[j*b.dim+axis]; p.factor*q.factor != 0 {
				sum += w * p.factor * q.factor * moments[rows[axis][p.left][q.left]+columns[axis][p.right][q.right]]
			}
		}
		return sum
	})
}

// Project returns, for each term, the sum of Σₐ weights[a]·∂ₐφⱼ·targetₐ over the points.
func (b *Basis) Project(ctx context.Context, points, targets *mat.Dense, weights []float64) []float64 {
	sums, out := b.grid.sums(ctx, points, targets), make([]float64, len(b.terms))
	b.derivatives(func(axis, j int, _, _ Power) {
		out[j] += weights[axis] * float64(b.terms[j].Exponent(axis)) * sums[axis*b.grid.size()+int(b.at[axis][j])]
	})
	return out
}

// Residuals returns the targets less the gradient at the points, for each list of
// coefficients of the leading terms.
func (b *Basis) Residuals(ctx context.Context, points, targets *mat.Dense, coefs ...[]float64) (out []*mat.Dense) {
	g := &b.grid
	var scratch [shares][]float64
	tables, depths := make([][]float64, len(coefs)*b.dim), make([][]int, len(coefs)*b.dim)
	for k, c := range coefs {
		out = append(out, mat.DenseCopyOf(targets))
		for axis := range b.dim {
			table, depth := vec.Aligned(g.size()), make([]int, len(g.rows))
			for j, v := range c {
				if e := b.terms[j].Exponent(axis); e > 0 {
					at := int(b.at[axis][j])
					t, _ := slices.BinarySearch(g.starts, at+1)
					table[at], depth[t-1] = float64(e)*v, max(depth[t-1], (at-g.starts[t-1])/tile+1)
				}
			}
			tables[k*b.dim+axis], depths[k*b.dim+axis] = table, depth
		}
	}
	g.each(ctx, points, func(share, first int, v *values) {
		if scratch[share] == nil {
			scratch[share] = vec.Aligned(chunk * tile)
		}
		for k, table := range tables {
			for t, depth := range depths[k] {
				if depth == 0 {
					continue
				}
				partial, right := scratch[share], v.right[t*chunk*tile:]
				clear(partial)
				vec.MulSub(partial, v.left, table[g.starts[t]:], v.count, depth, 1, chunk)
				for p := range v.count {
					out[k/b.dim].RawRowView(first + p)[k%b.dim] += floats.Dot(partial[p*tile:][:tile], right[p*tile:][:tile])
				}
			}
		}
	})
	return out
}

// Chebyshev returns the coefficients of the same polynomial, up to terms that have no
// gradient, when each exponent is taken as the index of a Chebyshev polynomial. With each
// term, the list must hold those that have an exponent lower by two, and a gradient.
func Chebyshev(terms []Power, coefs []float64) []float64 {
	index := make(map[Power]int, len(coefs))
	for j, t := range terms[:len(coefs)] {
		index[t] = j
	}
	for axis := range MaxInputs {
		next := make([]float64, len(coefs))
		for j, c := range coefs {
			// zⁿ = 2¹⁻ⁿ Σₖ C(n, k) Tₙ₋₂ₖ, in which T₀ counts half.
			n := terms[j].Exponent(axis)
			share := 2 * c / float64(uint64(1)<<n)
			for k := 0; 2*k <= n; k++ {
				if 2*k == n {
					share /= 2
				}
				if i, ok := index[terms[j]-Power(2*k)*Unit(axis)]; ok {
					next[i] += share
				}
				share *= float64(n-k) / float64(k+1)
			}
		}
		coefs = next
	}
	return coefs
}
