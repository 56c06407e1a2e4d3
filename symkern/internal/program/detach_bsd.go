//go:build unix && !linux

package program

import "syscall"

// detached asks for a new session.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
