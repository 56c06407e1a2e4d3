package codec

import (
	"errors"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// Version 1 holds one arrangement of layers, that of layer.Staged, in a basis or
// without one. Its readers ignore unknown keys, so nothing that changes a step can
// be added to it.

func (b Body) decode1(shape layer.Shape) (m Map, err error) {
	if b.Basis != nil {
		basis, err := layer.NewBasis(b.Basis, shape.Dim)
		if err != nil {
			return Map{}, err
		}
		m.Outer, shape.Dim = []layer.Coordinates{basis}, len(b.Basis)
	}
	if len(b.Frame.Unit) != shape.Dim {
		return Map{}, errors.New("the frame does not match the names, or the basis")
	}
	m.Core, err = layer.Staged(b.Frame, b.Stages, b.Repeat, shape.Inputs)
	return m, err
}

// encode1 reports whether m has that arrangement.
func encode1(m Map) (b Body, ok bool) {
	for k, c := range m.Outer {
		basis, ok := c.(layer.Basis)
		if b.Basis = basis.Columns; !ok || k > 0 {
			return Body{}, false
		}
	}
	var stages []layer.Layer
	b.Repeat, stages = links(m.Core)
	if b.Repeat*len(stages) > layer.MaxRepeat {
		return Body{}, false
	}
	for j, l := range stages {
		frame, inner, ok := unwrap[layer.Frame](l)
		if !ok || j > 0 && !frame.Equal(b.Frame) {
			return Body{}, false
		}
		stage, ok := stageOf(inner)
		if b.Frame, b.Stages = frame, append(b.Stages, stage); !ok {
			return Body{}, false
		}
	}
	return b, true
}

// stageOf is the inverse of layer.Stage.
func stageOf(l layer.Layer) (*spec.Stage, bool) {
	angles, l, _ := unwrap[layer.Angles](l)
	repeat, parts := links(l)
	damping, parts := take[layer.Damping](parts)
	affine, parts := take[layer.Affine](parts)
	g, parts := take[layer.Generating](parts)
	if repeat != 1 || g.Stage == nil || len(parts) > 0 {
		return nil, false
	}
	s := *g.Stage
	s.Wraps, s.Friction, s.Linear, s.Shift = angles.Wraps, damping.Friction, affine.Linear, affine.Shift
	return &s, true
}

// links takes l as a chain.
func links(l layer.Layer) (repeat int, parts []layer.Layer) {
	d := l.Describe()
	if r, ok := d.Fields.(layer.Repetition); ok {
		return r.Repeat, d.Parts
	}
	return 1, []layer.Layer{l}
}

// unwrap returns the coordinates and the inner layer if l is a conjugate by a T, and otherwise l.
func unwrap[T layer.Coordinates](l layer.Layer) (c T, inner layer.Layer, ok bool) {
	d := l.Describe()
	if c, ok = d.Fields.(T); ok {
		l = d.Parts[0]
	}
	return c, l, ok
}

// take removes the first layer if it is a T.
func take[T layer.Layer](layers []layer.Layer) (first T, rest []layer.Layer) {
	if len(layers) > 0 {
		if first, ok := layers[0].(T); ok {
			return first, layers[1:]
		}
	}
	return first, layers
}
