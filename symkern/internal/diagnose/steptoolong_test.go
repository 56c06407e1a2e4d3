package diagnose

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// twisted turns the plane by an angle that grows with the square of the radius.
func twisted(rate float64) system {
	return func(x []float64, _ float64) {
		q, p := x[0]+0.25, x[1]+0.25 // from the middle of a trial's starts
		sin, cos := math.Sincos(2 + rate*(q*q+p*p))
		x[0], x[1] = cos*q+sin*p-0.25, cos*p-sin*q-0.25
	}
}

func TestThePointsAskedForGrowWithTheTwist(t *testing.T) {
	points := func(rate float64) float64 {
		v := verdictOf(t, trial{truth: twisted(rate), model: twisted(0), lone: true, change: func(in *Input) { in.Names = []string{"x", "px"} }})
		if v.Cause != StepTooLong || !strings.Contains(v.Advice, "refpts") {
			t.Fatalf("at the rate %g: %+v", rate, v)
		}
		return number(t, v.Advice, "at about")
	}
	if few, many := points(1), points(4); few < 2 || many != 4*few {
		t.Errorf("four times the twist needs %g points against %g", many, few)
	}
}

func TestUnrelatedImagesGetNoNumberOfPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	v := verdictOf(t, trial{truth: func(x []float64, _ float64) { x[0], x[1] = rng.Float64(), rng.Float64() }, lone: true})
	if v.Cause != StepTooLong || strings.Contains(v.Advice, "at about") {
		t.Errorf("got %+v", v)
	}
}
