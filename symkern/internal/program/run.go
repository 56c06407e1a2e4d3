package program

import (
	"context"
	"errors"
	"sync"
	"time"
)

// Answers returns the answer to each state, from as few processes as keep all the
// copies busy. After an error, the states without an answer have nil.
func (c Command) Answers(states [][]float64) ([]*Answer, error) {
	if c.batch == 0 && c.timeout == 0 { // Nothing is kept, so small batches would save nothing.
		c.batch = batchNumbers
	}
	all := make([]*Answer, len(states))
	return all, c.run(c.ctx, states, func(first int, answers []Answer, _ time.Duration) error {
		for k := range answers {
			all[first+k] = &answers[k]
		}
		return nil
	})
}

// A keeper takes the answers to the states from first on. It is called for one batch at a time.
type keeper func(first int, answers []Answer, took time.Duration) error

// A queue hands out states in batches.
type queue struct {
	Command
	guard  *guard
	states [][]float64
	keep   keeper

	mu      sync.Mutex
	next    int // the first state that is not handed out
	running int // states that are handed out and not yet answered
	longest time.Duration
	err     error
}

// run has the states answered, until a batch fails or ctx ends. When it returns, no process is left.
func (c Command) run(ctx context.Context, states [][]float64, keep keeper) error {
	if len(states) == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	q := &queue{Command: c, guard: newGuard(), states: states, keep: keep}
	defer q.guard.close()
	working, stop := context.WithCancel(ctx)
	defer stop()
	var workers sync.WaitGroup
	for range min(cap(c.slots), len(states)) {
		workers.Go(func() {
			for lo, hi := q.take(); lo < hi; lo, hi = q.take() {
				if err := q.answer(working, lo, hi); err != nil && q.fail(err) {
					q.narrow(working, err, lo, hi)
					time.AfterFunc(q.patience(), stop)
				}
			}
		})
	}
	workers.Wait()
	if q.err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return q.err
}

// take returns the next batch, which is empty if there is none.
func (q *queue) take() (lo, hi int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.err != nil {
		return 0, 0
	}
	size, left, copies := q.batch, len(q.states)-q.next, cap(q.slots)
	if size == 0 {
		size, _ = q.pace.next(q.timeout)
	}
	share := (left + q.running + copies - 1) / copies
	size = min(size, left, max(firstBatch, min(share, batchNumbers/q.dim)))
	if left == size+1 && q.batch == 0 { // A lone state would be sent twice.
		size++
	}
	lo, q.next, q.running = q.next, q.next+size, q.running+size
	return lo, q.next
}

func (q *queue) answer(ctx context.Context, lo, hi int) error {
	answers, took, err := q.ask(ctx, q.guard, q.states[lo:hi])
	if err != nil {
		return err
	}
	if q.batch == 0 {
		q.pace.observe(hi-lo, took)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.running, q.longest = q.running-(hi-lo), max(q.longest, took)
	return q.keep(lo, answers, took)
}

// patience returns how long the other batches may go on after a failure. They are worth having, unless they hang.
func (q *queue) patience() time.Duration {
	q.mu.Lock()
	defer q.mu.Unlock()
	_, duration := q.pace.next(q.timeout)
	return max(duration, q.longest)
}

// fail records err, and reports whether it is the first.
func (q *queue) fail(err error) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.err != nil {
		return false
	}
	q.err = err
	return true
}

// narrow halves a batch with rows missing until it has the state at fault, which
// a program that buffers its output does not tell. The sound halves are kept.
func (q *queue) narrow(ctx context.Context, err error, lo, hi int) {
	f := rowsMissing(err)
	if f == nil {
		return
	}
	for failed := true; hi-lo > 1 || !failed; {
		middle := (lo + hi + 1) / 2
		switch err := q.answer(ctx, lo, middle); {
		case err == nil && middle == hi: // The failure has not come back.
			return
		case err == nil:
			lo, failed = middle, false
		case rowsMissing(err) != nil:
			hi, failed = middle, true
		default:
			return
		}
	}
	f.state, f.alone = q.states[lo], true
}

// rowsMissing returns err if it is the failure of a process that ended by itself with rows missing.
func rowsMissing(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok && f.short && !errors.Is(err, context.DeadlineExceeded) {
		return f
	}
	return nil
}
