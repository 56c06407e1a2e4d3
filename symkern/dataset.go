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

	// lost has the starts without an image, with NaN in the sections that they did not
	// reach. arrived tells them from the pairs, in the order in which all were given.
	lost    *Dataset
	arrived []bool

	times     []float64  // of each pair's start, or nil
	density   *mat.Dense // of the preserved area, at each start and image, or nil
	periods   []float64  // of each coordinate, where it is an angle in other units than radians
	optional  []string   // the parameters that get a default value
	positions bool       // a state is q and (q − the q before)/ΔT
}

// largest bounds every number, so that squares and their sums stay finite.
const largest = 1e60

var errNoData = errors.New("there is no data set; make one with Sample, FromPairs, FromTrajectories or FromTable, and check its error")

// FromPairs returns the data set in which row i of to is the image of row i of
// from after the time dt. An image with NaN, or one that has overflowed, says that the particle was lost.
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
		m, err := copyStates(s, what, k > 0)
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
	return d.separate()
}

// FromTrajectories pairs each row of each run with the next, dt later. Each run starts
// at the time 0. One that ends in rows with NaN was lost there.
func FromTrajectories(dt float64, runs ...mat.Matrix) (*Dataset, error) {
	var from, to, times []float64
	dim := 0
	for k, run := range runs {
		m, err := copyStates(run, fmt.Sprintf("run %d", k), true)
		if err == nil {
			m, err = untilLost(m, k)
		}
		if err != nil {
			return nil, err
		}
		raw := m.RawMatrix()
		if dim = cmp.Or(dim, raw.Cols); raw.Cols != dim {
			return nil, fmt.Errorf("run %d has %d columns and run 0 has %d; give all the same state", k, raw.Cols, dim)
		}
		from, to = append(from, raw.Data[:len(raw.Data)-dim]...), append(to, raw.Data[dim:]...)
		for i := range raw.Rows - 1 {
			times = append(times, float64(i)*dt)
		}
	}
	if len(from) == 0 {
		return nil, errors.New("there are no pairs; give a run with at least two states, one a row")
	}
	d, err := FromPairs(mat.NewDense(len(from)/dim, dim, from), mat.NewDense(len(to)/dim, dim, to), dt)
	if err != nil {
		return nil, err
	}
	return d.WithTimes(times)
}

