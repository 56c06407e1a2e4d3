package diagnose

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Evidence holds a sample of the pairs with the model's errors on them. What is
// costly is worked out when a rule first asks for it. It is for one goroutine.
type Evidence struct {
	Input
	ctx   context.Context
	dim   int
	pairs map[int]*pair // by row

	training, heldOut []*pair
	// trainingError and heldOutError are the model's errors in a step, as root mean
	// squares over pairs and coordinates. travel is a step's typical change.
	trainingError, heldOutError, travel float64

	runs       func() [][]*pair
	free       func() *freeMap
	neighbours func() float64
	noise      func() []float64
	echo       func() float64
}

// A pair is one row of the data, in spreads.
type pair struct {
	row int
	// at is the state, followed by the parameters and the step if that varies.
	at []float64
	// change is the image less the state, and miss the image less the model's.
	change, miss []float64
	solved       bool // if not, miss is zero
}

func newEvidence(ctx context.Context, in Input) *Evidence {
	e := &Evidence{Input: in, ctx: ctx, dim: len(in.Spread), pairs: map[int]*pair{}}
	e.training, e.heldOut = e.sample(first(in.Training, mostTraining)), e.sample(first(in.HeldOut, mostHeldOut))
	if len(e.heldOut) == 0 {
		e.heldOut = e.training
	}
	e.trainingError, e.heldOutError = rms(each(e.training, (*pair).error)), rms(each(e.heldOut, (*pair).error))
	e.travel = typical(each(e.training, func(p *pair) float64 { return rms(p.change) }))
	e.runs, e.free = sync.OnceValue(e.findRuns), sync.OnceValue(e.fitFreeMap)
	e.neighbours, e.noise = sync.OnceValue(e.neighbourCorrelation), sync.OnceValue(e.noiseVariances)
	e.echo = sync.OnceValue(e.measureEcho)
	return e
}

// probes returns the number of states at which a Jacobian is affordable.
func (e *Evidence) probes() int { return max(1, min(mostProbes, mostColumns/e.dim)) }

// share returns the model's error as a share of a step's change, or of the
// spread if that is less.
func (e *Evidence) share() float64 {
	return max(e.heldOutError, e.trainingError) / (min(e.travel, 1) + tiny)
}

func (e *Evidence) step(row int) float64 { return e.Steps[min(row, len(e.Steps)-1)] }

func (e *Evidence) sample(rows []int) []*pair {
	out := make([]*pair, len(rows))
	for k, row := range rows {
		if e.pairs[row] == nil {
			e.pairs[row] = e.newPair(row)
		}
		out[k] = e.pairs[row]
	}
	return out
}

func (e *Evidence) newPair(row int) *pair {
	from, to := e.From.RawRowView(row), e.To.RawRowView(row)
	p := &pair{row: row, at: slices.Clone(from), change: make([]float64, e.dim), miss: make([]float64, e.dim)}
	for _, a := range e.Angles {
		p.at[a.Axis] = a.Center + math.Remainder(from[a.Axis]-a.Center, a.period())
	}
	floats.Div(p.at, e.Spread)
	floats.Div(floats.SubTo(p.change, to, from), e.Spread)
	if e.Params != nil {
		p.at = append(p.at, e.Params.RawRowView(row)...)
	}
	if len(e.Steps) > 1 {
		p.at = append(p.at, e.step(row))
	}
	if p.solved = e.ctx.Err() == nil && e.Model(p.miss, from, row); p.solved {
		e.difference(p.miss, to, p.miss)
		p.solved = rms(p.miss) < 1/tiny
	}
	if !p.solved {
		clear(p.miss)
	}
	return p
}

// error returns the size of the model's error.
func (p *pair) error() float64 {
	if !p.solved {
		return lost
	}
	return min(lost, rms(p.miss))
}

// clipLimit returns the size to which errors are cut in a correlation, so that a
// few glitches do not speak for all pairs.
func clipLimit(pairs []*pair) float64 { return evenness * median(each(pairs, (*pair).error)) }

// clipped returns the model's error, cut to that size.
func (p *pair) clipped(limit float64) []float64 {
	return floats.ScaleTo(make([]float64, len(p.miss)), min(1, limit/(rms(p.miss)+tiny)), p.miss)
}

// difference stores a − b in spreads, with angles compared up to whole turns.
func (e *Evidence) difference(dst, a, b []float64) {
	floats.SubTo(dst, a, b)
	for _, angle := range e.Angles {
		dst[angle.Axis] = math.Remainder(dst[angle.Axis], angle.period())
	}
	floats.Div(dst, e.Spread)
}

// push returns M·v, where M is the model's Jacobian at p, or nil if a step fails.
func (e *Evidence) push(p *pair, v []float64) []float64 {
	h := nudge / (floats.Norm(v, 2) + tiny)
	x, ends := make([]float64, e.dim), [2][]float64{make([]float64, e.dim), make([]float64, e.dim)}
	for side, sign := range [2]float64{1, -1} {
		for c, start := range e.From.RawRowView(p.row) {
			x[c] = start + sign*h*v[c]*e.Spread[c]
		}
		if !e.Model(ends[side], x, p.row) {
			return nil
		}
	}
	e.difference(x, ends[0], ends[1])
	floats.Scale(1/(2*h), x)
	return x
}

// jacobian returns the model's Jacobian at p, or nil if a step fails.
func (e *Evidence) jacobian(p *pair) *mat.Dense {
	m, unit := mat.NewDense(e.dim, e.dim, nil), make([]float64, e.dim)
	for c := range e.dim {
		clear(unit)
		unit[c] = 1
		column := e.push(p, unit)
		if column == nil {
			return nil
		}
		m.SetCol(c, column)
	}
	return m
}

// follows reports whether the pair in this row starts where the one before ends.
func (e *Evidence) follows(row int) bool {
	if row == 0 {
		return false
	}
	gap := make([]float64, e.dim)
	e.difference(gap, e.From.RawRowView(row), e.To.RawRowView(row-1))
	return rms(gap) <= negligible*e.travel
}

// findRuns returns pieces of runs, each of consecutive pairs in their order.
func (e *Evidence) findRuns() (pieces [][]*pair) {
	rows := slices.Sorted(slices.Values(slices.Concat(e.Training, e.HeldOut)))
	var all [][]int
	total := 0
	for lo, hi := 0, 1; lo < len(rows); lo, hi = hi, hi+1 {
		for hi < len(rows) && hi-lo < longestPiece && rows[hi] == rows[hi-1]+1 && e.follows(rows[hi]) {
			hi++
		}
		if hi-lo > 2 {
			all, total = append(all, rows[lo:hi]), total+hi-lo
		}
	}
	if total < leastInRuns {
		return nil
	}
	for k := 0; k < len(all); k += (total + mostInRuns - 1) / mostInRuns {
		pieces = append(pieces, e.sample(all[k]))
	}
	return pieces
}

// sound returns the pairs that were solved, less the bad rows.
func sound(pairs []*pair) []*pair {
	limit := gross * typical(each(pairs, (*pair).error))
	return slices.DeleteFunc(slices.Clone(pairs), func(p *pair) bool { return !p.solved || p.error() > limit })
}
