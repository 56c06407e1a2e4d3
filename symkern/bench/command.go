package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern"
)

// shape is that of the Gaussian in every fit of a chain.
const shape = 0.15

// A fitCommand is "symkern fit" with the paper's method, on files of its own.
type fitCommand struct {
	data        *symkern.Dataset
	files       pairFiles
	args        []string
	modelFile   string
	watchMemory bool
	// peak is the most resident memory in bytes of any watched run, or 0 where
	// the system does not tell.
	peak float64
}

// fitCommand builds the program if need be, and writes the data for it.
func (b *bench) fitCommand(ctx context.Context, name string, data *symkern.Dataset, rule string, centers int) (*fitCommand, error) {
	program := filepath.Join(b.work, "symkern.exe")
	if _, err := os.Stat(program); err != nil {
		if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/symkern/go-symkern/cmd/symkern")); err != nil {
			return nil, fmt.Errorf("%w\nrun the benchmark from a checkout of symkern", err)
		}
	}
	files, err := b.writePairs(name, data)
	c := &fitCommand{data: data, files: files, modelFile: filepath.Join(b.work, name+".model")}
	c.args = []string{
		program, "fit", files.From, "--next", files.To, "--dt", fmt.Sprint(data.StepSize()), "-o", c.modelFile,
		"--plain", "--kernel", "gaussian", "--shape", fmt.Sprint(shape), "--centers", fmt.Sprint(centers), "--validation", "0", "--greedy", rule,
	}
	return c, err
}

// trial times the whole process, from reading the data to saving the model.
func (c *fitCommand) trial(ctx context.Context) trial {
	return timed(func() error {
		var stderr bytes.Buffer
		cmd := exec.CommandContext(ctx, c.args[0], c.args[1:]...)
		cmd.Stderr = &stderr
		if err := cmd.Start(); err != nil {
			return err
		}
		done := make(chan error)
		go func() { done <- cmd.Wait() }()
		// The peak that wait reports would include this process's own.
		var tick <-chan time.Time
		if c.watchMemory {
			tick = time.Tick(10 * time.Millisecond)
		}
		for {
			select {
			case err := <-done:
				return failure(cmd, err, &stderr)
			case <-tick:
				var kB float64
				if _, err := fmt.Sscan(procField(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid), "VmHWM"), &kB); err == nil {
					c.peak = max(c.peak, 1024*kB)
				}
			}
		}
	})
}

// result returns the saved model, and its largest residual over all the pairs.
func (c *fitCommand) result() (*symkern.Model, float64, error) {
	model, err := symkern.Load(c.modelFile)
	if err != nil {
		return nil, 0, err
	}
	residual, err := largestResidual(model, c.data)
	return model, residual, err
}

// largestResidual returns max |yⱼ − ∇s(xⱼ)| for a plain model, evaluated anew.
func largestResidual(model *symkern.Model, data *symkern.Dataset) (float64, error) {
	s, err := model.Expansion()
	if err != nil {
		return 0, err
	}
	points, targets := data.Mixed()
	gradient, largest := make([]float64, data.Dim()), 0.0
	for i := range data.Len() {
		if err := s.Gradient(gradient, points.RawRowView(i)); err != nil {
			return 0, err
		}
		largest = max(largest, floats.Distance(gradient, targets.RawRowView(i), math.Inf(1)))
	}
	return largest, nil
}
