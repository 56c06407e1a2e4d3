package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/diagnose"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/momenta"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

func init() {
	treatments[treatMomenta] = (*fitting).withMomenta
	revisions[reviseMomenta] = (*fitting).tryMomenta
}

// Noncanonical declares that the second half of the state are velocities, or any other
// coordinates than the canonical momenta. The fit then learns those momenta too. The model
// still takes and returns the data's own coordinates, and preserves the form that [Model.Form]
// gives. Without this, a fit tries the same when no symplectic map explains the data.
func (l Learner) Noncanonical() Learner {
	l.noncanonical = true
	return l
}

// WithDensity returns the data set of a map of the plane that preserves the area ρ dx₁∧dx₂, as
// a field line's map preserves Bφ dR∧dZ. Give ρ at the start and at the image of each pair.
func (d *Dataset) WithDensity(atStarts, atImages []float64) (*Dataset, error) {
	atStarts, _, err := d.column("densities at the starts", atStarts)
	if err != nil {
		return nil, err
	}
	if atImages, _, err = d.column("densities at the images", atImages); err != nil {
		return nil, err
	}
	out := *d
	out.density = data.Augment(mat.NewDense(d.Len(), 1, atStarts), mat.NewDense(d.Len(), 1, atImages))
	if err := out.checkDensity(); err != nil {
		return nil, err
	}
	return &out, nil
}

func (d *Dataset) checkDensity() error {
	switch {
	case d.density == nil:
	case d.Dim() != 2:
		return fmt.Errorf("a density fixes the form only in the plane, and a state has %d coordinates; leave it out, and let the fit learn the momenta (Learner.Noncanonical)", d.Dim())
	case !positive(mat.Min(d.density)) && !positive(-mat.Max(d.density)), firstBad(d.density.RawMatrix().Data) >= 0:
		return fmt.Errorf("the density runs from %.3g to %.3g; it must be finite and keep one sign, so leave out the states where it vanishes", mat.Min(d.density), mat.Max(d.density))
	}
	return nil
}

// withMomenta learns the momenta, and the map of the canonical pairs. Unasked, it does so
// only for bodies with unequal masses, which show themselves at no cost.
func (f *fitting) withMomenta(next func() error) error {
	const fewestForBodies = 8 // the coordinates of two in a plane
	asked := f.noncanonical || f.data.density != nil
	if !asked && (!f.mayLearnMomenta() || f.data.Dim() < fewestForBodies) {
		return next()
	}
	if err := f.data.checkDensity(); err != nil {
		return err
	}
	if err := f.prepare(); err != nil {
		return err
	}
	attempt, unasked := f.ctx.Value(unaskedKey{}).(momenta.Attempt)
	r, err := momenta.Bodies(f.Fit, f.data.names), error(nil)
	if r == nil && !asked {
		return next()
	} else if r == nil {
		if r, err = momenta.Learn(f.ctx, f.Fit, f.data.names, f.data.density, attempt); err != nil {
			return err
		}
	}
	given := f.data.density != nil
	if !given && r.MimicsFriction(f.Fit) {
		if unasked {
			return errors.New("the momenta only stand in for friction")
		}
		f.Warn("the learned density of volume changes steadily along the runs, so it may only stand in for friction; if there is any, declare it (Learner.Damped)")
	}
	if f.core, err = f.coreWithin(r); err != nil {
		return err
	}
	f.reachHeldOut()
	f.core.describe = append(f.core.describe, func(s *Summary) {
		s.Momenta, s.Advice = r.Description, diagnose.AfterMomenta(s.Advice, given)
	})
	return nil
}

