package symkern

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/region"
	"github.com/symkern/go-symkern/symkern/kernel"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// A Model is a learned symplectic map. It is a hamilton.Map, immutable and safe
// for concurrent use. A step allocates nothing.
type Model struct {
	rec record
	*compiled
	// at is for the record's step, parameter values and start, and before for the step that ends there.
	at, before layer.Setting
	unset      error // a parameter without a value
}

// compiled is what all the steps and parameter values of a model share.
type compiled struct {
	layers  codec.Map
	dim     int // of the inner state, which the core acts on
	basis   *reduce.Basis
	turns   []float64
	region  *region.Region
	workers sync.Pool
	// reduced is the model of the inner state, made on first use.
	reduced     *compiled
	reducedOnce sync.Once
}

// A Param is a physical parameter and the range that was sampled.
type Param struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

func paramNames(params []Param) (names []string) {
	for _, p := range params {
		names = append(names, p.Name)
	}
	return names
}

var errNoModel = errors.New("there is no model; get one from Fit or Load, and check its error")

// Err reports why the model cannot step: it is nil, or a parameter has no value.
func (m *Model) Err() error {
	if m == nil || m.compiled == nil {
		return errNoModel
	}
	return m.unset
}

// saved returns the record, which for no model is empty.
func (m *Model) saved() *record {
	if m == nil {
		return &record{}
	}
	return &m.rec
}

// Dim returns the length 2n of a state.
func (m *Model) Dim() int { return len(m.saved().Columns) }

// StepSize returns ΔT. If that is an input, it starts as the median training step.
func (m *Model) StepSize() float64 { return m.saved().DT }

// StepRange returns the shortest and the longest step that the model was trained
// for: the range given to the Sampler, or else that of the pairs.
func (m *Model) StepRange() (lo, hi float64) { return m.saved().DTRange[0], m.saved().DTRange[1] }

// Names returns the name of each coordinate.
func (m *Model) Names() []string { return slices.Clone(m.saved().Columns) }

// Units returns the unit of each coordinate, "" where it has none, or nil if the
// data gave no units.
func (m *Model) Units() []string { return slices.Clone(m.saved().ColumnUnits) }

// Params returns the physical parameters, each of which With must set.
func (m *Model) Params() []Param { return slices.Clone(m.saved().Parameters) }

// within allows for samples that fall just short of the ends of their range.
func within(v, lo, hi float64) bool {
	slack := 2e-3*(hi-lo) + 1e-9*max(-lo, hi)
	return v >= lo-slack && v <= hi+slack
}

func (m *Model) checkStepSize(dt float64) error {
	lo, hi := m.StepRange()
	switch {
	case dt > 0 && within(dt, lo, hi):
		return nil
	case m.rec.variable():
		return fmt.Errorf("the step %.9g is outside the trained range, %.6g to %.6g; choose one within it, or train on a wider range", dt, lo, hi)
	}
	return fmt.Errorf("the model was trained for the step %.9g alone, not %.9g; train on a range of steps (Sampler.Steps, Layout.VariableStep)", lo, dt)
}

// At returns the model for the step dt, which must lie in the trained range.
// Each fixed step gives a symplectic map. Choosing the step from the state does not.
func (m *Model) At(dt float64) (*Model, error) {
	if m.Dim() == 0 {
		return nil, errNoModel
	}
	if err := m.checkStepSize(dt); err != nil {
		return nil, err
	}
	out := *m
	if m.rec.variable() {
		out.rec.DT = dt
	}
	return out.bind(), nil
}

// With returns the model for a value of a parameter, within the trained range.
func (m *Model) With(name string, value float64) (*Model, error) {
	if m.Dim() == 0 {
		return nil, errNoModel
	}
	k := slices.Index(paramNames(m.rec.Parameters), name)
	if k < 0 {
		return nil, fmt.Errorf("the model has no parameter %q; it has [%s]", name, strings.Join(paramNames(m.rec.Parameters), ", "))
	}
	if p := m.rec.Parameters[k]; !within(value, p.Min, p.Max) {
		return nil, fmt.Errorf("%s = %.9g is outside the trained range, %.6g to %.6g; choose a value within it, or train on a wider range", name, value, p.Min, p.Max)
	}
	out := *m
	out.rec.Values = with(m.rec.Values, name, value)
	return out.bind(), nil
}

