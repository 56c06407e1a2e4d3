package lsq

import (
	"context"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A Gram is the symmetric matrix AᵀA of a least-squares problem. Where it can be had
// without forming A, it is far cheaper than a QR factorisation, but it squares the
// condition number: its solutions need a step of iterative refinement.
type Gram struct {
	upper *QR
	n     int
}

// NewGram returns the n×n matrix with the given entries, of which it asks for those with i ≤ j.
// entry is called on all cores. If ctx ends, here or in a method, the result means nothing.
func NewGram(ctx context.Context, n int, entry func(i, j int) float64) *Gram {
	g := &Gram{New(n), n}
	_ = parallel.For(ctx, len(g.upper.r), 1, func(_, t, _ int) {
		end := min(n, (t+1)*tile)
		for i := range end {
			for j := max(i, t*tile); j < end; j++ {
				g.upper.Set(i, j, entry(i, j))
			}
		}
	})
	return g
}

// At returns an entry.
func (g *Gram) At(i, j int) float64 { return g.upper.At(min(i, j), max(i, j)) }

// Factor returns the Cholesky factor of the matrix with its diagonal raised by the share
// ridge, which is the R of a QR factorisation of A. A column that those before it
// explain to within that share gets a zero row, and so no coefficient.
func (g *Gram) Factor(ctx context.Context, ridge float64) *QR {
	q := g.upper.Clone()
	for s := range q.r {
		pivots := q.r[s][s*tile*tile:]
		vec.MulSub(pivots, q.r[s], q.r[s], tile, s*tile, 1, tile)
		for i := range tile {
			row, least := pivots[i*tile:][:tile], ridge*g.upper.At(s*tile+i, s*tile+i)
			vec.MulSub(row, pivots[i:], pivots, 1, i, 0, tile)
			clear(row[:i])
			if row[i] += least; row[i] > least/2 {
				divide(row, math.Sqrt(row[i]))
			} else {
				clear(row)
			}
		}
		_ = parallel.For(ctx, len(q.r)-s-1, 4, func(_, lo, hi int) {
			for _, column := range q.r[s+1+lo : s+1+hi] {
				q.substitute(column, 0, s)
			}
		})
	}
	return q
}

// divide divides the row by d, or clears it if d is 0.
func divide(row []float64, d float64) {
	if d != 0 {
		d = 1 / d
	}
	for k := range row {
		row[k] *= d
	}
}

// substitute finds block s of the solution of RᵀX = B, for a tile B whose blocks from first on are stored in x.
func (q *QR) substitute(x []float64, first, s int) {
	block, pivots := x[(s-first)*tile*tile:], q.r[s][s*tile*tile:]
	vec.MulSub(block, q.r[s][first*tile*tile:], x, tile, (s-first)*tile, 1, tile)
	for i := range tile {
		vec.MulSub(block[i*tile:], pivots[i:], block, 1, i, 0, tile)
		divide(block[i*tile:][:tile], pivots[i*tile+i])
	}
}

// Forward solves Rᵀy = b. For b = Aᵀt, yⱼ² is what column j explains of t beyond those before it.
func (q *QR) Forward(b []float64) []float64 {
	y := make([]float64, vec.RoundUp(len(b), tile))
	copy(y, b)
	for t := range len(y) / tile {
		own := y[t*tile:][:tile]
		vec.MulSub(own, y, q.r[t], 1, t*tile, 0, 1)
		for i := range own {
			row := q.r[t][(t*tile+i)*tile:][:tile]
			divide(own[i:i+1], row[i])
			for k := i + 1; k < tile; k++ {
				own[k] -= own[i] * row[k]
			}
		}
	}
	return y[:len(b)]
}

// Back solves Rc = y for the first len(y) columns. A column that is zero gets a zero.
func (q *QR) Back(y []float64) []float64 {
	k, c := len(y), make([]float64, len(y))
	for i := k - 1; i >= 0; i-- {
		sum := y[i]
		for j := i + 1; j < k; {
			end := min(k, (j/tile+1)*tile)
			for n, v := range q.r[j/tile][i*tile+j%tile:][:end-j] {
				sum -= v * c[j+n]
			}
			j = end
		}
		if d := q.At(i, i); d != 0 {
			c[i] = sum / d
		}
	}
	return c
}

// inverse returns the upper triangle of (RᵀR)⁻¹ for the first n columns, negated.
func (q *QR) inverse(ctx context.Context, n int) *QR {
	tiles := vec.RoundUp(n, tile) / tile
	x, out := make([][]float64, tiles), New(tiles*tile) // x is R⁻ᵀ, from the diagonal down.
	_ = parallel.For(ctx, tiles, 1, func(_, t, _ int) {
		x[t] = vec.Aligned((tiles - t) * tile * tile)
		for i := range tile {
			x[t][i*tile+i] = 1
		}
		for s := t; s < tiles; s++ {
			q.substitute(x[t], t, s)
		}
		clear(x[t][(n-t*tile)*tile:])
	})
	_ = parallel.For(ctx, tiles, 1, func(_, t, _ int) {
		for s := range t + 1 {
			vec.MulSub(out.r[t][s*tile*tile:], x[s][(t-s)*tile*tile:], x[t], tile, (tiles-t)*tile, 1, tile)
		}
	})
	return out
}

// Rank orders the columns of the solution c, the most important first, by backward
// elimination: it drops the column whose loss the others make up best, which raises the
// squared residual by cⱼ²/(RᵀR)⁻¹ⱼⱼ, and so on (Miller, Subset Selection in Regression,
// 2002, §3.4). needs lists, for each column, those that must come before it. They form no cycle.
// If ctx ends, it returns no columns.
func (q *QR) Rank(ctx context.Context, c []float64, needs [][]int) []int {
	n, h := len(c), q.inverse(ctx, len(c))
	c = slices.Clone(c)
	if ctx.Err() != nil {
		return nil
	}
	order, needed, diagonal := make([]int, n), make([]int, n), make([]float64, n)
	for j := range n {
		diagonal[j] = -h.At(j, j)
		for _, i := range needs[j] {
			needed[i]++
		}
	}
	// The inverse loses uuᵀ with each column. Those updates are gathered, a tile's worth at a time.
	u, negated, column := vec.Aligned(len(h.r)*tile*tile), vec.Aligned(len(h.r)*tile*tile), make([]float64, len(h.r)*tile)
	for dropped := range n {
		j, least, k := -1, math.Inf(1), dropped%tile
		for i, d := range diagonal {
			if loss := c[i] * c[i] / max(d, math.SmallestNonzeroFloat64); needed[i] == 0 && (j < 0 || loss < least) {
				j, least = i, loss
			}
		}
		order[n-1-dropped], needed[j] = j, -1
		for _, i := range needs[j] {
			needed[i]--
		}
		for i := range n {
			column[i] = -h.At(min(i, j), max(i, j))
		}
		for t := range h.r {
			vec.MulSub(column[t*tile:], u[j/tile*tile*tile+j%tile:], u[t*tile*tile:], 1, k, 0, tile)
		}
		pivot := math.Sqrt(max(0, column[j]))
		divide(column, pivot)
		divide(c[j:j+1], pivot)
		shift := c[j]
		for i, v := range column[:n] {
			at := (i/tile*tile+k)*tile + i%tile
			u[at], negated[at], c[i], diagonal[i] = v, -v, c[i]-shift*v, diagonal[i]-v*v
		}
		if k == tile-1 {
			err := parallel.For(ctx, len(h.r), 8, func(_, lo, hi int) {
				for t := lo; t < hi; t++ {
					for s := range t + 1 {
						vec.MulSub(h.r[t][s*tile*tile:], negated[s*tile*tile:], u[t*tile*tile:], tile, tile, 1, tile)
					}
				}
			})
			if err != nil {
				return nil
			}
		}
	}
	return order
}
