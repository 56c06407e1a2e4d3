package main

import (
	"math"
	"testing"
)

// forced is the exact motion under q″ = −q + cos 2t, with the amplitude a of the free part.
func forced(a, t float64) []float64 {
	return []float64{a*math.Cos(t) - math.Cos(2*t)/3, -a*math.Sin(t) + 2*math.Sin(2*t)/3}
}

func TestADriveFromTheAdviceToThePrediction(t *testing.T) {
	data, model := write(t, "rig.csv", csv("run,t,q,p", 600, func(i int) []float64 {
		run, time := float64(i/100), 5+0.2*float64(i%100)
		return append([]float64{run, time}, forced(0.3+run/5, time)...)
	})), scratch(t, "rig.model")
	succeed(t, "fit", data, "-o", model).prints("--drive 3.14159265,", "--drive auto")
	succeed(t, "fit", data, "-o", model, "--drive", "auto", "--tolerance", "1e-10").prints("driven with the period 3.14159265")

	wantNear(t, succeed(t, "predict", model, "--from", data, "--rows", "104:104", "--steps", "50").rows()[50][2:], append([]float64{15.6}, forced(0.5, 15.6)...), 1e-7)
	start := write(t, "start.csv", csv("q,p", 1, func(int) []float64 { return forced(0.6, 40) }))
	wantNear(t, succeed(t, "predict", model, "--from", start, "--t0", "40", "--backward", "--steps", "50").rows()[50][2:], append([]float64{30}, forced(0.6, 30)...), 1e-7)
	if r := score(t, model, data); r.Rollout > 1e-7 || r.RolloutSteps == 0 {
		t.Errorf("the check gives %+v", r)
	}
	invoke(t, "fit", data, "-o", model, "--drive", "soon").fails(2, "positive number, or auto")
}
