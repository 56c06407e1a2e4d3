package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// friction fires if the free map shrinks phase-space volume nearly everywhere,
// and a map fitted backward expands it, or the other way round. Wrongly paired
// columns and a magnetic field keep volume. Noise and bad rows make a regression
// shrink it in both directions.
type friction struct{}

func (friction) apply(e *Evidence) *Finding {
	if e.Damped {
		return nil
	}
	f, groups := e.free(), e.volumeGroups()
	forward := logVolumes(groups, f.jacobian)
	rate := median(forward)
	if math.Abs(rate) < resolution || !mostly(forward, rate) {
		return nil
	}
	// A trace of friction does not explain a far larger error that the free map removes.
	if f.gain > clearGain && gross*math.Abs(rate)/float64(e.dim) < f.gain*f.error {
		return nil
	}
	// The standard error of log det M is about that of the trace.
	chance := floats.Norm(floats.MulTo(make([]float64, e.dim), f.errors, f.leverage(slices.Concat(groups...)...)), 2)
	if math.Abs(rate) < beyondChance*chance {
		return nil
	}
	backward := logVolumes(groups, e.backwardJacobian())
	both := (rate - median(backward)) / 2
	if !mostly(backward, -rate) || math.Abs(rate-both) > math.Abs(both)/2 {
		return nil
	}
	advice := "No symplectic map explains the data, since they do not keep phase-space volume."
	if e.reliable() {
		advice = "The data do not quite keep phase-space volume, as the model does, and the difference builds up along a rollout."
	}
	return &Finding{Cause: Friction, Advice: advice, Warnings: []string{VolumeWarning(both / float64(e.dim/2))}}
}

// VolumeWarning says that a step scales the momenta by exp(rate), with the digits that tell that from 1.
func VolumeWarning(rate float64) string {
	verb := "lose"
	if rate > 0 {
		verb = "gain"
	}
	digits := int(min(16, max(6, 3-math.Log10(math.Abs(rate)))))
	return fmt.Sprintf("the data %s phase-space volume: a step scales the momenta by about %.*g; if that is friction, declare it (Learner.Damped)",
		verb, digits, math.Exp(rate))
}

// volumeGroups returns the groups of pairs over which the change of volume is
// averaged. They are single pairs, unless the free map is too rough for that and
// there are runs. Along a stretch friction adds up, and other changes cancel.
func (e *Evidence) volumeGroups() (groups [][]*pair) {
	var all [][]*pair
	heldOut := map[int]bool{}
	for _, row := range e.HeldOut {
		heldOut[row] = true
	}
	for _, run := range e.runs() {
		for ; len(run) >= stretch; run = run[stretch:] {
			// Held-out runs may lie where the free map only extrapolates.
			if !slices.ContainsFunc(run[:stretch], func(p *pair) bool { return heldOut[p.row] }) {
				all = append(all, run[:stretch])
			}
		}
	}
	if len(all) < stretches || e.free().gain > clearGain {
		return slices.Collect(slices.Chunk(first(e.free().pairs, mostProbes), 1))
	}
	for k := range stretches {
		groups = append(groups, all[k*len(all)/stretches])
	}
	return groups
}

// logVolumes returns the mean of log det M in each group.
func logVolumes(groups [][]*pair, jacobian func(*pair) *mat.Dense) []float64 {
	return each(groups, func(group []*pair) float64 {
		return stat.Mean(each(group, func(p *pair) float64 { return logVolume(jacobian(p)) }), nil)
	})
}

// logVolume returns log |det m|, or 0 if there is no m.
func logVolume(m *mat.Dense) float64 {
	if m == nil {
		return 0
	}
	v, _ := mat.LogDet(m)
	return v
}

// mostly reports whether nearly all values have the sign of like.
func mostly(values []float64, like float64) bool {
	count := floats.Count(func(v float64) bool { return v*like > 0 }, values)
	return float64(count) > mostStates*float64(len(values))
}

// backwardJacobian fits a free map from the images back to their states. The
// model keeps volume, so one from the images to the model's serves as well.
func (e *Evidence) backwardJacobian() func(*pair) *mat.Dense {
	f := e.free()
	back := func(p *pair) (point, value []float64) {
		point, value = slices.Clone(p.at), p.change
		floats.Add(point[:e.dim], p.change)
		if f.correctsModel {
			value = p.miss
		}
		return point, floats.ScaleTo(make([]float64, e.dim), -1, value)
	}
	r := e.regress(f.pairs, back)
	return func(p *pair) *mat.Dense {
		point, _ := back(p)
		m := r.derivative(point)
		m.Add(m, identity(e.dim))
		return m
	}
}
