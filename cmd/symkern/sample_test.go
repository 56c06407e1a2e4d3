//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

// kicks is a simulator of that many sections, each a kick and a drift, with a wall at q = 1.
func kicks(sections int) string {
	return fmt.Sprintf(`awk '{ q = $1; p = $2; row = ""
		for (k = 0; k < %d; k++) { p -= q / 4; q += p / 2; row = row (q > 1 ? " nan nan" : sprintf(" %%.17g %%.17g", q, p)); if (q > 1) break }
		print row }'`, sections)
}

func TestFitReadsWhatSampleWrites(t *testing.T) {
	for _, sections := range []int{1, 3} {
		data, model := scratch(t, "pairs.csv"), scratch(t, "model")
		sampled := succeed(t, "sample", "--min", "-1,-0.5", "--max", "1,1", "-n", "80", "--dt", "0.3", "--names", "a,b", "--copies", "2", "-o", data, "--", "sh", "-c", kicks(sections))

		layout := table.Layout{}
		if sections > 1 {
			layout.Section = "section"
		}
		pairs := must(must(table.Read(t.Context(), data)).Pairs(layout))
		rows, _ := pairs.From.Dims()
		if len(pairs.Via) != sections-1 || len(pairs.Lost) == 0 || rows+len(pairs.Lost) != 80 {
			t.Fatalf("the file holds %v", pairs)
		}
		sampled.prints(fmt.Sprintf("%d pairs", rows), fmt.Sprintf("%d more starts were lost", len(pairs.Lost)))
		for i := range rows {
			q, p := pairs.From.At(i, 0), pairs.From.At(i, 1)
			for range sections {
				p -= q / 4
				q += p / 2
			}
			wantNear(t, pairs.To.RawRowView(i), []float64{q, p}, 0)
		}

		fitted := succeed(t, "fit", data, "-o", model).prints(pairs.String())
		m := must(symkern.Load(model))
		if !slices.Equal(m.Names(), []string{"a", "b"}) || m.Summary().OneStep > 1e-12 {
			t.Error(fitted)
		}
		wantNear(t, []float64{m.StepSize()}, []float64{0.3}, 1e-15)
		if s := score(t, model, data); s.Pairs != rows || s.Relative > 1e-12 {
			t.Errorf("check gives %+v", s)
		}
	}
}

func TestSampleGoesOnAfterItIsKilled(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	// The third batch hangs, once. The flag shows that the arguments arrive as typed.
	script := `[ "$1 $2" = "--kick -1" ] || exit 9; echo >> runs; [ $(wc -l < runs) -eq 3 ] && { touch hangs; sleep 600; }; tee -a asked | ` + kicks(1)
	args := []string{"sample", "--max", "1,1", "-n", "100", "--batch", "20", "--dir", dir, "-o", filepath.Join(dir, "pairs.csv"), "--", "sh", "-c", script, "sh", "--kick", "-1"}
	cmd, stderr := process(t, args...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, "hangs")); err == nil {
			break
		} else if time.Now().After(deadline) {
			t.Fatal("the simulator never ran:", stderr)
		}
	}
	if cmd.Process.Kill() != nil || cmd.Wait() == nil {
		t.Fatal("the command was not killed")
	}
	cmd, stderr = process(t, args...)
	err := cmd.Run()
	if asked := strings.Count(read(filepath.Join(dir, "asked")), "\n"); err != nil || asked != 100+8 || !strings.Contains(stderr.String(), "From the cache: 40 of the 100") {
		t.Errorf("both runs asked for %d states: %v\n%v", asked, err, stderr)
	}
}

func TestSampleRefusesAndExplains(t *testing.T) {
	out := write(t, "pairs.csv", "old")
	sample := func(flags string, command ...string) outcome {
		return invoke(t, slices.Concat([]string{"sample", "-o", out}, strings.Fields(flags), []string{"--"}, command)...)
	}
	for flags, want := range map[string]string{
		"--max 1,1,1":                    "--max has 3 numbers",
		"--max 1,1 --min 0":              "--min has 1",
		"--max 1,1 --min 2,0":            "in order",
		"--max 1,1 --names q":            "--names has 1",
		"--max 1,1 --names q,q":          "name of its own",
		"--max 1,1,1,1 --names x,t,px,E": "fit would read only x, px",
		"--max 1,1 -n 0":                 "--count is 0",
		"--max 1,1 --dt 0":               "--dt is 0",
		"--max 1,1 --copies 0":           "0 copies",
		"--max 1,1 --batch 0":            "batches of 0",
		"--max 1,1 --timeout 0s":         "time-out is 0s",
	} {
		sample(flags, "cat").fails(statusUsage, want)
	}
	sample("--max 1,1").fails(statusUsage, "<command>")
	sample("--max 1,1", "sh", out).fails(statusUsage, "would overwrite")
	sample("--max 1,1 --timeout 50ms", "sleep", "600").fails(statusFailed, "allow it longer (--timeout)")
	sample("--max 1,1", "sh", "-c", "echo no lattice >&2; exit 4").fails(statusFailed, "exit status 4", "no lattice")
	wantOnly(t, out, "old")
}
