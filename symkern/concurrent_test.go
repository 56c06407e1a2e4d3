package symkern_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func TestConcurrentUseOfOneModel(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		use := func(i int) []any {
			x, all := states.RawRowView(i), mat.DenseCopyOf(states)
			same := readyToStep(must(m.At(m.StepSize())))
			rollout, err := m.Rollout(t.Context(), x, 3)
			return []any{imageOf(same, x), imageOf(m.Inverse(), x), m.StepAll(all, all), all, jacobianOf(m, x), must(m.Trust(x)), rollout, err, m.String()}
		}
		got := make([][]any, 8)
		var group sync.WaitGroup
		for i := range got {
			group.Go(func() {
				for range 5 {
					got[i] = use(i)
					runtime.Gosched()
				}
			})
		}
		group.Wait()
		for i := range got {
			if want := use(i); !reflect.DeepEqual(got[i], want) {
				t.Errorf("goroutine %d got %v; alone it gets %v", i, got[i], want)
			}
		}
	})
}

func TestSameModelOnAnyNumberOfCores(t *testing.T) {
	if testing.Short() {
		t.Skip("fits six models")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, learn := range map[string]func(*symkern.Dataset) symkern.Learner{
		"plain":     func(d *symkern.Dataset) symkern.Learner { return symkern.Learn(d).Plain().MaxCenters(40) },
		"automatic": func(d *symkern.Dataset) symkern.Learner { return symkern.Learn(d).Tolerance(1e-7) },
		"noisy":     func(d *symkern.Dataset) symkern.Learner { return symkern.Learn(noisy(d, 1e-3)).MaxCenters(60) },
	} {
		var files [][]byte
		for _, cores := range []int{1, 5} {
			runtime.GOMAXPROCS(cores)
			files = append(files, savedBytes(t, must(learn(must(librations(0.1).Uniform(700, 1).Build())).Fit())))
		}
		if !bytes.Equal(files[0], files[1]) {
			t.Errorf("the %s model differs between 1 and 5 cores", name)
		}
	}
}

// A fit is cancelled at its 1st, 2nd, 4th … report of progress, and at its last but one.
func TestFitCanBeCancelledAtAnyPoint(t *testing.T) {
	data := modelKinds[0].data()
	learners := map[string]symkern.Learner{
		"plain":   symkern.Learn(data).Plain().MaxCenters(10),
		"reduced": coarsely(symkern.Learn(must(waveSnapshots(10, 60)))).Reduce(2),
	}
	if !testing.Short() {
		learners["noisy"], learners["stages"] = coarsely(symkern.Learn(noisy(data, 1e-3))), coarsely(symkern.Learn(data)).Stages(2)
	}
	for name, l := range learners {
		run := func(at int64) (reports int64, m *symkern.Model, err error) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if at == 0 {
				cancel()
			}
			var count atomic.Int64
			m, err = l.Context(ctx).Progress(func(string, int, int) {
				if count.Add(1) == at {
					cancel()
				}
			}).Fit()
			return count.Load(), m, err
		}
		total, _, _ := run(-1)
		points := []int64{0, total - 1}
		for at := int64(1); at < total; at *= 2 {
			points = append(points, at)
		}
		for _, at := range points {
			if _, m, err := run(at); m != nil || !errors.Is(err, context.Canceled) {
				t.Errorf("%s, cancelled at report %d of %d: the error is %v", name, at, total, err)
			}
		}
	}
}

func TestCancelledWorkStopsEarly(t *testing.T) {
	var calls atomic.Int64
	cancelling := func() (context.Context, hamilton.Map) {
		ctx, cancel := context.WithCancel(t.Context())
		t.Cleanup(cancel)
		calls.Store(0)
		return ctx, hamilton.MapFunc(2, 1, func(dst, x []float64) error {
			if calls.Add(1) >= 50 {
				cancel()
			}
			return kickedRotor.Step(dst, x)
		})
	}
	ctx, sim := cancelling()
	data, err := symkern.SampleMap(sim).Box(cylinder).Uniform(20000, 1).Context(ctx).Build()
	if !errors.Is(err, context.Canceled) || data.Len() < 50 || calls.Load() > 1000 {
		t.Errorf("sampling gave %v after %d calls, with the error %v", data, calls.Load(), err)
	}
	ctx, sim = cancelling()
	_, err = symkern.CompareMap(sim).Add("rotor", kickedRotor).From(atRest(2, 1)).Until(1e6).Context(ctx).Run()
	if !errors.Is(err, context.Canceled) || calls.Load() > 10000 {
		t.Errorf("comparing made %d calls, with the error %v", calls.Load(), err)
	}

	m, x := must(symkern.Load(fixturePath("trend"))), []float64{0.5, 0}
	for i, err := range []error{errorOf(m.Rollout(ctx, x, 1e6)), errorOf(m.StateAt(ctx, x, 1e11)), errorOf(m.Check(ctx, modelKinds[0].data()))} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d has the error %v", i, err)
		}
	}
}
