package hamilton

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// maxNewton limits the unknowns of Newton's method, whose matrix is dense.
const maxNewton = 4096

// tiny keeps a relative change defined where a state is zero.
const tiny = 1e-300

// offsets sets Z = h A f for the positions (lo = 0) or the momenta (lo = n), and
// returns the largest change relative to the size of those coordinates.
func (s *stepper) offsets(h float64, a []float64, lo int) float64 {
	dim, stages := len(s.x), len(s.b)
	change, size := 0.0, tiny
	z, f := s.z, s.f
	for c := lo; c < lo+s.n; c++ {
		x := math.Abs(s.x[c])
		for i := range stages {
			var sum float64
			for j, w := range a[i*stages:][:stages] {
				sum += w * f[j*dim+c]
			}
			sum *= h
			if d := math.Abs(sum - z[i*dim+c]); d > change || math.IsNaN(d) {
				change = d
			}
			if v := x + math.Abs(sum); v > size {
				size = v
			}
			z[i*dim+c] = sum
		}
	}
	return change / size
}

// sweep is one fixed-point iteration. For a separable system the forces see the
// new positions at once, which squares the rate of contraction.
func (s *stepper) sweep(h float64) float64 {
	n := s.n
	if s.split == nil {
		for j := range s.b {
			s.slope(j)
		}
		return max(s.offsets(h, s.aq, 0), s.offsets(h, s.ap, n))
	}
	for j := range s.b {
		s.stage(j)
		s.split.force(s.f[2*n*j+n:][:n], s.y[:n])
	}
	change := s.offsets(h, s.ap, n)
	for j := range s.b {
		s.stage(j)
		s.split.velocity(s.f[2*n*j:][:n], s.y[n:])
	}
	return max(change, s.offsets(h, s.aq, 0))
}

// fixedPoint iterates from the slopes of the last micro step, and reports
// whether it reached rounding level.
func (s *stepper) fixedPoint(h float64) bool {
	s.offsets(h, s.aq, 0)
	s.offsets(h, s.ap, s.n)
	last, beforeLast := math.Inf(1), math.Inf(1)
	for i := range 60 {
		change := s.sweep(h)
		switch {
		case change <= eps/2:
			return true
		case !finite(change):
			return false
		case i > 0 && s.split != nil && change < 1e-9 && change*change <= eps/16*last:
			return true // at this rate the next change is lost in rounding
		case change >= beforeLast/2 && i > 3:
			// Changes are compared two sweeps apart, because an error passes
			// from positions to momenta and back.
			return change <= 16*eps || change <= s.noise(h)
		}
		last, beforeLast = change, last
	}
	return false
}

// noise returns the relative change of the offsets that the rounding errors of
// finite differences in the gradient can explain.
func (s *stepper) noise(h float64) float64 {
	sys, ok := s.sys.(interface {
		gradientNoise(x []float64, i int) float64
	})
	if !ok {
		return 0
	}
	n := s.n
	q, p := tiny+maxAbs(s.x[:n])+maxAbs(s.z[:n]), tiny+maxAbs(s.x[n:])+maxAbs(s.z[n:2*n])
	var noise float64
	for i := range n {
		noise = max(noise, sys.gradientNoise(s.x, n+i)/q, sys.gradientNoise(s.x, i)/p)
	}
	return math.Abs(h) * noise
}

// newtonSpace is the work space of Newton's method and of Jacobians.
type newtonSpace struct {
	hessian *mat.SymDense
	field   []float64 // J∇²H at each stage, row-major
	lu      blas64.General
	pivots  []int
	update  []float64
}

func (s *stepper) needNewtonSpace() error {
	dim, m := len(s.x), len(s.z)
	if m > maxNewton {
		return fmt.Errorf("%s: the step needs a dense solve for %d unknowns, and the limit is %d; use more substeps or reduce the system",
			s.name, m, maxNewton)
	}
	if s.newtonMem == nil {
		s.newtonMem = &newtonSpace{
			hessian: mat.NewSymDense(dim, nil), field: make([]float64, m*dim),
			lu:     blas64.General{Rows: m, Cols: m, Stride: m, Data: make([]float64, m*m)},
			pivots: make([]int, m), update: make([]float64, m),
		}
	}
	return nil
}

