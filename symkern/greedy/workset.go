package greedy

import (
	"math"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

const (
	tile = vec.Tile
	// pivotFloor is the squared power function, relative to the Gramian's
	// diagonal, below which a functional depends on the centers to rounding.
	pivotFloor = 4e-15
)

// A workset holds the Newton basis on some of the functionals.
type workset struct {
	*fit
	ids      []int
	set      vec.Set
	residual []float64
	slack    []float64 // squared power function above the floor; not positive if not selectable
	basis    []float64 // tile after tile, each capacity rows deep
	capacity int
	depth    int // rows in use
	scratch  [][]float64
	worst    extremes
	parts    []extremes
}

// extremes summarises the residual over some functionals.
type extremes struct {
	training, validation float64
	next                 int // the selectable one with the largest residual, or −1
	size                 float64
}

// newWorkset returns a workset of no centers. basis is reused if large enough.
func (f *fit) newWorkset(ids []int, capacity int, basis []float64) *workset {
	width := vec.RoundUp(len(ids), tile)
	if len(basis) < width*capacity {
		basis = vec.Aligned(width * capacity)
	}
	w := &workset{
		fit: f, ids: ids, basis: basis, capacity: capacity,
		residual: vec.Aligned(width), slack: vec.Aligned(width),
	}
	w.set = f.kernel.NewSet(width, func(j int) ([]float64, int, float64) {
		if j >= len(ids) {
			x, _, _ := f.functional(0)
			return x, 0, 0
		}
		x, axis, target := f.functional(ids[j])
		w.residual[j] = target
		if ids[j] < f.trainable {
			w.slack[j] = f.kernel.Diagonal(axis) * (1 + f.opts.Regulariser - pivotFloor)
		}
		return x, axis, 1
	})
	for range parallel.Workers() {
		w.scratch = append(w.scratch, vec.Scratch(tile))
	}
	return w
}

func (w *workset) tiles() int { return len(w.residual) / tile }

// rowsOf returns tile t of the basis from row k on.
func (w *workset) rowsOf(t, k int) []float64 {
	return w.basis[(t*w.capacity+k)*tile : (t+1)*w.capacity*tile]
}

// gramian stores the Gramian's entries between c and the functionals of tile t.
func (w *workset) gramian(dst []float64, c *center, t, worker int) {
	set := w.set.Slice(t*tile, (t+1)*tile)
	set.Prepare(w.scratch[worker], c.u)
	set.Column(dst, w.scratch[worker], c.u, c.v)
}

// candidate returns functional j as the next center would be.
func (w *workset) candidate(j int) center {
	x, axis, _ := w.functional(w.ids[j])
	c := center{id: w.ids[j], row: make([]float64, w.depth+1)}
	c.u, c.v = w.kernel.Functional(x, axis)
	column := w.rowsOf(j/tile, 0)[j%tile:]
	for k := range w.depth {
		c.row[k] = column[k*tile]
	}
	c.row[w.depth] = math.Sqrt(w.slack[j] + pivotFloor*w.kernel.Diagonal(axis))
	c.beta = w.residual[j] / c.row[w.depth]
	return c
}

// add makes functional j a center, with the new basis element
//
//	vₘ = (G[·, j] − Σₖ vₖ(j) vₖ) / P(j).
//
// If partial is not nil, it gives each tile of the bracket with the first done
// terms already subtracted.
func (w *workset) add(j int, partial func(t int) []float64, done int) center {
	c, m := w.candidate(j), w.depth
	w.slack[j] = 0
	w.sweep(func(worker, t int) {
		v := w.rowsOf(t, m)[:tile]
		if partial == nil {
			w.gramian(v, &c, t, worker)
		} else {
			copy(v, partial(t))
		}
		vec.MulSub(v, c.row[done:], w.rowsOf(t, done), 1, m-done, 0, 1)
		w.finish(t, v, &c)
	})
	w.depth++
	return c
}

// finish scales one tile of c's basis element and takes it out of the residual
// and the power function.
func (w *workset) finish(t int, element []float64, c *center) {
	v, r, slack := (*vec.Lanes)(element), (*vec.Lanes)(w.residual[t*tile:]), (*vec.Lanes)(w.slack[t*tile:])
	scale, beta := 1/c.row[len(c.row)-1], c.beta
	for i := range v {
		e := v[i] * scale
		v[i] = e
		r[i] -= beta * e
		slack[i] -= e * e
	}
}

// sweep calls update on every tile and then finds the extremes of the residual.
func (w *workset) sweep(update func(worker, t int)) {
	const grain = 64 // tiles; a fast rule's working set is one range
	if w.parts == nil {
		w.parts = make([]extremes, (w.tiles()+grain-1)/grain)
	}
	_ = parallel.For(w.ctx, w.tiles(), grain, func(worker, lo, hi int) {
		e := extremes{next: -1, size: -1}
		for t := lo; t < hi; t++ {
			update(worker, t)
			for j := t * tile; j < min((t+1)*tile, len(w.ids)); j++ {
				r := math.Abs(w.residual[j])
				if w.ids[j] >= w.trainable {
					e.validation = max(e.validation, r)
				} else if r > e.size {
					e.training = max(e.training, r)
					if w.slack[j] > 0 {
						e.next, e.size = j, r
					}
				}
			}
		}
		w.parts[lo/grain] = e
	})
	w.worst = extremes{next: -1, size: -1}
	for _, e := range w.parts {
		w.worst.training, w.worst.validation = max(w.worst.training, e.training), max(w.worst.validation, e.validation)
		if e.size > w.worst.size {
			w.worst.next, w.worst.size = e.next, e.size
		}
	}
}

// scan finds the extremes of the residual as it stands.
func (w *workset) scan() { w.sweep(func(int, int) {}) }
