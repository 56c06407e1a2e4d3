//go:build unix

package program

import (
	"crypto/rand"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// watch is the script of a guard's process. Each line of its input lists the
// process groups that are running. The input ends when the work does, or when
// this process dies in any way. The script then ends those groups and, where there
// is a /proc, every process with the mark $1 in its environment, which finds the
// ones that have left their group.
const watch = `
while read -r line; do groups=$line; done
signal() {
	found=
	for p in $groups $(grep -lsF "$mark" /proc/[0-9]*/environ); do
		p=${p#/proc/}
		kill -s "$1" -- "${p%/environ}" && found=1
	done
	[ "$found" ]
}
mark=$1
signal TERM || exit
for i in 1 2 3 4 5 6 7 8 9 10; do sleep 0.1; signal 0 || exit; done
for i in 1 2 3; do signal KILL || exit; done
`

// A guard sees to it that no process outlives the work, even if this one is killed.
type guard struct {
	mark    string
	watcher *exec.Cmd
	mu      sync.Mutex
	pipe    io.WriteCloser // nil on a system without /bin/sh
	groups  []string
}

func newGuard() *guard {
	g := &guard{mark: "SYMKERN_RUN_" + rand.Text() + "=1"}
	g.watcher = exec.Command("/bin/sh", "-c", watch, "symkern-guard", g.mark)
	g.watcher.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // What kills this process's group spares it.
	if pipe, err := g.watcher.StdinPipe(); err == nil && g.watcher.Start() == nil {
		g.pipe = pipe
	}
	return g
}

// start starts cmd in a session of its own. It has no terminal there, so a prompt
// for a password fails and does not hang. release kills what is left of its group.
func (g *guard) start(cmd *exec.Cmd) (release func(), _ error) {
	cmd.Env, cmd.SysProcAttr = append(cmd.Environ(), g.mark), detached()
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	group := -cmd.Process.Pid
	g.list(strconv.Itoa(group), true)
	return func() {
		_ = syscall.Kill(group, syscall.SIGKILL) // Mostly nothing is left.
		g.list(strconv.Itoa(group), false)
	}, nil
}

func (g *guard) list(group string, running bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.groups = slices.DeleteFunc(g.groups, func(other string) bool { return other == group }); running {
		g.groups = append(g.groups, group)
	}
	if g.pipe != nil {
		_, _ = io.WriteString(g.pipe, strings.Join(g.groups, " ")+"\n") // The work can go on without a watcher.
	}
}

func (g *guard) close() {
	if g.pipe != nil {
		// Reading the environment of a process that hangs on a disk may hang too.
		defer time.AfterFunc(5*grace, func() { _ = syscall.Kill(-g.watcher.Process.Pid, syscall.SIGKILL) }).Stop()
		_ = g.pipe.Close()
		_ = g.watcher.Wait() // Its status only says whether it found a process.
	}
}
