//go:build !unix

package table

import "time"

// cpuTime is measured on Unix only.
func cpuTime() time.Duration { return 0 }
