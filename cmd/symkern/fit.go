package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/table"
)

type fitCmd struct {
	Data   string `arg:"" help:"The states: text, .npy, .npz, .mat, .xlsx, Parquet, or the output of Horizons or a tracking code; - is standard input."`
	Output string `short:"o" required:"" placeholder:"MODEL" help:"The model file to write."`
	Report string `placeholder:"FILE.html" help:"Also write a report with charts."`

	Reading pairFlags `embed:"" group:"Reading the data"`

	Angles       []string `group:"What you know" placeholder:"COLS" help:"State columns that have the period 2π."`
	Reversible   bool     `group:"What you know" help:"Reversing the momenta reverses time."`
	Damped       bool     `group:"What you know" help:"There is linear friction; fit its factor."`
	Noncanonical bool     `group:"What you know" help:"The second half of the state are velocities, or any other coordinates: learn the momenta too."`
	Density      string   `group:"What you know" placeholder:"COL" help:"In two dimensions, the column with the density of the preserved area."`
	Positions    bool     `group:"What you know" help:"The columns are positions alone. The model's state is q and (q − the q before)/ΔT."`
	Drive        string   `group:"What you know" placeholder:"PERIOD" help:"There is a forcing with this period; auto finds it."`
	VariableStep bool     `group:"What you know" help:"Each pair has its own step, which is an input of the model."`

	Plain       bool      `group:"Method" help:"Use the paper's method and nothing else."`
	Kernel      string    `group:"Method" placeholder:"NAME" help:"One of gaussian, imq, matern32 and matern52."`
	Shape       []float64 `group:"Method" placeholder:"EPS" help:"The kernel's shape parameter: one, or one for each coordinate."`
	Centers     *int      `group:"Method" placeholder:"M" help:"The most centers. A center is a point and a coordinate."`
	Regulariser *float64  `group:"Method" placeholder:"FRACTION" help:"What is added to the Gramian's diagonal, as a fraction of it."`
	Greedy      string    `group:"Method" enum:"exact,fast" default:"fast" placeholder:"RULE" help:"How centers are selected: exact, or fast (the default)."`
	Tolerance   float64   `group:"Method" placeholder:"ERROR" help:"Stop the search at this relative error of one step."`
	Reduce      *int      `group:"Method" placeholder:"N" help:"Learn in a symplectic basis of N modes, which is 2N coordinates."`
	Validation  *float64  `group:"Method" placeholder:"FRACTION" help:"The share of the pairs to hold out; 0 for none."`
	Seed        uint64    `group:"Method" default:"1" placeholder:"N" help:"Sets which pairs are held out. The default is 1."`
}

func (fitCmd) Help() string {
	return `Consecutive rows of the data are one step apart. Whatever is not given is chosen by validation.

Examples:

	symkern fit orbit.csv -o orbit.model --report orbit.html
	symkern fit tracked-at.npy -o ring.model
	symkern fit rig.csv --drive auto -o rig.model
	symkern fit before.csv --next after.csv --dt 0.1 -o map.model
	symkern fit log.txt --time 2 --q 3 --p 4 --damped -o arm.model
	symkern fit runs.npy --dt 0.1 --plain --centers 200 -o paper.model`
}

func (c *fitCmd) layout() table.Layout {
	l := c.Reading.layout()
	l.Angles, l.VariableStep, l.Density, l.Positions = c.Angles, c.VariableStep, c.Density, c.Positions
	return l
}

// check reports what is wrong with the flags whatever the data.
func (c *fitCmd) check() error {
	switch ext := strings.ToLower(filepath.Ext(c.Report)); {
	case c.Output == "" || c.Output == "-":
		return errors.New("-o needs the name of the model file")
	case c.Report != "" && ext != ".html" && ext != ".htm":
		return fmt.Errorf("--report %s: end the name with .html", c.Report)
	case c.Kernel != "" && !slices.Contains(kernel.Names(), c.Kernel):
		return fmt.Errorf("--kernel is %q; choose one of %s", c.Kernel, strings.Join(kernel.Names(), ", "))
	case slices.ContainsFunc(c.Shape, func(e float64) bool { return !positive(e) }):
		return fmt.Errorf("--shape is %v; a shape parameter must be a positive number", c.Shape)
	case c.Centers != nil && (*c.Centers < 1 || *c.Centers > greedy.CenterLimit):
		return fmt.Errorf("--centers is %d; give from 1 to %d", *c.Centers, greedy.CenterLimit)
	case c.Reduce != nil && *c.Reduce < 1:
		return fmt.Errorf("--reduce is %d; give at least 1 mode", *c.Reduce)
	case c.Damped && (c.Reversible || c.Plain):
		return errors.New("--damped goes with neither --reversible nor --plain, which have no friction; leave one out")
	case c.Drive != "" && c.Drive != "auto" && !positive(c.period()):
		return fmt.Errorf("--drive is %q; give the period as a positive number, or auto", c.Drive)
	case c.Drive != "" && c.Reversible:
		return errors.New("time reversal would reverse the drive too; leave out --drive or --reversible")
	case c.Reduce != nil && len(c.Angles) > 0:
		return errors.New("--reduce mixes the coordinates, so none stays an angle; leave out --angles or --reduce")
	}
	return cmp.Or(
		checkRange("--validation", c.Validation, 0.9), checkRange("--regulariser", c.Regulariser, 1), checkRange("--tolerance", &c.Tolerance, 0.9),
		c.Reading.check(c.Data), c.layout().Validate(),
		checkDistinct("-o", c.Output, c.Data, c.Reading.Next),
		checkDistinct("--report", c.Report, c.Data, c.Reading.Next, c.Output),
	)
}

