package shooting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// An Observer says how records are compared with states.
type Observer struct {
	data.Measure
	// Noise is that of each observed coordinate.
	Noise []float64
}

// fewest returns the least number of records that more than fix a state.
func (o Observer) fewest() int { return len(o.Scale)/len(o.Noise) + 1 }

// A shot is a stretch and the start that fits it best.
type shot struct {
	Run
	start []float64 // nil if no rollout gets through
	// squares has, for each observed coordinate, the sum of the squared misses in units of
	// its noise, and freedom their number less the share that the start has absorbed.
	squares, freedom []float64
}

// meanSquare returns χ² for each degree of freedom. A stretch that was not reached is as far off as the spread.
func (o Observer) meanSquare(s *shot) float64 {
	lost := floats.Norm(floats.DivTo(make([]float64, len(o.Noise)), o.Scale[:len(o.Noise)], o.Noise), 2)
	if lost *= lost / float64(len(o.Noise)); s.start == nil {
		return lost
	}
	return min(lost, floats.Sum(s.squares)/floats.Sum(s.freedom))
}

// A tracer follows stretches through a map, for one goroutine.
type tracer struct {
	Observer
	carry  Carrier
	buffer []float64
}

// trace rolls out from start. For each observed coordinate of each record it stores a row
// in rows: the derivatives of the rollout by the start and by that many coefficients, and
// then its miss, all in units of the noise. It returns the last state, or nil if a step fails.
func (t *tracer) trace(run Run, start []float64, coefficients int) (rows *mat.Dense, end []float64) {
	d, seen := len(start), len(t.Noise)
	width, next := d+coefficients+1, 0
	t.buffer = slices.Grow(t.buffer[:0], run.seen()*seen*width)[:run.seen()*seen*width]
	rows = mat.NewDense(run.seen()*seen, width, t.buffer)
	x, miss, tangents := slices.Clone(start), make([]float64, seen), mat.NewDense(d, width-1, nil)
	for i, scale := range t.Scale {
		tangents.Set(i, i, scale)
	}
	for k, record := range run {
		if k > 0 && !t.carry(x, tangents, run[k-1].At) {
			return nil, nil
		}
		if record.Seen == nil {
			continue
		}
		for i, v := range difference(miss, record.Seen, x, t.Measure) {
			row := rows.RawRowView(next)
			floats.ScaleTo(row[:width-1], 1/t.Noise[i], tangents.RawRowView(i))
			row[width-1], next = v/t.Noise[i], next+1
		}
	}
	if sum := floats.Sum(t.buffer); sum-sum != 0 {
		return nil, nil
	}
	return rows, x
}

// eliminate makes the first d columns orthonormal, and takes their span out of the others,
// by the modified Gram–Schmidt method. It returns the coefficients of the d columns that best
// fit the last, and the square of what they explain. A column within rounding of the span
// of those before gets none.
func eliminate(rows *mat.Dense, d int) (step []float64, explained float64) {
	count, width := rows.Dims()
	r, sizes := mat.NewDense(d, width, nil), make([]float64, d)
	for i := range count {
		for j, v := range rows.RawRowView(i)[:d] {
			sizes[j] += v * v
		}
	}
	for j := range d {
		overlaps := r.RawRowView(j)[j:]
		for i := range count {
			row := rows.RawRowView(i)[j:]
			floats.AddScaled(overlaps, row[0], row)
		}
		scale := 0.0
		if overlaps[0] > 1e-26*sizes[j] {
			scale = 1 / math.Sqrt(overlaps[0])
		}
		floats.Scale(scale, overlaps)
		for i := range count {
			row := rows.RawRowView(i)[j:]
			row[0] *= scale
			floats.AddScaled(row[1:], -row[0], overlaps[1:])
		}
	}
	step = make([]float64, d)
	for j := d - 1; j >= 0; j-- {
		if row := r.RawRowView(j); row[j] > 0 {
			step[j] = (row[width-1] - floats.Dot(row[j+1:d], step[j+1:])) / row[j]
			explained += row[width-1] * row[width-1]
		}
	}
	return step, explained
}

// aim fits the start of a stretch by the Gauss–Newton method, from a guess.
func (t *tracer) aim(run Run, guess []float64) shot {
	d, seen, best := len(guess), len(t.Noise), shot{Run: run}
	x, step, least := slices.Clone(guess), make([]float64, d), math.Inf(1)
	for range startSteps {
		rows, end := t.trace(run, x, 0)
		total := math.Inf(1)
		if end != nil {
			total = mat.Dot(rows.ColView(d), rows.ColView(d))
		}
		if !(total < least) {
			if best.start == nil {
				break
			}
			floats.Scale(0.3, step)
			floats.AddTo(x, best.start, step)
			continue
		}
		least, best = total, shot{run, slices.Clone(x), make([]float64, seen), make([]float64, seen)}
		misses := mat.Col(nil, d, rows)
		var explained float64
		step, explained = eliminate(rows, d)
		// Once the correction is small, its linear effect is all there is to it.
		converged := explained <= settledStart*settledStart*total
		for i, miss := range misses {
			row := rows.RawRowView(i)
			if converged {
				miss = row[d]
			}
			best.squares[i%seen] += miss * miss
			best.freedom[i%seen] += 1 - floats.Dot(row[:d], row[:d])
		}
		floats.Scale(min(1, 1/floats.Norm(step, math.Inf(1))), step) // at most a spread
		if floats.Mul(step, t.Scale); converged {
			floats.Add(best.start, step)
			break
		}
		floats.Add(x, step)
	}
	return best
}

// approach fits the start to ever longer parts of the stretch, each of which brings it near enough for the next.
func (t *tracer) approach(run Run) shot {
	guess := run[0].Guess
	for length := firstLength; 2*length <= len(run); length *= lengthening {
		if run[:length].seen() < t.fewest() {
			continue
		}
		if s := t.aim(run[:length], guess); s.start != nil {
			guess = s.start
		}
	}
	return t.aim(run, guess)
}

// Estimate returns the state at the last record, on the orbit of l that best fits the run.
// It returns nil if no orbit from near the first record's guess gets through.
func (o Observer) Estimate(ctx context.Context, l layer.Layer, run Run) []float64 {
	carry := fixed(l)
	t := &tracer{Observer: o, carry: func(x []float64, tangents *mat.Dense, at layer.Setting) bool {
		return ctx.Err() == nil && carry(x, tangents, at)
	}}
	s := t.approach(run)
	for last := math.Inf(1); s.start != nil && floats.Sum(s.squares) < (1-settledStart*settledStart)*last; {
		last = floats.Sum(s.squares)
		s = t.aim(run, s.start)
	}
	if s.start == nil {
		return nil
	}
	_, end := t.trace(run, s.start, 0)
	return end
}
