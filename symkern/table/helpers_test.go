package table

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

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
