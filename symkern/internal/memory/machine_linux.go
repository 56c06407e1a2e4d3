package memory

import (
	"os"
	"strconv"
	"strings"
)

// installed returns the bytes of the machine, or of the container if that has less, or 0.
func installed() float64 {
	kB, _ := firstNumber("/proc/meminfo")
	least := kB * 1024
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if bytes, ok := firstNumber(path); ok {
			least = min(least, bytes)
		}
	}
	return least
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
