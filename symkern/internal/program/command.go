// Package program runs a user's simulator as child processes: states go to its
// standard input as rows of numbers, and images come back on its standard output.
//
// Each batch gets a process of its own, whose input then ends. That is the one
// protocol that serves both a script that reads everything before it answers and
// one that answers line by line into a buffer that it never flushes.
package program

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Command is a program and the way to run it. Its copies share the limit on
// the processes, and what is known of the program's speed.
type Command struct {
	dim     int
	dt      float64
	words   []string // the name and the arguments
	dir     string
	batch   int // 0 if it is to be chosen
	timeout time.Duration
	slots   chan struct{} // holds a token for each running process
	pace    *pace
	ctx     context.Context
	err     error
}

// maxCopies is far more processes than a machine can hold pipes to.
const maxCopies = 1 << 16

// New returns the command that maps states of dim entries over the time dt.
func New(dim int, dt float64, name string, args []string) Command {
	c := Command{dim: dim, dt: dt, words: append([]string{name}, args...), slots: make(chan struct{}, 1), pace: &pace{}, ctx: context.Background()}
	if name == "" {
		c.err = errors.New("the program has no name; give one, such as python, and then its arguments one by one")
	}
	return c
}

func (c Command) require(ok bool, format string, args ...any) Command {
	if !ok {
		c.err = cmp.Or(c.err, fmt.Errorf(format, args...))
	}
	return c
}

// WithCopies lets n processes run at once.
func (c Command) WithCopies(n int) Command {
	if c = c.require(n >= 1 && n <= maxCopies, "asked for %d copies of the program; give from 1 to %d", n, maxCopies); c.err == nil {
		c.slots = make(chan struct{}, n)
	}
	return c
}

// WithBatch fixes the most states that a process gets.
func (c Command) WithBatch(n int) Command {
	c.batch = n
	return c.require(n >= 1, "asked for batches of %d states; give at least 1", n)
}

// WithTimeout limits the time of each process.
func (c Command) WithTimeout(limit time.Duration) Command {
	c.timeout = limit
	return c.require(limit >= time.Millisecond, "the time-out is %v; give at least a millisecond, with its unit", limit)
}

// WithDir sets the working directory.
func (c Command) WithDir(dir string) Command {
	c.dir, c.pace = dir, &pace{}
	return c
}

// WithContext lets ctx stop [Command.Answers].
func (c Command) WithContext(ctx context.Context) Command {
	c.ctx = ctx
	return c
}

// Dim returns the length of a state.
func (c Command) Dim() int { return c.dim }

// StepSize returns the time that a step spans.
func (c Command) StepSize() float64 { return c.dt }

// Err returns the first fault of the settings.
func (c Command) Err() error { return c.err }

// String gives the command line, shortened if it is long.
func (c Command) String() string {
	words := slices.Clone(c.words)
	for i, word := range words {
		if word == "" || strings.ContainsAny(word, " \t\r\n") {
			words[i] = strconv.Quote(shorten(word, 40))
		}
	}
	return shorten(strings.Join(words, " "), 200)
}

func shorten(s string, most int) string {
	if len(s) > most {
		return strings.ToValidUTF8(s[:most], "") + "…"
	}
	return s
}
