package symkern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/drive"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// Drive declares a forcing with that period, in the unit of the data's times. All
// runs must share one clock. The model then takes the phase as an input, and a rollout
// advances it; see [Model.StartingAt].
func (l Learner) Drive(period float64) Learner {
	l.driven, l.drivePeriod = true, period
	return l.require(positive(period), "the period of the drive is %v; give a positive time, or let the fit find it (Learner.FindDrive)", period)
}

// FindDrive is Drive with the period that the data show. If they show none, the
// model has no drive, and a warning says so.
func (l Learner) FindDrive() Learner {
	l.driven, l.drivePeriod = true, 0
	return l
}

func init() { treatments[treatDrive] = (*fitting).withDrive }

// withDrive gives each pair its time within the period as a last input.
func (f *fitting) withDrive(next func() error) error {
	if !f.driven {
		return next()
	}
	switch times := f.data.times; {
	case f.reversible:
		return errors.New("time reversal would reverse the drive too; declare a drive or reversible, not both")
	case times == nil || slices.Min(times) == slices.Max(times):
		return errors.New("a drive needs the time at which each pair starts, and these have none, or all the same; give trajectories, or a column of times (Dataset.WithTimes)")
	}
	period, warning, err := f.findPeriod()
	if err != nil {
		return err
	}
	if period > 0 {
		f.addPhases(layer.Drive{Period: period})
	}
	if err := next(); err != nil {
		return err
	}
	if period > 0 {
		f.core.wrap(func(l layer.Layer) layer.Layer { return layer.Driven(period, l) })
	}
	if warning != "" {
		f.Warn("%s", warning)
	}
	return nil
}

// findPeriod returns the period to use, or 0, and what the user should know of it.
func (f *fitting) findPeriod() (period float64, warning string, _ error) {
	const clearGain = 3 // a factor that chance does not give
	f.options.Progress("looking at the period of the drive", 0, 0)
	if err := f.prepare(); err != nil {
		return 0, "", err
	}
	if period = f.drivePeriod; period == 0 {
		if period, _ = drive.Find(f.ctx, f.driveData()); period == 0 {
			warning = "the data show no periodic drive, so the model has none; if there is one, check that all runs share one clock, or give its period (Learner.Drive)"
		}
	} else if best, gain := drive.Improve(f.ctx, f.driveData(), period); gain > clearGain && math.Abs(best/period-1) > 1e-9 {
		warning = fmt.Sprintf("the period %.9g fits the data %.2g times better than the %.9g that was given; give that, or let the fit find it (Learner.FindDrive)", best, gain, period)
	}
	return period, warning, f.ctx.Err()
}

func (f *fitting) driveData() drive.Data {
	p := f.data.whole().pairs()
	p.To = f.Unwrap(p.From, p.To)
	return drive.Data{Pairs: p, Measure: f.Measure, Times: f.data.times, Rows: f.Split.Training}
}

func (f *fitting) addPhases(d layer.Drive) {
	phases := make([]float64, f.data.Len())
	for i, t := range f.data.times {
		phases[i] = d.Phase(t)
	}
	timed := *f.data
	// The times of the lost starts are not known.
	timed.params, timed.source, timed.lost = augment(timed.params, phases), nil, nil
	periods := make([]float64, timed.Dim()+len(timed.paramNames))
	copy(periods, f.options.Periods)
	f.data, f.options.Periods = &timed, append(periods, d.Period)
}

// seenPeriod returns the period of a drive that was not declared, or 0, and the error
// of a map that knows it.
func (f *fitting) seenPeriod() (period, relative float64) {
	if f.driven || f.data.times == nil {
		return 0, 0
	}
	return drive.Find(f.ctx, f.driveData())
}

// StartingAt returns the model whose Step starts at the time t, on the clock of the
// training data. A fit starts at 0. Only a model with a drive depends on that time.
// Rollouts advance it by themselves; a loop over Step must do so with this method.
func (m *Model) StartingAt(t float64) (*Model, error) {
	if m.Dim() == 0 {
		return nil, errNoModel
	}
	if !(math.Abs(t) < largest) {
		return nil, fmt.Errorf("the time of the start is %v; it must be finite", t)
	}
	out := *m
	out.rec.Start = t
	return out.bind(), nil
}

// Drive returns the period of the model's forcing, or 0 if it has none.
func (m *Model) Drive() float64 { return m.saved().Report.Drive }

// After returns the map of the step that starts that many steps later. It is m itself
// unless m has a drive. This is how package hamilton advances the phase.
func (m *Model) After(steps int) hamilton.Map { return m.after(steps) }

func (m *Model) after(steps int) *Model {
	if m.Err() != nil || !m.rec.driven() || steps == 0 {
		return m
	}
	out := *m
	out.rec.Start += float64(steps) * m.rec.DT
	out.at, out.before = m.settingAfter(steps), m.settingAfter(steps-1)
	return &out
}

func (v inverse) Drive() float64               { return v.m.Drive() }
func (v inverse) After(steps int) hamilton.Map { return inverse{v.m.after(-steps)} }

// settingAfter returns the setting of the step that starts that many steps later.
func (m *Model) settingAfter(steps int) layer.Setting { return m.later(m.at, steps) }

// later moves a setting of the model's step on by that many steps.
func (m *Model) later(at layer.Setting, steps int) layer.Setting {
	if m.rec.driven() && steps != 0 {
		at.Inputs = slices.Clone(at.Inputs)
		at.Inputs[len(at.Inputs)-1] += float64(steps) * m.rec.DT
	}
	return at
}
