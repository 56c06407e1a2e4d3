package symkern_test

import (
	"errors"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// countedBuild samples 200 pairs of a kicked rotor, whose kick may fail, and counts its calls.
func countedBuild(kick func(q, p float64) (float64, error)) (images *mat.Dense, calls int64, err error) {
	var count atomic.Int64
	rotor := hamilton.MapFunc(2, 1, func(dst, x []float64) error {
		count.Add(1)
		dp, err := kick(x[0], x[1])
		dst[0], dst[1] = x[0]+x[1]+dp, x[1]+dp
		return err
	})
	data, err := symkern.SampleMap(rotor).Box(hamilton.Box{Min: []float64{-1, -1}, Max: []float64{1, 1}}).Halton(200).Build()
	_, images = data.States()
	return images, count.Load(), err
}

// kickedWhere returns a kick that is a little stronger where edited is true.
func kickedWhere(edited func(q, p float64) bool) func(q, p float64) (float64, error) {
	return func(q, p float64) (float64, error) {
		if edited(q, p) {
			return math.Sin(q) + 1e-9, nil
		}
		return math.Sin(q), nil
	}
}

func TestSimulatorsAreCachedSideBySide(t *testing.T) {
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	edits := []func(q, p float64) bool{
		func(_, _ float64) bool { return false },
		func(_, _ float64) bool { return true },
		func(q, _ float64) bool { return q > 0.7 },
		func(q, p float64) bool { return q < -0.6 && p > 0.6 },
		func(q, p float64) bool { return math.Hypot(q, p) < 0.2 },
	}
	first := make([]*mat.Dense, len(edits))
	for round, want := range []int64{205, 8} {
		for i, edit := range edits {
			images, calls, err := countedBuild(kickedWhere(edit))
			if round == 0 {
				first[i] = images
			}
			if err != nil || calls != want || !mat.Equal(images, first[i]) {
				t.Errorf("build %d of simulator %d: %d calls, want %d; the error is %v", round+1, i, calls, want, err)
			}
		}
	}
}

func TestAnEditBetweenTheFixedProbesComesToLight(t *testing.T) {
	edited := kickedWhere(func(q, p float64) bool { return math.Abs(q) > 0.2 && math.Abs(q) < 0.6 })
	t.Setenv("SYMKERN_CACHE", "off")
	want, _, _ := countedBuild(edited)
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	if _, _, err := countedBuild(kickedWhere(func(_, _ float64) bool { return false })); err != nil {
		t.Fatal(err)
	}
	for range 20 { // The edit covers 40% of the box, so 60 random probes miss it once in 10¹³ times.
		if got, _, _ := countedBuild(edited); mat.Equal(got, want) {
			return
		}
	}
	t.Error("the edit was never noticed")
}

func TestAFailedSimulationResumes(t *testing.T) {
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	errBusy, busy := errors.New("busy"), true
	kick := func(q, p float64) (float64, error) {
		if busy && math.Hypot(q-0.5, p) < 0.15 {
			return 0, errBusy
		}
		return math.Sin(q), nil
	}
	first, _, _ := countedBuild(kick)
	second, calls, err := countedBuild(kick)
	if !errors.Is(err, errBusy) || calls > 9 || !mat.Equal(first, second) {
		t.Errorf("a lasting failure took %d calls and gave the error %v, or other pairs", calls, err)
	}
	busy = false
	got, calls, err := countedBuild(kick)
	t.Setenv("SYMKERN_CACHE", "off")
	want, _, _ := countedBuild(kick)
	if kept, _ := first.Dims(); err != nil || calls > int64(200-kept+13) || !mat.Equal(got, want) {
		t.Errorf("with %d pairs kept, resuming took %d calls and gave the error %v, or wrong pairs", kept, calls, err)
	}
}
