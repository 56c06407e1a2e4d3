package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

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
	// growth is a first guess of the error of a run, over the tolerance of a step.
	growth float64
	// errors are the bounds at which the two are compared, and alone and together the
	// speed-ups that are required for one trajectory and for many.
	errors          []float64
	alone, together float64
}

func (b *bench) duels(ctx context.Context) []duel {
	pairs, tokamak := b.size(4000, 500), hamilton.Tokamak()
	return []duel{
		{
			name: "pendulum", title: "Pendulum", span: 4.8, ladder: []int{24, 16, 12}, errors: []float64{2e-11}, alone: 1.5, together: 1,
			growth: 300, starts: swings, sample: func(step float64) symkern.Sampler { return librations(ctx).Step(step).Halton(pairs) },
		}, {
			name: "field-lines", title: "Field lines", span: 10 * tokamak.StepSize(), ladder: []int{10}, errors: []float64{2e-11}, alone: 1.5, together: 1,
			growth: 1000, starts: regularLines, angles: []int{0},
			sample: func(float64) symkern.Sampler { return symkern.SampleMap(tokamak).Context(ctx).Halton(pairs) },
		}, {
			name: "chain", title: "Chain", span: 4.8, ladder: []int{12, 8, 6, 4}, errors: []float64{1e-6, 1e-11}, alone: 0.2, together: 0.2,
			growth: 10, starts: plucks, sample: func(step float64) symkern.Sampler { return chain(ctx, 3).Step(step).Halton(pairs) },
		},
	}
}

// heyoka measures the CPU time for a unit of simulated time, on one core. Neither its
// compilation nor the learning and tabulating of a model is counted.
func (b *bench) heyoka(ctx context.Context) error {
	py, err := b.python(ctx, "heyoka", "scipy")
	if err != nil {
		return err
	}
	for _, d := range b.duels(ctx) {
		if !strings.Contains(d.name, b.only) {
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
	for _, bound := range d.errors {
		for _, steps := range d.ladder[:b.size(len(d.ladder), 1)] {
			found, err := d.enter(ctx, course{starts, reference, steps}, bound)
			if err != nil {
				return nil, err
			}
			if points = append(points, found...); found[1].Error > bound { // A longer step would miss it too.
				break
			}
		}
	}
	for i := range points {
		points[i].Seconds /= d.span
	}
	return points, nil
}

// enter fits a model whose tolerance is about as loose as the bound allows, and returns
// its points for one trajectory and for many.
func (d duel) enter(ctx context.Context, c course, bound float64) ([]point, error) {
	const attempts, margin = 3, 3
	step, tolerance, last := d.span/float64(c.steps), bound/d.growth, math.Inf(1)
	var m learned
	for range attempts {
		var err error
		if m, err = learn("", d.sample(step), func(l symkern.Learner) symkern.Learner {
			return l.Context(ctx).Angles(d.angles...).Tolerance(tolerance)
		}); err != nil {
			return nil, err
		}
		miss := max(c.error(c.follow(ctx, m.Model, fewStarts, false)), c.error(c.follow(ctx, m.Model, scoredStarts, true)))
		logf("  %s, step %s, tolerance %s: error %s, after %s", d.name, digits(step), scientific(tolerance), scientific(miss), duration(m.cost))
		// A fit that is far from its tolerance, or no better than the last, is at its limit.
		if miss <= bound || miss > last/2 || m.Summary().OneStep > margin*tolerance {
			break
		}
		tolerance, last = tolerance*bound/miss/margin, miss
	}
	var points []point
	for _, n := range []int{fewStarts, c.starts.RawMatrix().Rows} {
		var states *mat.Dense
		seconds, err := best(ctx, 3, oneCore(per(n*checkpoints, processorTime(func() error {
			states = c.follow(ctx, m.Model, n, n > fewStarts)
			return ctx.Err()
		}))))
		if err != nil {
			return nil, err
		}
		points = append(points, point{learnedMethod, "step " + digits(step), n > fewStarts, side{seconds[0], c.error(states)}, m.cost})
	}
	return points, nil
}

// A course is the trajectories of a duel, for a model that takes so many steps from one
// checkpoint to the next. A row of reference holds the states of one trajectory at those.
type course struct {
	starts, reference *mat.Dense
	steps             int
}

// follow returns such rows for the first n starts. A run that fails leaves zeros, and so a large error.
func (c course) follow(ctx context.Context, m hamilton.Map, n int, together bool) *mat.Dense {
	dim := m.Dim()
	states, next := mat.NewDense(n, (checkpoints+1)*dim, nil), make([]int, n)
	visit := func(start, step int, x []float64) {
		if step == next[start]*c.steps {
			copy(states.RawRowView(start)[next[start]*dim:], x)
			next[start]++
		}
	}
	if together {
		_, _ = hamilton.WalkAll(ctx, m, c.starts.Slice(0, n, 0, dim), c.steps*checkpoints, visit)
		return states
	}
	for i := range n {
		_ = hamilton.Walk(ctx, m, c.starts.RawRowView(i), c.steps*checkpoints, func(step int, x []float64) { visit(i, step, x) })
	}
	return states
}

// error returns the mean distance from the reference, at the worst checkpoint.
func (c course) error(states *mat.Dense) (worst float64) {
	scored, dim := min(states.RawMatrix().Rows, scoredStarts), c.starts.RawMatrix().Cols
	for k := range checkpoints + 1 {
		sum := 0.0
		for i := range scored {
			sum += floats.Distance(states.RawRowView(i)[k*dim:][:dim], c.reference.RawRowView(i)[k*dim:][:dim], 2)
		}
		worst = max(worst, sum/float64(scored))
	}
	return worst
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
