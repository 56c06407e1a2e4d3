package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/region"
)

// HeldOutRows returns the pairs that judge the model: training pairs if none are held out.
func (f *Fit) HeldOutRows() []int {
	if len(f.Split.Validation) == 0 {
		return data.First(f.Split.Training, reportPairs)
	}
	return data.First(f.Split.Validation, reportPairs)
}

// A Map is a layer, and the unit of time in which it takes its step.
type Map struct {
	layer.Layer
	TimeUnit float64
}

// Map returns the layers of the stages. Only the final ones have seen the held-out pairs.
func (f *Fit) Map(final bool) (Map, error) { return f.mapOf(f.Chain, final) }

func (f *Fit) mapOf(c Chain, final bool) (Map, error) {
	l, err := c.layers(f.Frame, final, len(f.Pairs.InputsOf(0))+min(1, len(f.Pairs.Steps)-1))
	return Map{l, f.TimeUnit(c.Length())}, err
}

// Stepper returns what Measure needs to step the pairs p, which are like those of the fit, through m.
func (f *Fit) Stepper(m Map, p *data.Pairs) func() data.Step {
	return func() data.Step {
		steps, row, solved := f.steps(m, p)(), []int{0}, []bool{false}
		return func(change, x []float64, i int) bool {
			row[0] = i
			steps(change[:len(x)], x, row, solved)
			return solved[0]
		}
	}
}

// steps is Stepper for batches.
func (f *Fit) steps(m Map, p *data.Pairs) func() data.Steps {
	return stepsOf(m.Layer, func(i int) layer.Setting { return f.Setting(m, p, i) })
}

// Setting returns the step and the inputs with which m steps pair i of p.
func (f *Fit) Setting(m Map, p *data.Pairs, i int) layer.Setting {
	at := layer.Setting{H: p.Step(i) / m.TimeUnit, Inputs: p.InputsOf(i)}
	if len(f.Pairs.Steps) > 1 {
		at.Inputs = append([]float64{at.H}, at.Inputs...)
	}
	return at
}

// stepsOf returns what Measure needs to step each pair through l at its own setting.
// Neighbours that share one are stepped together.
func stepsOf(l layer.Layer, setting func(i int) layer.Setting) func() data.Steps {
	return func() data.Steps {
		stepper := l.NewStepper()
		var z []float64
		var status [layer.Batch]layer.Status
		return func(changes, x []float64, rows []int, solved []bool) {
			dim := len(x) / len(rows)
			z = append(z[:0], x...)
			clear(status[:])
			for lo, hi := 0, 1; lo < len(rows); lo, hi = hi, hi+1 {
				at := setting(rows[lo])
				for ; hi < len(rows); hi++ {
					if next := setting(rows[hi]); next.H != at.H || !slices.Equal(next.Inputs, at.Inputs) {
						break
					}
				}
				stepper.Step(z[lo*dim:hi*dim], changes[lo*dim:hi*dim], status[lo:hi], at, layer.Forward)
			}
			for k := range solved {
				solved[k] = status[k] == layer.OK
			}
		}
	}
}

// chainError returns the held-out error of the whole step.
func (f *Fit) chainError(c Chain) float64 {
	m, err := f.mapOf(c, false)
	if err != nil { // Whoever compiles the model reports it.
		return data.Lost
	}
	return f.StepError(m)
}

// StepError returns the held-out error of one step of m.
func (f *Fit) StepError(m Map) float64 {
	return f.Measure.Together(f.ctx, f.steps(m, f.Pairs), f.Pairs, data.Singly(f.HeldOutRows())).Relative
}

// HoldsAlongRuns reports whether errors within the tolerance, added up step by step, cover those of
// m along the held-out runs, if there are any. Single steps along an orbit flatter a map.
func (f *Fit) HoldsAlongRuns(m Map) bool {
	e := f.Measure.Together(f.ctx, f.steps(m, f.Pairs), f.Pairs, f.Split.Rollouts)
	return len(f.Split.Rollouts) == 0 || e.Relative <= clearGain*f.Tolerance*float64(e.Steps)
}

