package symkern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/table"
)

// A Dataset holds states and their images one step later. It is immutable.
type Dataset struct {
	names []string
	units []string // one for each name, or nil
	// sections[0] are the starts and the last their images. Any between are the
	// states on the way.
	sections   []*mat.Dense
	steps      []float64 // one for all pairs, or one for each
	paramNames []string
	params     *mat.Dense
	source     *source // what made the pairs, if it can make more
}

// largest bounds every number, so that squares and their sums stay finite.
const largest = 1e60

var errNoData = errors.New("there is no data set; make one with Sample, FromPairs, FromTrajectories or FromTable, and check its error")

// FromPairs returns the data set in which row i of to is the image of row i of
// from after the time dt.
func FromPairs(from, to mat.Matrix, dt float64) (*Dataset, error) {
	return FromSections(dt, from, to)
}

// FromSections is FromPairs with states on the way: row i of each matrix follows
// from row i of the one before, and dt spans them all. A fit learns one stage
// from each section to the next, unless one map does as well.
func FromSections(dt float64, sections ...mat.Matrix) (*Dataset, error) {
	if len(sections) < 2 || len(sections) > maxStages+1 {
		return nil, fmt.Errorf("got %d sections; give the starts, the images, and at most %d between", len(sections), maxStages-1)
	}
	d := &Dataset{steps: []float64{dt}}
	for k, s := range sections {
		what := fmt.Sprintf("section %d", k)
		if len(sections) == 2 {
			what = []string{"the starts", "the images"}[k]
		}
		m, err := copyStates(s, what)
		if err != nil {
			return nil, err
		}
		d.sections = append(d.sections, m)
		if rows, cols := m.Dims(); rows != d.Len() || cols != d.Dim() {
			return nil, fmt.Errorf("the starts are %d×%d but %s %d×%d; give one image, of the same length, for each start", d.Len(), d.Dim(), what, rows, cols)
		}
	}
	d.names = defaultNames(d.Dim())
	if err := checkStep(dt); err != nil {
		return nil, err
	}
	return d, nil
}

// FromTrajectories pairs each row of each run with the next, dt later.
func FromTrajectories(dt float64, runs ...mat.Matrix) (*Dataset, error) {
	var from, to []float64
	dim := 0
	for k, run := range runs {
		m, err := copyStates(run, fmt.Sprintf("run %d", k))
		if err != nil {
			return nil, err
		}
		raw := m.RawMatrix()
		if dim = cmp.Or(dim, raw.Cols); raw.Cols != dim {
			return nil, fmt.Errorf("run %d has %d columns and run 0 has %d; give all the same state", k, raw.Cols, dim)
		}
		from, to = append(from, raw.Data[:len(raw.Data)-dim]...), append(to, raw.Data[dim:]...)
	}
	if len(from) == 0 {
		return nil, errors.New("there are no pairs; give a run with at least two states, one a row")
	}
	return FromPairs(mat.NewDense(len(from)/dim, dim, from), mat.NewDense(len(to)/dim, dim, to), dt)
}

// FromTable returns the pairs read from a file, with their names, steps and parameters.
func FromTable(p *table.Pairs) (*Dataset, error) {
	if p == nil {
		return nil, errors.New("there are no pairs; check the error from reading the table")
	}
	step := p.Step
	if len(p.Steps) > 0 {
		step = p.Steps[0]
	}
	d, err := FromPairs(p.From, p.To, step)
	if err == nil {
		d, err = d.WithNames(p.Names...)
	}
	if err == nil && p.Units != nil {
		d, err = d.WithUnits(p.Units...)
	}
	if err == nil && len(p.Steps) > 0 {
		d, err = d.WithSteps(p.Steps)
	}
	for k, name := range p.ParamNames {
		if err == nil {
			d, err = d.WithParam(name, mat.Col(nil, k, p.Params))
		}
	}
	return d, err
}

