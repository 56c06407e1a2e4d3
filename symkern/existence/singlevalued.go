package existence

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

const (
	// maxPairs is the size of the random subset that stands for larger data.
	maxPairs = 50_000
	// thinning is the factor by which data is thinned, to see if scatter grows.
	thinning = 8
)

// A Verdict says whether targets are a function of an argument.
type Verdict int

const (
	// Undecided means that the data is too sparse or too noisy to tell.
	Undecided Verdict = iota
	// Function means that the targets are single-valued as far as the data
	// resolves.
	Function
	// NotFunction means that equal arguments come with different targets.
	NotFunction
)

// String returns "undecided", "single-valued" or "multi-valued".
func (v Verdict) String() string {
	switch v {
	case Function:
		return "single-valued"
	case NotFunction:
		return "multi-valued"
	}
	return "undecided"
}

// A Valuedness is the outcome for one form of generating function.
type Valuedness struct {
	Verdict Verdict
	// Scatter is the 99th percentile of what local affine fits leave of the
	// targets, as a fraction of their standard deviation.
	Scatter float64
}

// A DataCheck says whether a generating function can fit pairs of states at all.
type DataCheck struct {
	// Mixed is the outcome for S(q, P): both targets as functions of (q, P).
	Mixed Valuedness
	// Separable is the outcome for V(q) + T(P): (p − P)/ΔT as a function of q
	// alone, and (Q − q)/ΔT of P alone.
	Separable Valuedness
	// Resolution is the scatter of the targets over the start (q, p), of which
	// they are a function in any case. It measures sparseness and noise.
	Resolution float64
	// Arguments holds (q, P) and Targets (p − P, Q − q)/ΔT, one pair a row, in a
	// fixed random order and for at most 50,000 pairs. Column i of Targets against
	// column i of Arguments is the separable view, the paper's Figure 1.
	Arguments, Targets *mat.Dense
}

// String gives the verdict.
func (c *DataCheck) String() string {
	s := fmt.Sprintf("Generating function S(q, P): the targets are %v (scatter %.2g, data resolves %.2g).\n"+
		"Separable form V(q) + T(P): %v (scatter %.2g).",
		c.Mixed.Verdict, c.Mixed.Scatter, c.Resolution, c.Separable.Verdict, c.Separable.Scatter)
	switch c.Mixed.Verdict {
	case NotFunction:
		s += "\nNo generating function of (q, P) fits. Take a shorter step, or learn it in stages."
	case Undecided:
		s += "\nAdd pairs to decide, and unwrap any angle."
	}
	return s
}

// SingleValued tests, from data alone, whether the targets are a function of the
// mixed argument. Row i of to is the image of row i of from after the time dt,
// with no angle wrapped in between.
//
// It is a statistical test. Targets are multi-valued if their scatter is above
// both 1e-6 and 5 times the Resolution and, unlike that of a function, is not
// halved by having 8 times the data. They are single-valued if the scatter is
// within that limit and the Resolution is below 0.1; the separable form, whose
// arguments lie denser, is allowed only 1.25 times the Resolution. A fold that
// touches under 1% of the pairs goes unseen.
func SingleValued(ctx context.Context, from, to mat.Matrix, dt float64) (*DataCheck, error) {
	if err := checkTime("the step size", dt); err != nil {
		return nil, err
	}
	c := new(DataCheck)
	starts, err := c.fill(from, to, dt)
	if err != nil {
		return nil, err
	}
	rows, dim := starts.Dims()
	if c.Resolution, err = scatter(ctx, standardized(starts), standardized(c.Targets), rows); err != nil {
		return nil, err
	}
	if c.Mixed, err = c.judge(ctx, dim, 5); err != nil {
		return nil, err
	}
	if c.Separable, err = c.judge(ctx, dim/2, 1.25); err != nil {
		return nil, err
	}
	return c, nil
}

// dims is m.Dims for a matrix that may be nil.
func dims(m mat.Matrix) (rows, cols int) {
	if d, ok := m.(*mat.Dense); m == nil || ok && d == nil {
		return 0, 0
	}
	return m.Dims()
}

// fill sets the arguments and targets, and returns the starts in the same order.
func (c *DataCheck) fill(from, to mat.Matrix, dt float64) (*mat.Dense, error) {
	rows, dim := dims(from)
	if r, d := dims(to); r != rows || d != dim || dim == 0 || dim%2 != 0 {
		return nil, fmt.Errorf("existence: the starts are %d×%d and their images %d×%d; both need one state (q, p) a row, of one even length", rows, dim, r, d)
	}
	kept := min(rows, maxPairs)
	if need := thinning * neighborhood(dim); kept < need {
		return nil, fmt.Errorf("existence: states of %d entries need at least %d pairs, and there are %d; add pairs or reduce the states", dim, need, kept)
	}
	for i := range rows {
		for j := range dim {
			if change := (to.At(i, j) - from.At(i, j)) / dt; !finite(change*change + from.At(i, j)*from.At(i, j)) {
				return nil, fmt.Errorf("existence: entry %d of pair %d goes from %v to %v; remove that pair", j, i, from.At(i, j), to.At(i, j))
			}
		}
	}
	starts := mat.NewDense(kept, dim, nil)
	c.Arguments, c.Targets = mat.NewDense(kept, dim, nil), mat.NewDense(kept, dim, nil)
	n, y := dim/2, make([]float64, dim)
	for r, i := range rand.New(rand.NewPCG(1, 1)).Perm(rows)[:kept] {
		x, argument, target := mat.Row(starts.RawRowView(r), i, from), c.Arguments.RawRowView(r), c.Targets.RawRowView(r)
		mat.Row(y, i, to)
		for j := range n {
			argument[j], argument[n+j] = x[j], y[n+j]
			target[j], target[n+j] = (x[n+j]-y[n+j])/dt, (y[j]-x[j])/dt
		}
	}
	return starts, nil
}

// judge tests each group of width targets against the same group of arguments.
// The scatter of a function may reach slack times the resolution.
func (c *DataCheck) judge(ctx context.Context, width int, slack float64) (Valuedness, error) {
	rows, dim := c.Arguments.Dims()
	var full, thin float64
	for lo := 0; lo < dim; lo += width {
		args := standardized(c.Arguments.Slice(0, rows, lo, lo+width).(*mat.Dense))
		targets := standardized(c.Targets.Slice(0, rows, lo, lo+width).(*mat.Dense))
		s, err := scatter(ctx, args, targets, rows)
		if err != nil {
			return Valuedness{}, err
		}
		if s > full {
			full = s
			if thin, err = scatter(ctx, args, targets, rows/thinning); err != nil {
				return Valuedness{}, err
			}
		}
	}
	v := Valuedness{Scatter: full}
	switch {
	case full <= max(slack*c.Resolution, 1e-6) && c.Resolution < 0.1:
		v.Verdict = Function
	case full > max(5*c.Resolution, 1e-6) && full > thin/2:
		v.Verdict = NotFunction
	}
	return v, nil
}
