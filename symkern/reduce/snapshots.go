package reduce

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// rankFloor is the fraction of the largest singular value below which a
	// mode is rounding noise.
	rankFloor = 1e-13
	// maxSearch limits the modes that the search for a tolerance computes.
	maxSearch = 256
)

// A Rank says how many modes a basis keeps. Each mode is one position and one
// momentum of the reduced state.
type Rank struct {
	modes     int
	tolerance float64
	bySize    bool
}

// Modes keeps n modes, so that a reduced state has 2n entries.
func Modes(n int) Rank { return Rank{modes: n, bySize: true} }

// Tolerance keeps the fewest modes for which the ProjectionError is at most tol,
// but none that is rounding noise. Tolerance(0) finds the numerical rank.
func Tolerance(tol float64) Rank { return Rank{tolerance: tol} }

func (r Rank) check() error {
	if r.bySize && r.modes < 1 {
		return fmt.Errorf("reduce: asked for %d modes; ask for at least 1", r.modes)
	}
	if !(r.tolerance >= 0 && r.tolerance < 1) {
		return fmt.Errorf("reduce: the tolerance is %v; it is a relative error, at least 0 and below 1", r.tolerance)
	}
	return nil
}

// ComplexSVD returns the orthonormal basis V = [Re U, −Im U; Im U, Re U], where U
// holds the leading left singular vectors of Q + iP. snapshots has one state
// (q, p) a row.
//
// The first largest entry of each vector is made real and positive, since any
// other phase would rotate q into p. Vectors that share a singular value come
// in the order in which the snapshots show them.
func ComplexSVD(ctx context.Context, snapshots mat.Matrix, rank Rank) (*Basis, error) {
	return build(ctx, snapshots, rank, complexField)
}

// CotangentLift returns the orthonormal basis V = [Φ, 0; 0, Φ], where Φ holds the
// leading left singular vectors of [Q P]. It may need more modes than
// ComplexSVD, but never mixes positions with momenta, so a separable or
// reversible system stays so.
func CotangentLift(ctx context.Context, snapshots mat.Matrix, rank Rank) (*Basis, error) {
	return build(ctx, snapshots, rank, realField)
}

func build(ctx context.Context, snapshots mat.Matrix, rank Rank, f field) (*Basis, error) {
	if err := rank.check(); err != nil {
		return nil, err
	}
	x, scale, err := normalized(snapshots)
	if err != nil {
		return nil, err
	}
	if rows, cols := x.Dims(); f == realField {
		x = mat.NewDense(2*rows, cols/2, x.RawMatrix().Data) // each q and each p is a row
	}
	svd := newPartialSVD(x, f)
	n, loss, err := chooseModes(ctx, svd, rank)
	if err != nil {
		return nil, err
	}
	svd.canonicalize(n)
	columns := make([][]float64, 2*n)
	for j, m := range svd.modes[:n] {
		columns[j] = m.left
		if f == realField {
			columns[j] = slices.Concat(m.left, make([]float64, len(m.left)))
		}
		columns[n+j] = timesI(columns[j], 1)
	}
	b, err := fromColumns(columns)
	if err != nil {
		return nil, err
	}
	b.loss = loss
	for _, m := range svd.modes {
		b.singular = append(b.singular, scale*m.value)
	}
	return b, nil
}

// normalized returns a copy of the snapshots divided by their largest entry.
func normalized(snapshots mat.Matrix) (x *mat.Dense, scale float64, err error) {
	rows, cols := dims(snapshots)
	if rows == 0 || cols%2 != 0 {
		return nil, 0, fmt.Errorf("reduce: the snapshots are %d×%d; give one state (q, p) a row, with an even number of entries", rows, cols)
	}
	x = mat.DenseCopyOf(snapshots)
	data := x.RawMatrix().Data
	for i, v := range data {
		if !finite(v) {
			return nil, 0, fmt.Errorf("reduce: entry %d of snapshot %d is %v; remove that snapshot", i%cols, i/cols, v)
		}
		scale = max(scale, math.Abs(v))
	}
	if scale < 1e-300 {
		return nil, 0, errors.New("reduce: all snapshots are zero, so they span nothing")
	}
	floats.Scale(1/scale, data)
	return x, scale, nil
}

// chooseModes computes enough of the decomposition to meet rank, and returns the
// number of modes and their projection error.
func chooseModes(ctx context.Context, svd *partialSVD, rank Rank) (n int, loss float64, err error) {
	const spare = 10 // further modes, which speed up the convergence of those kept
	if rank.bySize {
		n = min(rank.modes, svd.limit)
		losses, err := svd.compute(ctx, n, 2*n+spare)
		if err != nil {
			return 0, 0, err
		}
		if r := svd.rank(); r < rank.modes {
			return 0, 0, fmt.Errorf("reduce: asked for %d modes, but the snapshots span only %d; ask for fewer, or add snapshots", rank.modes, r)
		}
		return n, losses[n], nil
	}
	for size := 32; ; size *= 2 {
		losses, err := svd.compute(ctx, 0, size)
		if err != nil {
			return 0, 0, err
		}
		enough := func() int {
			if n := slices.IndexFunc(losses, func(l float64) bool { return l <= rank.tolerance }); n >= 0 {
				return max(1, min(n, svd.rank()))
			}
			return svd.rank()
		}
		if n = enough(); n+spare <= size || size >= svd.limit {
			if losses, err = svd.compute(ctx, n, size); err != nil {
				return 0, 0, err
			}
			n = enough()
			return n, losses[n], nil
		}
		if size >= maxSearch {
			return 0, 0, fmt.Errorf("reduce: %d modes still leave a projection error of %.2g; loosen the tolerance, or name the size with Modes",
				size-spare, losses[size-spare])
		}
	}
}
