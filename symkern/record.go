package symkern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/prepare"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A record is a model as plain data: the "model" object of its file.
type record struct {
	Columns    []string           `json:"names"`
	DT         float64            `json:"step"`
	DTRange    [2]float64         `json:"step_range"`
	Parameters []Param            `json:"params,omitempty"`
	Values     map[string]float64 `json:"param_values,omitempty"`
	Notes      map[string]string  `json:"notes,omitempty"`
	Report     Summary            `json:"summary"`
	Matrix     [][]float64        `json:"basis,omitempty"` // by columns
	Frame      prepare.Frame      `json:"frame"`
	TimeUnit   float64            `json:"time_unit"`
	Repeat     int                `json:"repeat"`
	Stages     []*spec.Stage      `json:"stages"`
	Trusted    calibration        `json:"trust"`
	Run        greedy.History     `json:"history,omitempty"`
	Candidates []Trial            `json:"trials,omitempty"`
}

func positive(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v > 1e-200 && v < 1e200) })
}

func (r *record) check() error {
	dim := len(r.Frame.Unit)
	switch {
	case dim < 2 || dim > maxDim || dim%2 != 0 || len(r.Frame.Offset) != dim || len(r.Trusted.Scale) != dim || !positive(r.Frame.Unit...) || !positive(r.Trusted.Scale...):
		return errors.New("the frame does not describe a state")
	case r.Matrix == nil && len(r.Columns) != dim:
		return errors.New("the names do not match the state")
	case r.Matrix != nil && (len(r.Matrix) != dim || len(r.Columns) < dim || slices.ContainsFunc(r.Matrix, func(c []float64) bool { return len(c) != len(r.Columns) })):
		return errors.New("the basis does not match the state")
	case !positive(r.DT, r.DTRange[0], r.DTRange[1], r.TimeUnit) || !within(r.DT, r.DTRange[0], r.DTRange[1]):
		return errors.New("the step is out of range")
	case r.Repeat < 1 || r.Repeat > maxStages || len(r.Stages) < 1 || r.Repeat*len(r.Stages) > maxStages || slices.Contains(r.Stages, nil):
		return errors.New("the number of stages is out of range")
	case len(r.Parameters) > maxParams:
		return errors.New("there are too many parameters")
	case r.Trusted.Net.Points != nil && (len(r.Trusted.Min) < dim || len(r.Trusted.Max) < dim):
		return errors.New("the bounds of the data do not match the state")
	}
	for k, p := range r.Parameters {
		if err := checkParamName(p.Name, paramNames(r.Parameters[:k])); err != nil || !(p.Min <= p.Max) || firstBad([]float64{p.Min, p.Max}) >= 0 {
			return fmt.Errorf("parameter %d has no name of its own, or no range", k)
		}
	}
	return nil
}

// compile makes a model from a record, for a fit and for Load alike.
func compile(r record) (*Model, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	m := (&Model{rec: r, compiled: &compiled{dim: len(r.Frame.Unit)}}).bind()
	m.workers.New = m.newWorker
	size := 0
	for _, s := range r.Stages {
		stage, gap, err := s.Compile(m.dim, m.dim+len(m.inputs))
		if err != nil {
			return nil, err
		}
		if size += stage.Potential.Cost(); size > 1<<28 {
			return nil, errors.New("the stages are too large")
		}
		m.stages, m.gaps = append(m.stages, stage), append(m.gaps, gap)
	}
	var err error
	if r.Trusted.Net.Points != nil {
		if m.region, err = r.Trusted.Net.Compile(m.periods()); err != nil {
			return nil, err
		}
	}
	if r.Matrix != nil {
		if m.basis, err = reduce.NewBasis(mat.NewDense(m.dim, len(r.Columns), slices.Concat(r.Matrix...)).T()); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// periods returns the period, or 0, of each coordinate and parameter.
func (m *Model) periods() []float64 {
	periods := make([]float64, m.dim+len(m.rec.Parameters))
	for _, w := range m.rec.Stages[0].Wraps {
		periods[w.Axis] = 2 * math.Pi
	}
	return periods
}
