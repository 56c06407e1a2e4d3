package symkern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/diagnose"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/lagrange"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
)

// FromPositions returns the data set of runs that hold positions alone, one record a row
// and dt apart. A row with NaN is a dropped frame. Each run starts at the time 0.
//
// A state is then q and w = (q − the q before)/dt, so a pair takes three records in a
// row. A fit learns a discrete Lagrangian of them.
func FromPositions(dt float64, runs ...mat.Matrix) (*Dataset, error) {
	if err := checkStep(dt); err != nil {
		return nil, err
	}
	var from, to, times []float64
	n := 0
	for k, run := range runs {
		records, err := copyRecords(run, fmt.Sprintf("run %d", k))
		if err != nil {
			return nil, err
		}
		if n = cmp.Or(n, len(records[0])); len(records[0]) != n {
			return nil, fmt.Errorf("run %d has %d columns and run 0 has %d; give all the same positions", k, len(records[0]), n)
		}
		for i := 1; i+1 < len(records); i++ {
			if !slices.ContainsFunc(records[i-1:i+2], floats.HasNaN) {
				from, to = appendState(from, records[i-1], records[i], dt), appendState(to, records[i], records[i+1], dt)
				times = append(times, float64(i)*dt)
			}
		}
	}
	if len(times) == 0 {
		return nil, errors.New("there are no pairs; give a run with at least three records in a row, one a row")
	}
	d, err := FromPairs(mat.NewDense(len(times), 2*n, from), mat.NewDense(len(times), 2*n, to), dt)
	if err != nil {
		return nil, err
	}
	for i, name := range d.names[:n] {
		d.names[n+i] = "w" + name[1:]
	}
	d.positions = true
	return d.WithTimes(times)
}

// copyRecords checks and copies the rows of a matrix, which messages call what. Rows with NaN pass.
func copyRecords(m mat.Matrix, what string) (records [][]float64, _ error) {
	var rows, cols int
	if d, ok := m.(*mat.Dense); m != nil && (!ok || d != nil) {
		rows, cols = m.Dims()
	}
	if rows == 0 || cols == 0 {
		return nil, fmt.Errorf("there are no records in %s; give a matrix with one record a row", what)
	}
	for i := range rows {
		row := mat.Row(nil, i, m)
		if k := firstBad(row); k >= 0 && !floats.HasNaN(row) {
			return nil, fmt.Errorf("row %d, column %d of %s is %v; values must be finite and below %g, so rescale, or mark a dropped frame with NaN", i, k, what, row[k], largest)
		}
		records = append(records, row)
	}
	return records, nil
}

// appendState appends the state at the record q.
func appendState(dst, before, q []float64, dt float64) []float64 {
	dst = append(dst, q...)
	for i := range q {
		dst = append(dst, (q[i]-before[i])/dt)
	}
	return dst
}

// shortestWay returns the data in which each difference of an angle takes the shortest way
// around, unless its records count their turns. turns has the period of each coordinate, or 0.
func (d *Dataset) shortestWay(turns []float64) *Dataset {
	if !d.positions || d.StepSize() == 0 {
		return d
	}
	out, n := *d, d.Dim()/2
	out.sections = []*mat.Dense{mat.DenseCopyOf(d.from()), mat.DenseCopyOf(d.to())}
	for k, turn := range turns[:min(n, len(turns))] {
		if column := mat.Col(nil, k, d.to()); turn == 0 || floats.Max(column)-floats.Min(column) > wrappedRange*turn {
			continue
		}
		for _, states := range out.sections {
			for i := range d.Len() {
				states.Set(i, n+k, math.Remainder(states.At(i, n+k), turn/d.StepSize()))
			}
		}
	}
	return &out
}

// wrappedRange is the most periods that a wrapped angle spans, with its noise.
const wrappedRange = 1.2

func init() { treatments[treatPositions] = (*fitting).fromPositions }

// checkPositions refuses what cannot apply to positions alone, and mends their wrapped angles.
func (f *fitting) checkPositions() error {
	d := f.original
	if !d.positions {
		return nil
	}
	for _, option := range []struct {
		given bool
		name  string
	}{
		{f.plain, "Plain"}, {f.kernel.Name() != "" || len(f.kernel.Shape()) > 0, "Kernel"}, {f.centers > 0, "MaxCenters"}, {f.regulariser >= 0, "Regulariser"},
		{f.rule == greedy.Exact, "Greedy"}, {f.stages > 1, "Stages"}, {f.basis != nil, "Reduce"}, {f.noncanonical, "Noncanonical"},
	} {
		if option.given {
			return fmt.Errorf("positions alone are fitted by one polynomial Lagrangian, to which Learner.%s does not apply; leave it out", option.name)
		}
	}
	if len(d.steps) > 1 || len(d.sections) > 2 {
		return errors.New("positions alone need one step between all records, since a state holds their difference; resample them, or give velocities too")
	}
	turns := make([]float64, d.Dim()/2)
	for _, k := range f.angles {
		if k >= len(turns) {
			return fmt.Errorf("coordinate %d is declared an angle, but it is the difference of a position; the positions are 0 to %d", k, len(turns)-1)
		}
		if turns[k] = 2 * math.Pi; k < len(d.periods) && d.periods[k] > 0 {
			turns[k] = d.periods[k]
		}
	}
	f.data = d.shortestWay(turns)
	f.original = f.data
	return nil
}

