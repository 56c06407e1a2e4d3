package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

const (
	pyAT = "accelerator-toolbox"
	// quickTolerance keeps the fits of a quick run short.
	quickTolerance = 1e-3
)

func init() { pins[pyAT] = "0.9.0" }

// A ringCase is a lattice of pyAT with field errors, the ball of its starts, and what a fit must reach.
type ringCase struct {
	name, lattice   string
	x, y, delta     float64 // the ball's amplitudes, in metres, and its momentum offset
	six             bool    // The cavity is on.
	pairs, sections int

	// A fit without flags is held to these errors after 1 and 100 turns, and to
	// this agreement on survival over a grid of that many columns. Zero asks nothing.
	first, hundredth, agreement float64
	columns                     int

	// A fit with this tolerance is held to that speed-up, and to a cost in turns of pyAT.
	tolerance, speedUp, fitTurns float64
}

// A turn of pyAT takes 8 times as long on EBS as on SOLEIL, so its grid is small.
var ringCases = []ringCase{
	{name: "ebs", lattice: "hmba.mat", x: 8e-3, y: 4e-3, pairs: 10000, sections: 32, first: 1e-5, hundredth: 1e-3, columns: 7},
	{name: "delta", lattice: "soleil.m", x: 17e-3, y: 8e-3, delta: 0.02, pairs: 10000, sections: 8, first: 1e-5, hundredth: 1e-3, columns: 11},
	{name: "cavity", lattice: "soleil.m", x: 12e-3, y: 6e-3, delta: 0.01, six: true, pairs: 20000, sections: 1, first: 2e-4, hundredth: 2e-2, columns: 11},
	{name: "aperture", lattice: "soleil.m", x: 30e-3, y: 16e-3, pairs: 10000, sections: 8, first: 1e-4, agreement: 0.97, columns: 37},
	{name: "speed-soleil", lattice: "soleil.m", x: 17e-3, y: 8e-3, pairs: 10000, sections: 1, tolerance: 1e-6, speedUp: 40, fitTurns: 50000},
	{name: "speed-hmba", lattice: "hmba.mat", x: 8e-3, y: 4e-3, pairs: 10000, sections: 32, tolerance: 1e-5, speedUp: 20, fitTurns: 100000},
}

func (c ringCase) String() string {
	text := fmt.Sprintf("`%s` within %s by %s mm", c.lattice, digits(1e3*c.x), digits(1e3*c.y))
	if c.delta > 0 {
		text += ", δ to " + digits(c.delta)
	}
	if c.six {
		text += ", with the cavity"
	}
	if c.sections > 1 {
		text += fmt.Sprintf(", %d sections", c.sections)
	}
	if c.tolerance > 0 {
		text += ", at the tolerance " + scientific(c.tolerance)
	}
	return text
}

// rings fits pyAT's own output with the command, and sets the models beside pyAT.
func (b *bench) rings(ctx context.Context) error {
	chosen := slices.DeleteFunc(slices.Clone(ringCases), func(c ringCase) bool { return !strings.Contains(c.name, b.only) })
	if len(chosen) == 0 {
		return fmt.Errorf("no case has %q in its name; the names are %s", b.only, apply(ringCases, func(c ringCase) string { return c.name }))
	}
	py, err := b.python(ctx, pyAT)
	if err != nil {
		return err
	}
	var failures []error
	for _, c := range chosen {
		logf("  %s: %v", c.name, c)
		if err := b.ring(ctx, py, c); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.name, err))
		}
	}
	return errors.Join(failures...)
}

// A fittedRing is a case with its model.
type fittedRing struct {
	ringCase
	simulator
	fitted
	// onMomentum is the model at δ = 0, if that is a parameter.
	onMomentum *symkern.Model
	// turn is pyAT's CPU time for a particle and a turn.
	turn float64
}

// cost returns the CPU time of tracking the training pairs and fitting them.
func (r fittedRing) cost() float64 { return float64(r.pairs)*r.turn + r.seconds }

