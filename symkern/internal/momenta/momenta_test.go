package momenta

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// prepared returns 300 pairs of the map, from starts in the cube of the width 1.
func prepared(t *testing.T, dim int, pair func(x []float64) (from, to []float64)) *fit.Fit {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	var from, to []float64
	for range 300 {
		x := make([]float64, dim)
		for k := range x {
			x[k] = rng.Float64() - 0.5
		}
		a, b := pair(x)
		from, to = append(from, a...), append(to, b...)
	}
	p := &data.Pairs{From: mat.NewDense(300, len(from)/300, from), To: mat.NewDense(300, len(to)/300, to), Steps: []float64{1}}
	f, err := fit.Prepare(t.Context(), p, make([]string, p.Dim()), fit.Source{}, fit.Options{HeldOut: -1, Regulariser: -1, Progress: func(string, int, int) {}})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

var masses = []float64{1, 1e-3, 3e-4}

// planets takes a leapfrog step of three bodies in a plane, which conserves both sums to rounding.
func planets(x []float64) (from, to []float64) {
	x[2], x[5] = x[2]+3, x[5]+6
	to = slices.Clone(x)
	for i := range 3 {
		for j, m := range masses {
			for axis := 0; axis < 2 && i != j; axis++ {
				to[6+2*i+axis] += m * (x[2*j+axis] - x[2*i+axis]) / math.Pow(math.Hypot(x[2*j]-x[2*i], x[2*j+1]-x[2*i+1]), 3)
			}
		}
	}
	floats.Add(to[:6], to[6:])
	return x, to
}

func TestBodiesAreWeighed(t *testing.T) {
	share := floats.Sum(masses)
	for name, c := range map[string]struct {
		columns func(x []float64) []float64
		mass    map[[2]int]float64
		words   string
	}{
		"by body": {slices.Clone[[]float64], map[[2]int]float64{{0, 0}: 1, {3, 3}: 1e-3, {4, 4}: 3e-4, {0, 2}: 0}, "heaviest are 1 (), 0.001 (), 0.0003"},
		"by axis": {func(x []float64) []float64 { return pick(x, []int{0, 2, 4, 1, 3, 5, 6, 8, 10, 7, 9, 11}) }, map[[2]int]float64{{3, 3}: 1, {1, 1}: 1e-3, {5, 5}: 3e-4}, "3 bodies"},
		"from the sun": {func(x []float64) []float64 {
			return floats.SubTo(make([]float64, 8), slices.Concat(x[2:6], x[8:]), slices.Concat(x[:2], x[:2], x[6:8], x[6:8]))
		}, map[[2]int]float64{{0, 0}: 1e-3 * (1 - 1e-3/share), {1, 3}: -3e-7 / share}, "origin are 0.001 (), 0.0003"},
		"canonical": {columns: func(x []float64) []float64 {
			return floats.MulTo(make([]float64, 12), x, []float64{1, 1, 1, 1, 1, 1, 1, 1, 1e-3, 1e-3, 3e-4, 3e-4})
		}},
		"mispaired": {columns: func(x []float64) []float64 { return pick(x, []int{0, 1, 2, 3, 4, 5, 6, 9, 8, 11, 10, 7}) }},
	} {
		f := prepared(t, 12, func(x []float64) (from, to []float64) {
			from, to = planets(x)
			return c.columns(from), c.columns(to)
		})
		r := Bodies(f, make([]string, f.Pairs.Dim()))
		if (r == nil) != (c.mass == nil) || r != nil && !strings.Contains(r.Description, c.words) {
			t.Errorf("%s: the result is %+v", name, r)
			continue
		}
		for at, want := range c.mass {
			if got := r.Mass[at[0]*f.Pairs.Dim()/2+at[1]]; math.Abs(got-want) > 1e-8*math.Abs(want) {
				t.Errorf("%s: entry %v of the mass matrix is %v, not %v", name, at, got, want)
			}
		}
	}
}

// swing is a kicked pendulum of each position, whose second half are v = p/(1 + q²/2).
func swing(x []float64) (from, to []float64) {
	n, to := len(x)/2, slices.Clone(x)
	for i, q := range x[:n] {
		p := x[n+i]*(1+q*q/2) - 0.3*math.Sin(floats.Sum(x[:n])+q)
		to[i] += 0.3 * p
		to[n+i] = p / (1 + to[i]*to[i]/2)
	}
	return x, to
}

func TestSensitivitiesAreTheDerivativesOfTheErrors(t *testing.T) {
	for _, c := range []struct {
		dim int
		action
	}{{4, lagrangian{}}, {4, midpoint{}}, {2, midpoint{turns: true}}} {
		f := prepared(t, c.dim, swing)
		p := newProblem(t.Context(), f, f.Pairs.To, false, nil)
		start := p.asGiven()
		start.curved, start.friction = true, 0.1
		for _, e := range p.pool(start)[:6] {
			e.value = 0.01
			start.entries = append(start.entries, e)
		}
		at := (&climb{problem: p, field: start, action: c.action}).nextLevel(new(float64))
		s, q := at.sensitivitiesTo(start.entries), at.equations[0]
		got := mat.NewDense(c.dim, s.len(), nil)
		s.newFiller()(got, 0, q)
		for u := range s.len() {
			const nudge = 1e-6
			errorAt := func(shift float64) []float64 {
				g, e := *start, make([]float64, c.dim)
				if g.entries = slices.Clone(g.entries); u < len(g.entries) {
					g.entries[u].value += shift
				} else {
					g.friction += shift
				}
				moved, _ := at.pose(&g, p.jetOf(&g), q.pair)
				miss(make([]float64, c.dim), e, nil, moved, at.potential.NewEvaluator())
				return e
			}
			want := errorAt(nudge)
			floats.Sub(want, errorAt(-nudge))
			if floats.Scale(1/(2*nudge), want); !floats.EqualApprox(mat.Col(nil, u, got), want, 1e-7) {
				t.Errorf("%+v: sensitivity %d is %v, not %v", c, u, mat.Col(nil, u, got), want)
			}
		}
	}
}

func TestEliminationLeavesTheFitOfTheRest(t *testing.T) {
	const rows, n = 40, 5
	rng, a, b := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, n, nil), mat.NewVecDense(rows, nil)
	a.Apply(func(int, int, float64) float64 { return 1 + rng.NormFloat64() }, a)
	for i := range rows {
		b.SetVec(i, 2*a.At(i, 0)-a.At(i, 1)+0.01*rng.NormFloat64())
	}
	qr := lsq.New(n + 1)
	if err := qr.Add(t.Context(), rows, 1, func() lsq.Source {
		return func(i int, emit func([]float64)) { emit(append(mat.Row(nil, i, a), b.AtVec(i))) }
	}); err != nil {
		t.Fatal(err)
	}
	values := qr.Solve(n, n)
	eliminate(values, qr, []bool{2: true, 4: false}, qr.Residual(n, n, n))
	var want mat.VecDense
	if err := want.SolveVec(a.Slice(0, rows, 0, 3), b); err != nil || !floats.EqualApprox(values, append(want.RawVector().Data, 0, 0), 1e-12) {
		t.Errorf("the values are %v, not %v", values, want.RawVector().Data)
	}
}

