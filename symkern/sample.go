package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/internal/reuse"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/cache"
	"github.com/symkern/go-symkern/symkern/internal/callsite"
)

// An Integrator makes the map that follows a system over the time dt.
type Integrator func(sys hamilton.System, dt float64) hamilton.Map

// MicroSteps is the paper's integrator: implicit midpoint with micro steps of
// about the size h.
func MicroSteps(h float64) Integrator {
	return func(sys hamilton.System, dt float64) hamilton.Map {
		if !(h > 0 && dt/h < 1e9) {
			return invalidMap{fmt.Errorf("the micro step is %v; it must be positive, and above 1e-9 of the step %v", h, dt)}
		}
		return hamilton.ImplicitMidpoint(sys, dt).Substeps(max(1, int(math.Round(dt/h))))
	}
}

// An invalidMap carries an error to where the map is first used.
type invalidMap struct{ err error }

func (m invalidMap) Err() error                { return m.err }
func (m invalidMap) Dim() int                  { return 0 }
func (m invalidMap) StepSize() float64         { return 0 }
func (m invalidMap) Step(_, _ []float64) error { return m.err }

func flow(sys hamilton.System, dt float64) hamilton.Map { return hamilton.Flow(sys, dt) }

// A Sampler builds a Dataset by running a system or a simulator from many states.
type Sampler struct {
	source
	box      hamilton.Box
	energies []float64
	filters  []func(x []float64) bool
	draw     func(ctx context.Context, d hamilton.Domain, pad bool) (*mat.Dense, error)
	ctx      context.Context
	progress func(stage string, done, total int)
	err      error
}

// Sample starts a data set from a system. Give it a Step. The defaults are 4,000
// Halton states of the system's own box, and [hamilton.Flow] as the integrator.
func Sample(sys hamilton.System) Sampler {
	s := SampleFamily(func([]float64) hamilton.System { return sys })
	s.err = hamilton.Check(sys)
	return s
}

// SampleFamily is Sample for a system with physical parameters, which family
// gets in the order of the calls of Param. It must be safe for concurrent use.
func SampleFamily(family func(params []float64) hamilton.System) Sampler {
	if family == nil {
		return Sampler{err: errors.New("the family is nil; give a function that returns the system for some parameters")}
	}
	return Sampler{source: source{family: family, integrator: flow}}
}

// SampleMap starts a data set from any simulator: see [hamilton.MapFunc],
// [hamilton.Program] and [hamilton.Periodic]. Give it a Box, unless it has a method
// Box. If it has a method Sections like that of [hamilton.PeriodMap], or is a program
// that prints sections, a fit may use stages. A particle that is lost, as
// [hamilton.ErrLost] or an image with NaN says, is a result: see [Dataset.Lost].
//
// Where the cache is on, as in a notebook, the pairs are simulated once. A later
// Build calls the simulator eight times, and uses the stored pairs, saying so,
// unless those calls or the code in the notebook have changed. A change outside
// the notebook that is small beside the simulator's noise, or touches only a part
// of the box, can go unseen: then give a new [Sampler.Version].
//
// A program's answers are kept batch by batch, outside notebooks too, unless
// SYMKERN_CACHE is "off". A later Build asks only for the states that are missing,
// unless the command, a file that it names, or the answer to a few states has changed.
func SampleMap(m hamilton.Map) Sampler {
	if err := hamilton.Check(m); err != nil {
		return Sampler{err: err}
	}
	s := source{simulator: m, steps: [2]float64{m.StepSize(), m.StepSize()}}
	if cache.On() {
		s.code = callsite.Here().Fingerprint()
	}
	return Sampler{source: s, err: checkStep(m.StepSize())}
}

func (s Sampler) fail(err error) Sampler {
	s.err = cmp.Or(s.err, err)
	return s
}

func (s Sampler) needSystem(method string) Sampler {
	if s.family == nil {
		return s.fail(fmt.Errorf("%s needs a system, which a map does not have; use Sample, or leave %[1]s out", method))
	}
	return s
}

// Step sets ΔT.
func (s Sampler) Step(dt float64) Sampler { return s.Steps(dt, dt) }

