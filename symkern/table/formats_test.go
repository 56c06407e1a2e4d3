package table_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/table"
	_ "github.com/symkern/go-symkern/symkern/table/matlab"
	_ "github.com/symkern/go-symkern/symkern/table/parquet"
	_ "github.com/symkern/go-symkern/symkern/table/xlsx"
)

func formatFile(t testing.TB, name string) []byte {
	file, err := os.ReadFile(filepath.Join("testdata", "formats", name))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func pairsIn(t testing.TB, file []byte, l table.Layout) (*table.Pairs, error) {
	tab, err := table.ReadFrom(t.Context(), bytes.NewReader(file), "file")
	if err != nil {
		return nil, err
	}
	return tab.Pairs(l)
}

// Every file holds a rotation by 0.1 a step; testdata/formats/make.py wrote them.
func TestFilesOfOtherPrograms(t *testing.T) {
	for _, c := range []struct {
		name, array string
		pairs, runs int
		says        string
	}{
		{"scipy.mat", "", 19, 1, "spectrum is not used: it is complex"},
		{"scipy-struct.mat", "", 19, 1, "data"},
		{"scipy-ragged.mat", "", 54, 3, ""},
		{"scipy-ragged.mat", "runs{3}", 17, 1, ""},
		{"scipy-labels.mat", "", 57, 3, ""},
		{"scipy-two.mat", "second", 19, 1, ""},
		{"scipy-workspace.mat", "", 19, 1, "not used: y"},
		{"scipy-solution.mat", "", 19, 1, ""},
		{"scipy-parts.mat", "", 19, 1, "momenta p: vel"},
		{"scipy-cells.mat", "", 57, 3, ""},
		{"scipy-paired.mat", "", 57, 3, ""},
		{"scipy-numbered.mat", "", 57, 3, ""},
		{"scipy-numbered.mat", "run2", 19, 1, "MATLAB"},
		{"scipy-pages.mat", "", 57, 3, ""},
		{"scipy-textscan.mat", "", 19, 1, ""},
		{"scipy-readcell.mat", "", 19, 1, ""},
		{"octave-text.mat", "", 57, 3, "S is not used"},
		{"octave-v6.mat", "", 19, 1, "not used: g, title"},
		{"octave-structs.mat", "", 57, 3, "not used: g"},
		{"octave-structs.mat", "runs(2)", 19, 1, ""},
		{"octave-cells.mat", "", 57, 3, "transposed"},
		{"octave-nested.mat", "", 19, 1, "not used: settings"},
		{"octave-nested.mat", "result.data", 19, 1, ""},
		{"octave-records.mat", "", 19, 1, ""},
		{"openpyxl-offset.xlsx", "", 19, 1, "not used: Settings"},
		{"libreoffice-offset.xlsx", "Data", 19, 1, "from H7 on"},
		{"libreoffice-formulas.xlsx", "", 19, 1, ""},
		{"openpyxl-durations.xlsx", "", 19, 1, ""},
		{"pandas-runs.xlsx", "", 57, 3, ""},
		{"pandas-sheets.xlsx", "Tuesday", 19, 1, ""},
		{"pandas-sheets.xlsx", "2", 19, 1, ""},
		{"pandas-merged.xlsx", "", 57, 3, ""},
		{"pandas-durations.xlsx", "", 19, 1, ""},
		{"xlsxwriter.xlsx", "", 19, 1, "E is not used: the formula in E"},
		{"polars-runs.parquet", "", 57, 3, ""},
		{"pandas-range.parquet", "", 19, 1, "time: t (ms)"},
		{"duckdb.parquet", "", 19, 1, ""},
		{"pandas-runs.parquet", "", 57, 3, ""},
		{"pandas-index.parquet", "", 19, 1, ""},
		{"polars.parquet", "", 19, 1, ""},
		{"pyarrow-lists.parquet", "", 19, 1, "hits is not used: its lists differ"},
		{"pyarrow-types.parquet", "", 19, 1, ""},
	} {
		t.Run(c.name+" "+c.array, func(t *testing.T) {
			p, err := pairsIn(t, formatFile(t, c.name), table.Layout{Array: c.array, TimeUnit: "s"})
			if err != nil {
				t.Fatal(err)
			}
			rows, dim := p.From.Dims()
			if rows != c.pairs || dim != 2 || p.Runs != c.runs || math.Abs(p.Step-0.1) > 1e-9 || !strings.Contains(p.String(), c.says) {
				t.Fatalf("want %d pairs from %d runs, and %q; got\n%v", c.pairs, c.runs, c.says, p)
			}
			for i := range rows {
				from, to := complex(p.From.At(i, 0), p.From.At(i, 1)), complex(p.To.At(i, 0), p.To.At(i, 1))
				if turn := to / from; math.Hypot(real(turn)-math.Cos(0.1), imag(turn)+math.Sin(0.1)) > 2e-7 { // Some are single precision.
					t.Fatalf("pair %d goes from %v to %v", i, from, to)
				}
			}
		})
	}
}

// compressedMAT returns a file of one compressed variable that declares that size.
func compressedMAT(t *testing.T, size uint32) []byte {
	var body bytes.Buffer
	z := zlib.NewWriter(&body)
	if _, err := z.Write(binary.LittleEndian.AppendUint32([]byte{14, 0, 0, 0}, size)); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	return slices.Concat(formatFile(t, "scipy.mat")[:128], binary.LittleEndian.AppendUint32([]byte{15, 0, 0, 0}, uint32(body.Len())), body.Bytes())
}

func TestFilesThatAreRefusedSayWhyAndTakeLittleMemory(t *testing.T) {
	scipy, sheets := formatFile(t, "scipy.mat"), formatFile(t, "pandas-sheets.xlsx")
	large := slices.Clone(sheets)
	binary.LittleEndian.PutUint32(large[bytes.LastIndex(large, []byte("PK\x01\x02"))+24:], 1<<30)
	spoiled := slices.Clone(sheets)
	spoiled[bytes.Index(spoiled, []byte("sheet2.xml"))+100]++
	for _, c := range []struct {
		file        []byte
		array, says string
	}{
		{formatFile(t, "scipy-two.mat"), "", "first (20, 3), second (20, 3); choose"},
		{scipy, "S", "save full(X)"},
		{formatFile(t, "octave-nested.mat"), "data", "result"},
		{sheets, "", "the sheets Monday (20 records), Tuesday (20 records); choose"},
		{formatFile(t, "openpyxl-formulas.xlsx"), "", "the formula in B11 has no stored value"},
		{[]byte("MATLAB 7.3 MAT-file"), "", "'-v7'"},
		{formatFile(t, "scipy-v4.mat"), "", "version 4"},
		{formatFile(t, "octave-text.mat")[:900], "", `the variable "<cell-element>", from line`},
		{[]byte("RDX3\nX\n"), "", "write.csv"},
		{scipy[:500], "", `the variable "q", at byte 344, is cut short`},
		{formatFile(t, "scipy-struct.mat")[:400], "", `the variable "data"`},
		{spoiled, "", "sheet2.xml"},
		{formatFile(t, "polars.parquet")[:900], "", "lacks the footer"},
		{compressedMAT(t, 1<<30), "", "times their compressed size"},
		{large, "", "times their compressed size"},
		{formatFile(t, "pyarrow-bomb.parquet"), "", "times their compressed size"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := pairsIn(t, c.file, table.Layout{Array: c.array})
		if runtime.ReadMemStats(&after); err == nil || !strings.Contains(err.Error(), c.says) || after.TotalAlloc-before.TotalAlloc > 32<<20 {
			t.Errorf("want an error with %q; got %v, after %d MB", c.says, err, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
}

// readsOrRefuses fails on a panic, also one of the MATLAB reader that was turned into an error.
func readsOrRefuses(t *testing.T, file []byte) {
	p, err := pairsIn(t, file, table.Layout{})
	if err == nil && p.From.RawMatrix().Rows == 0 || err != nil && bytes.HasPrefix(file, []byte("MATLAB")) && strings.Contains(err.Error(), "runtime error") {
		t.Fatalf("got %v and %v", p, err)
	}
}

func TestDamagedFilesNeverPanic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"scipy-labels.mat", "octave-v6.mat", "pandas-runs.parquet", "polars.parquet", "pyarrow-types.parquet", "openpyxl-offset.xlsx"} {
		whole := formatFile(t, name)
		for range 100 {
			file := slices.Clone(whole)
			file[rng.IntN(len(file))] = byte(rng.IntN(256))
			readsOrRefuses(t, file)
		}
	}
}

func FuzzMAT(f *testing.F) {
	names, _ := filepath.Glob(filepath.Join("testdata", "formats", "*.mat"))
	for _, name := range names {
		file := formatFile(f, filepath.Base(name))
		f.Add(file[126:])
		if z, err := zlib.NewReader(bytes.NewReader(file[136:])); err == nil { // Mutations seldom pass a checksum.
			plain := bytes.NewBufferString("IM")
			_, _ = plain.ReadFrom(z)
			f.Add(plain.Bytes())
		}
	}
	header := formatFile(f, "scipy.mat")[:126]
	f.Fuzz(func(t *testing.T, body []byte) { readsOrRefuses(t, slices.Concat(header, body)) })
}