// fromPositions learns a discrete Lagrangian, if the data are positions alone.
func (f *fitting) fromPositions(next func() error) error {
	if !f.data.positions {
		return next()
	}
	if err := f.prepare(); err != nil {
		return err
	}
	problem := lagrange.Problem{
		Pairs: f.Pairs, Split: f.Split, Measure: f.Measure, Periods: f.Periods, Clock: f.clocked(),
		Damped: f.Damped, Reversible: f.Reversible, Tolerance: f.Tolerance, Progress: f.Progress,
	}
	problem.Smooth(f.recording(f.Fit, fit.Map{TimeUnit: 1}))
	r, err := problem.Learn(f.ctx)
	if err != nil {
		return err
	}
	f.core = core{validated: fit.Map{Layer: r.Validated, TimeUnit: 1}, final: fit.Map{Layer: r.Final, TimeUnit: 1}}
	f.core.describe = append(f.core.describe, func(s *Summary) {
		l := layer.Find[layer.Lagrangian](f.core.final)[0]
		s.Positions, s.Terms, s.Degree, s.Contraction = true, len(l.Terms), l.Degree(), math.Exp(-l.Friction*f.data.StepSize())
	})
	if err := f.inMomenta(r.Validated); err != nil {
		return err
	}
	f.core.innerMap.Layer = &positionsCore{f.core.innerMap.Layer, r.Tunable, problem.Pairs}
	return nil
}

// A positionsCore is a Lagrangian's map in canonical coordinates, with what its refinement starts from.
type positionsCore struct {
	layer.Layer
	tunable shooting.Tunable
	smooth  *data.Pairs
}

// clocked reports whether the last input is the time.
func (f *fitting) clocked() bool { return len(f.Pairs.InputsOf(0)) > len(f.data.paramNames) }

// inMomenta gives the core the pairs and the map in the canonical coordinates of l.
func (f *fitting) inMomenta(l layer.Lagrangian) error {
	pairs, canonical := lagrange.Canonical(l, f.Pairs)
	inner, err := fit.Prepare(f.ctx, pairs, f.data.names, fit.Source{}, f.options)
	if err != nil {
		return err
	}
	inner.Split = f.Split
	f.core.inner, f.core.innerMap = inner, fit.Map{Layer: canonical, TimeUnit: 1}
	return nil
}

// stateNoise returns the noise of a state whose positions have the given noise.
func (f *fitting) stateNoise(ofPositions []float64) []float64 {
	return slices.Concat(ofPositions, floats.ScaleTo(make([]float64, len(ofPositions)), math.Sqrt2/f.data.StepSize(), ofPositions))
}

// Friction is named if stretches of the runs call for it with a χ² of clearChiSquare, and
// it explains a share of their misfit: any where the rest is noise, and else much of it.
const (
	frictionStretch, clearChiSquare          = 32, 50
	frictionBesideNoise, frictionBesideError = 0.02, 0.3
)

// explainPositions returns the model with the cause that whole stretches show. Single
// steps show less: a difference of positions magnifies their noise, and a Lagrangian whose
// mass grows as the energy falls can hide much of a friction.
func (f *fitting) explainPositions(m *Model, p shooting.Problem, r *shooting.Result, gauge shooting.Gauge) *Model {
	out := *m
	s := &out.rec.Report
	if f.core.noise != nil || gauge.Pure && s.Cause != Friction && s.Cause != DependsOnTime {
		if s.Cause = Noise; f.core.noise == nil {
			s.NoiseLevel = f.stateNoise(gauge.Noise)
		}
		s.Advice = "Noise in the data limits the measured error; the model's own may be smaller."
		if !s.Reliable {
			s.Advice = "The difference of two records is too noisy to start a rollout from, though the model itself may be good."
		}
		s.Advice += " Start from a state that is estimated over several records (Model.EstimateState)."
	} else if s.NoiseLevel != nil { // The error of a step is a second difference of the noise.
		s.NoiseLevel = f.stateNoise(floats.ScaleTo(make([]float64, len(p.Noise)), 1/math.Sqrt(6), s.RMS[:len(p.Noise)]))
	}
	if f.damped || s.Cause == "" && s.Advice == "" || s.Cause == TooFewPairs || s.Cause == DependsOnTime || m.rec.Report.Cause == Friction && f.core.noise == nil {
		return &out
	}
	friction, chiSquare, share := p.Need(f.ctx, lagrange.WithFriction(r.Validated), max(r.Length, frictionStretch))
	if chiSquare > clearChiSquare && (share > frictionBesideError || s.Cause == Noise && share > frictionBesideNoise) {
		s.Cause, s.Advice = Friction, "The data do not keep phase-space volume, as the model does, and the difference builds up along a rollout."
		s.Warnings = append(slices.DeleteFunc(slices.Clone(s.Warnings), func(w string) bool { return strings.Contains(w, "phase-space volume") }),
			diagnose.VolumeWarning(-friction*f.data.StepSize()))
	}
	return &out
}
