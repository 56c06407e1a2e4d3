//go:build !linux && !darwin && !windows

package memory

// installed returns 0, as the system is not asked.
func installed() float64 { return 0 }
