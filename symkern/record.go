package symkern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/trust"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A record is a model as plain data: the "model" object of its file.
type record struct {
	Columns     []string           `json:"names"`
	ColumnUnits []string           `json:"units,omitempty"`
	DT          float64            `json:"step"`
	DTRange     [2]float64         `json:"step_range"`
	Start       float64            `json:"start,omitempty"`
	Parameters  []Param            `json:"params,omitempty"`
	Values      map[string]float64 `json:"param_values,omitempty"`
	Notes       map[string]string  `json:"notes,omitempty"`
	Report      Summary            `json:"summary"`
	TimeUnit    float64            `json:"time_unit"`
	// A compiled model has its layers in place of the Body.
	codec.Body
	Trusted    calibration    `json:"trust"`
	Run        greedy.History `json:"history,omitempty"`
	Candidates []Trial        `json:"trials,omitempty"`
}

type calibration = trust.Calibration

func (r *record) variable() bool { return r.DTRange[0] < r.DTRange[1] }

func (r *record) driven() bool { return r.Report.Drive > 0 }

func (r *record) check() error {
	switch {
	case slices.ContainsFunc([]float64{r.DT, r.DTRange[0], r.DTRange[1], r.TimeUnit}, func(v float64) bool { return !(v > 1e-200 && v < 1e200) }),
		!within(r.DT, r.DTRange[0], r.DTRange[1]):
		return errors.New("the step is out of range")
	case !(math.Abs(r.Start) < largest):
		return errors.New("the time of the start is out of range")
	case len(r.Parameters) > maxParams:
		return errors.New("there are too many parameters")
	case r.ColumnUnits != nil && len(r.ColumnUnits) != len(r.Columns):
		return errors.New("the units do not match the names")
	}
	for k, p := range r.Parameters {
		if err := checkParamName(p.Name, paramNames(r.Parameters[:k])); err != nil || !(p.Min <= p.Max) || firstBad([]float64{p.Min, p.Max}) >= 0 {
			return fmt.Errorf("parameter %d has no name of its own, or no range", k)
		}
	}
	return nil
}

// compile makes the model that a file of that version describes.
func compile(r record, version int) (*Model, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	shape := layer.Shape{Dim: len(r.Columns), Inputs: len(r.Parameters)}
	if r.variable() {
		shape.Inputs++
	}
	if r.driven() {
		shape.Inputs++
	}
	layers, err := r.Decode(version, shape)
	if err != nil {
		return nil, err
	}
	r.Body = codec.Body{}
	return assemble(r, layers)
}

// assemble returns the model that steps by the layers.
func assemble(r record, layers codec.Map) (m *Model, err error) {
	m = (&Model{rec: r, compiled: &compiled{layers: layers, dim: len(r.Columns)}}).bind()
	m.workers.New = m.newWorker
	for _, c := range layers.Outer {
		outer, inner := c.Dims()
		if b, ok := c.(layer.Basis); ok {
			if m.basis, err = reduce.NewBasis(mat.NewDense(inner, outer, slices.Concat(b.Columns...)).T()); err != nil {
				return nil, err
			}
		}
		m.dim = inner
	}
	m.turns = make([]float64, m.dim+len(r.Parameters))
	if drives := layer.Find[layer.Drive](layers.Core); len(drives) == 1 && r.Report.Drive == drives[0].Period {
		m.turns = append(m.turns, drives[0].Period)
	} else if len(drives) > 0 || r.driven() {
		return nil, errors.New("the drive does not match the summary")
	}
	for _, angles := range layer.Find[layer.Angles](layers.Core) {
		for _, w := range angles.Wraps {
			m.turns[w.Axis] = 2 * math.Pi
		}
	}
	for k, axis := range r.Report.Angles {
		if axis < 0 || axis >= m.dim {
			return nil, errors.New("an angle is out of range")
		}
		if m.turns[axis] = 2 * math.Pi; k < len(r.Report.Periods) && r.Report.Periods[k] > 0 {
			m.turns[axis] = r.Report.Periods[k]
		}
	}
	if m.region, err = r.Trusted.Compile(m.dim, m.turns); err != nil {
		return nil, err
	}
	return m, nil
}
