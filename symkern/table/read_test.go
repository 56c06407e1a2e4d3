package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

// allocated returns the bytes that f allocates.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestLimits(t *testing.T) {
	wide := strings.Repeat("1,", 50_000) + "1\n"
	for name, c := range map[string]struct {
		file, want string
		megabytes  uint64
	}{
		"long line":     {strings.Repeat("1", maxLine+1), "line 1 is longer", 64},
		"wide":          {strings.Repeat("1,", maxColumns) + "1\n", "columns", 128},
		"ragged":        {strings.Repeat(wide, 12) + strings.Repeat("1,1\n", 1e5), "far fewer", 512},
		"huge shape":    {npy("<f8", "False", "99999999999, 99999999999"), "limit", 1},
		"false shape":   {npy("<f8", "False", "60000000, 2", 1), "cut short", 1},
		"false header":  {npyMagic + "\x02\x00\xff\xff\xff\xff", "header", 1},
		"gzip expands":  {strings.Repeat(zipped(t, strings.Repeat(strings.Repeat(" ", 1023)+"\n", 1024)), 4000), "compressed size", 4},
		"array expands": {archive(t, "x.npy", strings.Repeat("\x00", freeBytes+1)), "compressed size", 1},
	} {
		t.Run(name, func(t *testing.T) {
			var err error
			if n := allocated(func() { _, err = parse(c.file) }) >> 20; n >= c.megabytes {
				t.Errorf("allocated %d MiB", n)
			}
			wantError(t, err, c.want)
		})
	}
}

func TestReadFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "states.npy") // the content decides, not the name
	if err := os.WriteFile(path, []byte("q,p\n1,2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if tab, err := Read(t.Context(), path); err != nil || tab.Len() != 1 || tab.Name() != path {
		t.Errorf("got %v, %v", tab, err)
	}
	_, err := Read(t.Context(), dir)
	wantError(t, err, "is a directory")
	if _, err := Read(t.Context(), path+"x"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("an absent file gives %v", err)
	}
	if runtime.GOOS != "windows" { // where the file would not be sparse
		if err := os.Truncate(path, maxBytes+1); err != nil {
			t.Fatal(err)
		}
		_, err = Read(t.Context(), path)
		wantError(t, err, "limit of 2 GiB")
	}
}

func TestReadErrorIsNotAnEnd(t *testing.T) {
	broken := errors.New("device failed")
	r := io.MultiReader(strings.NewReader(strings.Repeat("1,2\n", 1000)), iotest.ErrReader(broken))
	if _, err := ReadFrom(t.Context(), r, "x"); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestCancelInterruptsABlockedRead(t *testing.T) {
	r, w := io.Pipe()
	defer w.CloseWithError(nil)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		fmt.Fprint(w, strings.Repeat("1,2\n", 1000))
		cancel()
	}()
	if _, err := ReadFrom(ctx, r, "x"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// trajectory returns n records of a time and four coordinates at full precision.
func trajectory(t testing.TB, format string, n int) string {
	var b strings.Builder
	w := NewCSVWriter(&b, []string{"t", "q1", "q2", "p1", "p2"})
	if format == "npy" {
		w = NewNPYWriter(&b, n, 5)
	}
	for i := range n {
		_ = w.Write([]float64{float64(i) / 100, wave(i, 0), wave(i, 1), wave(i, 2), wave(i, 3)}) // Close reports it
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestMemoryIsLinear(t *testing.T) {
	small, large := trajectory(t, "csv", 1e4), trajectory(t, "csv", 1e5)
	a := allocated(func() { mustPairs(t, small, Layout{}) })
	b := allocated(func() { mustPairs(t, large, Layout{}) })
	if b > 14*a {
		t.Errorf("ten times the rows allocate %d bytes against %d", b, a)
	}
}

func BenchmarkReadPairs(b *testing.B) {
	for _, format := range []string{"csv", "npy"} {
		for _, n := range []int{1e5, 1e6} {
			b.Run(fmt.Sprintf("%s/%d", format, n), func(b *testing.B) {
				file := trajectory(b, format, n)
				b.SetBytes(int64(len(file)))
				b.ReportAllocs()
				start := cpuTime()
				for b.Loop() {
					if p := mustPairs(b, file, Layout{}); rowCount(p.From) != n-1 || p.Step != 0.01 {
						b.Fatal(p)
					}
				}
				b.ReportMetric((cpuTime()-start).Seconds()/float64(b.N), "cpu-s/op")
			})
		}
	}
}
