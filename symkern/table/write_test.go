package table

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	npyio "codeberg.org/sbinet/npyio/npy"
	"pgregory.net/rapid"
)

func writeAll(w *Writer, rows ...[]float64) error {
	for _, row := range rows {
		if err := w.Write(row); err != nil {
			return err
		}
	}
	return w.Close()
}

func TestCSVRoundTrip(t *testing.T) {
	awkward := []string{"q", "=1+1", "+x", "-1", "@a", "'=b", "#n", "%c", "a,b", `say "p"`, "θ (rad)", "x;y", "a # b"}
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfNDistinct(rapid.SampledFrom(awkward), 2, 5, rapid.ID).Draw(t, "names")
		row := rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), len(names), len(names)).Draw(t, "row")
		var b strings.Builder
		if err := writeAll(NewCSVWriter(&b, names), row, row); err != nil {
			t.Fatal(err)
		}
		header, _, _ := strings.Cut(b.String(), "\n")
		if slices.ContainsFunc(dialect{separator: ','}.cells(header), func(c string) bool { return strings.Contains("=+-@", c[:1]) }) {
			t.Fatalf("a spreadsheet would evaluate %s", header)
		}
		tab, err := parse(b.String())
		if err != nil || !slices.Equal(tab.Names(), names) {
			t.Fatalf("%s reads back as %v, %v", b.String(), tab, err)
		}
		for j, name := range names {
			if got, err := tab.Column(name); err != nil || !slices.Equal(got, []float64{row[j], row[j]}) {
				t.Fatalf("column %s is %v, %v; want %v", name, got, err, row[j])
			}
		}
	})
}

func TestRolloutReadsBack(t *testing.T) {
	for _, state := range [][]string{{"q1", "q2", "p1", "p2"}, {"a", "b", "c", "d"}, {"X", "T", "PX", "PT"}, {"x", "t", "px", "pt"}, {"phi", "x", "E", "y"}} {
		var b strings.Builder
		var rows [][]float64
		for i := range 10 {
			step := float64(i % 5 * 10)
			rows = append(rows, []float64{float64(i/5 + 1), step, step * 0.1, wave(i, 0), wave(i, 1), wave(i, 2), wave(i, 3), 0.9})
		}
		if err := writeAll(NewCSVWriter(&b, slices.Concat([]string{"run", "step", "t"}, state, []string{"trust"})), rows...); err != nil {
			t.Fatal(err)
		}
		for _, l := range []Layout{{}, {Names: state}} {
			p := mustPairs(t, b.String(), l)
			if p.Step != 1 || !p.Timed || rowCount(p.From) != 8 || !slices.Equal(p.To.RawRowView(4), rows[6][3:7]) {
				t.Errorf("%v reads back as %v", state, p)
			}
		}
	}
}

func TestNPYWriter(t *testing.T) {
	var b bytes.Buffer
	if err := writeAll(NewNPYWriter(&b, 2, 1, 2), []float64{1, math.Pi}, []float64{3, 4}); err != nil {
		t.Fatal(err)
	}
	if b.Len()%64 != 32 {
		t.Errorf("the data are not aligned in %d bytes", b.Len())
	}
	r, err := npyio.NewReader(&b)
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	if err := r.Read(&got); err != nil || !slices.Equal(got, []float64{1, math.Pi, 3, 4}) || !slices.Equal(r.Header.Descr.Shape, []int{2, 1, 2}) {
		t.Errorf("npyio reads %v, %v, %v", r.Header, got, err)
	}
	row := []float64{1, 2}
	wantError(t, writeAll(NewNPYWriter(io.Discard, 2, 2), row), "incomplete")
	wantError(t, writeAll(NewNPYWriter(io.Discard, 1, 2), row, row), "only 1")
	wantError(t, writeAll(NewNPYWriter(io.Discard, 1, 3), row), "3 columns")
	wantError(t, writeAll(NewNPYWriter(io.Discard, math.MaxInt, 2), row), "shape")
	wantError(t, writeAll(NewCSVWriter(io.Discard, nil), nil), "one column")
}

func TestWritersStreamAndReportErrors(t *testing.T) {
	row := []float64{math.Pi, math.E}
	for _, open := range []func(io.Writer) *Writer{
		func(w io.Writer) *Writer { return NewCSVWriter(w, []string{"q", "p"}) },
		func(w io.Writer) *Writer { return NewNPYWriter(w, 1e5, 2) },
	} {
		w := open(io.Discard)
		if n := testing.AllocsPerRun(5e4, func() { _ = w.Write(row) }); n > 0 || w.err != nil {
			t.Errorf("%v allocations a row, error %v", n, w.err)
		}
		r, closed := io.Pipe()
		r.CloseWithError(nil)
		for _, n := range []int{1, 1e5} {
			if err := writeAll(open(closed), slices.Repeat([][]float64{row}, n)...); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("%d rows into a closed pipe give %v", n, err)
			}
		}
	}
}
