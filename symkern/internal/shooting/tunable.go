package shooting

import (
	"encoding/json"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A Tunable is a layer with coefficients and their sensitivities. It is immutable.
type Tunable interface {
	Layer() layer.Layer
	// Coefficients returns them in a slice that must not be changed.
	Coefficients() []float64
	With(coefficients []float64) (Tunable, error)
	// Richer returns the same map with about factor times as many coefficients, of which
	// the further ones come last and are zero. It may know several ways to do that, counted
	// from 0, and returns nil for any other.
	Richer(way int, factor float64) Tunable
	// LeastEffects returns, for each coefficient, the relative error that a unit of it is
	// taken to make in a step even if its effects cancel on the data. It may end early.
	LeastEffects() []float64
	NewCarrier() Carrier
}

// A Carrier steps x, and multiplies the tangents by the step's Jacobian. To any columns
// after the first len(x), it then adds the step's derivatives by the coefficients. It reports
// success, and is for one goroutine.
type Carrier func(x []float64, tangents *mat.Dense, at layer.Setting) bool

// A Pusher carries tangents through a layer without regard to its coefficients.
type Pusher struct {
	stepper layer.Stepper
	// Change and Jacobian are those of the last step.
	Change   []float64
	Jacobian *mat.Dense
	old      []float64
}

// NewPusher returns a pusher through l.
func NewPusher(l layer.Layer) *Pusher { return &Pusher{stepper: l.NewStepper()} }

// Carry is a Carrier that adds nothing.
func (p *Pusher) Carry(x []float64, tangents *mat.Dense, at layer.Setting) bool {
	p.Change = append(p.Change[:0], x...)
	local, status := p.stepper.Examine(x, p.Change, at, true)
	if p.Jacobian = local.Jacobian; status != layer.OK {
		return false
	}
	p.old = append(p.old[:0], tangents.RawMatrix().Data...)
	tangents.Zero()
	for i := range x {
		row := tangents.RawRowView(i)
		for k, v := range p.Jacobian.RawRowView(i) {
			floats.AddScaled(row, v, p.old[k*len(row):][:len(row)])
		}
	}
	return true
}

func fixed(l layer.Layer) Carrier { return NewPusher(l).Carry }

// leaves lists the layers within l that have no parts, in the order of a step.
func leaves(l layer.Layer) (found []layer.Layer) {
	parts := l.Describe().Parts
	if len(parts) == 0 {
		return []layer.Layer{l}
	}
	for _, part := range parts {
		found = append(found, leaves(part)...)
	}
	return found
}

// rebuild returns l with each layer that has no parts replaced, in the order of a step.
func rebuild(l layer.Layer, shape layer.Shape, replace func(layer.Layer) layer.Layer) (layer.Layer, error) {
	d := l.Describe()
	if len(d.Parts) == 0 {
		return replace(l), nil
	}
	return layer.Build(d.Type, rebuilding{d, replace}, shape)
}

// rebuilding is the layer.Source of a layer whose parts are being replaced.
type rebuilding struct {
	layer.Description
	replace func(layer.Layer) layer.Layer
}

func (r rebuilding) Fields(dst any) error {
	text, err := json.Marshal(r.Description.Fields)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, dst)
}

func (r rebuilding) Parts(shape layer.Shape) (parts []layer.Layer, _ error) {
	for _, part := range r.Description.Parts {
		l, err := rebuild(part, shape, r.replace)
		if err != nil {
			return nil, err
		}
		parts = append(parts, l)
	}
	return parts, nil
}

// Transplant returns whole with the innermost layers of refined in place of its own of the
// same types. It keeps whatever whole has around them.
func Transplant(whole, refined layer.Layer, shape layer.Shape) (layer.Layer, error) {
	next := leaves(refined)
	return rebuild(whole, shape, func(l layer.Layer) layer.Layer {
		if len(next) > 0 && next[0].Describe().Type == l.Describe().Type {
			l, next = next[0], next[1:]
		}
		return l
	})
}
