package layer

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// MaxShares limits the kicks and drifts of a Splitting.
const MaxShares = 513

// Splitting follows the energy V(q) + T(p) by kicks p −= sh∇V and drifts q += sh∇T in turn, for
// each of the Shares s. Each is symplectic for any V and T, and none needs a solve.
type Splitting struct {
	Energies [2]spec.Trend `json:"energies"` // V and T
	Shares   []float64     `json:"shares"`   // They start and end with a kick.

	energies [2]potential.Potential
	degrees  [2]int
	// The program has a section for a kick and one for a drift. They act on the rows from z on,
	// which hold the state as the energies' axes scale it. The row share holds sh.
	program  *vec.Program
	z, share vec.Reg
}

func init() {
	layerTypes["splitting"] = func(src Source, shape Shape) (Layer, error) {
		var s Splitting
		if err := src.Fields(&s); err != nil {
			return nil, err
		}
		return s.Compile(shape.Dim)
	}
}

// Compile checks the exported fields, and returns the layer that they describe for states of dim entries.
func (s Splitting) Compile(dim int) (_ Splitting, err error) {
	if dim > MaxDim || len(s.Shares)%2 == 0 || len(s.Shares) > MaxShares || !bounded(s.Shares) {
		return s, errors.New("the kicks and drifts are out of range")
	}
	n := dim / 2
	for half := range s.Energies {
		if s.energies[half], _, err = s.Energies[half].Compile(n, n); err != nil {
			return s, err
		}
		s.degrees[half] = s.Energies[half].Degree()
	}
	var b vec.Builder
	s.z, s.share = b.Reserve(dim), b.Reserve(1)
	one := b.Constant(1)
	for half, e := range s.Energies {
		moves, err := trend.WriteGradient(&b, e.Axes, e.Terms, e.Coefficients, s.rates(half), s.z+vec.Reg(half*n), one)
		if err != nil {
			return s, err
		}
		for i, move := range moves {
			moved := s.z + vec.Reg((1-half)*n+i)
			b.Dot(moved, one, moved, s.share, move)
		}
		b.Stop()
	}
	s.program = b.Program()
	return s, nil
}

// rates returns the factors that turn the gradient of one energy into the rates of the other half of z.
func (s Splitting) rates(half int) (rates []float64) {
	for _, a := range s.Energies[1-half].Axes {
		rates = append(rates, float64(2*half-1)*a.Scale)
	}
	return rates
}

// Kicks counts those of a step. One with the share 0 is none.
func (s Splitting) Kicks() (n int) {
	for k := 0; k < len(s.Shares); k += 2 {
		if s.Shares[k] != 0 {
			n++
		}
	}
	return n
}

// Cost returns the time of a step, as potential.Potential measures it.
func (s Splitting) Cost() int { return s.program.Cost() * len(s.Shares) / 2 }

// Describe implements Layer.
func (s Splitting) Describe() Description { return Description{Type: "splitting", Fields: s} }

// NewStepper implements Layer.
func (s Splitting) NewStepper() Stepper {
	return &splittingStepper{Splitting: s, axes: slices.Concat(s.Energies[0].Axes, s.Energies[1].Axes)}
}

type splittingStepper struct {
	Splitting
	axes       []trend.Axis
	machines   [2]*vec.Machine // narrow and wide, each made on first use
	change     buffer
	evaluators [2]potential.Evaluator // made on first use
}

// fewestWide is the number of states from which a wide machine is quicker than a narrow one for each.
const fewestWide = 3

func (s *splittingStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	if change == nil {
		change = s.change.of(len(x))
	}
	for d := len(s.axes); len(status) > 0; {
		n := min(len(status), vec.Wide)
		if n < fewestWide {
			n = 1
		}
		s.advance(x[:n*d], change[:n*d], status[:n], at.H, dir, nil)
		x, change, status = x[n*d:], change[n*d:], status[n:]
	}
}

