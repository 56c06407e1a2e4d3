package greedy

import (
	"fmt"
	"math"
)

// A History has one record for each center, in the order of selection.
type History []Record

// Norm returns ‖s‖ in the kernel's Hilbert space for the last expansion, which
// is a lower bound of the target's norm.
func (h History) Norm() (norm float64) {
	for _, r := range h {
		norm = math.Hypot(norm, r.Increment)
	}
	return norm
}

// A Bound is Theorem 1 of Herkert, Ehring and Haasdonk along a run:
//
//	min ‖∇eᵢ‖∞ over m < i ≤ 2m  ≤  √d · m^(−1/2) · ‖eₘ₊₁‖ · (∏ Pᵢ)^(1/m),
//
// where eᵢ is the error after i centers, Pᵢ is the power function at center
// i + 1, and the product runs over m < i ≤ 2m.
type Bound struct {
	// Values[m−1] is the right-hand side for m. The error's maximum is over the
	// training points, from which the centers were selected.
	Values []float64
	// Estimate says that the bound is not proven: the target's norm was
	// estimated, or the centers were not selected by the exact rule.
	Estimate bool
}

// Bound evaluates Theorem 1 for gradients of dim entries, of a target u whose
// norm in the kernel's Hilbert space is norm. If that is unknown, pass 0 to have
// it estimated by the last expansion's. The theorem assumes no regulariser.
func (h History) Bound(dim int, norm float64) (Bound, error) {
	if len(h) < 3 || dim < 1 {
		return Bound{}, fmt.Errorf("the bound needs at least 3 centers and 1 dimension, not %d and %d; fit more centers", len(h), dim)
	}
	reached := h.Norm()
	if norm != 0 && (!(norm >= reached*(1-1e-6)) || math.IsInf(norm, 0)) {
		return Bound{}, fmt.Errorf("the target's norm cannot be %g: it is finite and at least its interpolant's, %g; pass 0 to estimate it", norm, reached)
	}
	b := Bound{Estimate: norm == 0}
	// By Pythagoras, ‖eᵢ‖² is what the last expansion leaves plus the increments after i.
	errors := make([]float64, len(h)+1)
	errors[len(h)] = max(0, (norm-reached)*(norm+reached))
	for i := len(h) - 1; i >= 0; i-- {
		errors[i] = errors[i+1] + h[i].Increment*h[i].Increment
		b.Estimate = b.Estimate || !h[i].Complete
	}
	logs := make([]float64, len(h)+1)
	for i, r := range h {
		logs[i+1] = logs[i] + math.Log(r.Power)
	}
	for m := 1; 2*m < len(h); m++ {
		mean := math.Exp((logs[2*m+1] - logs[m+1]) / float64(m))
		b.Values = append(b.Values, math.Sqrt(float64(dim)/float64(m)*errors[m+1])*mean)
	}
	return b, nil
}

// String gives the last value, and says whether it is proven.
func (b Bound) String() string {
	m := len(b.Values)
	if m == 0 {
		return "no bound"
	}
	kind := "bound"
	if b.Estimate {
		kind = "estimate, not a proven bound"
	}
	return fmt.Sprintf("Theorem 1 (%s): some expansion of %d to %d centers has a gradient error of at most %.2g", kind, m+1, 2*m, b.Values[m-1])
}
