package table

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// realFile reads one of the real data files, which are not in the repository.
func realFile(t *testing.T, name string) *Table {
	t.Helper()
	dir := cmp.Or(os.Getenv("SYMKERN_DATA"), filepath.Join("..", "..", "..", "shared", "data"))
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("no real data in %s; set SYMKERN_DATA", dir)
	}
	tab, err := Read(t.Context(), filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return tab
}

func TestRealTrajectories(t *testing.T) {
	for _, c := range []struct {
		file        string
		layout      Layout
		pairs, gaps int
		step        float64
		columns     int
		image       float64 // the last value of the first image
	}{
		{"mercury-horizons.txt", Layout{}, 3195, 0, 8, 6, 4.223437189724397e-03},
		{"formats/horizons-csv.txt", Layout{}, 88, 0, 1, 6, 4.088758450504191e-04},
		{"multiarm-pendulum.csv", Layout{}, 1098, 0, 0.05, 2, 5.04770702},
		{"schmidt-lipson-pendulum.txt", Layout{}, 545, 10, 1.0 / 6, 2, 7.1937977921297058e-01},
		{"schmidt-lipson-pendulum.txt", Layout{Run: "1", Time: "2", Q: []string{"3"}, P: []string{"4"}}, 545, 10, 1.0 / 6, 2, 7.1937977921297058e-01},
		{"formats/test_trackone", Layout{}, 8, 0, 1, 4, -0.0003488588791},
		{"formats/test_trackone_losses", Layout{}, 10, 0, 1, 4, -0.000170827155},
	} {
		p, err := realFile(t, c.file).Pairs(c.layout)
		if err != nil || rowCount(p.From) != c.pairs || p.Skipped.Gaps != c.gaps || p.Step != c.step ||
			len(p.Names) != c.columns || p.To.At(0, c.columns-1) != c.image {
			t.Errorf("%s gives %v, %v", c.file, p, err)
		}
	}
}

func TestRealSection(t *testing.T) {
	p, err := realFile(t, "henon-heiles-section-from.csv").PairsWith(realFile(t, "henon-heiles-section-to.csv"), Layout{Rows: ":270"})
	if err != nil || rowCount(p.From) != 270 || !slices.Equal(p.Names, []string{"y", "py"}) || p.To.At(0, 0) != 0.11661885079200776 {
		t.Errorf("got %v, %v", p, err)
	}
}

func TestRealFilesWithoutStates(t *testing.T) {
	for _, c := range [][4]string{ // file, message, a column, its first values
		{"fodo_track.tfs", "positions alone", "y", "[-0.001 0.001]"},
		{"phyphox-export.csv", "accelerations", "time", "[2.006803912 2.016834778]"},
		{"data_float32_2x3_corder.npy", "odd number", "2", "[1 4]"},
		{"data_float64_2x3_corder.npy", "odd number", "2", "[1 4]"},
		{"data_float64_2x3_forder.npy", "odd number", "2", "[2 3]"},
		{"nans_inf.npy", "only column", "1", "[NaN -Inf]"},
		{"data_float64_corder.npz", "Layout.Array"},
	} {
		tab := realFile(t, "formats/"+c[0])
		_, err := tab.Pairs(Layout{})
		wantError(t, err, c[0], c[1])
		if c[2] == "" {
			continue
		}
		if got, err := tab.Column(c[2]); err != nil || fmt.Sprint(got[:2]) != c[3] {
			t.Errorf("%s: column %s is %v, %v; want %s", c[0], c[2], got, err, c[3])
		}
	}
}
