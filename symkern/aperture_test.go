package symkern_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// A lossyRing is a ring of cells in normal coordinates. Each has a thin sextupole, and
// then turns each plane by its share of the tune. One cell is Hénon's map.
type lossyRing struct {
	tunes     []float64
	cells     int
	sextupole float64
	// wall says whether a particle is lost after a cell, counted from 1.
	wall func(cell int, x []float64) bool
}

// cell moves x through one, and makes it NaN if it is lost.
func (r lossyRing) cell(k int, x []float64, delta float64) {
	n, strength := len(r.tunes), r.sextupole*(1+0.3*math.Sin(float64(3*k-3)))
	x[n] += strength*x[0]*x[0] + delta
	for i := 1; i < n; i++ {
		x[n], x[n+i] = x[n]-strength*x[i]*x[i], x[n+i]-2*strength*x[0]*x[i]
	}
	for i, tune := range r.tunes {
		sin, cos := math.Sincos(2 * math.Pi * tune / float64(r.cells))
		x[i], x[n+i] = cos*x[i]+sin*x[n+i], cos*x[n+i]-sin*x[i]
	}
	if r.wall != nil && r.wall(k, x) {
		floats.AddConst(math.NaN(), x)
	}
}

// turn returns the image of x, or nil if it is lost or overflows.
func (r lossyRing) turn(x []float64, delta float64) []float64 {
	x = slices.Clone(x)
	for k := range r.cells {
		r.cell(k+1, x, delta)
	}
	if !(floats.Norm(x, 2) < 1e30) {
		return nil
	}
	return x
}

// ball returns starts that fill one.
func ball(seed uint64, count, dim int, radius float64) *mat.Dense {
	rng, starts := rand.New(rand.NewPCG(seed, 7)), mat.NewDense(count, dim, nil)
	for i := range count {
		x := starts.RawRowView(i)
		for k := range x {
			x[k] = rng.NormFloat64()
		}
		floats.Scale(radius*math.Pow(rng.Float64(), 1/float64(dim))/floats.Norm(x, 2), x)
	}
	return starts
}

// sections tracks the starts for a turn, and records them every so many cells. deltas may be nil.
func (r lossyRing) sections(starts *mat.Dense, every int, deltas []float64) []mat.Matrix {
	x, out := mat.DenseCopyOf(starts), []mat.Matrix{starts}
	for k := 1; k <= r.cells; k++ {
		for i := range x.RawMatrix().Rows {
			delta := 0.0
			if deltas != nil {
				delta = deltas[i]
			}
			r.cell(k, x.RawRowView(i), delta)
		}
		if k%every == 0 {
			out = append(out, mat.DenseCopyOf(x))
		}
	}
	return out
}

func (r lossyRing) data(starts *mat.Dense, every int) *symkern.Dataset {
	return must(symkern.FromSections(1, r.sections(starts, every, nil)...))
}

// runs tracks each start for that many turns, with NaN from where it is lost.
func (r lossyRing) runs(starts *mat.Dense, turns int) (runs []mat.Matrix) {
	count, dim := starts.Dims()
	for i := range count {
		run := mat.NewDense(turns+1, dim, slices.Repeat([]float64{math.NaN()}, (turns+1)*dim))
		for k, x := 0, starts.RawRowView(i); k <= turns && x != nil; k, x = k+1, r.turn(x, 0) {
			run.SetRow(k, x)
		}
		runs = append(runs, run)
	}
	return runs
}

// fates compares the model with the ring, each share out of all the starts.
type fates struct {
	wrong, unsolved, survivors float64
	oneTurn                    float64 // the RMS error on the survivors, in their spread
}

func (r lossyRing) fates(m *symkern.Model, starts *mat.Dense, turns int, delta float64) (f fates) {
	count, _ := starts.Dims()
	var misses, sizes float64
	for i := range count {
		start := starts.RawRowView(i)
		x, y, err := start, slices.Clone(start), error(nil)
		for k := 0; k < turns && x != nil; k++ {
			x = r.turn(x, delta)
		}
		for k := 0; k < turns && err == nil; k++ {
			if err = m.Step(y, y); k == 0 && x != nil && err == nil {
				misses, sizes = misses+math.Pow(floats.Distance(y, r.turn(start, delta), 2), 2), sizes+floats.Dot(y, y)
			}
		}
		for _, c := range []struct {
			share *float64
			holds bool
		}{{&f.wrong, (x == nil) != (err != nil)}, {&f.unsolved, err != nil && !errors.Is(err, hamilton.ErrLost)}, {&f.survivors, x != nil}} {
			if c.holds {
				*c.share += 1 / float64(count)
			}
		}
	}
	f.oneTurn = math.Sqrt(misses / sizes)
	return f
}

func beyond(limit float64) func(int, []float64) bool {
	return func(_ int, x []float64) bool { return floats.Norm(x[:len(x)/2], 2) > limit }
}

func scraper(cell int, limit float64) func(int, []float64) bool {
	return func(k int, x []float64) bool { return k == cell && x[0] > limit }
}

var henon = lossyRing{tunes: []float64{0.205}, cells: 1, sextupole: 1}

func init() {
	version2Kinds["aperture"] = func(t *testing.T) *symkern.Model {
		ring := henon
		ring.wall = beyond(1e3)
		return fit(t, symkern.Learn(must(symkern.FromTrajectories(1, ring.runs(ball(1, 40, 2, 1), 10)...))))
	}
}

func wantLost(t *testing.T, err error, want bool, what string) {
	t.Helper()
	if errors.Is(err, hamilton.ErrLost) != want {
		t.Errorf("%s gives the error %v", what, err)
	}
}

