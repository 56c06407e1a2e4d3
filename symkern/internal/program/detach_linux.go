package program

import "syscall"

// detached asks for a new session. The signal covers the moment before the guard knows of it.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGTERM}
}
