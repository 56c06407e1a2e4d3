//go:build !unix

package lab

import (
	"os"
	"syscall"
)

// The lab does not run on these systems, but the command must compile.

func detached() *syscall.SysProcAttr                    { return nil }
func killMarked(string)                                 {}
func signalGroup(p *os.Process, _ syscall.Signal) error { return p.Kill() }
