package kernel

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
)

// An Expansion is the function s(x) = Σ cⱼ ∂⁽²⁾k(x, xⱼ), differentiated along
// the axis of center j. It is immutable and safe for concurrent use.
type Expansion struct {
	kernel     Kernel
	centers    []Center
	coefs      []float64
	evaluators sync.Pool
}

// NewExpansion returns the expansion with one coefficient for each center.
func NewExpansion(k Kernel, centers []Center, coefs []float64) (*Expansion, error) {
	compiled, err := k.compile(centers)
	if err != nil {
		return nil, err
	}
	if len(coefs) != len(centers) {
		return nil, fmt.Errorf("there are %d coefficients for %d centers; give one for each", len(coefs), len(centers))
	}
	if j := slices.IndexFunc(coefs, func(c float64) bool { return math.IsNaN(c - c) }); j >= 0 {
		return nil, fmt.Errorf("coefficient %d is %v; it must be finite", j, coefs[j])
	}
	e := &Expansion{kernel: k, centers: cloneCenters(centers), coefs: slices.Clone(coefs)}
	sum := rbf.NewExpansion(compiled, len(centers), func(j int) ([]float64, int, float64) {
		return centers[j].Point, centers[j].Axis, coefs[j]
	})
	e.evaluators.New = func() any { return sum.NewEvaluator() }
	return e, nil
}

func cloneCenters(centers []Center) []Center {
	out := make([]Center, len(centers))
	for j, c := range centers {
		out[j] = Center{slices.Clone(c.Point), c.Axis}
	}
	return out
}

// Kernel returns the kernel.
func (e *Expansion) Kernel() Kernel { return e.kernel }

// Centers returns a copy of the centers.
func (e *Expansion) Centers() []Center { return cloneCenters(e.centers) }

// Coefficients returns a copy of the coefficients.
func (e *Expansion) Coefficients() []float64 { return slices.Clone(e.coefs) }

// Gradient stores ∇s(x) in dst, which must not alias x.
func (e *Expansion) Gradient(dst, x []float64) error {
	if len(dst) != len(x) {
		return fmt.Errorf("dst has %d entries and the point %d; give it as many", len(dst), len(x))
	}
	clear(dst)
	return e.add(dst, nil, x)
}

// Hessian returns ∇²s(x).
func (e *Expansion) Hessian(x []float64) (*mat.SymDense, error) {
	d := len(e.centers[0].Point)
	hess := make([]float64, d*d)
	if err := e.add(make([]float64, d), hess, x); err != nil {
		return nil, err
	}
	return mat.NewSymDense(d, hess), nil
}

func (e *Expansion) add(grad, hess, x []float64) error {
	if err := checkPoint(x, len(e.centers[0].Point)); err != nil {
		return err
	}
	evaluator := e.evaluators.Get().(potential.Evaluator)
	evaluator.Add(grad, hess, x)
	e.evaluators.Put(evaluator)
	return nil
}
