package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// rollouts puts the states of [hamilton.WalkAll] in the order that predict prints, in constant memory.
type rollouts struct {
	model      *symkern.Model
	starts     *mat.Dense
	paramNames []string
	params     *mat.Dense // a row for each start
	times      []float64  // of the starts, or nil for 0

	steps, every  int
	backward      bool
	trust, errors bool // the extra columns
	showProgress  bool
	// array leaves out run, step and t, and fills the rest of a failed run with NaN.
	array bool

	ends ends
}

// A piece is the next part of the output: rows, or the end of a run, or only progress.
type piece struct {
	values []float64
	end    *end
	share  float64 // of all the work, which is done by now
}

const (
	pieceValues = 4096            // A piece is sent when it has this many,
	pieceSteps  = 1 << 14         // or after this many steps.
	piecesAhead = 16              // A block may be this far ahead of the output.
	blockRuns   = 32              // are stepped together, which is several times faster,
	blockValues = 1 << 21         // if their rows are no more than this; all but the first wait in memory.
	patience    = 2 * time.Second // Shorter work shows no progress.
	tolerance   = 0.1             // the relative error that ends a horizon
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

// modelFor returns the model with the parameters and the time of start i.
func (r *rollouts) modelFor(i int) (model *symkern.Model, err error) {
	if model, err = r.model.StartingAt(r.time(i, 0)); err != nil {
		return nil, fmt.Errorf("start %d: %w", i+1, err)
	}
	for k, name := range r.paramNames {
		if model, err = model.With(name, r.params.At(i, k)); err != nil {
			return nil, fmt.Errorf("start %d: %w", i+1, err)
		}
	}
	return model, model.Err()
}

// blockEnd returns the end of the block of runs that starts at lo. They share one model.
func (r *rollouts) blockEnd(lo int) (hi int) {
	most := min(blockRuns, blockValues/r.width()/r.rows())
	for hi = lo + 1; hi < min(r.len(), lo+most) && r.time(hi, 0) == r.time(lo, 0); hi++ {
		if len(r.paramNames) > 0 && !slices.Equal(r.params.RawRowView(hi), r.params.RawRowView(lo)) {
			break
		}
	}
	return hi
}

// stream computes the runs on all cores and writes their rows in order. A run
// that is lost or fails ends early and the others go on; r.ends has the news.
func (r *rollouts) stream(e *env, write func(row []float64) error) error {
	// An interrupt ends the stepping, but the rows so far are still delivered.
	open, closeOutput := context.WithCancel(context.Background())
	defer closeOutput()
	ctx, cancel := context.WithCancel(e.ctx)
	defer cancel()
	blocks := make(chan chan piece, runtime.GOMAXPROCS(0))
	go func() {
		defer close(blocks)
		for next := 0; next < r.len(); {
			lo, hi, pieces := next, r.blockEnd(next), make(chan piece, piecesAhead+2*blockRuns)
			if next = hi; !send(ctx, blocks, pieces) {
				return
			}
			go func() {
				defer close(pieces)
				r.roll(ctx, lo, hi, func(p piece) { send(open, pieces, p) }, pieces)
			}()
		}
	}()
	began := time.Now()
	for pieces := range blocks {
		for p := range pieces {
			for row := range slices.Chunk(p.values, r.width()) {
				if err := write(row); err != nil {
					return err
				}
			}
			if p.end != nil {
				r.ends.note(e, *p.end)
			}
			if r.showProgress && ctx.Err() == nil && time.Since(began) > patience {
				e.progress("predicting, percent", int(100*p.share), 100)
			}
		}
		if ctx.Err() != nil {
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

// A tracker follows one run, and holds its rows until they can be written.
type tracker struct {
	end
	values   []float64
	rows     int
	meter    func([]float64) (float64, error)
	estimate float64
}

// roll computes the runs from lo up to hi. The first is delivered as it goes, and the
// others once all have ended. Progress goes to news, if there is room.
func (r *rollouts) roll(ctx context.Context, lo, hi int, deliver func(piece), news chan<- piece) {
	model, _ := r.modelFor(lo) // The plan has checked it.
	var stepper hamilton.Map = model
	direction := 1
	if r.backward {
		stepper, direction = model.Inverse(), -1
	}
	reliable, trackers := model.Summary().Reliable, make([]tracker, hi-lo)
	for j := range trackers {
		if trackers[j].end = (end{run: lo + j + 1, step: r.steps, leaves: -1, strays: -1}); r.errors {
			trackers[j].meter, _ = model.ErrorMeter(r.backward) // The plan has checked the model.
		}
	}
	share := func(step int) float64 {
		return (float64(lo) + float64(hi-lo)*float64(step)/float64(max(1, r.steps))) / float64(r.len())
	}
	// So few starts are one block of WalkAll, and so are visited from one goroutine.
	failures, err := hamilton.WalkAll(ctx, stepper, r.starts.Slice(lo, hi, 0, model.Dim()), r.steps, func(j, k int, x []float64) {
		t := &trackers[j]
		if r.errors {
			t.measure(k, x)
		}
		printed := k%r.every == 0 || k == r.steps
		inside := (t.leaves < 0 || printed && r.trust) && model.After(direction*k).(*symkern.Model).Covers(x)
		if !inside && t.leaves < 0 {
			t.leaves = k
		}
		if printed {
			t.values, t.rows = r.appendRow(t.values, lo+j, k, x, inside && reliable, t.estimate), t.rows+1
		}
		if due := k%pieceSteps == 0 && k > 0; j == 0 && len(t.values) > 0 && (due || len(t.values) >= pieceValues) {
			deliver(piece{values: t.values, share: share(k)})
			t.values = make([]float64, 0, len(t.values))
		} else if due && len(news) == 0 {
			news <- piece{share: share(k)}
		}
	})
	for j := range trackers {
		t := &trackers[j]
		if failures == nil {
			t.failure = fmt.Errorf("run %d: %w", t.run, err)
		} else if failures[j] != nil {
			t.step, t.failure = failures[j].Step, fmt.Errorf("run %d, %w", t.run, failures[j])
		}
		if deliver(piece{t.values, &t.end, share(r.steps)}); ctx.Err() != nil {
			return
		}
		if r.array && t.failure != nil {
			r.pad(ctx, r.rows()-t.rows, func(values []float64) { deliver(piece{values: values, share: share(r.steps)}) })
		}
	}
}

func (t *tracker) measure(step int, x []float64) {
	if next, err := t.meter(x); err == nil { // The step from a state that is not valid fails.
		t.estimate = next
	}
	if t.estimate > tolerance && t.strays < 0 {
		t.strays = step
	}
}

// pad delivers that many rows of NaN.
func (r *rollouts) pad(ctx context.Context, rows int, deliver func([]float64)) {
	most := min(rows, max(1, blockValues/blockRuns/r.width()))
	missing := slices.Repeat(r.appendRow(nil, 0, 0, slices.Repeat([]float64{math.NaN()}, r.model.Dim()), false, math.NaN()), most)
	for ; rows > 0 && ctx.Err() == nil; rows -= most {
		deliver(missing[:min(rows, most)*r.width()])
	}
}

func (r *rollouts) appendRow(dst []float64, run, step int, state []float64, trusted bool, estimate float64) []float64 {
	if !r.array {
		dst = append(dst, float64(run+1), float64(step), r.time(run, step))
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

func (r *rollouts) time(run, step int) (t float64) {
	if r.backward {
		step = -step
	}
	if r.times != nil {
		t = r.times[run]
	}
	dt := r.model.StepSize()
	if rate := math.Round(1 / dt); 1/rate == dt {
		return t + float64(step)/rate // 0.3, where 3 × 0.1 is 0.30000000000000004
	}
	return t + float64(step)*dt
}
