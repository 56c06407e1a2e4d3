package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// This file holds what the sections on real simulators share.

// A simulator is a peer's script, with the part of its job that names one case.
type simulator struct {
	py     python
	script string
	job    map[string]any
	// folder keeps what the case has generated between runs.
	folder string
}

// simulator returns the case. Its folder changes with the job, the script and the package's version.
func (b *bench) simulator(py python, script, version string, job map[string]any) (simulator, error) {
	source, err := scripts.ReadFile("peers/" + script)
	key := sha256.Sum256(fmt.Append(source, version, job))
	s := simulator{py, script, job, filepath.Join(b.scratch, "cases", fmt.Sprintf("%x", key[:8]))}
	return s, errors.Join(err, os.MkdirAll(s.folder, 0o755))
}

func (s simulator) file(name string) string { return filepath.Join(s.folder, name) }

// do runs a task of the script, with more settings.
func (s simulator) do(ctx context.Context, result any, task string, more map[string]any) error {
	job := maps.Clone(s.job)
	maps.Copy(job, more)
	job["task"] = task
	return s.py.peer(ctx, result, s.script, job)
}

// once is do for a task whose result holds no time, and so serves later runs too.
func (s simulator) once(ctx context.Context, result any, task string, more map[string]any) error {
	path := s.file(fmt.Sprintf("%s-%.4x.json", task, sha256.Sum256(fmt.Append(nil, more))))
	if saved, err := os.ReadFile(path); err == nil && json.Unmarshal(saved, result) == nil {
		return nil
	}
	if err := s.do(ctx, result, task, more); err != nil {
		return err
	}
	saved, err := json.Marshal(result)
	return errors.Join(err, os.WriteFile(path, saved, 0o644))
}

// cpuSeconds returns the CPU time of this process and of its children that have
// ended. Where the system does not tell, it is the time on the clock.
func cpuSeconds() float64 {
	const ticksPerSecond = 100 // on every Linux
	stat, _ := os.ReadFile("/proc/self/stat")
	fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:]))
	if len(fields) < 15 {
		return float64(time.Now().UnixNano()) / 1e9
	}
	seconds := 0.0
	for _, field := range fields[11:15] {
		ticks, _ := strconv.ParseFloat(field, 64) // The kernel writes numbers there.
		seconds += ticks / ticksPerSecond
	}
	return seconds
}

// cpuTime returns the CPU time of work, summed over the cores.
func cpuTime(work func() error) (float64, error) {
	const resolution = 0.01
	start := cpuSeconds()
	err := work()
	return max(cpuSeconds()-start, resolution), err
}

// A fitted model comes with the CPU time and the peak memory of the command that fitted it.
type fitted struct {
	*symkern.Model
	seconds, peak float64
}

// learn runs "symkern fit" with the arguments.
func (b *bench) learn(ctx context.Context, args ...string) (l fitted, err error) {
	program, modelFile := filepath.Join(b.work, "symkern.exe"), filepath.Join(b.work, "simulator.model")
	if _, err := os.Stat(program); err != nil {
		if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/symkern/go-symkern/cmd/symkern")); err != nil {
			return l, fmt.Errorf("%w\nrun the benchmark from a checkout of symkern", err)
		}
	}
	c := fitCommand{args: append([]string{program, "fit", "-o", modelFile}, args...), watchMemory: true}
	if l.seconds, err = cpuTime(func() error {
		_, err := c.trial(ctx)()
		return err
	}); err != nil {
		return l, err
	}
	l.peak = c.peak
	l.Model, err = symkern.Load(modelFile)
	return l, err
}

func (l fitted) String() string {
	text := "the fit took " + duration(l.seconds)
	if l.peak > 0 {
		text += " and " + digits(l.peak/1e6) + " MB"
	}
	if stages := l.Summary().Stages; stages > 1 {
		text += fmt.Sprintf(", and has %d stages", stages)
	}
	return text
}

// stepTime returns the CPU time of a step for each start, of many that are stepped together.
func stepTime(ctx context.Context, m hamilton.Map, starts *mat.Dense) (float64, error) {
	const longEnough = 1.0 // seconds, beside the resolution of the CPU time
	for steps := 4; ; steps *= 4 {
		var ends []*hamilton.StepError
		seconds, err := cpuTime(func() (err error) {
			ends, err = hamilton.WalkAll(ctx, m, starts, steps, func(int, int, []float64) {})
			return err
		})
		taken := 0
		for _, end := range ends {
			if taken += steps; end != nil {
				taken -= steps - end.Step
			}
		}
		if err != nil || seconds > longEnough || taken < len(ends)*steps/2 {
			return seconds / float64(taken), err
		}
	}
}

// readOrbits splits a file that holds that many orbits one after another.
func readOrbits(path string, count int) ([]*mat.Dense, error) {
	all, err := readMatrix(path)
	if err != nil {
		return nil, err
	}
	rows, dim := all.Dims()
	orbits := make([]*mat.Dense, count)
	for k := range orbits {
		orbits[k] = all.Slice(k*rows/count, (k+1)*rows/count, 0, dim).(*mat.Dense)
	}
	return orbits, nil
}

// statesOf returns count states that are spread over the orbits, with their first dim columns.
func statesOf(orbits []*mat.Dense, count, dim int) *mat.Dense {
	states := mat.NewDense(count, dim, nil)
	for i := range count {
		orbit := orbits[i%len(orbits)]
		states.SetRow(i, orbit.RawRowView(i / len(orbits) % orbit.RawMatrix().Rows)[:dim])
	}
	return states
}
