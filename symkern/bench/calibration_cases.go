package main

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

// testSteps is the length of the true runs that a model is compared with.
const testSteps = 100

// An exercise is data to learn from, and true runs that the fit never sees.
type exercise struct {
	data   *symkern.Dataset
	truth  []*mat.Dense
	spread []float64 // what errors are measured in
}

type calibrationCase struct {
	name     string
	exercise func(ctx context.Context, seed uint64, realData string) (exercise, error)
	// declare, if set, gives the options of the fit.
	declare func(symkern.Learner) symkern.Learner
}

// A recipe makes runs that start in a box, and test runs from its inner half. A
// single run starts at the center, and is tested on what follows it.
type recipe struct {
	law         law
	dt          float64
	center, box []float64
	runs, steps int
	// noise is a share of each coordinate's spread, and glitches one of the records.
	noise, glitches float64
}

func (r recipe) run(start []float64, steps int) *mat.Dense {
	states := mat.NewDense(steps+1, len(start), nil)
	states.SetRow(0, start)
	for k := range steps {
		states.SetRow(k+1, r.law(states.RawRowView(k), float64(k)*r.dt, r.dt))
	}
	return states
}

func (r recipe) exercise(_ context.Context, seed uint64, _ string) (t exercise, err error) {
	const tests = 15
	rng := rand.New(rand.NewPCG(seed, 3))
	draw := func(width float64) []float64 {
		x := make([]float64, len(r.box))
		copy(x, r.center)
		for i, half := range r.box {
			x[i] += width * half * (2*rng.Float64() - 1)
		}
		return x
	}
	var runs []*mat.Dense
	for range r.runs {
		runs = append(runs, r.run(draw(1), r.steps))
	}
	for k := range tests {
		start := draw(0.5)
		if r.runs == 1 {
			start = r.run(runs[0].RawRowView(r.steps), 3*k).RawRowView(3 * k)
		}
		t.truth = append(t.truth, r.run(start, testSteps))
	}
	t.spread = spreads(t.truth)
	spread, recorded := spreads(runs), make([]mat.Matrix, len(runs))
	for j, run := range runs {
		for k := range r.steps + 1 {
			size := r.noise
			if rng.Float64() < r.glitches {
				size = 1
			}
			for i, s := range spread {
				run.Set(k, i, run.At(k, i)+size*s*rng.NormFloat64())
			}
		}
		recorded[j] = run
	}
	t.data, err = symkern.FromTrajectories(r.dt, recorded...)
	return t, err
}

// spreads returns the standard deviation of each coordinate over all the runs.
func spreads(runs []*mat.Dense) []float64 {
	spread := make([]float64, runs[0].RawMatrix().Cols)
	for i := range spread {
		var all []float64
		for _, run := range runs {
			all = append(all, mat.Col(nil, i, run)...)
		}
		spread[i] = stat.StdDev(all, nil)
	}
	return spread
}

// recording learns from the first pairs of a file, and tests on the runs among the
// rest. Those are records, so their own noise counts as the model's error. The
// spreads are those of the whole file, since a motion that dies out ends with none.
func recording(file string, layout table.Layout, pairs int) func(context.Context, uint64, string) (exercise, error) {
	return func(ctx context.Context, _ uint64, folder string) (t exercise, err error) {
		read, err := table.Read(ctx, filepath.Join(folder, file))
		if err != nil {
			return t, err
		}
		found, err := read.Pairs(layout)
		if err != nil {
			return t, err
		}
		all, err := symkern.FromTable(found)
		if err != nil {
			return t, err
		}
		from, to := all.States()
		t.spread = spreads([]*mat.Dense{from})
		for first := pairs; first < all.Len() && len(t.truth) < 15; first += 7 {
			end := first + 1
			for end < min(all.Len(), first+testSteps+1) && slices.Equal(to.RawRowView(end-1), from.RawRowView(end)) {
				end++
			}
			if end-first > 20 {
				t.truth = append(t.truth, mat.DenseCopyOf(from.Slice(first, end, 0, all.Dim())))
			}
		}
		t.data, err = all.Slice(0, pairs)
		return t, err
	}
}

