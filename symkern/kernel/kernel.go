package kernel

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A Kernel is a radial profile with a shape parameter ε: one for all axes, or
// one for each. A kernel without a shape names only its family, and leaves the
// shape to be chosen by validation.
type Kernel struct {
	name    string
	shape   []float64
	periods []float64
}

// names is in the order of vec.Family.
var names = []string{"gaussian", "imq", "matern32", "matern52"}

// Gaussian returns κ(r) = exp(−(εr)²).
func Gaussian(shape ...float64) Kernel { return Named("gaussian", shape...) }

// IMQ returns the inverse multiquadric κ(r) = 1/√(1 + (εr)²).
func IMQ(shape ...float64) Kernel { return Named("imq", shape...) }

// Matern32 returns κ(r) = (1 + εr) exp(−εr). It is only C², so the Hessian of
// an expansion jumps at a center, where it is given the mean of its limits.
func Matern32(shape ...float64) Kernel { return Named("matern32", shape...) }

// Matern52 returns κ(r) = (1 + εr + (εr)²/3) exp(−εr).
func Matern52(shape ...float64) Kernel { return Named("matern52", shape...) }

// Named returns the kernel of one of the families that Names lists.
func Named(name string, shape ...float64) Kernel {
	return Kernel{name: name, shape: slices.Clone(shape)}
}

// Names lists the families: gaussian, imq, matern32 and matern52.
func Names() []string { return slices.Clone(names) }

// Periodic returns k with a period for each leading axis; zero means none. On
// an axis of period L, a difference d counts as the chord (L/π) sin(πd/L).
func (k Kernel) Periodic(periods ...float64) Kernel {
	k.periods = slices.Clone(periods)
	return k
}

// Name returns the name of the family.
func (k Kernel) Name() string { return k.name }

// Shape returns the shape parameters as given.
func (k Kernel) Shape() []float64 { return slices.Clone(k.shape) }

// Periods returns the periods as given.
func (k Kernel) Periods() []float64 { return slices.Clone(k.periods) }

// String returns the name and shape, as in "gaussian(0.35)".
func (k Kernel) String() string {
	if len(k.shape) == 0 {
		return k.name
	}
	parts := make([]string, len(k.shape))
	for i, e := range k.shape {
		parts[i] = fmt.Sprintf("%.3g", e)
	}
	return k.name + "(" + strings.Join(parts, ", ") + ")"
}

// Check reports why k cannot serve points of dim coordinates, or nil.
func (k Kernel) Check(dim int) error {
	if !slices.Contains(names, k.name) {
		return fmt.Errorf("unknown kernel %q; choose one of %s", k.name, strings.Join(names, ", "))
	}
	if dim < 1 {
		return fmt.Errorf("a point has %d coordinates; it needs at least one", dim)
	}
	if n := len(k.shape); n != 1 && n != dim {
		return fmt.Errorf("kernel %v has %d shape parameters; give one, or one for each of the %d coordinates", k, n, dim)
	}
	for _, e := range k.shape {
		if !(e >= 1e-60 && e <= 1e60) {
			return fmt.Errorf("the shape parameter is %v; it must be positive and finite, about 1 over the extent of the data", e)
		}
	}
	if len(k.periods) > dim {
		return fmt.Errorf("kernel %v has %d periods; give at most one for each of the %d coordinates", k, len(k.periods), dim)
	}
	for _, p := range k.periods {
		if p != 0 && !(p >= 1e-60 && p <= 1e60) {
			return fmt.Errorf("a period is %v; it must be positive and finite, or 0 for none", p)
		}
	}
	return nil
}

// Value returns k(x, y).
func (k Kernel) Value(x, y []float64) (float64, error) {
	if err := k.Check(len(x)); err != nil {
		return 0, err
	}
	for _, p := range [][]float64{x, y} {
		if err := checkPoint(p, len(x)); err != nil {
			return 0, err
		}
	}
	rho := 0.0
	for i := range x {
		d := x[i] - y[i]
		if i < len(k.periods) && k.periods[i] > 0 {
			d = k.periods[i] / math.Pi * math.Sin(math.Pi*d/k.periods[i])
		}
		d *= k.shape[min(i, len(k.shape)-1)]
		rho += d * d
	}
	return k.family().Value(rho), nil
}

func (k Kernel) family() vec.Family { return vec.Family(slices.Index(names, k.name)) }

func checkPoint(x []float64, dim int) error {
	if len(x) != dim {
		return fmt.Errorf("a point has %d coordinates and another %d; give all the same number", len(x), dim)
	}
	for _, v := range x {
		if !(math.Abs(v) < 1e90) {
			return fmt.Errorf("the point %v is not finite, or too large; remove it or rescale", x)
		}
	}
	return nil
}
