package symkern_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func TestReduceLearnsFullStatesFromSnapshotsAlone(t *testing.T) {
	wave, data := hamilton.Wave(60), must(waveSnapshots(60, 100))
	for name, l := range map[string]symkern.Learner{"complex SVD": symkern.Learn(data), "cotangent lift": symkern.Learn(data).Reversible()} {
		t.Run(name, func(t *testing.T) {
			m := fit(t, l.Reduce(2).Tolerance(1e-12))
			reduced, basis := m.Reduced()
			if s := m.Summary(); m.Dim() != 120 || reduced.Dim() != 4 || s.Modes != 2 || !s.Reliable || len(s.Warnings) > 0 {
				t.Fatalf("%d coordinates, reduced to %d:\n%v", m.Dim(), reduced.Dim(), s)
			}
			fresh, _ := must(must(waveSnapshots(60, 103)).Slice(100, 103)).States()
			atMost(t, "the trajectory error", trajectoryError(t, symkern.Compare(wave), m, fresh, 3), 1e-10)
			x := fresh.RawRowView(0)
			atMost(t, "the difference from the lifted map", floats.Distance(imageOf(m, x), imageOf(basis.Map(reduced), x), 2), 1e-13)

			outside := slices.Clone(x)
			floats.AddScaled(outside[:60], 0.1, wave.Mode(5)[:60])
			if in, out := must(m.Trust(x)), must(m.Trust(outside)); !in.Inside || out.Inside || out.Error < 1e6*in.Error {
				t.Errorf("the trust is %+v within the basis and %+v off it", in, out)
			}
		})
	}
}

func TestTooFewModesAreNotReliable(t *testing.T) {
	s := fit(t, coarsely(symkern.Learn(must(waveSnapshots(20, 100)))).Reduce(1)).Summary()
	if s.Reliable || !warns(s, "more modes") {
		t.Errorf("one mode of two gave\n%v", s)
	}
}
