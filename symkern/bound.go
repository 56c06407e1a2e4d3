package symkern

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// Expansion returns the potential s of a Plain model with one stage, for which
// x₁ = x₀ + ΔT J∇s(q₀, p₁). Its centers are in the data's own coordinates, or in
// the reduced ones.
func (m *Model) Expansion() (*kernel.Expansion, error) {
	if m.Dim() == 0 {
		return nil, errNoModel
	}
	stages := layer.Find[layer.Generating](m.layers.Core)
	if !m.rec.Report.Plain || m.rec.Report.Stages > 1 || len(stages) != 1 || len(m.at.Inputs) > 0 || stages[0].Kernel == nil {
		return nil, errors.New("the model is not one kernel expansion of the state alone; fit it with Plain, one step and no parameters")
	}
	k := stages[0].Kernel
	return kernel.NewExpansion(k.Public(), m.Centers(), k.Coefficients)
}

// Gramian returns the generalised Gramian of the Expansion's centers.
func (m *Model) Gramian() (*kernel.Gramian, error) {
	e, err := m.Expansion()
	if err != nil {
		return nil, err
	}
	return kernel.NewGramian(e.Kernel(), e.Centers())
}

// A Bound is Theorem 2 of Herkert, Ehring and Haasdonk: if ΔT·L < 1, where L
// bounds ‖∇²S·I₂‖₂ for the generating function S, one step errs by at most
// ΔT/(1 − ΔT·L) times Theorem 1's bound on the gradient's error.
type Bound struct {
	// Lipschitz is L, and Contraction is ΔT·L.
	Lipschitz, Contraction float64
	// Values[m−1] bounds the error of one step from a training state, for the best
	// of the expansions with m + 1 to 2m centers. It is nil unless Contraction < 1.
	Values []float64
	// Estimate says that the bound is not proven: L or the norm of S was
	// estimated, or the greedy rule was not the exact one.
	Estimate bool
}

// Bound evaluates Theorem 2 for a Plain model. norm is that of S in the kernel's
// Hilbert space, and lipschitz is L. Pass 0 for either to have it estimated from
// the model. For Theorem 1 alone, see [Model.History].
func (m *Model) Bound(norm, lipschitz float64) (Bound, error) {
	e, err := m.Expansion()
	if err != nil {
		return Bound{}, err
	}
	if !(lipschitz >= 0 && lipschitz < largest) {
		return Bound{}, fmt.Errorf("the Lipschitz constant is %v; give a positive one, or 0 to have it estimated", lipschitz)
	}
	gradient, err := m.rec.Run.Bound(m.dim, norm)
	if err != nil {
		return Bound{}, err
	}
	b := Bound{Lipschitz: lipschitz, Estimate: gradient.Estimate || lipschitz == 0 || m.rec.Report.Regulariser > 0}
	for _, c := range e.Centers() {
		if hessian, err := e.Hessian(c.Point); lipschitz == 0 && err == nil {
			var svd mat.SVD
			if svd.Factorize(mat.DenseCopyOf(hessian).Slice(0, m.dim, m.dim/2, m.dim), mat.SVDNone) {
				b.Lipschitz = math.Max(b.Lipschitz, svd.Values(nil)[0])
			}
		}
	}
	if b.Contraction = m.rec.DT * b.Lipschitz; b.Contraction < 1 {
		for _, v := range gradient.Values {
			b.Values = append(b.Values, v*m.rec.DT/(1-b.Contraction))
		}
	}
	return b, nil
}

// String gives the verdict with its numbers.
func (b Bound) String() string {
	if len(b.Values) == 0 {
		return fmt.Sprintf("Theorem 2 gives no bound: it needs ΔT·L < 1, and ΔT·L = %.3g", b.Contraction)
	}
	kind := "proven"
	if b.Estimate {
		kind = "an estimate"
	}
	return fmt.Sprintf("ΔT·L = %.3g < 1, so Theorem 2 applies: with up to %d centers, one step errs by at most %.3g (%s)",
		b.Contraction, 2*len(b.Values), b.Values[len(b.Values)-1], kind)
}
