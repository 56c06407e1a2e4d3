package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/program"
)

// A source makes pairs: from a family of systems, or from a simulator.
type source struct {
	family     func(params []float64) hamilton.System
	integrator Integrator
	simulator  hamilton.Map
	code       string // a hash of the user's code that made the simulator
	version    string
	params     []Param
	steps      [2]float64
	dim        int
	// domain spans the state, the parameters, and the step if that varies.
	domain hamilton.Domain

	store   *program.Store // if the simulator is a program
	printed []int          // which of its sections a data set has, with 0 for the start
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

// simulate returns the pairs of d with k sections. It is an error if one of them is lost now.
func (s *source) simulate(ctx context.Context, d *Dataset, k int, progress func(string, int, int)) (*Dataset, error) {
	out, _, err := s.follow(ctx, d, k, progress)
	for i := 0; i < out.Len() && err == nil; i++ {
		if floats.HasNaN(out.to().RawRowView(i)) {
			err = fmt.Errorf("the state %s has an image, but in %d sections %w; make the sections add up to the step, or learn one stage (Learner.Stages)",
				formatState(out.from().RawRowView(i)), k, hamilton.ErrLost)
		}
	}
	return out, err
}

// follow returns the starts of d with the k sections that follow them, or with those
// that a program prints, and counts the ones that came from the cache. A particle has
// NaN from where it was lost. After an error it returns the finished starts, if any.
func (s *source) follow(ctx context.Context, d *Dataset, k int, progress func(string, int, int)) (out *Dataset, reused int, err error) {
	if err := memory.Check(float64(d.Len()*(k+1)*s.dim), "take fewer states"); err != nil {
		return nil, 0, err
	}
	var j *job
	if s.store != nil {
		j, err = s.askProgram(ctx, d, progress)
	} else {
		j, err = s.callMaps(ctx, d, k, progress)
	}
	if err != nil {
		return nil, 0, err
	}
	var rows []int
	for i, ok := range j.finished {
		if ok {
			rows = append(rows, i)
		}
	}
	switch err = cmp.Or(ctx.Err(), j.err); len(rows) {
	case d.Len():
		return j.Dataset, j.reused, nil
	case 0:
		return nil, 0, err
	}
	return j.pick(rows), j.reused, err
}

// callMaps returns the job of making k sections from the starts of d, as far as it could be done.
func (s *source) callMaps(ctx context.Context, d *Dataset, k int, progress func(string, int, int)) (_ *job, err error) {
	j := newJob(d, k)
	j.source = s
	if j.shared, err = s.maps(d, 0, k); err != nil {
		return nil, err
	}
	entry := j.cacheEntry()
	if entry.load(ctx); j.err == nil && j.reused < d.Len() {
		j.finish(ctx, progress)
		entry.store(ctx)
	}
	return j, nil
}

// A job is a data set whose images are being made.
type job struct {
	*Dataset
	shared   []hamilton.Map // the maps of pair 0, which serve all if no input varies
	finished []bool
	reused   int // pairs that came from the cache

	mu     sync.Mutex
	err    error // the first failure,
	failed int   // and its pair, or −1
}

// newJob returns the job of making k sections from the starts of d.
func newJob(d *Dataset, k int) *job {
	out := *d
	out.sections = []*mat.Dense{d.from()}
	for range k {
		out.sections = append(out.sections, mat.NewDense(d.Len(), d.Dim(), nil))
	}
	return &job{Dataset: &out, finished: make([]bool, d.Len()), failed: -1}
}

// run makes the sections of pair i, with NaN from where the particle is lost. Different pairs may run at once.
func (j *job) run(i int) (err error) {
	maps := j.shared
	if j.params != nil || len(j.steps) > 1 {
		maps, err = j.source.maps(j.Dataset, i, len(maps))
	}
	for k := 0; k < len(maps) && err == nil; k++ {
		image := j.sections[k+1].RawRowView(i)
		if err = maps[k].Step(image, j.sections[k].RawRowView(i)); err == nil && firstBad(image) >= 0 {
			err = hamilton.ErrNotFinite
			if j.source.family == nil && floats.HasNaN(image) { // From an integrator, NaN is a failure.
				err = hamilton.ErrLost
			}
		}
		if errors.Is(err, hamilton.ErrLost) {
			for _, section := range j.sections[k+1:] {
				floats.AddConst(math.NaN(), section.RawRowView(i))
			}
			j.finished[i] = true
			return nil
		}
	}
	if j.finished[i] = err == nil; err != nil {
		return fmt.Errorf("no image for the state %s: %w; narrow the domain or shorten the step", formatState(j.from().RawRowView(i)), err)
	}
	return nil
}

// fail records err, if it is the first, as the failure of pair i.
func (j *job) fail(i int, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.err == nil && err != nil {
		j.err, j.failed = err, i
	}
}

// finish runs the pairs that are left on all cores, until one fails or ctx ends.
func (j *job) finish(ctx context.Context, progress func(string, int, int)) {
	stop, cancel := context.WithCancel(ctx)
	defer cancel()
	var count atomic.Int64
	n := j.Len()
	_ = parallel.For(stop, n, n/4096+1, func(_, lo, hi int) { // The caller reads j.err and ctx.Err.
		for i := lo; i < hi && stop.Err() == nil; i++ {
			if j.finished[i] {
				continue
			}
			if err := j.run(i); err != nil {
				j.fail(i, err)
				cancel()
				return
			}
		}
		if done := count.Add(int64(hi - lo)); progress != nil {
			progress("simulating", int(done), n)
		}
	})
}

func formatState(x []float64) string {
	if len(x) > 8 {
		return fmt.Sprintf("%.6g and %d more", x[:6], len(x)-6)
	}
	return fmt.Sprintf("%.6g", x)
}
