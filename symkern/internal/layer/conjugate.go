package layer

import "gonum.org/v1/gonum/mat"

// Coordinates are an affine change from outer states x to inner ones u. They are
// immutable. The methods take any number of states, one after another.
type Coordinates interface {
	Dims() (outer, inner int)
	Enter(u, x []float64)
	// Leave moves x, whose inner state has moved by du and is now u. It stores
	// how far in change, unless that is nil, and may overwrite du.
	Leave(x, change, u, du []float64)
	// Derivatives returns ∂u/∂x and ∂x/∂u.
	Derivatives() (enter, leave *mat.Dense)
	Describe() Description
}

type conjugate struct {
	coordinates Coordinates
	inner       Layer
}

// Conjugate returns the layer that applies inner in the given coordinates.
func Conjugate(c Coordinates, inner Layer) Layer { return &conjugate{c, inner} }

func (c *conjugate) Describe() Description {
	d := c.coordinates.Describe()
	d.Parts = []Layer{c.inner}
	return d
}

func (c *conjugate) NewStepper() Stepper {
	_, dim := c.coordinates.Dims()
	return &conjugateStepper{Coordinates: c.coordinates, inner: c.inner.NewStepper(), dim: dim}
}

type conjugateStepper struct {
	Coordinates
	inner        Stepper
	dim          int // of an inner state
	u, du        buffer
	enter, leave *mat.Dense // made on first use
}

func (s *conjugateStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	u, du := s.u.of(len(status)*s.dim), s.du.of(len(status)*s.dim)
	s.Enter(u, x)
	s.inner.Step(u, du, status, at, dir)
	s.Leave(x, change, u, du)
}

func (s *conjugateStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	u, du := s.u.of(s.dim), s.du.of(s.dim)
	s.Enter(u, x)
	local, status := s.inner.Examine(u, du, at, jacobian)
	if status != OK {
		return Local{}, status
	}
	s.Leave(x, change, u, du)
	if s.enter == nil {
		s.enter, s.leave = s.Derivatives()
	}
	if jacobian {
		var half, whole mat.Dense
		half.Mul(local.Jacobian, s.enter)
		whole.Mul(s.leave, &half)
		local.Jacobian = &whole
	}
	if local.Doubt != nil {
		var doubt mat.VecDense
		doubt.MulVec(s.leave, mat.NewVecDense(s.dim, local.Doubt))
		local.Doubt = doubt.RawVector().Data
	}
	return local, OK
}
