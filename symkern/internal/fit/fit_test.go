package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/region"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// sample returns n pairs of the map from starts spread evenly over ± the widths.
func sample(n int, step func(x []float64), widths ...float64) *data.Pairs {
	rng, dim := rand.New(rand.NewPCG(1, 2)), len(widths)
	p := &data.Pairs{From: mat.NewDense(n, dim, nil), To: mat.NewDense(n, dim, nil), Steps: []float64{1}}
	for i := range n {
		for k, w := range widths {
			p.From.Set(i, k, w*(2*rng.Float64()-1))
		}
		p.To.SetRow(i, p.From.RawRowView(i))
		step(p.To.RawRowView(i))
	}
	return p
}

// kickDrift is a symplectic Euler step of the pendulum.
func kickDrift(x []float64) {
	x[1] -= 0.2 * math.Sin(x[0])
	x[0] += 0.2 * x[1]
}

// run fits the pairs, and returns the held-out error of one step too.
func run(t *testing.T, p *data.Pairs, o Options) (*Fit, float64) {
	t.Helper()
	o.Regulariser, o.HeldOut, o.Seed, o.Progress = -1, -1, 1, func(string, int, int) {}
	f, err := Run(t.Context(), p, make([]string, p.Dim()), Source{}, o)
	if err != nil {
		t.Fatal(err)
	}
	return f, f.chainError(f.Chain)
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if t.Logf("%s: %.3g", what, got); !(got <= limit) {
		t.Errorf("%s is above %.3g", what, limit)
	}
}

func TestPlainAndAutoLearnAKnownMap(t *testing.T) {
	p := sample(300, kickDrift, 2, 2)
	auto, e := run(t, p, Options{})
	atMost(t, "the error of Auto", e, 1e-13)
	plain, e := run(t, p, Options{Plain: true})
	atMost(t, "the error of Plain", e, 1e-6)
	if a, b := auto.Results[0].Final, plain.Results[0].Final; a.Kernel != nil || a.Midpoint || b.Trend != nil || b.Midpoint {
		t.Error("want a type II trend from Auto, and a type II kernel from Plain")
	}
}

func TestFrictionAndMassesAreRecovered(t *testing.T) {
	f, _ := run(t, sample(300, func(x []float64) { x[1] *= 0.9; kickDrift(x) }, 1, 1), Options{Damped: true})
	atMost(t, "the error of the contraction", math.Abs(math.Exp(-f.Results[0].Final.Friction)-0.9), 1e-10)
	f, _ = run(t, sample(100, func(x []float64) { // The masses 1 and 3, on a spring.
		force := 0.1 * (x[1] - x[0])
		x[2], x[3] = x[2]+force, x[3]-force/3
		x[0], x[1] = x[0]+0.1*x[2], x[1]+0.1*x[3]
	}, 1, 1, 1, 1), Options{})
	u := f.Frame.Unit
	atMost(t, "the error of the ratio of the masses", math.Abs(u[0]*u[2]/(u[1]*u[3])-3), 1e-9)
}

func TestPatternSearchFindsAMinimumWithinItsBudget(t *testing.T) {
	fits := 0
	bowl := func(x []float64) *proposal {
		fits++
		return &proposal{oneStep: 1, score: 1 + square(math.Log(x[0]/20)) + square(math.Log(x[1]*7))}
	}
	along := func(k int) move[[]float64] {
		return func(x []float64, factor float64) ([]float64, bool) { return scaled(x, []int{k}, factor), true }
	}
	p := &Problem{ctx: t.Context(), Options: Options{Progress: func(string, int, int) {}}}
	s := patternSearch[[]float64]{Problem: p, fit: bowl, gain: 1}
	s.try([]float64{1, 1}, 1)
	if s.descend("", []move[[]float64]{along(0), along(1)}, []float64{2}, 3); fits != 4 {
		t.Errorf("a budget of 3 took %d fits", fits-1)
	}
	s.descend("", []move[[]float64]{along(0), along(1)}, []float64{2, 1.1}, 100)
	atMost(t, "the distance from the minimum", math.Sqrt(s.best.score-1), math.Log(1.1))
}