// period returns the number given to --drive, or 0.
func (c *fitCmd) period() float64 {
	period, _ := strconv.ParseFloat(c.Drive, 64)
	return period
}

func checkRange(flag string, value *float64, most float64) error {
	if value == nil || *value >= 0 && *value <= most {
		return nil
	}
	return fmt.Errorf("%s is %g; give a number from 0 to %g", flag, *value, most)
}

func (c *fitCmd) learner(data *symkern.Dataset, angles []int) symkern.Learner {
	l := symkern.Learn(data).Kernel(kernel.Named(c.Kernel, c.Shape...)).Angles(angles...).Tolerance(c.Tolerance).Seed(c.Seed)
	if c.Plain {
		l = l.Plain()
	}
	if c.Reversible {
		l = l.Reversible()
	}
	if c.Damped {
		l = l.Damped()
	}
	if c.Noncanonical {
		l = l.Noncanonical()
	}
	if c.Drive == "auto" {
		l = l.FindDrive()
	} else if c.Drive != "" {
		l = l.Drive(c.period())
	}
	if c.Greedy == "exact" {
		l = l.Greedy(greedy.Exact)
	}
	if c.Centers != nil {
		l = l.MaxCenters(*c.Centers)
	}
	if c.Regulariser != nil {
		l = l.Regulariser(*c.Regulariser)
	}
	if c.Reduce != nil {
		l = l.Reduce(*c.Reduce)
	}
	if c.Validation != nil {
		l = l.Validation(*c.Validation)
	}
	return l
}

func (c *fitCmd) Run(e *env) error {
	if err := c.check(); err != nil {
		return usageError{err}
	}
	if err := checkWritable(c.Output, c.Report); err != nil {
		return err
	}
	data, angles, timeUnit, err := c.read(e)
	if err != nil {
		return err
	}
	if data.Len()*data.Dim() > manyValues {
		defer debug.SetGCPercent(debug.SetGCPercent(thriftyGC))
		debug.FreeOSMemory()
	}
	model, err := c.learner(data, angles).Context(e.ctx).Progress(e.progress).Fit()
	if err != nil {
		return err
	}
	if timeUnit != "" {
		model = model.WithNote(timeUnitNote, timeUnit)
	}
	if err := withMass(model, c.Reading.Mass).Save(c.Output); err != nil {
		return err
	}
	defer e.flagUnreliable(model, c.Output) // Last, where it is seen.
	if err := c.describe(e, model, data); err != nil {
		return fmt.Errorf("%w; the model is saved in %s", err, c.Output)
	}
	return nil
}

// By default the heap may grow to twice the data. That matters above manyValues, and while
// a file is read. Numbers hold no pointers, so collecting more often costs little.
const manyValues, thriftyGC = 1 << 22, 15

// read returns the data, and keeps nothing else of the file in memory.
func (c *fitCmd) read(e *env) (_ *symkern.Dataset, angles []int, timeUnit string, _ error) {
	defer debug.SetGCPercent(debug.SetGCPercent(thriftyGC))
	source, err := c.Reading.read(e.ctx, c.Data)
	if err != nil {
		return nil, nil, "", err
	}
	runtime.GC()
	pairs, err := source.pairs(c.layout())
	if err == nil {
		err = e.print(pairs)
	}
	if err != nil {
		return nil, nil, "", err
	}
	debug.FreeOSMemory()
	data, err := symkern.FromTable(pairs)
	return data, pairs.Angles, pairs.TimeUnit, err
}

// describe prints the summary and writes the report.
func (c *fitCmd) describe(e *env, model *symkern.Model, data *symkern.Dataset) error {
	summary := model.Summary()
	warnings := summary.Warnings
	summary.Warnings = nil
	err := e.print(fmt.Sprintf("\n%v\n\nWrote %s", summary, c.Output))
	for _, w := range warnings {
		e.warn("%s", w)
	}
	if err != nil || c.Report == "" {
		return err
	}
	if err := saveReport(charts.FitReport(model, data), c.Report); err != nil {
		return err
	}
	return e.print("Wrote " + c.Report)
}
