// Package trust says how far a model can be relied on: whether a state lies where
// the data were, how wrong one step from it is, and how errors gather along a rollout.
package trust

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/region"
)

// Calibration is what a model knows of its data. Its states are those of the
// model's core, and so reduced if there is a basis.
type Calibration struct {
	// Net covers the starts, each followed by its parameters. Min and Max bound them.
	Net region.Net `json:"net"`
	Min []float64  `json:"min"`
	Max []float64  `json:"max"`
	// Scale is what relative errors are measured in.
	Scale []float64 `json:"scale"`
	// The estimate for one step is Factor·(gap + Floor), where gap compares the
	// generating function with a coarser fit.
	Factor float64 `json:"factor"`
	Floor  float64 `json:"floor"`
	// OffBasis is how far from its projection a full state may lie.
	OffBasis float64 `json:"off_basis,omitempty"`
	// Growth is nil in the files of the first release.
	Growth *Growth `json:"growth,omitempty"`
}

// Compile checks the calibration and returns its region, which is nil without a
// net. periods has the period, or 0, of each of the dim coordinates and of each parameter.
func (c *Calibration) Compile(dim int, periods []float64) (*region.Region, error) {
	switch {
	case len(c.Scale) != dim || slices.ContainsFunc(c.Scale, func(v float64) bool { return !(v > 1e-200 && v < 1e200) }):
		return nil, errors.New("the spreads do not match the state")
	case c.Growth != nil && !(min(c.Growth.Share, c.Growth.Gain) > 0 && c.Growth.Dropped >= 0):
		return nil, errors.New("the growth of errors is out of range")
	case c.Net.Points == nil:
		return nil, nil
	case len(c.Min) < dim || len(c.Max) < dim:
		return nil, errors.New("the bounds of the data do not match the state")
	}
	return c.Net.Compile(periods)
}

// A Gauge applies a calibration. It is for one goroutine.
type Gauge struct {
	*Calibration
	core                   layer.Stepper
	probe                  *region.Probe // nil while the region is unknown
	periods, point, change []float64
	waves                  []wave // made on first use
}

// NewGauge returns a gauge of the map core. r may be nil, and periods is as for Compile.
func (c *Calibration) NewGauge(core layer.Layer, r *region.Region, periods []float64) *Gauge {
	g := &Gauge{Calibration: c, core: core.NewStepper(), periods: periods, change: make([]float64, len(c.Scale))}
	if r != nil {
		g.probe = r.NewProbe()
	}
	return g
}

// Reach returns the distance of z from the data in radii of the net, or 1 inside.
// The parameters are the last of the setting's inputs.
func (g *Gauge) Reach(z []float64, at layer.Setting) float64 {
	if g.probe == nil {
		return 1
	}
	params := len(g.probe.Scale) - len(z)
	g.point = append(append(g.point[:0], z...), at.Inputs[len(at.Inputs)-params:]...)
	return g.probe.Reach(g.point)
}

// relative returns the root mean square of v in the spreads.
func (c *Calibration) relative(v []float64) float64 {
	sum := 0.0
	for k, e := range v {
		sum += (e / c.Scale[k]) * (e / c.Scale[k])
	}
	return math.Sqrt(sum / float64(len(c.Scale)))
}

// Gap advances z, and returns by how much the coarser fits would have missed the
// result: +Inf if the step cannot be solved.
func (g *Gauge) Gap(z []float64, at layer.Setting) float64 {
	local, status := g.core.Examine(z, g.change, at, false)
	if gap := g.relative(local.Doubt); status == layer.OK && !math.IsNaN(gap) {
		return gap
	}
	return math.Inf(1)
}

// Step estimates the relative error of a step from z, which it overwrites.
func (g *Gauge) Step(z []float64, at layer.Setting) (estimate, reach float64) {
	reach = g.Reach(z, at)
	if gap := g.Gap(z, at); !math.IsInf(gap, 1) {
		return g.Factor * (gap + g.Floor) * reach * reach, reach
	}
	return math.Inf(1), reach
}

// Calibrate returns the median of the gaps of some held-out pairs as the floor,
// and the factor with which the estimate exceeds 95 in 100 of their errors.
func Calibrate(gaps, misses []float64) (factor, floor float64) {
	const tiny = 1e-17 // below rounding, and so harmless; it keeps the ratios finite
	var solved, ratios []float64
	for k, gap := range gaps {
		if !math.IsInf(gap+misses[k], 1) {
			solved, ratios = append(solved, gap), append(ratios, misses[k])
		}
	}
	if len(solved) == 0 {
		return 1, 1
	}
	floor = Quantile(solved, 0.5) + tiny
	for k, gap := range solved {
		ratios[k] /= gap + floor
	}
	return max(Quantile(ratios, 0.95), tiny/floor), floor
}

// Quantile returns the least of the values that the share p of them do not exceed.
func Quantile(values []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}
