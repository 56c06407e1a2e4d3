package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// dependsOnTime fires if the error follows the clock and not the state: states
// that lie close together, but at different times, have errors that differ more
// than those of states on one run that lie further apart. Noise is related
// over one step only, and a smooth error is the same at the same state.
type dependsOnTime struct{}

func (dependsOnTime) apply(e *Evidence) *Finding {
	if e.Integrated || e.runs() == nil {
		return nil
	}
	c := e.compareNeighbours(slices.Concat(e.runs()...), stretch)
	if c.agreement > 1-unrelated {
		return nil
	}
	persistence := e.persistence(c)
	if persistence < max(unrelated, c.agreement+sampling) || e.free().gain > clearGain {
		return nil
	}
	// Filtered noise also persists a little, and far neighbours also disagree if the
	// map has detail between them. Then only a period, which both lack, decides.
	period := e.period()
	if (period == 0 && (persistence < related || c.gap > near)) || (c.gap > near && e.overfitted()) {
		return nil
	}
	advice := "The same state has different images at different times, so the system is driven, or has a variable that the state leaves out. "
	shared, relative := 0.0, 0.0
	if e.FindPeriod != nil {
		shared, relative = e.FindPeriod()
	}
	switch step := e.step(e.training[0].row); {
	case e.Driven:
		advice += "A drive with one period does not explain it: check that period and that all runs share one clock, or add the missing variable."
	case e.FindPeriod != nil && e.fewRuns() && (shared == 0 || clearGain*relative > e.trainingError):
		// Along one orbit, any steady pull from outside beats with the motion and so shows a period.
		advice += "A periodic drive would not lower the error much: add the missing variable to the state, such as another body, or as a parameter if it changes slowly."
	case shared > 0:
		advice += e.driveAdvice(shared)
	case period > 0:
		advice += fmt.Sprintf("The error repeats with a period of about %.3g, which is %.3g steps: "+
			"put all runs on the drive's clock and declare it with Learner.Drive(%.3[1]g) or Learner.FindDrive, or add the missing variable.", period, period/step)
	default:
		advice += "The error shows no single period: add the missing variable to the state, or as a parameter if it changes slowly."
	}
	return &Finding{Cause: DependsOnTime, Advice: advice}
}

// fewRuns reports whether there are so few runs that the time nearly tells the state.
func (e *Evidence) fewRuns() bool {
	runs := 0
	for row := 0; row < e.From.RawMatrix().Rows && runs < drivenRuns; row++ {
		if !e.follows(row) {
			runs++
		}
	}
	return runs < drivenRuns
}

// persistence returns the largest size of the correlation between the errors of
// the compared pairs and earlier ones of their runs. It tries the first few lags,
// from two steps on, in which the states move clearly further than the gap.
func (e *Evidence) persistence(c comparison) (largest float64) {
	limit := clipLimit(slices.Concat(e.runs()...))
	for lag, tried := 2, 0; tried < lags; lag += 1 + lag/5 {
		var sum correlation
		var moved []float64
		for _, run := range e.runs() {
			for k := lag; k < len(run); k++ {
				if a, b := run[k-lag], run[k]; c.compared[b] {
					sum.add(a.clipped(limit), b.clipped(limit))
					moved = append(moved, floats.Distance(a.at[:e.dim], b.at[:e.dim], 2))
				}
			}
		}
		if len(moved) < leastInRuns {
			break
		}
		if median(moved) > clearGain*c.gap {
			largest, tried = max(largest, math.Abs(sum.value())), tried+1
		}
	}
	return largest
}

// period returns the period of a sinusoid that makes up most of the error in the
// worst coordinate, or 0. Each run has its own amplitude and phase, since its
// clock is not known. A drive may also scale a force, so the error times each
// coordinate is tried as well.
func (e *Evidence) period() (period float64) {
	runs, sizes := e.runs(), make([]float64, e.dim)
	all := slices.Concat(runs...)
	for c := range sizes {
		sizes[c] = typical(each(all, func(p *pair) float64 { return math.Abs(p.miss[c]) }))
	}
	worst, best := floats.MaxIdx(sizes), mostOfError
	times, longest := make([][]float64, len(runs)), 0.0
	for r, run := range runs {
		steps := each(run, func(p *pair) float64 { return e.step(p.row) })
		times[r] = floats.CumSum(make([]float64, len(run)), steps)
		longest = max(longest, floats.Sum(steps))
	}
	for factor := -1; factor < min(e.dim, mostFactors); factor++ {
		signals := make([][]float64, len(runs))
		for r, run := range runs {
			signals[r] = each(run, func(p *pair) float64 { return p.miss[worst] })
			if factor >= 0 {
				floats.Mul(signals[r], centred(each(run, func(p *pair) float64 { return p.at[factor] })))
			}
		}
		// The frequencies run from one cycle in the longest run to one in two steps.
		cycle, highest := 2*math.Pi/longest, math.Pi/e.step(all[0].row)
		omega, _ := peak(times, signals, cycle, highest, cycle/oversampling)
		omega, share := peak(times, signals, omega-cycle/oversampling, omega+cycle/oversampling, cycle/(oversampling*refinement))
		if share > best && omega > leastCycles*cycle {
			period, best = 2*math.Pi/omega, share
		}
	}
	return period
}

// peak returns the angular frequency from lo to hi at which sinusoids explain the
// largest share of the signals, and that share. It is the least-squares
// periodogram of Lomb (1976), summed over runs.
func peak(times, signals [][]float64, lo, hi, spacing float64) (omega, share float64) {
	for w := lo; w <= hi; w += spacing {
		var explained, total float64
		for r, signal := range signals {
			var cc, cs, ss, yc, ys float64
			for k, y := range signal {
				s, c := math.Sincos(w * times[r][k])
				cc, cs, ss, yc, ys, total = cc+c*c, cs+c*s, ss+s*s, yc+y*c, ys+y*s, total+y*y
			}
			explained += (ss*yc*yc - 2*cs*yc*ys + cc*ys*ys) / (cc*ss - cs*cs + resolution*(cc+ss)*(cc+ss))
		}
		if explained > share*total {
			omega, share = w, explained/total
		}
	}
	return omega, share
}
