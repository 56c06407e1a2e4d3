package parallel

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

func TestRangesAreTheChunksOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(cores)
		for _, n := range []int{0, 1, 12, 101} {
			for _, grain := range []int{0, 1, 4, 200} {
				var got, want [][2]int
				lo := 0
				for chunk := range slices.Chunk(make([]bool, n), max(grain, 1)) {
					want, lo = append(want, [2]int{lo, lo + len(chunk)}), lo+len(chunk)
				}
				var mu sync.Mutex
				err := For(t.Context(), n, grain, func(_, lo, hi int) {
					mu.Lock()
					defer mu.Unlock()
					got = append(got, [2]int{lo, hi})
				})
				if slices.SortFunc(got, func(a, b [2]int) int { return a[0] - b[0] }); err != nil || !slices.Equal(got, want) {
					t.Errorf("%d cores, %d items by %d: %v (%v); want %v", cores, n, grain, got, err, want)
				}
			}
		}
	}
}

// Each call waits for all the others, so the test ends only if they run at once.
func TestConcurrentCallsHaveDistinctWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var arrived sync.WaitGroup
	arrived.Add(4)
	workers := make([]int, 4)
	err := For(t.Context(), 4, 1, func(worker, lo, _ int) {
		workers[lo] = worker
		arrived.Done()
		arrived.Wait()
	})
	if slices.Sort(workers); err != nil || Workers() != 4 || !slices.Equal(workers, []int{0, 1, 2, 3}) {
		t.Errorf("the workers are %v of %d (%v)", workers, Workers(), err)
	}
}

func TestNoRangeStartsOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// A worker that has cancelled takes no second range, and a later loop takes none.
	for _, most := range []int{Workers(), 0} {
		var calls atomic.Int64
		err := For(ctx, 100*Workers(), 1, func(_, _, _ int) { calls.Add(1); cancel() })
		if !errors.Is(err, context.Canceled) || int(calls.Load()) > most {
			t.Errorf("%d calls and the error %v; want at most %d", calls.Load(), err, most)
		}
	}
}
