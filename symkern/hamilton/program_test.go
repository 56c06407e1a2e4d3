//go:build unix

package hamilton_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// swapper answers line by line, and takes (q, p) to (p, q).
const swapper = `while read q p; do echo $p $q; done`

func shellMap(dir, script string) hamilton.ProgramMap {
	return hamilton.Program(2, 1, "sh", "-c", script).Dir(dir)
}

// stepRows steps the states (i, π·i) for i from 1 to n.
func stepRows(m hamilton.ProgramMap, n int) (*mat.Dense, []error) {
	x, errs := mat.NewDense(n, 2, nil), make([]error, n)
	for i := range n {
		x.SetRow(i, []float64{float64(i + 1), math.Pi * float64(i+1)})
	}
	m.StepEach(x, errs)
	return x, errs
}

func wantSwapped(t *testing.T, m hamilton.ProgramMap, n int) {
	t.Helper()
	x, errs := stepRows(m, n)
	for i, err := range errs {
		if want := []float64{math.Pi * float64(i+1), float64(i + 1)}; err != nil || !slices.Equal(x.RawRowView(i), want) {
			t.Fatalf("row %d is %v, want %v: %v", i, x.RawRowView(i), want, err)
		}
	}
}

func wordsIn(dir, name string) []string {
	text, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.Fields(string(text))
}

func TestProgramsOfEveryHabit(t *testing.T) {
	const pipefuls = 5000
	for name, m := range map[string]hamilton.ProgramMap{
		"line by line":     shellMap("", `awk '{print $2, $1}'`),
		"all at once":      shellMap(t.TempDir(), `cat > all; awk '{print $2, $1}' all`),
		"talkative":        shellMap("", `awk '{print $2, $1; print > "/dev/stderr"}'`),
		"wrapped sections": shellMap("", `awk '{print 7, $1; print $2, $1}'`),
		"behind prefixes":  hamilton.Program(2, 1, "env", "A=$B; *", "nice", "sh", "-c", `[ "$A" = '$B; *' ] && awk '{print $2, $1}'`).Copies(3),
	} {
		t.Run(name, func(t *testing.T) { wantSwapped(t, m, pipefuls) })
	}
	wantSwapped(t, shellMap("", `read q p; echo $p $q`).Batch(1), 3)

	x := []float64{1, 2}
	if err := shellMap("", swapper).Step(x, x); err != nil || !slices.Equal(x, []float64{2, 1}) {
		t.Errorf("a lone step gives %v, %v", x, err)
	}
	if err := shellMap("", `sed 's/.*/1 2 nan nan/'`).Step(x, x); !errors.Is(err, hamilton.ErrLost) || !slices.Equal(x, []float64{2, 1}) {
		t.Errorf("a lost particle gives %v, %v", x, err)
	}
}

func TestProgramCopiesRunAtOnceUpToTheLimit(t *testing.T) {
	// No copy answers before three have started, and each notes how many are running.
	dir := t.TempDir()
	m := shellMap(dir, `touch run.$$; echo >> started; until [ $(wc -l < started) -ge 3 ]; do sleep 0.01; done
		set -- run.*; echo $# >> counts; `+swapper+`; rm run.$$`).Copies(3).Batch(2).Timeout(time.Minute)
	other := make(chan []error)
	go func() { _, errs := stepRows(m, 12); other <- errs }()
	wantSwapped(t, m, 12)
	if err, counts := errors.Join(<-other...), wordsIn(dir, "counts"); err != nil || len(counts) != 12 || slices.Max(counts) != "3" {
		t.Errorf("the copies saw %v running: %v", counts, err)
	}
}

