package layer

import (
	"cmp"
	"errors"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// Stage returns the layers of one fitted stage: damping, an affine map and a
// generating function, within wrapped angles. It leaves out those that do nothing.
func Stage(s *spec.Stage, shape Shape) (Layer, error) {
	var parts []Layer
	if s.Friction != 0 {
		parts = append(parts, Damping{s.Friction})
	}
	if s.Linear != nil {
		if err := spec.CheckLinear(s.Linear, s.Shift, shape.Dim); err != nil {
			return nil, err
		}
		parts = append(parts, Affine{s.Linear, s.Shift})
	}
	g, err := newGenerating(*s, shape)
	if err = cmp.Or(spec.CheckWraps(s.Wraps, shape.Dim), err); err != nil {
		return nil, err
	}
	l := Chain(1, append(parts, g)...)
	if len(s.Wraps) > 0 {
		l = Conjugate(Angles{s.Wraps, shape.Dim}, l)
	}
	return l, nil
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
