package program

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// firstBatch is small, so that its time is mostly the start-up, and a faulty script fails soon.
	firstBatch = 2
	// startups is the time of a batch over that of the quickest so far. So about a
	// tenth of the time goes into starting the program, and a crash loses ten start-ups' worth.
	startups = 10
	// batchNumbers bounds the numbers in a batch's states, and so the memory for its answer.
	batchNumbers = 1 << 18
)

// A pace is what earlier batches have shown of a program.
type pace struct {
	ordered atomic.Bool // Command.checkOrder has passed.

	mu       sync.Mutex
	quickest time.Duration
	rate     float64 // states a second in the latest batch, start-up included
}

func (p *pace) observe(states int, took time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	took = max(took, time.Microsecond)
	rate := float64(states) / took.Seconds()
	if p.quickest == 0 || took < p.quickest {
		p.quickest = took
	}
	// A batch that was too small to hide the start-up says only that the rate is at least this.
	if rate > p.rate || took > startups*p.quickest/2 {
		p.rate = rate
	}
}

// next returns the size of a batch and the time that it is meant to take. The rate
// counts the start-up too, so the sizes approach that time from below.
func (p *pace) next(timeout time.Duration) (size int, duration time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if duration = startups * p.quickest; timeout > 0 {
		duration = min(duration, p.quickest+(timeout-p.quickest)/3) // States may differ in cost.
	}
	return max(firstBatch, int(math.Ceil(min(p.rate*duration.Seconds(), batchNumbers)))), duration
}
