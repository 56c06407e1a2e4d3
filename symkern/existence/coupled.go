package existence

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// taylorDegree makes the series of D exact to rounding across a cell.
	taylorDegree = 16
	// maxCoupled and maxCells limit the size and number of eigenvalue problems.
	maxCoupled, maxCells = 24, 1 << 16
	// rootTolerance is the fraction of a cell by which rounding may split a
	// double root, or move it off the real axis.
	rootTolerance = 1e-6
)

// coupledRoots returns the zeros of det D(t) for any a = JH. It cuts the interval
// into cells on which D is a matrix polynomial, whose roots are eigenvalues. So
// it misses neither a root without a change of sign nor two that lie close.
func coupledRoots(ctx context.Context, a *mat.Dense, from, to float64) ([]Resonance, error) {
	if n := a.RawMatrix().Rows / 2; n > maxCoupled {
		return nil, fmt.Errorf("existence: the resonances of a system that is not separable are limited to %d degrees of freedom, not %d; reduce it first",
			maxCoupled, n)
	}
	width := min(to, 1/rate(a))
	cells := math.Ceil((to - from) / width)
	if !(cells <= maxCells) {
		return nil, fmt.Errorf("existence: [%g, %g] spans too many oscillations; search an interval shorter than %.3g", from, to, maxCells*width)
	}
	tolerance := rootTolerance * width
	var all []Resonance
	for cell := range int(cells) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		roots, err := cellRoots(a, from+(float64(cell)+0.5)*width, width)
		if err != nil {
			return nil, err
		}
		for _, r := range gather(roots, tolerance) {
			seen := len(all) > 0 && r.Step <= all[len(all)-1].Step+tolerance // cells overlap
			if !seen && from-1e-12*to <= r.Step && r.Step <= to+1e-12*to {
				all = append(all, r)
			}
		}
	}
	return all, nil
}

// cellRoots returns the real roots within a little more than width/2 of middle.
// With D(t₀ + s·width) = Σ Dₖsᵏ, each 1/s is an eigenvalue of the companion matrix of
// the D₀⁻¹Dₖ.
func cellRoots(a *mat.Dense, middle, width float64) ([]float64, error) {
	t0, term, err := regularPoint(a, middle, width)
	if err != nil {
		return nil, err
	}
	n := a.RawMatrix().Rows / 2
	var inverse mat.Dense
	if err := inverse.Inverse(blocksOf(term).D); err != nil {
		return nil, errIllConditioned(middle)
	}
	companion := mat.NewDense(n*taylorDegree, n*taylorDegree, nil)
	for k := 1; k <= taylorDegree; k++ {
		term.Mul(a, term)
		term.Scale(width/float64(k), term)
		block := companion.Slice(0, n, (k-1)*n, k*n).(*mat.Dense)
		block.Mul(&inverse, blocksOf(term).D)
		block.Scale(-1, block)
	}
	for i := n; i < n*taylorDegree; i++ {
		companion.Set(i, i-n, 1)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(companion, mat.EigenNone) {
		return nil, errEigenvalues
	}
	var roots []float64
	for _, v := range eigen.Values(nil) {
		s := 1 / v
		if t := t0 + real(s)*width; math.Abs(imag(s)) <= rootTolerance && math.Abs(t-middle) <= 0.51*width {
			roots = append(roots, t)
		}
	}
	return roots, nil
}

// regularPoint returns a time near middle at which D is far from singular, and
// the flow's matrix there.
func regularPoint(a *mat.Dense, middle, width float64) (t0 float64, m0 *mat.Dense, err error) {
	var best float64
	for _, offset := range [...]float64{0, -0.09, 0.11, -0.2, 0.23} {
		t := middle + offset*width
		m, err := flowMatrix(a, t)
		if err != nil {
			return 0, nil, err
		}
		if smallest, largest := singularRange(blocksOf(m).D); smallest > best && smallest > 1e-9*largest {
			best, t0, m0 = smallest, t, m
		}
	}
	if m0 == nil {
		return 0, nil, errIllConditioned(middle)
	}
	return t0, m0, nil
}

func errIllConditioned(t float64) error {
	return fmt.Errorf("existence: near ΔT = %.3g the flow has grown so much that rounding hides the resonances; search below that", t)
}
