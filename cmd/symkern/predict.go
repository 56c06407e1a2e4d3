package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/symkern/table"
)

type predictCmd struct {
	modelFlags
	X0       []float64 `name:"x0" placeholder:"A,B" help:"The start: the positions, then the momenta."`
	From     string    `placeholder:"FILE" help:"A file with one start a row; - is standard input."`
	Steps    int       `required:"" placeholder:"N" help:"The number of steps."`
	Every    int       `default:"1" placeholder:"K" help:"Print only every Kth step, and the last."`
	Backward bool      `help:"Step back in time."`
	Dt       *float64  `placeholder:"T" help:"The step, for a model fitted with --variable-step."`
	T0       *float64  `name:"t0" placeholder:"T" help:"The time of the start, for a model with a drive. The default is the record's time, or else 0."`
	Smooth   int       `placeholder:"N" help:"Give each run of --from one start: its last state, estimated over up to N records."`
	Trust    bool      `help:"Add a column: 1 where a reliable model is within its training data, else 0."`
	Error    bool      `help:"Add a last column: the estimated relative error that the run has gathered since its start."`
	Status   string    `placeholder:"FILE" help:"Also write a CSV file that says how and when each run ended."`
	Output   string    `short:"o" placeholder:"FILE" help:"Write to a file: a NumPy array if its name ends in .npy, else CSV."`

	Reading columnFlags `embed:"" group:"Reading the starts"`
}

func (predictCmd) Help() string {
	return `Prints CSV with the columns run, step, t and the state, by run and then by step from 0 to N.

Examples:

	symkern predict pendulum.model --x0 2,0 --steps 60 --trust --error
	symkern predict orbit.model --from orbit.csv --rows 2501:2501 --steps 110
	symkern predict map.model --from starts.csv --steps 1000000 --every 1000 -o runs.npy
	symkern predict family.model --x0 2,0 --steps 100 --dt 0.07 --param g=9.5`
}

// maxSteps keeps the step's number exact in a float64.
const maxSteps = 1e15

func (c *predictCmd) check() error {
	columns := c.Reading
	columns.Mass = nil
	switch {
	case (len(c.X0) == 0) == (c.From == ""):
		return errors.New("give the start with --x0, or a file of starts with --from, but not both")
	case slices.ContainsFunc(c.X0, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }):
		return fmt.Errorf("--x0 is %v; its values must be finite", c.X0)
	case c.From == "" && !reflect.ValueOf(columns).IsZero():
		return errors.New("--q, --p, --time, --run, --rows, --point, --section and --array describe the file of --from; leave them out with --x0")
	case c.Steps < 0 || int64(c.Steps) > maxSteps:
		return fmt.Errorf("--steps is %d; give from 0 to %g, and --backward to go back in time", c.Steps, maxSteps)
	case c.T0 != nil && !(math.Abs(*c.T0) < math.Inf(1)):
		return fmt.Errorf("--t0 is %v; it must be finite", *c.T0)
	case c.Smooth < 0 || c.Smooth > mostSmoothed || c.Smooth > 0 && c.From == "":
		return fmt.Errorf("--smooth takes from 1 to %d records of the file of --from", mostSmoothed)
	case c.Every < 1:
		return fmt.Errorf("--every is %d; give at least 1", c.Every)
	}
	return cmp.Or(checkStep(c.Dt), c.Reading.layout().Validate(), checkDistinct("-o", c.Output, c.Model, c.From),
		checkDistinct("--status", c.Status, c.Model, c.From, c.Output))
}

func (c *predictCmd) Run(e *env) error {
	if err := c.check(); err != nil {
		return usageError{err}
	}
	r, err := c.plan(e)
	if err != nil {
		return err
	}
	e.flagUnreliable(r.model, c.Model)
	switch s := r.model.Summary(); {
	case c.Error && s.HorizonIs == "":
		e.warn("%s was saved by a release without horizons, so its error estimate is not calibrated on rollouts; fit it again for one that is", c.Model)
	case !c.Error && s.Reliable && s.HorizonIs != "" && s.HorizonIs != "at least" && c.Steps > s.Horizon:
		e.warn("%d steps are past the model's horizon of %d, where a typical run is off by 10%% of the spread; --error estimates each row's error", c.Steps, s.Horizon)
	}
	if err := checkWritable(c.Status); err != nil {
		return err
	}
	if c.Output == "" || c.Output == "-" {
		if err := c.write(e, r, e.stdout); err != nil {
			return cannotWrite("standard output", err)
		}
		return r.ends.finish(e, c.Status)
	}
	if err := checkWritable(c.Output); err != nil {
		return err
	}
	// A failed step keeps the rows so far; an interrupt keeps the old file.
	if err := atomicfile.Write(c.Output, func(w io.Writer) error { return c.write(e, r, w) }); err != nil {
		return err
	}
	return r.ends.finish(e, c.Status)
}

