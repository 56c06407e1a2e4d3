package codec

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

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

// These keep a short file from asking for much memory or time.
const (
	// maxLayers limits the layers that one step passes through, repeats included.
	// The largest map of version 1 has fewer than half as many.
	maxLayers = 1024
	// maxGenerating is the limit of version 1. Each has scratch memory of its own, as a Lagrangian has.
	maxGenerating = layer.MaxRepeat
	// maxCoordinates is small because each holds copies of the user's long states.
	maxCoordinates = 8
)

// learnedTypes are the layers that hold a learned function, which is costly to compile.
var learnedTypes = []string{"generating", "action", "lagrangian", "splitting"}

// census counts the nodes and all within them, and the learned functions among those.
func census(nodes []node) (all, generating int) {
	for _, n := range nodes {
		a, g := census(n.Layers)
		if all, generating = all+a+1, generating+g; slices.Contains(learnedTypes, n.Type) {
			generating++
		}
	}
	return all, generating
}

func (b Body) decode2(shape layer.Shape) (m Map, err error) {
	if all, generating := census(b.Layers); all > maxLayers || generating > maxGenerating || len(b.Coordinates) > maxCoordinates {
		return Map{}, errors.New("there are too many layers or coordinates")
	}
	for k, n := range b.Coordinates {
		c, err := layer.BuildCoordinates(n.Type, source{n}, shape.Dim)
		if err != nil {
			return Map{}, err
		}
		if len(n.Layers) > 0 {
			return Map{}, errors.New("the outer coordinates have layers within them")
		}
		if _, isBasis := c.(layer.Basis); isBasis && k < len(b.Coordinates)-1 {
			return Map{}, errBasis
		}
		m.Outer = append(m.Outer, c)
		_, shape.Dim = c.Dims()
	}
	parts, err := source{node{Layers: b.Layers}}.Parts(shape)
	if err != nil {
		return Map{}, err
	}
	switch m.Core = layer.Chain(1, parts...); {
	case passes(m.Core) > maxLayers:
		return Map{}, errors.New("the number of stages is out of range")
	case len(layer.Find[layer.Basis](m.Core)) > 0:
		return Map{}, errBasis
	case shape.Dim > layer.MaxDim:
		return Map{}, errors.New("the state is too large for its layers")
	}
	return m, nil
}

// A model's reduced states are those of its core, so nothing may follow a basis.
var errBasis = errors.New("a basis may only be the last of the outer coordinates")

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
	if len(s.n.Layers) == 0 {
		return nil, errors.New("a list of layers is empty")
	}
	parts := make([]layer.Layer, len(s.n.Layers))
	for j, n := range s.n.Layers {
		var err error
		if parts[j], err = layer.Build(n.Type, source{n}, shape); err != nil {
			return nil, err
		}
		// A chain of one layer is built as that layer.
		if len(n.Layers) > 0 && n.Type != "chain" && len(parts[j].Describe().Parts) == 0 {
			return nil, fmt.Errorf("a layer of the type %q has layers within it", n.Type)
		}
	}
	return parts, nil
}
