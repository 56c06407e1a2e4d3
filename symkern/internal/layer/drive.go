package layer

import (
	"errors"
	"math"
)

// Drive describes a map that is periodic in time. The last of a setting's inputs is the
// time at which the forward step starts. The layers within get its place in one period.
type Drive struct {
	Period float64 `json:"period"`
}

type driven struct {
	Drive
	inner Layer
}

// Driven returns the layer in which inner takes the time within a period as its last input.
func Driven(period float64, inner Layer) Layer { return &driven{Drive{period}, inner} }

func init() {
	layerTypes["drive"] = func(src Source, shape Shape) (Layer, error) {
		var d Drive
		if err := src.Fields(&d); err != nil || !(d.Period > 1e-200 && d.Period < 1e200) || shape.Inputs < 1 {
			return nil, errors.New("the period of the drive is out of range, or nothing takes the time")
		}
		parts, err := src.Parts(shape)
		if err != nil {
			return nil, err
		}
		return Driven(d.Period, Chain(1, parts...)), nil
	}
}

// Phase returns the time t less whole periods, from −Period/2 to Period/2.
func (d Drive) Phase(t float64) float64 { return math.Remainder(t, d.Period) }

func (d *driven) Describe() Description { return Description{"drive", d.Drive, []Layer{d.inner}} }

func (d *driven) NewStepper() Stepper {
	return &drivenStepper{Drive: d.Drive, inner: d.inner.NewStepper()}
}

type drivenStepper struct {
	Drive
	inner  Stepper
	inputs []float64
}

func (s *drivenStepper) within(at Setting) Setting {
	s.inputs = append(s.inputs[:0], at.Inputs...)
	last := len(s.inputs) - 1
	s.inputs[last], at.Inputs = s.Phase(s.inputs[last]), s.inputs
	return at
}

func (s *drivenStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	s.inner.Step(x, change, status, s.within(at), dir)
}

func (s *drivenStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	return s.inner.Examine(x, change, s.within(at), jacobian)
}