func TestOnlyAConsistentGainIsSignificant(t *testing.T) {
	scored := func(squares ...float64) *proposal {
		sum := floats.Sum(squares)
		return &proposal{score: math.Sqrt(sum), influence: floats.ScaleTo(squares, 0.5/sum, squares)}
	}
	p, old := &Problem{}, scored(1, 2, 3, 4, 10)
	if !p.beats(scored(0.9, 1.8, 2.7, 3.6, 9), old) {
		t.Error("a tenth less on every pair is not chance")
	}
	if p.beats(scored(2, 3, 4, 5, 3), old) {
		t.Error("a gain on one pair, with losses on the others, is chance")
	}
}

func TestNearestSymplectic(t *testing.T) {
	rng, m := rand.New(rand.NewPCG(3, 4)), mat.NewDense(4, 4, []float64{1, 0, 2, 1, 0, 1, 1, 3, 0, 0, 1, 0, 0, 0, 0, 1})
	var near mat.Dense
	near.Apply(func(_, _ int, v float64) float64 { return v + 1e-4*rng.NormFloat64() }, m)
	got := nearestSymplectic(&near)
	atMost(t, "the defect", spec.Defect(got.RawMatrix().Data, 4), 1e-13)
	atMost(t, "the distance", floats.Distance(got.RawMatrix().Data, m.RawMatrix().Data, 2), 1e-2)
}

func TestAThinDirectionIsFittedInItsOwnSpread(t *testing.T) {
	const thin = 1e-5
	p := sample(600, func(x []float64) { // The potential is −cos q₁ + q₂² exp(q₁/2)/2.
		stiffness := math.Exp(x[0] / 2)
		x[2], x[3] = x[2]-0.2*(math.Sin(x[0])+x[1]*x[1]*stiffness/4), x[3]-0.2*x[1]*stiffness
		x[0], x[1] = x[0]+0.2*x[2], x[1]+0.2*x[3]
	}, 1, thin, 1, thin)
	f, e := run(t, p, Options{Tolerance: 1e-8})
	m, _ := f.Map(false)
	_, heldOut, _ := f.Errors(m, region.Net{})
	atMost(t, "the error of the thin position in its spread", heldOut.RMS[1]/thin, 2e-8)
	atMost(t, "that over the error reported", heldOut.RMS[1]/thin/e, 2)
}

func TestACoordinateOfRoundingDoesNotDominate(t *testing.T) {
	for _, c := range []struct{ value, rounding float64 }{{0, 0}, {0, 1e-17}, {0, 1e-9}, {3, 1e-7}} {
		rng := rand.New(rand.NewPCG(5, 6))
		p := sample(200, func(x []float64) {
			x[2] -= 0.2 * x[0]
			x[0] += 0.2 * x[2]
			x[1], x[3] = c.rounding*(2*rng.Float64()-1), c.rounding*(2*rng.Float64()-1)
		}, 1, c.rounding, 1, c.rounding)
		for _, m := range []*mat.Dense{p.From, p.To} {
			m.Apply(func(_, k int, v float64) float64 { return v + c.value*float64(k%2) }, m)
		}
		_, e := run(t, p, Options{Tolerance: 1e-6})
		atMost(t, fmt.Sprintf("the error with %g ± %g", c.value, c.rounding), e, 1e-6)
	}
}

func TestHardPairsAreNotOutliers(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for name, step := range map[string]func(x []float64){
		"a rare bounce": func(x []float64) {
			if x[0] += 0.1 * x[1]; x[0] < -1 {
				x[0], x[1] = -2-x[0], -x[1]
			}
		},
		"a close encounter": func(x []float64) {
			x[1] -= 1e-3 / square(x[0]+1.01)
			x[0] += 0.1 * x[1]
		},
		"a narrow bump": func(x []float64) { x[1] += 0.3 * math.Exp(-square(x[0]/0.02)); kickDrift(x) },
		"noise":         func(x []float64) { kickDrift(x); x[0] += 1e-3 * rng.NormFloat64() },
	} {
		if found := Outliers(t.Context(), sample(1500, step, 1, 1), Source{}, Options{}); len(found) > 0 {
			t.Errorf("%s: the pairs %v are called outliers", name, found)
		}
	}
}
