package symkern_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/table"
)

// must panics on an error, which fails the test and shows the line.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("no error; want one with %q", parts)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if t.Logf("%s: %.3g (limit %.3g)", what, got, limit); !(got <= limit) {
		t.Errorf("%s is %.3g, above %.3g", what, got, limit)
	}
}

var (
	pendulum   = hamilton.Pendulum()
	microSteps = symkern.MicroSteps(1e-3)
)

// librations samples the pendulum below its separatrix.
func librations(dt float64) symkern.Sampler {
	return symkern.Sample(pendulum).BelowEnergy(2 * 9.81).Step(dt)
}

// atRest returns ten starts with zero momenta and positions drawn from [0, limit].
func atRest(dim int, limit float64) *mat.Dense {
	rng, starts := rand.New(rand.NewPCG(1, 2)), mat.NewDense(10, dim, nil)
	for i := range 10 {
		for k := range dim / 2 {
			starts.Set(i, k, limit*rng.Float64())
		}
	}
	return starts
}

func trajectoryError(t *testing.T, c symkern.Comparer, m hamilton.Map, starts mat.Matrix, until float64) float64 {
	t.Helper()
	r := must(c.Add("model", m).From(starts).Until(until).Run()).Results[0]
	if r.Err != nil {
		t.Errorf("the rollout ended early: %v", r.Err)
		return math.Inf(1)
	}
	return r.MaxError
}

// recorded returns the pairs without their source, as if read from a file.
func recorded(d *symkern.Dataset) *symkern.Dataset {
	from, to := d.States()
	return must(symkern.FromPairs(from, to, d.StepSize()))
}

// transformed returns the pairs with f applied to every entry.
func transformed(d *symkern.Dataset, f func(k int, v float64) float64) *symkern.Dataset {
	from, to := d.States()
	for _, m := range []*mat.Dense{from, to} {
		m.Apply(func(_, k int, v float64) float64 { return f(k, v) }, m)
	}
	return must(symkern.FromPairs(from, to, d.StepSize()))
}

func noisy(d *symkern.Dataset, sigma float64) *symkern.Dataset {
	rng := rand.New(rand.NewPCG(3, 4))
	return transformed(d, func(_ int, v float64) float64 { return v + sigma*rng.NormFloat64() })
}

func fit(t *testing.T, l symkern.Learner) *symkern.Model {
	t.Helper()
	m, err := l.Fit()
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("\n%v", m)
	return m
}

// realData reads a file of the public data, which are not part of the repository.
func realData(t *testing.T, name string) *table.Table {
	t.Helper()
	dir := os.Getenv("SYMKERN_DATA")
	if dir == "" {
		dir = filepath.Join("..", "..", "shared", "data")
	}
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("no real data: set SYMKERN_DATA to their folder (%v)", err)
	}
	return must(table.Read(t.Context(), filepath.Join(dir, name)))
}

func pairsOf(tab *table.Table, l table.Layout) *symkern.Dataset {
	return must(symkern.FromTable(must(tab.Pairs(l))))
}

func warns(s symkern.Summary, text string) bool {
	return strings.Contains(strings.Join(s.Warnings, "\n"), text)
}
