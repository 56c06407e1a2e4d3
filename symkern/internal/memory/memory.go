// Package memory tells whether an allocation can succeed, since Go cannot
// recover from one that does not.
package memory

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// assumed stands in for the machine's memory where the system does not tell.
	assumed = 16 << 30
	// mostGarbage is small beside data that are worth a Tidy, and takes a fit a second or so to make.
	mostGarbage = 128 << 20
)

// Check returns an error that ends in remedy if floats numbers need more than
// three quarters of the memory. That is GOMEMLIMIT if it is set, and otherwise the
// lesser of the machine's and the container's.
func Check(floats float64, remedy string) error {
	need := 8 * floats
	if need < 1<<24 {
		return nil
	}
	if have := limit(); need > 0.75*have {
		return fmt.Errorf("this needs %.3g GB of memory, of %.3g GB in all; %s", need/1e9, have/1e9, remedy)
	}
	return nil
}

func limit() float64 {
	if given := debug.SetMemoryLimit(-1); given < math.MaxInt64 {
		return float64(given)
	}
	return cmp.Or(installed(), assumed)
}

// Tidy collects the garbage if there is much. Left alone, Go lets it grow as large as
// all that is in use. Numbers are not scanned, so large data cost the collector nothing.
func Tidy() {
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	if metrics.Read(heap); heap[0].Value.Uint64() > heap[1].Value.Uint64()+mostGarbage {
		runtime.GC()
	}
}
