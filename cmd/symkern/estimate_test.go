package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern"
)

func TestErrorColumn(t *testing.T) {
	path := scratch(t, "rough.model")
	succeed(t, "fit", twistFile(t, 12), "--tolerance", "1e-3", "-o", path).prints("Horizon:")
	model := must(symkern.Load(path))
	for _, direction := range []string{"--backward=false", "--backward"} {
		o := succeed(t, "predict", path, "--x0", "0.5,0", "--steps", "100", "--trust", "--error", direction).prints("run,step,t,q,p,trust,error\n")
		last := o.rows()[100]
		want := twist(0.5, 0, last[2])
		// The spread of the data is near 0.5.
		if wrong := math.Hypot(last[3]-want[0], last[4]-want[1]) / math.Sqrt2 / 0.5; wrong > 3*last[6] || last[6] > 100*wrong {
			t.Errorf("%s: the error is %.2g, and its estimate %.2g", direction, wrong, last[6])
		}
	}
	// Steps that are not printed count all the same.
	estimates := must(must(model.Rollout(t.Context(), []float64{0.5, 0}, 100)).Errors())
	if got := succeed(t, "predict", path, "--x0", "0.5,0", "--steps", "100", "--every", "50", "--error").rows()[2]; got[5] != estimates[100] {
		t.Errorf("the command gives %v, and the library %v", got[5], estimates[100])
	}

	long := []string{"predict", path, "--from", write(t, "starts.csv", "q,p\n0.5,0\n0.6,0\n"), "--steps", "100000", "--every", "100000"}
	if o := succeed(t, slices.Concat(long, []string{"--error"})...); strings.Count(o.stderr, "passes 10%") != 1 {
		t.Errorf("want one warning:\n%v", o)
	}
	succeed(t, long...).warns("past the model's horizon")
	if r := score(t, path, twistFile(t, 3)); r.Horizon == nil || *r.Horizon != model.Summary().Horizon || r.Cause != model.Summary().Cause {
		t.Errorf("check gives %+v for\n%v", r, model)
	}
}

func TestOldModelHasNoHorizon(t *testing.T) {
	const old = "../../symkern/testdata/v1/poor.model"
	succeed(t, "check", old, twistFile(t, 3), "--json").prints(`"horizon": null`, `"cause":`)
	succeed(t, "predict", old, "--x0", "0.5,0", "--steps", "2", "--error").prints(",error\n").warns("not calibrated")
}
