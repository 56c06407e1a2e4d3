// Package lab is the command "symkern lab": it installs JupyterLab and a Go
// kernel in a private folder and serves the tutorials from there.
package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	_ "github.com/symkern/go-symkern" // Sets source.Files.
	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/internal/echarts"
	"github.com/symkern/go-symkern/internal/labdir"
	"github.com/symkern/go-symkern/internal/source"
)

// Options are the command's flags and streams.
type Options struct {
	SetupOnly bool      // Install, but do not start JupyterLab.
	Port      int       // Zero picks the first free port from 8888.
	Stdout    io.Writer // Receives the lab's address. Nil discards it.
	Stderr    io.Writer // Receives progress and JupyterLab's log. Nil discards them.
}

// Run completes the set-up and then serves JupyterLab until it is shut down or
// ctx is cancelled, neither of which is an error. A step that is done is not
// repeated, so a rerun resumes after a failure and a second start needs no network.
func Run(ctx context.Context, o Options) error {
	dir, err := labdir.Find()
	if err != nil {
		return err
	}
	l := lab{Options: o, dir: dir, source: source.Files, echartsURL: echarts.CDN, echartsHash: echarts.Integrity}
	if !signal.Ignored(syscall.SIGHUP) { // Closing the terminal stops the lab, except under nohup.
		var stop func()
		ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
		defer stop()
	}
	return l.run(ctx)
}

type lab struct {
	Options
	dir         labdir.Dir
	source      fs.FS
	echartsURL  string
	echartsHash string
}

// A step is one resumable part of the set-up.
type step struct {
	name string
	// pin is recorded when the step succeeds. The step is skipped while the
	// record matches and the file proof exists. A step with no pin is quick,
	// needs no network and always runs.
	pin, proof string
	do         func(context.Context) error
	remedy     string
	// gives, if set, names what the lab lacks without the step, which then need
	// not delay the start: it is taken while the lab serves.
	gives string
}

func (l lab) run(ctx context.Context) error {
	switch {
	case runtime.GOOS == "windows":
		return errors.New("the notebook kernel, GoNB, does not run on Windows; run \"symkern lab\" in WSL, or \"docker compose up\" in docker/")
	case l.Port < 0 || l.Port > 65535:
		return fmt.Errorf("there is no port %d; give --port a number from 1 to 65535", l.Port)
	case strings.ContainsAny(string(l.dir), ",:"):
		// They separate the entries of GoNB's -go_work and of PATH.
		return fmt.Errorf("the lab cannot live in %s, whose name has a comma or colon; set %s to another folder", l.dir, labdir.Env)
	}
	if l.Stdout == nil {
		l.Stdout = io.Discard
	}
	if l.Stderr == nil {
		l.Stderr = io.Discard
	}
	if _, isFile := l.Stderr.(*os.File); !isFile {
		l.Stderr = &lockedWriter{w: l.Stderr}
	}
	if _, err := exec.LookPath("go"); err != nil {
		return errors.New("notebook cells are compiled with the go command, which is not on PATH; install Go from https://go.dev/dl")
	}
	if err := os.MkdirAll(string(l.dir), 0o700); err != nil {
		return fmt.Errorf("cannot create the lab's folder: %w; set %s to one that you can write to", err, labdir.Env)
	}
	steps, err := l.steps()
	if err != nil {
		return err
	}
	var left []step
	for _, s := range steps {
		if s.gives != "" && !l.SetupOnly {
			left = append(left, s)
		} else if err := l.take(ctx, s); err != nil {
			if ctx.Err() != nil {
				return fmt.Errorf("set-up stopped at step %q: %w; run \"symkern lab\" again to resume", s.name, ctx.Err())
			}
			return fmt.Errorf("set-up step %q failed: %w\n%s, then run \"symkern lab\" again: it resumes at this step", s.name, err, s.remedy)
		}
	}
	if l.SetupOnly {
		fmt.Fprintf(l.Stdout, "The lab is ready in %s. Start it with \"symkern lab\".\n", l.dir)
		return nil
	}
	return l.serve(ctx, left)
}

// take does s, unless it is done, and reports on it.
func (l lab) take(ctx context.Context, s step) error {
	switch {
	case s.pin == "":
		return s.do(ctx)
	case l.isDone(s):
		return nil
	}
	fmt.Fprintf(l.Stderr, "Setting up %s ... ", s.name)
	start := time.Now()
	if err := l.doAndRecord(ctx, s); err != nil {
		fmt.Fprintln(l.Stderr, "failed")
		return err
	}
	fmt.Fprintf(l.Stderr, "done in %.0f s\n", time.Since(start).Seconds())
	return nil
}

// takeMeanwhile does the steps that the running lab can do without, so a failure is only reported.
func (l lab) takeMeanwhile(ctx context.Context, steps []step) {
	for _, s := range steps {
		if l.isDone(s) {
			continue
		}
		fmt.Fprintf(l.Stderr, "Setting up %s, for %s, in the background. You can start work now.\n", s.name, s.gives)
		switch err := l.doAndRecord(ctx, s); {
		case ctx.Err() != nil:
			return
		case err != nil:
			fmt.Fprintf(l.Stderr, "The lab runs without %s, since set-up step %q failed: %v\n%s: the next start tries again.\n", s.gives, s.name, err, s.remedy)
		default:
			fmt.Fprintf(l.Stderr, "%s is ready. Restart the kernel of an open notebook to get %s there.\n", s.name, s.gives)
		}
	}
}

func (l lab) record(s step) string { return l.dir.Join("done", s.name) }

func (l lab) isDone(s step) bool {
	pin, err := os.ReadFile(l.record(s))
	return err == nil && string(pin) == s.pin && exists(s.proof)
}

func (l lab) doAndRecord(ctx context.Context, s step) error {
	if err := os.RemoveAll(l.record(s)); err != nil {
		return err
	}
	if err := s.do(ctx); err != nil {
		return err
	}
	return writeFile(l.record(s), []byte(s.pin))
}

// A lockedWriter lets JupyterLab and the set-up write at once.
type lockedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (l *lockedWriter) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(p)
}

// command runs a program in dir with further environment variables and returns
// its standard output. An error quotes the end of what the program printed.
func command(ctx context.Context, dir string, env []string, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	cmd.WaitDelay = 500 * time.Millisecond
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	// An interrupt lets the program clean up, and must reach its compilers too.
	cmd.Cancel = func() error { return signalGroup(cmd.Process, syscall.SIGINT) }
	err := runDetached(cmd)
	if ctx.Err() != nil && cmd.Process != nil {
		_ = signalGroup(cmd.Process, syscall.SIGKILL) // Usually none is left.
	}
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		lines := strings.Split(strings.TrimSpace(stdout.String()+stderr.String()), "\n")
		tail := strings.Join(lines[max(0, len(lines)-12):], "\n    ")
		return "", fmt.Errorf("%s %s: %w\n    %s", filepath.Base(name), strings.Join(args, " "), err, tail)
	}
	return stdout.String(), nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// writeFile makes path hold data, and leaves it alone if it already does.
func writeFile(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && string(old) == string(data) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
