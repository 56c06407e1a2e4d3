//go:build unix && !linux

package lab

import "syscall"

// detached starts a program out of reach of the terminal's Ctrl-C.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

// killMarked does nothing where there is no /proc: Jupyter alone stops its kernels.
func killMarked(string) {}
