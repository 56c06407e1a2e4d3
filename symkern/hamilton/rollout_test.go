package hamilton

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var errWall = errors.New("hit the wall")

// drift moves q by p, and fails past q = 10.
func drift() Map {
	return MapFunc(2, 0.5, func(dst, x []float64) error {
		if dst[0], dst[1] = x[0]+x[1], x[1]; dst[0] > 10 {
			return errWall
		}
		return nil
	})
}

// blocked gives a map a StepAll, and counts its calls.
type blocked struct {
	Map
	calls *atomic.Int64
}

func (b blocked) StepAll(dst, x *mat.Dense) error {
	b.calls.Add(1)
	out := mat.DenseCopyOf(x)
	for i := range out.RawMatrix().Rows {
		if err := b.Step(out.RawRowView(i), x.RawRowView(i)); err != nil {
			return err
		}
	}
	dst.Copy(out)
	return nil
}

func TestRolloutKeepsWhatItReached(t *testing.T) {
	trajectory, err := Rollout(t.Context(), drift(), []float64{0, 4}, 9)
	var failure *StepError
	if !errors.As(err, &failure) || !errors.Is(err, errWall) || failure.Step != 3 || !slices.Equal(failure.State, []float64{8, 4}) {
		t.Fatalf("got %#v", err)
	}
	if !slices.Equal(trajectory.Column(0), []float64{0, 4, 8}) || !slices.Equal(trajectory.Times(), []float64{0, 0.5, 1}) {
		t.Errorf("got %v at %v", trajectory.Column(0), trajectory.Times())
	}
	ctx, cancel := context.WithCancel(t.Context())
	stopping := MapFunc(2, 1, func(dst, x []float64) error { cancel(); copy(dst, x); return nil })
	if trajectory, err = Rollout(ctx, stopping, []float64{1, 2}, 100); !errors.Is(err, context.Canceled) || trajectory.Len() != 2 {
		t.Errorf("canceled: %d states, %v", trajectory.Len(), err)
	}
}

func TestRolloutsOutliveAFailure(t *testing.T) {
	starts := mat.NewDense(80, 2, nil)
	for i := range 80 {
		starts.Set(i, 1, float64(i%7))
	}
	block := blocked{drift(), new(atomic.Int64)}
	for _, m := range []Map{drift(), block} {
		all, err := Rollouts(t.Context(), m, starts, 4)
		if failure := (*StepError)(nil); !errors.As(err, &failure) || failure.Start != 3 || failure.Step != 4 {
			t.Fatalf("%T: got %v", m, err)
		}
		for i, got := range all {
			if want, _ := Rollout(t.Context(), drift(), starts.RawRowView(i), 4); !mat.Equal(got.States, want.States) {
				t.Errorf("%T: start %d differs from a single rollout", m, i)
			}
		}
	}
	if calls := block.calls.Load(); calls != 3*4 {
		t.Errorf("%d calls of StepAll for 3 blocks and 4 steps", calls)
	}
}

func TestAFailedStepLeavesItsDestination(t *testing.T) {
	escaping := FromEnergy(2, func(x []float64) float64 { return x[1]*x[1]/2 + math.Sqrt(x[0]) })
	forgetful := MapFunc(2, 1, func(dst, _ []float64) error { dst[0] = 1; return nil })
	for _, m := range []Map{
		RK4(escaping, 5), ImplicitMidpoint(escaping, 5).Substeps(3), KahanLi(escaping.Separable(), 5), Flow(escaping.Separable(), 5),
		forgetful, Compose(StandardMap(1), forgetful),
	} {
		x := []float64{1, -1}
		if err := m.Step(x, x); !errors.Is(err, ErrNotFinite) && !errors.Is(err, ErrNoSolution) || !slices.Equal(x, []float64{1, -1}) {
			t.Errorf("%T: got %v, %v", m, x, err)
		}
	}
}