func TestProgramFaultsNameStateStatusAndCause(t *testing.T) {
	const fifth = "[5 15.707963267948966]"
	for script, parts := range map[string][]string{
		`awk '$1 == 5 {print "no lattice" > "/dev/stderr"; exit 3} {print}'`:   {"answered 4 of 9", fifth, "exit status 3", "ends with:\n\tno lattice"},
		`all=$(cat); case $all in *5e+00\ *) kill -KILL $$; esac; echo "$all"`: {"answered 0 of 9", "single state " + fifth, "signal: killed"},
		`awk '$1 != 5'`:                        {"answered 8 of 9", "single state " + fifth, "exit status 0", "nan for a lost one"},
		`awk '$1 == 5 {$2 = "1.2.3"} {print}'`: {`"1.2.3" is no number`, fifth},
		`echo Loading the ring; cat`:           {`"Loading the ring" as line 1`, "send everything else to standard error"},
		`cat; exit 1`:                          {"answered 9 of 9", "exit status 1"},
		`true`:                                 {"answered 0 of 9", "wrote nothing to standard error"},
		`yes`:                                  {`"y" is no number`},
		`yes ' '`:                              {"printed over"},
		`seq 5000 >&2; exit 2`:                 {"\t4999\n\t5000"},
		`all=$(cat); echo "$all"; echo "$all" | awk '{print $2, $1}'`: {"side by side in one row"},
	} {
		_, errs := stepRows(shellMap("", script), 9)
		for _, part := range parts {
			if err := errs[4]; err == nil || !strings.Contains(err.Error(), part) || len(err.Error()) > 1000 {
				t.Errorf("%s: %q is missing from: %v", script, part, err)
			}
		}
	}
}

