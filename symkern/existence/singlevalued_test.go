package existence

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"gonum.org/v1/gonum/mat"
)

func TestSingleValued(t *testing.T) {
	ctx, pendulum, chain := t.Context(), hamilton.Pendulum(), hamilton.Chain(3)
	grid, random := must(pendulumDomain().Grid(ctx, 70)), must(pendulumDomain().Uniform(ctx, 3000, 1))
	orbit := must(hamilton.Rollout(ctx, hamilton.Flow(pendulum, 0.1), []float64{2, 0}, 1000)).States
	for name, c := range map[string]struct {
		m                hamilton.Map
		from             *mat.Dense
		noise            float64
		mixed, separable Verdict
	}{
		"Figure 1":       {hamilton.Flow(pendulum, 0.1), grid, 0, Function, NotFunction},
		"before a fold":  {hamilton.Flow(pendulum, 0.4), random, 0, Function, NotFunction},
		"past a fold":    {hamilton.Flow(pendulum, 0.6), random, 0, NotFunction, NotFunction},
		"separable step": {hamilton.SymplecticEuler(pendulum, 0.1), random, 0, Function, Function},
		"one orbit":      {hamilton.Flow(pendulum, 0.1), orbit, 0, Function, NotFunction},
		"linear":         {hamilton.Flow(oscillators(1), 0.1), random, 0, Function, NotFunction},
		"noisy":          {hamilton.Flow(pendulum, 0.1), random, 3e-3, Function, NotFunction},
		"mostly noise":   {hamilton.Flow(pendulum, 0.1), random, 1, Undecided, Undecided},
		"chain":          {hamilton.Flow(chain, 0.2), must(hamilton.NewDomain(chain).Uniform(ctx, 3000, 1)), 0, Function, NotFunction},
	} {
		to, rng := mat.DenseCopyOf(c.from), rand.New(rand.NewPCG(1, 1))
		for i, trajectory := range must(hamilton.Rollouts(ctx, c.m, c.from, 1)) {
			for j, v := range trajectory.Last() {
				to.Set(i, j, v+c.noise*rng.NormFloat64())
			}
		}
		got := must(SingleValued(ctx, c.from, to, c.m.StepSize()))
		if s := got.String(); !strings.Contains(s, "targets are "+c.mixed.String()) || strings.Contains(s, "shorter step") != (c.mixed == NotFunction) {
			t.Errorf("%s prints as\n%s", name, s)
		}
		if got.Mixed.Verdict != c.mixed || got.Separable.Verdict != c.separable {
			t.Errorf("%s: want %v and %v, got\n%v", name, c.mixed, c.separable, got)
		}
	}
}
