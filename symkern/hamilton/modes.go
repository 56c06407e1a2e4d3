package hamilton

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// neutral is how far a multiplier may lie outside the unit circle, and how near
	// it must not lie to the real axis or to another: the accuracy of a Jacobian that
	// comes from differences or from a fit.
	neutral = 1e-5
	// leastAmplitude is the amplitude that a mode at rest is given, relative to the
	// largest. A tune moves with its square, and so by less than 1e-8.
	leastAmplitude = 1e-4
)

// normalModes are the linear oscillations about a closed orbit c. A state is
// c + Re Σₖ zₖ vₖ, and the linear map multiplies zₖ by exp(2πi νₖ). The vectors
// have unit symplectic norm, so |zₖ|²/2 is a mode's action, and for uncoupled motion
// zₖ is (x − i(αx + βx′))/√β of Courant and Snyder, up to a phase.
type normalModes struct {
	closedOrbit []float64
	modes       []mode
	// dual takes a state's offset to Re z₁, Im z₁, Re z₂, …
	dual *mat.Dense
}

type mode struct {
	multiplier complex128
	vector     []complex128
}

// tune returns the mode's linear tune, in [0, 1).
func (m mode) tune() float64 { return fraction(cmplx.Phase(m.multiplier) / (2 * math.Pi)) }

// share returns the part of the mode's symplectic norm that lies in the plane of qₖ and pₖ.
func (m mode) share(k int) float64 {
	return imag(cmplx.Conj(m.vector[k]) * m.vector[len(m.vector)/2+k])
}

func fraction(turns float64) float64 { return math.Mod(turns-math.Floor(turns), 1) }

// findModes returns the modes of the closed orbit near guess. size is that of the
// orbits around it.
func findModes(ctx context.Context, m Map, guess []float64, size float64) (*normalModes, error) {
	const remedy = "tunes are measured around a stable closed orbit, and every degree of freedom must oscillate about it"
	if isDriven(m) {
		return nil, errors.New("hamilton: the map has a drive, so its steps differ and it has no closed orbit; tunes need the map over a whole period")
	}
	m = stoppedBy(ctx, m)
	zoom := magnified{m, guess, size * magnifiedUnit}
	point, err := FindPeriodicPoint(ctx, zoom, slices.Repeat([]float64{magnifiedCenter}, len(guess)), 1)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		// A step's own error says more than that of the search, which speaks in magnified coordinates.
		if err := m.Step(make([]float64, len(guess)), guess); err != nil {
			return nil, fmt.Errorf("hamilton: the search for the closed orbit cannot start at %s: %w", formatState(guess), err)
		}
		return nil, fmt.Errorf("hamilton: %w for a closed orbit near %s; %s", ErrNoSolution, formatState(guess), remedy)
	}
	n := &normalModes{closedOrbit: zoom.state(point.State), modes: modesOf(point.Monodromy), dual: &mat.Dense{}}
	dim := len(guess)
	basis := mat.NewDense(dim, dim, nil)
	for k, mode := range n.modes {
		for i, v := range mode.vector {
			basis.Set(i, 2*k, real(v))
			basis.Set(i, 2*k+1, -imag(v))
		}
	}
	if 2*len(n.modes) != dim || n.dual.Inverse(basis) != nil {
		return nil, fmt.Errorf("hamilton: the closed orbit at %s has the multipliers %.4g; %s", formatState(n.closedOrbit), point.Multipliers, remedy)
	}
	return n, nil
}

// FindPeriodicPoint takes differences on a scale of 1, and closes an orbit relative
// to the state's size. A ring's orbits span millimetres around zero, so it is shown
// the map in units of a hundredth of their size, around a center that is not zero.
const (
	magnifiedUnit   = 1e-2
	magnifiedCenter = 1e3
)

type magnified struct {
	Map
	center []float64
	unit   float64
}

func (m magnified) state(u []float64) []float64 {
	x := make([]float64, len(u))
	for i := range x {
		x[i] = m.center[i] + m.unit*(u[i]-magnifiedCenter)
	}
	return x
}

// StepSize is not that of the map, which may be a composition that spans no time.
func (magnified) StepSize() float64 { return 1 }

func (m magnified) Step(dst, u []float64) error {
	x := m.state(u)
	if err := m.Map.Step(x, x); err != nil {
		return err
	}
	for i := range x {
		dst[i] = magnifiedCenter + (x[i]-m.center[i])/m.unit
	}
	return nil
}

// Jacobian is the map's own, which equal units on all axes leave as it is.
func (m magnified) Jacobian(dst *mat.Dense, u []float64) error {
	if d, ok := m.Map.(Differentiable); ok {
		if _, composed := d.(composition); !composed { // That one may take differences of its parts.
			return d.Jacobian(dst, m.state(u))
		}
	}
	return Jacobian(dst, struct{ Map }{m}, u)
}