// copyStates checks and copies a matrix of states, which messages call what.
func copyStates(m mat.Matrix, what string) (*mat.Dense, error) {
	var rows, cols int
	if d, ok := m.(*mat.Dense); m != nil && (!ok || d != nil) {
		rows, cols = m.Dims()
	}
	if rows == 0 || cols == 0 {
		return nil, fmt.Errorf("there are no states in %s; give a matrix with one state a row", what)
	}
	if cols%2 != 0 {
		return nil, fmt.Errorf("a state in %s has %d entries, an odd number; give a momentum for each position, as q₁…qₙ, p₁…pₙ", what, cols)
	}
	out := mat.DenseCopyOf(m)
	if i := firstBad(out.RawMatrix().Data); i >= 0 {
		return nil, fmt.Errorf("row %d, column %d of %s is %v; values must be finite and below %g, so remove that row or rescale", i/cols, i%cols, what, out.At(i/cols, i%cols), largest)
	}
	return out, nil
}

// firstBad returns the index of the first value that is NaN or too large, or −1.
func firstBad(values []float64) int {
	for i, v := range values {
		if !(math.Abs(v) < largest) {
			return i
		}
	}
	return -1
}

func checkStep(dt float64) error {
	if !(dt > 1/largest && dt < largest) {
		return fmt.Errorf("the step ΔT is %v; it must be positive and finite", dt)
	}
	return nil
}

func defaultNames(dim int) []string {
	if dim == 2 {
		return []string{"q", "p"}
	}
	names := make([]string, dim)
	for i := range dim / 2 {
		names[i], names[dim/2+i] = fmt.Sprintf("q%d", i+1), fmt.Sprintf("p%d", i+1)
	}
	return names
}

// WithNames returns the data set with a name for each coordinate.
func (d *Dataset) WithNames(names ...string) (*Dataset, error) {
	if d.Len() == 0 {
		return nil, errNoData
	}
	if len(names) != d.Dim() {
		return nil, fmt.Errorf("got %d names for %d coordinates; give one for each", len(names), d.Dim())
	}
	out := *d
	out.names = slices.Clone(names)
	return &out, nil
}

// WithSteps returns the data set in which pair i spans the time steps[i]. A fit
// then takes ΔT as an input.
func (d *Dataset) WithSteps(steps []float64) (*Dataset, error) {
	if err := d.checkColumn("steps", steps); err != nil {
		return nil, err
	}
	if err := checkStep(slices.Min(steps)); err != nil {
		return nil, err
	}
	out := *d
	out.steps, out.source = slices.Clone(steps), nil
	if lo, hi := slices.Min(steps), slices.Max(steps); hi-lo <= 1e-9*hi {
		out.steps = out.steps[:1]
	}
	return &out, nil
}

// WithParam returns the data set in which pair i was made with the physical
// parameter at values[i]. A fit then takes it as an input.
func (d *Dataset) WithParam(name string, values []float64) (*Dataset, error) {
	if err := cmp.Or(d.checkColumn("values of "+name, values), checkParamName(name, d.ParamNames())); err != nil {
		return nil, err
	}
	out := *d
	out.paramNames, out.source = append(slices.Clip(d.paramNames), name), nil
	out.params = data.Augment(d.params, mat.NewDense(len(values), 1, slices.Clone(values)))
	return &out, nil
}

func checkParamName(name string, taken []string) error {
	if name == "" || slices.Contains(taken, name) {
		return fmt.Errorf("the parameter name %q is empty or taken; give each its own", name)
	}
	return nil
}

func (d *Dataset) checkColumn(what string, values []float64) error {
	if d.Len() == 0 {
		return errNoData
	}
	if len(values) != d.Len() {
		return fmt.Errorf("got %d %s for %d pairs; give one for each", len(values), what, d.Len())
	}
	if i := firstBad(values); i >= 0 {
		return fmt.Errorf("entry %d of the %s is %v; it must be finite", i, what, values[i])
	}
	return nil
}

// Len returns the number of pairs.
func (d *Dataset) Len() int {
	if d == nil || d.sections == nil {
		return 0
	}
	return d.from().RawMatrix().Rows
}

