package greedy

import (
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// workingSet is the number of training functionals that a round chooses from.
const workingSet = 768

// runFast applies the f-greedy rule in rounds. Each takes the peak of the true
// residual in each of workingSet stretches of the data, builds the Newton basis
// on those alone, and selects up to 128 centers from them.
func (f *fit) runFast() {
	capacity := f.opts.MaxCenters
	factor, selected := make([]float64, capacity*capacity), map[int]bool{}
	basis := vec.Aligned(vec.RoundUp(workingSet+workingSet/8+1, tile) * capacity)
	for {
		training, validation := f.checkpoint(workingSet)
		if f.stop != "" || f.ctx.Err() != nil {
			return
		}
		var ids []int
		for _, p := range append(training, validation...) {
			if !selected[p.id] {
				ids = append(ids, p.id)
			}
		}
		w := f.newWorkset(ids, capacity, basis)
		w.rebuild(factor)
		start := len(f.centers)
		// Long rounds save surveys, and short ones at the end keep the residual low.
		end := min(capacity, start+min(max(4, start/3), 128, max(32, (capacity-start)/2)))
		for m := start; m < end && w.worst.next >= 0 && f.ctx.Err() == nil; m++ {
			c := w.add(w.worst.next, nil, 0)
			copy(factor[m*capacity:], c.row)
			c.row, selected[c.id] = factor[m*capacity:][:m+1], true
			f.accept(c, w, false)
			if w.worst.training <= f.opts.Tolerance {
				break
			}
		}
		if len(f.centers) == start && f.ctx.Err() == nil {
			f.runOut()
			return
		}
	}
}

// rebuild computes the Newton basis of all centers so far, V = L⁻¹G, by blocked
// forward substitution. factor holds L, with rows w.capacity apart.
func (w *workset) rebuild(factor []float64) {
	const block = 16
	w.depth = len(w.centers)
	_ = parallel.For(w.ctx, w.tiles(), 1, func(worker, t, _ int) {
		for lo := 0; lo < w.depth && w.ctx.Err() == nil; lo += block {
			hi := min(lo+block, w.depth)
			for k := lo; k < hi; k++ {
				w.gramian(w.rowsOf(t, k), &w.centers[k], t, worker)
			}
			vec.MulSub(w.rowsOf(t, lo), factor[lo*w.capacity:], w.rowsOf(t, 0), hi-lo, lo, w.capacity, 1)
			for k := lo; k < hi; k++ {
				vec.MulSub(w.rowsOf(t, k), w.centers[k].row[lo:], w.rowsOf(t, lo), 1, k-lo, 0, 1)
				w.finish(t, w.rowsOf(t, k), &w.centers[k])
			}
		}
	})
	w.scan()
}
