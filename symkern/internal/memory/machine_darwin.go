package memory

import "golang.org/x/sys/unix"

// installed returns the bytes of the machine, or 0.
func installed() float64 {
	bytes, _ := unix.SysctlUint64("hw.memsize") // A failure gives 0.
	return float64(bytes)
}