func TestBadInput(t *testing.T) {
	ctx, x, pendulum := t.Context(), []float64{1, 0}, Pendulum()
	m, d := Gauss(pendulum, 0.1), NewDomain(pendulum)
	for _, c := range []struct {
		err  error
		want string
	}{
		{Check(nil), "nil"},
		{Check((*ChainSystem)(nil)), "nil"},
		{Check(pendulum.Gravity(-1)), "gravity"},
		{Check(Chain(0).Masses(1)), "not 0"},
		{Check(Chain(2).Masses(1, 0)), "mass"},
		{Check(Chain(2).Springs(nil, nil)), "both"},
		{Check(Wave(5).Speed(math.NaN())), "speed"},
		{Check(FromEnergy(3, pendulum.Energy)), "even"},
		{Check(FromEnergy(2, nil)), "nil"},
		{Check(twist().WithBox(Cube(4, 1))), "limits"},
		{Check(Quadratic(mat.NewDense(2, 2, []float64{1, 2, 3, 4}))), "symmetric"},
		{Check(Quadratic(nil)), "nil"},
		{Check(Periodic(2, 0, nil)), "nil"},
		{Check(Tokamak(Perturbation{1, 1, math.NaN()})), "amplitude"},
		{Check(Compose()), "at least one"},
		{Check(Compose(m, RK4(Chain(2), 1))), "2 and 4"},
		{Check(KahanLi(twist(), 1)), "Gauss"},
		{Check(MapFunc(2, 1, nil)), "nil"},
		{Integrator{}.Step(x, x), "empty"},
		{PeriodMap{}.Step(x, x), "dimension"},
		{RK4(nil, 1).Step(x, x), "nil"},
		{Flow(pendulum, 0).Step(x, x), "step size"},
		{m.Substeps(0).Step(x, x), "substeps"},
		{m.Step(x, x[:1]), "needs 2"},
		{m.Step(nil, x), "destination"},
		{m.Step(x, []float64{math.NaN(), 0}), "not finite"},
		{m.Jacobian(mat.NewDense(3, 3, nil), x), "2×2"},
		{Hessian(nil, pendulum, x), "2×2"},
		{second(Tokamak().Sections(0)), "sections"},
		{second(Wave(3).Snapshots(4)), "1 to 3"},
		{second(NewDomain(twist()).Halton(ctx, 1)), "Within"},
		{second(d.Within(Cube(2, -1)).Grid(ctx, 2)), "in order"},
		{second(BoxDomain(Cube(2, 1)).BelowEnergy(1).Grid(ctx, 2)), "needs a system"},
		{second(d.Where(nil).Grid(ctx, 2)), "nil"},
		{second(d.Grid(ctx)), "counts"},
		{second(d.Grid(ctx, 1<<20)), "2 GiB"},
		{second(d.Uniform(ctx, math.MaxInt, 1)), "2 GiB"},
		{second(d.BelowEnergy(-1).Grid(ctx, 9)), "empty"},
		{second(d.BelowEnergy(1e-9).Uniform(ctx, 9, 1)), "nearly"},
		{second(Rollout(ctx, m, x, -1)), "negative"},
		{second(Rollout(ctx, m, x, math.MaxInt)), "2 GiB"},
		{second(Rollouts(ctx, m, nil, 1)), "no starts"},
		{second(Rollouts(ctx, m, mat.NewDense(1, 3, nil), 1)), "needs 2"},
		{second(Poincare(ctx, m, mat.NewDense(1, 2, x), 1, 2)), "angle"},
		{second(FindPeriodicPoint(ctx, m, x, 0)), "period"},
		{second(FindPeriodicPoint(ctx, StandardMap(0), []float64{1, math.Pi}, 1, 5)), "angle"},
		{second(RotationNumber(ctx, m, x, 3, 0)), "at least"},
		{second(RotationNumberAbout(ctx, m, []float64{0, 0}, 99, []float64{0, 0})), "away"},
		{second(Lyapunov(ctx, m, x, 0)), "at least"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", c.err, c.want)
		}
	}
}