// Steps draws ΔT from lo to hi, as one more coordinate after the state and the
// parameters. A fit then takes it as an input.
func (s Sampler) Steps(lo, hi float64) Sampler {
	if s = s.needSystem("Step").fail(cmp.Or(checkStep(lo), checkStep(hi))); lo > hi {
		return s.fail(fmt.Errorf("the steps run from %v down to %v; give the smaller first", lo, hi))
	}
	s.steps = [2]float64{lo, hi}
	return s
}

// Param draws a parameter of SampleFamily from lo to hi, as one more coordinate
// after the state. A fit then takes it as an input.
func (s Sampler) Param(name string, lo, hi float64) Sampler {
	if s = s.needSystem("Param").fail(checkParamName(name, paramNames(s.params))); !(lo <= hi) || firstBad([]float64{lo, hi}) >= 0 {
		return s.fail(fmt.Errorf("%s runs from %v to %v; give finite ends, the smaller first", name, lo, hi))
	}
	s.params = append(slices.Clip(s.params), Param{name, lo, hi})
	return s
}

// Integrator sets what makes the images.
func (s Sampler) Integrator(in Integrator) Sampler {
	if s.integrator = in; in == nil {
		return s.fail(errors.New("the integrator is nil; give one such as MicroSteps(1e-3)"))
	}
	return s.needSystem("Integrator")
}

// Box sets the box that the states are drawn from.
func (s Sampler) Box(b hamilton.Box) Sampler {
	s.box = hamilton.Box{Min: slices.Clone(b.Min), Max: slices.Clone(b.Max)}
	return s.fail(hamilton.BoxDomain(b).Err())
}

// BelowEnergy keeps the states with H(x) < limit.
func (s Sampler) BelowEnergy(limit float64) Sampler {
	s.energies = append(slices.Clip(s.energies), limit)
	return s.needSystem("BelowEnergy")
}

// Where keeps the states for which keep is true. x is the state, followed by
// any parameters; keep must neither retain nor modify it.
func (s Sampler) Where(keep func(x []float64) bool) Sampler {
	if s.filters = append(slices.Clip(s.filters), keep); keep == nil {
		return s.fail(errors.New("the filter given to Where is nil"))
	}
	return s
}

// Grid takes the points of a tensor-product grid that pass the filters, with a
// count for each coordinate or one for all.
func (s Sampler) Grid(counts ...int) Sampler {
	counts = slices.Clone(counts)
	s.draw = func(ctx context.Context, d hamilton.Domain, pad bool) (*mat.Dense, error) {
		if pad && len(counts) > 1 {
			return d.Grid(ctx, append(slices.Clip(counts), 1)...)
		}
		return d.Grid(ctx, counts...)
	}
	return s
}

// Uniform takes n random states that pass the filters.
func (s Sampler) Uniform(n int, seed uint64) Sampler {
	s.draw = func(ctx context.Context, d hamilton.Domain, _ bool) (*mat.Dense, error) {
		return d.Uniform(ctx, n, seed)
	}
	return s
}

// Halton takes the first n states of the Halton sequence that pass the filters.
// They cover the domain more evenly than random ones.
func (s Sampler) Halton(n int) Sampler {
	s.draw = func(ctx context.Context, d hamilton.Domain, _ bool) (*mat.Dense, error) { return d.Halton(ctx, n) }
	return s
}

// Version labels the pairs in the cache, so a new label forces a new simulation.
// Use it after a change that the cache cannot see (see [SampleMap]), or for a
// fresh sample of a noisy simulator.
func (s Sampler) Version(label string) Sampler {
	s.version = label
	return s
}

// Context lets ctx stop the work.
func (s Sampler) Context(ctx context.Context) Sampler {
	s.ctx = ctx
	return s
}

// Progress sets a callback, such as charts.Progress(). It must be safe for concurrent use.
func (s Sampler) Progress(report func(stage string, done, total int)) Sampler {
	s.progress = report
	return s
}

