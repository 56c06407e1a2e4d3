package trust

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// Growth is how the errors of single steps add up along a rollout.
type Growth struct {
	// Share is the part of the one-step estimate that is the model's error, and not noise.
	Share float64 `json:"share"`
	// Unstructured says that the error is not that of a nearby symplectic map.
	Unstructured bool `json:"unstructured,omitempty"`
	// Gain scales the gathered error to that of held-out runs.
	Gain float64 `json:"gain"`
	// Dropped is the relative error of the basis, which no step adds to.
	Dropped float64 `json:"dropped,omitempty"`
}

// A wave is one random error field, direction·cos(number·u + phase), of the state
// u in spreads.
type wave struct {
	number, direction []float64
	phase             float64
}

// newWaves returns Hamiltonian fields, and then as many of any direction. They are
// the same for every rollout of a model.
func newWaves(scale, periods []float64) []wave {
	rng, dim := rand.New(rand.NewPCG(1, 2)), len(scale)
	unit := func() []float64 {
		v := make([]float64, dim)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		floats.Scale(1/floats.Norm(v, 2), v)
		return v
	}
	waves := make([]wave, 2*fields)
	for j := range waves {
		w := wave{number: unit(), direction: unit(), phase: 2 * math.Pi * rng.Float64()}
		floats.Scale(longestWave*math.Pow(shortestWave/longestWave, float64(j%fields)/(fields-1)), w.number)
		for i, period := range periods[:dim] {
			if whole := 2 * math.Pi * scale[i] / period; period > 0 {
				w.number[i] = whole * math.Round(w.number[i]/whole)
			}
		}
		if norm := floats.Norm(w.number, 2); j < fields && norm > 0 {
			for i := range dim {
				k, sign := implicit.Conjugate(i, dim)
				w.direction[i] = sign * w.number[k] / norm
			}
		}
		floats.Scale(math.Sqrt(float64(2*dim)), w.direction) // Its relative size is now 1.
		waves[j] = w
	}
	return waves
}

// A Drift estimates the error that one rollout has gathered.
//
// To first order that error obeys e′ = Me + δ(x), where M is the Jacobian and δ the
// error of one step. Only the size of δ is known, so the equation is solved for
// several random smooth fields δ, and the estimate is the root mean square of the
// solutions. A symplectic model errs by a Hamiltonian field, which
// shifts frequencies but does not make the energy drift (Hairer, Lubich and Wanner,
// Geometric Numerical Integration, X.3). Any other error, and the part of one that
// is far above the usual, is a field of any direction.
type Drift struct {
	gauge *Gauge
	Growth
	// errors has a column for each wave, in spreads, and then one for each
	// coordinate's noise in the start, if there is any.
	errors, next *mat.Dense
	steps        int
	squares      float64 // the sum over the steps of the usual error's square
	u            []float64
	margin       float64

	// The estimate has a part that is there at once, and one that was gathered.
	local, gathered float64
	// Estimate never falls. Outside counts the steps from outside the data.
	Estimate float64
	Outside  int
}

// NewDrift starts a rollout. noise, which may be nil, is that of each coordinate of its start.
func (g *Gauge) NewDrift(growth Growth, noise []float64) *Drift {
	if g.waves == nil {
		g.waves = newWaves(g.Scale, g.periods)
	}
	dim, columns := len(g.Scale), len(g.waves)+len(noise)
	d := &Drift{gauge: g, Growth: growth, margin: rowMargin, errors: mat.NewDense(dim, columns, nil), next: mat.NewDense(dim, columns, nil), u: make([]float64, dim)}
	for i, v := range noise {
		d.errors.Set(i, len(g.waves)+i, v/g.Scale[i])
	}
	return d
}

// Step adds the step between z and its image, in either direction, and moves z to
// that image. It reports whether the step could be solved.
func (d *Drift) Step(z []float64, at layer.Setting, dir layer.Direction) bool {
	g := d.gauge
	floats.DivTo(d.u, z, g.Scale)
	reach, ceiling, lost := g.Reach(z, at), math.Hypot(unrelated, g.remoteness(z)), d.Estimate >= unrelated
	local, status := g.core.Examine(z, g.change, at, !lost)
	if d.steps++; reach > 1 {
		d.Outside++
	}
	if status != layer.OK || lost {
		d.Estimate = max(d.Estimate, ceiling)
		return status == layer.OK
	}
	size := d.Share * g.Factor * (g.relative(local.Doubt) + g.Floor) * reach * reach
	usual := min(size, d.Share*g.Factor*g.Floor*usualGaps)
	kick := size - usual
	if d.Unstructured {
		kick = size
	}
	d.carry(local.Jacobian, dir)
	d.force(d.Gain * kick)
	d.squares += usual * usual
	d.local = math.Sqrt(d.squares / float64(d.steps))
	d.gathered = math.Hypot(d.Gain*d.local*d.size(0, fields), d.size(fields, 2*fields)) / math.Sqrt(fields)
	if estimate := math.Hypot(math.Hypot(d.local, d.Dropped), d.margin*d.gathered); estimate < ceiling {
		d.Estimate = max(d.Estimate, estimate)
	} else { // It may be NaN.
		d.Estimate = max(d.Estimate, ceiling)
	}
	return true
}

// carry applies the tangent map to the errors so far.
func (d *Drift) carry(jacobian *mat.Dense, dir layer.Direction) {
	scale := d.gauge.Scale
	for i := range scale {
		row := jacobian.RawRowView(i)
		floats.Mul(row, scale)
		floats.Scale(1/scale[i], row)
	}
	if dir == layer.Forward {
		d.next.Mul(jacobian, d.errors)
	} else {
		_ = d.next.Solve(jacobian, d.errors) // A singular one gives errors that are not finite, and so the ceiling.
	}
	d.errors, d.next = d.next, d.errors
}

// force adds one step's error: of size 1 for the Hamiltonian fields, and kick for the others.
func (d *Drift) force(kick float64) {
	raw := d.errors.RawMatrix()
	for j, w := range d.gauge.waves {
		if j == fields && kick == 0 {
			return
		}
		height := math.Cos(floats.Dot(w.number, d.u) + w.phase)
		if j >= fields {
			height *= kick
		}
		for i, v := range w.direction {
			raw.Data[i*raw.Stride+j] += height * v
		}
	}
}

// size returns the root of the summed squares of the relative errors in some columns.
func (d *Drift) size(first, end int) float64 {
	sum := 0.0
	for i := range d.u {
		row := d.errors.RawRowView(i)[first:end]
		sum += floats.Dot(row, row)
	}
	return math.Sqrt(sum / float64(len(d.u)))
}

// startNoise returns the relative error that noise in the start has become.
func (d *Drift) startNoise() float64 { return d.size(2*fields, d.errors.RawMatrix().Cols) }

// remoteness returns the relative distance of z from the box around the data.
func (g *Gauge) remoteness(z []float64) float64 {
	for i, v := range z {
		if g.change[i] = 0; g.Min != nil && g.periods[i] == 0 {
			g.change[i] = max(0, g.Min[i]-v, v-g.Max[i])
		}
	}
	return g.relative(g.change)
}
