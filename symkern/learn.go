package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// Limits of a fit.
const (
	maxDim    = 64
	maxParams = 16
	maxStages = 64
)

// A Learner builds a Model. What it is not told, it chooses by validation.
type Learner struct {
	settings
	data     *Dataset
	basis    *reduce.Basis
	ctx      context.Context
	progress func(stage string, done, total int)
	err      error
}

// settings are what a fit depends on besides the data and the basis.
type settings struct {
	plain, reversible, damped bool
	noncanonical, driven      bool
	drivePeriod               float64 // 0 if it is to be found
	kernel                    kernel.Kernel
	centers, stages, modes    int
	regulariser, validation   float64 // negative if open
	tolerance                 float64
	rule                      greedy.Rule
	seed                      uint64
	angles                    []int
}

// Learn starts a fit to the data.
func Learn(data *Dataset) Learner {
	return Learner{data: data, settings: settings{regulariser: -1, validation: -1, seed: 1}}
}

func (l Learner) require(ok bool, format string, args ...any) Learner {
	if !ok && l.err == nil {
		l.err = fmt.Errorf(format, args...)
	}
	return l
}

// Plain uses the paper's method and nothing else: a type II generating function
// in raw coordinates, a kernel with one shape, no trend, and no regulariser
// unless one is given.
func (l Learner) Plain() Learner {
	l.plain = true
	return l
}

// Kernel fixes the family, the shape, or both: kernel.Gaussian() leaves the
// shape open, and kernel.Named("", 0.3) the family. Outside Plain, a shape
// applies to coordinates that are scaled to a spread of 1.
func (l Learner) Kernel(k kernel.Kernel) Learner {
	l.kernel = k
	return l.require(len(k.Periods()) == 0, "the kernel has periods; declare them with Angles instead")
}

// MaxCenters limits the kernel's centers. A center is a point and a coordinate.
func (l Learner) MaxCenters(m int) Learner {
	l.centers = m
	return l.require(m >= 1 && m <= greedy.CenterLimit, "asked for %d centers; give from 1 to %d", m, greedy.CenterLimit)
}

// Regulariser fixes what is added to the Gramian's diagonal, as a fraction of it.
func (l Learner) Regulariser(fraction float64) Learner {
	l.regulariser = fraction
	return l.require(fraction >= 0 && fraction <= 1, "the regulariser is %v; give a fraction from 0 to 1, such as 1e-12", fraction)
}

// Greedy sets the rule that selects centers. The default is [greedy.Fast];
// [greedy.Exact] is the paper's.
func (l Learner) Greedy(rule greedy.Rule) Learner {
	l.rule = rule
	return l.require(rule == greedy.Fast || rule == greedy.Exact, "unknown greedy rule %d; give greedy.Fast or greedy.Exact", rule)
}

// Validation sets the fraction of the pairs that is held out. The default is a
// fifth, but at most 5,000 pairs. With 0, open choices are still made on a
// temporary split, and the model is then fitted to all the pairs.
func (l Learner) Validation(fraction float64) Learner {
	l.validation = fraction
	return l.require(fraction >= 0 && fraction <= 0.9, "the validation fraction is %v; give from 0 to 0.9", fraction)
}

// Tolerance ends the search at this relative error of one step, which gives a
// cheaper model sooner.
func (l Learner) Tolerance(relative float64) Learner {
	l.tolerance = relative
	return l.require(relative >= 0 && relative < 1, "the tolerance is %v; give a relative error below 1, such as 1e-8", relative)
}

// Seed sets which pairs are held out. The default is 1.
func (l Learner) Seed(seed uint64) Learner {
	l.seed = seed
	return l
}

// Angles declares coordinates, counted from 0, that have the period 2π. The data
// may be wrapped or not. The model never wraps its output.
func (l Learner) Angles(coordinates ...int) Learner {
	l.angles = slices.Compact(slices.Sorted(slices.Values(coordinates)))
	return l
}

