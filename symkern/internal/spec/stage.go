// Package spec describes a fitted stage as plain data, as the model file holds
// it, and compiles that description. A fit and a load build a model the same
// way, so a loaded model steps exactly as the saved one did.
package spec

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/trend"
	"github.com/symkern/go-symkern/symkern/internal/vec"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// A Stage is a form and a generating function, which is the sum of a trend and a kernel
// expansion, or one of them.
type Stage struct {
	implicit.Form
	Trend   *Trend   `json:"trend,omitempty"`
	Kernel  *Kernel  `json:"kernel,omitempty"`
	Guesses [2]Guess `json:"guesses"`
}

// Weights are the coefficients of a linear model.
type Weights struct {
	Coefficients []float64 `json:"coefficients"`
	// Coarse, if present, are those of a second fit with only the leading
	// terms. How far the two differ at a point indicates the error there.
	Coarse []float64 `json:"coarse,omitempty"`
}

// A Trend is a polynomial generating function.
type Trend struct {
	Axes  []trend.Axis `json:"axes"`
	Terms []trend.Term `json:"terms"`
	Weights
}

// Degree returns the highest of its terms.
func (t *Trend) Degree() (highest int) {
	for _, term := range t.Terms {
		degree := 0
		for k, index := range term {
			degree += t.Axes[k].Degree(index)
		}
		highest = max(highest, degree)
	}
	return highest
}

// A Kernel is a kernel expansion.
type Kernel struct {
	Name    string      `json:"name"`
	Shape   []float64   `json:"shape"`
	Periods []float64   `json:"periods,omitempty"`
	Points  [][]float64 `json:"points"`
	Axes    []int       `json:"axes"`
	Weights
}

// A Guess is a polynomial for each coordinate.
type Guess struct {
	Axes         []trend.Axis `json:"axes"`
	Terms        []trend.Term `json:"terms"`
	Coefficients [][]float64  `json:"coefficients"`
}

// Compile returns the implicit part of the stage, and its generating function less the coarse fit of
// that. It checks everything that the solver relies on.
func (s *Stage) Compile(dim, inputs int) (*implicit.Stage, potential.Potential, error) {
	if err := s.checkForm(dim); err != nil {
		return nil, nil, err
	}
	var sum, gap potential.Sum
	if t := s.Trend; t != nil {
		p, g, err := t.Compile(dim, inputs)
		if err != nil {
			return nil, nil, err
		}
		sum, gap = append(sum, p), append(gap, g...)
	}
	if k := s.Kernel; k != nil {
		if err := k.check(dim, inputs); err != nil {
			return nil, nil, err
		}
		p, g, err := k.compile(len(k.Points), func(c []float64) (potential.Potential, error) { return k.Expansion(dim, c), nil })
		if err != nil {
			return nil, nil, err
		}
		sum, gap = append(sum, p), append(gap, g...)
	}
	if len(sum) == 0 {
		return nil, nil, errors.New("a stage has no generating function")
	}
	stage := &implicit.Stage{Midpoint: s.Midpoint, Dim: dim, Inputs: inputs, Potential: sum}
	for dir, g := range s.Guesses {
		var err error
		if stage.Guesses[dir], err = g.Compile(dim, inputs); err != nil {
			return nil, nil, err
		}
	}
	stage.Tabulate()
	return stage, gap, nil
}

// Compile checks the trend, and returns it and its gap: itself less its coarse fit, if it has one.
func (t *Trend) Compile(dim, inputs int) (_ potential.Potential, gap potential.Sum, _ error) {
	if err := checkAxes(t.Axes, inputs); err != nil {
		return nil, nil, err
	}
	basis, err := trend.NewBasis(t.Axes, t.Terms, dim)
	if err != nil {
		return nil, nil, err
	}
	return t.compile(len(t.Terms), func(c []float64) (potential.Potential, error) { return basis.Potential(c) })
}

// compile returns the potential of n coefficients that build makes, and its gap.
func (w Weights) compile(n int, build func(coefs []float64) (potential.Potential, error)) (_ potential.Potential, gap potential.Sum, _ error) {
	if len(w.Coefficients) != n || len(w.Coarse) > n || !Finite(w.Coefficients) || !Finite(w.Coarse) {
		return nil, nil, errors.New("the coefficients do not match their terms, or are not finite")
	}
	p, err := build(w.Coefficients)
	if err != nil || w.Coarse == nil {
		return p, nil, err
	}
	difference := slices.Clone(w.Coefficients)
	floats.Sub(difference[:len(w.Coarse)], w.Coarse)
	g, err := build(difference)
	return p, potential.Sum{g}, err
}

