package trust

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// A Run is held-out states that follow one another. Settings has one less: those
// of the steps between them.
type Run struct {
	States   [][]float64
	Settings []layer.Setting
}

// Evidence is what a horizon is estimated from.
type Evidence struct {
	// Runs are all the held-out pairs, in random order. A lone pair is a run of one step.
	Runs []Run
	// Trained are the training pairs likewise. They flatter a model, so they can only
	// shorten its horizon. They do where a few short held-out runs were lucky.
	Trained []Run
	// Ends are the last pairs of data that are only one or two runs, and NewFinal
	// returns a gauge of the model that has seen them all.
	Ends     []Run
	NewFinal func() *Gauge
	// Simulated says that the Runs are no records, but those of maps that may as well be the true one.
	Simulated bool
	// Noise is that of each coordinate of a recorded state, or nil if none was found.
	Noise []float64
	// Coefficients counts those of the model, and Equations those that fixed them.
	Coefficients, Equations int
	// Unstructured and Dropped are as in Growth.
	Unstructured bool
	Dropped      float64
	// Driven says that the data depend on time. A drive is a Hamiltonian force, so
	// its errors gather like those of a symplectic map.
	Driven bool
	// Later, if set, returns the setting that many steps after a given one.
	Later func(at layer.Setting, steps int) layer.Setting
}

// A Horizon is the number of steps for which a typical rollout stays within Tolerance.
type Horizon struct {
	Steps int
	// Measured says that recorded runs were seen to pass Tolerance there. Beyond says
	// that the estimate ends there without having reached it.
	Measured, Beyond bool
	// Leaves says that the median rollout had left the data by then.
	Leaves bool
}

// Growth returns how errors gather, as far as that is known without any run. A
// least-squares fit keeps the part √(coefficients/equations) of the noise, and one
// whose size was chosen by validation has about as much bias besides.
func (e Evidence) Growth() Growth {
	g := Growth{Share: 1, Gain: usualGain, Unstructured: e.Unstructured, Dropped: e.Dropped}
	if e.Noise != nil {
		g.Share = min(1, max(leastShare, math.Sqrt(2*float64(e.Coefficients)/float64(max(1, e.Equations)))))
	}
	return g
}

// Judge fits the growth of errors to the held-out runs, and finds the horizon.
// newGauge returns a gauge of the model that has not seen them. The caller must check ctx.
func Judge(ctx context.Context, newGauge func() *Gauge, e Evidence) (Growth, Horizon) {
	growth := e.Growth()
	if e.Simulated {
		growth.Share = share(newGauge(), e.Runs)
	}
	growth.Unstructured = growth.Unstructured || e.Noise == nil && radial(newGauge(), e.Runs)
	e.Runs, e.Trained = e.surviving(ctx, newGauge(), e.Runs), e.surviving(ctx, newGauge(), e.Trained)
	held, trained := cutWindows(e.Runs), cutWindows(e.Trained)
	windows := slices.Concat(held, trained)
	rows := make([][]row, len(windows))
	_ = parallel.For(ctx, len(windows), 1, func(_, k, _ int) { rows[k] = follow(newGauge(), growth, windows[k], e.Noise) })
	growth.Gain = max(cmp.Or(gain(rows[:len(held)]), usualGain), gain(rows[len(held):]))
	seen, crossed := measuredHorizon(rows[:len(held)], e)
	if _, early := measuredHorizon(rows[len(held):], e); early >= 0 && (crossed < 0 || early < crossed) {
		seen, crossed = min(seen, early), early
	}
	if crossed >= 0 && seen == crossed {
		return growth, Horizon{Steps: seen, Measured: !e.Simulated}
	}
	horizons := e.ownHorizons(ctx, newGauge, growth, ownStarts)
	h := horizons[ownStarts/2]
	if lower, upper := horizons[ownStarts/4], horizons[ownStarts-1-ownStarts/4]; upper.Steps > 2*lower.Steps {
		if other := e.ownHorizons(ctx, newGauge, growth, moreStarts)[moreStarts/2]; other.Steps < h.Steps {
			h = other
		}
	}
	// A rollout from within a lone run has the rest of that run to follow. One that goes on
	// from its end, which is what the model is for, may soon reach states that no record is near.
	for _, end := range e.Ends {
		at := end.Settings[0]
		if e.Later != nil {
			at = e.Later(at, 1)
		}
		if ahead := ownHorizon(ctx, e.NewFinal(), growth, end.States[1], at, e.Later); ahead.Leaves && ahead.Steps < h.Steps {
			h = ahead
		}
	}
	if h.Steps = max(h.Steps, seen); crossed >= 0 && crossed < h.Steps {
		h = Horizon{Steps: crossed, Measured: !e.Simulated}
	}
	return growth, h
}