// Reversible declares that x₀ → x₁ implies R x₁ → R x₀, where R(q, p) = (q, −p).
// The fit adds those pairs, and warns if the data contradict them.
func (l Learner) Reversible() Learner {
	l.reversible = true
	return l
}

// Damped fits a factor that scales the momenta before each step, which is what
// linear friction does. The model is then conformally symplectic.
func (l Learner) Damped() Learner {
	l.damped = true
	return l
}

// Stages fixes the number of shorter maps that make up a step. By default a fit
// takes more than one only where a single map is poor and the data set's source
// can give the states within a step.
func (l Learner) Stages(k int) Learner {
	l.stages = k
	return l.require(k >= 1 && k <= maxStages, "asked for %d stages; give from 1 to %d", k, maxStages)
}

// Reduce learns in a symplectic basis of that many modes, each a position and a
// momentum, found from the data's states. The model still maps full states.
func (l Learner) Reduce(modes int) Learner {
	l.modes, l.basis = modes, nil
	return l.require(modes >= 1 && 2*modes <= maxDim, "asked for %d modes; give from 1 to %d", modes, maxDim/2)
}

// Basis is Reduce with a given basis. The data may hold full or reduced states.
func (l Learner) Basis(b *reduce.Basis) Learner {
	l.modes, l.basis = 0, b
	full, _ := b.Dims()
	return l.require(full > 0, "the basis is empty; build it with package reduce, and check its error")
}

// Context lets ctx stop the fit.
func (l Learner) Context(ctx context.Context) Learner {
	l.ctx = ctx
	return l
}

// Progress sets a callback, such as charts.Progress(). It must be safe for concurrent use.
func (l Learner) Progress(report func(stage string, done, total int)) Learner {
	l.progress = report
	return l
}

// Fit learns the model. Data that no symplectic map explains are not an error:
// they give a model whose Summary is not Reliable, and says why.
func (l Learner) Fit() (*Model, error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	l.ctx = orBackground(l.ctx)
	return l.cached(l.run)
}

func (l Learner) check() error {
	d := l.data
	if l.err != nil || d.Len() == 0 {
		return cmp.Or(l.err, errNoData)
	}
	full, dim := l.basis.Dims()
	reduced := l.modes > 0 || l.basis != nil
	l = l.require(l.basis == nil || d.Dim() == full || d.Dim() == dim, "the states have %d coordinates; the basis needs %d, or %d if they are reduced", d.Dim(), full, dim)
	dim = cmp.Or(dim, 2*l.modes, d.Dim())
	l = l.require(dim <= maxDim, "a state has %d coordinates, and the limit is %d; learn in a reduced basis (Learner.Reduce)", dim, maxDim).
		require(len(d.paramNames) <= maxParams, "there are %d parameters, and the limit is %d", len(d.paramNames), maxParams).
		require(!l.damped || !l.reversible, "friction breaks time-reversal symmetry; declare damped or reversible, not both").
		require(!l.damped || !l.plain, "the paper's method has no friction; declare damped or plain, not both").
		require(!reduced || len(l.angles) == 0, "a reduced basis mixes the coordinates, so none stays an angle; leave out the angles or the reduction")
	for _, k := range l.angles {
		l = l.require(k >= 0 && k < dim, "coordinate %d is declared an angle, but a state has only 0 to %d", k, dim-1)
	}
	if given := len(d.sections) - 1; l.err == nil && l.stages > 1 && l.stages != given && (reduced && d.Dim() != dim || !d.source.divisible()) {
		return errors.New("stages need the states within a step; sample a system, or give them with FromSections, one section more than stages")
	}
	inputs, shape := dim+len(d.paramNames)+min(1, len(d.steps)-1), l.kernel.Shape()
	if len(shape) == 0 {
		shape = []float64{1}
	}
	return cmp.Or(l.err, kernel.Named(cmp.Or(l.kernel.Name(), "gaussian"), shape...).Check(inputs))
}