func calibrationCases() []calibrationCase {
	type v = []float64
	plane, four := v{2, 2}, v{1, 1, 1, 1}
	scaled := func(s float64, box v) (out v) {
		for _, b := range box {
			out = append(out, s*b)
		}
		return out
	}
	mode := make(v, 32)
	for i := range 16 {
		mode[i] = math.Sin(math.Pi * float64(i+1) / 17)
	}
	damped, plain := symkern.Learner.Damped, func(l symkern.Learner) symkern.Learner { return l.Plain().MaxCenters(100) }
	angle := func(l symkern.Learner) symkern.Learner { return l.Angles(0) }
	rough := func(l symkern.Learner) symkern.Learner { return l.Tolerance(1e-4) }
	lipson := table.Layout{Run: "1", Time: "2", Q: []string{"3"}, P: []string{"4"}}
	return []calibrationCase{
		{"pendulum, runs", recipe{swinging(0), 0.1, nil, plane, 20, 60, 0, 0}.exercise, nil},
		{"pendulum, pairs", recipe{swinging(0), 0.1, nil, v{2.4, 6}, 600, 1, 0, 0}.exercise, nil},
		{"pendulum, 30 pairs", recipe{swinging(0), 0.1, nil, v{2.4, 6}, 30, 1, 0, 0}.exercise, nil},
		{"pendulum, the paper's method", recipe{swinging(0), 0.1, nil, v{2.4, 6}, 600, 1, 0, 0}.exercise, plain},
		{"pendulum, tolerance 1e-4", recipe{swinging(0), 0.1, nil, v{2.4, 6}, 600, 1, 0, 0}.exercise, rough},
		{"pendulum, step 0.6", recipe{swinging(0), 0.6, nil, plane, 40, 20, 0, 0}.exercise, nil},
		{"pendulum, step 4", recipe{swinging(0), 4, nil, v{2.6, 2}, 600, 1, 0, 0}.exercise, nil},
		{"pendulum, fine steps, 1% noise", recipe{swinging(0), 0.01, nil, plane, 10, 290, 0.01, 0}.exercise, nil},
		{"pendulum, 0.1% noise", recipe{swinging(0), 0.1, nil, plane, 20, 60, 0.001, 0}.exercise, nil},
		{"pendulum, 5% noise", recipe{swinging(0), 0.1, nil, plane, 20, 100, 0.05, 0}.exercise, nil},
		{"pendulum, 30% noise", recipe{swinging(0), 0.1, nil, plane, 20, 60, 0.3, 0}.exercise, nil},
		{"pendulum, pairs, 1% noise", recipe{swinging(0), 0.1, nil, v{2.4, 6}, 1500, 1, 0.01, 0}.exercise, nil},
		{"pendulum, 1% glitches", recipe{swinging(0), 0.1, nil, plane, 20, 60, 1e-4, 0.01}.exercise, nil},
		{"pendulum with friction", recipe{swinging(0.5), 0.1, nil, plane, 30, 40, 0, 0}.exercise, nil},
		{"pendulum with friction, pairs", recipe{swinging(0.5), 0.1, nil, v{2.4, 6}, 800, 1, 0, 0}.exercise, nil},
		{"pendulum with slight friction", recipe{swinging(0.005), 0.1, nil, plane, 30, 40, 0, 0}.exercise, nil},
		{"pendulum with friction, declared", recipe{swinging(0.2), 0.1, nil, plane, 30, 40, 1e-4, 0}.exercise, damped},
		{"Morse oscillator", recipe{morse, 0.3, v{0.2, 0}, v{0.6, 0.6}, 20, 40, 0, 0}.exercise, nil},
		{"Duffing, driven", recipe{duffing(0.3), 0.2, nil, v{1, 1}, 15, 100, 0, 0}.exercise, nil},
		{"Duffing, weakly driven", recipe{duffing(0.003), 0.2, nil, v{1, 1}, 15, 100, 0, 0}.exercise, nil},
		{"van der Pol", recipe{vanDerPol, 0.2, nil, plane, 20, 50, 0, 0}.exercise, nil},
		{"spring with a soft wall", recipe{softWall, 0.15, nil, v{1, 1}, 20, 60, 0, 0}.exercise, nil},
		{"bouncing ball", recipe{ball, 0.05, v{1.25, 0}, v{0.75, 0}, 20, 100, 0, 0}.exercise, nil},
		{"standard map, K = 0.5", recipe{standardMap(0.5), 1, v{math.Pi, 0}, v{math.Pi, 2}, 300, 1, 0, 0}.exercise, angle},
		{"standard map, K = 0.5, 1% noise", recipe{standardMap(0.5), 1, v{math.Pi, 0}, v{1.5, 1}, 30, 30, 0.01, 0}.exercise, nil},
		{"Hénon–Heiles, runs", recipe{henonHeiles, 0.5, nil, scaled(0.25, four), 40, 25, 0, 0}.exercise, nil},
		{"Hénon–Heiles, 150 pairs", recipe{henonHeiles, 0.5, nil, scaled(0.35, four), 150, 1, 0, 0}.exercise, nil},
		{"Hénon–Heiles, 0.3% noise", recipe{henonHeiles, 0.3, nil, scaled(0.25, four), 40, 40, 0.003, 0}.exercise, nil},
		{"sextupole ring", recipe{ring, 1, nil, scaled(0.08, four), 1200, 1, 0, 0}.exercise, nil},
		{"Kepler, many orbits", recipe{kepler, 0.2, v{1, 0, 0, 1}, scaled(0.08, four), 30, 50, 0, 0}.exercise, nil},
		{"Kepler, one orbit", recipe{kepler, 0.3, v{1, 0, 0, 1.1}, make(v, 4), 1, 600, 0, 0}.exercise, nil},
		{"Kepler, one orbit, 0.01% noise", recipe{kepler, 0.3, v{1, 0, 0.1, 0, 1.1, 0.1}, make(v, 6), 1, 800, 1e-4, 0}.exercise, nil},
		{"one precessing planet", recipe{precessing, 0.4, v{1, 0, 0.1, 0, 1.15, 0.1}, make(v, 6), 1, 800, 0, 0}.exercise, nil},
		{"thin galactic disc", recipe{galaxy, 0.14, v{1, 0, 0, 0, 1, 0}, v{0.15, 0.15, 1e-4, 0.15, 0.1, 3e-4}, 40, 45, 0, 0}.exercise, nil},
		{"FPUT chain, one run", recipe{fput, 0.5, mode, make(v, 32), 1, 1000, 0, 0}.exercise, nil},
		{"charge in a magnetic field, velocities", recipe{charge, 0.25, nil, scaled(0.6, four), 50, 25, 0, 0}.exercise, nil},
		{"double pendulum, rates", recipe{doublePendulum, 0.05, nil, v{0.7, 0.7, 0.8, 0.8}, 40, 40, 0, 0}.exercise, nil},
		{"predators and prey", recipe{predators, 0.1, v{82, 32}, v{28, 18}, 15, 100, 0, 0}.exercise, nil},
		{"real: Mercury", recording("mercury-horizons.txt", table.Layout{}, 2500), nil},
		{"real: Mercury, 300 records", recording("mercury-horizons.txt", table.Layout{}, 300), nil},
		{"real: MultiArm pendulum", recording("multiarm-pendulum.csv", table.Layout{}, 895), nil},
		{"real: MultiArm pendulum, friction declared", recording("multiarm-pendulum.csv", table.Layout{}, 895), damped},
		{"real: Schmidt–Lipson pendulum", recording("schmidt-lipson-pendulum.txt", lipson, 400), nil},
	}
}
