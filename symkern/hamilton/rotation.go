package hamilton

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// minAverage is the fewest steps whose two halves give a weighted average each.
const minAverage = 10

// A Rotation is the mean advance of an angle along an orbit. It is a weighted
// Birkhoff average with the weight exp(−1/(s(1 − s))), 0 < s < 1, which on a
// regular orbit converges faster than any power of the number of steps.
type Rotation struct {
	// Number is the advance in turns per step.
	Number float64
	// Uncertainty is the difference between the averages over the two halves of
	// the orbit. On a chaotic orbit it stays large, typically above 1e-5.
	Uncertainty float64
}

// String gives the number and its uncertainty.
func (r Rotation) String() string {
	return fmt.Sprintf("%.10f ± %.1g turns per step", r.Number, r.Uncertainty)
}

// RotationNumber returns the mean advance of the coordinate angle, counted from
// 0, over the given steps from x0. m must not wrap that angle.
func RotationNumber(ctx context.Context, m Map, x0 []float64, steps, angle int) (Rotation, error) {
	orbit, err := averagedOrbit(ctx, m, x0, steps, []int{angle})
	if err != nil {
		return Rotation{}, err
	}
	values := orbit.Column(angle)
	return meanRotation(floats.SubTo(make([]float64, steps), values[1:], values[:steps])), nil
}

// RotationNumberAbout returns the mean clockwise turn about center, between −1/2
// and 1/2, of an orbit in the (q, p) plane of one degree of freedom. The orbit must
// be star-shaped about center; for an island of period k, Compose m k times.
// Differences in the coordinates listed in angles are taken up to 2π.
func RotationNumberAbout(ctx context.Context, m Map, x0 []float64, steps int, center []float64, angles ...int) (Rotation, error) {
	if err := Check(m); err != nil {
		return Rotation{}, err
	}
	if m.Dim() != 2 {
		return Rotation{}, fmt.Errorf("hamilton: a rotation about a center needs states of 2 entries, not %d", m.Dim())
	}
	if err := checkState(2, center); err != nil {
		return Rotation{}, fmt.Errorf("the center: %w", err)
	}
	orbit, err := averagedOrbit(ctx, m, x0, steps, angles)
	if err != nil {
		return Rotation{}, err
	}
	for k := range orbit.Len() {
		floats.Sub(orbit.State(k), center)
		wrap(orbit.State(k), angles)
	}
	// Scaling both axes to the orbit keeps the polar angle smooth on a thin one.
	q, p := orbit.Column(0), orbit.Column(1)
	width, height := maxAbs(q), maxAbs(p)
	if width == 0 || height == 0 {
		return Rotation{}, errors.New("hamilton: the orbit does not go around the center; start away from the center")
	}
	advances := make([]float64, steps)
	for k := range advances {
		before, after := math.Atan2(q[k]/width, p[k]/height), math.Atan2(q[k+1]/width, p[k+1]/height)
		advances[k] = math.Remainder(after-before, 2*math.Pi)
	}
	joinBranches(advances)
	r := meanRotation(advances)
	r.Number = math.Remainder(r.Number, 1)
	return r, nil
}

// joinBranches cuts the circle at the widest gap between the advances, which lie
// in [−π, π], so that those on both sides of a half turn average correctly.
func joinBranches(advances []float64) {
	sorted := slices.Sorted(slices.Values(advances))
	cut, widest := math.Inf(-1), sorted[0]+2*math.Pi-sorted[len(sorted)-1]
	for i, a := range sorted[1:] {
		if a-sorted[i] > widest {
			cut, widest = a, a-sorted[i]
		}
	}
	for i, a := range advances {
		if a < cut {
			advances[i] += 2 * math.Pi
		}
	}
}

func averagedOrbit(ctx context.Context, m Map, x0 []float64, steps int, angles []int) (*Trajectory, error) {
	if err := checkAngles(m, angles); err != nil {
		return nil, err
	}
	if steps < minAverage {
		return nil, fmt.Errorf("hamilton: a rotation number needs at least %d steps, not %d; 1000 is typical", minAverage, steps)
	}
	return Rollout(ctx, m, x0, steps)
}

func meanRotation(advances []float64) Rotation {
	half := len(advances) / 2
	return Rotation{
		Number:      birkhoff(advances) / (2 * math.Pi),
		Uncertainty: math.Abs(birkhoff(advances[:half])-birkhoff(advances[half:])) / (2 * math.Pi),
	}
}

func birkhoff(values []float64) float64 {
	var sum, total float64
	for k, v := range values {
		s := float64(k+1) / float64(len(values)+1)
		w := math.Exp(-1 / (s * (1 - s)))
		sum, total = sum+w*v, total+w
	}
	return sum / total
}