// modesOf returns the oscillating modes of a one-turn matrix, each at the index of
// the degree of freedom that holds most of it.
func modesOf(matrix *mat.Dense) []mode {
	n := matrix.RawMatrix().Rows / 2
	modes := oscillations(matrix)
	if len(modes) != n {
		return modes
	}
	for k := range modes {
		// Modes of one tune mix at will; those of the separate planes are the natural choice.
		if slices.ContainsFunc(modes[:k], func(m mode) bool {
			return math.Abs(math.Abs(cmplx.Phase(m.multiplier))-math.Abs(cmplx.Phase(modes[k].multiplier))) < neutral
		}) {
			if separate := uncoupled(matrix); len(separate) == n {
				return separate
			}
		}
	}
	for k := range modes {
		best := k + floats.MaxIdx(shares(modes[k:], k))
		modes[k], modes[best] = modes[best], modes[k]
	}
	return modes
}

func shares(modes []mode, k int) []float64 {
	all := make([]float64, len(modes))
	for i, m := range modes {
		all[i] = m.share(k)
	}
	return all
}

// oscillations returns, of each complex pair of eigenvectors that does not grow, the
// one that turns clockwise in (q, p). That tells a tune ν from 1 − ν.
func oscillations(matrix mat.Matrix) (modes []mode) {
	var eigen mat.Eigen
	if !eigen.Factorize(matrix, mat.EigenRight) {
		return nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for j, value := range values {
		m, norm := mode{value, make([]complex128, len(values))}, 0.0
		for i := range m.vector {
			m.vector[i] = vectors.At(i, j)
		}
		for k := range len(values) / 2 {
			norm += m.share(k)
		}
		if norm > 0 && math.Abs(imag(value)) > neutral && cmplx.Abs(value) < 1+neutral {
			for i := range m.vector {
				m.vector[i] /= complex(math.Sqrt(norm), 0)
			}
			modes = append(modes, m)
		}
	}
	return modes
}

// uncoupled returns the modes that the planes of a matrix have by themselves.
func uncoupled(matrix *mat.Dense) (modes []mode) {
	n := matrix.RawMatrix().Rows / 2
	for k := range n {
		for _, m := range oscillations(mat.NewDense(2, 2, []float64{matrix.At(k, k), matrix.At(k, n+k), matrix.At(n+k, k), matrix.At(n+k, n+k)})) {
			vector := make([]complex128, 2*n)
			vector[k], vector[n+k] = m.vector[0], m.vector[1]
			modes = append(modes, mode{m.multiplier, vector})
		}
	}
	return modes
}

// coordinate returns zₖ of the state x.
func (n *normalModes) coordinate(k int, x []float64) complex128 {
	var re, im float64
	toRe, toIm := n.dual.RawRowView(2*k), n.dual.RawRowView(2*k+1)
	for i, v := range x {
		v -= n.closedOrbit[i]
		re, im = re+toRe[i]*v, im+toIm[i]*v
	}
	return complex(re, im)
}

// amplitude returns the largest |zₖ| of the state x.
func (n *normalModes) amplitude(x []float64) (largest float64) {
	for k := range n.modes {
		largest = max(largest, cmplx.Abs(n.coordinate(k, x)))
	}
	return largest
}

// excite moves each start so that a mode that stays at rest under m, and so would show no
// tune, has a small amplitude. A start that is nearer the closed orbit than the amplitude
// rest counts as that far. It reports whether any has moved.
func (n *normalModes) excite(ctx context.Context, m Map, starts *mat.Dense, rest float64) (moved bool, _ error) {
	const steps = 3 // The other modes force one from the first step, unless that falls on a node.
	type suspect struct {
		x     []float64
		least float64
		modes []int // that have stayed below least
	}
	var suspects []*suspect
	var rows []float64
	observe := func(s *suspect, x []float64) {
		s.modes = slices.DeleteFunc(s.modes, func(k int) bool { return !(cmplx.Abs(n.coordinate(k, x)) < s.least) })
	}
	for i := range countRows(starts) {
		s := &suspect{x: starts.RawRowView(i)}
		s.least = leastAmplitude * max(n.amplitude(s.x), rest)
		for k := range n.modes {
			s.modes = append(s.modes, k)
		}
		if observe(s, s.x); len(s.modes) > 0 {
			suspects, rows = append(suspects, s), append(rows, s.x...)
		}
	}
	if suspects == nil {
		return false, nil
	}
	if _, err := WalkAll(ctx, m, mat.NewDense(len(suspects), m.Dim(), rows), steps, func(i, _ int, x []float64) { observe(suspects[i], x) }); err != nil {
		return false, err
	}
	for _, s := range suspects {
		for _, k := range s.modes {
			change := complex(s.least, 0) - n.coordinate(k, s.x)
			for i, v := range n.modes[k].vector {
				s.x[i] += real(change * v)
			}
			moved = true
		}
	}
	return moved, nil
}
