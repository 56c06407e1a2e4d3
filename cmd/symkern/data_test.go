package main

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/table"
)

// realFile locates one of the real data files, which are not in the repository.
func realFile(t *testing.T, name string) string {
	t.Helper()
	dir := cmp.Or(os.Getenv("SYMKERN_DATA"), filepath.Join("..", "..", "..", "shared", "data"))
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("no real data in %s; set SYMKERN_DATA", dir)
	}
	return filepath.Join(dir, name)
}

func TestEveryRealFileFitsOrSaysWhyNot(t *testing.T) {
	fits := map[string]string{
		"mercury-horizons.txt": "3195 pairs, step 8", "horizons-csv.txt": "88 pairs, step 1",
		"henon-heiles-section-from.csv": "299 pairs", "henon-heiles-section-to.csv": "299 pairs",
		"multiarm-pendulum.csv": "1098 pairs from 6 runs, step 0.05", "schmidt-lipson-pendulum.txt": "10 across a gap",
		"test_trackone": "8 pairs from 2 runs", "test_trackone_losses": "2 particles lost",
	}
	refusals := map[string]string{
		"fodo_track.tfs": "positions alone", "phyphox-export.csv": "accelerations", "nans_inf.npy": "only column",
		"data_float32_2x3_corder.npy": "odd number", "data_float64_2x3_corder.npy": "odd number", "data_float64_2x3_forder.npy": "odd number",
		"data_float64_corder.npz": "--array", "README.md": "text", "multiarm-pendulum.LICENSE": "",
	}
	err := filepath.WalkDir(realFile(t, ""), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		o := quickFit(t, path, scratch(t, "m"))
		if want, ok := fits[entry.Name()]; ok {
			o.fails(statusDone).prints("positions q", want)
		} else if want, ok := refusals[entry.Name()]; ok || o.status != statusDone {
			o.fails(statusFailed, entry.Name(), want)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	quickFit(t, realFile(t, "formats/test_trackone_losses"), scratch(t, "m"), "--point", "bpm2").fails(statusDone).prints("observed at BPM2")
}

func TestMercuryForTenOrbits(t *testing.T) {
	slow(t)
	file, model := realFile(t, "mercury-horizons.txt"), scratch(t, "m")
	succeed(t, "fit", file, "--rows", "1:2500", "-o", model)
	rows := succeed(t, "predict", model, "--from", file, "--rows", "2501:2501", "--steps", "110").rows()
	truth, worst := must(must(table.Read(t.Context(), file)).States(table.Layout{})).X, 0.0
	for k, row := range rows {
		want := truth.RawRowView(2500 + k)[:3]
		worst = max(worst, floats.Distance(row[3:6], want, 2)/floats.Norm(want, 2))
	}
	if t.Logf("relative position error %.2g", worst); len(rows) != 111 || !(worst <= 1e-3) {
		t.Errorf("%d rows, with the relative position error %.2g; want at most 1e-3", len(rows), worst)
	}
}

func TestSchmidtLipsonOnItsLastFifth(t *testing.T) {
	slow(t)
	file, model := realFile(t, "schmidt-lipson-pendulum.txt"), scratch(t, "m")
	columns := strings.Fields("--run 1 --time 2 --q 3 --p 4")
	succeed(t, slices.Concat([]string{"fit", file, "--rows", ":445", "-o", model}, columns)...).prints("10 across a gap")
	r := score(t, slices.Concat([]string{model, file, "--rows", "446:"}, columns)...)
	if t.Logf("RMS error %.2g", r.RMS); r.Pairs != 110 || r.Failed > 0 || r.RMS >= 8e-3 {
		t.Errorf("got %+v; want an RMS error under 8e-3", r)
	}
}

func TestHenonHeilesSectionOnItsLastPairs(t *testing.T) {
	slow(t)
	from, to, model := realFile(t, "henon-heiles-section-from.csv"), realFile(t, "henon-heiles-section-to.csv"), scratch(t, "m")
	succeed(t, "fit", from, "--next", to, "--rows", ":270", "-o", model)
	r := score(t, model, from, "--next", to, "--rows", "271:")
	if t.Logf("mean squared error %.2g", r.MSE); r.Pairs != 30 || r.Failed > 0 || r.MSE > 2e-6 {
		t.Errorf("got %+v; want a mean squared error of at most 2e-6", r)
	}
}
