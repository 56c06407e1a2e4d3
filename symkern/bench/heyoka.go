package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// Both sides of a duel give the state at only this many times, so that each is free
// to choose its step. The error is that of the first scoredStarts trajectories.
const (
	checkpoints  = 10
	scoredStarts = 128
)

// A duel sets models of several steps against heyoka, at equal error.
type duel struct {
	// name is also that of its equations in peers/integrators.py.
	name, title string
	// span is the time between two checkpoints, and ladder the numbers of steps that a
	// model may take for it, the largest first.
	span   float64
	ladder []int
	starts func(ctx context.Context, n int) (*mat.Dense, error)
	sample func(step float64) symkern.Sampler
	angles []int
	// errors are the bounds at which the two are compared, and alone and together the
	// speed-ups that are required for one trajectory and for many.
	errors          []float64
	alone, together float64
}

func (b *bench) duels(ctx context.Context) []duel {
	pairs, tokamak := b.size(4000, 500), hamilton.Tokamak()
	return []duel{
		{
			name: "pendulum", title: "Pendulum", span: 4.8, ladder: []int{24, 16, 12, 8}, errors: []float64{2e-11}, alone: 1.5, together: 1,
			starts: swings, sample: func(step float64) symkern.Sampler { return librations(ctx).Step(step).Halton(pairs) },
		}, {
			name: "field-lines", title: "Field lines", span: 10 * tokamak.StepSize(), ladder: []int{10}, errors: []float64{2e-11}, alone: 1.5, together: 1,
			starts: regularLines, angles: []int{0},
			sample: func(float64) symkern.Sampler { return symkern.SampleMap(tokamak).Context(ctx).Halton(pairs) },
		}, {
			name: "chain", title: "Chain", span: 4.8, ladder: []int{24, 12, 6, 3}, errors: []float64{1e-6, 1e-11}, alone: 0.2, together: 0.2,
			starts: plucks, sample: func(step float64) symkern.Sampler { return chain(ctx, 3).Step(step).Halton(pairs) },
		},
	}
}

// heyoka measures the time for a unit of simulated time, on one core.
func (b *bench) heyoka(ctx context.Context) error {
	py, err := b.python(ctx, "heyoka", "scipy")
	if err != nil {
		return err
	}
	for _, d := range b.duels(ctx) {
		if b.only != "" && b.only != d.name {
			continue
		}
		points, err := b.fight(ctx, py, d)
		if err != nil {
			return fmt.Errorf("%s: %w", d.name, err)
		}
		for _, bound := range d.errors {
			b.add(d.row(points, bound, false), d.row(points, bound, true))
		}
	}
	return nil
}

// fight returns the points of both sides. Their seconds are for a unit of time.
func (b *bench) fight(ctx context.Context, py python, d duel) (points []point, err error) {
	starts, err := d.starts(ctx, b.size(1024, scoredStarts))
	if err != nil {
		return nil, err
	}
	startFile, referenceFile := filepath.Join(b.work, d.name+"-duel.npy"), filepath.Join(b.work, d.name+"-checkpoints.npy")
	if err := writeMatrix(startFile, starts); err != nil {
		return nil, err
	}
	var tolerances []float64
	for digits := math.Round(-math.Log10(slices.Max(d.errors))) - 1; digits <= 15; digits += float64(b.size(1, 4)) {
		tolerances = append(tolerances, math.Pow(10, -digits))
	}
	if err := py.peer(ctx, &points, "integrators.py", map[string]any{
		"problem": d.name, "starts": startFile, "reference": referenceFile, "dt": d.span, "steps": checkpoints,
		"few": fewStarts, "scored": scoredStarts, "heyoka_tolerances": tolerances, "scipy_tolerances": []float64{},
		"repeats": repeats, "patience": patience,
	}); err != nil {
		return nil, err
	}
	reference, err := readMatrix(referenceFile)
	if err != nil {
		return nil, err
	}
	for _, steps := range d.ladder[:b.size(len(d.ladder), 1)] {
		step := d.span / float64(steps)
		for _, bound := range d.errors {
			// An error of a step grows along a run by more than the number of steps.
			tolerance := bound / float64(10*steps*checkpoints)
			m, err := learn("", d.sample(step), func(l symkern.Learner) symkern.Learner {
				return l.Context(ctx).Angles(d.angles...).Tolerance(tolerance)
			})
			if err != nil {
				return nil, err
			}
			for _, together := range []bool{false, true} {
				p := point{Method: learnedMethod, Setting: "step " + digits(step), Together: together, Learning: m.cost}
				if p.side, err = followToCheckpoints(ctx, m.Model, starts, reference, steps, together); err != nil {
					return nil, err
				}
				logf("  %s, %s, tolerance %s, together %v: %s a step at %s", d.name, p.Setting, scientific(tolerance), together, duration(p.Seconds/float64(steps)), scientific(p.Error))
				points = append(points, p)
			}
		}
	}
	for i := range points {
		points[i].Seconds /= d.span
	}
	return points, nil
}

