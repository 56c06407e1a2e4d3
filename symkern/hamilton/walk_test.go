package hamilton

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
)

// towardsWall moves q by p, and fails from the wall on.
func towardsWall(wall float64) Map {
	return MapFunc(2, 1, func(dst, x []float64) error {
		if x[0] >= wall {
			return errWall
		}
		dst[0], dst[1] = x[0]+x[1], x[1]
		return nil
	})
}

// walkFromZero returns the last step that was visited.
func walkFromZero(ctx context.Context, t *testing.T, wall float64, steps int, then func(step int)) (last int, err error) {
	x0 := []float64{0, 2}
	last = -1
	err = Walk(ctx, towardsWall(wall), x0, steps, func(step int, x []float64) {
		if last++; step != last || !slices.Equal(x, []float64{2 * float64(step), 2}) {
			t.Fatalf("visit %d has step %d and the state %v", last, step, x)
		}
		then(step)
	})
	if x0[0] != 0 {
		t.Errorf("the start became %v", x0)
	}
	return last, err
}

func TestWalkVisitsEveryStateInOrder(t *testing.T) {
	for _, steps := range []int{0, 1, 2, 5000} {
		if last, err := walkFromZero(t.Context(), t, math.Inf(1), steps, func(int) {}); last != steps || err != nil {
			t.Errorf("a walk of %d steps ends at %d with %v", steps, last, err)
		}
	}
}

func TestWalkSaysWhereItFailed(t *testing.T) {
	last, err := walkFromZero(t.Context(), t, 6, 10, func(int) {})
	e, ok := errors.AsType[*StepError](err)
	if !ok || last != 3 || e.Step != 4 || !slices.Equal(e.State, []float64{6, 2}) || !errors.Is(err, errWall) {
		t.Errorf("it ends at %d with %#v", last, err)
	}
}

// No trajectory of this length would fit in memory.
func TestAnEndlessWalkEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last, err := walkFromZero(ctx, t, 1e7, math.MaxInt, func(step int) {
		if step == 10 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || last < 10 {
		t.Errorf("it ends at %d with %v", last, err)
	}
}

func TestWalkRefusesBadInput(t *testing.T) {
	m, x := towardsWall(1), []float64{0, 1}
	visit := func(int, []float64) { t.Error("a state was visited") }
	for name, err := range map[string]error{
		"no map":         Walk(t.Context(), nil, x, 1, visit),
		"no function":    Walk(t.Context(), m, x, 1, nil),
		"negative steps": Walk(t.Context(), m, x, -1, visit),
		"a short state":  Walk(t.Context(), m, x[:1], 1, visit),
		"NaN":            Walk(t.Context(), m, []float64{math.NaN(), 0}, 1, visit),
	} {
		if err == nil {
			t.Errorf("%s gives no error", name)
		}
	}
}
