package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/internal/reuse"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/table"
)

type sampleCmd struct {
	Command []string `arg:"" help:"The simulator and its arguments, after --."`
	Output  string   `short:"o" required:"" placeholder:"FILE.csv" help:"The file to write."`

	Max   []float64 `group:"The states" required:"" placeholder:"X" help:"The upper corner of the box of starts: positions, then momenta."`
	Min   []float64 `group:"The states" placeholder:"X" help:"Its lower corner. The default is minus the upper one."`
	Count int       `group:"The states" short:"n" default:"4000" placeholder:"N" help:"The number of starts. The default is 4000."`
	Dt    float64   `group:"The states" default:"1" placeholder:"T" help:"The time that the simulator's step spans. The default is 1."`
	Names []string  `group:"The states" placeholder:"NAME" help:"A name for each coordinate."`

	Copies  int            `group:"Running" default:"1" placeholder:"N" help:"The most copies of the simulator that run at once. The default is 1."`
	Batch   *int           `group:"Running" placeholder:"N" help:"The most states for one run. By default that suits the simulator's speed."`
	Timeout *time.Duration `group:"Running" placeholder:"TIME" help:"The longest that one run may take, such as 90s or 2h."`
	Dir     string         `group:"Running" placeholder:"DIR" help:"The simulator's working directory."`
	Label   string         `group:"Running" placeholder:"TEXT" help:"Answers are reused only under the same label, so a new one simulates anew."`
}

func (sampleCmd) Help() string {
	return `The simulator reads states from standard input, one a line, as q₁…qₙ p₁…pₙ, and prints the image of each as a row.
NaN says that the particle is lost, and a longer row holds the sections of the step. Finished batches are kept, so
after an interruption the same command asks only for what is missing.

Examples:

	symkern sample --max 3,6 --dt 0.1 -o pairs.csv -- python track.py
	symkern sample --max 8e-3,4e-3,1e-3,1e-3 --names x,y,px,py --copies 50 -o ring.csv -- srun ./track
	symkern fit ring.csv -o ring.model`
}

// programFlags respells the options that the messages about a program name.
var programFlags = strings.NewReplacer("ProgramMap.Batch", "--batch", "ProgramMap.Timeout", "--timeout", "ProgramMap.Dir", "--dir")

func (c *sampleCmd) program() hamilton.ProgramMap {
	m := hamilton.Program(len(c.Max), c.Dt, c.Command[0], c.Command[1:]...).Copies(c.Copies).Dir(c.Dir)
	if c.Batch != nil {
		m = m.Batch(*c.Batch)
	}
	if c.Timeout != nil {
		m = m.Timeout(*c.Timeout)
	}
	return m
}

func (c *sampleCmd) box() hamilton.Box {
	box := hamilton.Box{Min: c.Min, Max: c.Max}
	for k := 0; k < len(c.Max) && c.Min == nil; k++ {
		box.Min = append(box.Min, -c.Max[k])
	}
	return box
}

// check reports what is wrong with the flags, before anything is simulated.
func (c *sampleCmd) check() error {
	dim := len(c.Max)
	switch ext := strings.ToLower(filepath.Ext(c.Output)); {
	case c.Output == "" || c.Output == "-" || ext == ".npy" || ext == ".npz" || ext == ".gz":
		return errors.New("-o needs the name of a text file, such as pairs.csv")
	case dim%2 != 0:
		return fmt.Errorf("--max has %d numbers; give one for each position, and then one for each momentum", dim)
	case c.Min != nil && len(c.Min) != dim:
		return fmt.Errorf("--min has %d numbers and --max has %d; give both one for each coordinate", len(c.Min), dim)
	case c.Names != nil && len(c.Names) != dim:
		return fmt.Errorf("--names has %d names and --max has %d numbers; give both one for each coordinate", len(c.Names), dim)
	case c.Count < 1:
		return fmt.Errorf("--count is %d; give at least 1", c.Count)
	}
	for k, name := range c.Names {
		if strings.TrimSpace(name) == "" || slices.Contains(c.Names[:k], name) || slices.Contains([]string{"run", "step", "section", "trust"}, name) {
			return fmt.Errorf("--names has %q, which is empty or taken; give each coordinate a name of its own, other than run, step, section and trust", name)
		}
	}
	for _, word := range c.Command {
		if !filepath.IsAbs(word) {
			word = filepath.Join(c.Dir, word)
		}
		if err := checkDistinct("-o", c.Output, word); err != nil {
			return err
		}
	}
	if err := checkStep(&c.Dt); err != nil {
		return err
	}
	if err := hamilton.BoxDomain(c.box()).Err(); err != nil {
		return fmt.Errorf("--min and --max: %s", strings.TrimPrefix(err.Error(), "hamilton: "))
	}
	return cmp.Or(c.program().Err(), checkNames(c.Names))
}

// checkNames refuses names with which the file would not be read back whole.
func checkNames(names []string) error {
	if names == nil {
		return nil
	}
	const rows = 8
	var file bytes.Buffer
	out, random := table.NewCSVWriter(&file, slices.Concat([]string{"run", "step", "t"}, names)), rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		row := []float64{float64(i / 2), float64(i % 2), float64(i % 2)}
		for range names {
			row = append(row, random.NormFloat64())
		}
		_ = out.Write(row) // Close reports it.
	}
	if err := out.Close(); err != nil {
		return err
	}
	const remedy = "name each momentum after its position, as in x,y,px,py"
	var pairs *table.Pairs
	t, err := table.ReadFrom(context.Background(), &file, "the file")
	if err == nil {
		pairs, err = t.Pairs(table.Layout{})
	}
	if err != nil {
		return fmt.Errorf("with these --names, fit would not find the state; %s", remedy)
	}
	if len(pairs.Names) != len(names) {
		return fmt.Errorf("of these --names, fit would read only %s; %s", strings.Join(pairs.Names, ", "), remedy)
	}
	return nil
}

func (c *sampleCmd) Run(e *env) error {
	if err := c.check(); err != nil {
		return usageError{err}
	}
	if err := checkWritable(c.Output); err != nil {
		return err
	}
	reused := 0
	ctx := reuse.Listen(e.ctx, func(starts int) { reused = starts })
	data, err := symkern.SampleMap(c.program()).Box(c.box()).Halton(c.Count).Version(c.Label).Context(ctx).Progress(e.progress).Build()
	if err != nil {
		if kept := data.Len() + data.Lost(); kept > 0 && os.Getenv("SYMKERN_CACHE") != "off" {
			e.progress("failed", 1, 1) // This clears the bar.
			fmt.Fprintf(e.stderr, "The answers for %d of the %d starts are kept, and the same command goes on from there.\n", kept, c.Count)
		}
		if errors.Is(err, context.Canceled) {
			return err
		}
		return errors.New(programFlags.Replace(err.Error()))
	}
	if reused > 0 {
		fmt.Fprintf(e.stderr, "From the cache: %d of the %d starts. To simulate anew, give a new --label.\n", reused, c.Count)
	}
	if c.Names != nil {
		if data, err = data.WithNames(c.Names...); err != nil {
			return err
		}
	}
	if err := atomicfile.Write(c.Output, data.WriteCSV); err != nil {
		return err
	}
	return e.print(fmt.Sprintf("%v\nWrote %s", data, c.Output))
}
