package table

import (
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestOrdinaryFiles(t *testing.T) {
	type reading struct {
		names       string
		pairs, runs int
		step        float64
		first       []float64 // the start of the first state
	}
	swing := func(names string, step float64) reading { return reading{names, 59, 1, step, []float64{1.2, 0.1}} }
	ring, stars := []float64{0.001, 0.001, 0, 0}, []float64{0.1, 0.05, 0.2, -0.1}
	planet := reading{"X,Y,Z,VX,VY,VZ", 19, 1, 864000, []float64{1.9447723191e8, 1.495978707e7, 2.991957414e6, -1.731456837}}
	files := map[string]reading{
		"madx_observe.tfs":          {"X,Y,PX,PY", 60, 3, 1, ring},
		"madx_end_only.tfs":         {"X,Y,PX,PY", 60, 3, 1, ring},
		"cpymad_dframe.csv":         {"x,y,px,py", 60, 3, 1, ring},
		"ptc_trackline.tfs":         {"X,Y,PX,PY", 57, 3, 1, ring},
		"degrees.csv":               {"theta (deg),omega (deg/s)", 59, 1, 0.1, []float64{68.75494}},
		"radians.csv":               swing("theta (rad),omega (rad/s)", 0.1),
		"horizons_cut_kms.txt":      planet,
		"horizons_cut_csv.txt":      planet,
		"horizons_table4.txt":       {"X,Y,Z,X_rate,Y_rate,Z_rate", 18, 1, 10, nil},
		"pandas_header_0_1.csv":     swing("q,p", 1),
		"savetxt_own_names.txt":     {"th1,th2,w1,w2", 59, 1, 0.1, stars},
		"desolve_header.csv":        swing("q,p", 0.1),
		"matlab_table.csv":          swing("y_1,y_2", 0.1),
		"units_row_dashes.csv":      swing("q,p", 0.1),
		"interleaved.npy":           {"q1,q2,p1,p2", 120, 8, 1, nil},
		"video_xy.txt":              {"x_{1},x_{1}_rate", 118, 1, 1.0 / 30, []float64{0.4771327, 30 * (0.4771327 - 0.4794255)}},
		"savetxt_appended_runs.txt": {"x,y,px,py", 72, 3, 1, stars},
		"pandas_concat.csv":         {"x,y,px,py", 72, 3, 1, stars},
		"date_and_time.csv":         swing("q,p", 0.1),
		"minutes_seconds.csv":       swing("q,p", 0.1),
		"npz_with_extras.npz":       swing("q,p", 0.1),
		"npz_runs_by_time.npz":      {"q,p", 96, 4, 0.1, nil},
		"ivp_state_by_time.npy":     {"q,p", 58, 1, 1, []float64{1.2, 0.1}},
		"fortran_touching.dat":      swing("q,p", 0.1),
		"python_lists.txt":          swing("q,p", 0.1),
	}
	if all, err := os.ReadDir("testdata/files"); err != nil || len(all) != len(files) {
		t.Errorf("%d files have %d readings (%v)", len(all), len(files), err)
	}
	for name, want := range files {
		p := fixturePairs(t, "files/"+name, Layout{})
		if strings.Join(p.Names, ",") != want.names || rowCount(p.From) != want.pairs || p.Runs != want.runs || p.Step != want.step ||
			p.Skipped.Total() != want.runs-1 || !floats.EqualApprox(p.From.RawRowView(0)[:len(want.first)], want.first, 1e-7) {
			t.Errorf("%v\nstarts at %v; want %+v", p, p.From.RawRowView(0), want)
		}
	}
	if p := fixturePairs(t, "files/pandas_concat.csv", Layout{Step: 0.1}); p.Step != 0.1 || rowCount(p.From) != 72 {
		t.Errorf("with a step: %v", p)
	}
	if a, b := fixturePairs(t, "files/madx_observe.tfs", Layout{}), fixturePairs(t, "files/madx_end_only.tfs", Layout{}); !mat.Equal(a.To, b.To) {
		t.Error("markers change the ring's end")
	}
	for name, want := range map[string]string{
		"npz_with_extras.npz": "not used: x0, params", "interleaved.npy": "positions q: column 1, column 3", "video_xy.txt": "lie on a curve",
	} {
		if p := fixturePairs(t, "files/"+name, Layout{}); !strings.Contains(p.String(), want) {
			t.Errorf("%q is missing from %v", want, p)
		}
	}
	s, err := fixture(t, "files/madx_end_only.tfs").States(Layout{Rows: "1:3"})
	if err != nil {
		t.Fatal(err)
	}
	wantMatrix(t, s.X, 0.001, 0.001, 0, 0, 0.003, 0.002, 0, 0, 0.005, 0.003, 0.0001, 0)
}

func TestDegrees(t *testing.T) {
	turning := lines("t,theta,omega", 40, func(i int) string { return csv(float64(i), math.Mod(float64(37*i), 360), 37) })
	for text, want := range map[string]float64{
		underHeader("theta (deg),omega"): 360, underHeader("theta [°],omega"): 360, underHeader("theta_deg,omega_deg_s"): 360,
		"theta,omega\ndegrees,rpm\n1,2\n3,4\n": 360, turning: 360,
		underHeader("theta (rev),omega"): 1, underHeader("theta (rad),omega"): 2 * math.Pi, underHeader("theta,omega"): 2 * math.Pi,
	} {
		if p := mustPairs(t, text, Layout{Angles: []string{"theta"}}); p.Periods[0] != want {
			t.Errorf("%v\nhas the period %v, want %v", p, p.Periods, want)
		}
	}
}

func TestUnitsAreThoseOfTheModel(t *testing.T) {
	want := fixturePairs(t, "files/radians.csv", Layout{})
	for _, l := range []Layout{{Names: want.Names}, {Names: []string{"q", "p"}, Units: want.Units}, {Names: []string{"theta_rad", "omega_rad_s"}}} {
		if p := fixturePairs(t, "files/degrees.csv", l); !mat.EqualApprox(p.To, want.To, 1e-6) || !strings.Contains(p.String(), "converted from deg") {
			t.Errorf("%v gives %v", l.Names, p)
		}
	}
	_, err := fixture(t, "files/degrees.csv").States(Layout{Names: []string{"x (m)", "v (m/s)"}})
	wantError(t, err, "is in deg", "is in m")

	p := mustPairs(t, "t (ms),x (mm)\n0,1\n20,3\n40,7\n", Layout{Names: []string{"x (m)", "x_rate (m/s)"}, Positions: true})
	if p.Step != 0.02 || p.TimeUnit != "s" || p.Times[0] != 0.02 || !floats.EqualApprox(p.To.RawRowView(0), []float64{0.007, 0.2}, 1e-14) {
		t.Errorf("%v ends at %v", p, p.To.RawRowView(0))
	}
	if p := fixturePairs(t, "files/horizons_cut_kms.txt", Layout{TimeUnit: "d", Step: 10}); p.Step != 10 {
		t.Errorf("in days: %v", p)
	}
	for units, want := range map[[2]string]float64{
		{"km s-1", "m/s"}: 1000, {"g·cm²/s", "kg m^2/s"}: 1e-7, {"kg/(m s)", "g/m/s"}: 1000, {"MeV/c", "GeV/c"}: 1e-3, {"µrad", "mrad"}: 1e-3,
		{"rpm", "deg/s"}: 6, {"N s", "kg m/s"}: 1, {"1/s", "rad/s"}: 1, {"AU/day", "km/s"}: 149597870.7 / 86400, {"px", "m"}: 0, {"m", "m/s"}: 0, {"10^3 m", "m"}: 0,
	} {
		if got, ok := conversion(units[0], units[1]); ok != (want != 0) || ok && math.Abs(got/want-1) > 1e-14 {
			t.Errorf("%q gives %v, %v; want %v", units, got, ok, want)
		}
	}
}

func TestNumPyTypes(t *testing.T) {
	p := fixturePairs(t, "tracked/numpy_types.npz", Layout{})
	wantMatrix(t, p.From, 1.5, 1.5, 1, 1, 0, 0, 0, 0)
	wantMatrix(t, p.To, -2.25, -2.25, -2, 2, 1024, 1024, 127, 255)
	if p.Step != 0.25 || p.Runs != 2 || !strings.Contains(p.String(), "spectrum is not used") || !strings.Contains(p.String(), "not used: stamp") {
		t.Errorf("got %v", p)
	}
	if p := fixturePairs(t, "tracked/numpy_types.npz", Layout{Time: "stamp"}); p.Step != 0.1 {
		t.Errorf("dates give %v", p)
	}
	wantMatrix(t, fixturePairs(t, "tracked/numpy_records.npy", Layout{Rows: ":2"}).To, -2.25, -1.25, -6.75, -6.75)

	// IEEE's 128-bit 1.5 and −2, as NumPy writes long doubles on ARM.
	quad := npy("<f16", "False", "1, 2") + strings.Repeat("\x00", 13) + "\x80\xff\x3f" + strings.Repeat("\x00", 15) + "\xc0"
	if s, err := mustParse(t, quad).States(Layout{}); err != nil || !floats.Equal(s.X.RawRowView(0), []float64{1.5, -2}) {
		t.Errorf("got %v, %v", s, err)
	}
	real := npy("<f8", "False", "2,", 1, 2)
	_, err := pairsOf(archive(t, "q1.npy", real, "p1.npy", real, "q2.npy", npy("<c16", "False", "2,")), Layout{})
	wantError(t, err, "array q2", "c16")
}
