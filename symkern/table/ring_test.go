package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// linearDefect returns ‖MᵀJM − J‖ for the matrix M that best takes From to To.
func linearDefect(t *testing.T, p *Pairs) float64 {
	t.Helper()
	var transposed, d mat.Dense
	if err := transposed.Solve(p.From, p.To); err != nil {
		t.Fatal(err)
	}
	n := len(p.Names) / 2
	form := mat.NewDense(2*n, 2*n, nil)
	for k := range n {
		form.Set(k, n+k, 1)
		form.Set(n+k, k, -1)
	}
	d.Product(&transposed, form, transposed.T())
	d.Sub(&d, form)
	return mat.Norm(&d, 2)
}

// Dispersion couples the planes, so only the right longitudinal pair is symplectic.
func TestLongitudinalPairs(t *testing.T) {
	for _, c := range [][4]string{
		{"pyat_cavity.npy", "x,y,delta,px,py,ct", "ct", "delta"},
		{"xsuite_cavity.npz", "x,y,zeta,px,py,pzeta", "pzeta", "zeta"},
		{"xsuite_cavity.npz", "x,y,zeta,px,py,pzeta", "zeta", "ptau"},
	} {
		p := fixturePairs(t, "tracked/"+c[0], Layout{})
		right := linearDefect(t, p)
		wrong := linearDefect(t, fixturePairs(t, "tracked/"+c[0], Layout{Q: []string{"x", "y", c[2]}, P: []string{"px", "py", c[3]}}))
		if strings.Join(p.Names, ",") != c[1] || right > 0.05 || wrong < 20*right {
			t.Errorf("%s gives %v with the defect %g, and %g with %v", c[0], p.Names, right, wrong, c[2:])
		}
	}
}

func TestTrackingCodes(t *testing.T) {
	for _, c := range []struct {
		file, point           string
		pairs, sections, path int // path has the states of the one lost step
		param                 string
	}{
		{"pyat_ends.npy", "", 40, 1, 0, ""},
		{"pyat_all.npy", "", 10, 12, 0, ""}, // the elements with a length
		{"pyat_lost.npy", "", 10, 2, 2, "delta"},
		{"xsuite_lost.npz", "", 12, 1, 1, "delta"},
		{"xsuite_bare.npz", "", 12, 1, 1, "delta"},
		{"xsuite_data.npz", "", 12, 1, 1, "delta"},
		{"xsuite_elements.npz", "", 2, 4, 0, "delta"},
		{"madx_lost.tfs", "all", 11, 3, 2, "PT"},
		{"madx_frame.csv", "all", 11, 3, 2, "pt"},
		{"madx_unlabelled.csv", "all", 11, 3, 2, "pt"},
	} {
		p := fixturePairs(t, "tracked/"+c.file, Layout{Point: c.point})
		if strings.ToLower(strings.Join(p.Names, ",")) != "x,y,px,py" || rowCount(p.From) != c.pairs || len(p.Via)+1 != c.sections || p.Step != 1 || !p.Timed ||
			len(p.Lost) != min(1, c.path) || c.path > 0 && len(p.Lost[0].Path) != c.path || strings.Join(p.Optional, "") != c.param {
			t.Errorf("%v\nwith the losses %v; want %+v", p, p.Lost, c)
		}
	}
	_, err := Read(t.Context(), "testdata/tracked/xsuite_dict.npz")
	wantError(t, err, "monitor.data.to_dict()")

	// From m2 to the end of the ring is a drift of 8 m, in the same turn.
	p := fixturePairs(t, "tracked/madx_lost.tfs", Layout{Point: "all"})
	for i := range 5 {
		if m2 := p.Via[1].RawRowView(i); math.Abs(m2[0]+8*m2[2]-p.To.At(i, 0)) > 1e-9 {
			t.Errorf("turn %d goes from %v to %v", i, m2, p.To.RawRowView(i))
		}
	}
	whole, ends := fixturePairs(t, "tracked/pyat_all.npy", Layout{}), fixturePairs(t, "tracked/pyat_ends.npy", Layout{})
	if !mat.Equal(whole.To, ends.To.Slice(0, 10, 0, 4)) {
		t.Error("the points within a turn change its end")
	}
}

