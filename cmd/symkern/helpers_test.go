package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// asCommand makes the test binary act as the command, for tests that need a process.
const asCommand = "SYMKERN_TEST_AS_COMMAND"

// shared holds the files that several tests use.
var shared string

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	var err error
	if shared, err = os.MkdirTemp("", "symkern-test"); err == nil {
		err = os.Setenv("SYMKERN_CACHE", "off")
	}
	if err != nil {
		panic(err)
	}
	status := m.Run()
	_ = os.RemoveAll(shared)
	os.Exit(status)
}

// An outcome is what a user sees of a command.
type outcome struct {
	t              *testing.T
	args           []string
	status         int
	stdout, stderr string
}

// A lockedBuffer is standard error, which several goroutines write to.
type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func noProgress(string, int, int) {}

func invoke(t *testing.T, args ...string) outcome {
	var stdout, stderr lockedBuffer
	status := run(&env{t.Context(), &stdout, &stderr, noProgress}, args)
	return outcome{t, args, status, stdout.String(), stderr.String()}
}

// succeed runs a command that must exit with 0.
func succeed(t *testing.T, args ...string) outcome {
	t.Helper()
	o := invoke(t, args...)
	if o.status != statusDone {
		t.Fatal(o)
	}
	return o
}

func (o outcome) String() string {
	return fmt.Sprintf("symkern %s\nstatus %d\nstdout:\n%.2000s\nstderr:\n%.2000s", strings.Join(o.args, " "), o.status, o.stdout, o.stderr)
}

func (o outcome) wantIn(text string, parts []string) outcome {
	o.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			o.t.Errorf("%q is missing from\n%v", part, o)
		}
	}
	return o
}

func (o outcome) prints(parts ...string) outcome { o.t.Helper(); return o.wantIn(o.stdout, parts) }
func (o outcome) warns(parts ...string) outcome  { o.t.Helper(); return o.wantIn(o.stderr, parts) }

func (o outcome) fails(status int, parts ...string) outcome {
	o.t.Helper()
	if o.status != status {
		o.t.Errorf("want the status %d from\n%v", status, o)
	}
	return o.warns(parts...)
}

// rows parses the CSV of predict, without its header.
func (o outcome) rows() (rows [][]float64) {
	o.t.Helper()
	for _, line := range strings.Split(strings.TrimSpace(o.stdout), "\n")[1:] {
		var row []float64
		for cell := range strings.SplitSeq(line, ",") {
			row = append(row, must(strconv.ParseFloat(cell, 64)))
		}
		rows = append(rows, row)
	}
	return rows
}

// last returns the state in the last row of predict.
func (o outcome) last() []float64 {
	rows := o.rows()
	return rows[len(rows)-1][3:]
}

// score runs check, and returns its JSON.
func score(t *testing.T, args ...string) (r checkResult) {
	t.Helper()
	o := succeed(t, slices.Concat([]string{"check", "--json"}, args)...)
	if err := json.Unmarshal([]byte(o.stdout), &r); err != nil {
		t.Fatalf("%v in\n%v", err, o)
	}
	return r
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantNear(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("got %v, want %v within %g", got, want, tolerance)
	}
}

func read(path string) string { return string(must(os.ReadFile(path))) }

func scratch(t *testing.T, name string) string { return filepath.Join(t.TempDir(), name) }

func write(t *testing.T, name, content string) string {
	t.Helper()
	path := scratch(t, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// csv returns the header and n rows.
func csv(header string, n int, row func(i int) []float64) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for i := range n {
		b.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprint(row(i)), "[]"), " ", ",") + "\n")
	}
	return b.String()
}

// twist is the exact flow of H = I + I²/2 with I = (q² + p²)/2, which turns a
// state at the rate 1 + I.
func twist(q, p, t float64) []float64 {
	sin, cos := math.Sincos(t * (1 + (q*q+p*p)/2))
	return []float64{cos*q + sin*p, cos*p - sin*q}
}

// twistRow is row i of runs of 20 states, 0.1 apart, that fill the unit disc.
func twistRow(i int) []float64 {
	run, t := float64(i/20+1), float64(i%20)/10
	sin, cos := math.Sincos(4.6 * run)
	radius := math.Sqrt(math.Mod(0.618034*run, 1))
	return append([]float64{run, t}, twist(radius*cos, radius*sin, t)...)
}

func twistFile(t *testing.T, runs int) string {
	return write(t, "twist.csv", csv("run,t,q,p", 20*runs, twistRow))
}

// twistModel returns the automatic fit to 40 runs of the twist.
func twistModel(t *testing.T) string {
	t.Helper()
	path := filepath.Join(shared, "twist.model")
	if _, err := os.Stat(path); err != nil {
		succeed(t, "fit", twistFile(t, 40), "-o", path)
	}
	return path
}

// wantOnly checks that no temporary file is left beside path.
func wantOnly(t *testing.T, path, content string) {
	t.Helper()
	if entries := must(os.ReadDir(filepath.Dir(path))); len(entries) != 1 || read(path) != content {
		t.Errorf("the folder holds %v, and %s holds %.80q; want only that file, with %.80q", entries, path, read(path), content)
	}
}

// slow skips a test with a large automatic fit from short runs.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a large automatic fit")
	}
}
