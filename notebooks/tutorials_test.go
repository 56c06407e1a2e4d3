//go:build unix

package notebooks

import (
	"errors"
	"log"
	"os"
	"strings"
	"testing"
)

// TestMain gives the cells an empty disk cache, away from the user's.
func TestMain(m *testing.M) {
	cache, err := os.MkdirTemp("", "symkern-cache-")
	if err = errors.Join(err, os.Setenv("SYMKERN_CACHE", cache)); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(cache) }()
	m.Run()
}

// TestTutorials runs every code cell with Go alone.
func TestTutorials(t *testing.T) {
	if testing.Short() {
		t.Skip("the tutorials take minutes")
	}
	for _, name := range tutorials(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cells := parseNotebook(t, readFile(t, name)).code()
			var sources []string
			for _, c := range cells {
				sources = append(sources, string(c.Source))
			}
			outputs, err := runCells(t, sources)
			if err != nil {
				t.Error(err)
			}
			for i, out := range outputs {
				t.Logf("code cell %d took %.1f s of CPU time\n%s", i+1, out.cpu.Seconds(), out.stdout)
				if got, want := out.charts(), cells[i].saved().charts(); got != want {
					t.Errorf("code cell %d shows %d charts, but %d are saved; if that is meant, %s", i+1, got, want, howToUpdate)
				}
			}
		})
	}
}

func TestRunnerFollowsTheCellRules(t *testing.T) {
	outputs, err := runCells(t, []string{
		"import (\n\"fmt\"\n\"math/rand/v2\"\n\"os\"\n)\nvar a, b = loud(), 2\nfunc loud() int { fmt.Print(\"init \"); return 1 }",
		"%%\nb = 7 + rand.N(1)\nos := struct{ n int }{b}\nfmt.Print(a, os.n)",
		"func loud() int { return 5 }\n%%\nfmt.Print(a, b)",
		"import \"github.com/symkern/go-symkern/charts\"\n%%\np := charts.Progress()\np(\"x\", 0, 2)\np(\"x\", 2, 2)",
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"init ", "init 1 7", "5 2", ""} {
		if got := outputs[i].stdout; got != want {
			t.Errorf("cell %d printed %q, want %q", i+1, got, want)
		}
	}
	if bar := outputs[3].html; len(bar) != 1 || strings.Contains(bar[0], "<progress") {
		t.Errorf("the progress bar was not cleared in place: %q", bar)
	}
}

func TestRunnerCatchesFailures(t *testing.T) {
	for want, cells := range map[string][]string{
		"undefined: x":     {"%%\nx := 1\n_ = x", "%%\n_ = x"},
		"exit status 3":    {"import \"os\"\n%%\nos.Exit(3)"},
		"a warning":        {"%%\nprintln(\"a warning\")"},
		`printed "NaN"`:    {"import (\"fmt\"; \"math\")\n%%\nfmt.Println(math.Sqrt(-1))"},
		"chart is missing": {"type chart int\nfunc (chart) Show() {}\n%%\nchart(0).Show()"},
		"special command":  {"!ls"},
	} {
		if _, err := runCells(t, cells); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", cells, err, want)
		}
	}
}
