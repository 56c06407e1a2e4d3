package shooting

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
)

// A rival of a refined map is another that the records support as well. Its coefficients
// are a draw from their posterior, which for Gauss–Newton's factor R is c + R⁻¹ξ with a
// standard normal ξ. The map should differ from the truth about as it does from its rivals,
// and that can be measured far below the noise.
//
// Many changes of the coefficients leave the motion alone to first order, but not to second.
// So a rival is held as the map that has gone only the share nudge of the way.

// rivals returns those of s, given stretches of the greatest length that was tried. It returns nil if
// their misfit is well above the noise, since the records themselves then show the map's error.
func (p *Problem) rivals(s state, training, held []Run) (rivals []Tunable) {
	qr, n := p.linearise(s, p.typical(s.shots)), len(s.prior)
	rng, draws := rand.New(rand.NewPCG(1, 2)), make([][]float64, rivalCount)
	for k := range draws {
		for j := range n {
			qr.Set(j, n, rng.NormFloat64())
		}
		draws[k] = qr.Solve(n, n)
	}
	// A fault that no coefficient can mend makes long stretches fit worse than their parts.
	// The rivals are moved out until they would do the same.
	variance := rivalVariance
	for _, stretches := range [][]Run{training, held} {
		bare := state{Tunable: s.Tunable, prior: s.prior, stiffness: make([]float64, n), shots: p.shoot(s, unaimed(stretches))}
		excess, ok := p.excess(bare, stretches)
		if !ok {
			return nil
		}
		variance = max(variance, excess/meanEffect(p.linearise(bare, p.typical(bare.shots)), draws))
	}
	for _, draw := range draws {
		t, err := s.With(floats.AddScaledTo(draw, s.Coefficients(), nudge*math.Sqrt(variance), draw))
		if err != nil {
			return nil
		}
		rivals = append(rivals, t)
	}
	return rivals
}

// excess returns the χ² that the shots of s have beyond that of their parts and of chance, and
// whether their misfit is still near the noise.
func (p *Problem) excess(s state, stretches []Run) (chiSquare float64, ok bool) {
	length := max(p.fewest(), records(stretches)/len(stretches)/lengthening)
	parts := p.shoot(s, unaimed(cut(stretches, length, p.fewest(), records(stretches))))
	if len(parts) == 0 {
		return 0, false
	}
	meanSquare := func(shots []shot) float64 {
		squares, freedom := p.sums(shots)
		return floats.Sum(squares) / floats.Sum(freedom)
	}
	ratio, absorbed := meanSquare(s.shots)/meanSquare(parts), float64(len(p.Scale)*max(1, len(parts)-len(stretches)))
	return (ratio-1)*freedom(s.shots) - luckyDeviations*math.Sqrt(2*absorbed), ratio < plainMisfit*plainMisfit
}

// meanEffect returns the mean of |R·draw|², which is the χ² that a draw adds.
func meanEffect(qr *lsq.QR, draws [][]float64) (mean float64) {
	for _, draw := range draws {
		for i := range draw {
			sum := 0.0
			for j := i; j < len(draw); j++ {
				sum += qr.At(i, j) * draw[j]
			}
			mean += sum * sum / float64(len(draws))
		}
	}
	return mean
}

// RivalStep returns the step of a rival, given the map and the nudged one within the same layers. It
// moves x and reports success, and is for one goroutine.
func RivalStep(own, nudged layer.Layer) func(x []float64, at layer.Setting) bool {
	steppers := [2]layer.Stepper{own.NewStepper(), nudged.NewStepper()}
	return func(x []float64, at layer.Setting) bool {
		var changes [2][]float64
		z, status := make([]float64, len(x)), []layer.Status{layer.OK}
		for k, s := range steppers {
			changes[k] = make([]float64, copy(z, x))
			if s.Step(z, changes[k], status, at, layer.Forward); status[0] != layer.OK {
				return false
			}
		}
		floats.Add(x, changes[0])
		floats.AddScaled(x, 1/nudge, floats.SubTo(z, changes[1], changes[0]))
		return true
	}
}
