package layer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// Affine is the map Ax + b, for a symplectic matrix A.
type Affine struct {
	Linear []float64 `json:"linear"` // A by rows
	Shift  []float64 `json:"shift"`
}

func init() {
	layerTypes["affine"] = func(src Source, shape Shape) (Layer, error) {
		var a Affine
		if err := src.Fields(&a); err != nil {
			return nil, err
		}
		return a, spec.CheckLinear(a.Linear, a.Shift, shape.Dim)
	}
}

// Describe implements Layer.
func (a Affine) Describe() Description { return Description{Type: "affine", Fields: a} }

// NewStepper implements Layer.
func (a Affine) NewStepper() Stepper {
	d, remainder := len(a.Shift), a.remainder()
	s := &affineStepper{Affine: a, old: vec.Aligned(d), zeros: make([]float64, d)}
	s.columns = [2][]rowPair{make([]rowPair, d*d/2), make([]rowPair, d*d/2)}
	for i := range d {
		r, signR := implicit.Conjugate(i, d)
		for j := range d {
			c, signC := implicit.Conjugate(j, d)
			forward, backward := &s.columns[Forward][i/2*d+j], &s.columns[Backward][i/2*d+j]
			forward.main[i%2], forward.rest[i%2] = a.Linear[i*d+j], remainder[i*d+j]
			// A⁻¹ = JᵀAᵀJ
			backward.main[i%2], backward.rest[i%2] = signR*signC*a.Linear[c*d+r], signR*signC*remainder[c*d+r]
		}
	}
	return s
}

// roundingDefect is the most that the rounding of a symplectic matrix leaves of AᵀJA − J.
const roundingDefect = 1e-13

// remainder returns what rounding has taken from a symplectic A, which is ½AJ(AᵀJA − J).
// Without it, an action would change by the same factor at every step.
func (a Affine) remainder() []float64 {
	d := len(a.Shift)
	remainder := make([]float64, d*d)
	for k := range d {
		r, signR := implicit.Conjugate(k, d)
		for j := range d {
			// The defect's entry (r, j), summed in twice the precision (Ogita, Rump and Oishi, 2005).
			var sum, low float64
			if j == k {
				sum = signR
			}
			for i := range d {
				c, sign := implicit.Conjugate(i, d)
				x, y := sign*a.Linear[i*d+r], a.Linear[c*d+j]
				product := float64(x * y)
				next := sum + product
				part := next - sum
				sum, low = next, low+math.FMA(x, y, -product)+((sum-(next-part))+(product-part))
			}
			if !(math.Abs(sum) < roundingDefect) {
				return make([]float64, d*d)
			}
			for i := range d {
				remainder[i*d+j] += a.Linear[i*d+k] * signR * (sum + low) / 2
			}
		}
	}
	return remainder
}

// A rowPair is one column of two rows of A and of its remainder.
type rowPair struct{ main, rest [2]float64 }

type affineStepper struct {
	Affine
	columns    [2][]rowPair // by direction
	old, zeros []float64
}

func (s *affineStepper) Step(x, change []float64, status []Status, _ Setting, dir Direction) {
	old, before, after := s.old, s.zeros, s.Shift
	if dir == Backward {
		before, after = after, before
	}
	d := len(old)
	before, after = before[:d], after[:d]
	copy(change, x)
	for k, state := range status {
		if state != OK {
			continue
		}
		y, check := x[k*d:][:d], 0.0
		for j, v := range y {
			old[j] = v - before[j]
		}
		for i := 0; i < d-1; i += 2 {
			rows := s.columns[dir][i/2*d:][:d]
			var a, b float64
			for j, v := range old {
				a, b = a+rows[j].rest[0]*v, b+rows[j].rest[1]*v
			}
			// Added to a rounded product, so small a number would always be lost.
			for j, v := range old {
				a, b = math.FMA(rows[j].main[0], v, a), math.FMA(rows[j].main[1], v, b)
			}
			a, b = a+after[i], b+after[i+1]
			y[i], y[i+1], check = a, b, check+(a-a)+(b-b)
		}
		if check != 0 {
			status[k] = Unsolved
		}
	}
	for i, v := range change {
		change[i] = x[i] - v
	}
}

func (s *affineStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	status := []Status{OK}
	if s.Step(x, change, status, at, Forward); status[0] != OK || !jacobian {
		return Local{}, status[0]
	}
	return Local{Jacobian: mat.NewDense(len(x), len(x), slices.Clone(s.Linear))}, OK
}
