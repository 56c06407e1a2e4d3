package symkern

import (
	"math"
	"sync"

	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/splitting"
)

func init() { treatments[treatSeparable] = (*fitting).separate }

// maySeparate reports whether the fit asks for the cheapest map of any kind, of a plain state alone.
// In the plane, nothing is cheaper than the table of a generating function.
func (f *fitting) maySeparate() bool {
	o, d := f.options, f.data
	declared := o.Plain || o.Damped || o.Reversible || len(o.Angles) > 0 || o.Stages > 0 || o.Kernel.Name() != "" || len(o.Kernel.Shape()) > 0 || o.MaxCenters > 0
	return o.Tolerance > 0 && !declared && d.Dim() > 2 && len(d.sections) == 2 && d.params == nil
}

// separate learns kicks and drifts by an energy V(q) + T(p), if those meet the tolerance and are cheaper to step than a
// generating function. That is fitted only once they cost more than its solve alone would.
func (f *fitting) separate(next func() error) error {
	if !f.maySeparate() {
		return next()
	}
	if err := f.prepare(); err != nil {
		return err
	}
	own, unit, general := f.Fit, f.TimeUnit(1), sync.OnceValue(next)
	rival := sync.OnceValue(func() int {
		if general() != nil || f.StepError(f.core.validated) > f.Tolerance {
			return math.MaxInt
		}
		return f.implicitCost()
	})
	f.Progress("looking for a potential and a kinetic energy", 0, 0)
	s, found := splitting.Problem{
		Pairs: own.Pairs, Rows: own.Split.Training, Unit: unit, Measure: own.Measure, Tolerance: own.Tolerance,
		HeldOut: func(l layer.Layer) float64 { return own.StepError(fit.Map{Layer: l, TimeUnit: unit}) },
		Cheap:   func(cost int) bool { return cost <= solveCost(f.data.Dim()) || cost < rival() },
	}.Learn(f.ctx)
	m := fit.Map{Layer: s, TimeUnit: unit}
	if !found || !own.HoldsAlongRuns(m) {
		return general()
	}
	f.Fit, f.core = own, core{validated: m, final: m, inner: own, innerMap: m}
	f.core.describe = append(f.core.describe, func(summary *Summary) {
		summary.Kicks = s.Kicks()
		for _, e := range s.Energies {
			summary.Terms, summary.Degree = summary.Terms+len(e.Terms), max(summary.Degree, e.Degree())
		}
	})
	return nil
}

// solveCost is about the least that Newton's method takes in a step, besides the generating
// function, in the units of a layer's Cost: two eliminations, and the bookkeeping of a state.
func solveCost(dim int) int { return 2*dim*dim*dim + 1500 }

// implicitCost estimates that of a step through the core's generating functions, each evaluated twice.
func (f *fitting) implicitCost() (cost int) {
	for _, g := range layer.Find[layer.Generating](f.core.final) {
		cost += (2*g.Cost() + solveCost(f.data.Dim())) * f.core.inner.Repeat
	}
	return cost
}