// ownHorizons returns the horizons from n starts within the runs, the shortest first.
func (e Evidence) ownHorizons(ctx context.Context, newGauge func() *Gauge, growth Growth, n int) []Horizon {
	horizons := make([]Horizon, n)
	_ = parallel.For(ctx, n, 1, func(_, k, _ int) {
		run := e.Runs[k%len(e.Runs)]
		i := k / len(e.Runs) * len(e.Runs) * len(run.Settings) / n // Few runs give several starts each.
		horizons[k] = ownHorizon(ctx, newGauge(), growth, run.States[i], run.Settings[i], e.Later)
	})
	slices.SortStableFunc(horizons, func(a, b Horizon) int { return a.Steps - b.Steps })
	return horizons
}

// surviving returns the runs whose particles the model does not lose, if it loses some
// and not all. The others end as they should, and their last steps are chaotic, so they
// would give a horizon that says nothing of the particles that stay.
func (e Evidence) surviving(ctx context.Context, g *Gauge, runs []Run) []Run {
	if !layer.Guards(g.core) && e.Later == nil { // A drive may hold a guard.
		return runs
	}
	var kept []Run
	for k, r := range runs {
		if k == mostWindows && len(kept) == k {
			return runs
		} else if len(kept) == mostWindows || ctx.Err() != nil {
			break
		}
		last := len(r.Settings) - 1
		z, at, status := slices.Clone(r.States[last]), r.Settings[last], []layer.Status{layer.OK}
		for n := ownSteps(len(z)); n > 0 && status[0] == layer.OK; n-- {
			if g.core.Step(z, nil, status, at, layer.Forward); e.Later != nil {
				at = e.Later(at, 1)
			}
		}
		if status[0] != layer.Lost {
			kept = append(kept, r)
		}
	}
	if kept == nil {
		return runs
	}
	return kept
}

// loses reports whether the step from z, which it overwrites, ends at an aperture.
func (g *Gauge) loses(z []float64, at layer.Setting) bool {
	status := []layer.Status{layer.OK}
	g.core.Step(z, nil, status, at, layer.Forward)
	return status[0] == layer.Lost
}

func ownSteps(dim int) int { return min(mostSteps, max(fewestSteps, ownWork/dim)) }

// share returns the part of the estimate for one step that covers the errors along runs without noise.
func share(g *Gauge, runs []Run) float64 {
	var gaps, misses []float64
	for _, r := range runs {
		for k := 0; k < len(r.Settings); k += 1 + len(runs)*len(r.Settings)/mostPairs {
			z := slices.Clone(r.States[k])
			gap := g.Gap(z, r.Settings[k])
			gaps, misses = append(gaps, gap), append(misses, g.relative(g.miss(z, r.States[k+1])))
		}
	}
	factor, floor := Calibrate(gaps, misses)
	return min(1, factor*2*floor/(g.Factor*(floor+g.Floor))) // They agree at the median gap.
}

// radial reports whether the one-step errors point inwards or outwards on the whole.
// Those of a symplectic map cannot. Those of data from a Runge–Kutta method do,
// however small they are, and so gather far faster.
func radial(g *Gauge, runs []Run) bool {
	var states, misses [][]float64
	center := make([]float64, len(g.Scale))
	for _, r := range runs {
		for k := 0; k < len(r.Settings) && len(states) < mostPairs; k++ {
			z, status := slices.Clone(r.States[k]), []layer.Status{layer.OK}
			if g.core.Step(z, nil, status, r.Settings[k], layer.Forward); status[0] == layer.OK {
				states, misses = append(states, z), append(misses, g.miss(z, r.States[k+1]))
				floats.Add(center, z)
			}
		}
	}
	var cosines []float64
	for k, z := range states {
		floats.AddScaled(z, -1/float64(len(states)), center)
		along := 0.0
		for i, scale := range g.Scale {
			if g.periods[i] > 0 {
				z[i] = 0
			}
			along += z[i] / scale * misses[k][i] / scale
		}
		if size := float64(len(z)) * g.relative(z) * g.relative(misses[k]); size > 0 {
			cosines = append(cosines, along/size)
		}
	}
	mean, deviation := stat.MeanStdDev(cosines, nil)
	return math.Abs(mean) > max(radialShare, significant*deviation/math.Sqrt(float64(len(cosines))))
}

// miss returns z − want, with angles compared up to whole turns.
func (g *Gauge) miss(z, want []float64) []float64 {
	miss := floats.SubTo(make([]float64, len(z)), z, want)
	for i, period := range g.periods[:len(z)] {
		if period > 0 {
			miss[i] = math.Remainder(miss[i], period)
		}
	}
	return miss
}

// cutWindows returns stretches of the runs that are long enough to learn from. If
// there are few, each gives several, which start along its first half.
func cutWindows(runs []Run) (windows []Run) {
	long := slices.DeleteFunc(slices.Clone(runs), func(r Run) bool { return len(r.Settings) < shortestRun })
	long = long[:min(len(long), mostWindows)]
	for _, r := range long {
		n, last := len(r.Settings), -1
		for j, each := 0, mostWindows/len(long); j < each; j++ {
			if first := j * max(n/2, n-longestWindow) / each; first > last {
				end := min(n, first+longestWindow)
				windows, last = append(windows, Run{r.States[first : end+1], r.Settings[first:end]}), first
			}
		}
	}
	return windows
}

