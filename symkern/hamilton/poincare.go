package hamilton

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A PoincarePlot holds the points that a map visits from many starts.
type PoincarePlot struct {
	// Orbits has one trajectory for each start, with its angles in [−π, π].
	Orbits []*Trajectory
	// Angles lists the coordinates that were wrapped.
	Angles []int
}

// Poincare applies m the given number of times to each row of starts, and wraps
// the coordinates listed in angles, which count from 0. As with Rollouts, an
// orbit that fails ends early, and the plot is returned along with the error.
func Poincare(ctx context.Context, m Map, starts mat.Matrix, steps int, angles ...int) (*PoincarePlot, error) {
	if err := checkAngles(m, angles); err != nil {
		return nil, err
	}
	orbits, err := Rollouts(ctx, m, starts, steps)
	if orbits == nil {
		return nil, err
	}
	for _, orbit := range orbits {
		for k := range orbit.Len() {
			wrap(orbit.State(k), angles)
		}
	}
	return &PoincarePlot{Orbits: orbits, Angles: slices.Clone(angles)}, err
}

// checkAngles checks m and the coordinates that are said to be its angles.
func checkAngles(m Map, angles []int) error {
	if err := Check(m); err != nil {
		return err
	}
	for _, i := range angles {
		if i < 0 || i >= m.Dim() {
			return fmt.Errorf("hamilton: coordinate %d cannot be an angle; the coordinates are 0 to %d", i, m.Dim()-1)
		}
	}
	return nil
}

// wrap moves the angles of x into [−π, π].
func wrap(x []float64, angles []int) {
	for _, i := range angles {
		x[i] = math.Remainder(x[i], 2*math.Pi)
	}
}