// plan loads the model and the starts, and checks them before any row is written.
func (c *predictCmd) plan(e *env) (*rollouts, error) {
	model, err := c.load()
	if err != nil {
		return nil, err
	}
	if lo, hi := model.StepRange(); c.Dt != nil {
		if model, err = model.At(*c.Dt); err != nil {
			return nil, err
		}
	} else if lo < hi {
		e.warn("the model takes any step from %.6g to %.6g; without --dt it is %.6g", lo, hi, model.StepSize())
	}
	r := &rollouts{model: model, steps: c.Steps, every: c.Every, backward: c.Backward, trust: c.Trust, errors: c.Error}
	r.showProgress = c.Output != "" || c.Every > 1 // Otherwise the rows show it.
	mass, err := massOf(model, c.Reading.Mass)
	if err == nil && len(mass) > 0 {
		r.model, err = model.WithMasses(mass...)
	}
	if err != nil {
		return nil, err
	}
	var records *table.States
	switch {
	case c.From != "":
		if records, err = c.readStarts(e, r, mass); err != nil {
			return nil, err
		}
	case len(c.X0) != model.Dim():
		names := model.Names()
		if len(names) > 12 {
			names = []string{names[0], "…", names[len(names)-1]}
		}
		return nil, fmt.Errorf("--x0 has %d values; the model needs %d: %s", len(c.X0), model.Dim(), strings.Join(names, ","))
	default:
		r.starts = mat.NewDense(1, len(c.X0), c.X0)
	}
	if c.T0 != nil {
		r.times = slices.Repeat([]float64{*c.T0}, r.len())
	}
	for i := range r.len() {
		if _, err := r.modelFor(i); err != nil {
			return nil, err
		}
	}
	if c.Smooth > 0 {
		err = r.smooth(e.ctx, records, c.Smooth)
	}
	return r, err
}

// readStarts reads --from. Parameters without a --param come from its columns.
func (c *predictCmd) readStarts(e *env, r *rollouts, mass []float64) (*table.States, error) {
	t, err := table.Read(e.ctx, c.From)
	if err != nil {
		return nil, err
	}
	l := suited(c.Reading.layout(), r.model)
	if l.Positions { // The rates are those of the model's step.
		l.Step = r.model.StepSize()
	}
	l.Params, l.Mass = columnsAmong(t, c.openParams(r.model)), mass
	starts, err := t.States(l)
	if err != nil {
		return nil, err
	}
	fmt.Fprintln(e.stderr, starts)
	if len(l.Mass) > 0 { // A rollout takes, and gives back, the file's own values.
		l.Mass = nil
		if starts, err = t.States(l); err != nil {
			return nil, err
		}
	}
	r.starts, r.paramNames, r.params = starts.X, l.Params, starts.Params
	if r.model.Drive() > 0 && c.T0 == nil {
		if r.times = starts.Times; floats.HasNaN(r.times) {
			return nil, errors.New("a start has no time, which a model with a drive needs; fill it in, or give --t0")
		}
	}
	return starts, nil
}

// write runs the rollouts into w. Its error is that of w, or an interrupt.
func (c *predictCmd) write(e *env, r *rollouts, w io.Writer) error {
	names := r.model.Names()
	if c.Trust {
		names = append(names, "trust")
	}
	if c.Error {
		names = append(names, "error")
	}
	var out *table.Writer
	if r.array = strings.EqualFold(filepath.Ext(c.Output), ".npy"); !r.array {
		out = table.NewCSVWriter(w, slices.Concat([]string{"run", "step", "t"}, names))
	} else if c.From == "" {
		out = table.NewNPYWriter(w, r.rows(), len(names))
	} else {
		out = table.NewNPYWriter(w, r.len(), r.rows(), len(names))
	}
	err := r.stream(e, out.Write)
	return cmp.Or(err, out.Close())
}
