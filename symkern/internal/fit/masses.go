package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
)

// findMasses handles degrees of freedom whose products q·p are in different units,
// as with velocities of unequal masses. The data then preserve Σ wᵢ dqᵢ∧dpᵢ, and
// the frame is changed to one in which that form is the canonical one.
func (f *Fit) findMasses() {
	plain := f.whole()
	w, gain := plain.formWeights(plain.probeTerms())
	if w == nil || square(gain) > weightGain || floats.Max(w) < (1+equalWeights)*floats.Min(w) {
		return
	}
	g := *f
	g.setFrame(w)
	weighted := g.whole()
	if !(weighted.probeError() < weightGain*plain.probeError()) {
		return
	}
	if again, _ := weighted.formWeights(min(weightTerms, weighted.mostTerms()/2)); again != nil {
		floats.Mul(w, again)
	}
	floats.Scale(1/w[0], w)
	f.setFrame(w)
	f.Warn("the momenta are not canonical: the data preserve Σ wᵢ dqᵢ∧dpᵢ with w = %.6g, and so does the model; if they are velocities, give the masses (Layout.Mass)", w)
}

// formWeights returns the w for which the pairs come nearest to preserving the form
// Σ wᵢ dqᵢ∧dpᵢ, up to a common factor, or nil if no positive w does. A potential
// for that form has gradients wᵢ times the usual ones, which is linear in w. gain is
// the ratio of its residual to that of equal weights.
func (p *Problem) formWeights(terms int) (w []float64, gain float64) {
	f, n := p.spanned(implicit.Form{Midpoint: true}), p.dim/2
	y := p.newTrend(f, evenGrading(f.flat), terms)
	if y == nil {
		return nil, 0
	}
	qr := lsq.New(y.n + n)
	y.penalise(qr, y.n)
	y.addTo(qr, p.affordable(y.n, probeFlops), n, func(axis int) int { return axis % n })
	norms, left := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		norms[i] = math.Sqrt(qr.Residual(0, y.n+i, y.n+i)) + 1e-100
		for j := range i + 1 {
			left.SetSym(i, j, qr.Residual(y.n, y.n+i, y.n+j)/(norms[i]*norms[j]))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(left, true) {
		return nil, 0
	}
	eigen.VectorsTo(&vectors)
	w = mat.Col(nil, 0, &vectors)
	if floats.Sum(w) < 0 {
		floats.Scale(-1, w)
	}
	if !(floats.Min(w) > 1e-3) {
		return nil, 0
	}
	floats.Div(w, norms)
	equal := mat.NewVecDense(n, norms)
	return w, math.Sqrt(max(0, eigen.Values(nil)[0]) * mat.Dot(equal, equal) / mat.Inner(equal, left, equal))
}
