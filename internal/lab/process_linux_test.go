package lab

import (
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestKernelsEndWithTheLabAndTheBrowserDoesNot(t *testing.T) {
	m := servingMachine(t)
	// This Jupyter stops nothing. Like the real one, it starts a kernel in a new session.
	m.write(filepath.Join(m.root, "session"), `echo $$ >"$MOCK/jupyter"
start() { setsid sh -c 'echo $$ >"$0"; exec sleep 60' "$MOCK/$1" >/dev/null 2>&1 & until [ -s "$MOCK/$1" ]; do sleep 0.01; done; }
start browser
export `+kernelMarkEnv+`="$`+runEnv+`"
start kernel`)
	_, _, stop := m.serving()
	contains(t, m.kernel().Env[kernelMarkEnv], "${"+runEnv+"}")
	pid := func(name string) int {
		n, err := strconv.Atoi(strings.TrimSpace(read(filepath.Join(m.root, name))))
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	defer func() { _ = syscall.Kill(pid("browser"), syscall.SIGKILL) }()
	if group, err := syscall.Getpgid(pid("jupyter")); err != nil || group == syscall.Getpgrp() {
		t.Errorf("the terminal's Ctrl-C would reach Jupyter, in the group %d (%v)", group, err)
	}
	if err := stop(); err != nil {
		t.Error(err)
	}
	for name, want := range map[string]bool{"jupyter": false, "kernel": false, "browser": true} {
		if runs := read("/proc/"+strconv.Itoa(pid(name))+"/cmdline") != ""; runs != want {
			t.Errorf("the %s runs: %v, want %v", name, runs, want)
		}
	}
}