// reachHeldOut makes the final map anew from all the pairs if it cannot step some held-out ones. Momenta
// may fold on a run that lies beyond all the training pairs. That is affordable only in the plane.
func (f *fitting) reachHeldOut() {
	failed := func(c core) int {
		return f.Measure.OneStep(f.ctx, f.Stepper(c.final, f.Pairs), f.Pairs, f.HeldOutRows()).Failed
	}
	if f.data.Dim() > 2 || failed(f.core) == 0 {
		return
	}
	all := *f.Fit
	rows := slices.Concat(f.Split.Training, f.Split.Validation)
	rand.New(rand.NewPCG(f.Seed, 0)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	all.Split.Training = rows
	if r, err := momenta.Learn(f.ctx, &all, f.data.names, f.data.density, momenta.Attempt{}); err == nil {
		if c, err := f.coreWithin(r); err == nil && failed(c) < failed(f.core) && c.final.TimeUnit == f.core.final.TimeUnit {
			f.core.final = c.final
		}
	}
}

// mayLearnMomenta reports whether a fit may look for momenta unasked. The pairs of a
// Hamiltonian system are canonical.
func (f *fitting) mayLearnMomenta() bool {
	d := f.original
	return !f.plain && f.basis == nil && !d.positions && (d.source == nil || d.source.family == nil)
}

// coreWithin returns a core within the momenta: the Lagrangian that they were learned with, or stages.
func (f *fitting) coreWithin(r *momenta.Result) (stages core, _ error) {
	pairs, err := r.Canonical(f.Fit, f.Pairs)
	if err != nil {
		return core{}, err
	}
	if source := r.Source(f.Fit, f.source(), pairs); !r.Suffices(source.Divide != nil || len(pairs.Via) > 0) {
		if stages, err = f.fitStages(pairs, source); err != nil {
			return core{}, err
		}
		if stages.wrap(r.Around); r.Core == nil {
			return stages, nil
		}
	}
	l := r.Core
	c := core{validated: l.Validated, final: l.Final, innerMap: l.Validated}
	if c.wrap(r.Around); stages.inner != nil && f.typicalError(stages) < lagrangianGain*f.typicalError(c) {
		return stages, nil
	}
	if c.inner, err = fit.Prepare(f.ctx, pairs, f.data.names, f.source(), f.options); err != nil {
		return core{}, err
	}
	c.inner.Split = f.Split
	contraction := math.Exp(-l.Friction * trust.Quantile(f.data.steps, 0.5) / l.Final.TimeUnit)
	c.describe = append(c.describe, func(s *Summary) {
		s.Lagrangian, s.Terms, s.Degree, s.Contraction = true, l.Terms, l.Degree, contraction
	})
	return c, nil
}

// unaskedKey is the key under which the context of an unasked fit has its momenta.Attempt.
type unaskedKey struct{}

// A gain is one error over another, smaller one.
const (
	// momentaGain, which chance does not give, is needed of momenta that nobody asked for,
	momentaGain = 3
	// but only noiseGain if nothing but noise remains, which no model lowers,
	noiseGain = 1.5
	// and partialGain if what remains is still not symplectic. A density can hide a part of any loss of volume.
	partialGain = 100
	// lagrangianGain is needed of a Lagrangian over stages, which step faster and can be refined on noisy runs.
	lagrangianGain = 1.2
)

// tryMomenta fits again with learned momenta if the data are not symplectic, and returns
// that model if the held-out pairs clearly prefer it.
func (f *fitting) tryMomenta(l Learner, m *Model) (*Model, error) {
	s := m.rec.Report
	// Noise can hide from the diagnosis that a smooth error is not symplectic, so such an error gets a quick look.
	evident, suspect := diagnose.AsksForMomenta(s.Advice), s.Cause == TooSimple && s.Momenta == "" && s.OneStep > momenta.Rough
	if !f.mayLearnMomenta() || !evident && !suspect || f.data.Dim() > momenta.MaxDim {
		return m, nil
	}
	before := f.typicalError(f.core)
	attempt := momenta.Attempt{Error: before}
	if !evident {
		attempt = momenta.Attempt{Error: before / noiseGain, Quick: true}
	}
	remark := func(s *Summary) { s.Advice = diagnose.AfterMomenta(s.Advice, false) }
	l.noncanonical, l.ctx = true, context.WithValue(l.ctx, unaskedKey{}, attempt)
	// Momenta that cannot be learned leave the model as it is.
	if g, other, err := l.runOnce(); err == nil {
		gain, cause := before/g.typicalError(g.core), other.rec.Report.Cause
		if gain > noiseGain && cause == Noise || evident && (gain > partialGain || gain > momentaGain && cause != NotSymplectic) {
			*f, m = *g, other
			remark = func(s *Summary) {
				s.Momenta += fmt.Sprintf(". Taken as canonical, the coordinates gave %.2g times the error", gain)
			}
		}
	}
	f.core.describe = append(f.core.describe, remark)
	remark(&m.rec.Report)
	return m, l.ctx.Err()
}

// typicalError returns the geometric mean of the held-out errors of a step, which the
// few pairs that lie beyond the training data do not decide.
func (f *fitting) typicalError(c core) float64 {
	const rounding = 1e-16
	errs, sum := f.Measure.OneStep(f.ctx, f.Stepper(c.validated, f.Pairs), f.Pairs, f.HeldOutRows()).Last, 0.0
	for _, e := range errs {
		sum += math.Log(min(e, data.Lost) + rounding)
	}
	return math.Exp(sum / float64(len(errs)))
}

// Canonical returns the state x in coordinates (q, p) in which the model is symplectic. For velocities these
// are the positions and the learned momenta, and for canonical data they are x. They are not unique: a
// common factor, or the gradient of a function of q, can be added to the momenta without changing the model.
func (m *Model) Canonical(x []float64) ([]float64, error) {
	z, _, err := m.canonical(x)
	return z, err
}

// Form returns the antisymmetric matrix Ω(x) of the two-form that the model preserves: Mᵀ Ω(image of x) M = Ω(x)
// for the Jacobian M of a step, apart from declared friction. For canonical data Ω is J = [[0, I], [−I, 0]].
//
// For a state of n positions and n velocities, the upper right n×n block is the mass matrix. At rest, entry
// (j, i) of the upper left block is the magnetic field ∂Aⱼ/∂qᵢ − ∂Aᵢ/∂qⱼ, times the charge. In the plane, entry (0, 1) is the
// density of the preserved area. Data fix Ω only up to a factor, and if their orbits are regular not even that far.
func (m *Model) Form(x []float64) (*mat.Dense, error) {
	_, d, err := m.canonical(x)
	if err != nil {
		return nil, err
	}
	n := len(x) / 2
	var half, form mat.Dense
	half.Mul(d.Slice(0, n, 0, 2*n).T(), d.Slice(n, 2*n, 0, 2*n))
	form.Sub(&half, half.T())
	return &form, nil
}

// canonical returns the canonical state of x, and its derivative.
func (m *Model) canonical(x []float64) (z []float64, derivative *mat.Dense, _ error) {
	if err := cmp.Or(m.Err(), m.checkState(x)); err != nil {
		return nil, nil, err
	}
	if m.basis != nil {
		return nil, nil, errors.New("a model in a basis preserves a form only of the reduced states; ask the reduced model (Model.Reduced)")
	} else if m.rec.Report.Positions {
		return nil, nil, errors.New("a model of positions alone keeps no momenta apart from its Lagrangian; fit positions with their velocities to see the form")
	}
	units, n := m.velocityUnits(), len(x)/2
	z, derivative = floats.DivTo(make([]float64, len(x)), x, units), mat.DenseCopyOf(mat.NewDiagDense(len(x), slices.Repeat([]float64{1}, len(x))))
	if found := layer.Find[layer.Momenta](m.layers.Core); len(found) > 0 {
		change, inner := found[0].NewChanger(), slices.Clone(z)
		if derivative = change.Derivative(inner, m.at.Inputs); !change.Enter(z, nil, inner, m.at.Inputs) {
			return nil, nil, fmt.Errorf("the learned momenta are not regular at the state %s; give one within the training data", formatState(x))
		}
	}
	weights := m.frameWeights()
	floats.Mul(z[n:], weights[n:])
	derivative.Apply(func(i, j int, v float64) float64 { return weights[i] * v / units[j] }, derivative)
	return z, derivative, nil
}

// frameWeights returns the factor of each coordinate that makes the stages symplectic. It
// is 1, except for the momenta of unequal masses that a fit has put in its frame.
func (m *Model) frameWeights() []float64 {
	const rounding = 1e-12
	n, weights := m.dim/2, slices.Repeat([]float64{1}, m.dim)
	if frames := layer.Find[layer.Frame](m.layers.Core); len(frames) > 0 {
		for i, u := 0, frames[0].Unit; i < n; i++ {
			if w := u[0] / u[i] * (u[n] / u[n+i]); math.Abs(w-1) > rounding {
				weights[n+i] = w
			}
		}
	}
	return weights
}
