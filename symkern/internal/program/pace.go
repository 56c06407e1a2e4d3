package program

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// firstBatch is small, so that its time is mostly the start-up, and a faulty script fails soon.
	firstBatch = 2
	// startups is the time of a batch over that of the smallest ones. So about a
	// tenth of the time goes into starting the program, and a crash loses ten start-ups' worth.
	startups = 10
	// remembered is how many of the latest times count.
	remembered = 63
	// batchNumbers bounds the numbers in a batch's states, and so the memory for its answer.
	batchNumbers = 1 << 18
)

// A pace is what earlier batches have shown of a program.
type pace struct {
	ordered atomic.Bool // Command.checkOrder has passed.

	mu         sync.Mutex
	small, all []time.Duration // of the batches of the first size, and of all
	rate       float64         // states a second in the latest batch, start-up included
}

// startup bounds the typical time to start. It is no minimum, since the wait in a
// cluster's queue varies, and all batches count, since the first start may be a cold one.
func (p *pace) startup() time.Duration {
	median := func(times []time.Duration) time.Duration {
		return slices.Sorted(slices.Values(times))[(len(times)-1)/2]
	}
	if p.small == nil {
		return 0
	}
	return min(median(p.small), median(p.all))
}

func (p *pace) observe(states int, took time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	took = max(took, time.Microsecond)
	if p.all = append(p.all[max(0, len(p.all)+1-remembered):], took); states <= firstBatch || p.small == nil {
		p.small = append(p.small[max(0, len(p.small)+1-remembered):], took)
	}
	// A batch that was too small to hide the start-up says only that the rate is at least this.
	if rate := float64(states) / took.Seconds(); rate > p.rate || took > startups*p.startup()/2 {
		p.rate = rate
	}
}

// next returns the size of a batch and the time that it is meant to take. The rate
// counts the start-up too, so the sizes approach that time from below.
func (p *pace) next(timeout time.Duration) (size int, duration time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	startup := p.startup()
	if duration = startups * startup; timeout > 0 {
		duration = min(duration, startup+(timeout-startup)/3) // States may differ in cost.
	}
	return max(firstBatch, int(math.Ceil(min(p.rate*duration.Seconds(), batchNumbers)))), duration
}