// A row compares one state of a rollout with its record. All are relative errors.
type row struct {
	measured, noise float64
	local, gathered float64 // the estimate's parts, with the gain 1
}

// follow rolls out along a window.
func follow(g *Gauge, growth Growth, w Run, noise []float64) []row {
	growth.Gain = 1
	drift, z, before := g.NewDrift(growth, noise), slices.Clone(w.States[0]), slices.Clone(w.States[0])
	rows := slices.Repeat([]row{{measured: math.Inf(1)}}, len(w.Settings))
	for k, at := range w.Settings {
		drift.Estimate = 0 // The gain may yet be small, so the estimate must not stop at its ceiling.
		if copy(before, z); !drift.Step(z, at, layer.Forward) {
			if k > 0 && rows[k-1].measured <= Tolerance && g.loses(before, at) {
				return rows[:k] // The recorded run only just missed the aperture.
			}
			break
		}
		rows[k] = row{g.relative(g.miss(z, w.States[k+1])), math.Hypot(g.relative(noise), drift.startNoise()), drift.local, drift.gathered}
	}
	return rows
}

// gain returns the factor by which the gathered part of the estimate must be scaled
// to cover the measured errors, both on the whole and towards the windows' ends.
// It is 0 without windows.
func gain(windows [][]row) float64 {
	var all, late, least []float64
	for _, rows := range windows {
		if end := slices.IndexFunc(rows, func(r row) bool { return r.measured > linear }); end >= 0 {
			rows = rows[:end+1]
		}
		for k, r := range rows {
			if !(r.gathered > 0) || math.IsInf(r.measured+r.gathered, 1) {
				continue
			}
			explained := math.Hypot(noiseMargin*r.noise, r.local)
			need := math.Sqrt(max(0, r.measured*r.measured-explained*explained)) / r.gathered
			if all = append(all, need); 2*(k+1) > len(rows) {
				late, least = append(late, need), append(least, resolved*max(r.noise, r.local)/r.gathered)
			}
		}
	}
	if len(late) == 0 {
		return 0
	}
	return max(Quantile(all, covered), Quantile(late, covered), min(1, Quantile(least, 0.5)))
}

// measuredHorizon returns the steps for which most windows were seen to stay
// within Tolerance, and those after which they had passed it once noise is allowed
// for, or −1. The two differ where noise could hide that much.
func measuredHorizon(windows [][]row, e Evidence) (seen, crossed int) {
	share, dropped := staying, e.Dropped
	// If the data break a premise of the model, a run that fails is no bad luck: it
	// shows the part of the data where the premise is most wrong.
	if e.Unstructured || e.Driven {
		share = 1
	}
	for k := 0; ; k++ {
		var total, own []float64
		for _, rows := range windows {
			if k < len(rows) {
				square, noise := rows[k].measured*rows[k].measured+dropped*dropped, noiseMargin*rows[k].noise
				total, own = append(total, square), append(own, square-noise*noise)
			}
		}
		if 2*len(own) <= len(windows) {
			return seen, -1
		}
		if !(Quantile(own, share) <= Tolerance*Tolerance) {
			return seen, k
		}
		if seen == k && Quantile(total, share) <= Tolerance*Tolerance {
			seen++
		}
	}
}

// ownHorizon follows the estimate along the model's own rollout from a start, and
// extrapolates it if it is still small at the end.
func ownHorizon(ctx context.Context, g *Gauge, growth Growth, start []float64, at layer.Setting, later func(layer.Setting, int) layer.Setting) Horizon {
	drift, z, before := g.NewDrift(growth, nil), slices.Clone(start), slices.Clone(start)
	drift.margin = horizonMargin
	steps, early := ownSteps(len(z)), 0.0
	for k := range steps {
		if copy(before, z); !drift.Step(z, at, layer.Forward) || drift.Estimate > Tolerance || ctx.Err() != nil {
			if k > 0 && g.loses(before, at) { // It was right for as long as it lasted.
				return Horizon{Steps: steps, Beyond: true}
			}
			return Horizon{Steps: k, Leaves: drift.Outside > 0}
		}
		if later != nil {
			at = later(at, 1)
		}
		if 4*(k+1) <= steps {
			early = drift.Estimate
		}
	}
	n, left, grown := float64(steps), math.Log(Tolerance/drift.Estimate), math.Log(drift.Estimate/early)
	if power := grown / math.Log(4); power <= steepestPower {
		n *= math.Exp(left / max(1, power))
	} else {
		n += left / grown * n * 3 / 4
	}
	if !(n < foresight*float64(steps)) {
		return Horizon{Steps: foresight * steps, Beyond: true}
	}
	return Horizon{Steps: int(n), Leaves: drift.Outside > 0}
}
