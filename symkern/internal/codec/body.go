package codec

import (
	"errors"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// A Map is what a model needs in order to step.
type Map struct {
	// Outer leads, in order, from the user's state to the one that Core acts on.
	// What a model knows of its data, it knows in that inner state.
	Outer []layer.Coordinates
	Core  layer.Layer
}

// Whole returns the layer that acts on the user's state.
func (m Map) Whole() layer.Layer {
	l := m.Core
	for k := len(m.Outer) - 1; k >= 0; k-- {
		l = layer.Conjugate(m.Outer[k], l)
	}
	return l
}

// A Body is the keys of the "model" object that describe its Map.
type Body struct {
	// Version 1 has these.
	Basis  [][]float64   `json:"basis,omitempty"` // by columns
	Frame  layer.Frame   `json:"frame,omitzero"`
	Repeat int           `json:"repeat,omitempty"`
	Stages []*spec.Stage `json:"stages,omitempty"`
	// Version 2 has these.
	Coordinates []node `json:"coordinates,omitempty"`
	Layers      []node `json:"layers,omitempty"`
}

// Encode describes m in the oldest version that can hold it, so that as many
// releases as possible can read it.
func Encode(m Map) (b Body, version int, err error) {
	if b, ok := encode1(m); ok {
		return b, 1, nil
	}
	b, err = encode2(m)
	return b, 2, err
}

// maxCost limits the multiplications that a file can make a step take.
const maxCost = 1 << 28

// Decode checks the body and builds its map, for the user's states.
func (b Body) Decode(version int, shape layer.Shape) (m Map, err error) {
	if shape.Dim < 2 || shape.Dim%2 != 0 {
		return Map{}, errors.New("the names do not match the state")
	}
	if version == 1 {
		m, err = b.decode1(shape)
	} else {
		m, err = b.decode2(shape)
	}
	if err != nil {
		return Map{}, err
	}
	cost := 0
	for _, l := range layer.Find[interface{ Cost() int }](m.Core) {
		cost += l.Cost()
	}
	if cost > maxCost {
		return Map{}, errors.New("the stages are too large")
	}
	return m, nil
}
