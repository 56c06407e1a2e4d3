package memory

import (
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
)

func TestCheckAllowsThreeQuartersOfTheLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64e6))
	// Three quarters of 64 MB hold six million numbers.
	for floats, fits := range map[float64]bool{0: true, 6e6: true, 6e6 + 1: false, math.Inf(1): false} {
		if err := Check(floats, "use fewer"); (err == nil) != fits {
			t.Errorf("%g numbers: %v", floats, err)
		}
	}
	const want = "this needs 0.08 GB of memory, of 0.064 GB in all; use fewer"
	if err := Check(1e7, "use fewer"); err == nil || err.Error() != want {
		t.Errorf("the error is %v; want %q", err, want)
	}
}

func TestNoMachineHoldsAnExabyte(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	if err := Check(1e18/8, "use fewer"); err == nil || !strings.HasSuffix(err.Error(), "use fewer") {
		t.Errorf("the error is %v", err)
	}
}

func TestFirstNumberReadsTheFormatsOfLinux(t *testing.T) {
	path := filepath.Join(t.TempDir(), "limit")
	if _, ok := firstNumber(path); ok {
		t.Error("a missing file holds a number")
	}
	for text, want := range map[string]float64{
		"MemTotal:       16314368 kB\nMemFree:         1024 kB\n": 16314368,
		"2147483648\n": 1 << 31,
		"max\n":        0, // a container without a limit
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, ok := firstNumber(path); got != want || ok != (want > 0) {
			t.Errorf("%q gives %v, %v; want %v", text, got, ok, want)
		}
	}
}