func TestAScraperWithinTheTurnIsLearned(t *testing.T) {
	ring := lossyRing{[]float64{0.31}, 3, 0.1, scraper(2, 0.6)}
	d := ring.data(ball(1, 600, 2, 1), 1)
	m := fit(t, symkern.Learn(d).Tolerance(1e-9))
	if s := m.Summary(); !s.Aperture || s.Lost != d.Lost() || s.Escaping > 0 || !s.Reliable || s.Horizon < 1000 || len(s.Warnings) > 0 {
		t.Errorf("the summary is\n%v", s)
	}
	atMost(t, "the share that one turn gets wrong", ring.fates(m, ball(2, 2000, 2, 1), 1, 0).wrong, 0.005)
	f := ring.fates(m, ball(2, 200, 2, 1), 100, 0)
	atMost(t, "the share that 100 turns get wrong or cannot solve", f.wrong+f.unsolved, 0.01)

	// Two cells turn the phase by 74°, so that the scraper takes those with a high momentum.
	y := make([]float64, 2)
	wantLost(t, m.Step(y, []float64{0.4, 1.4}), true, "a start beyond the data, on the scraper's side,")
	wantLost(t, m.Step(y, []float64{-0.4, -1.4}), false, "one on the other side")
	if m.Covers([]float64{-0.4, -1.4}) {
		t.Error("a start beyond the data is covered")
	}
	free := ring
	free.wall = nil
	wantLost(t, m.StepBack(y, free.turn([]float64{0.2, 0.8}, 0)), true, "a step back through the scraper")
	wantLost(t, m.StepBack(y, free.turn([]float64{-0.2, -0.8}, 0)), false, "a step back past it")
}

func TestAnApertureMovesWithAParameter(t *testing.T) {
	ring := lossyRing{[]float64{0.31}, 2, 0, scraper(1, 0.6)}
	starts, deltas := ball(1, 800, 2, 1), mat.Col(nil, 0, ball(3, 800, 1, 0.3))
	d := must(must(symkern.FromSections(1, ring.sections(starts, 2, deltas)...)).WithParam("delta", deltas))
	m := fit(t, symkern.Learn(d))
	for _, delta := range []float64{-0.2, 0.2} {
		atMost(t, "the share that one turn gets wrong", ring.fates(must(m.With("delta", delta)), ball(2, 2000, 2, 1), 1, delta).wrong, 0.01)
	}
}

// These runs reach 1e29 before they end.
func TestRunsThatBlowUpSpoilNothing(t *testing.T) {
	m := fit(t, symkern.Learn(must(symkern.FromTrajectories(1, henon.runs(ball(1, 60, 2, 1), 40)...))))
	if s := m.Summary(); !s.Aperture || s.Escaping == 0 || !s.Reliable || s.Horizon < 1000 {
		t.Errorf("the summary is\n%v", s)
	}
	for _, radius := range []float64{1, 5} {
		f := henon.fates(m, ball(2, 400, 2, radius), 100, 0)
		atMost(t, "the share that 100 turns get wrong or cannot solve", f.wrong+f.unsolved, 0.02)
		atMost(t, "the error of a turn", f.oneTurn, 1e-13)
	}
}

func TestDropoutsChangeNothing(t *testing.T) {
	runs, rng := henon.runs(ball(1, 40, 2, 0.4), 20), rand.New(rand.NewPCG(1, 1))
	var ragged []mat.Matrix
	for _, run := range runs {
		end := 5 + rng.IntN(15)
		ragged = append(ragged, mat.DenseCopyOf(run.(*mat.Dense).Slice(0, end, 0, 2)))
		floats.AddConst(math.NaN(), run.(*mat.Dense).RawMatrix().Data[2*end:])
	}
	m, want := fit(t, symkern.Learn(must(symkern.FromTrajectories(1, runs...)))), fit(t, symkern.Learn(must(symkern.FromTrajectories(1, ragged...))))
	if s := m.Summary(); s.Aperture || s.Lost != len(runs) || !warns(s, "too few or too scattered") || s.Horizon != want.Summary().Horizon {
		t.Errorf("the summary is\n%v", s)
	}
	if x := []float64{0.3, 0.1}; !slices.Equal(imageOf(m, x), imageOf(want, x)) {
		t.Error("the padding changes the model")
	}
}

func TestBlowUpsWithoutALossSpoilNothing(t *testing.T) {
	ring := lossyRing{tunes: []float64{0.205}, cells: 3, sextupole: 0.5}
	d := ring.data(ball(1, 600, 2, 1.6), 3)
	m := fit(t, symkern.Learn(d).MaxCenters(20))
	if s := m.Summary(); d.Lost() > 0 || !s.Aperture || s.Escaping == 0 || !warns(s, "no start was lost") {
		t.Errorf("the summary is\n%v", s)
	}
	f := ring.fates(m, ball(2, 300, 2, 1.6), 100, 0)
	atMost(t, "the share that 100 turns get wrong or cannot solve", f.wrong+f.unsolved, 0.02)
	atMost(t, "the error of a turn on the survivors", f.oneTurn, 1e-7)
}

func TestLearningAnApertureCanBeInterrupted(t *testing.T) {
	d := must(symkern.FromTrajectories(1, henon.runs(ball(1, 60, 2, 1), 20)...))
	for _, during := range []string{"finding the particles on their way out", "learning the aperture"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := symkern.Learn(d).Context(ctx).Progress(func(stage string, _, _ int) {
			if stage == during {
				cancel()
			}
		}).Fit()
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("while %s, the error is %v", during, err)
		}
	}
}
