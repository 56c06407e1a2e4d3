package display

import (
	"os"

	"golang.org/x/sys/unix"
)

// unread reports whether the pipe holds bytes that the kernel has not read.
func unread(pipe *os.File) bool {
	n, err := unix.IoctlGetUint32(int(pipe.Fd()), unix.TIOCINQ) // Linux's other name for FIONREAD.
	return err == nil && n > 0
}
