// Package shooting fits maps to noisy runs by multiple shooting (Bock, 1981). Noise in the
// arguments of a one-step fit biases it, the more so the finer the sampling. Here the runs are
// cut into stretches whose starts are unknowns too, so that noise enters only where a rollout
// is compared with its records. Gauss–Newton steps eliminate each start (Kaufman's variable
// projection, BIT 15, 1975), which leaves one small least-squares problem.
package shooting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

// A Problem is runs to fit, and others to judge the fit by.
type Problem struct {
	Observer
	Training, HeldOut []Run
	// StepError and StepChange are the typical error and change of one step, as relative errors.
	StepError, StepChange float64
	Progress              func(stage string, done, total int)

	ctx   context.Context
	spent float64
}

// A Result is a refined map.
type Result struct {
	// Validated has not been fitted to the held-out runs. Final has.
	Validated, Final Tunable
	// Gain is the factor by which the misfit of held-out stretches has fallen.
	Gain float64
	// Length is that of the longest stretches that it was fitted to.
	Length int
	// Rivals are those of Validated, for RivalStep. There are none if the records show its error.
	Rivals []Tunable
}

// A state is a map, the coefficients that it is expected to be near and how near, and its shots.
type state struct {
	Tunable
	prior, stiffness []float64
	effects          []float64 // the relative error that a unit of each coefficient makes in a step
	shots            []shot
}

// Refine returns a map that follows the held-out runs better than start does, or nil.
// The caller must check ctx.
func (p Problem) Refine(ctx context.Context, start Tunable) *Result {
	p.ctx = ctx
	most := p.affordable(start)
	if most == 0 {
		return nil
	}
	best := p.withPrior(start, start.Coefficients())
	var held, stretches, judges []Run
	var bestHeld []shot
	bestLength := 0
	for length, count, next := firstLength, 0, best; length <= longest && p.open(); length *= lengthening {
		longer, longerJudges := cut(p.Training, length, p.fewest(), most), cut(p.HeldOut, length, p.fewest(), judgedRecords)
		if len(longer) == 0 || len(longerJudges) == 0 || count > 0 && records(longer)/len(longer) < count*3/2 {
			break
		}
		stretches, judges = longer, longerJudges
		count = records(stretches) / len(stretches)
		next.shots = p.shoot(next, unaimed(stretches))
		before := p.shoot(best, unaimed(judges))
		next = p.descend(next, mostSteps)
		after := p.shoot(next, unaimed(judges))
		if length > firstLength || len(stretches) == len(p.Training) { // Short stretches fix few terms.
			next, after = p.enrich(next, after)
		}
		// In chaos, or under forces that the state does not hold, long stretches mislead. The shorter ones show that.
		if held != nil && p.gain(bestHeld, p.shoot(next, bestHeld)) < -tolerated*freedom(bestHeld)-chance {
			break
		}
		if gain := p.gain(before, after); gain > -chance {
			best, held, bestHeld, bestLength = next, judges, after, length
		} else if gain < -chance-misleading*freedom(after) {
			break
		}
	}
	if held == nil {
		return nil
	}
	gain := p.gain(p.shoot(state{Tunable: start}, unaimed(held)), bestHeld)
	if gain < chance {
		return nil
	}
	all := best
	all.shots = slices.Concat(best.shots, bestHeld)
	return &Result{best.Tunable, p.descend(all, 2).Tunable, math.Exp(gain / freedom(bestHeld) / 2), bestLength, p.rivals(best, stretches, judges)}
}

// Need tests whether stretches of that length call for another value of t's first coefficient, by
// one linearisation in which all the others are free. It returns the change of that coefficient, the
// χ² that only it can remove, and what share that is of the χ² which the others leave.
func (p Problem) Need(ctx context.Context, t Tunable, length int) (change, chiSquare, share float64) {
	p.ctx = ctx
	stretches := cut(p.Training, length, p.fewest(), p.affordable(t))
	if len(stretches) == 0 || p.affordable(t) == 0 {
		return 0, 0, 0
	}
	s := p.withPrior(t, t.Coefficients())
	s.shots = p.shoot(s, unaimed(stretches))
	qr, n := p.linearise(s, p.typical(s.shots)), len(s.prior)
	row := make([]float64, n) // the first of R⁻¹, whose norm is the coefficient's standard error
	for j := range row {
		if j == 0 {
			row[j] = 1
		}
		for i := range j {
			row[j] -= row[i] * qr.At(i, j)
		}
		if qr.At(j, j) != 0 {
			row[j] /= qr.At(j, j)
		}
	}
	change = qr.Solve(n, n)[0]
	chiSquare = change * change / floats.Dot(row, row)
	return change, chiSquare, chiSquare / (chiSquare + qr.Residual(n, n, n))
}

