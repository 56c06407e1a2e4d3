package reduce

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A partialSVD finds the leading singular triplets of a real or complex matrix Y
// by subspace iteration, in O(size of Y × modes) operations a pass. gonum has no
// complex SVD, and its real one computes every triplet. Y*Y is never formed, so
// small singular values keep their accuracy.
type partialSVD struct {
	field
	x     *mat.Dense // one column of Y a row
	limit int        // the largest rank that Y can have
	modes []mode     // largest first
	rng   *rand.Rand
}

// A mode is a unit vector u, with Y*u and the length σ of that.
type mode struct {
	left, right []float64
	value       float64
}

func newPartialSVD(x *mat.Dense, f field) *partialSVD {
	rows, cols := x.Dims()
	return &partialSVD{field: f, x: x, limit: min(rows, cols/int(f)), rng: rand.New(rand.NewPCG(1, 2))}
}

// rank returns the number of modes found that are not rounding noise.
func (s *partialSVD) rank() int {
	n := 0
	for n < len(s.modes) && s.modes[n].value > rankFloor*s.modes[0].value {
		n++
	}
	return n
}

// compute iterates on a subspace of the given size, which extends the present
// one, until its first n modes are accurate. It returns the projection error for
// each number of modes, from none.
func (s *partialSVD) compute(ctx context.Context, n, size int) ([]float64, error) {
	// Only a spectrum that is nearly flat needs more passes, and there the
	// choice of modes hardly changes the projection error.
	const passes = 12
	snapshots, _ := s.x.Dims()
	fresh := len(s.modes) < min(size, s.limit)
	for len(s.modes) < min(size, s.limit) {
		right := make([]float64, snapshots*int(s.field))
		for i := range right {
			right[i] = s.rng.NormFloat64()
		}
		s.modes = append(s.modes, mode{right: right})
	}
	for pass := range passes {
		images, err := s.apply(ctx)
		if err != nil {
			return nil, err
		}
		if (pass > 0 || !fresh) && s.converged(images, n) {
			break
		}
		if err := s.applyAdjoint(ctx, s.orthonormalize(images)); err != nil {
			return nil, err
		}
		if err := s.diagonalize(ctx); err != nil {
			return nil, err
		}
		if n == 0 {
			break
		}
	}
	return s.losses(ctx)
}

// converged reports whether YY*u = σ²u for the first n modes.
func (s *partialSVD) converged(images [][]float64, n int) bool {
	for j, m := range s.modes[:min(n, s.rank())] {
		residual := floats.AddScaledTo(make([]float64, len(m.left)), images[j], -m.value*m.value, m.left)
		if norm(residual) > 1e-14*s.modes[0].value*m.value {
			return false
		}
	}
	return true
}

// product returns a·b, a few rows at a time so that it sees ctx end.
func product(ctx context.Context, a *mat.Dense, b mat.Matrix) (*mat.Dense, error) {
	rows, inner := a.Dims()
	_, cols := b.Dims()
	c := mat.NewDense(rows, cols, nil)
	return c, parallel.For(ctx, rows, 16, func(_, lo, hi int) {
		c.Slice(lo, hi, 0, cols).(*mat.Dense).Mul(a.Slice(lo, hi, 0, inner), b)
	})
}

// apply returns Y times the right vector of each mode.
func (s *partialSVD) apply(ctx context.Context) ([][]float64, error) {
	parts := int(s.field)
	snapshots, _ := s.x.Dims()
	var stacked []float64
	for _, m := range s.modes {
		stacked = append(stacked, m.right...)
	}
	c, err := product(ctx, mat.NewDense(parts*len(s.modes), snapshots, stacked), s.x)
	images := make([][]float64, len(s.modes))
	for j := range images {
		images[j] = c.RawRowView(parts * j)
		if s.field == complexField {
			s.addScaled(images[j], 1i, c.RawRowView(2*j+1))
		}
	}
	return images, err
}

// applyAdjoint makes a mode of each of the orthonormal vectors.
func (s *partialSVD) applyAdjoint(ctx context.Context, vectors [][]float64) error {
	parts := int(s.field)
	snapshots, length := s.x.Dims()
	var stacked []float64
	for _, u := range vectors {
		stacked = append(stacked, u...)
		if s.field == complexField {
			stacked = append(stacked, timesI(u, -1)...)
		}
	}
	c, err := product(ctx, mat.NewDense(parts*len(vectors), length, stacked), s.x.T())
	s.modes = make([]mode, len(vectors))
	for j, u := range vectors {
		right := c.RawMatrix().Data[j*parts*snapshots:][:parts*snapshots]
		s.modes[j] = mode{left: slices.Clone(u), right: right, value: norm(right)}
	}
	return err
}

