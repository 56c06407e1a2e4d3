//go:build !unix && !windows

package program

import "os/exec"

// A guard can do nothing on these systems.
type guard struct{}

func newGuard() *guard { return &guard{} }
func (*guard) close()  {}

func (*guard) start(cmd *exec.Cmd) (release func(), _ error) { return func() {}, cmd.Start() }
