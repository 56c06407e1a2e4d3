// Command symkern learns the large-step map of a Hamiltonian system from a file
// of states, and predicts with it. Run "symkern --help", or see docs/command.md.
//
// Results go to standard output, and progress and warnings to standard error.
// The exit status is 0 if the work is done, 1 if it failed and 2 for wrong usage.
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"reflect"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/symkern/go-symkern/charts"
)

type commands struct {
	Demo      demoCmd      `cmd:"" help:"Learn the pendulum and write a report."`
	Sample    sampleCmd    `cmd:"" help:"Run a simulator from many states, and write a file for fit."`
	Fit       fitCmd       `cmd:"" help:"Learn a model from a file of states."`
	Predict   predictCmd   `cmd:"" help:"Roll a model out from given states."`
	Check     checkCmd     `cmd:"" help:"Measure a model's error on a file of states."`
	Reproduce reproduceCmd `cmd:"" help:"Rerun the paper's experiments and write a report."`
	Lab       labCmd       `cmd:"" help:"Set up JupyterLab with a Go kernel and open the tutorials."`

	Version kong.VersionFlag `help:"Print the version."`
}

// Help follows the description in "symkern --help".
func (commands) Help() string {
	return `Examples:

	symkern demo
	symkern fit orbit.csv -o orbit.model --report orbit.html
	symkern predict orbit.model --x0 2,0 --steps 1000 > rollout.csv
	symkern check orbit.model other-orbit.csv`
}

// Exit statuses.
const (
	statusDone = iota
	statusFailed
	statusUsage
)

// An env is what a command needs from its process.
type env struct {
	ctx            context.Context
	stdout, stderr io.Writer
	progress       func(stage string, done, total int)
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second Ctrl-C kills.
	// A closed pipe then fails the write, and does not end the process in silence.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(run(&env{ctx, os.Stdout, os.Stderr, charts.Progress()}, os.Args[1:]))
}

// run runs a command line and returns its exit status.
func run(e *env, args []string) int {
	if len(args) == 0 {
		run(&env{stdout: e.stderr, stderr: e.stderr}, []string{"--help"})
		return statusUsage
	}
	command, err := parse(e, args)
	e = e.speakingFlags(command)
	if command != nil && err == nil {
		if err = execute(e, command); err != nil {
			e.progress("failed", 1, 1) // This clears the bar.
		}
	}
	if err == nil {
		return statusDone
	}
	fmt.Fprintln(e.stderr, "symkern:", err)
	if _, ok := errors.AsType[usageError](err); !ok {
		return statusFailed
	}
	help := "symkern"
	if command != nil && command.Selected() != nil {
		help += " " + command.Selected().Name
	}
	fmt.Fprintf(e.stderr, "Run \"%s --help\" for the options and examples.\n", help)
	return statusUsage
}

// parse returns the command to run, or none if --help or --version was answered.
func parse(e *env, args []string) (*kong.Context, error) {
	if len(args) > 0 && args[0] == "help" {
		args = append(args[1:len(args):len(args)], "--help")
	}
	var answer bytes.Buffer
	parser, err := kong.New(&commands{},
		kong.Name("symkern"),
		kong.Description("Learn the large-step map of a Hamiltonian system from pairs of states. The map is exactly symplectic."),
		kong.Vars{"version": version()},
		kong.Writers(&answer, e.stderr),
		kong.TypeMapper(reflect.TypeFor[[]float64](), kong.MapperFunc(decodeNumbers)),
		kong.Exit(func(int) {}),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}),
	)
	if err != nil {
		return nil, err
	}
	command, err := parser.Parse(joinNegatives(args))
	if answer.Len() > 0 {
		return nil, e.print(answer.String())
	}
	if wrong, ok := errors.AsType[*kong.ParseError](err); ok {
		return wrong.Context, usageError{err}
	}
	return command, err
}

// execute runs the command. After an interrupt it waits only briefly, since the
// command may be blocked on a pipe that nobody reads.
func execute(e *env, command *kong.Context) error {
	const grace = 600 * time.Millisecond
	if command.Selected().Name == "lab" { // It has a server to shut down.
		return command.Run(e)
	}
	done := make(chan error, 1)
	go func() { done <- command.Run(e) }()
	var err error
	select {
	case err = <-done:
	case <-e.ctx.Done():
		select {
		case err = <-done:
		case <-time.After(grace):
			err = e.ctx.Err()
		}
	}
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	return err
}

// A usageError is a fault of the command line, not of a file.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func version() string {
	v := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		v = info.Main.Version
	}
	return fmt.Sprintf("symkern %s %s %s/%s", v, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