func (p *Problem) open() bool {
	p.Progress("refining on stretches of the runs", int(100*min(1, p.spent/refineFlops)), 100)
	return p.spent < refineFlops && p.ctx.Err() == nil
}

// cost returns about the operations for one record: to carry its state's tangents, and to
// carry and solve for the coefficients.
func (p *Problem) cost(t Tunable) (rollout, fit float64) {
	d, n := float64(len(p.Scale)), float64(len(t.Coefficients()))
	return 4e4 + 40*d*d*d + 10*d*d*n, n * (200*d + 20*d*d + 2*float64(len(p.Noise))*n)
}

// affordable returns the number of training records to use, or 0 if that is too few.
func (p *Problem) affordable(t Tunable) int {
	rollout, fit := p.cost(t)
	n := len(t.Coefficients())
	needed := fewestEquations * n / len(p.Noise)
	count := max(needed, int(refineFlops/plannedSteps/(3*rollout+fit)))
	if n == 0 || records(p.Training) < needed || 4*float64(needed)*(3*rollout+fit) > refineFlops {
		return 0
	}
	return count
}

// enrich tries maps with more terms for as long as they follow the held-out stretches better.
func (p *Problem) enrich(s state, held []shot) (state, []shot) {
	for way := 0; p.open(); {
		richer := s.Richer(way, enriching)
		if richer == nil || p.affordable(richer) == 0 {
			break
		}
		next := p.withPrior(richer, s.prior)
		// The coefficients of a smooth function fall, so the new ones are no larger than the last.
		old, size := copy(next.stiffness, s.stiffness), 0.0
		for j, c := range s.Coefficients()[old/2:] {
			size = max(size, math.Abs(c)*next.effects[old/2+j])
		}
		for j := old; j < len(next.prior) && size > 0; j++ {
			next.stiffness[j] = max(next.stiffness[j], next.effects[j]/(falling*size))
		}
		next.shots = s.shots
		next = p.descend(next, mostSteps/2)
		after := p.shoot(next, held)
		if p.gain(held, after) > chance {
			s, held = next, after
		} else {
			way++
		}
	}
	return s, held
}

// withPrior returns the state of t. Its first coefficients are expected near those given, and the rest near 0.
func (p *Problem) withPrior(t Tunable, prior []float64) state {
	d, n := len(p.Scale), len(t.Coefficients())
	s := state{Tunable: t, prior: make([]float64, n), stiffness: make([]float64, n), effects: make([]float64, n)}
	copy(s.prior, prior)
	carry, tangents, count := t.NewCarrier(), mat.NewDense(d, d+n, nil), 0.0
	for _, run := range cut(p.Training, 2, 1, glancedRecords) {
		if tangents.Zero(); carry(slices.Clone(run[0].Guess), tangents, run[0].At) {
			count += float64(d)
			for i, scale := range p.Scale {
				for j, v := range tangents.RawRowView(i)[d:] {
					s.effects[j] += v * v / (scale * scale)
				}
			}
		}
	}
	least := t.LeastEffects()
	for j, square := range s.effects {
		effect := math.Sqrt(square / max(1, count))
		if j < len(least) {
			effect = max(effect, least[j])
		}
		s.effects[j], s.stiffness[j] = effect, effect/min(p.StepError, mostChange*p.StepChange)
	}
	return s
}

func unaimed(stretches []Run) (shots []shot) {
	for _, run := range stretches {
		shots = append(shots, shot{Run: run})
	}
	return shots
}

// shoot fits the starts of the stretches to the map of s, from the earlier starts where there are any.
func (p *Problem) shoot(s state, earlier []shot) []shot {
	rollout, _ := p.cost(s)
	for _, shot := range earlier {
		p.spent += 3 * rollout * float64(len(shot.Run))
	}
	return p.aimAll(p.ctx, s.Layer(), earlier)
}

func (o Observer) aimAll(ctx context.Context, l layer.Layer, earlier []shot) []shot {
	shots, tracers := slices.Clone(earlier), make([]*tracer, parallel.Workers())
	_ = parallel.For(ctx, len(shots), 1, func(worker, k, _ int) { // The callers check ctx.
		if tracers[worker] == nil {
			tracers[worker] = &tracer{Observer: o, carry: fixed(l)}
		}
		if s := &shots[k]; s.start != nil {
			*s = tracers[worker].aim(s.Run, s.start)
		}
		if s := &shots[k]; s.start == nil {
			*s = tracers[worker].approach(s.Run)
		}
	})
	return shots
}

// typical returns the median of the shots' mean squares.
func (o Observer) typical(shots []shot) float64 {
	var squares []float64
	for k := range shots {
		squares = append(squares, o.meanSquare(&shots[k]))
	}
	slices.Sort(squares)
	return stat.Quantile(0.5, stat.Empirical, squares, nil) + 1e-100
}

