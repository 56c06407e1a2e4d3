package hamilton

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// Compose returns the map that applies the given maps in turn, first to last.
// Its step size is the sum of theirs, and its Jacobian the product of what
// [Jacobian] gives for each.
func Compose(maps ...Map) Differentiable {
	if len(maps) == 0 {
		return composition{err: errors.New("hamilton: Compose needs at least one map")}
	}
	c := composition{}
	for i, m := range maps {
		if err := Check(m); err != nil {
			return composition{err: fmt.Errorf("map %d of %d: %w", i+1, len(maps), err)}
		}
		if isDriven(m) {
			return composition{err: fmt.Errorf("hamilton: map %d of %d has a drive, whose phase a composition would not advance; roll it out by itself", i+1, len(maps))}
		}
		if c.dim = maps[0].Dim(); m.Dim() != c.dim {
			return composition{err: fmt.Errorf("hamilton: cannot compose maps of the dimensions %d and %d", c.dim, m.Dim())}
		}
		c.dt += m.StepSize()
	}
	maps = slices.Clone(maps)
	c.chains = &sync.Pool{New: func() any {
		chain, links := &chainOfMaps{state: make([]float64, 2*c.dim)}, make([]layer.Layer, len(maps))
		for i, m := range maps {
			links[i] = link{m, fmt.Sprintf("map %d of %d", i+1, len(maps)), &chain.failure}
		}
		chain.Stepper = layer.Chain(1, links...).NewStepper()
		return chain
	}}
	return c
}

type composition struct {
	chains *sync.Pool
	dim    int
	dt     float64
	err    error
}

// A chainOfMaps steps a composition for one goroutine.
type chainOfMaps struct {
	layer.Stepper
	state   []float64 // and its change
	status  [1]layer.Status
	failure error
}

func (c composition) Err() error        { return c.err }
func (c composition) Dim() int          { return c.dim }
func (c composition) StepSize() float64 { return c.dt }

func (c composition) Step(dst, x []float64) error {
	if err := cmp.Or(c.err, checkStep(c.dim, dst, x)); err != nil {
		return err
	}
	chain := c.chains.Get().(*chainOfMaps)
	defer c.chains.Put(chain)
	y := chain.state[:copy(chain.state, x)]
	chain.status[0] = layer.OK
	if chain.Step(y, nil, chain.status[:], layer.Setting{}, layer.Forward); chain.status[0] != layer.OK {
		return chain.failure
	}
	copy(dst, y)
	return nil
}

func (c composition) Jacobian(dst *mat.Dense, x []float64) error {
	if err := prepareJacobian(c, dst, x); err != nil {
		return err
	}
	chain := c.chains.Get().(*chainOfMaps)
	defer c.chains.Put(chain)
	local, status := chain.Examine(chain.state[:copy(chain.state, x)], chain.state[c.dim:], layer.Setting{}, true)
	if status != layer.OK {
		return chain.failure
	}
	dst.Copy(local.Jacobian)
	return nil
}

// A link is a Map as a layer of one chainOfMaps, which steps one state, forward,
// and has no use for its change.
type link struct {
	m       Map
	name    string
	failure *error
}

func (l link) NewStepper() layer.Stepper   { return l }
func (l link) Describe() layer.Description { return layer.Description{Type: l.name} }

func (l link) Step(x, _ []float64, status []layer.Status, _ layer.Setting, _ layer.Direction) {
	if status[0] == layer.OK {
		status[0] = l.status(l.m.Step(x, x))
	}
}

func (l link) Examine(x, _ []float64, _ layer.Setting, _ bool) (layer.Local, layer.Status) {
	local := layer.Local{Jacobian: &mat.Dense{}}
	if status := l.status(Jacobian(local.Jacobian, l.m, x)); status != layer.OK {
		return local, status
	}
	return local, l.status(l.m.Step(x, x))
}

func (l link) status(err error) layer.Status {
	if err == nil {
		return layer.OK
	}
	*l.failure = fmt.Errorf("%s: %w", l.name, err)
	return layer.Unsolved
}
