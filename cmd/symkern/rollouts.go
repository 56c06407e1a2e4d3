package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// rollouts puts the states of [hamilton.Walk] in the order that predict prints, in constant memory.
type rollouts struct {
	model      *symkern.Model
	starts     *mat.Dense
	paramNames []string
	params     *mat.Dense // a row for each start

	steps, every  int
	backward      bool
	trust, errors bool // the extra columns
	showProgress  bool
	// array leaves out run, step and t, and fills the rest of a failed run with NaN.
	array bool

	left, strayed, failed int // counts of runs
	failure               error
}

// A piece is the next part of one run: rows, or news.
type piece struct {
	values  []float64
	step    int // reached so far
	leaves  string
	strays  string // where the estimated error passes tolerance
	failure error
}

const (
	pieceValues = 4096            // A piece is sent when it has this many,
	pieceSteps  = 1 << 16         // or after this many steps.
	piecesAhead = 16              // A run may be this far ahead of the output.
	patience    = 2 * time.Second // Shorter work shows no progress.
	tolerance   = 0.1             // the relative error that ends a horizon
	maxWarnings = 5               // Further runs that leave the data are only counted.
)

func (r *rollouts) len() int { return r.starts.RawMatrix().Rows }

// rows counts the rows of a run: every Kth step from 0, and the last.
func (r *rollouts) rows() int { return r.steps/r.every + 1 + min(1, r.steps%r.every) }

func (r *rollouts) width() int {
	n := r.model.Dim()
	if r.trust {
		n++
	}
	if r.errors {
		n++
	}
	if !r.array {
		n += 3
	}
	return n
}

// modelFor returns the model with the parameters of start i.
func (r *rollouts) modelFor(i int) (model *symkern.Model, err error) {
	model = r.model
	for k, name := range r.paramNames {
		if model, err = model.With(name, r.params.At(i, k)); err != nil {
			return nil, fmt.Errorf("start %d: %w", i+1, err)
		}
	}
	return model, model.Err()
}

// stream computes the runs on all cores and writes their rows in order. A run
// that fails ends early and the others go on; finish reports it.
func (r *rollouts) stream(e *env, write func(row []float64) error) error {
	// An interrupt ends the stepping, but the rows so far are still delivered.
	open, closeOutput := context.WithCancel(context.Background())
	defer closeOutput()
	ctx, cancel := context.WithCancel(e.ctx)
	defer cancel()
	runs := make(chan chan piece, runtime.GOMAXPROCS(0))
	go func() {
		defer close(runs)
		for i := range r.len() {
			pieces := make(chan piece, piecesAhead)
			if !send(ctx, runs, pieces) {
				return
			}
			go func() {
				defer close(pieces)
				r.roll(ctx, i, func(p piece) { send(open, pieces, p) })
			}()
		}
	}()
	began, finished := time.Now(), 0
	for pieces := range runs {
		for p := range pieces {
			for row := range slices.Chunk(p.values, r.width()) {
				if err := write(row); err != nil {
					return err
				}
			}
			r.note(e, p)
			if r.showProgress && ctx.Err() == nil && time.Since(began) > patience {
				share := (float64(finished) + float64(p.step)/float64(max(1, r.steps))) / float64(r.len())
				e.progress("predicting, percent", int(100*share), 100)
			}
		}
		if finished++; ctx.Err() != nil {
			break
		}
	}
	return ctx.Err()
}

func send[T any](ctx context.Context, to chan<- T, v T) bool {
	select {
	case to <- v:
		return true
	case <-ctx.Done():
		return false
	}
}

func (r *rollouts) note(e *env, p piece) {
	if p.leaves != "" {
		if r.left++; r.left <= maxWarnings {
			e.warn("%s is outside the training data, so the prediction is extrapolated from there on", p.leaves)
		}
	}
	if p.strays != "" {
		if r.strayed++; r.strayed == 1 {
			e.warn("the estimated error passes 10%% of the spread at %s; do not rely on the rows from there on", p.strays)
		}
	}
	if p.failure != nil {
		if r.failed++; r.failure == nil {
			r.failure = p.failure
		}
	}
}

// finish sums up the warnings, and returns the first step that failed.
func (r *rollouts) finish(e *env) error {
	if r.left > maxWarnings {
		e.warn("%d of the %d runs leave the training data; --trust marks their rows", r.left, r.len())
	}
	if r.failed > 1 {
		return fmt.Errorf("%d of the %d runs ended early; the first: %w", r.failed, r.len(), r.failure)
	}
	return r.failure
}

// roll computes run i, a piece at a time.
func (r *rollouts) roll(ctx context.Context, i int, deliver func(piece)) {
	model, _ := r.modelFor(i) // The plan has checked it.
	var stepper hamilton.Map = model
	if r.backward {
		stepper = model.Inverse()
	}
	var p piece
	reliable, left, rows := model.Summary().Reliable, false, 0
	var meter func([]float64) (float64, error)
	if r.errors {
		meter, _ = model.ErrorMeter(r.backward) // The plan has checked the model.
	}
	estimate := 0.0
	err := hamilton.Walk(ctx, stepper, r.starts.RawRowView(i), r.steps, func(k int, x []float64) {
		if before := estimate; r.errors {
			if next, err := meter(x); err == nil { // The step from a state that is not valid fails.
				estimate = next
			}
			if before <= tolerance && estimate > tolerance {
				p.strays = fmt.Sprintf("run %d, step %d", i+1, k)
			}
		}
		printed := k%r.every == 0 || k == r.steps
		inside := (!left || printed && r.trust) && model.Covers(x)
		if !inside && !left {
			left, p.leaves = true, fmt.Sprintf("run %d, step %d", i+1, k)
		}
		if printed {
			p.values = r.appendRow(p.values, i, k, x, inside && reliable, estimate)
			rows++
		}
		if len(p.values) >= pieceValues || p.leaves != "" || p.strays != "" || k%pieceSteps == 0 && k > 0 {
			p.step = k
			deliver(p)
			p = piece{values: make([]float64, 0, len(p.values))}
		}
	})
	if failed, ok := errors.AsType[*hamilton.StepError](err); ok {
		p.failure = fmt.Errorf("run %d, %w", i+1, failed)
	} else if err != nil && ctx.Err() == nil {
		p.failure = fmt.Errorf("run %d: %w", i+1, err)
	}
	p.step = r.steps
	if deliver(p); r.array && p.failure != nil {
		missing := piece{values: r.appendRow(nil, i, 0, slices.Repeat([]float64{math.NaN()}, model.Dim()), false, math.NaN()), step: r.steps}
		for ; rows < r.rows() && ctx.Err() == nil; rows++ {
			deliver(missing)
		}
	}
}

func (r *rollouts) appendRow(dst []float64, run, step int, state []float64, trusted bool, estimate float64) []float64 {
	if !r.array {
		dst = append(dst, float64(run+1), float64(step), r.time(step))
	}
	dst = append(dst, state...)
	if r.trust && trusted {
		dst = append(dst, 1)
	} else if r.trust {
		dst = append(dst, 0)
	}
	if r.errors {
		dst = append(dst, estimate)
	}
	return dst
}

func (r *rollouts) time(step int) float64 {
	if r.backward {
		step = -step
	}
	dt := r.model.StepSize()
	if rate := math.Round(1 / dt); 1/rate == dt {
		return float64(step) / rate // 0.3, where 3 × 0.1 is 0.30000000000000004
	}
	return float64(step) * dt
}