// Build draws the states and computes their images on all cores, or in a program's
// copies. If the simulator fails or the context ends, the pairs that are finished,
// if any, are returned along with the error.
func (s Sampler) Build() (*Dataset, error) {
	switch {
	case s.err != nil:
		return nil, s.err
	case s.family == nil && s.simulator == nil:
		return nil, errors.New("there is nothing to sample; start with Sample, SampleFamily or SampleMap")
	case s.steps[0] == 0:
		return nil, errors.New("the step is not set; add Step(ΔT)")
	case s.draw == nil:
		s = s.Halton(4000)
	}
	src, ctx := s.source, orBackground(s.ctx)
	box, err := s.stateBox()
	if err != nil {
		return nil, err
	}
	src.dim = len(box.Min)
	for _, p := range s.params {
		box.Min, box.Max = append(box.Min, p.Min), append(box.Max, p.Max)
	}
	filtered := len(box.Min)
	if s.steps[0] < s.steps[1] {
		box.Min, box.Max = append(box.Min, s.steps[0]), append(box.Max, s.steps[1])
	}
	pad := len(box.Min)%2 != 0 // A domain has an even dimension.
	if pad {
		box.Min, box.Max = append(box.Min, 0), append(box.Max, 0)
	}
	src.domain = hamilton.BoxDomain(box).Where(func(x []float64) bool {
		for _, limit := range s.energies {
			if !(s.family(x[src.dim:filtered]).Energy(x[:src.dim]) < limit) {
				return false
			}
		}
		return !slices.ContainsFunc(s.filters, func(keep func([]float64) bool) bool { return !keep(x[:filtered:filtered]) })
	})
	points, err := s.draw(ctx, src.domain, pad)
	if err != nil {
		return nil, err
	}
	src.store = storeOf(s.simulator, s.version)
	d, reused, err := src.follow(ctx, src.starts(points), 1, s.progress)
	if reused > 0 && s.simulator != nil && !reuse.Tell(ctx, reused) { // A system's pairs are checked one by one, and need no word.
		what := fmt.Sprintf("%d simulated pairs", reused)
		if names := callsite.Here().Global(); names != nil {
			what = fmt.Sprintf("%s (%d pairs)", names[0], reused)
		}
		cache.Announce(what)
	}
	if d == nil {
		return nil, err
	}
	d, allLost := d.separate()
	return d, cmp.Or(err, allLost)
}

// stateBox returns the user's box, or else one around those that the source
// suggests at the ends of the parameters' ranges.
func (s Sampler) stateBox() (box hamilton.Box, err error) {
	suggestions := []interface{ Dim() int }{s.simulator}
	if s.family != nil {
		lo, hi := make([]float64, len(s.params)), make([]float64, len(s.params))
		for k, p := range s.params {
			lo[k], hi[k] = p.Min, p.Max
		}
		if suggestions, err = members(s.family, lo, hi); err != nil {
			return box, err
		}
	}
	for _, v := range suggestions {
		b := s.box
		if bounded, ok := v.(interface{ Box() hamilton.Box }); ok && b.Min == nil {
			b = bounded.Box()
		}
		if b.Min == nil {
			return box, errors.New("there is no box to sample; add Box(hamilton.Box{Min: …, Max: …})")
		}
		if len(b.Min) != v.Dim() || len(b.Max) != v.Dim() || v.Dim() != suggestions[0].Dim() {
			return box, fmt.Errorf("the box has %d coordinates and a state %d; give it as many", len(b.Min), v.Dim())
		}
		if box.Min == nil {
			box = hamilton.Box{Min: slices.Clone(b.Min), Max: slices.Clone(b.Max)}
		}
		for k := range b.Min {
			box.Min[k], box.Max[k] = min(box.Min[k], b.Min[k]), max(box.Max[k], b.Max[k])
		}
	}
	return box, nil
}

func members(family func([]float64) hamilton.System, params ...[]float64) (systems []interface{ Dim() int }, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the family failed with %d parameters (%v); call Param once for each that it reads", len(params[0]), cause)
		}
	}()
	for _, p := range params {
		sys := family(p)
		if err := hamilton.Check(sys); err != nil {
			return nil, err
		}
		systems = append(systems, sys)
	}
	return systems, nil
}

func orBackground(ctx context.Context) context.Context {
	if ctx == nil {
		return context.Background()
	}
	return ctx
}
