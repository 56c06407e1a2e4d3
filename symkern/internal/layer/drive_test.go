package layer_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

func init() {
	samples["drive"] = func(m maker) sample {
		s := m.staged()
		s.Core, s.version = layer.Driven(0.25, s.Core), 2
		return s
	}
}

func TestADriveRepeatsAfterItsPeriod(t *testing.T) {
	stepper := samples["drive"](maker{rand.New(rand.NewPCG(1, 1)), 2}).Core.NewStepper()
	imageAt := func(time float64) []float64 {
		x := []float64{0.1, 0.2}
		stepper.Step(x, nil, []layer.Status{layer.OK}, layer.Setting{H: at.H, Inputs: []float64{time}}, layer.Forward)
		return x
	}
	near(t, "the image a million periods later", imageAt(250000.0625), imageAt(0.0625), 0)
	if slices.Equal(imageAt(0), imageAt(0.0625)) {
		t.Error("the map does not depend on the time")
	}
}
