package greedy_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
)

func TestFitEqualsADenseSolve(t *testing.T) {
	for label, rule := range rules {
		for i, name := range kernel.Names() {
			for _, regulariser := range []float64{0, 1e-3} {
				t.Run(label+"/"+name, func(t *testing.T) {
					const m = 60
					k, data := kernel.Named(name, 1.2), sample(700, 2+i, 1, ripple)
					r := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: m, Rule: rule, Regulariser: regulariser}))
					if r.Stop != greedy.ReachedMaxCenters || len(r.History) != m {
						t.Fatalf("stopped at %d centers: %s", len(r.History), r.Stop)
					}
					want := denseSolve(r, data, m, regulariser).Coefficients()
					atMost(t, "the coefficients' relative error", floats.Distance(r.Expansion.Coefficients(), want, 2)/floats.Norm(want, 2), 1e-9)

					var gap mat.Dense
					g := must(kernel.NewGramian(k, r.Expansion.Centers()))
					gap.Mul(r.Factor(), r.Factor().T())
					gap.Sub(&gap, g)
					for j := range m {
						gap.Set(j, j, gap.At(j, j)-regulariser*g.At(j, j))
					}
					atMost(t, "‖LLᵀ − G − regulariser‖", gap.Norm(2), 1e-12)
				})
			}
		}
	}
}

func TestHistoryDescribesEachPrefix(t *testing.T) {
	k, data, held := kernel.IMQ(0.8, 1.1), sample(600, 2, 1, ripple), sample(200, 2, 2, ripple)
	for label, rule := range rules {
		t.Run(label, func(t *testing.T) {
			r := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: 40, Rule: rule, Validation: held}))
			centers := r.Expansion.Centers()
			for i, record := range r.History {
				prefix := denseSolve(r, data, i+1, 0)
				training, validation := residual(prefix, data, math.Inf(1)), residual(prefix, held, math.Inf(1))
				atMost(t, "the excess of the training residual", record.Training-training, 1e-9)
				atMost(t, "the excess of the validation residual", record.Validation-validation, 1e-9)
				if record.Complete || rule == greedy.Exact || i == len(centers)-1 {
					atMost(t, "the shortfall of the residuals", max(training-record.Training, validation-record.Validation), 1e-9)
				}
				atMost(t, "the error of the norm", math.Abs(r.History[:i+1].Norm()/hilbertNorm(prefix)-1), 1e-9)
				if i > 0 {
					power := must(must(kernel.NewGramian(k, centers[:i])).Power(centers[i].Point, centers[i].Axis))
					atMost(t, "the error of the power function", math.Abs(record.Power-power), 1e-9)
				}
			}
			without := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: 40, Rule: rule}))
			if !slices.Equal(selected(r), selected(without)) {
				t.Error("the validation data changed the centers")
			}
		})
	}
}

func TestTooFlatKernelGivesASoundPrefix(t *testing.T) {
	data := sample(2000, 2, 1, ripple)
	for label, rule := range rules {
		for _, shape := range []float64{0.2, 0.1, 0.01, 1e-5, 1e-12} {
			r := must(greedy.Fit(t.Context(), kernel.Gaussian(shape), data, greedy.Options{MaxCenters: 400, Rule: rule}))
			got := residual(r.Expansion, data, math.Inf(1))
			t.Logf("%s, shape %g: %d centers, residual %.2g: %s", label, shape, len(r.History), got, r.Stop)
			if r.Stop != greedy.TooFlat && r.Stop != greedy.Diverged || len(r.History) == 400 {
				t.Errorf("%s, shape %g: stopped at %d centers: %s", label, shape, len(r.History), r.Stop)
			}
			atMost(t, "the true residual over the reported one", got/last(r).Training, 1+1e-6)
			for _, record := range r.History {
				if record.Complete {
					atMost(t, "the residual over an earlier prefix's", got/record.Training, 1.1)
				}
			}
		}
	}
}

func TestStopReasons(t *testing.T) {
	k := kernel.Matern52(2)
	for label, rule := range rules {
		t.Run(label, func(t *testing.T) {
			data := sample(600, 2, 1, ripple)
			r := must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: 500, Tolerance: 0.02, Rule: rule}))
			if r.Stop != greedy.ReachedTolerance || residual(r.Expansion, data, math.Inf(1)) > 0.02 {
				t.Errorf("with a tolerance: %s, at %v", r.Stop, last(r))
			}

			few := sample(6, 2, 1, ripple)
			repeated := greedy.Data{
				Points:  mat.NewDense(600, 2, slices.Repeat(few.Points.RawMatrix().Data, 100)),
				Targets: mat.NewDense(600, 2, slices.Repeat(few.Targets.RawMatrix().Data, 100)),
			}
			for _, d := range []greedy.Data{few, repeated} {
				r = must(greedy.Fit(t.Context(), k, d, greedy.Options{MaxCenters: 100, Rule: rule}))
				if r.Stop != greedy.Exhausted || len(r.History) != 12 {
					t.Errorf("with 12 distinct functionals: %d centers: %s", len(r.History), r.Stop)
				}
				atMost(t, "the residual", residual(r.Expansion, d, 2), 1e-12)
			}

			data.Targets.Zero()
			r = must(greedy.Fit(t.Context(), k, data, greedy.Options{MaxCenters: 10, Rule: rule}))
			if c := r.Expansion.Coefficients(); !slices.Equal(c, []float64{0}) {
				t.Errorf("zero targets have the coefficients %v", c)
			}
		})
	}
}