func freedom(shots []shot) (sum float64) {
	for _, s := range shots {
		sum += floats.Sum(s.freedom)
	}
	return max(1, sum)
}

// loss is χ² for stretches whose mean square is near typical. It grows only as the logarithm
// of one that is far off, so that a glitch, a kick or a failed step does not decide the fit.
func (o Observer) loss(shots []shot, typical float64) (sum float64) {
	for k, s := range shots {
		sum += 2 * float64(s.seen()*len(o.Noise)-len(o.Scale)) * math.Log1p(o.meanSquare(&shots[k])/typical)
	}
	return sum
}

// gain returns by how much the loss is lower after than before.
func (o Observer) gain(before, after []shot) float64 {
	typical := min(o.typical(before), o.typical(after))
	return o.loss(before, typical) - o.loss(after, typical)
}

// objective adds the prior's penalty to the loss.
func (p *Problem) objective(s state, typical float64) float64 {
	sum := p.loss(s.shots, typical)
	for j, c := range s.Coefficients() {
		off := s.stiffness[j] * (c - s.prior[j])
		sum += off * off
	}
	return sum
}

// descend takes at most that many steps of the Levenberg–Marquardt method.
func (p *Problem) descend(s state, steps int) state {
	damping := 0.0
	for step := 0; step < steps && p.ctx.Err() == nil && (step == 0 || p.open()); step++ {
		typical := p.typical(s.shots)
		qr, before, fallen := p.linearise(s, typical), p.objective(s, typical), 0.0
		for retry := 0; retry <= mostRetries && fallen <= 0; retry++ {
			change, promised := p.solve(qr, s, damping)
			if damping == 0 && promised < settled {
				return s
			}
			if t, err := s.With(floats.AddTo(change, change, s.Coefficients())); err == nil {
				next := s
				next.Tunable = t
				next.shots = p.shoot(next, s.shots)
				if fallen = before - p.objective(next, typical); fallen > 0 {
					s, damping = next, damping/stiffening
					break
				}
			}
			damping = stiffening * max(1, damping)
		}
		if fallen < max(settled, settledShare*freedom(s.shots)) {
			break
		}
	}
	return s
}

// linearise returns the factor of the misses' derivatives by the coefficients, with the starts
// eliminated and the prior added. Its last column is the misses.
func (p *Problem) linearise(s state, typical float64) *lsq.QR {
	const mostNumbers = 1 << 22 // in the rows that are held at once
	d, n := len(p.Scale), len(s.prior)
	qr, tracers := lsq.New(n+1), make([]*tracer, parallel.Workers())
	for j, c := range s.Coefficients() {
		qr.Set(j, j, s.stiffness[j])
		qr.Set(j, n, s.stiffness[j]*(s.prior[j]-c))
	}
	rollout, fit := p.cost(s)
	for shots := range slices.Chunk(s.shots, max(1, mostNumbers/(len(s.shots[0].Run)*len(p.Noise)*(d+n)))) {
		rows := make([][][]float64, len(shots))
		_ = parallel.For(p.ctx, len(shots), 1, func(worker, k, _ int) { // The callers check ctx.
			if tracers[worker] == nil {
				tracers[worker] = &tracer{Observer: p.Observer, carry: s.NewCarrier()}
			}
			if shots[k].start == nil {
				return
			}
			block, end := tracers[worker].trace(shots[k].Run, shots[k].start, n)
			if tracers[worker].buffer = nil; end == nil {
				return
			}
			eliminate(block, d)
			floats.Scale(math.Sqrt(2/(typical+p.meanSquare(&shots[k]))), block.RawMatrix().Data)
			for i := range block.RawMatrix().Rows {
				rows[k] = append(rows[k], block.RawRowView(i)[d:])
			}
		})
		all := slices.Concat(rows...)
		p.spent += (rollout + fit) * float64(len(all)/len(p.Noise))
		_ = qr.Add(p.ctx, len(all), 1, func() lsq.Source { // The callers check ctx.
			return func(item int, emit func([]float64)) { emit(all[item]) }
		})
	}
	return qr
}

// solve returns the change of the coefficients, and the fall of the objective that it promises undamped.
func (p *Problem) solve(qr *lsq.QR, s state, damping float64) (change []float64, promised float64) {
	n := len(s.prior)
	for j := range n {
		promised += qr.At(j, n) * qr.At(j, n)
	}
	if damping > 0 {
		qr = qr.Clone()
		_ = qr.Add(p.ctx, n, 1, func() lsq.Source { // The callers check ctx.
			row := make([]float64, n+1)
			return func(j int, emit func([]float64)) {
				row[j] = damping * s.stiffness[j]
				emit(row)
				row[j] = 0
			}
		})
	}
	return qr.Solve(n, n), promised
}
