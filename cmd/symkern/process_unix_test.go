//go:build unix

package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// process returns the command as a process. One that hangs is killed, which
// gives it no exit status.
func process(t *testing.T, args ...string) (*exec.Cmd, *lockedBuffer) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd, stderr := exec.CommandContext(ctx, must(os.Executable()), args...), new(lockedBuffer)
	cmd.Env, cmd.Stderr = append(os.Environ(), asCommand+"=1"), stderr
	return cmd, stderr
}

func wantFailure(t *testing.T, cmd *exec.Cmd, stderr *lockedBuffer, want string) {
	t.Helper()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != statusFailed || !strings.Contains(stderr.String(), want) {
		t.Errorf("%v: %v, %s; want the status 1 and %q", cmd.Args[1:], err, stderr, want)
	}
}

// started returns the standard output of cmd once it has printed something.
func started(t *testing.T, cmd *exec.Cmd) (*bufio.Reader, io.Closer) {
	t.Helper()
	pipe := must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	out := bufio.NewReader(pipe)
	must(out.Peek(1))
	return out, pipe
}

func interrupt(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
}

func endless(t *testing.T) (*exec.Cmd, *lockedBuffer) {
	return process(t, "predict", twistModel(t), "--x0", "0.5,0", "--steps", "2000000000")
}

func TestStandardInput(t *testing.T) {
	data, fromFile, fromPipe := twistFile(t, 5), scratch(t, "m"), scratch(t, "m")
	quickFit(t, data, fromFile).fails(statusDone)
	cmd, stderr := process(t, append([]string{"fit", "-", "-o", fromPipe}, quick...)...)
	cmd.Stdin = strings.NewReader(read(data))
	if out, err := cmd.Output(); err != nil || !strings.Contains(string(out), "standard input") || read(fromPipe) != read(fromFile) {
		t.Errorf("%v, or another model\n%s\n%s", err, out, stderr)
	}
	cmd, stderr = process(t, "predict", fromFile, "--from", "-", "--steps", "0")
	cmd.Stdin = strings.NewReader("0.5 0.25\n")
	if out, err := cmd.Output(); err != nil || string(out) != "run,step,t,q,p\n1,0,0,0.5,0.25\n" {
		t.Errorf("%v\n%s\n%s", err, out, stderr)
	}
}

func TestInterruptStopsAFit(t *testing.T) {
	model := write(t, "m", "old model")
	cmd, stderr := process(t, "fit", twistFile(t, 2000), "-o", model, "--plain", "--kernel", "matern32", "--centers", "4000")
	started(t, cmd)
	interrupt(t, cmd)
	wantFailure(t, cmd, stderr, "interrupted")
	wantOnly(t, model, "old model")
}

func TestInterruptEndsAPredictionOnAWholeRow(t *testing.T) {
	cmd, stderr := endless(t)
	out, _ := started(t, cmd)
	interrupt(t, cmd)
	rows := outcome{t: t, stdout: string(must(io.ReadAll(out)))}.rows()
	if last := rows[len(rows)-1]; len(last) != 5 || int(last[1]) != len(rows)-1 {
		t.Errorf("row %d is %v", len(rows), last)
	}
	wantFailure(t, cmd, stderr, "interrupted")
}

func TestInterruptStopsABlockedWrite(t *testing.T) {
	cmd, stderr := endless(t)
	started(t, cmd) // and never read again
	interrupt(t, cmd)
	wantFailure(t, cmd, stderr, "interrupted")
}

func TestClosedPipeIsAnError(t *testing.T) {
	cmd, stderr := endless(t)
	if _, pipe := started(t, cmd); pipe.Close() != nil {
		t.Fatal("cannot close the pipe")
	}
	wantFailure(t, cmd, stderr, "cannot write standard output: broken pipe")
}

func TestFullDiskIsAnError(t *testing.T) {
	// The shell's limit on the size of a file stands for the end of the disk.
	limited := func(redirect string, args ...string) {
		t.Helper()
		cmd, stderr := process(t, args...)
		cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 1; exec "$@" ` + redirect, "sh"}, cmd.Args...)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		wantFailure(t, cmd, stderr, "file too large")
	}
	file := write(t, "old", "old content")
	limited("", append([]string{"fit", twistFile(t, 5), "-o", file}, quick...)...)
	limited("", "predict", twistModel(t), "--x0", "0.5,0", "--steps", "100", "-o", file)
	wantOnly(t, file, "old content")

	full := ">>'" + write(t, "log", strings.Repeat("-", 4096)) + "'"
	limited(full, "predict", twistModel(t), "--x0", "0.5,0", "--steps", "1")
	limited(full, "check", twistModel(t), twistFile(t, 1), "--json")
	limited(full, "--help")
}