// advance steps up to vec.Wide states. Unless it is nil, before is called ahead of each kick and drift.
func (s *splittingStepper) advance(x, change []float64, status []Status, h float64, dir Direction, before func(half int, step float64, z []float64)) {
	d, wide := len(s.axes), min(1, len(status)-1)
	width := max(1, wide*vec.Wide)
	if s.machines[wide] == nil {
		s.machines[wide] = s.program.NewMachine(width)
	}
	m := s.machines[wide]
	z, share := m.Rows(s.z, d), m.Rows(s.share, 1)
	for lane := range width {
		state := x[min(lane, len(status)-1)*d:][:d]
		for i, a := range s.axes {
			z[i*width+lane] = (state[i] - a.Center) * a.Scale
		}
	}
	for k := range s.Shares {
		step := h * s.Shares[k]
		if dir == Backward {
			step = -h * s.Shares[len(s.Shares)-1-k]
		}
		if step == 0 {
			continue
		}
		for lane := range share {
			share[lane] = step
		}
		if before != nil {
			before(k%2, step, z)
		}
		m.Run(k % 2)
	}
	for lane := range status {
		state, moved := x[lane*d:][:d], change[lane*d:][:d]
		for i, a := range s.axes {
			moved[i] = (z[i*width+lane] - (state[i]-a.Center)*a.Scale) / a.Scale
			state[i] += moved[i]
		}
		if status[lane] == OK && !bounded(state) {
			status[lane] = Unsolved
		}
	}
}

// Examine takes as the doubt what two half steps differ from the step by, magnified beyond the data.
func (s *splittingStepper) Examine(x, change []float64, at Setting, jacobian bool) (local Local, _ Status) {
	status, halves := []Status{OK}, slices.Clone(x)
	for range 2 {
		s.advance(halves, change, status, at.H/2, Forward, nil)
	}
	var shear func(half int, step float64, z []float64)
	if jacobian {
		local.Jacobian = mat.DenseCopyOf(diagonal(slices.Repeat([]float64{1}, len(x))))
		shear = s.shears(local.Jacobian)
	}
	if s.advance(x, change, status, at.H, Forward, shear); status[0] != OK || jacobian && !below(local.Jacobian.RawMatrix().Data, math.Inf(1)) {
		return Local{}, Unsolved
	}
	local.Doubt = floats.SubTo(halves, halves, x)
	floats.Scale(s.magnification(x), local.Doubt)
	return local, OK
}

// magnification bounds how much larger the error of a gradient is at x than on the axes' intervals.
// It is like the gradient of the first terms left out, which for an even energy are two degrees
// higher, and no polynomial grows faster there than Chebyshev's does.
func (s *splittingStepper) magnification(x []float64) float64 {
	most := 1.0
	for i, a := range s.axes {
		if z := math.Abs(x[i]-a.Center) * a.Scale; z > 1 {
			most = max(most, math.Cosh(float64(s.degrees[2*i/len(x)]+1)*math.Acosh(z)))
		}
	}
	return most
}

// shears returns the function that takes a Jacobian through one kick or drift.
func (s *splittingStepper) shears(jacobian *mat.Dense) func(half int, step float64, z []float64) {
	n := len(s.axes) / 2
	for half, e := range s.energies {
		if s.evaluators[half] == nil {
			s.evaluators[half] = e.NewEvaluator()
		}
	}
	point, gradient, hessian := make([]float64, n), make([]float64, n), make([]float64, n*n)
	return func(half int, step float64, z []float64) {
		for i, a := range s.axes[half*n:][:n] {
			point[i] = a.Center + z[half*n+i]/a.Scale
		}
		clear(hessian)
		s.evaluators[half].Add(gradient, hessian, point)
		for k, v := range hessian {
			if v != 0 {
				floats.AddScaled(jacobian.RawRowView((1-half)*n+k/n), float64(2*half-1)*step*v, jacobian.RawRowView(half*n+k%n))
			}
		}
	}
}
