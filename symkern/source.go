package symkern

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// A source makes pairs: from a family of systems, or from a simulator.
type source struct {
	family     func(params []float64) hamilton.System
	integrator Integrator
	simulator  hamilton.Map
	version    string
	params     []Param
	steps      [2]float64
	dim        int
	// domain spans the state, the parameters, and the step if that varies.
	domain hamilton.Domain
}

type sectioned interface {
	Sections(k int) ([]hamilton.Map, error)
}

// divisible reports whether s can give the states within a step.
func (s *source) divisible() bool {
	if s == nil {
		return false
	}
	_, ok := s.simulator.(sectioned)
	return ok || s.family != nil
}

// starts returns a data set, as yet without images, from points of the domain.
func (s *source) starts(points *mat.Dense) *Dataset {
	n, _ := points.Dims()
	d := &Dataset{names: defaultNames(s.dim), steps: []float64{s.steps[0]}, paramNames: paramNames(s.params), source: s}
	d.sections = []*mat.Dense{mat.DenseCopyOf(points.Slice(0, n, 0, s.dim))}
	if len(s.params) > 0 {
		d.params = mat.DenseCopyOf(points.Slice(0, n, s.dim, s.dim+len(s.params)))
	}
	if s.steps[0] < s.steps[1] {
		d.steps = mat.Col(nil, s.dim+len(s.params), points)
	}
	return d
}

// maps returns the k maps that make up the step of pair i.
func (s *source) maps(d *Dataset, i, k int) ([]hamilton.Map, error) {
	if s.family != nil {
		m := s.integrator(s.family(d.paramsOf(i)), d.step(i)/float64(k))
		return slices.Repeat([]hamilton.Map{m}, k), hamilton.Check(m)
	}
	if k == 1 {
		return []hamilton.Map{s.simulator}, nil
	}
	maps, err := s.simulator.(sectioned).Sections(k)
	if err == nil && len(maps) != k {
		err = fmt.Errorf("asked the simulator for %d sections and got %d", k, len(maps))
	}
	return maps, err
}

// simulate returns the starts of d with the k sections that follow them. After
// an error it returns the finished pairs, if any.
func (s *source) simulate(ctx context.Context, d *Dataset, k int, progress func(string, int, int)) (*Dataset, error) {
	n, out := d.Len(), *d
	if err := memory.Check(float64(n*(k+1)*s.dim), "take fewer states"); err != nil {
		return nil, err
	}
	out.sections = []*mat.Dense{d.from()}
	for range k {
		out.sections = append(out.sections, mat.NewDense(n, s.dim, nil))
	}
	shared, err := s.maps(d, 0, k)
	if err != nil {
		return nil, err
	}
	run := func(i int) (err error) {
		maps := shared
		if d.params != nil || len(d.steps) > 1 {
			maps, err = s.maps(d, i, k)
		}
		for j := 0; j < k && err == nil; j++ {
			image := out.sections[j+1].RawRowView(i)
			if err = maps[j].Step(image, out.sections[j].RawRowView(i)); err == nil && firstBad(image) >= 0 {
				err = hamilton.ErrNotFinite
			}
		}
		if err != nil {
			return fmt.Errorf("no image for the state %s: %w; narrow the domain or shorten the step", formatState(d.from().RawRowView(i)), err)
		}
		return nil
	}
	entry := s.cacheEntry(&out)
	if entry.load(run) {
		return &out, nil
	}
	stop, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var count atomic.Int64
	finished := make([]bool, n)
	_ = parallel.For(stop, n, n/4096+1, func(_, lo, hi int) { // The cause is read below.
		for i := lo; i < hi && stop.Err() == nil; i++ {
			if err := run(i); err != nil {
				cancel(err)
				return
			}
			finished[i] = true
		}
		if done := count.Add(int64(hi - lo)); progress != nil {
			progress("simulating", int(done), n)
		}
	})
	if !slices.Contains(finished, false) {
		entry.store()
		return &out, nil
	}
	var rows []int
	for i, ok := range finished {
		if ok {
			rows = append(rows, i)
		}
	}
	if err = cmp.Or(ctx.Err(), context.Cause(stop)); rows == nil {
		return nil, err
	}
	return out.pick(rows), err
}

func formatState(x []float64) string {
	if len(x) > 8 {
		return fmt.Sprintf("%.6g and %d more", x[:6], len(x)-6)
	}
	return fmt.Sprintf("%.6g", x)
}
