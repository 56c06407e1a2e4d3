package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func TestRowsAreTheLibrarysRollout(t *testing.T) {
	// Enough runs and steps for many pieces to be under way at once.
	const runs, steps = 70, 2000
	start := func(i int) []float64 { return []float64{0.3 + float64(i)/200, -0.1} }
	o := succeed(t, "predict", twistModel(t), "--from", write(t, "starts.csv", csv("q,p", runs, start)), "--steps", fmt.Sprint(steps)).
		prints("run,step,t,q,p\n1,0,0,0.3,-0.1\n", "\n1,3,0.3,").warns("positions q: q")
	rows, model := o.rows(), must(symkern.Load(twistModel(t)))
	if len(rows) != runs*(steps+1) {
		t.Fatalf("%d rows", len(rows))
	}
	starts := mat.NewDense(runs, 2, nil)
	for i := range runs {
		starts.SetRow(i, start(i))
	}
	for i, want := range must(hamilton.Rollouts(t.Context(), model, starts, steps)) {
		for k, row := range rows[i*(steps+1):][:steps+1] {
			if !slices.Equal(row, append([]float64{float64(i + 1), float64(k), float64(k) / 10}, want.State(k)...)) {
				t.Fatalf("run %d, step %d is %v, want %v", i+1, k, row, want.State(k))
			}
		}
	}
}

func TestEveryAndBackward(t *testing.T) {
	predict := func(flags ...string) outcome {
		return succeed(t, append([]string{"predict", twistModel(t)}, flags...)...)
	}
	all := predict("--x0", "0.5,0", "--steps", "10").rows()
	if got := predict("--x0", "0.5,0", "--steps", "10", "--every", "4").rows(); !slices.EqualFunc(got, [][]float64{all[0], all[4], all[8], all[10]}, slices.Equal) {
		t.Errorf("every fourth step gives %v", got)
	}
	back := predict("--x0", fmt.Sprintf("%v,%v", all[10][3], all[10][4]), "--steps", "10", "--backward").prints("\n1,0,0,")
	wantNear(t, back.rows()[10], []float64{1, 10, -1, 0.5, 0}, 1e-12)
	predict("--x0", "0.5,0", "--steps", "0", "--dt", "0.1").prints("1,0,0,0.5,0\n")
}

func TestTrustAndTheFirstStepOutside(t *testing.T) {
	// Free flight: the data end at q = 1, which the first run passes at step 11.
	from, to := pairFiles(t, "q,p", 1000, func(i int) []float64 { return []float64{spread(i, 0), spread(i, 1)} },
		func(x []float64) []float64 { return []float64{x[0] + 0.2*x[1], x[1]} })
	model := scratch(t, "m")
	succeed(t, "fit", from, "--next", to, "-o", model)
	o := succeed(t, "predict", model, "--x0", "0,0.5", "--steps", "30", "--trust").prints("q,p,trust\n")
	first := slices.IndexFunc(o.rows(), func(row []float64) bool { return row[5] != 1 })
	if first < 10 || first > 14 || o.rows()[30][5] != 0 || strings.Count(o.stderr, "warning") != 1 {
		t.Fatalf("trust ends at step %d in\n%v", first, o)
	}
	warning := fmt.Sprintf("run 1, step %d is outside", first)
	o.warns(warning)
	succeed(t, "predict", model, "--x0", "0,0.5", "--steps", "30", "--every", "30").warns(warning)
	if o := succeed(t, "predict", model, "--x0", "0,0.1", "--steps", "30"); o.stderr != "" {
		t.Errorf("a warning within the data:\n%v", o)
	}
	many := succeed(t, "predict", model, "--from", write(t, "far.csv", "q,p\n"+strings.Repeat("5,5\n", 40)), "--steps", "1").warns("40 of the 40 runs")
	if n := strings.Count(many.stderr, "warning"); n != maxWarnings+1 {
		t.Errorf("%d warnings", n)
	}
}

// unsolvable is a start that is too large for any model to step from.
const unsolvable = "1e100,0"

func TestFailedStepKeepsTheRowsSoFar(t *testing.T) {
	// Each step multiplies q by e², so it overflows after some dozens.
	from, to := pairFiles(t, "q,p", 100, func(i int) []float64 { return []float64{spread(i, 0), spread(i, 1)} },
		func(x []float64) []float64 { return []float64{x[0] * math.Exp(2), x[1] / math.Exp(2)} })
	model, file := scratch(t, "m"), scratch(t, "rows.csv")
	succeed(t, "fit", from, "--next", to, "-o", model)
	o := invoke(t, "predict", model, "--x0", "1,0", "--steps", "1000")
	rows := o.rows()
	if len(rows) < 3 || len(rows) > 1000 || strings.Contains(o.stdout, "NaN") {
		t.Fatal(o)
	}
	o.fails(statusFailed, fmt.Sprintf("run 1, step %d: ", len(rows)), fmt.Sprintf("%.6g", rows[len(rows)-1][3]))
	if invoke(t, "predict", model, "--x0", "1,0", "--steps", "1000", "-o", file).fails(statusFailed); read(file) != o.stdout {
		t.Error("the file lacks the rows so far")
	}

	starts := write(t, "starts.csv", "q,p\n"+unsolvable+"\n0.5,0\n"+unsolvable+"\n")
	o = invoke(t, "predict", twistModel(t), "--from", starts, "--steps", "5").fails(statusFailed, "2 of the 3 runs", "run 1, step 1")
	if rows := o.rows(); len(rows) != 8 || rows[6][0] != 2 || rows[6][1] != 5 {
		t.Errorf("the sound run is cut short:\n%v", o)
	}
}