// Errors returns those of a map that has not seen the held-out pairs: of single steps from
// training and from held-out pairs, and along held-out runs. If there are none, a system's own are
// taken as far as they stay within the net. A simulator, which may be costly, is not asked.
func (f *Fit) Errors(m Map, net region.Net) (training, heldOut, rollout data.Errors) {
	step, p, runs := f.steps(m, f.Pairs), f.Pairs, f.Split.Rollouts
	training = f.Measure.Together(f.ctx, step, p, data.Singly(data.First(f.Split.Training, reportPairs/2)))
	heldOut = f.Measure.Together(f.ctx, step, p, data.Singly(f.HeldOutRows()))
	if within, err := net.Compile(f.periods()); len(runs) == 0 && f.source.Flow != nil && err == nil {
		p, runs = f.simulateRuns(within.NewProbe())
		step = f.steps(m, p)
	}
	return training, heldOut, f.Measure.Together(f.ctx, step, p, runs)
}

func (f *Fit) simulateRuns(within *region.Probe) (p *data.Pairs, runs []data.Run) {
	var rows []int
	var from, to []float64
	for _, i := range data.First(f.Split.Validation, simulatedRuns) {
		flow, err := f.source.Flow(i)
		x, first := f.Pairs.From.RawRowView(i), len(rows)
		for k := 0; k < simulatedSteps && err == nil && f.ctx.Err() == nil && within.Reach(slices.Concat(x, f.Pairs.InputsOf(i))) == 1; k++ {
			next := make([]float64, len(x))
			if err = flow.Step(next, x); err == nil {
				rows, from, to, x = append(rows, i), append(from, x...), append(to, next...), next
			}
		}
		runs = append(runs, data.Run{First: first, End: len(rows)})
	}
	if len(rows) == 0 {
		return f.Pairs, nil
	}
	p = f.Pairs.Pick(rows)
	p.From, p.To = mat.NewDense(len(rows), p.Dim(), from), mat.NewDense(len(rows), p.Dim(), to)
	return p, runs
}

// periods returns the period, or 0, of each coordinate and parameter.
func (f *Fit) periods() []float64 {
	periods := make([]float64, f.Pairs.Dim()+len(f.Pairs.InputsOf(0)))
	if dim := f.Pairs.Dim(); len(f.Periods) > dim {
		copy(periods[dim:], f.Periods[dim:])
	}
	for _, w := range f.Measure.Wraps {
		periods[w.Axis] = w.Period
	}
	return periods
}

// Cover returns a net over the starts, each followed by its parameters, and their bounds.
func (f *Fit) Cover() (net region.Net, lo, hi []float64) {
	p, copies, periods := f.Pairs, 1, f.periods()
	if f.Reversible {
		copies = 2
	}
	// The held-out pairs come last, so that they test the net's radius.
	rows := slices.Concat(data.First(f.Split.Training, scanPairs/2/copies), f.Split.Validation)
	point := make([]float64, len(periods))
	state := func(k int) []float64 {
		i := rows[k/copies]
		copy(point[copy(point, p.From.RawRowView(i)):], p.InputsOf(i))
		if k%copies == 1 {
			copy(point, p.To.RawRowView(i))
			floats.Scale(-1, point[p.Dim()/2:p.Dim()])
		}
		return point
	}
	lo, hi = slices.Clone(state(0)), slices.Clone(state(0))
	for k := range copies * len(rows) {
		for c, v := range state(k) {
			lo[c], hi[c] = min(lo[c], v), max(hi[c], v)
		}
	}
	scale := make([]float64, len(point))
	for c := range scale {
		if c < p.Dim() {
			scale[c] = max(f.Deviation[c], thinnestRegion*f.Measure.Scale[c])
		} else {
			scale[c] = max((hi[c]-lo[c])/2, thinnestRegion*math.Abs(hi[c]), smallestSpread)
		}
	}
	return region.Cover(copies*len(rows), state, scale, periods), lo, hi
}
