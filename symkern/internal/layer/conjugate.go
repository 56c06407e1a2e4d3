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
	Derivatives() (enter, leave mat.Matrix)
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
	bases := Find[Basis](c)
	_, isBasis := c.coordinates.(Basis)
	return &conjugateStepper{Coordinates: c.coordinates, inner: c.inner.NewStepper(), dim: dim, checkInner: isBasis, checkOuter: !isBasis && len(bases) > 0}
}

type conjugateStepper struct {
	Coordinates
	inner Stepper
	dim   int // of an inner state
	u, du buffer
	// The caller checks a short state for overflow. A long one is checked where
	// that is cheapest: before a basis lifts it, and after anything else moves it.
	checkInner, checkOuter bool
	enter, leave           mat.Matrix // made on first use
}

func (s *conjugateStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	u, du := s.u.of(len(status)*s.dim), s.du.of(len(status)*s.dim)
	s.Enter(u, x)
	if s.inner.Step(u, du, status, at, dir); s.checkInner {
		failOverflows(u, status)
	}
	if s.Leave(x, change, u, du); s.checkOuter {
		failOverflows(x, status)
	}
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
		half, _ := product(local.Jacobian, s.enter)
		var finite bool
		if local.Jacobian, finite = product(s.leave, half); !finite {
			return Local{}, Unsolved
		}
	}
	if local.Doubt != nil {
		doubt, _ := product(s.leave, mat.NewDense(s.dim, 1, local.Doubt))
		local.Doubt = doubt.RawMatrix().Data
	}
	return local, OK
}
