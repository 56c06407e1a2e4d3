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
		if math.Abs(e.twoApart()) > unrelated || e.echo() < leastEcho || e.echo() > 1/leastEcho {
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
	for _, p := range first(pairs, e.probes()) {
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

// twoApart returns the correlation of errors two steps apart along runs.
func (e *Evidence) twoApart() float64 {
	limit := clipLimit(slices.Concat(e.runs()...))
	var sum correlation
	for _, run := range e.runs() {
		for k := 2; k < len(run); k++ {
			sum.add(run[k].clipped(limit), run[k-2].clipped(limit))
		}
	}
	return sum.value()
}

// measureEcho returns −E[rₖ₊₁·M rₖ] along runs as a share of tr(MΣMᵀ), which is 1
// for noise, 0 for random kicks and negative for an error that changes slowly.
func (e *Evidence) measureEcho() float64 {
	all := slices.Concat(e.runs()...)
	limit := clipLimit(all)
	var heard, total float64
	for _, run := range e.runs() {
		for k := 1; k < len(run); k += 1 + len(all)/mostHeldOut {
			now, before := run[k], run[k-1]
			if pushed := e.push(now, before.miss); pushed != nil && now.solved && before.solved {
				// Both errors are clipped alike, which keeps their ratio.
				weight := math.Pow(min(1, limit/(max(rms(now.miss), rms(before.miss))+tiny)), 2)
				heard -= weight * floats.Dot(now.miss, pushed)
				total += weight * floats.Dot(now.miss, now.miss)
			}
		}
	}
	// E|r|² = tr Σ + tr(MΣMᵀ), and the held-out pairs tell how that divides.
	variance := float64(e.dim) * math.Pow(rms(each(sound(e.heldOut), (*pair).error)), 2)
	carried := 1 - floats.Sum(e.noise())/(variance+tiny)
	return heard / (carried*total + tiny)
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