func TestFurtherInputsAreNotDifferentiated(t *testing.T) {
	// The potential is a·x²/2, of the point (x, a).
	data := sample(400, 2, 1, func(dst, x []float64) { dst[0] = x[0] * x[1] })
	data.Targets = mat.DenseCopyOf(data.Targets.Slice(0, 400, 0, 1))
	r := must(greedy.Fit(t.Context(), kernel.Gaussian(0.4), data, greedy.Options{MaxCenters: 80}))
	got := make([]float64, 2)
	gradientOf(r.Expansion)(got, []float64{0.7, -1.1})
	atMost(t, "the error at a new point", math.Abs(got[0]+0.77), 1e-4)
}

func TestFastRuleIsAsAccurateAsExact(t *testing.T) {
	for _, c := range []struct {
		k      kernel.Kernel
		dim, m int
	}{{kernel.Gaussian(0.8), 2, 120}, {kernel.Matern52(0.7), 2, 200}, {kernel.IMQ(0.3), 4, 250}} {
		data, held := sample(2500, c.dim, 1, ripple), sample(500, c.dim, 2, ripple)
		errs := map[string]float64{}
		for label, rule := range rules {
			errs[label] = residual(must(greedy.Fit(t.Context(), c.k, data, greedy.Options{MaxCenters: c.m, Rule: rule})).Expansion, held, 2)
		}
		t.Logf("%v: fast %.3g, exact %.3g", c.k, errs["fast"], errs["exact"])
		atMost(t, c.k.String()+", fast over exact", errs["fast"]/errs["exact"], 3)
	}
}

func TestSameResultOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	n := 6000 // Enough for the exact rule to look ahead.
	if testing.Short() {
		n = 1500
	}
	data, held := sample(n, 4, 1, ripple), sample(500, 4, 2, ripple)
	for label, rule := range rules {
		var first *greedy.Result
		for _, cores := range []int{1, 2, 7} {
			runtime.GOMAXPROCS(cores)
			r := must(greedy.Fit(t.Context(), kernel.Gaussian(0.5), data, greedy.Options{MaxCenters: 100, Rule: rule, Validation: held}))
			if first == nil {
				first = r
			}
			if !reflect.DeepEqual(r.History, first.History) || !slices.Equal(r.Expansion.Coefficients(), first.Expansion.Coefficients()) {
				t.Errorf("the %s rule gives another result on %d cores than on one", label, cores)
			}
		}
	}
}

func TestCancellationStopsAtOnce(t *testing.T) {
	data := sample(2000, 2, 1, ripple)
	for label, rule := range rules {
		for _, at := range []int{0, 1, 20} {
			ctx, cancel := context.WithCancel(t.Context())
			reached := 0
			progress := func(m int) {
				if reached = m; m == at {
					cancel()
				}
			}
			progress(0)
			r, err := greedy.Fit(ctx, kernel.IMQ(1), data, greedy.Options{MaxCenters: 300, Rule: rule, Progress: progress})
			if cancel(); r != nil || !errors.Is(err, context.Canceled) || reached != at {
				t.Errorf("%s, cancelled at %d centers: went on to %d, with the error %v", label, at, reached, err)
			}
		}
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	good, nan := sample(10, 2, 1, ripple), sample(10, 2, 1, ripple)
	nan.Targets.Set(7, 1, math.NaN())
	five := greedy.Options{MaxCenters: 5}
	for _, c := range []struct {
		shape float64
		data  greedy.Data
		opts  greedy.Options
		want  string
	}{
		{-1, good, five, "shape"},
		{1, greedy.Data{}, five, "missing"},
		{1, nan, five, "row 7"},
		{1, greedy.Data{Points: good.Points, Targets: mat.NewDense(9, 2, nil)}, five, "9×2"},
		{1, greedy.Data{Points: good.Points, Targets: mat.NewDense(10, 3, nil)}, five, "10×3"},
		{1, good, greedy.Options{}, "number of centers"},
		{1, good, greedy.Options{MaxCenters: greedy.CenterLimit + 1}, "number of centers"},
		{1, good, greedy.Options{MaxCenters: 5, Regulariser: math.NaN()}, "regulariser"},
		{1, good, greedy.Options{MaxCenters: 5, Tolerance: -1}, "tolerance"},
		{1, good, greedy.Options{MaxCenters: 5, Rule: 7}, "rule"},
		{1, good, greedy.Options{MaxCenters: 5, Validation: nan}, "validation data: row 7"},
		{1, good, greedy.Options{MaxCenters: 5, Validation: sample(10, 3, 1, ripple)}, "columns"},
	} {
		if _, err := greedy.Fit(t.Context(), kernel.IMQ(c.shape), c.data, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v; want one with %q", err, c.want)
		}
	}
}
