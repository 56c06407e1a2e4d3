package main

import (
	"context"
	"math"
	"runtime"
	"slices"
	"time"
)

// A trial does some work once and returns the seconds that count.
type trial func() (seconds float64, err error)

// timed returns the trial that times all of work.
func timed(work func() error) trial {
	return func() (float64, error) {
		runtime.GC()
		start := time.Now()
		err := work()
		return time.Since(start).Seconds(), err
	}
}

// oneCore returns t, held to one core.
func oneCore(t trial) trial {
	return func() (float64, error) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		return t()
	}
}

// per returns t with its time divided among n units of work.
func per(n int, t trial) trial {
	return func() (float64, error) {
		seconds, err := t()
		return seconds / float64(n), err
	}
}

// best returns the shortest time of each trial. They take turns, so that a slow
// spell of the machine falls on all of them.
func best(ctx context.Context, rounds int, trials ...trial) ([]float64, error) {
	shortest := slices.Repeat([]float64{math.Inf(1)}, len(trials))
	for range rounds {
		for i, t := range trials {
			seconds, err := t()
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if err != nil {
				return nil, err
			}
			shortest[i] = min(shortest[i], seconds)
		}
	}
	return shortest, nil
}

// fastestOf returns the trial that is the best of n runs of t.
func fastestOf(ctx context.Context, n int, t trial) trial {
	return func() (float64, error) {
		seconds, err := best(ctx, n, t)
		if err != nil {
			return 0, err
		}
		return seconds[0], nil
	}
}

// processorTime returns the trial that takes the CPU time of work, which it repeats
// until the clock's resolution no longer matters.
func processorTime(work func() error) trial {
	const longEnough = 0.2 // seconds
	return func() (float64, error) {
		runtime.GC()
		start := cpuSeconds()
		for calls := 1.0; ; calls++ {
			if err := work(); err != nil {
				return 0, err
			}
			if spent := cpuSeconds() - start; spent >= longEnough {
				return spent / calls, nil
			}
		}
	}
}