// linearize stores J∇²H(x) in dst, row-major.
func (s *stepper) linearize(dst, x []float64) {
	n, dim, second := s.n, len(x), s.newtonMem.hessian
	hessian(second, s.sys, x)
	for r := range n {
		for c := range dim {
			dst[r*dim+c], dst[(n+r)*dim+c] = second.At(n+r, c), -second.At(r, c)
		}
	}
}

// factor decomposes I − h A⊗J∇²H, the derivative of the stage equations, and
// reports whether it is regular.
func (s *stepper) factor(h float64) bool {
	w, dim, stages := s.newtonMem, len(s.x), len(s.b)
	for j := range stages {
		s.stage(j)
		s.linearize(w.field[j*dim*dim:], s.y)
	}
	if !allFinite(w.field) {
		return false
	}
	for row := range s.z {
		i, r := row/dim, row%dim
		out := w.lu.Data[row*w.lu.Stride:]
		for j, a := range s.coefficients(i, r) {
			for c, v := range w.field[(j*dim+r)*dim:][:dim] {
				out[j*dim+c] = -h * a * v
			}
		}
		out[row]++
	}
	return lapack64.Getrf(w.lu, w.pivots)
}

// coefficients returns the row of A for coordinate r of stage i.
func (s *stepper) coefficients(i, r int) []float64 {
	if r < s.n {
		return s.aq[i*len(s.b):][:len(s.b)]
	}
	return s.ap[i*len(s.b):][:len(s.b)]
}

// newtonStages solves the stage equations by Newton's method. If that fails from
// Z = 0, it follows the solution from shorter steps up to h.
func (s *stepper) newtonStages(h float64) error {
	if err := s.needNewtonSpace(); err != nil {
		return err
	}
	for _, parts := range [...]int{1, 8, 64} {
		clear(s.z)
		solved := true
		for k := 1; k <= parts && solved; k++ {
			solved = s.newton(h * float64(k) / float64(parts))
		}
		if solved {
			return nil
		}
	}
	if s.sys.Gradient(s.grad, s.x); !allFinite(s.grad) {
		return fmt.Errorf("%s: %w near %s, where the gradient is not finite; check that H is defined there",
			s.name, ErrNoSolution, formatState(s.x))
	}
	return fmt.Errorf("%s: %w near %s; use a shorter step or more substeps", s.name, ErrNoSolution, formatState(s.x))
}

// newton iterates from the present offsets and reports whether it converged.
func (s *stepper) newton(h float64) bool {
	w, dim := s.newtonMem, len(s.x)
	last, change := math.Inf(1), math.Inf(1)
	for range 30 {
		for j := range s.b {
			s.slope(j)
		}
		switch {
		case change <= 2*eps:
			return true
		case change >= last/2 && finite(change) && change <= max(1e-10, s.noise(h)):
			return true // rounding has taken over
		case change >= last && finite(change):
			return false // it might end on another branch
		case change > 1e-6 && !s.factor(h):
			return false
		}
		for row, z := range s.z {
			var sum float64
			for j, a := range s.coefficients(row/dim, row%dim) {
				sum += a * s.f[j*dim+row%dim]
			}
			w.update[row] = h*sum - z
		}
		lapack64.Getrs(blas.NoTrans, w.lu, blas64.General{Rows: len(s.z), Cols: 1, Stride: 1, Data: w.update}, w.pivots)
		for row, d := range w.update {
			s.z[row] += d
		}
		last, change = change, maxAbs(w.update)/(tiny+maxAbs(s.x)+maxAbs(s.z))
		if !finite(change) {
			return false
		}
	}
	return false
}
