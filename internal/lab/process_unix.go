//go:build unix

package lab

import (
	"os"
	"syscall"
)

// signalGroup signals a detached program and those that it has started.
func signalGroup(p *os.Process, signal syscall.Signal) error { return syscall.Kill(-p.Pid, signal) }
