package hamilton

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/program"
)

// A ProgramMap is a Map whose steps are taken by another program.
type ProgramMap program.Command

// Program returns the Map whose step, which spans the time dt, is a simulator in any
// language. It is started with the given arguments, and no shell, once for each batch of states:
//
//	turn := hamilton.Program(4, 1, "python", "track.py").Copies(8)
//
// The program reads states from its standard input until that ends, one a line, as dim
// numbers q₁…qₙ p₁…pₙ. For each it prints the image as a row on its standard output, and
// it sends any other text to standard error. A row of k·dim numbers holds the states at
// the ends of k sections, of which the last is the image. NaN says that the particle was
// lost there, which Step reports as [ErrLost].
//
// Every step of a rollout starts the program anew, so roll out all the starts together.
func Program(dim int, dt float64, name string, args ...string) ProgramMap {
	return ProgramMap(program.New(dim, dt, name, args))
}

func (m ProgramMap) command() program.Command { return program.Command(m) }

// stoppedBy returns m, which ctx stops within a step if it is a program.
func stoppedBy(ctx context.Context, m Map) Map {
	if p, ok := m.(ProgramMap); ok {
		return ProgramMap(p.command().WithContext(ctx))
	}
	return m
}

// Copies lets n copies of the program run at once. The default is 1, since a
// program may write files of fixed names, or use all the cores by itself.
func (m ProgramMap) Copies(n int) ProgramMap { return ProgramMap(m.command().WithCopies(n)) }

// Batch gives each run of the program at most n states. By default the batches grow
// until starting the program takes about a tenth of the time. Unless n is 1, a lone
// state is sent twice, so that a script always gets a table.
func (m ProgramMap) Batch(n int) ProgramMap { return ProgramMap(m.command().WithBatch(n)) }

// Timeout ends a run of the program that takes longer than limit, with an error.
// By default there is no limit.
func (m ProgramMap) Timeout(limit time.Duration) ProgramMap {
	return ProgramMap(m.command().WithTimeout(limit))
}

// Dir sets the working directory of the program, from which relative paths in its name
// and arguments start. The default is that of the caller.
func (m ProgramMap) Dir(dir string) ProgramMap { return ProgramMap(m.command().WithDir(dir)) }

// Dim returns the length of a state.
func (m ProgramMap) Dim() int { return m.command().Dim() }

// StepSize returns the time that a step spans.
func (m ProgramMap) StepSize() float64 { return m.command().StepSize() }

// Err reports what is wrong with the settings, without running the program.
func (m ProgramMap) Err() error {
	return cmp.Or(checkDim(m.Dim()), checkStepSize(m.StepSize()), m.command().Err())
}

// Step runs the program for the one state x, and stores its image in dst.
func (m ProgramMap) Step(dst, x []float64) error {
	if err := cmp.Or(m.Err(), checkStep(m.Dim(), dst, x)); err != nil {
		return err
	}
	row, errs := mat.DenseCopyOf(State(x)), make([]error, 1)
	if m.StepEach(row, errs); errs[0] == nil {
		copy(dst, row.RawRowView(0))
	}
	return errs[0]
}

// StepEach replaces each row of x by its image, with the rows shared among the copies.
// It sets errs[i] to the error of row i, which then stays as it is, or to nil. A fault of
// the program is the error of every row, since chance decides which shared a batch with it.
func (m ProgramMap) StepEach(x *mat.Dense, errs []error) {
	err := m.Err()
	if n := countRows(x); n != len(errs) {
		err = fmt.Errorf("hamilton: there are %d states and room for %d errors; give one for each", n, len(errs))
	}
	var rows []int
	var states [][]float64
	for i := range errs {
		if errs[i] = err; err == nil {
			errs[i] = checkState(m.Dim(), x.RawRowView(i))
		}
		if errs[i] == nil {
			rows, states = append(rows, i), append(states, x.RawRowView(i))
		}
	}
	if rows == nil {
		return
	}
	answers, err := m.command().Answers(states)
	for k, a := range answers {
		switch {
		case err != nil:
			errs[rows[k]] = err
		case a.Lost:
			errs[rows[k]] = fmt.Errorf("%w in the step from %s", ErrLost, formatState(states[k]))
		default:
			copy(states[k], a.Path[len(a.Path)-m.Dim():])
		}
	}
}

// mostRows returns the most rows that a rollout gives to StepEach, which is as good as all.
func (m ProgramMap) mostRows() int { return 1 << 20 }
