// Package memory tells whether an allocation can succeed, since Go cannot
// recover from one that does not.
package memory

import (
	"fmt"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
)

// assumed stands in for the machine's memory where the system does not tell.
const assumed = 16 << 30

// Check returns an error that ends in remedy if floats numbers need more than
// three quarters of the memory: the least of the machine's, the container's and
// GOMEMLIMIT.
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
	least := float64(assumed)
	if kB, ok := firstNumber("/proc/meminfo"); ok {
		least = kB * 1024
	}
	if bytes, ok := firstNumber("/sys/fs/cgroup/memory.max"); ok {
		least = min(least, bytes)
	}
	return min(least, float64(debug.SetMemoryLimit(-1)))
}

func firstNumber(path string) (float64, bool) {
	text, _ := os.ReadFile(path) // A missing file holds no number.
	for field := range strings.FieldsSeq(string(text)) {
		if v, err := strconv.ParseFloat(field, 64); err == nil {
			return v, true
		}
	}
	return 0, false
}
