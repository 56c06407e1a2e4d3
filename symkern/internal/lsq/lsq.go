// Package lsq solves tall least-squares problems by a blocked Householder QR
// factorisation that takes its rows as a stream, so that memory does not grow
// with their number. It runs on the vector path and on all cores.
package lsq

import (
	"context"
	"math"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

const (
	tile      = vec.Tile
	blockRows = 288
)

// A QR is the triangular factor R of all rows added so far. Right-hand sides
// are just the last columns. Since the factor of the first k columns is the
// leading part of R, one QR solves every nested problem.
type QR struct {
	r [][]float64 // tile t holds the rows 0 to (t+1)·tile of its columns
}

// New returns the factor of no rows and the given number of columns.
func New(columns int) *QR {
	q := &QR{}
	for t := range vec.RoundUp(columns, tile) / tile {
		q.r = append(q.r, vec.Aligned((t+1)*tile*tile))
	}
	return q
}

// Clone returns an independent copy.
func (q *QR) Clone() *QR {
	c := New(len(q.r) * tile)
	for t := range q.r {
		copy(c.r[t], q.r[t])
	}
	return c
}

// At returns R[i][j], for i ≤ j.
func (q *QR) At(i, j int) float64 { return q.r[j/tile][i*tile+j%tile] }

// Set sets R[i][j], for i ≤ j. A triangular penalty is cheapest set before any Add.
func (q *QR) Set(i, j int, v float64) { q.r[j/tile][i*tile+j%tile] = v }

// A Source fills rows. It is called for one item at a time, and calls emit once
// for each of the item's rows, all columns long.
type Source func(item int, emit func(row []float64))

// Add takes in items, each of group rows. newSource is called once for each
// goroutine.
func (q *QR) Add(ctx context.Context, items, group int, newSource func() Source) error {
	perBlock := max(1, blockRows/group)
	block := make([][]float64, len(q.r))
	for t := range block {
		block[t] = vec.Aligned(min(items, perBlock) * group * tile)
	}
	sources, work := make([]Source, parallel.Workers()), make([][]float64, parallel.Workers())
	for w := range work {
		work[w] = vec.Aligned(tile * tile)
	}
	var p panel
	for first := 0; first < items; first += perBlock {
		n := min(perBlock, items-first)
		err := parallel.For(ctx, n, max(1, 16384/(len(q.r)*tile*group)), func(worker, lo, hi int) {
			if sources[worker] == nil {
				sources[worker] = newSource()
			}
			i := lo * group
			emit := func(row []float64) {
				for t := range block {
					dst := block[t][i*tile : (i+1)*tile]
					clear(dst[copy(dst, row[min(t*tile, len(row)):]):])
				}
				i++
			}
			for item := lo; item < hi; item++ {
				sources[worker](first+item, emit)
			}
		})
		for t := 0; t < len(block) && err == nil; t++ {
			p.factor(q.r[t][t*tile*tile:], block[t][:n*group*tile])
			err = parallel.For(ctx, len(block)-t-1, 3, func(worker, lo, hi int) {
				for u := t + 1 + lo; u < t+1+hi; u++ {
					p.apply(q.r[u][t*tile*tile:], block[u], work[worker])
				}
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A panel is the reflections I − τ(1, u·x)(1, u·x)ᵀ that clear one tile of a
// block, where x is a column of that tile.
type panel struct {
	x      []float64
	tau, u vec.Lanes
	dots   [tile]vec.Lanes // −xⱼ·xₖ
}

func (p *panel) factor(r, x []float64) {
	p.x = x
	rows := len(x) / tile
	for j := range tile {
		dots, rj := &p.dots[j], (*vec.Lanes)(r[j*tile:])
		clear(dots[:])
		vec.MulSub(dots[:], x[j:], x, 1, rows, 0, tile)
		if -dots[j] < 1e-280 {
			p.tau[j], p.u[j] = 0, 0
			continue
		}
		beta := -math.Copysign(math.Sqrt(rj[j]*rj[j]-dots[j]), rj[j])
		p.tau[j], p.u[j] = (beta-rj[j])/beta, 1/(rj[j]-beta)
		rj[j] = beta
		var z vec.Lanes
		for k := j + 1; k < tile; k++ {
			y := p.tau[j] * (rj[k] - p.u[j]*dots[k])
			rj[k] -= y
			z[k] = p.u[j] * y
		}
		vec.MulSub(x, x[j:], z[:], rows, 1, tile, 0)
	}
}

// apply reflects another tile a, and the matching rows r of the factor.
func (p *panel) apply(r, a, z []float64) {
	rows := len(p.x) / tile
	clear(z)
	vec.MulSub(z, p.x, a, tile, rows, 1, tile)
	for j := range tile {
		zj, rj := (*vec.Lanes)(z[j*tile:]), (*vec.Lanes)(r[j*tile:])
		vec.MulSub(zj[:], p.dots[j][:], z, 1, j, 0, 1)
		tau, u := p.tau[j], p.u[j]
		for k := range zj {
			y := tau * (rj[k] - u*zj[k])
			rj[k] -= y
			zj[k] = u * y
		}
	}
	vec.MulSub(a, p.x, z, rows, tile, tile, 1)
}

// Solve returns the coefficients of the first k columns that best fit column rhs.
// A column that is zero gets a zero.
func (q *QR) Solve(k, rhs int) []float64 {
	c := make([]float64, k)
	for i := k - 1; i >= 0; i-- {
		sum := q.At(i, rhs)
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

// Residual returns the inner product of what the first k columns leave of the
// columns a and b.
func (q *QR) Residual(k, a, b int) (sum float64) {
	for i := k; i <= min(a, b); i++ {
		sum += q.At(i, a) * q.At(i, b)
	}
	return sum
}