func TestProgramSettingsAreChecked(t *testing.T) {
	cat := hamilton.Program(2, 1, "cat")
	for want, m := range map[string]hamilton.ProgramMap{
		"dimension is 0":  {},
		"dimension is 3":  hamilton.Program(3, 1, "cat"),
		"step size":       hamilton.Program(2, 0, "cat"),
		"no name":         hamilton.Program(2, 1, ""),
		"0 copies":        cat.Copies(0),
		"batches of -1":   cat.Batch(-1),
		"with its unit":   cat.Timeout(60),
		"no folder":       cat.Dir(filepath.Join(t.TempDir(), "absent")),
		"install it":      hamilton.Program(2, 1, "symkern-absent"),
		"no shell splits": hamilton.Program(2, 1, "python track.py"),
		"its interpreter": hamilton.Program(2, 1, "./program.go"),
	} {
		if err := m.Step(make([]float64, 2), []float64{1, 2}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
	errs := make([]error, 2)
	if cat.StepEach(mat.NewDense(2, 2, []float64{1, math.NaN(), 3, 4}), errs); !errors.Is(errs[0], hamilton.ErrNotFinite) || errs[1] != nil {
		t.Errorf("a state with NaN and a sound one give %v", errs)
	}
	if cat.StepEach(nil, errs); errs[0] == nil || errs[1] == nil {
		t.Errorf("no states give %v", errs)
	}
}

// family starts a child that ignores SIGTERM and, on Linux, one that leaves the session. It notes all in the file pids.
func family() string {
	script := `echo $$ >> pids; (trap '' TERM; exec sleep 600) > /dev/null 2>&1 & echo $! >> pids; `
	if runtime.GOOS == "linux" {
		script += `setsid sleep 600 > /dev/null 2>&1 & echo $! >> pids; until [ "$(cat /proc/$!/comm)" = sleep ]; do :; done; `
	}
	return script + `echo yes > ready; `
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

func wantNoneLeft(t *testing.T, dir string) {
	t.Helper()
	if len(wordsIn(dir, "pids")) == 0 {
		t.Fatal("no process was started")
	}
	for _, word := range wordsIn(dir, "pids") {
		pid, _ := strconv.Atoi(word)
		eventually(t, "process "+word+" ends", func() bool {
			stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return syscall.Kill(pid, 0) != nil || bytes.Contains(stat, []byte(") Z "))
		})
	}
}

func TestNoProcessOutlivesAProgram(t *testing.T) {
	const callerDir = "SYMKERN_TEST_CALLER_DIR"
	if dir := os.Getenv(callerDir); dir != "" {
		stepRows(shellMap(dir, family()+"wait"), 2)
		return
	}
	t.Run("success", func(t *testing.T) {
		t.Parallel()
		dir := t.TempDir()
		wantSwapped(t, shellMap(dir, family()+swapper), 2)
		wantNoneLeft(t, dir)
	})
	t.Run("time-out", func(t *testing.T) {
		t.Parallel()
		dir := t.TempDir()
		_, errs := stepRows(shellMap(dir, family()+"wait").Timeout(time.Second), 2)
		if !errors.Is(errs[0], context.DeadlineExceeded) || !strings.Contains(errs[0].Error(), "answered 0 of 2 states at the time-out of 1s") {
			t.Error(errs[0])
		}
		wantNoneLeft(t, dir)
	})
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		t.Run("caller "+signal.String(), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			caller := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestNoProcessOutlivesAProgram$")
			caller.Env, caller.SysProcAttr = append(os.Environ(), callerDir+"="+dir), &syscall.SysProcAttr{Setpgid: true}
			if err := caller.Start(); err != nil {
				t.Fatal(err)
			}
			eventually(t, "the program runs", func() bool { return len(wordsIn(dir, "ready")) > 0 })
			if err := syscall.Kill(-caller.Process.Pid, signal); err != nil || caller.Wait() == nil {
				t.Fatal("the caller was not killed:", err)
			}
			wantNoneLeft(t, dir)
		})
	}
}

func TestAContextStopsAProgramWithinAStep(t *testing.T) {
	x, grid := []float64{1, 2}, hamilton.NewGrid(0, 1, 2, 0, 1, 2)
	for name, work := range map[string]func(context.Context, hamilton.Map) (any, error){
		"Rollout":      func(ctx context.Context, m hamilton.Map) (any, error) { return hamilton.Rollout(ctx, m, x, 9) },
		"Survival":     func(ctx context.Context, m hamilton.Map) (any, error) { return hamilton.Survival(ctx, m, grid, 9) },
		"FrequencyMap": func(ctx context.Context, m hamilton.Map) (any, error) { return hamilton.FrequencyMap(ctx, m, grid, 99) },
		"Lyapunov":     func(ctx context.Context, m hamilton.Map) (any, error) { return hamilton.Lyapunov(ctx, m, x, 9) },
		"FindPeriodicPoint": func(ctx context.Context, m hamilton.Map) (any, error) {
			return hamilton.FindPeriodicPoint(ctx, m, x, 1)
		},
	} {
		dir, ended := t.TempDir(), make(chan error, 1)
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			_, err := work(ctx, shellMap(dir, `echo $$ >> pids; exec sleep 600`))
			ended <- err
		}()
		eventually(t, "the program runs", func() bool { return len(wordsIn(dir, "pids")) > 0 })
		cancel()
		eventually(t, name+" returns", func() bool { return len(ended) > 0 })
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("%s ends with %v", name, err)
		}
		wantNoneLeft(t, dir)
	}
}

func TestAScanStartsAProgramOnceATurn(t *testing.T) {
	dir, grid := t.TempDir(), hamilton.NewGrid(0, 9, 10, 0, 9, 10)
	if _, err := hamilton.Survival(t.Context(), shellMap(dir, `echo run >> runs; `+swapper), grid, 3); err != nil || len(wordsIn(dir, "runs")) != 3 {
		t.Errorf("three turns took %d runs: %v", len(wordsIn(dir, "runs")), err)
	}
	// The starts after the faulty one in its batch must not pass for the end of the aperture.
	scan, err := hamilton.Survival(t.Context(), shellMap("", `awk '$1 == 10 {exit 3} {print $1 + 1, $2}'`), grid, 3)
	if err == nil || !strings.Contains(err.Error(), "single state [10 0]. It ended with exit status 3") {
		t.Errorf("a crash in the second turn gives %v, %v", scan, err)
	}
}