func (s *Stage) checkForm(dim int) error {
	if err := CheckWraps(s.Wraps, dim); err != nil {
		return err
	}
	if s.Linear == nil {
		return nil
	}
	return CheckLinear(s.Linear, s.Shift, dim)
}

// largestDefect is far above the rounding of a fitted matrix in its frame, and far
// below what a wrong entry gives.
const largestDefect = 1e-9

// CheckLinear checks a symplectic matrix, by rows, and the shift that follows it.
func CheckLinear(linear, shift []float64, dim int) error {
	if len(linear) != dim*dim || len(shift) != dim {
		return errors.New("the linear map has the wrong size")
	}
	if defect := Defect(linear, dim); !(defect < largestDefect) {
		return fmt.Errorf("the linear map is off being symplectic by %.2g", defect)
	}
	return nil
}

// CheckWraps checks periodic coordinates of a state of dim entries.
func CheckWraps(wraps []implicit.Wrap, dim int) error {
	for _, w := range wraps {
		if w.Axis < 0 || w.Axis >= dim || !(w.Period > 0) || len(wraps) > dim {
			return errors.New("a periodic coordinate is out of range")
		}
	}
	return nil
}

// Defect returns the largest entry of MᵀJM − J for the dim×dim matrix m, by rows.
func Defect(m []float64, dim int) (defect float64) {
	n := dim / 2
	for a := range dim {
		for b := a + 1; b < dim; b++ {
			sum := 0.0
			for i := range n {
				sum += m[i*dim+a]*m[(n+i)*dim+b] - m[(n+i)*dim+a]*m[i*dim+b]
			}
			if b == a+n {
				sum--
			}
			defect = max(defect, math.Abs(sum))
		}
	}
	return defect
}

// Finite reports whether no value is NaN or infinite.
func Finite(values []float64) bool {
	sum := 0.0
	for _, v := range values {
		sum += v - v
	}
	return sum == 0
}

func checkAxes(axes []trend.Axis, inputs int) error {
	if len(axes) != inputs || slices.ContainsFunc(axes, func(a trend.Axis) bool { return !(a.Scale > 0) }) {
		return errors.New("a polynomial's axes do not match the state")
	}
	return nil
}

// Compile returns the guess for states of dim entries.
func (g Guess) Compile(dim, inputs int) (implicit.Guess, error) {
	if err := checkAxes(g.Axes, inputs); err != nil {
		return implicit.Guess{}, err
	}
	if len(g.Coefficients) != dim {
		return implicit.Guess{}, errors.New("a starting guess does not match the state")
	}
	rate, err := trend.NewPolynomial(g.Axes, g.Terms, g.Coefficients)
	return implicit.Guess{Axes: g.Axes, Rate: rate}, err
}

// Public returns the kernel as package kernel has it.
func (k *Kernel) Public() kernel.Kernel {
	return kernel.Named(k.Name, k.Shape...).Periodic(k.Periods...)
}

func (k *Kernel) check(dim, inputs int) error {
	if len(k.Points) == 0 || len(k.Points) > greedy.CenterLimit || len(k.Axes) != len(k.Points) {
		return errors.New("the number of centers is out of range")
	}
	for j, p := range k.Points {
		if len(p) != inputs || k.Axes[j] < 0 || k.Axes[j] >= dim {
			return fmt.Errorf("center %d does not match the state", j)
		}
	}
	return k.Public().Check(inputs)
}

// Embedding returns the kernel for evaluation.
func (k *Kernel) Embedding(dim int) *rbf.Kernel {
	return rbf.NewKernel(vec.Family(slices.Index(kernel.Names(), k.Name)), k.Shape, k.Periods, dim, len(k.Points[0]))
}

// Expansion returns the sum over the first len(coefs) centers.
func (k *Kernel) Expansion(dim int, coefs []float64) *rbf.Expansion {
	return rbf.NewExpansion(k.Embedding(dim), len(coefs), func(j int) ([]float64, int, float64) {
		return k.Points[j], k.Axes[j], coefs[j]
	})
}
