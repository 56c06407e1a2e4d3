package main

import (
	"context"
	"os/exec"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// calling sets the Python package beside Go on one batch. The cheaper the model, the more the call itself counts.
func (b *bench) calling(ctx context.Context) error {
	const batch = 1000
	py, err := b.python(ctx)
	if err != nil {
		return err
	}
	if _, err := output(exec.CommandContext(ctx, py.program, "-m", "pip", "install", "--quiet", "--no-deps", "./python")); err != nil {
		return err
	}
	for _, c := range []struct {
		name string
		sys  hamilton.System
	}{{"pendulum", hamilton.Pendulum()}, {"Hénon–Heiles system", hamilton.HenonHeiles()}} {
		data, err := symkern.Sample(c.sys).Halton(batch).Step(0.1).Context(ctx).Build()
		if err != nil {
			return err
		}
		model, err := symkern.Learn(data).Tolerance(1e-9).Context(ctx).Fit()
		if err != nil {
			return err
		}
		files, err := b.writePairs("calling", data)
		path := filepath.Join(b.work, "calling.model")
		if err == nil {
			err = model.Save(path)
		}
		if err != nil {
			return err
		}
		from, _ := data.States()
		images := mat.DenseCopyOf(from)
		inPython := func() (seconds float64, err error) {
			err = py.peer(ctx, &seconds, "calling.py", map[string]any{"model": path, "states": files.From})
			return seconds, err
		}
		seconds, err := best(ctx, 3, inPython, fastestOf(ctx, 3, processorTime(func() error { return model.StepAll(images, from) })))
		if err != nil {
			return err
		}
		b.add(row{Work: "1,000 states of the " + c.name + ", from Python", Against: "StepAll in Go", Ours: side{Seconds: seconds[0]}, Theirs: side{Seconds: seconds[1]}, AtMost: 1.2})
	}
	return nil
}