// Dim returns the length 2n of a state.
func (d *Dataset) Dim() int {
	if d.Len() == 0 {
		return 0
	}
	return d.from().RawMatrix().Cols
}

// StepSize returns ΔT, or 0 if it differs between the pairs.
func (d *Dataset) StepSize() float64 {
	if d.Len() == 0 || len(d.steps) > 1 {
		return 0
	}
	return d.steps[0]
}

// Names returns the name of each coordinate.
func (d *Dataset) Names() []string { return slices.Clone(cmp.Or(d, &Dataset{}).names) }

// ParamNames returns the names of the physical parameters.
func (d *Dataset) ParamNames() []string { return slices.Clone(cmp.Or(d, &Dataset{}).paramNames) }

func (d *Dataset) from() *mat.Dense { return d.sections[0] }
func (d *Dataset) to() *mat.Dense   { return d.sections[len(d.sections)-1] }

func (d *Dataset) step(i int) float64 { return d.steps[min(i, len(d.steps)-1)] }

func (d *Dataset) paramsOf(i int) []float64 {
	if d.params == nil {
		return nil
	}
	return d.params.RawRowView(i)
}

// States returns copies of the starts and of their images.
func (d *Dataset) States() (from, to *mat.Dense) {
	if d.Len() == 0 {
		return &mat.Dense{}, &mat.Dense{}
	}
	return mat.DenseCopyOf(d.from()), mat.DenseCopyOf(d.to())
}

// Mixed returns the paper's training data: the mixed arguments (q₀, p₁), and the
// gradients Jᵀ(x₁ − x₀)/ΔT that the generating function has there.
func (d *Dataset) Mixed() (points, targets *mat.Dense) {
	points, targets = d.States()
	var typeII implicit.Form
	for i := range d.Len() {
		typeII.Argument(points.RawRowView(i), targets.RawRowView(i), d.from().RawRowView(i), d.to().RawRowView(i), d.step(i))
	}
	return points, targets
}

// Slice returns the pairs from lo up to but not including hi.
func (d *Dataset) Slice(lo, hi int) (*Dataset, error) {
	if lo < 0 || hi <= lo || hi > d.Len() {
		return nil, fmt.Errorf("asked for pairs %d to %d of %d; the range must lie within them and not be empty", lo, hi, d.Len())
	}
	return d.pick(data.Range(lo, hi)), nil
}

func (d *Dataset) pick(rows []int) *Dataset { return d.with(d.pairs().Pick(rows)) }

// join returns the pairs of d and then those of more, which has the same layout.
func (d *Dataset) join(more *Dataset) *Dataset { return d.with(d.pairs().Join(more.pairs())) }

func (d *Dataset) pairs() *data.Pairs {
	return &data.Pairs{From: d.from(), To: d.to(), Via: d.sections[1:max(1, len(d.sections)-1)], Inputs: d.params, Steps: d.steps}
}

// with returns the data set with other pairs from the same source.
func (d *Dataset) with(p *data.Pairs) *Dataset {
	out := *d
	out.sections, out.params, out.steps = p.Sections(), p.Inputs, p.Steps
	return &out
}

// whole returns the data without the states within a step.
func (d *Dataset) whole() *Dataset {
	out := *d
	out.sections = []*mat.Dense{d.from(), d.to()}
	return &out
}

// String gives the size, the step and the parameters.
func (d *Dataset) String() string {
	if d.Len() == 0 {
		return "no pairs"
	}
	s := fmt.Sprintf("%d pairs of states with %d coordinates, ΔT = %.6g", d.Len(), d.Dim(), slices.Min(d.steps))
	if len(d.steps) > 1 {
		s += fmt.Sprintf(" to %.6g", slices.Max(d.steps))
	}
	for k, name := range d.paramNames {
		column := mat.Col(nil, k, d.params)
		s += fmt.Sprintf(", %s = %.6g to %.6g", name, slices.Min(column), slices.Max(column))
	}
	return s
}
