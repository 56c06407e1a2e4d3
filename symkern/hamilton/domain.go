package hamilton

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// A Domain is a set of states: those of a box that pass every filter.
type Domain struct {
	sys     System // nil for a bare box
	box     Box
	filters []func(x []float64) bool
	err     error
}

// NewDomain returns the domain of sys, in the box that it suggests if it is
// Bounded. For any other system, name the box with Within.
func NewDomain(sys System) Domain {
	if err := Check(sys); err != nil {
		return Domain{err: err}
	}
	d := Domain{sys: sys}
	if b, ok := sys.(Bounded); ok && b.Box().Min != nil {
		d.box = b.Box()
	}
	return d
}

// BoxDomain returns the domain of a box alone, for a map that has no energy.
func BoxDomain(box Box) Domain { return Domain{}.Within(box) }

// Within returns the domain with its box replaced.
func (d Domain) Within(box Box) Domain {
	d.box = box.clone()
	return d
}

// BelowEnergy returns the part of the domain where H(x) < limit.
func (d Domain) BelowEnergy(limit float64) Domain {
	sys := d.sys
	switch {
	case sys == nil:
		d.err = cmp.Or(d.err, errors.New("hamilton: an energy bound needs a system; filter a bare box with Where"))
	case math.IsNaN(limit):
		d.err = cmp.Or(d.err, errors.New("hamilton: the energy bound is NaN"))
	}
	return d.Where(func(x []float64) bool { return sys.Energy(x) < limit })
}

// Where returns the part of the domain where keep is true. keep must neither
// retain nor modify x.
func (d Domain) Where(keep func(x []float64) bool) Domain {
	if keep == nil {
		d.err = cmp.Or(d.err, errors.New("hamilton: the filter is nil"))
	}
	d.filters = append(slices.Clip(d.filters), keep)
	return d
}

// Err reports a bad argument, or a missing box.
func (d Domain) Err() error {
	if d.err != nil {
		return d.err
	}
	if len(d.box.Min) == 0 && len(d.box.Max) == 0 {
		return errors.New("hamilton: there is no box to sample; name one with Within, or give the system one with WithBox")
	}
	return cmp.Or(checkDim(d.Dim()), d.box.check(d.Dim()))
}

// Dim returns the length of a state.
func (d Domain) Dim() int {
	if d.sys != nil {
		return d.sys.Dim()
	}
	return len(d.box.Min)
}

// Box returns a copy of the domain's box.
func (d Domain) Box() Box { return d.box.clone() }

// Contains reports whether x lies in the box and passes every filter. A domain
// with an error contains nothing.
func (d Domain) Contains(x []float64) bool {
	if d.Err() != nil || len(x) != d.Dim() {
		return false
	}
	for i, v := range x {
		if !(d.box.Min[i] <= v && v <= d.box.Max[i]) {
			return false
		}
	}
	return d.passes(x)
}

func (d Domain) passes(x []float64) bool {
	for _, keep := range d.filters {
		if !keep(x) {
			return false
		}
	}
	return true
}
