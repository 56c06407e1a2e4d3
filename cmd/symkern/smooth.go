package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/table"
)

// mostSmoothed is far more records than the horizon of a noisy model spans.
const mostSmoothed = 100_000

// smooth replaces the starts, which are the records, by one for each run: its last
// state, estimated over that many steps.
func (r *rollouts) smooth(ctx context.Context, records *table.States, span int) error {
	if records.Times == nil && records.Skipped > 0 && !records.Positions {
		return errors.New("--smooth cannot tell how far apart the records are, since some are missing and the file has no times; give --time, or choose whole ones with --rows")
	}
	var starts, params, times []float64
	runs := runsIn(records)
	for k, rows := range runs {
		last := rows[len(rows)-1]
		model, _ := r.modelFor(last) // The plan has checked it.
		stretch, err := stretchOf(records, rows, span, model.StepSize())
		var x []float64
		if err == nil {
			x, err = model.EstimateState(ctx, stretch)
		}
		if err != nil {
			return fmt.Errorf("--smooth, run %d: %w", k+1, err)
		}
		if starts, times = append(starts, x...), append(times, r.time(last, 0)); r.params != nil {
			params = append(params, r.params.RawRowView(last)...)
		}
	}
	if r.starts, r.times = mat.NewDense(len(runs), r.model.Dim(), starts), times; r.params != nil {
		r.params = mat.NewDense(len(runs), len(params)/len(runs), params)
	}
	return nil
}

// runsIn lists the rows of each run. A new one also begins where the time goes back.
func runsIn(records *table.States) (runs [][]int) {
	current := map[string]int{}
	for i := range records.X.RawMatrix().Rows {
		label := ""
		if records.Runs != nil {
			label = records.Runs[i]
		}
		k, seen := current[label]
		if !seen || records.Times != nil && records.Times[i] < records.Times[runs[k][len(runs[k])-1]] {
			k, current[label], runs = len(runs), len(runs), append(runs, nil)
		}
		runs[k] = append(runs[k], i)
	}
	return runs
}

// stretchOf returns the last records of a run, one step apart, with NaN for dropped frames.
func stretchOf(records *table.States, rows []int, span int, dt float64) (*mat.Dense, error) {
	const slack = 0.1 // of a step, for time stamps that were rounded
	width, last, length := records.X.RawMatrix().Cols, rows[len(rows)-1], 1
	if records.Positions && min(span, len(rows)) > 1 { // Their rates tell nothing more.
		width /= 2
	}
	values := slices.Repeat([]float64{math.NaN()}, span*width)
	for k, i := range slices.Backward(rows) {
		back := float64(len(rows) - 1 - k)
		if records.Times != nil {
			back = (records.Times[last] - records.Times[i]) / dt
		}
		if back > float64(span)-0.5 {
			break
		}
		if !(math.Abs(back-math.Round(back)) < slack) {
			return nil, fmt.Errorf("the record at the time %g is no whole number of steps of %g before the last; give evenly spaced ones", records.Times[i], dt)
		}
		length = max(length, int(math.Round(back))+1)
		copy(values[(span-1-int(math.Round(back)))*width:][:width], records.X.RawRowView(i))
	}
	return mat.NewDense(length, width, values[(span-length)*width:]), nil
}
