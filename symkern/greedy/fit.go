package greedy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/vec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// A fit is the state of one run. Functionals are numbered row·dim + axis, the
// validation rows following the training rows.
type fit struct {
	ctx      context.Context
	kernel   *rbf.Kernel
	training Source
	opts     Options

	rows, trainable, functionals int

	centers []center
	history History
	stop    Stop
	best    int // centers in the best checked prefix
}

// A center is a selected functional.
type center struct {
	id   int
	u, v []float64 // position and direction among the features
	row  []float64 // the Newton basis there, up to its own element
	beta float64   // the coefficient of its own element
}

func newFit(ctx context.Context, k kernel.Kernel, training Source, opts Options) *fit {
	rows, inputs, dim := training.Dims()
	family := vec.Family(slices.Index(kernel.Names(), k.Name()))
	f := &fit{
		ctx: ctx, kernel: rbf.NewKernel(family, k.Shape(), k.Periods(), dim, inputs),
		training: training, opts: opts, rows: rows, trainable: rows * dim, functionals: rows * dim,
	}
	if v := opts.Validation.Points; v != nil {
		f.functionals += v.RawMatrix().Rows * dim
	}
	f.opts.MaxCenters = min(opts.MaxCenters, f.trainable)
	return f
}

func (f *fit) data(point, target []float64, row int) {
	if row < f.rows {
		f.training.Row(point, target, row)
	} else {
		stored(f.opts.Validation).Row(point, target, row-f.rows)
	}
}

func (f *fit) functional(id int) (point []float64, axis int, target float64) {
	dim, inputs := f.kernel.Dim, f.kernel.Inputs
	row := make([]float64, inputs+dim)
	f.data(row[:inputs], row[inputs:], id/dim)
	return row[:inputs:inputs], id % dim, row[inputs+id%dim]
}

// accept appends c, which w has just taken in.
func (f *fit) accept(c center, w *workset, complete bool) {
	f.centers = append(f.centers, c)
	f.history = append(f.history, Record{w.worst.training, w.worst.validation, c.row[len(c.row)-1], math.Abs(c.beta), complete})
	if f.opts.Progress != nil {
		f.opts.Progress(len(f.centers))
	}
}

// coefficients solves Lᵀc = β for the first m centers.
func (f *fit) coefficients(m int) []float64 {
	c := make([]float64, m)
	for i := range c {
		c[i] = f.centers[i].beta
	}
	for i := m - 1; i >= 0; i-- {
		c[i] /= f.centers[i].row[i]
		floats.AddScaled(c[:i], -c[i], f.centers[i].row[:i])
	}
	return c
}

// A peak is the functional with the largest residual in some stretch of rows.
type peak struct {
	id       int
	residual float64
}

// survey evaluates the first m centers' expansion on all the data, without the
// Newton basis. It returns the peak of each of about strata stretches of the
// training rows and then of the validation rows, and the expansion's rounding noise.
func (f *fit) survey(m, strata int) (training, validation []peak, noise float64) {
	coefs := f.coefficients(m)
	s := rbf.NewExpansion(f.kernel, m, func(j int) ([]float64, int, float64) {
		x, axis, _ := f.functional(f.centers[j].id)
		return x, axis, coefs[j]
	})
	for axis := range f.kernel.Dim {
		noise = max(noise, s.Noise(axis))
	}
	return f.peaks(s, 0, f.rows, strata), f.peaks(s, f.rows, f.functionals/f.kernel.Dim, strata/8+1), noise
}