// followToCheckpoints returns the time that one trajectory takes from a checkpoint to the
// next, which is so many steps, and the mean error at the worst checkpoint.
func followToCheckpoints(ctx context.Context, m hamilton.Map, starts, reference *mat.Dense, steps int, together bool) (side, error) {
	n, dim := starts.Dims()
	if !together {
		n = fewStarts
	}
	scored := min(n, scoredStarts)
	states := mat.NewDense(n, (checkpoints+1)*dim, nil)
	next := make([]int, n) // per start, its next checkpoint
	visit := func(start, step int, x []float64) {
		if step == next[start]*steps {
			copy(states.RawRowView(start)[next[start]*dim:], x)
			next[start]++
		}
	}
	seconds, err := best(ctx, repeats, oneCore(per(n*checkpoints, timed(func() (err error) {
		// A run that fails leaves zeros, and so a large error.
		if clear(next); together {
			_, err = hamilton.WalkAll(ctx, m, starts, steps*checkpoints, visit)
			return err
		}
		for i := range n {
			_ = hamilton.Walk(ctx, m, starts.RawRowView(i), steps*checkpoints, func(step int, x []float64) { visit(i, step, x) })
		}
		return nil
	}))))
	if err != nil {
		return side{}, err
	}
	worst := 0.0
	for k := range checkpoints + 1 {
		sum := 0.0
		for i := range scored {
			sum += floats.Distance(states.RawRowView(i)[k*dim:][:dim], reference.RawRowView(i)[k*dim:][:dim], 2)
		}
		worst = max(worst, sum/float64(scored))
	}
	return side{seconds[0], worst}, nil
}

// fastestWithin returns a method's fastest point whose error is within the bound, or
// else its most accurate one.
func fastestWithin(points []point, method string, together bool, bound float64) point {
	line := fronts(slices.DeleteFunc(slices.Clone(points), func(p point) bool { return p.Method != method }), together)[0]
	if i := slices.IndexFunc(line, func(p point) bool { return p.Error <= bound }); i >= 0 {
		return line[i]
	}
	return line[len(line)-1]
}

// row sets the best model against heyoka's fastest setting that meets the bound, or
// that is as accurate as the model if that misses it.
func (d duel) row(points []point, bound float64, together bool) row {
	ours := fastestWithin(points, learnedMethod, together, bound)
	theirs := fastestWithin(points, "heyoka", together, max(bound, ours.Error))
	r := row{
		Work: d.title + ", one trajectory: a unit of time", Against: "heyoka, " + theirs.Setting, Ours: ours.side, Theirs: theirs.side,
		Metric: "distance", AtLeast: d.alone, Also: condition{"error ≤ " + scientific(bound), ours.Error <= bound},
		Note: fmt.Sprintf("%s; learning takes %s", ours.Setting, duration(ours.Learning)),
	}
	if together {
		r.Work, r.AtLeast = d.title+", many trajectories: a unit of time", d.together
	}
	return r
}