func TestStartsOfAnArray(t *testing.T) {
	for _, file := range []string{"tracked/pyat_lost.npy", "tracked/xsuite_lost.npz"} {
		p := fixturePairs(t, file, Layout{})
		s, err := fixture(t, file).States(Layout{Names: p.Names, Rows: "2:"})
		if err != nil || rowCount(s.X) != 2 || !slices.Equal(s.X.RawRowView(0), p.From.RawRowView(5)) ||
			!slices.Equal(s.ParamNames, []string{"delta"}) || s.Params.At(0, 0) != p.Params.At(5, 0) {
			t.Errorf("got %v, %v", s, err)
		}
	}
	s, err := mustParse(t, npy("<f8", "False", "6,", 1, 2, 3, 4, 0, 0)).States(Layout{Names: []string{"x", "y", "px", "py"}})
	if err != nil {
		t.Fatal(err)
	}
	wantMatrix(t, s.X, 1, 3, 2, 4)
}

// tracked returns pyAT's array for a linear ring of length 1 with points at the
// given places. The phase of x at the distance s is particle + 1.9 s.
func tracked(particles, turns int, squeeze bool, places ...float64) string {
	var values []float64
	for turn := range turns {
		for _, s := range places {
			for k := range particles {
				a, b := float64(k)+1.9*(float64(turn)+s), 2.3*float64(k)+0.8*(float64(turn)+s)
				size := 1 + math.Sin(2*math.Pi*s)/2
				values = append(values, 1e-3*math.Cos(a), -1e-3*math.Sin(a), 1e-3*math.Cos(b)*size, -1e-3*math.Sin(b)/size, 0, 0)
			}
		}
	}
	shape := []int{6, particles, len(places), turns}
	if squeeze {
		shape = slices.DeleteFunc(shape, func(n int) bool { return n == 1 })
	}
	return npy("<f8", "True", strings.Trim(tuple(shape), "()"), values...)
}

func TestEveryWayToCallPyAT(t *testing.T) {
	many := make([]float64, 257)
	for k := range many {
		many[k] = float64(k/2) / 128
	}
	for _, c := range []struct {
		particles, turns int
		places           []float64
		pairs, sections  int
		squeezable       bool
	}{
		{6, 6, []float64{1}, 30, 1, true},
		{1, 30, []float64{0}, 29, 1, true},
		{3, 4, []float64{0, 1}, 12, 1, false},
		{20, 1, []float64{0, 0.1, 0.7, 1}, 20, 3, true},
		{1, 30, []float64{0.25, 0.5, 0.75}, 29, 3, true},
		{2, 3, []float64{0.5, 1}, 4, 2, false},
		{2, 2, many, 4, 64, false},
	} {
		for _, squeeze := range []bool{false, c.squeezable} {
			p := mustPairs(t, tracked(c.particles, c.turns, squeeze, c.places...), Layout{})
			if rowCount(p.From) != c.pairs || len(p.Via)+1 != c.sections || math.Abs(p.To.At(0, 0)-1e-3*math.Cos(1.9*(c.places[0]+1))) > 1e-17 {
				t.Errorf("%v\nwant %d pairs in %d sections", p, c.pairs, c.sections)
			}
			if c.sections == 64 && math.Abs(p.Via[31].At(0, 0)-1e-3*math.Cos(0.95)) > 1e-17 {
				t.Error("the sections are not thinned evenly")
			}
		}
	}
	for _, file := range []string{tracked(5, 1, false, 1), tracked(5, 1, false, 0, 0), tracked(5, 3, false)} {
		_, err := pairsOf(file, Layout{})
		wantError(t, err, "refpts=[0, len(ring)]")
	}
}

func TestSectionColumn(t *testing.T) {
	const byTurn = "turn,bpm,q,p\n1,A,1,0\n1,B,2,0\n2,A,3,0\n2,B,4,0\n3,A,5,0\n3,B,nan,nan\n"
	const byPlace = "turn,bpm,q,p\n1,A,1,0\n2,A,3,0\n3,A,5,0\n1,B,2,0\n2,B,4,0\n3,B,nan,nan\n"
	for _, text := range []string{byTurn, byPlace} {
		p := mustPairs(t, text, Layout{Section: "bpm"})
		wantMatrix(t, p.From, 1, 0, 3, 0)
		wantMatrix(t, p.Via[0], 2, 0, 4, 0)
		wantMatrix(t, p.To, 3, 0, 5, 0)
		if got := fmt.Sprint(p.Lost, p.Times); got != "[{[[5 0]] []}] [0 1]" {
			t.Errorf("got %s", got)
		}
	}
	passes := lines("shot,s,q,p", 180, func(i int) string {
		start := []float64{wave(i/3*(i/3), 0), wave(i/3*(i/3)*(i/3), 1)}
		return csv(append([]float64{float64(i / 3), float64(i % 3)}, orbit(pendulum, 3, start...)[i%3]...)...)
	})
	_, err := pairsOf(passes, Layout{Section: "s", Run: "none"})
	wantError(t, err, "do not follow", "Layout.Run")
	if p := mustPairs(t, passes, Layout{Section: "s"}); rowCount(p.From) != 60 || len(p.Via) != 1 {
		t.Errorf("got %v", p)
	}
}

