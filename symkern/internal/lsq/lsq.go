// Package lsq solves tall least-squares problems by a blocked Householder QR
// factorisation that takes its rows as a stream, so that memory does not grow
// with their number, or from a Gram matrix. It runs on the vector path and on all cores.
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
//
// Each goroutine takes a whole block of rows through R, from the top down, and
// follows the block before it at a tile's distance or more. The result is that
// of one block after another, and the goroutines seldom wait.
func (q *QR) Add(ctx context.Context, items, group int, newSource func() Source) error {
	perBlock, tiles := max(1, blockRows/group), len(q.r)
	passed := make([]chan struct{}, (items+perBlock-1)/perBlock+1) // a token for each tile, by block
	for b := range passed {
		passed[b] = make(chan struct{}, tiles)
	}
	close(passed[0])
	workers := make([]*worker, parallel.Workers())
	return parallel.For(ctx, items, perBlock, func(id, lo, hi int) {
		before, own := passed[lo/perBlock], passed[lo/perBlock+1]
		defer close(own)
		if workers[id] == nil {
			workers[id] = newWorker(newSource(), tiles, min(items, perBlock)*group)
		}
		w := workers[id]
		w.fill(lo, hi)
		for t := range tiles {
			if <-before; ctx.Err() != nil {
				return
			}
			if w.factor(q.r[t][t*tile*tile:], w.block[t][:(hi-lo)*group*tile]) {
				for u := t + 1; u < tiles; u++ {
					w.apply(q.r[u][t*tile*tile:], w.block[u], w.work)
				}
			}
			own <- struct{}{}
		}
	})
}

// A worker holds one goroutine's block of rows, by tiles of columns.
type worker struct {
	panel
	source Source
	block  [][]float64
	work   []float64
}

func newWorker(source Source, tiles, rows int) *worker {
	w := &worker{source: source, work: vec.Aligned(tile * tile)}
	for range tiles {
		w.block = append(w.block, vec.Aligned(rows*tile))
	}
	return w
}

func (w *worker) fill(lo, hi int) {
	i := 0
	emit := func(row []float64) {
		for t := range w.block {
			dst := w.block[t][i*tile : (i+1)*tile]
			clear(dst[copy(dst, row[min(t*tile, len(row)):]):])
		}
		i++
	}
	for item := lo; item < hi; item++ {
		w.source(item, emit)
	}
}

// A panel is the reflections I − τ(1, u·x)(1, u·x)ᵀ that clear one tile of a
// block, where x is a column of that tile.
type panel struct {
	x      []float64
	tau, u vec.Lanes
	dots   [tile]vec.Lanes // −xⱼ·xₖ
}

// factor clears x into r, and reports whether that took any reflection.
func (p *panel) factor(r, x []float64) (reflects bool) {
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
		reflects = true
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
	return reflects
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
	y := make([]float64, k)
	for i := range y {
		y[i] = q.At(i, rhs)
	}
	return q.Back(y)
}

// Residual returns the inner product of what the first k columns leave of the
// columns a and b.
func (q *QR) Residual(k, a, b int) (sum float64) {
	for i := k; i <= min(a, b); i++ {
		sum += q.At(i, a) * q.At(i, b)
	}
	return sum
}