func (b *bench) ring(ctx context.Context, py python, c ringCase) error {
	const particles = 512
	if b.quick {
		c.pairs, c.x, c.y, c.columns = 400, c.x/4, c.y/4, min(c.columns, 5)
		if c.tolerance > 0 {
			c.tolerance = quickTolerance
		}
	}
	r, orbits, err := b.fitRing(ctx, py, c)
	if err != nil {
		return err
	}
	errs, err := errorByTurn(ctx, r.Model, orbits, 100)
	if err != nil {
		return err
	}
	var theirs side
	if err := r.do(ctx, &theirs, "time", map[string]any{"particles": b.size(particles, 32), "turns": 3}); err != nil {
		return err
	}
	r.turn = theirs.Seconds
	ours, err := stepTime(ctx, r.onMomentum, statesOf(slices.DeleteFunc(orbits, isLost), particles, r.Dim()))
	if err != nil {
		return err
	}
	turn := row{
		Work: fmt.Sprintf("%v: a turn, of %d particles", c, particles), Against: "pyAT", Ours: side{Seconds: ours}, Theirs: theirs, AtLeast: c.speedUp,
		Note: fmt.Sprintf("error %s after a turn and %s after 100; %v; %s", scientific(errs[1]), scientific(errs[100]), r.fitted, repayment(r.cost(), ours, r.turn)),
	}
	if c.tolerance > 0 {
		b.add(turn, row{
			Work: fmt.Sprintf("%v: the fit", c), Against: digits(c.fitTurns) + " turns of pyAT", Ours: side{Seconds: r.seconds}, Theirs: side{Seconds: c.fitTurns * r.turn},
			AtMost: 1, Note: "it costs " + digits(r.seconds/r.turn) + " turns",
		})
		return nil
	}
	turn.Also = condition{scientific(c.first) + " after a turn", errs[1] <= c.first}
	if c.hundredth > 0 {
		turn.Also = condition{turn.Also.Text + ", " + scientific(c.hundredth) + " after 100", turn.Also.Holds && errs[100] <= c.hundredth}
	}
	if c.six {
		var departure struct {
			Whole        float64 `json:"whole"`
			WithoutEdges float64 `json:"without_edges"`
		}
		if err := r.once(ctx, &departure, "departures", map[string]any{"particles": 64}); err != nil {
			return err
		}
		turn.Note += fmt.Sprintf("; pyAT's own turn departs from a symplectic one by about %s, and by %s without the kicks at the dipoles' edges",
			scientific(departure.Whole), scientific(departure.WithoutEdges))
	}
	b.add(turn)
	return b.scanRing(ctx, r)
}

// fitRing returns the case's model and pyAT's test orbits.
func (b *bench) fitRing(ctx context.Context, py python, c ringCase) (r fittedRing, orbits []*mat.Dense, err error) {
	r.ringCase = c
	r.simulator, err = b.simulator(py, "rings.py", pins[pyAT], map[string]any{
		"lattice": c.lattice, "x": c.x, "y": c.y, "delta": c.delta, "six": c.six, "pairs": c.pairs, "sections": c.sections,
	})
	if err != nil {
		return r, nil, err
	}
	var made struct{ Orbits int }
	if err := r.once(ctx, &made, "make", map[string]any{"array": r.file("at.npy"), "test": r.file("test.npy"), "turns": b.size(1000, 100)}); err != nil {
		return r, nil, err
	}
	args := []string{r.file("at.npy")}
	if b.quick {
		c.tolerance = quickTolerance
	}
	if c.tolerance > 0 {
		args = append(args, "--tolerance", fmt.Sprint(c.tolerance))
	}
	if r.fitted, err = b.learn(ctx, args...); err != nil {
		return r, nil, err
	}
	if r.onMomentum, err = atOffset(r.Model, 0); err != nil {
		return r, nil, err
	}
	orbits, err = readOrbits(r.file("test.npy"), made.Orbits)
	return r, orbits, err
}

// atOffset returns the model at a momentum offset, if that is its parameter.
func atOffset(model *symkern.Model, delta float64) (*symkern.Model, error) {
	if len(model.Params()) == 0 {
		return model, nil
	}
	return model.With("delta", delta)
}

func isLost(orbit *mat.Dense) bool {
	return floats.HasNaN(orbit.RawRowView(orbit.RawMatrix().Rows - 1))
}

// errorByTurn returns, for each turn, the median over the orbits that pyAT keeps of the
// RMS over the coordinates of the model's error, each in its spread over all the orbits.
// A run that the model ends is infinitely wrong. A column after the state is δ.
func errorByTurn(ctx context.Context, model *symkern.Model, orbits []*mat.Dense, turns int) ([]float64, error) {
	dim := model.Dim()
	spread := make([]float64, dim)
	for i := range spread {
		var column []float64
		for _, orbit := range orbits {
			column = append(column, mat.Col(nil, i, orbit)...)
		}
		spread[i] = stat.PopStdDev(slices.DeleteFunc(column, math.IsNaN), nil)
	}
	errs := make([][]float64, turns+1)
	for _, orbit := range slices.DeleteFunc(slices.Clone(orbits), isLost) {
		start := orbit.RawRowView(0)
		m, err := atOffset(model, start[len(start)-1])
		if err != nil {
			return nil, err
		}
		run, err := hamilton.Rollout(ctx, m, start[:dim], turns)
		if run == nil || ctx.Err() != nil {
			return nil, err
		}
		for k := range errs {
			e := math.Inf(1)
			if k < run.Len() {
				gap := floats.SubTo(make([]float64, dim), run.State(k), orbit.RawRowView(k)[:dim])
				e = floats.Norm(floats.DivTo(gap, gap, spread), 2) / math.Sqrt(float64(dim))
			}
			errs[k] = append(errs[k], e)
		}
	}
	if len(errs[0]) == 0 {
		return nil, errors.New("pyAT lost all the test orbits")
	}
	return apply(errs, middle), nil
}

// middle returns the median, as NumPy defines it, or NaN of no values.
func middle(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
