package layer

import (
	"errors"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// Around returns the layers of one fitted stage: damping, an affine map and the
// generating function, within wrapped angles. It leaves out those that do nothing.
func Around(f implicit.Form, g Generating) Layer {
	var parts []Layer
	if f.Friction != 0 {
		parts = append(parts, Damping{f.Friction})
	}
	if f.Linear != nil {
		parts = append(parts, Affine{f.Linear, f.Shift})
	}
	l := Chain(1, append(parts, g)...)
	if len(f.Wraps) > 0 {
		l = Conjugate(Angles{f.Wraps, g.compiled.Dim}, l)
	}
	return l
}

// Stage checks the description of one fitted stage, and returns its layers.
func Stage(s *spec.Stage, shape Shape) (Layer, error) {
	g, err := newGenerating(*s, shape)
	if err != nil {
		return nil, err
	}
	return Around(s.Form, g), nil
}

// Staged returns the chain that runs repeat times through the stages, each in the
// frame. inputs counts the further inputs of their generating functions.
func Staged(frame Frame, stages []*spec.Stage, repeat, inputs int) (Layer, error) {
	dim := len(frame.Unit)
	if dim < 2 || dim%2 != 0 || frame.check(dim) != nil {
		return nil, errors.New("the frame does not describe a state")
	}
	if repeat < 1 || repeat > MaxRepeat || len(stages) < 1 || repeat*len(stages) > MaxRepeat || slices.Contains(stages, nil) {
		return nil, errors.New("the number of stages is out of range")
	}
	layers := make([]Layer, len(stages))
	for j, s := range stages {
		l, err := Stage(s, Shape{dim, inputs})
		if err != nil {
			return nil, err
		}
		layers[j] = Conjugate(frame, l)
	}
	return Chain(repeat, layers...), nil
}