func TestADensityThatDriftsMimicsFriction(t *testing.T) {
	// p = 4v + v³ + q·v has a density that oscillates along a circle, and grows with its radius.
	m, err := layer.Momenta{Mass: []float64{4.75}, Excess: &spec.Guess{
		Axes: []trend.Axis{{Scale: 1}, {Scale: 1}}, Terms: []trend.Term{{0, 3}, {1, 1}}, Coefficients: [][]float64{{0.25, 1}},
	}}.Compile(layer.Shape{Dim: 2})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name         string
		turn, factor float64
		steps        int
		want         bool
	}{{"circles", 0.7, 1, 60, false}, {"spirals", 0.7, 1.05, 60, true}, {"lone turns", 0.7, 1, 1, false}, {"lone expansions", 0, 1.1, 1, true}} {
		var x []float64
		count := 0
		f := prepared(t, 2, func(start []float64) (from, to []float64) {
			if count++; (count-1)%c.steps == 0 {
				x = []float64{2 * start[0], 2 * start[1]}
			}
			sin, cos := math.Sincos(c.turn)
			if from, x = x, []float64{c.factor * (cos*x[0] + sin*x[1]), c.factor * (cos*x[1] - sin*x[0])}; c.turn == 0 {
				x[0] = from[0]
			}
			return from, x
		})
		if got := (&Result{Momenta: m}).MimicsFriction(f); got != c.want {
			t.Errorf("%s mimic friction: %v", c.name, got)
		}
	}
}
