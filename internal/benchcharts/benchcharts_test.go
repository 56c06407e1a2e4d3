package benchcharts

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern"
)

var plots = []Plot{
	{"rotor", "A rotor", []Line{
		{"learned", []float64{1e-5, 1e-4}, []float64{1e-6, 1e-9}},
		{"leapfrog", []float64{1e-4, 1e-2}, []float64{1e-3, 1e-7}},
	}},
	{"spring", "A spring", []Line{{"exact", []float64{1e-6, 2e-6}, []float64{1e-10, 1e-12}}}},
}

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestSaveWritesEachPlotAndAPage(t *testing.T) {
	dir := t.TempDir()
	if err := Save(dir, "On one core.", plots); err != nil {
		t.Fatal(err)
	}
	// The chart's axis shows the seconds of Elapsed, so 10 µs must arrive as 10 s.
	want := charts.WorkPrecision(&symkern.Comparison{Results: []symkern.Result{
		{Name: "learned", Elapsed: 10 * time.Second, MaxError: 1e-6},
		{Name: "learned", Elapsed: 100 * time.Second, MaxError: 1e-9},
		{Name: "leapfrog", Elapsed: 100 * time.Second, MaxError: 1e-3},
		{Name: "leapfrog", Elapsed: 10000 * time.Second, MaxError: 1e-7},
	}}).Title("A rotor").XLabel("time for one step of one trajectory (µs)").YLabel("distance from the reference")
	if err := want.Save(filepath.Join(dir, "want.svg")); err != nil {
		t.Fatal(err)
	}
	rotor := read(t, dir, "work-precision-rotor.svg")
	if !bytes.Equal(rotor, read(t, dir, "want.svg")) {
		t.Error("the first picture is not the first plot in microseconds")
	}
	if bytes.Equal(rotor, read(t, dir, "work-precision-spring.svg")) {
		t.Error("the second picture is the first again")
	}
	page := string(read(t, dir, "work-precision.html"))
	for _, want := range []string{"On one core.", "A rotor", "A spring"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestSaveReportsAFolderThatIsAFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := Save(file, "", plots); err == nil {
		t.Error("no error")
	}
}
