package program

import (
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A guard puts each process in a job object, which Windows ends, with all that
// the process has started since, when its handle closes or this process dies.
type guard struct{}

func newGuard() *guard { return &guard{} }
func (*guard) close()  {}

// start starts cmd. release kills what is left of its job.
func (*guard) start(cmd *exec.Cmd) (release func(), _ error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	release = func() { _ = windows.CloseHandle(job) }
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		release()
		return nil, err
	}
	// This fails if the process has ended already.
	_ = cmd.Process.WithHandle(func(process uintptr) { _ = windows.AssignProcessToJobObject(job, windows.Handle(process)) })
	return release, nil
}
