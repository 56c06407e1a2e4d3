//go:build unix

package notebooks

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/symkern/go-symkern/internal/display"
)

// runCells compiles each cell into a program and runs them in turn, in an empty
// folder. It returns the outputs of the cells before the first that fails.
func runCells(t *testing.T, cells []string) ([]output, error) {
	programs, folder := t.TempDir(), t.TempDir()
	if err := compile(t.Context(), programs, cells); err != nil {
		return nil, err
	}
	var outputs []output
	for i, source := range cells {
		out, err := execute(t.Context(), filepath.Join(programs, "bin", cellName(i)), folder)
		if err = errors.Join(err, out.check(source)); err != nil {
			return outputs, fmt.Errorf("code cell %d: %w\n%s", i+1, err, source)
		}
		outputs = append(outputs, out)
	}
	return outputs, nil
}

func cellName(i int) string { return fmt.Sprint("cell", i+1) }

// compile builds the cells into dir/bin, in a workspace with this module, as in the lab.
func compile(ctx context.Context, dir string, cells []string) error {
	var m memory
	for i, cell := range cells {
		program, err := m.program(cell)
		if err != nil {
			return fmt.Errorf("code cell %d: %w", i+1, err)
		}
		folder := filepath.Join(dir, cellName(i))
		if err := errors.Join(os.Mkdir(folder, 0o755), os.WriteFile(filepath.Join(folder, "main.go"), []byte(program), 0o644)); err != nil {
			return err
		}
	}
	module, err := filepath.Abs("..")
	if err != nil {
		return err
	}
	for _, args := range [][]string{
		{"mod", "init", "cells"},
		{"work", "init", ".", module},
		{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", "bin/", "./..."},
	} {
		cmd := exec.CommandContext(ctx, "go", args...)
		cmd.Dir = dir
		cmd.Env = append(cmd.Environ(), "GOWORK=", "GOFLAGS=")
		if printed, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("go %s: %w\n%s", args[0], err, printed)
		}
	}
	return nil
}

// execute runs a cell's program in folder and reads its display pipe.
func execute(ctx context.Context, program, folder string) (out output, err error) {
	pipe := program + ".pipe"
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		return out, err
	}
	// While this end is open, opening the pipe never blocks and reading it never ends.
	holder, err := os.OpenFile(pipe, os.O_RDWR, 0)
	if err != nil {
		return out, err
	}
	reader, err := os.Open(pipe)
	if err != nil {
		return out, errors.Join(err, holder.Close())
	}
	read := make(chan error)
	go func() {
		var err error
		out.html, err = readDisplay(reader)
		read <- errors.Join(err, reader.Close())
	}()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, program)
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), display.Env+"="+pipe)
	err = errors.Join(cmd.Run(), holder.Close(), <-read)
	out.stdout, out.stderr = stdout.String(), stderr.String()
	if state := cmd.ProcessState; state != nil {
		out.cpu = state.UserTime() + state.SystemTime()
	}
	return out, err
}

// readDisplay returns the HTML of each output. A message that repeats an id replaces that output.
func readDisplay(pipe io.Reader) (html []string, err error) {
	place := map[string]int{}
	for decoder := gob.NewDecoder(pipe); ; {
		var message struct {
			Data      map[string]any
			DisplayID string
		}
		if err := decoder.Decode(&message); errors.Is(err, io.EOF) {
			return html, nil
		} else if err != nil {
			return html, fmt.Errorf("the display pipe: %w", err)
		}
		content, _ := message.Data["text/html"].(string)
		if i, seen := place[message.DisplayID]; seen && message.DisplayID != "" {
			html[i] = content
		} else {
			place[message.DisplayID], html = len(html), append(html, content)
		}
	}
}
