package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/internal/paperreport"
	"github.com/symkern/go-symkern/symkern/study"
)

type reproduceCmd struct {
	Systems []string `arg:"" optional:"" name:"system" help:"Any of pendulum, chain and wave. The default is all three."`
	Output  string   `short:"o" default:"symkern-reproduce" placeholder:"DIR" help:"The folder to write to. The default is symkern-reproduce."`
	Small   bool     `help:"Take far fewer states and centers than the paper: seconds in place of minutes."`
}

func (reproduceCmd) Help() string {
	return `Runs the paper's method at ΔT = 0.1, 0.05 and 0.025, and the automatic fit beside it.
Prints the paper's figures beside ours as Markdown, and writes report.html and results.json.
A figure that does not reproduce is reported as such, and the exit status is still 0.

Examples:

	symkern reproduce
	symkern reproduce pendulum wave -o results
	symkern reproduce --small`
}

// Validate refuses an unknown system before the folder is made.
func (c *reproduceCmd) Validate() error {
	for _, name := range c.Systems {
		if !slices.Contains(study.Systems(), name) {
			return fmt.Errorf("the paper has no system %q; choose from %s", name, strings.Join(study.Systems(), ", "))
		}
	}
	return nil
}

func (c *reproduceCmd) Run(e *env) error {
	report, numbers := filepath.Join(c.Output, "report.html"), filepath.Join(c.Output, "results.json")
	if err := checkFolder(c.Output); err != nil {
		return err
	}
	if err := checkWritable(report, numbers); err != nil {
		return err
	}
	// Each exact fit of the chain leaves 0.5 GB of garbage, which would pile up.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), 1200<<20)))
	results, err := study.Run(e.ctx, study.Options{Systems: c.Systems, Small: c.Small, Progress: e.progress})
	if err != nil {
		return err
	}
	// The run was long, so each output is tried even if another fails.
	err = cmp.Or(
		atomicfile.Write(numbers, func(w io.Writer) error {
			encoder := json.NewEncoder(w)
			encoder.SetIndent("", " ")
			return encoder.Encode(results)
		}),
		paperreport.Page(results).Save(report),
		e.print(results),
	)
	if err != nil {
		return err
	}
	for _, f := range results.Findings {
		if f.MissesLimit() {
			e.warn("%s: the %s misses its limit of %g", f.Experiment, f.Quantity, f.Limit)
		}
	}
	fmt.Fprintf(e.stderr, "wrote %s and %s\n", report, numbers)
	return nil
}