// copyStates checks and copies a matrix of states, which messages call what. If
// mayBeLost, rows with NaN or an overflow pass.
func copyStates(m mat.Matrix, what string, mayBeLost bool) (*mat.Dense, error) {
	var rows, cols int
	if d, ok := m.(*mat.Dense); m != nil && (!ok || d != nil) {
		rows, cols = m.Dims()
	}
	if rows == 0 || cols == 0 {
		return nil, fmt.Errorf("there are no states in %s; give a matrix with one state a row", what)
	}
	if cols%2 != 0 {
		return nil, fmt.Errorf("a state in %s has %d entries, an odd number; that is not supported, since a symplectic form exists only in an even number of them. "+
			"Give a momentum or a velocity for each position, as q₁…qₙ, p₁…pₙ, or positions alone to FromPositions", what, cols)
	}
	out := mat.DenseCopyOf(m)
	values := out.RawMatrix().Data
	// A huge value is on its way to an overflow only if others have got there.
	if i := firstBad(values); i >= 0 && (!mayBeLost || !slices.ContainsFunc(values, func(v float64) bool { return v-v != 0 })) {
		return nil, fmt.Errorf("row %d, column %d of %s is %v; values must be finite and below %g, so remove that row or rescale", i/cols, i%cols, what, values[i], largest)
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
	steps, _, err := d.column("steps", steps)
	if err != nil {
		return nil, err
	}
	if err := checkStep(slices.Min(steps)); err != nil {
		return nil, err
	}
	out := *d
	out.steps, out.source = steps, nil
	if lo, hi := slices.Min(steps), slices.Max(steps); hi-lo <= 1e-9*hi {
		out.steps = out.steps[:1]
	}
	return &out, nil
}

// WithParam returns the data set in which pair i was made with the physical
// parameter at values[i]. A fit then takes it as an input.
func (d *Dataset) WithParam(name string, values []float64) (*Dataset, error) {
	values, ofLost, err := d.column("values of "+name, values)
	if err := cmp.Or(err, checkParamName(name, d.ParamNames())); err != nil {
		return nil, err
	}
	out := *d
	out.paramNames, out.source = append(slices.Clip(d.paramNames), name), nil
	out.params = augment(d.params, values)
	if out.lost, out.arrived = nil, nil; ofLost != nil {
		out.arrived = d.arrived
		out.lost, err = d.lost.WithParam(name, ofLost)
	}
	return &out, err
}

func augment(m *mat.Dense, column []float64) *mat.Dense {
	return data.Augment(m, mat.NewDense(len(column), 1, column))
}

// WithTimes returns the data set in which pair i starts at the time times[i], which
// a fit with [Learner.Drive] needs.
func (d *Dataset) WithTimes(times []float64) (*Dataset, error) {
	times, _, err := d.column("times", times)
	if err != nil {
		return nil, err
	}
	out := *d
	out.times = times
	return &out, nil
}

func checkParamName(name string, taken []string) error {
	if name == "" || slices.Contains(taken, name) {
		return fmt.Errorf("the parameter name %q is empty or taken; give each its own", name)
	}
	return nil
}

// column checks and copies a value for each pair. If there is also one for each lost
// start, in the order in which all were given, it returns those apart.
func (d *Dataset) column(what string, values []float64) (ofPairs, ofLost []float64, _ error) {
	if d.Len() == 0 {
		return nil, nil, errNoData
	}
	if len(values) != d.Len() && (d.arrived == nil || len(values) != len(d.arrived)) {
		return nil, nil, fmt.Errorf("got %d %s for %d pairs; give one for each", len(values), what, max(d.Len(), len(d.arrived)))
	}
	if i := firstBad(values); i >= 0 {
		return nil, nil, fmt.Errorf("entry %d of the %s is %v; it must be finite", i, what, values[i])
	}
	for i, v := range values {
		if len(values) == d.Len() || d.arrived[i] {
			ofPairs = append(ofPairs, v)
		} else {
			ofLost = append(ofLost, v)
		}
	}
	return ofPairs, ofLost, nil
}

// Len returns the number of pairs, without the starts that were lost.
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

// Slice returns the pairs from lo up to but not including hi, with the lost starts that were given among them.
func (d *Dataset) Slice(lo, hi int) (*Dataset, error) {
	if lo < 0 || hi <= lo || hi > d.Len() {
		return nil, fmt.Errorf("asked for pairs %d to %d of %d; the range must lie within them and not be empty", lo, hi, d.Len())
	}
	out := d.pick(data.Range(lo, hi))
	out.lost, out.arrived = d.lostAmong(lo, hi)
	return out, nil
}

// pick returns the listed pairs, with all the lost starts.
func (d *Dataset) pick(rows []int) *Dataset {
	out := d.with(d.pairs().Pick(rows))
	if d.times != nil {
		out.times = data.Rows(mat.NewDense(d.Len(), 1, d.times), rows).RawMatrix().Data
	}
	if d.density != nil {
		out.density = data.Rows(d.density, rows)
	}
	return out
}

// join returns the pairs of d and then those of more, which has the same layout.
func (d *Dataset) join(more *Dataset) *Dataset {
	out := d.with(d.pairs().Join(more.pairs()))
	if out.lost = cmp.Or(d.lost, more.lost); d.lost != nil && more.lost != nil {
		out.lost = d.lost.join(more.lost)
	}
	return out
}

func (d *Dataset) pairs() *data.Pairs {
	return &data.Pairs{From: d.from(), To: d.to(), Via: d.sections[1:max(1, len(d.sections)-1)], Inputs: d.params, Steps: d.steps}
}

// with returns the data set with other pairs from the same source.
func (d *Dataset) with(p *data.Pairs) *Dataset {
	out := *d
	out.sections, out.params, out.steps = p.Sections(), p.Inputs, p.Steps
	out.arrived, out.times, out.density = nil, nil, nil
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
	if d.Lost() > 0 {
		s += fmt.Sprintf("; %d more starts were lost", d.Lost())
	}
	return s
}
