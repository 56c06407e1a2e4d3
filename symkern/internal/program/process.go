package program

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	// grace is the time that a process gets to end when asked to, in which srun
	// cancels its job, and that its children get to close their output after it.
	grace = 2 * time.Second
	// tailBytes and tailLines limit the end of standard error in a message. A Python traceback fits.
	tailBytes, tailLines = 2000, 15
	// numberBytes is ample room for a number and the blanks around it.
	numberBytes = 64
)

// A failure is a process that gave no sound answer.
type failure struct {
	command Command
	*fault
	state  []float64
	alone  bool // The program fails on that state without the others too.
	status string
	stderr string
}

func (f *failure) Error() string {
	which := "The state is"
	switch {
	case f.alone:
		which = "It fails even on the single state"
	case f.short:
		which = "The first state without an answer is"
	}
	stderr := "wrote nothing to standard error."
	if f.stderr != "" {
		stderr = "its standard error ends with:\n\t" + strings.ReplaceAll(f.stderr, "\n", "\n\t")
	}
	return fmt.Sprintf("the program %v %v.\n%s %v. It ended with %s, and %s", f.command, f.error, which, f.state, f.status, stderr)
}

func (f *failure) Unwrap() error { return f.error }

// A timeoutError is context.DeadlineExceeded in the user's terms.
type timeoutError struct{ error }

func (timeoutError) Is(target error) bool { return target == context.DeadlineExceeded }

// An outcome is all that a process has left.
type outcome struct {
	stdout   head
	stderr   tail
	state    *os.ProcessState
	timedOut bool
}

// ask gives the states to one process, and returns its answers.
func (c Command) ask(ctx context.Context, g *guard, states [][]float64) (answers []Answer, took time.Duration, err error) {
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-ctx.Done():
		return nil, 0, ctx.Err()
	}
	sent := states
	if len(states) == 1 && c.batch != 1 { // Of one row, numpy.loadtxt makes an array with one axis fewer.
		sent = [][]float64{states[0], states[0]}
	}
	start := time.Now()
	answers, lines, err := c.exchange(ctx, g, sent)
	if took = time.Since(start); err != nil {
		return nil, 0, err
	}
	if len(lines) > len(sent) && len(sent) > 1 && len(lines[0])%c.dim == 0 && !c.pace.ordered.Load() {
		err = c.checkOrder(ctx, g, states[0])
	}
	return answers[:len(states)], took, err
}

// checkOrder is for a program that prints several lines of whole states for each
// state. Those may be its sections, or else a block of all states for each section,
// which would read as nonsense. The answer to the same state twice tells which.
func (c Command) checkOrder(ctx context.Context, g *guard, x []float64) error {
	_, lines, err := c.exchange(ctx, g, [][]float64{x, x})
	if err != nil {
		return err
	}
	twins := slices.Equal(lines[0], lines[1])
	if twins && !slices.Equal(lines[0], lines[len(lines)/2]) {
		return fmt.Errorf("the program %v prints several blocks, each with a row for every state; put the sections of a state side by side in one row; %s", c, onlyImages)
	}
	c.pace.ordered.Store(!twins && !slices.ContainsFunc(lines[0], math.IsNaN)) // A fixed point or a lost particle tells nothing.
	return nil
}

