//go:build !race

// The race detector makes sync.Pool drop its items.

package hamilton

import "testing"

func TestStepsAllocateNothing(t *testing.T) {
	for i, m := range []Map{
		ImplicitMidpoint(Pendulum(), 0.1).Substeps(3), ImplicitMidpoint(Chain(3).Quartic(1e4, 1), 1), ImplicitMidpoint(Wave(3), 1),
		Gauss(coupled(), 0.1), ImplicitMidpoint(coupled(), 2), KahanLi(Chain(3), 0.1), RK4(HenonHeiles(), 0.1), Flow(twist(), 1),
		Tokamak(), Compose(StandardMap(1), opaque(StandardMap(2))),
	} {
		x := someState[:m.Dim()]
		y := image(t, m, x)
		if n := testing.AllocsPerRun(20, func() { _ = m.Step(y, x) }); n != 0 {
			t.Errorf("map %d: %v allocations a step", i, n)
		}
	}
}