func TestLosses(t *testing.T) {
	const text = "run,q,p,k\n1,1,2,7\n1,3,4,7\n1,nan,0,7\n1,nan,nan,7\n2,5,6,8\n2,7,8,8\n3,1,1,9\n3,nan,nan,9\n3,2,2,9\n3,3,3,9\n"
	if p := mustPairs(t, text, Layout{Params: []string{"k"}}); fmt.Sprint(p.Lost) != "[{[[3 4]] [7]}]" || p.Skipped.Missing != 4 {
		t.Errorf("%v\nwith the losses %v", p, p.Lost)
	}
	p, err := mustParse(t, "1,2\n3,4\nnan,5\n").PairsWith(mustParse(t, "5,6\nnan,0\nnan,nan\n"), Layout{})
	if err != nil || fmt.Sprint(p.Lost) != "[{[[3 4]] []}]" {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestDeviation(t *testing.T) {
	// Released commands have got six coordinates from such a table.
	if p := fixturePairs(t, "tracked/madx_lost.tfs", Layout{}); len(p.Names) != 6 || p.Optional != nil || len(p.Lost) != 1 {
		t.Errorf("got %v", p)
	}
	if p := fixturePairs(t, "tracked/madx_lost.tfs", Layout{Q: []string{"x", "y"}, P: []string{"px", "py"}}); fmt.Sprint(p.Optional) != "[PT]" {
		t.Errorf("got %v", p)
	}
	rows := func(header string, delta func(i int) float64) string {
		return lines(header, 8, func(i int) string { return csv(float64(i/4), wave(i, 0), wave(i, 1), wave(i, 2), delta(i)) })
	}
	byRun, varying, fixed := func(i int) float64 { return float64(i / 4) }, func(i int) float64 { return wave(i, 3) }, func(int) float64 { return 0 }
	for text, want := range map[string]string{
		rows("run,x,px,ct,delta", byRun):     "[x px] [delta]",
		rows("run,x,px,zeta,delta", byRun):   "[x zeta px delta] []",
		rows("run,x,px,size,dp", byRun):      "[x px] [dp]",
		rows("run,x,px,ct,delta", fixed):     "[x px] []",
		rows("run,x,px,ct,delta", varying):   "[x delta px ct] []",
		rows("run,x,px,zeta,delta", varying): "[x zeta px delta] []",
	} {
		if p := mustPairs(t, text, Layout{}); fmt.Sprint(p.Names, p.Optional) != want {
			t.Errorf("%v\nwant %s", p, want)
		}
	}
	starts := mustParse(t, rows("run,x,px,ct,delta", varying))
	for images, want := range map[*Table]string{starts: "[x px] [delta]", mustParse(t, rows("run,x,px,ct,delta", byRun)): "[x delta px ct] []"} {
		if p, err := starts.PairsWith(images, Layout{}); err != nil || fmt.Sprint(p.Names, p.Optional) != want {
			t.Errorf("%v, %v; want %s", p, err, want)
		}
	}
}

func TestFieldLines(t *testing.T) {
	const text = "line,period,Z,R,Bphi\n1,0,0,1,5\n1,1,0.1,2,6\n2,0,0,3,7\n2,1,0.2,4,8\n"
	p := mustPairs(t, text, Layout{})
	wantMatrix(t, p.To, 2, 0.1, 4, 0.2)
	if p.Density != nil || !p.Timed || !strings.Contains(p.String(), `Layout.Density = "Bphi"`) {
		t.Errorf("got %v", p)
	}
	wantMatrix(t, mustPairs(t, text, Layout{Density: "Bphi"}).Density, 5, 6, 7, 8)
	_, err := pairsOf(underHeader("x,y,px,py,B"), Layout{Density: "B"})
	wantError(t, err, "two coordinates")
}
