package hamilton

import (
	"cmp"
	"context"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxPeriod limits the period that FindPeriodicPoint searches for.
const maxPeriod = 1 << 16

// A PeriodicPoint is a state to which a map returns.
type PeriodicPoint struct {
	// State is the point, with its angles in [−π, π].
	State []float64
	// Period is the number of steps asked for. The least period divides it.
	Period int
	// Residual is the distance by which the orbit misses State.
	Residual float64
	// Monodromy is the Jacobian M of Period steps at State.
	Monodromy *mat.Dense
	// Multipliers are the eigenvalues of M, largest modulus first.
	Multipliers []complex128
	// Residue is Greene's (Dim − tr M)/4. With one degree of freedom it lies
	// between 0 and 1 at an island's center and is negative at an X-point.
	Residue float64
	// Stable reports that no multiplier lies outside the unit circle by more
	// than 1e-6.
	Stable bool
}

// String gives the point and its stability.
func (p *PeriodicPoint) String() string {
	verdict := fmt.Sprintf("unstable, largest multiplier %.6g", cmplx.Abs(p.Multipliers[0]))
	if p.Stable {
		verdict = "stable"
	}
	return fmt.Sprintf("period %d at %s: %s, residue %.4g", p.Period, formatState(p.State), verdict, p.Residue)
}

// FindPeriodicPoint solves Ψᵖ(x) = x by Newton's method from guess, where p is the
// period. The coordinates listed in angles need only return up to multiples of
// 2π. A point of a family, as on a periodic orbit of an autonomous flow, is found
// by the shortest correction. The error wraps ErrNoSolution if the search ends
// further than 1e-8 from closing, relative to the state's size.
func FindPeriodicPoint(ctx context.Context, m Map, guess []float64, period int, angles ...int) (*PeriodicPoint, error) {
	if err := checkAngles(m, angles); err != nil {
		return nil, err
	}
	if err := checkState(m.Dim(), guess); err != nil {
		return nil, err
	}
	if period < 1 || period > maxPeriod {
		return nil, fmt.Errorf("hamilton: the period is %d; it must be 1 to %d steps", period, maxPeriod)
	}
	s := pointSearch{stoppedBy(ctx, m), period, angles}
	x := slices.Clone(guess)
	miss, err := s.miss(ctx, x)
	if err != nil {
		return nil, err
	}
	for improved, i := true, 0; improved && i < 60 && maxAbs(miss) > eps*maxAbs(x); i++ {
		if x, miss, improved, err = s.improve(ctx, x, miss); err != nil {
			return nil, err
		}
	}
	residual := floats.Norm(miss, 2)
	if residual > 1e-8*max(maxAbs(x), maxAbs(guess)) {
		return nil, fmt.Errorf("hamilton: no point of period %d: %w near %s, and the closest orbit misses by %.2g; take the guess from a Poincaré plot, and name the angles",
			period, ErrNoSolution, formatState(guess), residual)
	}
	wrap(x, angles)
	return s.classify(ctx, x, residual)
}

type pointSearch struct {
	m      Map
	period int
	angles []int
}

// miss returns Ψᵖ(x) − x.
func (s pointSearch) miss(ctx context.Context, x []float64) ([]float64, error) {
	orbit, err := Rollout(ctx, s.m, x, s.period)
	if err != nil {
		return nil, err
	}
	miss := floats.SubTo(make([]float64, len(x)), orbit.Last(), x)
	wrap(miss, s.angles)
	return miss, nil
}

func (s pointSearch) monodromy(ctx context.Context, x []float64) (*mat.Dense, error) {
	x = slices.Clone(x)
	total := identity(len(x))
	var part mat.Dense
	for k := range s.period {
		if err := cmp.Or(ctx.Err(), Jacobian(&part, after(s.m, k), x), after(s.m, k).Step(x, x)); err != nil {
			return nil, err
		}
		total.Mul(&part, total)
	}
	return total, checkJacobian(total, x)
}

// improve takes one damped Newton step, and reports whether the miss shrank.
func (s pointSearch) improve(ctx context.Context, x, miss []float64) (y, yMiss []float64, improved bool, err error) {
	slope, err := s.monodromy(ctx, x)
	if err != nil {
		return nil, nil, false, err
	}
	slope.Sub(slope, identity(len(x)))
	var svd mat.SVD
	if !svd.Factorize(slope, mat.SVDThin) || svd.Rank(1e-10) == 0 {
		return x, miss, false, nil
	}
	var update mat.VecDense
	svd.SolveVecTo(&update, mat.NewVecDense(len(x), miss), svd.Rank(1e-10))
	for length := 1.0; length > 1e-3; length /= 2 {
		y = floats.AddScaledTo(make([]float64, len(x)), x, -length, update.RawVector().Data)
		// A trial state at which the map fails only calls for a shorter step.
		if yMiss, err := s.miss(ctx, y); err == nil && floats.Norm(yMiss, 2) < floats.Norm(miss, 2) {
			return y, yMiss, true, nil
		}
	}
	return x, miss, false, ctx.Err()
}

func (s pointSearch) classify(ctx context.Context, x []float64, residual float64) (*PeriodicPoint, error) {
	monodromy, err := s.monodromy(ctx, x)
	if err != nil {
		return nil, err
	}
	var eigen mat.Eigen
	if !eigen.Factorize(monodromy, mat.EigenNone) {
		return nil, fmt.Errorf("hamilton: the multipliers at %s did not converge", formatState(x))
	}
	multipliers := eigen.Values(nil)
	slices.SortStableFunc(multipliers, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
	return &PeriodicPoint{
		State: x, Period: s.period, Residual: residual, Monodromy: monodromy, Multipliers: multipliers,
		Residue: (float64(len(x)) - mat.Trace(monodromy)) / 4, Stable: cmplx.Abs(multipliers[0]) <= 1+1e-6,
	}, nil
}