// exchange runs a process and reads its output.
func (c Command) exchange(ctx context.Context, g *guard, states [][]float64) (answers []Answer, lines [][]float64, _ error) {
	o, err := c.execute(ctx, g, states)
	if err != nil {
		return nil, nil, err
	}
	n, text := len(states), o.stdout.text
	if !o.state.Success() || o.stdout.full { // The last line may be cut off.
		text = text[:bytes.LastIndexByte(text, '\n')+1]
	}
	lines, garbled := readLines(text)
	rows, f := joinLines(lines, n, c.dim)
	answered := n
	if f != nil {
		answered = f.row
	}
	switch {
	case o.timedOut:
		f = &fault{row: min(answered, n-1), short: true, error: timeoutError{fmt.Errorf(
			"had answered %d of %s at the time-out of %v; allow it longer (ProgramMap.Timeout), or give it fewer at a time (ProgramMap.Batch)", answered, count(n, "state"), c.timeout)}}
	case garbled != nil:
		f = &fault{row: min(answered, n-1), error: garbled}
	case o.stdout.full:
		f = faultf(0, "printed over %d bytes for %s; %s", len(o.stdout.text), count(n, "state"), onlyImages)
	case !o.state.Success():
		f = faultf(min(answered, n-1), "failed after it had answered %d of %s", answered, count(n, "state"))
		f.short = answered < n
	case f == nil:
		answers, f = readRows(rows, c.dim)
	}
	if f != nil {
		return nil, nil, &failure{command: c, fault: f, state: states[f.row], status: o.state.String(), stderr: o.stderr.String()}
	}
	return answers, lines, nil
}

// execute runs a process to its end, and ends whatever that has started.
func (c Command) execute(ctx context.Context, g *guard, states [][]float64) (*outcome, error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	if c.timeout > 0 {
		running, stop = context.WithTimeout(running, c.timeout)
		defer stop()
	}
	o := &outcome{stdout: head{room: 1<<20 + len(states)*c.dim*maxSections*numberBytes, stop: stop}}
	cmd := exec.CommandContext(running, c.words[0], c.words[1:]...)
	cmd.Dir, cmd.WaitDelay = c.dir, grace
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(format(states)), &o.stdout, &o.stderr

	runtime.LockOSThread() // Linux signals the child when the thread that started it ends.
	defer runtime.UnlockOSThread()
	release, err := g.start(cmd)
	if err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, c.cannotStart(err)
	}
	err = cmd.Wait()
	release()
	// A process may end with the status 0 when it is asked to, and without its whole answer.
	stopped := err != nil && !errors.Is(err, exec.ErrWaitDelay)
	if o.state = cmd.ProcessState; stopped && ctx.Err() != nil {
		return nil, ctx.Err()
	} else if o.state == nil {
		return nil, fmt.Errorf("cannot wait for the program %v: %w", c, err)
	}
	o.timedOut = stopped && errors.Is(running.Err(), context.DeadlineExceeded)
	return o, nil
}

func (c Command) cannotStart(err error) error {
	remedy := "if it is a script, name its interpreter first, as in python and track.py"
	switch info, dirErr := os.Stat(c.dir); {
	case c.dir != "" && (dirErr != nil || !info.IsDir()):
		return fmt.Errorf("cannot start the program %v: there is no folder %s; give one that exists (ProgramMap.Dir)", c, c.dir)
	case strings.ContainsAny(c.words[0], " \t") && len(c.words) == 1:
		remedy = "no shell splits the command, so give its name and each argument apart"
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, exec.ErrDot):
		remedy = "install it, or give its path, as in ./" + c.words[0]
	case errors.Is(err, fs.ErrNotExist):
		remedy = "check its path, and any #! line in it"
	}
	return fmt.Errorf("cannot start the program %v: %w; %s", c, err, remedy)
}

// A head keeps the start of an output, and stops a process that writes without end.
type head struct {
	text []byte
	room int
	full bool
	stop func()
}

func (h *head) Write(p []byte) (int, error) {
	if h.full = h.full || len(h.text)+len(p) > h.room; h.full {
		h.stop()
	} else {
		h.text = append(h.text, p...)
	}
	return len(p), nil
}

// A tail keeps the end of an output.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	t.text = append(t.text, p...)
	t.text = slices.Delete(t.text, 0, max(0, len(t.text)-tailBytes))
	return len(p), nil
}

func (t *tail) String() string {
	lines := strings.FieldsFunc(strings.ToValidUTF8(string(t.text), ""), func(r rune) bool { return r == '\n' || r == '\r' })
	return strings.TrimSpace(strings.Join(lines[max(0, len(lines)-tailLines):], "\n"))
}
