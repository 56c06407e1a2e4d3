package layer

import (
	"errors"
	"math"
)

// MaxRepeat limits how often a chain runs through its layers.
const MaxRepeat = 64

// Repetition describes a chain.
type Repetition struct {
	Repeat int `json:"repeat"`
}

type chain struct {
	Repetition
	layers []Layer
}

// Chain returns the layer that applies the given ones in turn, repeat times over.
// It needs at least one.
func Chain(repeat int, layers ...Layer) Layer {
	if repeat == 1 && len(layers) == 1 {
		return layers[0]
	}
	return &chain{Repetition{repeat}, layers}
}

func init() {
	layerTypes["chain"] = func(src Source, shape Shape) (Layer, error) {
		var r Repetition
		if err := src.Fields(&r); err != nil || r.Repeat < 1 || r.Repeat > MaxRepeat {
			return nil, errors.New("the number of stages is out of range")
		}
		parts, err := src.Parts(shape)
		if err != nil {
			return nil, err
		}
		return Chain(r.Repeat, parts...), nil
	}
}

func (c *chain) Describe() Description { return Description{"chain", c.Repetition, c.layers} }

func (c *chain) NewStepper() Stepper {
	s := &chainStepper{repeat: c.Repeat}
	for _, l := range c.layers {
		s.steppers = append(s.steppers, l.NewStepper())
	}
	return s
}

type chainStepper struct {
	repeat   int
	steppers []Stepper
	part     buffer // one layer's change
}

func (s *chainStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	var part []float64
	if change != nil {
		part = s.part.of(len(x))
		clear(change)
	}
	for range s.repeat {
		for j := range s.steppers {
			if dir == Backward {
				j = len(s.steppers) - 1 - j
			}
			s.steppers[j].Step(x, part, status, at, dir)
			for i, v := range part {
				change[i] += v
			}
		}
	}
}

// Examine multiplies the Jacobians, and adds the doubts as independent errors.
func (s *chainStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	total, part := Local{Doubt: make([]float64, len(x))}, s.part.of(len(x))
	clear(change)
	for range s.repeat {
		for _, stepper := range s.steppers {
			local, status := stepper.Examine(x, part, at, jacobian)
			if status != OK {
				return Local{}, status
			}
			for i, v := range part {
				change[i] += v
			}
			for i, v := range local.Doubt {
				total.Doubt[i] = math.Hypot(total.Doubt[i], v)
			}
			if jacobian && total.Jacobian != nil {
				var finite bool
				if local.Jacobian, finite = product(local.Jacobian, total.Jacobian); !finite {
					return Local{}, Unsolved
				}
			}
			total.Jacobian = local.Jacobian
		}
	}
	return total, OK
}
