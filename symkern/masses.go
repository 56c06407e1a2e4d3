package symkern

import (
	"fmt"
	"maps"
	"slices"

	"github.com/symkern/go-symkern/internal/massnote"
	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// WithMasses returns the model whose states hold velocities where those of the
// fit held momenta. Give one mass, or one for each position. They replace any
// that were given before.
func (m *Model) WithMasses(mass ...float64) (*Model, error) {
	n := m.Dim() / 2
	switch {
	case n == 0:
		return nil, errNoModel
	case len(mass) != 1 && len(mass) != n:
		return nil, fmt.Errorf("got %d masses; give one, or one for each of the model's %d positions", len(mass), n)
	case slices.ContainsFunc(mass, func(v float64) bool { return !(v > 1/largest && v < largest) }):
		return nil, fmt.Errorf("the masses are %v; each must be positive and finite", mass)
	}
	frame := layer.Frame{Offset: make([]float64, 2*n), Unit: slices.Repeat([]float64{1}, 2*n)}
	for k := range n {
		frame.Unit[n+k] = 1 / mass[k%len(mass)]
	}
	outer := m.layers.Outer
	if _, ok := m.massFrame(); ok {
		outer = outer[1:]
	}
	r := m.rec
	if r.Notes[massnote.Key] != "" { // The command would apply it a second time.
		r.Notes = maps.Clone(r.Notes)
		delete(r.Notes, massnote.Key)
	}
	return assemble(r, codec.Map{Outer: slices.Concat([]layer.Coordinates{frame}, outer), Core: m.layers.Core})
}

// massFrame returns the outermost coordinates, if WithMasses has set them.
func (m *Model) massFrame() (frame layer.Frame, ok bool) {
	if len(m.layers.Outer) > 0 {
		frame, ok = m.layers.Outer[0].(layer.Frame)
	}
	return frame, ok
}

// velocityUnits returns the factors from the fit's coordinates to the user's.
func (m *Model) velocityUnits() []float64 {
	if frame, ok := m.massFrame(); ok {
		return frame.Unit
	}
	return slices.Repeat([]float64{1}, m.Dim())
}
