package main

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// oneByOne is hamilton.Rollouts with one trajectory at a time.
func oneByOne(ctx context.Context, m hamilton.Map, starts mat.Matrix, steps int) (runs []*hamilton.Trajectory, err error) {
	n, _ := starts.Dims()
	runs = make([]*hamilton.Trajectory, n)
	for i := range runs {
		if runs[i], err = hamilton.Rollout(ctx, m, mat.Row(nil, i, starts), steps); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// distance returns the mean distance of the runs from as many of the others, at
// the step where it is largest.
func distance(runs, others []*hamilton.Trajectory) (worst float64) {
	for k := range runs[0].Len() {
		sum := 0.0
		for i, r := range runs {
			sum += floats.Distance(r.State(k), others[i].State(k), 2)
		}
		worst = max(worst, sum/float64(len(runs)))
	}
	return worst
}
