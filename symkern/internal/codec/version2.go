package codec

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A node is a typed layer of version 2.
type node struct {
	Type   string          `json:"type"`
	Fields json.RawMessage `json:"fields"`
	Layers []node          `json:"layers,omitempty"`
}

func nodeOf(d layer.Description) (n node, err error) {
	n.Type = d.Type
	n.Fields, err = json.Marshal(d.Fields)
	for _, part := range d.Parts {
		inner, innerErr := nodeOf(part.Describe())
		n.Layers, err = append(n.Layers, inner), cmp.Or(err, innerErr)
	}
	return n, err
}

func encode2(m Map) (b Body, err error) {
	for _, c := range m.Outer {
		n, err := nodeOf(c.Describe())
		if err != nil {
			return Body{}, err
		}
		b.Coordinates = append(b.Coordinates, n)
	}
	n, err := nodeOf(m.Core.Describe())
	b.Layers = []node{n}
	return b, err
}

// maxLayers limits the layers that one step passes through, repeats included.
const maxLayers = 1024

func (b Body) decode2(shape layer.Shape) (m Map, err error) {
	if len(b.Coordinates) > maxLayers {
		return Map{}, errors.New("there are too many coordinates")
	}
	for _, n := range b.Coordinates {
		c, err := layer.BuildCoordinates(n.Type, source{n}, shape.Dim)
		if err != nil {
			return Map{}, err
		}
		m.Outer = append(m.Outer, c)
		_, shape.Dim = c.Dims()
	}
	parts, err := source{node{Layers: b.Layers}}.Parts(shape)
	if err != nil {
		return Map{}, err
	}
	if m.Core = layer.Chain(1, parts...); passes(m.Core) > maxLayers {
		return Map{}, errors.New("the number of stages is out of range")
	}
	return m, nil
}

// passes counts the layers that a step runs through, up to just past maxLayers.
func passes(l layer.Layer) int {
	d, n := l.Describe(), 0
	for _, part := range d.Parts {
		n += passes(part)
	}
	if r, ok := d.Fields.(layer.Repetition); ok {
		n *= r.Repeat
	}
	return min(n, maxLayers) + 1
}

// A source is a node as a layer.Source.
type source struct{ n node }

func (s source) Fields(dst any) error { return json.Unmarshal(s.n.Fields, dst) }

func (s source) Parts(shape layer.Shape) ([]layer.Layer, error) {
	if len(s.n.Layers) < 1 || len(s.n.Layers) > maxLayers {
		return nil, errors.New("the number of layers is out of range")
	}
	parts := make([]layer.Layer, len(s.n.Layers))
	for j, n := range s.n.Layers {
		var err error
		if parts[j], err = layer.Build(n.Type, source{n}, shape); err != nil {
			return nil, err
		}
	}
	return parts, nil
}
