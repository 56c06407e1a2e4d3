package greedy

import (
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// lookahead is the number of centers prepared in one pass over the basis.
const lookahead = 8

// trialSize is about the number of functionals that those are chosen from.
const trialSize = 2048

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
	scores  []float64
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

// guess runs the greedy rule ahead on the functionals whose residual is large, or
// may become so: a new center changes it in proportion to the power function.
func (p *forecast) guess(first int) []int {
	w, ids := p.all, []int{first}
	weight := 0.2 * w.residual[first] * w.residual[first] / w.slack[first]
	p.scores = p.scores[:0]
	for j, slack := range w.slack[:w.trainable] {
		score := -1.0
		if j != first && slack > 0 {
			score = w.residual[j]*w.residual[j] + weight*slack
		}
		p.scores = append(p.scores, score)
	}
	// A sample gives the threshold well enough.
	const stride = 13
	var sample []float64
	for j := 0; j < len(p.scores); j += stride {
		sample = append(sample, p.scores[j])
	}
	slices.Sort(sample)
	threshold := max(0, sample[max(0, len(sample)-trialSize/stride)])
	for j, score := range p.scores {
		if score >= threshold && len(ids) < 2*trialSize {
			ids = append(ids, j)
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
