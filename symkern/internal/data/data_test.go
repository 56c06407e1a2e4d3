package data

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// lines returns runs of that many pairs each, in which q grows by 1 a step.
func lines(runs, steps int) *Pairs {
	p := &Pairs{From: mat.NewDense(runs*steps, 2, nil), To: mat.NewDense(runs*steps, 2, nil), Steps: []float64{1}}
	for i := range runs * steps {
		p.From.SetRow(i, []float64{float64(i % steps), float64(i / steps)})
		p.To.SetRow(i, []float64{float64(i%steps + 1), float64(i / steps)})
	}
	return p
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
		t.Errorf("%s is %v; want %v", what, got, want)
	}
}

// drifting moves q too far by that much, and fails at the pair broken.
func drifting(by float64, broken int) func() Step {
	return func() Step {
		return func(change, _ []float64, i int) bool {
			change[0], change[1] = 1+by, 0
			return i != broken
		}
	}
}

const turn = 2 * math.Pi

func TestErrorsOfAKnownDrift(t *testing.T) {
	const by = 1.0 / 64
	p, m := lines(50, 4), Measure{Scale: []float64{2, 7}}
	rows := Range(0, p.Len())
	one, along := m.OneStep(t.Context(), drifting(by, -1), p, rows), m.Along(t.Context(), drifting(by, -1), p, Rollouts(p, rows))
	near(t, "the error of one step", one.Relative, by/2/math.Sqrt2)
	near(t, "its RMS in q", one.RMS[0], by)
	near(t, "the error of rollouts", along.Relative, one.Relative*math.Sqrt((1+4+9+16)/4.0))
	near(t, "their largest", along.Max, 4*by)

	broken := m.Along(t.Context(), drifting(0, 1), p, Rollouts(p, rows))
	near(t, "the error with three lost states of 200", broken.Relative, math.Sqrt(3.0/200))
	if broken.Failed != 3 || broken.Solved != 0 || broken.Steps != 4 || !math.IsInf(broken.Last[0], 1) {
		t.Errorf("a failure gives %+v", broken)
	}
	near(t, "the capped error", m.OneStep(t.Context(), drifting(1e6, -1), p, rows).Relative, Lost)
	m.Wraps = []implicit.Wrap{{Axis: 0, Period: 8}}
	near(t, "the error after a whole turn", m.OneStep(t.Context(), drifting(8+by, -1), p, rows).Relative, one.Relative)
}

func TestHoldOutTakesWholeRuns(t *testing.T) {
	p := lines(40, 10)
	s := HoldOut(p, Range(0, 400), 0.2, 1)
	if all := slices.Sorted(slices.Values(slices.Concat(s.Training, s.Validation))); !slices.Equal(all, Range(0, 400)) || len(s.Validation) != 80 || len(s.Rollouts) != 8 {
		t.Fatalf("the split is %v", s)
	}
	for _, i := range s.Training {
		if slices.ContainsFunc(s.Validation, func(j int) bool { return i/10 == j/10 }) {
			t.Fatalf("run %d is on both sides", i/10)
		}
	}
	if one := HoldOut(lines(1, 400), Range(0, 400), 0.2, 1); slices.Max(one.Validation) != 399 || len(one.Rollouts) != heldOutBlocks {
		t.Errorf("one long run is held out as %v", one.Rollouts)
	}
}

func TestDistinctUndoesJoin(t *testing.T) {
	p := lines(3, 3)
	p.Steps, p.Inputs, p.Via = []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}, Mirror(p.To), []*mat.Dense{Mirror(p.From)}
	both := p.Join(p.Pick([]int{4, 2}))
	again := both.Pick(Distinct(both))
	if both.Len() != 11 || both.Step(9) != 5 || !mat.Equal(Stack(again.Sections()...), Stack(p.Sections()...)) || !mat.Equal(again.Inputs, p.Inputs) {
		t.Errorf("got the pairs %v", Distinct(both))
	}
}

func TestUnwrapFollowsChangesOfSeveralTurns(t *testing.T) {
	const n = 600
	rng, from, to := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, 2, nil), mat.NewDense(n, 2, nil)
	for i := range n {
		q, p := turn*rng.Float64(), 16*rng.Float64()-8
		from.SetRow(i, []float64{q, p})
		to.SetRow(i, []float64{math.Remainder(q+p, turn), p})
	}
	got := Unwrap(from, to, Wraps(from, []int{0}))
	for i := range n {
		if change := got.At(i, 0) - from.At(i, 0); math.Abs(change-from.At(i, 1)) > 1e-12 {
			t.Fatalf("pair %d changes by %v; want %v", i, change, from.At(i, 1))
		}
	}
}
