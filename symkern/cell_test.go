package symkern_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// buildCell compiles declarations into a program of their own, as GoNB does. It
// returns a function that runs it with more variables in its environment.
func buildCell(t *testing.T, declarations string) func(env ...string) (output string, ok bool) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	dir := t.TempDir()
	source, program := filepath.Join(dir, "main.go"), filepath.Join(dir, "cell.exe")
	if err := os.WriteFile(source, []byte("package main\n"+declarations), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-trimpath=false", "-ldflags=-s -w", "-o", program, source).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return func(env ...string) (string, bool) {
		cmd := exec.CommandContext(t.Context(), program)
		cmd.Env = append(cmd.Environ(), env...)
		out, err := cmd.CombinedOutput()
		return string(out), err == nil
	}
}

func TestMustNamesTheDeclarationThatFailed(t *testing.T) {
	run := buildCell(t, `import ("os"; "github.com/symkern/go-symkern/symkern")
func load(name string) []byte { return symkern.Must(os.ReadFile(os.Getenv(name))) }
var (
	fine = symkern.Must(1, nil)
	recording = load("GLOBAL")
)
func main() { load("LOCAL") }`)
	for _, c := range []struct {
		env          []string
		want, absent string
	}{
		{[]string{"GLOBAL=typo.csv"}, "typo.csv", "every cell"},
		{[]string{"GLOBAL=typo.csv"}, `"var recording" failed`, "fine"},
		{[]string{"GLOBAL=typo.csv", "GONB_PIPE=pipe"}, "redeclare it, or forget it with: %rm recording", "fine"},
		{[]string{"GLOBAL=doc.go", "LOCAL=typo.csv", "GONB_PIPE=pipe"}, "main.go:8", "every cell"},
	} {
		if out, ok := run(c.env...); ok || !strings.Contains(out, c.want) || strings.Contains(out, c.absent) {
			t.Errorf("with %q, want a failure with %q and without %q:\n%s", c.env, c.want, c.absent, out)
		}
	}
}

// noisyCell samples a simulator with noise twice, and prints its calls, whether
// the samples are the same, and their sums.
const noisyCell = `import (
	"fmt"; "os"; "sync/atomic"
	"gonum.org/v1/gonum/mat"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)
var calls atomic.Int64
func drift(dst, x []float64) error {
	noise := 1e-5 * float64(calls.Add(1)+int64(len(os.Getenv("SEED"))))
	dst[0], dst[1] = x[0]+x[1]+noise, min(x[1], 0.99)+float64(len(os.Getenv("OUTSIDE")))
	return nil
}
func sample() (sums []float64) {
	for range 2 {
		box := hamilton.Box{Min: []float64{0, 0}, Max: []float64{1, 0.9}}
		_, to := symkern.Must(symkern.SampleMap(hamilton.MapFunc(2, 1, drift)).Box(box).Halton(100).Build()).States()
		sums = append(sums, mat.Sum(to))
	}
	return sums
}
var sums = sample()
func main() { fmt.Println(calls.Load(), "calls; same:", sums[0] == sums[1], sums) }`

func TestANoisySimulatorKeepsItsSampleFromCellToCell(t *testing.T) {
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	run := buildCell(t, noisyCell)
	first, _ := run()
	sums, simulated := strings.CutPrefix(first, "210 calls; same: false")
	if !simulated {
		t.Fatalf("the first cell printed %s", first)
	}
	if out, _ := run("SEED=another"); !strings.HasSuffix(out, "\n10 calls; same: false"+sums) || !strings.Contains(out, "From the cache: sums (100 pairs)") || !strings.Contains(out, "Version") {
		t.Errorf("the first cell printed %sand the second %s", first, out)
	}
	// No start is beyond either bound, so no probe can see this edit.
	if out, _ := buildCell(t, strings.Replace(noisyCell, "0.99", "0.98", 1))(); !strings.HasPrefix(out, "210 calls") {
		t.Errorf("after an edit of the code, the cell printed %s", out)
	}
	if out, _ := run("OUTSIDE=x"); !strings.HasPrefix(out, "210 calls") {
		t.Errorf("after a change outside the code, the cell printed %s", out)
	}
}
