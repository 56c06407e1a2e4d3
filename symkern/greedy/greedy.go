package greedy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// CenterLimit is the most centers that a fit may ask for.
const CenterLimit = 20000

// Data holds points and the gradients wanted there, one a row. Points may have
// more columns than Targets: the rest are inputs that are not differentiated.
type Data struct {
	Points, Targets *mat.Dense
}

// A Source is Data that are worked out as they are needed, and so take no memory.
type Source interface {
	// Dims returns the number of rows, and the lengths of a point and of a target.
	Dims() (rows, inputs, dim int)
	// Row stores row i. It is called on all cores, many times for each row.
	Row(point, target []float64, i int)
}

type stored Data

func (d stored) Dims() (rows, inputs, dim int) {
	rows, inputs = d.Points.Dims()
	return rows, inputs, d.Targets.RawMatrix().Cols
}

func (d stored) Row(point, target []float64, i int) {
	copy(point, d.Points.RawRowView(i))
	copy(target, d.Targets.RawRowView(i))
}

// A Rule says how the next center is found.
type Rule int

const (
	// Fast applies the f-greedy rule to a working set of a few hundred
	// functionals, which it renews from the residual over all the data in
	// rounds. Its memory does not grow as data × centers.
	Fast Rule = iota
	// Exact is the paper's rule: the largest residual of all, for every center.
	// It needs 8 bytes × functionals × centers.
	Exact
)

// Options controls a fit.
type Options struct {
	// MaxCenters is the number of centers at which to stop. It must be positive.
	MaxCenters int
	// Tolerance stops the fit once the largest training residual is at most this.
	Tolerance float64
	// Regulariser is added to the Gramian's diagonal, as a fraction of it.
	Regulariser float64
	Rule        Rule
	// Validation, if set, is measured but has no effect on the fit.
	Validation Data
	// Progress, if set, is called with the number of centers so far.
	Progress func(centers int)
}

// A Stop is the reason why a fit ended.
type Stop string

// The reasons to stop. After the last two, the result is the best sound prefix.
const (
	ReachedMaxCenters Stop = "reached the number of centers asked for"
	ReachedTolerance  Stop = "reached the tolerance"
	Exhausted         Stop = "every distinct functional is a center"
	TooFlat           Stop = "the kernel is too flat to go on in double precision; raise the shape or the regulariser"
	Diverged          Stop = "the residual grew again, as with noisy data or too flat a kernel; raise the regulariser or the shape"
)

// A Record describes the expansion just after one center was added.
type Record struct {
	// Training and Validation are the largest residuals max|yⱼ − ∂s(xⱼ)|.
	// Validation is zero without validation data.
	Training   float64 `json:"training"`
	Validation float64 `json:"validation"`
	// Power is the power function at the new center, before it was added.
	Power float64 `json:"power"`
	// Increment is ‖sₘ − sₘ₋₁‖ in the kernel's Hilbert space.
	Increment float64 `json:"increment"`
	// Complete says that the residuals cover all the data. That always holds
	// under Exact. Under Fast, between renewals, they cover the working set and
	// are lower bounds.
	Complete bool `json:"complete,omitempty"`
}

// A Result is a finished fit.
type Result struct {
	// Expansion is the interpolant. If the targets are all zero, so is its one
	// coefficient.
	Expansion *kernel.Expansion
	// Rows gives the row of the training data of each center.
	Rows []int
	// History has one record for each center.
	History History
	Stop    Stop

	centers []center
}

// Factor returns the lower triangular L with LLᵀ = G + regulariser, where G is
// the Gramian of the centers. Row i holds the Newton basis at center i.
func (r *Result) Factor() *mat.TriDense {
	n := len(r.centers)
	data := make([]float64, n*n)
	for i, c := range r.centers {
		copy(data[i*n:], c.row)
	}
	return mat.NewTriDense(n, mat.Lower, data)
}

// Fit selects centers from the training data and interpolates on them. Equal
// inputs give an equal result on any number of cores.
func Fit(ctx context.Context, k kernel.Kernel, training Data, opts Options) (*Result, error) {
	if err := training.check(); err != nil {
		return nil, fmt.Errorf("training data: %w", err)
	}
	return FitSource(ctx, k, stored(training), opts)
}

// FitSource is Fit for training data that are too many to store.
func FitSource(ctx context.Context, k kernel.Kernel, training Source, opts Options) (*Result, error) {
	if err := check(k, training, opts); err != nil {
		return nil, err
	}
	f := newFit(ctx, k, training, opts)
	run, width := f.runFast, 2*workingSet
	remedy := "lower the number of centers"
	if opts.Rule == Exact || f.trainable <= workingSet {
		run, width = f.runExact, f.functionals
		remedy = "use the fast greedy rule, or lower the number of centers or of pairs"
	}
	m := float64(f.opts.MaxCenters)
	if err := memory.Check(m*m+float64(width)*(m+float64(2*f.kernel.Features()+lookahead+3)), remedy); err != nil {
		return nil, err
	}
	run()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return f.result(k)
}

func check(k kernel.Kernel, training Source, opts Options) error {
	switch {
	case opts.MaxCenters < 1 || opts.MaxCenters > CenterLimit:
		return fmt.Errorf("the number of centers is %d; it must be from 1 to %d", opts.MaxCenters, CenterLimit)
	case !(opts.Regulariser >= 0 && opts.Regulariser < 1e6):
		return fmt.Errorf("the regulariser is %v; it must be zero or a small positive number, such as 1e-12", opts.Regulariser)
	case !(opts.Tolerance >= 0):
		return fmt.Errorf("the tolerance is %v; it must be zero or positive", opts.Tolerance)
	case opts.Rule != Fast && opts.Rule != Exact:
		return fmt.Errorf("unknown greedy rule %d; use Fast or Exact", opts.Rule)
	}
	if err := checkRows(training); err != nil {
		return fmt.Errorf("training data: %w", err)
	}
	_, inputs, dim := training.Dims()
	if v := opts.Validation; v != (Data{}) {
		err := v.check()
		if err == nil {
			err = checkRows(stored(v))
		}
		if err != nil {
			return fmt.Errorf("validation data: %w", err)
		}
		if v.Points.RawMatrix().Cols != inputs || v.Targets.RawMatrix().Cols != dim {
			return errors.New("the validation data and the training data differ in their columns; give both the same")
		}
	}
	return k.Check(inputs)
}

func (d Data) check() error {
	if d.Points == nil || d.Targets == nil || d.Points.IsEmpty() || d.Targets.IsEmpty() {
		return errors.New("points or targets are missing; give at least one row of each")
	}
	n, inputs := d.Points.Dims()
	if rows, dim := d.Targets.Dims(); rows != n || dim > inputs {
		return fmt.Errorf("points are %d×%d and targets %d×%d; give one target for each point, with at most as many columns", n, inputs, rows, dim)
	}
	return nil
}

func checkRows(s Source) error {
	if s == nil {
		return errors.New("the source is missing")
	}
	n, inputs, dim := s.Dims()
	if n < 1 || dim < 1 || dim > inputs {
		return fmt.Errorf("there are %d points of length %d with targets of length %d; give at least one, with a target that is no longer", n, inputs, dim)
	}
	row := make([]float64, inputs+dim)
	for i := range n {
		if s.Row(row[:inputs], row[inputs:], i); slices.ContainsFunc(row, func(v float64) bool { return !(math.Abs(v) < 1e90) }) {
			return fmt.Errorf("row %d holds NaN, Inf or a value beyond 1e90; remove it or rescale", i)
		}
	}
	return nil
}
