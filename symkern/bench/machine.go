package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// procField returns the value of a "name: value" line in one of Linux's /proc
// files, or "" if there is none.
func procField(path, name string) string {
	text, _ := os.ReadFile(path) // A missing file has no lines.
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func hardware() string {
	cpu := cmp.Or(procField("/proc/cpuinfo", "model name"), "unknown CPU")
	return fmt.Sprintf("%s, %d cores, vector path %v, %s/%s, %s", cpu, parallel.Workers(), vec.Active(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// bandwidth returns the bytes a second that all cores read from an array of n
// numbers, by the faster of a sum and the library's matrix–vector product.
func bandwidth(ctx context.Context, n int) (float64, error) {
	const rows = 4096
	const piece = rows * vec.Tile
	data := vec.Aligned(vec.RoundUp(n, piece))
	for i := range data {
		data[i] = 1 // Untouched pages would all be one page of zeros.
	}
	pass := func(read func(part []float64)) trial {
		return timed(func() error {
			return parallel.For(ctx, len(data), piece, func(_, lo, hi int) { read(data[lo:hi]) })
		})
	}
	seconds, err := best(ctx, 15,
		pass(func(part []float64) { floats.Sum(part) }),
		pass(func(part []float64) { vec.MulSub(make([]float64, vec.Tile), data[:rows], part, 1, rows, rows, 1) }))
	if err != nil {
		return 0, err
	}
	return 8 * float64(len(data)) / slices.Min(seconds), nil
}
