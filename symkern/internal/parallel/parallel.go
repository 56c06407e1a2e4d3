// Package parallel spreads independent pieces of work over all cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns the number of goroutines that For uses at most.
func Workers() int { return runtime.GOMAXPROCS(0) }

// For calls body on consecutive ranges [lo, hi) of at most grain items that
// together cover [0, n). The ranges depend on n and grain alone, so results
// that are stored per range are the same on any number of cores. worker is
// below Workers() and tells concurrent calls apart, for scratch space.
//
// Once ctx is done no further range starts, and For returns its error.
func For(ctx context.Context, n, grain int, body func(worker, lo, hi int)) error {
	grain = max(grain, 1)
	ranges := (n + grain - 1) / grain
	var next atomic.Int64
	work := func(worker int) {
		for ctx.Err() == nil {
			r := int(next.Add(1)) - 1
			if r >= ranges {
				return
			}
			body(worker, r*grain, min(n, (r+1)*grain))
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < min(Workers(), ranges); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	return ctx.Err()
}
