package greedy

import (
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// lookahead is the number of centers prepared in one pass over the basis.
const lookahead = 8

// runExact applies the f-greedy rule to all functionals.
//
// A new basis element needs a pass over the whole basis, which memory bandwidth
// bounds. So each pass also prepares the elements of the centers that are likely
// to follow. The guess decides only what is prepared, never what is selected.
func (f *fit) runExact() {
	ids := make([]int, f.functionals)
	for i := range ids {
		ids[i] = i
	}
	w := f.newWorkset(ids, f.opts.MaxCenters, nil)
	w.scan()
	ahead := &forecast{all: w}
	for checked := 0; f.stop == "" && f.ctx.Err() == nil; {
		f.accept(ahead.add(w.worst.next), w, true)
		m := len(f.centers)
		if m >= checked+max(4, checked/8) || m == f.opts.MaxCenters || w.worst.next < 0 || w.worst.training <= f.opts.Tolerance {
			checked = m
			f.checkpoint(1)
		}
		if f.stop == "" && w.worst.next < 0 {
			f.runOut()
		}
	}
}

// A forecast holds partly computed basis elements for likely centers.
type forecast struct {
	all     *workset
	ids     []int
	depth   int       // basis elements already subtracted
	partial []float64 // per tile, lookahead rows
	trial   []float64 // the basis of the trial run
}

func (p *forecast) add(id int) center {
	w := p.all
	if len(w.ids)*w.depth < 1<<20 { // The basis is still in cache.
		return w.add(id, nil, 0)
	}
	if !slices.Contains(p.ids, id) {
		p.prepare(p.guess(id))
	}
	slot := slices.Index(p.ids, id)
	return w.add(id, func(t int) []float64 { return p.partial[(t*lookahead+slot)*tile:] }, p.depth)
}

// guess runs the greedy rule ahead on the peaks of the residual.
func (p *forecast) guess(first int) []int {
	w, ids := p.all, []int{first}
	size := (w.trainable + 2*workingSet - 1) / (2 * workingSet)
	for lo := 0; lo < w.trainable; lo += size {
		top := -1
		for j := lo; j < min(lo+size, w.trainable); j++ {
			if j != first && w.slack[j] > 0 && (top < 0 || math.Abs(w.residual[j]) > math.Abs(w.residual[top])) {
				top = j
			}
		}
		if top >= 0 {
			ids = append(ids, top)
		}
	}
	trial := w.newWorkset(ids, w.capacity+lookahead, p.trial)
	p.trial, trial.depth = trial.basis, w.depth
	_ = parallel.For(w.ctx, len(ids), tile, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			id := ids[j]
			trial.residual[j], trial.slack[j] = w.residual[id], w.slack[id]
			from, to := w.rowsOf(id/tile, 0)[id%tile:], trial.rowsOf(j/tile, 0)[j%tile:]
			for k := range w.depth {
				to[k*tile] = from[k*tile]
			}
		}
	})
	likely := []int{first}
	for j := 0; len(likely) < lookahead; likely = append(likely, ids[j]) {
		trial.add(j, nil, 0)
		if j = trial.worst.next; j < 0 {
			break
		}
	}
	return likely
}

// prepare computes G[·, j] − Σₖ vₖ(j) vₖ for each j in ids, in one pass.
func (p *forecast) prepare(ids []int) {
	w := p.all
	if p.partial == nil {
		p.partial = vec.Aligned(w.tiles() * lookahead * tile)
	}
	p.ids, p.depth = ids, w.depth
	centers, rows := make([]center, len(ids)), make([]float64, len(ids)*w.depth)
	for i, id := range ids {
		centers[i] = w.candidate(id)
		copy(rows[i*w.depth:], centers[i].row[:w.depth])
	}
	_ = parallel.For(w.ctx, w.tiles(), 32, func(worker, lo, hi int) {
		for t := lo; t < hi; t++ {
			out := p.partial[t*lookahead*tile:]
			for i := range centers {
				w.gramian(out[i*tile:], &centers[i], t, worker)
			}
			vec.MulSub(out, rows, w.rowsOf(t, 0), len(ids), w.depth, w.depth, 1)
		}
	})
}