func with[V any](old map[string]V, key string, value V) map[string]V {
	out := map[string]V{}
	maps.Copy(out, old)
	out[key] = value
	return out
}

// bind works out the inputs from the record's step and parameter values.
func (m *Model) bind() *Model {
	values := make([]float64, len(m.rec.Parameters))
	m.unset = nil
	for k, p := range m.rec.Parameters {
		v, ok := m.rec.Values[p.Name]
		if values[k] = v; !ok && p.Min == p.Max {
			values[k] = p.Min
		} else if !ok {
			m.unset = fmt.Errorf("the parameter %s has no value; give one from %.6g to %.6g (Model.With)", p.Name, p.Min, p.Max)
		}
	}
	if m.rec.driven() {
		values = append(values, m.rec.Start)
	}
	m.at = m.setting(nil, m.rec.DT, values)
	m.before = m.settingAfter(-1)
	return m
}

// setting returns what the layers need for the step dt, with its inputs appended to dst.
// For a model with a drive, the time follows the parameters.
func (m *Model) setting(dst []float64, dt float64, params []float64) layer.Setting {
	if m.rec.variable() {
		dst = append(dst, dt/m.rec.TimeUnit)
	}
	return layer.Setting{H: dt / m.rec.TimeUnit, Inputs: append(dst, params...)}
}

// WithNote returns the model with a text, such as the origin of its data, that
// is saved along with it.
func (m *Model) WithNote(key, text string) *Model {
	if m == nil {
		return nil
	}
	out := *m
	out.rec.Notes = with(m.rec.Notes, key, text)
	return &out
}

// Note returns the text given to WithNote, or "".
func (m *Model) Note(key string) string { return m.saved().Notes[key] }

// Reduced returns the model of reduced states and its basis. For a model without
// a basis it returns the model itself and nil.
func (m *Model) Reduced() (*Model, *reduce.Basis) {
	if m == nil || m.basis == nil {
		return m, nil
	}
	out := *m
	out.rec.Columns, out.rec.ColumnUnits = defaultNames(m.dim), nil
	m.reducedOnce.Do(func() {
		inner, _ := assemble(out.rec, codec.Map{Core: m.layers.Core}) // All of it has been checked.
		m.reduced = inner.compiled
	})
	out.compiled = m.reduced
	return &out, m.basis
}

// History returns the greedy run of the first stage, or nil if that has no
// kernel. Outside Plain its residuals are in scaled coordinates.
func (m *Model) History() greedy.History { return slices.Clone(m.saved().Run) }

// A Trial is a candidate that the search scored.
type Trial struct {
	// Family is a kernel's name, or "polynomial" for a trend alone.
	Family string `json:"family"`
	// Shape is the geometric mean of a kernel's shapes.
	Shape float64 `json:"shape,omitempty"`
	// Size counts the centers or the terms.
	Size int `json:"size"`
	// Error is what ranked it: for Plain the largest validation residual, and
	// otherwise the validation error in scaled coordinates.
	Error float64 `json:"error"`
}

// Trials returns the candidates for the first stage, in the order tried.
func (m *Model) Trials() []Trial { return slices.Clone(m.saved().Candidates) }

// String returns the Summary as text.
func (m *Model) String() string { return m.Summary().String() }

// Centers returns the first stage's kernel centers, in the order of selection.
// Their points are mixed arguments, in the data's units or the reduced ones.
func (m *Model) Centers() (centers []kernel.Center) {
	if m.Dim() == 0 {
		return nil
	}
	stages, frames := layer.Find[layer.Generating](m.layers.Core), layer.Find[layer.Frame](m.layers.Core)
	if len(stages) == 0 || stages[0].Kernel == nil {
		return nil
	}
	k := stages[0].Kernel
	for j, p := range k.Points {
		point := slices.Clone(p[:min(len(p), m.dim)])
		for i := 0; len(frames) > 0 && i < min(len(point), len(frames[0].Unit)); i++ {
			point[i] = frames[0].Offset[i] + frames[0].Unit[i]*p[i]
		}
		centers = append(centers, kernel.Center{Point: point, Axis: k.Axes[j]})
	}
	return centers
}
