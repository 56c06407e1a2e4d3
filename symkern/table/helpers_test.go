package table

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func parse(text string) (*Table, error) {
	return ReadFrom(context.Background(), strings.NewReader(text), "data.csv")
}

func pairsOf(text string, l Layout) (*Pairs, error) {
	tab, err := parse(text)
	if err != nil {
		return nil, err
	}
	return tab.Pairs(l)
}

func mustParse(t testing.TB, text string) *Table {
	t.Helper()
	tab, err := parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return tab
}

func mustPairs(t testing.TB, text string, l Layout) *Pairs {
	t.Helper()
	p, err := pairsOf(text, l)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func wantMatrix(t testing.TB, got *mat.Dense, want ...float64) {
	t.Helper()
	if got == nil || fmt.Sprint(got.RawMatrix().Data) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func rowCount(m *mat.Dense) int { return m.RawMatrix().Rows }

// lines returns the header and n rows.
func lines(header string, n int, row func(i int) string) string {
	var b strings.Builder
	if header != "" {
		b.WriteString(header + "\n")
	}
	for i := range n {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

// wave is a value for row i and column j that follows no simple pattern.
func wave(i, j int) float64 { return math.Sin(1.3*float64(i) + 2.1*float64(j) + 0.5) }

func zipped(t testing.TB, data string) string {
	t.Helper()
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	if _, err := z.Write([]byte(data)); err != nil {
		t.Fatal(err)
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func fixture(t testing.TB, name string) *Table {
	t.Helper()
	tab, err := Read(t.Context(), "testdata/"+name)
	if err != nil {
		t.Fatal(err)
	}
	return tab
}

func fixturePairs(t testing.TB, name string, l Layout) *Pairs {
	t.Helper()
	p, err := fixture(t, name).Pairs(l)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// orbit returns n states, 0.1 apart, of unit masses under a force.
func orbit(force func(q []float64) []float64, n int, start ...float64) (states [][]float64) {
	const parts, h = 10, 0.01
	x, d := slices.Clone(start), len(start)/2
	for range n {
		states = append(states, slices.Clone(x))
		for range parts {
			floats.AddScaled(x[:d], h/2, x[d:])
			floats.AddScaled(x[d:], h, force(x[:d]))
			floats.AddScaled(x[:d], h/2, x[d:])
		}
	}
	return states
}

func pendulum(q []float64) []float64 { return []float64{-9.81 * math.Sin(q[0])} }

func henonHeiles(q []float64) []float64 {
	return []float64{-9 * (q[0] + 2*q[0]*q[1]), -9 * (q[1] + q[0]*q[0] - q[1]*q[1])}
}

// csv writes values as a row.
func csv(x ...float64) string { return strings.ReplaceAll(strings.Trim(fmt.Sprint(x), "[]"), " ", ",") }
