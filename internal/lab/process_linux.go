package lab

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// detached starts a program out of reach of the terminal's Ctrl-C. It gets SIGTERM
// if the thread that started it ends, as when the lab is killed.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGTERM}
}

// killMarked kills the processes that have the entry mark in their environment.
// Kernels and gopls start process groups of their own, so no signal to a group finds them.
func killMarked(mark string) {
	const rounds = 50 // A process may start another before it dies.
	for range rounds {
		files, _ := filepath.Glob("/proc/[0-9]*/environ")
		found := false
		for _, file := range files {
			env, _ := os.ReadFile(file) // Those of other users cannot be read.
			if pid, err := strconv.Atoi(filepath.Base(filepath.Dir(file))); err == nil && bytes.Contains(env, []byte(mark+"\x00")) {
				found = syscall.Kill(pid, syscall.SIGKILL) == nil || found
			}
		}
		if !found {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
}
