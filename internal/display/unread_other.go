//go:build !linux

package display

import (
	"os"
	"time"
)

// unread gives the kernel time to read, and reports false. Only Linux is known
// to tell the writing end of a pipe how much is unread.
func unread(*os.File) bool {
	time.Sleep(50 * time.Millisecond)
	return false
}