func (f *fit) peaks(s *rbf.Expansion, first, end, strata int) []peak {
	dim, inputs := f.kernel.Dim, f.kernel.Inputs
	// A stratum is a stretch of functionals, so there may be several in a row.
	size := max(1, ((end-first)*dim+strata-1)/strata)
	peaks := make([]peak, ((end-first)*dim+size-1)/size)
	evaluators := make([]potential.Evaluator, parallel.Workers())
	// Ranges hold whole strata and whole rows.
	_ = parallel.For(f.ctx, end-first, size*max(1, 8*potential.Batch/size), func(worker, lo, hi int) {
		if evaluators[worker] == nil {
			evaluators[worker] = s.NewEvaluator()
		}
		x, grad := make([]float64, potential.Batch*inputs), make([]float64, potential.Batch*dim)
		for ; lo < hi && f.ctx.Err() == nil; lo += potential.Batch {
			n := min(potential.Batch, hi-lo)
			for i := range n {
				f.data(x[i*inputs:][:inputs], grad[i*dim:][:dim], first+lo+i)
			}
			floats.Scale(-1, grad[:n*dim])
			evaluators[worker].AddAll(grad, nil, x, n)
			p, left := lo*dim/size, size-lo*dim%size
			for i, r := range grad[:n*dim] {
				if r = math.Abs(r); !(r < peaks[p].residual) {
					peaks[p] = peak{(first+lo)*dim + i, r}
				}
				if left--; left == 0 {
					p, left = p+1, size
				}
			}
		}
	})
	return peaks
}

func highest(peaks []peak) (r float64) {
	for _, p := range peaks {
		r = max(r, p.residual)
	}
	return r
}

// checkpoint measures the true residual of all centers so far, and sets stop if
// the run is over. It returns the peaks.
func (f *fit) checkpoint(strata int) (training, validation []peak) {
	m := len(f.centers)
	training, validation, noise := f.survey(m, strata)
	if m == 0 {
		return training, validation
	}
	record := &f.history[m-1]
	record.Training, record.Validation, record.Complete = highest(training), highest(validation), true
	// The slack prefers the longer prefix when an outlier holds the residual up.
	if f.best == 0 || record.Training <= 1.01*f.history[f.best-1].Training {
		f.best = m
	}
	growth := record.Training / f.history[f.best-1].Training
	switch {
	case record.Training <= f.opts.Tolerance:
		f.stop = ReachedTolerance
	case growth <= 1 && f.exhausted():
		f.stop = Exhausted
	case m == f.opts.MaxCenters && growth <= 10:
		f.stop, f.best = ReachedMaxCenters, m
	case record.Training < noise:
		f.stop = TooFlat
	case m == f.opts.MaxCenters || !(growth < 1e3):
		f.stop = Diverged
		if record.Power*record.Power < 1e-11*f.kernel.Diagonal(f.centers[m-1].id%f.kernel.Dim) {
			f.stop = TooFlat
		}
	}
	return training, validation
}

// exhausted reports whether every training functional is a center or, without a
// regulariser, repeats one.
func (f *fit) exhausted() bool {
	if f.opts.Regulariser > 0 {
		return len(f.centers) == f.trainable
	}
	for id := range f.trainable {
		x, axis, _ := f.functional(id)
		if !slices.ContainsFunc(f.centers, func(c center) bool {
			point, _, _ := f.functional(c.id)
			return c.id%f.kernel.Dim == axis && slices.Equal(point, x)
		}) {
			return false
		}
	}
	return true
}

// runOut ends a run in which no functional is left that can be selected.
func (f *fit) runOut() {
	if f.stop = TooFlat; f.exhausted() {
		f.stop = Exhausted
	}
}

// refineBest checks the prefix with the least recorded residual, which may lie
// between two checkpoints.
func (f *fit) refineBest() {
	m := f.best
	for i, r := range f.history {
		if r.Complete && r.Training < f.history[m-1].Training {
			m = i + 1
		}
	}
	if m == f.best {
		return
	}
	training, validation, _ := f.survey(m, 1)
	if r := highest(training); r < f.history[f.best-1].Training {
		f.best = m
		f.history[m-1].Training, f.history[m-1].Validation = r, highest(validation)
	}
}

func (f *fit) result(k kernel.Kernel) (*Result, error) {
	if f.stop == TooFlat || f.stop == Diverged {
		f.refineBest()
	}
	m := f.best
	r := &Result{Rows: make([]int, m), History: f.history[:m:m], Stop: f.stop, centers: f.centers[:m]}
	centers := make([]kernel.Center, m)
	for j, c := range r.centers {
		r.Rows[j] = c.id / f.kernel.Dim
		centers[j].Point, centers[j].Axis, _ = f.functional(c.id)
	}
	var err error
	if r.Expansion, err = kernel.NewExpansion(k, centers, f.coefficients(m)); err != nil {
		return nil, err
	}
	return r, f.ctx.Err()
}
