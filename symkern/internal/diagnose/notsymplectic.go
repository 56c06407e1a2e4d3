package diagnose

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// notSymplectic fires if a free map fits better than the model, and its Jacobian
// M misses MᵀΩM = Ω by far more than the data leave M uncertain. A better fit
// alone proves nothing: the model may be too small, and data on a thin set, such
// as one orbit, leave most of M open.
type notSymplectic struct{}

func (notSymplectic) apply(e *Evidence) *Finding {
	f := e.free()
	if f.gain < someGain || e.defect() < beyondBias {
		return nil
	}
	advice := fmt.Sprintf("No symplectic map explains the data: an unconstrained one fits them %s times better, and is not symplectic. ", times(f.gain))
	if e.reliable() {
		advice = "What remains of the error is not symplectic. "
	}
	advice += untried
	if e.Damped {
		advice += " Learner.Damped covers only a loss that is the same at every state."
	}
	return &Finding{Cause: NotSymplectic, Advice: advice}
}

// The remedy depends on what the fit has tried.
const (
	untried = "Check that each position is paired with its own canonical momentum. A velocity is not one in a magnetic field, " +
		"in a rotating frame or in curved coordinates, but the momenta can be learned from it (Learner.Noncanonical)."
	triedMomenta = "Learned momenta do not cure that. Check that the first half of the state are positions and the second their momenta or rates, " +
		"that nothing is left out of it, and that the system and its integrator neither lose nor gain energy."
	triedDensity = "Check that the density is that of the area which the map preserves, or leave it out to have it learned."
)

// AsksForMomenta reports whether a verdict's advice is to try other momenta.
func AsksForMomenta(advice string) bool { return strings.Contains(advice, untried) }

// AfterMomenta returns the advice for when the momenta have been learned, or come from a given density.
func AfterMomenta(advice string, density bool) string {
	if density {
		return strings.Replace(advice, untried, triedDensity, 1)
	}
	return strings.Replace(advice, untried, triedMomenta, 1)
}

// A slope is the free map's Jacobian at a pair. Entry (r, c) has the standard
// error errors[r]·leverage[c].
type slope struct {
	*pair
	jacobian *mat.Dense
	leverage []float64
}

// defect returns the largest entry of MᵀΩM − cΩ for the free map, each as a
// multiple of its systematic uncertainty and as the median over states. The
// factor c is 1, or what declared friction makes it.
func (e *Evidence) defect() (largest float64) {
	f, n := e.free(), e.dim/2
	area := make([]float64, n) // Ω, in spreads
	for i := range area {
		if area[i] = e.Spread[i] * e.Spread[n+i]; e.Weights != nil {
			area[i] *= e.Weights[i]
		}
	}
	var slopes []slope
	for _, p := range first(f.pairs, e.probes()) {
		if m := f.jacobian(p); m != nil {
			slopes = append(slopes, slope{p, m, f.leverage(p)})
		}
	}
	rate := 0.0
	if e.Damped {
		rate = median(each(slopes, func(s slope) float64 { return logVolume(s.jacobian) / (float64(n) * e.step(s.row)) }))
	}
	for a := range e.dim {
		for b := a + 1; b < e.dim; b++ {
			largest = max(largest, median(each(slopes, func(s slope) float64 {
				var entry, variance float64
				if b == a+n {
					entry = -area[a] * math.Exp(rate*e.step(s.row))
				}
				for q, w := range area {
					m, p := s.jacobian, n+q
					entry += w * (m.At(q, a)*m.At(p, b) - m.At(p, a)*m.At(q, b))
					byA := s.leverage[a] * math.Hypot(f.errors[q]*m.At(p, b), f.errors[p]*m.At(q, b))
					byB := s.leverage[b] * math.Hypot(f.errors[q]*m.At(p, a), f.errors[p]*m.At(q, a))
					variance += w * w * (byA*byA + byB*byB)
				}
				return math.Abs(entry) / (f.bias()*math.Sqrt(variance) + resolution*math.Sqrt(area[a%n]*area[b%n]))
			})))
		}
	}
	return largest
}