// mix multiplies the mode b by the phase of c, and then rotates a and b.
func (s *partialSVD) mix(a, b mode, c complex128, cos, sin float64) {
	s.turn(b.left, c)
	s.turn(b.right, c)
	rotate(a.left, b.left, cos, sin)
	rotate(a.right, b.right, cos, sin)
}

// diagonalize rotates pairs of modes until their right vectors are orthogonal,
// which is the one-sided Jacobi method, and sorts them.
func (s *partialSVD) diagonalize(ctx context.Context) error {
	for sweep, rotated := 0, true; rotated && sweep < 40; sweep++ {
		rotated = false
		for i := range s.modes {
			if err := ctx.Err(); err != nil {
				return err
			}
			for j := i + 1; j < len(s.modes); j++ {
				a, b := &s.modes[i], &s.modes[j]
				overlap := s.dot(b.right, a.right)
				size := cmplx.Abs(overlap)
				if size <= 1e-14*a.value*b.value || max(a.value, b.value) < 1e-15*s.modes[0].value {
					continue
				}
				sin, cos := math.Sincos(math.Atan2(2*size, (a.value-b.value)*(a.value+b.value)) / 2)
				s.mix(*a, *b, overlap, cos, sin)
				a.value, b.value, rotated = norm(a.right), norm(b.right), true
			}
		}
	}
	slices.SortStableFunc(s.modes, func(a, b mode) int { return cmp.Compare(b.value, a.value) })
	return nil
}

// losses measures what the modes leave of each snapshot. Subtracting Σσ² from
// ‖Y‖² instead would hide errors below 1e-8.
func (s *partialSVD) losses(ctx context.Context) ([]float64, error) {
	snapshots, length := s.x.Dims()
	outside := make([]float64, snapshots)
	err := parallel.For(ctx, snapshots, 64, func(_, lo, hi int) {
		rest := make([]float64, length)
		for i := lo; i < hi; i++ {
			copy(rest, s.x.RawRowView(i))
			for _, m := range s.modes {
				s.addScaled(rest, -cmplx.Conj(s.at(m.right, i)), m.left)
			}
			outside[i] = floats.Dot(rest, rest)
		}
	})
	losses := make([]float64, len(s.modes)+1)
	losses[len(s.modes)] = math.Sqrt(floats.Sum(outside))
	for j, m := range slices.Backward(s.modes) {
		losses[j] = math.Hypot(losses[j+1], m.value)
	}
	floats.Scale(1/losses[0], losses)
	return losses, err
}

// canonicalize removes the freedom that an SVD leaves in the first n modes: the
// choice among vectors of one singular value, and the phase of each.
func (s *partialSVD) canonicalize(n int) {
	snapshots, length := s.x.Dims()
	for i, m := range s.modes[:n] {
		end := i + 1
		for end < len(s.modes) && m.value-s.modes[end].value <= 1e-12*m.value {
			end++
		}
		equals := s.modes[i:end]
		// Gather in m all that these modes hold of the first snapshot that has
		// much of them.
		pivot := firstLarge(snapshots, 0.4, func(k int) (size float64) {
			for _, e := range equals {
				size = math.Hypot(size, cmplx.Abs(s.at(e.right, k)))
			}
			return size
		})
		for _, e := range equals[1:] {
			a, b := s.at(m.right, pivot), s.at(e.right, pivot)
			sin, cos := math.Sincos(math.Atan2(cmplx.Abs(b), cmplx.Abs(a)))
			s.mix(m, e, a*cmplx.Conj(b), cos, sin)
		}
		top := firstLarge(length/int(s.field), 1-1e-8, func(k int) float64 { return cmplx.Abs(s.at(m.left, k)) })
		s.turn(m.left, cmplx.Conj(s.at(m.left, top)))
	}
}

// firstLarge returns the first index below n whose size is at least the given
// fraction of the largest. Unlike the largest itself, rounding does not move it.
func firstLarge(n int, fraction float64, size func(int) float64) int {
	sizes := make([]float64, n)
	for k := range sizes {
		sizes[k] = size(k)
	}
	limit := fraction * floats.Max(sizes)
	return slices.IndexFunc(sizes, func(v float64) bool { return v >= limit })
}
