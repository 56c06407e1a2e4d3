package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// noise fires if the errors are those of measurement. With the noise εₖ on state
// k, of the diagonal covariance Σ, and the model's Jacobian M, the error of a step is
//
//	rₖ = εₖ₊₁ − M εₖ.
//
// Along a run each error then echoes the one before, E[rₖ₊₁ rₖᵀ] = −MΣ, and is
// independent of those before that. Lone pairs have errors of much the same size
// everywhere, which are independent however close their states.
type noise struct{}

func (noise) apply(e *Evidence) *Finding {
	if e.Integrated || e.overfitted() || (e.share() > unexplained && e.travel > farTravel) {
		return nil
	}
	if e.runs() != nil {
		if echo, later := e.echo(); echo < leastEcho || echo > 1/leastEcho || math.Abs(later) > unrelated {
			return nil
		}
	} else if e.Capped || !e.even() || e.neighbours() > unrelated || e.inLockstep() {
		// Noise would not repay the largest model.
		return nil
	}
	f := &Finding{Cause: Noise, Advice: "Noise in the data limits the measured error; the model's own may be smaller."}
	if !e.reliable() {
		f.Advice = "The data are too noisy to fix the map: use cleaner data, or a longer step, whose change stands out from the noise."
	}
	for c, v := range e.noise() {
		f.NoiseLevel = append(f.NoiseLevel, math.Sqrt(v)*e.Spread[c])
	}
	return f
}

// overfitted reports whether the model does clearly better on the pairs that it was fitted to.
func (e *Evidence) overfitted() bool {
	return median(each(e.heldOut, (*pair).error)) > clearGain*median(each(e.training, (*pair).error))
}

// even reports whether the errors are of much the same size at all states.
func (e *Evidence) even() bool {
	sizes := each(e.training, (*pair).error)
	return quantile(sizes, 0.9) < evenness*median(sizes)
}

// noiseVariances returns the diagonal of Σ, from E[r²] = Σ + diag(MΣMᵀ). The
// updates are Richardson's (1972) and Lucy's (1974), which keep it positive.
func (e *Evidence) noiseVariances() []float64 {
	pairs := sound(e.heldOut)
	seen := make([]float64, e.dim)
	for c := range seen {
		seen[c] = math.Pow(rms(each(pairs, func(p *pair) float64 { return p.miss[c] })), 2)
	}
	var squares []*mat.Dense
	for _, p := range first(pairs, mostProbes) {
		if m := e.jacobian(p); m != nil {
			m.MulElem(m, m)
			squares = append(squares, m)
		}
	}
	mix := identity(e.dim)
	for _, m := range squares {
		m.Scale(1/float64(len(squares)), m)
		mix.Add(mix, m)
	}
	variances, ratios := slices.Clone(seen), make([]float64, e.dim)
	for range noiseSweeps {
		for c := range ratios {
			ratios[c] = seen[c] / (floats.Dot(mix.RawRowView(c), variances) + tiny)
		}
		for c := range variances {
			column := mat.Col(nil, c, mix)
			variances[c] *= floats.Dot(column, ratios) / floats.Sum(column)
		}
	}
	return variances
}

// echo returns −E[rₖ₊₁·M rₖ] along runs as a share of tr(MΣMᵀ), which is 1 for
// noise, 0 for random kicks and negative for an error that changes slowly. It also
// returns the correlation of errors two steps apart.
func (e *Evidence) echo() (echo, later float64) {
	limit := gross * typical(each(slices.Concat(e.runs()...), (*pair).error))
	var heard, total float64
	var apart correlation
	for _, run := range e.runs() {
		for k := 2; k < len(run); k++ {
			if slices.ContainsFunc(run[k-2:k+1], func(p *pair) bool { return !p.solved || p.error() > limit }) {
				continue
			}
			if pushed := e.push(run[k], run[k-1].miss); pushed != nil {
				heard -= floats.Dot(run[k].miss, pushed)
				total += floats.Dot(run[k].miss, run[k].miss)
				apart.add(run[k].miss, run[k-2].miss)
			}
		}
	}
	// E|r|² = tr Σ + tr(MΣMᵀ), and the held-out pairs tell how that divides.
	all := float64(e.dim) * math.Pow(rms(each(sound(e.heldOut), (*pair).error)), 2)
	carried := 1 - floats.Sum(e.noise())/(all+tiny)
	return heard / (carried*total + tiny), apart.value()
}

// inLockstep reports whether the errors of some position and its momentum rise
// and fall together, as when one unseen force makes both. After a long step the
// map's own stretching does that to noise, and so nothing can be said.
func (e *Evidence) inLockstep() bool {
	pairs, n := sound(e.training), e.dim/2
	for i := 0; i < n && e.travel < farTravel; i++ {
		q, p := each(pairs, func(p *pair) float64 { return p.miss[i] }), each(pairs, func(p *pair) float64 { return p.miss[n+i] })
		if math.Abs(floats.Dot(q, p)) > lockstep*floats.Norm(q, 2)*floats.Norm(p, 2) {
			return true
		}
	}
	return false
}
