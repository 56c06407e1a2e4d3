package hamilton

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
)

func TestPeriodicPointsOfTheStandardMap(t *testing.T) {
	const k = 0.8
	for _, m := range []Map{StandardMap(k), opaque(StandardMap(k))} {
		for _, c := range []struct {
			guess, want []float64
			period      int
			residue     float64
		}{
			{[]float64{2.8, 0.2}, []float64{math.Pi, 0}, 1, k / 4},
			{[]float64{0.3, 6}, []float64{0, 2 * math.Pi}, 1, -k / 4},
			{[]float64{0.1, 3}, []float64{0, math.Pi}, 2, k * k / 4},
		} {
			p := must(FindPeriodicPoint(t.Context(), m, c.guess, c.period, 0))
			gap := math.Hypot(math.Remainder(p.State[0]-c.want[0], 2*math.Pi), p.State[1]-c.want[1])
			if gap > 1e-12 || math.Abs(p.Residue-c.residue) > 1e-9 || p.Stable != (c.residue > 0) {
				t.Errorf("got %v, want %v with the residue %v", p, c.want, c.residue)
			}
		}
	}
	center := must(FindPeriodicPoint(t.Context(), Flow(Pendulum(), 0.1), []float64{0.3, 0.1}, 1))
	if maxAbs(center.State) > 1e-12 || math.Abs(math.Abs(cmplx.Phase(center.Multipliers[0]))-0.1*math.Sqrt(9.81)) > 1e-10 {
		t.Errorf("pendulum: %v, multipliers %v", center, center.Multipliers)
	}
	shift := MapFunc(2, 1, func(dst, x []float64) error { dst[0], dst[1] = x[0]+1, x[1]; return nil })
	if _, err := FindPeriodicPoint(t.Context(), shift, []float64{0, 0}, 1); !errors.Is(err, ErrNoSolution) {
		t.Errorf("a shift has no fixed point: %v", err)
	}
}

func TestRotationNumbersOfThePendulum(t *testing.T) {
	w := math.Sqrt(9.81)
	swing := 4 * mathext.CompleteK(math.Pow(math.Sin(1), 2)) / w // the period from q = 2
	for _, dt := range []float64{0.1, 0.49 * swing, 0.7 * swing} {
		got := must(RotationNumberAbout(t.Context(), Flow(Pendulum(), dt), []float64{2 + 2*math.Pi, 0}, 2000, []float64{0, 0}, 0))
		if want := math.Remainder(dt/swing, 1); math.Abs(got.Number-want) > 1e-10 {
			t.Errorf("swinging, ΔT = %v: got %v, want %v", dt, got, want)
		}
	}
	turn := 4 * mathext.CompleteK(4*9.81/64) / 8 // the period from p = 8
	got := must(RotationNumber(t.Context(), Flow(Pendulum(), 0.1), []float64{0, 8}, 2000, 0))
	if math.Abs(got.Number-0.1/turn) > 1e-11 || got.Uncertainty > 1e-10 {
		t.Errorf("circling: got %v, want %v", got, 0.1/turn)
	}
}

func TestLyapunov(t *testing.T) {
	for _, m := range []Map{StandardMap(20), opaque(StandardMap(20))} {
		// Chirikov's estimate for a large K is log(K/2).
		if l := must(Lyapunov(t.Context(), m, []float64{1, 1}, 50_000, 0, 1)); math.Abs(l.Exponent-math.Log(10)) > 0.05 {
			t.Errorf("%T: %v", m, l)
		}
	}
	saddle := must(Lyapunov(t.Context(), KahanLi(HenonHeiles(), 0.1), []float64{0, 1, 0, 0}, 10_000))
	if last := len(saddle.Times) - 1; math.Abs(saddle.Exponent-1) > 5e-3 || saddle.Times[last] != 1000 || last > 400 {
		t.Errorf("at a saddle of rate 1: %v, in %d records", saddle, last+1)
	}
	if l, err := Lyapunov(t.Context(), drift(), []float64{0, 3}, 9); !errors.Is(err, errWall) || len(l.Times) != 3 {
		t.Errorf("got %v, %v", l, err)
	}
}

func TestTokamak(t *testing.T) {
	ctx, m := t.Context(), Tokamak().Substeps(8)
	x := []float64{1, 0.45}
	if gap := distance(image(t, Tokamak(), x), image(t, Periodic(2, 2*math.Pi, m.energy), x)); gap > 1e-11 {
		t.Errorf("the gradient is not that of the energy: a turn differs by %g", gap)
	}
	if r := must(RotationNumber(ctx, Tokamak(Perturbation{}), x, 20, 0)); math.Abs(r.Number-(0.9-0.7*0.45)) > 1e-13 {
		t.Errorf("unperturbed: %v", r)
	}
	main, next := must(FindPeriodicPoint(ctx, m, []float64{0, 0.57}, 2, 0)), must(FindPeriodicPoint(ctx, m, []float64{0, 0.33}, 3, 0))
	if !main.Stable || !next.Stable || distance(main.State, []float64{0, 0.57}) > 0.01 || distance(next.State, []float64{0, 0.33}) > 0.02 {
		t.Errorf("island centers: %v; %v", main, next)
	}
	xPoint := must(FindPeriodicPoint(ctx, m, []float64{math.Pi / 2, 0.57}, 2, 0))
	layer := []float64{xPoint.State[0] + 0.01, xPoint.State[1]}
	chaotic, regular := must(Lyapunov(ctx, m, layer, 2000, 0)), must(Lyapunov(ctx, m, []float64{0, 0.8}, 2000, 0))
	if xPoint.Stable || chaotic.Exponent < 5*regular.Exponent {
		t.Errorf("X-point %v; beside it %v; on a surface %v", xPoint, chaotic, regular)
	}
	plot := must(Poincare(ctx, m, must(BoxDomain(m.Box()).Grid(ctx, 1, 9)), 200, 0))
	for _, orbit := range plot.Orbits {
		for k := range orbit.Len() {
			if s := orbit.State(k); math.Abs(s[0]) > math.Pi || math.Abs(s[1]-0.5) > 0.4+1e-12 {
				t.Fatalf("%v has left the box", s)
			}
		}
	}
	if edge := plot.Orbits[0].States.ColView(1); mat.Max(edge)-mat.Min(edge) > 1e-14 {
		t.Error("the inner edge is not invariant")
	}
}
