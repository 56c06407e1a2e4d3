package memory

import (
	"os"
	"path/filepath"
	"testing"
)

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
