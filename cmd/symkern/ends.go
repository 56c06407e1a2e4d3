package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// maxWarnings is how many runs are named for leaving the data, or for being lost. Further ones are only counted.
const maxWarnings = 5

// An end is what became of one run of predict.
type end struct {
	run     int   // counted from 1
	step    int   // the last, or the one in which it was lost or failed
	failure error // nil if it took all its steps
	// These are the first step outside the training data, and the first whose estimated
	// error is past the tolerance, or −1.
	leaves, strays int
}

func (n end) status() string {
	switch {
	case n.failure == nil:
		return "ok"
	case errors.Is(n.failure, hamilton.ErrLost):
		return "lost"
	}
	return "unsolved"
}

// ends tells the user what became of the runs.
type ends struct {
	all                         []end
	left, strayed, lost, failed int
	failure                     error // the first
}

func (s *ends) note(e *env, n end) {
	if s.all = append(s.all, n); n.leaves >= 0 {
		if s.left++; s.left <= maxWarnings {
			e.warn("run %d, step %d is outside the training data, so the prediction is extrapolated from there on", n.run, n.leaves)
		}
	}
	if n.strays >= 0 {
		if s.strayed++; s.strayed == 1 {
			e.warn("the estimated error passes 10%% of the spread at run %d, step %d; do not rely on the rows from there on", n.run, n.strays)
		}
	}
	switch n.status() {
	case "lost":
		if s.lost++; s.lost <= maxWarnings {
			fmt.Fprintf(e.stderr, "Run %d is lost in step %d.\n", n.run, n.step)
		}
	case "unsolved":
		if s.failed++; s.failure == nil {
			s.failure = n.failure
		}
	}
}

// finish sums up, writes the file of statuses if it has a path, and returns the first
// step that failed. A loss is no failure.
func (s *ends) finish(e *env, path string) error {
	if s.left > maxWarnings {
		e.warn("%d of the %d runs leave the training data; --trust marks their rows", s.left, len(s.all))
	}
	if s.lost > maxWarnings {
		fmt.Fprintf(e.stderr, "%d of the %d runs are lost; --status writes the step of each.\n", s.lost, len(s.all))
	}
	if path != "" {
		if err := atomicfile.Write(path, s.write); err != nil {
			return err
		}
	}
	if s.failed > 1 {
		return fmt.Errorf("%d of the %d runs ended early; the first: %w", s.failed, len(s.all), s.failure)
	}
	return s.failure
}

func (s *ends) write(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "run,status,step,leaves")
	for _, n := range s.all {
		leaves := ""
		if n.leaves >= 0 {
			leaves = strconv.Itoa(n.leaves)
		}
		fmt.Fprintf(out, "%d,%s,%d,%s\n", n.run, n.status(), n.step, leaves)
	}
	return out.Flush()
}
