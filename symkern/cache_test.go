package symkern_test

import (
	"bytes"
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// buildWithCache returns the images, and whether they came from the cache in dir.
func buildWithCache(t *testing.T, dir string, s symkern.Sampler) (images *mat.Dense, hit bool) {
	t.Setenv("SYMKERN_CACHE", dir)
	var worked atomic.Bool
	_, images = must(s.Progress(func(string, int, int) { worked.Store(true) }).Build()).States()
	return images, !worked.Load()
}

// fitWithCache returns the model's file, and whether it came from the cache in dir.
func fitWithCache(t *testing.T, dir string, l symkern.Learner) (file []byte, hit bool) {
	t.Setenv("SYMKERN_CACHE", dir)
	var worked atomic.Bool
	return savedBytes(t, must(l.Progress(func(string, int, int) { worked.Store(true) }).Fit())), !worked.Load()
}

func TestCachedDataAreNeverStale(t *testing.T) {
	sample := func(sys hamilton.System) symkern.Sampler { return smallSample(sys, 1, 0.5) }
	// A wall at q is met only by orbits that get that far.
	walled := func(q float64) hamilton.System {
		return hamilton.FromEnergy(2, func(x []float64) float64 { return x[1]*x[1]/2 + math.Pow(max(0, x[0]-q), 4) }).
			WithGradient(func(dst, x []float64) { dst[0], dst[1] = 4*math.Pow(max(0, x[0]-q), 3), x[1] })
	}
	standard := func(k float64) symkern.Sampler {
		return symkern.SampleMap(hamilton.StandardMap(k)).Box(cylinder).Halton(50)
	}
	dir, base := t.TempDir(), sample(pendulum)
	for i, s := range []symkern.Sampler{
		base, base.Step(0.25), base.Halton(121), base.Uniform(120, 1), base.Uniform(120, 2), base.BelowEnergy(1), base.Steps(0.1, 0.5),
		base.Integrator(symkern.MicroSteps(0.1)), base.Integrator(symkern.MicroSteps(0.05)),
		sample(pendulum.Gravity(9.81 + 1e-12)), pendulums().Halton(30),
		sample(walled(9)).Integrator(symkern.MicroSteps(0.1)), sample(walled(1.05)).Integrator(symkern.MicroSteps(0.1)), // No start is beyond either.
		standard(0.5), standard(0.6), standard(0.5).Version("a"), standard(0.5).Version("b"), standard(0.6).Version("b"),
	} {
		want, _ := buildWithCache(t, "off", s)
		for _, wantHit := range []bool{false, true} {
			if got, hit := buildWithCache(t, dir, s); hit != wantHit || !mat.Equal(got, want) {
				t.Errorf("sampler %d: hit is %v, want %v; the images are right: %v", i, hit, wantHit, mat.Equal(got, want))
			}
		}
	}
}

func TestCachedFitsAreNeverStale(t *testing.T) {
	data := must(modelKinds[0].data().Slice(0, 40))
	learn := func(d *symkern.Dataset) symkern.Learner { return plainWith(kernel.Gaussian(0.6), 8)(symkern.Learn(d)) }
	from, to := data.States()
	nudged := mat.DenseCopyOf(to)
	nudged.Set(39, 1, math.Nextafter(to.At(39, 1), 9))
	dir, base := t.TempDir(), learn(data)
	for i, l := range []symkern.Learner{
		base, base.MaxCenters(9), base.Kernel(kernel.IMQ(0.6)), base.Kernel(kernel.Gaussian(0.6 + 1e-15)), base.Regulariser(1e-9),
		base.Seed(2), base.Validation(0.3), base.Tolerance(0.1), base.Greedy(greedy.Exact), base.Reversible(), base.Angles(0), base.Stages(2), base.Reduce(1),
		learn(recorded(data)), learn(must(data.WithNames("angle", "momentum"))),
		learn(must(symkern.FromPairs(from, nudged, 0.1))), learn(must(symkern.FromPairs(from, to, 0.2))),
		learn(must(data.WithParam("g", mat.Col(nil, 0, from)))), learn(must(data.WithParam("g", mat.Col(nil, 1, from)))),
	} {
		want, _ := fitWithCache(t, "off", l)
		for _, wantHit := range []bool{false, true} {
			if got, hit := fitWithCache(t, dir, l); hit != wantHit || !bytes.Equal(got, want) {
				t.Errorf("learner %d: hit is %v, want %v; the model is right: %v", i, hit, wantHit, bytes.Equal(got, want))
			}
		}
	}
}

func TestDamagedOrClearedCacheIsRefilled(t *testing.T) {
	dir, sampler, learner := t.TempDir(), smallSample(pendulum, 2, 0.1), quickFit(symkern.Learn(modelKinds[0].data()))
	images, _ := buildWithCache(t, dir, sampler)
	file, _ := fitWithCache(t, dir, learner)
	rewrite := func(change func([]byte) []byte) func() error {
		return func() error {
			for _, path := range must(filepath.Glob(filepath.Join(dir, "*"))) {
				if err := os.WriteFile(path, change(must(os.ReadFile(path))), 0o600); err != nil {
					return err
				}
			}
			return nil
		}
	}
	for name, damage := range map[string]func() error{
		"cleared":   symkern.ClearCache,
		"emptied":   rewrite(func([]byte) []byte { return nil }),
		"truncated": rewrite(func(b []byte) []byte { return b[:len(b)/2] }),
		"altered":   rewrite(func(b []byte) []byte { return slices.Replace(b, 900, 901, b[900]^1) }),
	} {
		if err := damage(); err != nil {
			t.Fatal(err)
		}
		for _, wantHit := range []bool{false, true} {
			gotImages, dataHit := buildWithCache(t, dir, sampler)
			gotFile, fitHit := fitWithCache(t, dir, learner)
			if dataHit != wantHit || fitHit != wantHit || !mat.Equal(gotImages, images) || !bytes.Equal(gotFile, file) {
				t.Errorf("%s: the hits are %v and %v, want %v, or a result is wrong", name, dataHit, fitHit, wantHit)
			}
		}
	}
}

func TestCancelledWorkIsNotCached(t *testing.T) {
	dir, learner := t.TempDir(), quickFit(symkern.Learn(modelKinds[0].data()))
	t.Setenv("SYMKERN_CACHE", dir)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stop := func(string, int, int) { cancel() }
	wantError(t, errorOf(librations(0.1).Context(ctx).Progress(stop).Build()), "canceled")
	wantError(t, errorOf(learner.Context(ctx).Fit()), "canceled")
	if entries := must(os.ReadDir(dir)); len(entries) > 0 {
		t.Errorf("the cache holds %v", entries)
	}
}