func readArray(t *testing.T, path string) (shape []int, values []float64) {
	r := must(npyio.NewReader(strings.NewReader(read(path))))
	if err := r.Read(&values); err != nil {
		t.Fatal(err)
	}
	return r.Header.Descr.Shape, values
}

func TestPredictionsAsAnArray(t *testing.T) {
	array := scratch(t, "out.npy")
	args := []string{"predict", twistModel(t), "--steps", "10", "--every", "4"}
	var want []float64
	for _, row := range succeed(t, append(args, "--x0", "0.5,0")...).rows() {
		want = append(want, row[3:]...)
	}
	succeed(t, append(args, "--x0", "0.5,0", "-o", array)...)
	if shape, got := readArray(t, array); !slices.Equal(shape, []int{4, 2}) || !slices.Equal(got, want) {
		t.Errorf("got %v in the shape %v, want %v", got, shape, want)
	}
	starts := write(t, "starts.csv", "q,p\n"+unsolvable+"\n0.5,0\n")
	invoke(t, append(args, "--from", starts, "--trust", "-o", array)...).fails(statusFailed, "run 1, step 1")
	shape, got := readArray(t, array)
	if !slices.Equal(shape, []int{2, 4, 3}) || fmt.Sprint(got[:6]) != "[1e+100 0 0 NaN NaN 0]" || !slices.Equal(got[21:], append(want[6:], 1)) {
		t.Errorf("got %v in the shape %v", got, shape)
	}
}

func TestPredictionsReadBack(t *testing.T) {
	starts := write(t, "starts.csv", "q,p\n0.5,0\n0,0.7\n")
	for _, name := range []string{"out.csv", "out.npy"} {
		file := scratch(t, name)
		succeed(t, "predict", twistModel(t), "--from", starts, "--steps", "25", "-o", file)
		if r := score(t, twistModel(t), file); r.Pairs != 50 || r.RMS > 1e-14 {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestFormulaHeaderStaysText(t *testing.T) {
	model := scratch(t, "m")
	quickFit(t, write(t, "data.csv", csv("run,t,=1+1,@p", 60, twistRow)), model, "--q", "3", "--p", "4").fails(statusDone)
	succeed(t, "predict", model, "--x0", "0.5,0", "--steps", "0").prints("run,step,t,'=1+1,'@p\n")
}

func TestBadModelsAndStarts(t *testing.T) {
	good := read(twistModel(t))
	for model, want := range map[string]string{
		"absent.model":                    "absent.model",
		twistFile(t, 1):                   "not a symkern model",
		write(t, "m", good[:len(good)/2]): "truncated",
		write(t, "m", strings.Replace(good, `"q"`, `"x"`, 1)): "altered",
	} {
		invoke(t, "predict", model, "--x0", "0,0", "--steps", "1").fails(statusFailed, want)
		invoke(t, "check", model, twistFile(t, 1)).fails(statusFailed, want)
	}
	args := []string{"predict", twistModel(t), "--steps", "1"}
	invoke(t, append(args, "--x0", "1,2,3")...).fails(statusFailed, "3 values", "q,p")
	invoke(t, append(args, "--x0", "1,2", "--dt", "0.2")...).fails(statusFailed, "--variable-step")
	invoke(t, append(args, "--from", write(t, "s.csv", "x,y,px,py\n1,2,3,4\n"))...).fails(statusFailed, "2 state columns")
	invoke(t, append(args, "--from", write(t, "s.csv", "q,p\n1,NaN\n"))...).fails(statusFailed, "line 2")
}

type writerFunc func(p []byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestPredictStreamsInConstantMemory(t *testing.T) {
	const limit = 24 << 20 // bytes of output, after which the disk is full
	args := []string{"predict", twistModel(t), "--from", twistFile(t, 2), "--steps", "2000000000"}
	live := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	var written, early, late int
	disk := writerFunc(func(p []byte) (int, error) {
		if written += len(p); written > limit/4 && early == 0 {
			early = live()
		}
		if written < limit {
			return len(p), nil
		}
		late = live()
		return 0, errors.New("no space left")
	})
	var stderr lockedBuffer
	if status := run(&env{t.Context(), disk, &stderr, noProgress}, args); status != statusFailed || !strings.Contains(stderr.String(), "no space left") {
		t.Errorf("status %d, %s", status, &stderr)
	}
	// Keeping the states alone would add over 5 MB. The runs ahead fill their buffers.
	if allowed := 1<<20 + (runtime.GOMAXPROCS(0)+1)*piecesAhead*pieceValues*8; late-early > allowed {
		t.Errorf("the heap grew from %d to %d bytes", early, late)
	}
}

func TestInterruptedPredictionKeepsTheOldFile(t *testing.T) {
	file := write(t, "rows.csv", "old rows")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stderr := writerFunc(func(p []byte) (int, error) { cancel(); return len(p), nil }) // once the starts are read
	args := []string{"predict", twistModel(t), "--from", write(t, "s.csv", "q,p\n0.5,0\n"), "--steps", "2000000000", "-o", file}
	if status := run(&env{ctx, os.Stdout, stderr, noProgress}, args); status != statusFailed {
		t.Errorf("status %d", status)
	}
	wantOnly(t, file, "old rows")
}
