package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func waves(i, n int) string {
	cells := make([]string, n)
	for j := range cells {
		cells[j] = fmt.Sprint(wave(i, j))
	}
	return strings.Join(cells, ",")
}

func underHeader(header string) string {
	return lines(header, 8, func(i int) string { return waves(i, strings.Count(header, ",")+1) })
}

func TestHeadersArePaired(t *testing.T) {
	for header, want := range map[string]string{
		"q,p": "", "y,py": "", "angle,velocity": "", "theta,omega": "", "x,v": "", "a,b": "",
		"X,Y,Z,VX,VY,VZ": "", "x,y,vx,vy": "", "q1,q2,p1,p2": "", "θ₁,θ₂,ω₁,ω₂": "", "theta,I": "",
		"p,q":                           "q,p",
		"q1,p1,q2,p2":                   "q1,q2,p1,p2",
		"q[0],p[0],q[1],p[1]":           "q[0],q[1],p[0],p[1]",
		"x,px,y,py,energy":              "x,y,px,py",
		"x,y,py,px":                     "x,y,px,py",
		"x,px,y,py,t,pt":                "x,y,t,px,py,pt",
		"x,px,zeta,delta":               "x,zeta,px,delta",
		"x,xp,y,yp":                     "x,y,xp,yp",
		"x,x',y,y'":                     "x,y,x',y'",
		"x,vx,px":                       "x,px",
		"x1,v1,x2,v2":                   "x1,x2,v1,v2",
		"r,p_r,phi,p_phi":               "r,phi,p_r,p_phi",
		"pos_x,pos_y,vel_x,vel_y":       "",
		"th1,th1_dot,th2,th2_dot":       "th1,th2,th1_dot,th2_dot",
		"x,dx/dt,y,dy/dt":               "x,y,dx/dt,dy/dt",
		"q,p,T,V":                       "q,p",
		"x (m),y (m),vx (m/s),vy (m/s)": "",
	} {
		if want == "" {
			want = header
		}
		p, err := pairsOf(underHeader(header), Layout{})
		if err != nil || strings.Join(p.Names, ",") != want {
			t.Errorf("%s gives %v, %v; want %s", header, p, err, want)
			continue
		}
		for k, name := range p.Names {
			if j := slices.Index(strings.Split(header, ","), name); p.To.At(0, k) != wave(1, j) {
				t.Errorf("%s: %s has the values of another column", header, name)
			}
		}
	}
}

func TestAmbiguousHeadersAsk(t *testing.T) {
	for header, want := range map[string]string{
		"a,b,c,d": `Layout.Q = []string{"1", "2"} and Layout.P = []string{"3", "4"}`, "a,b,c": "odd number", "x,y": "positions alone",
		"vx,vy": "positions are missing", "x,y,z,vx,vy": "z has no momentum", "x,px,py": "py has no position", "q,p,Q,P": "does not say",
	} {
		_, err := pairsOf(underHeader(header), Layout{})
		wantError(t, err, want, "Layout.Q", "Layout.P")
	}
}

func TestTimeIsNeverACoordinate(t *testing.T) {
	for name, c := range map[string]struct {
		row  func(i int) string
		step float64 // 0 if the file must be refused
	}{
		"time first":     {func(i int) string { return fmt.Sprint(float64(i)/4, ",", waves(i, 2)) }, 0.25},
		"time last":      {func(i int) string { return fmt.Sprint(waves(i, 2), ",", float64(i)/4) }, 0.25},
		"index":          {func(i int) string { return fmt.Sprint(i+1, ",", waves(i, 2)) }, 1},
		"index and time": {func(i int) string { return fmt.Sprint(i, ",", float64(i)/4, ",", waves(i, 2)) }, 0.25},
		"run and time":   {func(i int) string { return fmt.Sprint(i/10, ",", float64(i%10)/4, ",", waves(i, 2)) }, 0.25},
		"time and three": {func(i int) string { return fmt.Sprint(float64(i)/4, ",", waves(i, 3)) }, 0},
		"uneven time":    {func(i int) string { return fmt.Sprint(float64(i)+wave(i, 9)/3, ",", waves(i, 3)) }, 0},
		"interleaved":    {func(i int) string { return fmt.Sprint(float64(i/3)/4, ",", i%3, ",", waves(i, 2)) }, 0},
		"short runs":     {func(i int) string { return fmt.Sprint(i/2, ",", float64(i%2)/4, ",", waves(i, 2)) }, 0},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := pairsOf(lines("", 30, c.row), Layout{})
			if c.step == 0 {
				wantError(t, err, "Layout.Q")
			} else if err != nil || p.Step != c.step || !slices.Equal(p.From.RawRowView(0), []float64{wave(0, 0), wave(0, 1)}) {
				t.Errorf("got %v, %v", p, err)
			}
		})
	}
}

func TestSkipped(t *testing.T) {
	p := mustPairs(t, `run,t,q,p,k
a,0,1,0,7
b,0,11,0,7
a,1,2,0,7
b,1,12,0,7
a,2,NaN,0,7
b,2,13,0,7
b,2,13,0,7
a,3,4,0,7
b,3,14,0,8
a,4,5,0,7
a,7,6,0,7
a,8,7,0,7
a,0,8,0,7
a,1,9,inf,7
`, Layout{Params: []string{"k"}})
	wantMatrix(t, p.From, 1, 0, 4, 0, 6, 0, 11, 0, 12, 0)
	wantMatrix(t, p.To, 2, 0, 5, 0, 7, 0, 12, 0, 13, 0)
	wantMatrix(t, p.Params, 7, 7, 7, 7, 7)
	if want := (Skipped{Runs: 2, Gaps: 1, Repeats: 1, Missing: 3, Params: 1}); p.Skipped != want || p.Runs != 3 {
		t.Errorf("skipped %+v in %d runs, want %+v in 3", p.Skipped, p.Runs, want)
	}
	wantMatrix(t, mustPairs(t, "q,p\n1,2\n3,4\nq,p\n5,6\n7,8\n", Layout{}).To, 3, 4, 7, 8)
	wantMatrix(t, mustPairs(t, "step,q,p\n0,1,2\n5,3,4\n15,5,6\n20,7,8\n", Layout{}).To, 3, 4, 7, 8)
	wantMatrix(t, mustPairs(t, "q p\n1 2\n3 4\n9\n5 6\n7 8\n", Layout{}).To, 3, 4, 7, 8)
	wantMatrix(t, mustPairs(t, "t,q,p\n2,5,6\n1,3,4\n0,1,2\n", Layout{}).To, 3, 4, 5, 6)
}

func TestRunsWithoutLabels(t *testing.T) {
	p := mustPairs(t, "q p\n0 1\n1 1\n\n2 1\n3 1\n\n# next\n-9 5\n-8 5\n", Layout{})
	wantMatrix(t, p.To, 1, 1, 2, 1, 3, 1, -8, 5)
	if s := p.String(); p.Runs != 2 || !strings.Contains(s, "pairs span 1 empty row") {
		t.Errorf("got %s", s)
	}
	seeds := lines("seed,q,p", 12, func(i int) string { return fmt.Sprint(i%3, ",", waves(i, 2)) })
	if s := mustPairs(t, seeds, Layout{}).String(); !strings.Contains(s, `Layout.Run = "seed"`) {
		t.Errorf("no advice in %s", s)
	}
	if p := mustPairs(t, underHeader("0,1,2,3"), Layout{}); p.From.At(0, 3) != wave(0, 3) {
		t.Errorf("the header of a pandas frame became the state %v", p.From.RawRowView(0))
	}
}

func timed(times []string) string {
	return lines("t,q,p", len(times), func(i int) string {
		return fmt.Sprint(times[i], ",", math.Cos(float64(i)/5), ",", math.Sin(float64(i)/5))
	})
}

func TestRoundedTimesGiveTheExactStep(t *testing.T) {
	for _, c := range []struct {
		step, start float64
		format      string
	}{
		{0.1, 0, "%v"}, {0.1, 1.7e9, "%.1f"}, {1.0 / 3, 0, "%.3f"}, {1.0 / 3, 0, "%.2f"}, {1.0 / 3, 0, "%.1f"}, {1.0 / 6, 5, "%.4g"},
		{1.0 / 30, 0, "%.2f"}, {1.0 / 60, 0, "%.2f"}, {0.025, 0, "%.2f"}, {0.0125, 0, "%.3f"}, {0.037, 0, "%.2f"},
		{1e-9, 0, "%.3e"}, {0.01, 100, "float32"}, {20, 0, "%v"},
	} {
		times := make([]string, 400)
		for i := range times {
			at := c.start + float64(i)*c.step
			if times[i] = fmt.Sprintf(c.format, at); c.format == "float32" {
				times[i] = fmt.Sprint(float64(float32(at)))
			}
		}
		if p, err := pairsOf(timed(times), Layout{}); err != nil || p.Step != c.step || p.Skipped.Total() != 0 {
			t.Errorf("step %v written as %s gives %v, %v", c.step, c.format, p, err)
		}
	}
}

// Whatever rows are lost, the pairs are exactly the surviving neighbours.
func TestNoPairSpansAGap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		step := rapid.SampledFrom([]float64{0.1, 0.01, 0.05, 0.2, 1, 1.0 / 6, 0.0371}).Draw(t, "step")
		lost := rapid.SliceOfN(rapid.IntRange(1, 98), 0, 20).Draw(t, "lost")
		text, want := "t,q,p\n", 0
		for i := range 100 {
			if !slices.Contains(lost, i) {
				text += fmt.Sprintf("%.3f,%d,1\n", float64(i)*step, i)
				if i > 0 && !slices.Contains(lost, i-1) {
					want++
				}
			}
		}
		p, err := pairsOf(text, Layout{})
		if err != nil || rowCount(p.From) != want || math.Abs(p.Step-step) > 2e-4 {
			t.Fatalf("got %v, %v; want %d pairs", p, err, want)
		}
		for i := range want {
			if p.To.At(i, 0) != p.From.At(i, 0)+1 {
				t.Fatalf("pair %d spans a gap", i)
			}
		}
	})
}

func TestUnevenSteps(t *testing.T) {
	for name, step := range map[string]func(i int) float64{
		"scattered": func(i int) float64 { return 0.1 + 0.03*wave(i, 0) },
		"slightly":  func(i int) float64 { return 0.1 + 0.002*wave(i, 0) },
		"two sizes": func(i int) float64 { return 0.1 * float64(1+i%2) },
		"drifting":  func(i int) float64 { return 0.1 + 0.0001*float64(i/30) },
		"coarse":    func(i int) float64 { return 0.1 * float64(1+i%3) },
	} {
		t.Run(name, func(t *testing.T) {
			times, at, q := make([]string, 60), 0.0, make([]float64, 60)
			for i := range times {
				times[i], q[i] = fmt.Sprintf("%.6f", at), at
				at += step(i)
			}
			text := lines("t,q,p", 60, func(i int) string { return fmt.Sprint(times[i], ",", q[i], ",1") })
			_, err := pairsOf(text, Layout{})
			wantError(t, err, "Layout.VariableStep", "line ", "column 1 (t)")
			p := mustPairs(t, text, Layout{VariableStep: true})
			if len(p.Steps) != 59 || p.Step != 0 || math.Abs(p.Steps[7]-step(7)) > 1e-6 {
				t.Errorf("got %v", p)
			}
			if p := mustPairs(t, text, Layout{Time: "none"}); p.Step != 1 || p.Timed || rowCount(p.From) != 59 {
				t.Errorf("without the times: %v", p)
			}
		})
	}
}

func TestAngles(t *testing.T) {
	const rows = "0,1,7,3,4\n0.5,5,2,8,1\n1,2,10,1,12\n1.5,3,4,2,2\n"
	for _, c := range []struct {
		header, angles, want string
	}{
		{"t,q1,p1,q2,p2\n", "Q2", "[1]"},
		{"t,q1,p1,q2,p2\n", "4 2 q1", "[1 0]"},
		{"t,q1,p1,q2,p2\n", "2:3", "[0 2]"},
		{"", "q2", "[1]"},
	} {
		p := mustPairs(t, c.header+rows, Layout{Angles: strings.Fields(c.angles)})
		if fmt.Sprint(p.Angles) != c.want || !strings.Contains(p.String(), "angles: ") {
			t.Errorf("%q gives %v in\n%v", c.angles, p.Angles, p)
		}
	}
	for name, want := range map[string]string{"t": "not in the state", "phi": "Layout.Angles: there is no column"} {
		_, err := pairsOf("t,q1,p1,q2,p2\n"+rows, Layout{Angles: []string{name}})
		wantError(t, err, want)
	}
}

func TestLayout(t *testing.T) {
	const text = "t,x,y,vx,vy\n0,1,2,3,4\n0.5,5,6,7,8\n1,9,10,11,12\n"
	wantMatrix(t, mustPairs(t, text, Layout{Mass: []float64{2}, Rows: ":2"}).To, 5, 6, 14, 16)
	wantMatrix(t, mustPairs(t, text, Layout{Mass: []float64{2, 10}, Rows: "2:"}).From, 5, 6, 14, 80)
	wantMatrix(t, mustPairs(t, text, Layout{Q: []string{"Y"}, P: []string{"5"}, Step: 0.5}).To, 6, 8, 10, 12)
	wantMatrix(t, mustPairs(t, text, Layout{Q: []string{"4:5"}, P: []string{"x:y"}, Rows: "1:2"}).From, 3, 4, 1, 2)
	wantMatrix(t, mustPairs(t, text, Layout{Names: []string{"y", "x", "vy", "vx"}, Rows: "1:2"}).From, 2, 1, 4, 3)
	if p := mustPairs(t, "time,q,p\n2024-01-31 23:59:59.5,1,2\n2024-02-01 00:00:00,3,4\n", Layout{}); p.Step != 0.5 {
		t.Errorf("dates give %v", p)
	}
	if p := mustPairs(t, "time,q,p\n2024/02/28,1,2\n2024/03/01,3,4\n", Layout{}); p.Step != 2*86400 {
		t.Errorf("dates with slashes give %v", p)
	}
	for want, l := range map[string]Layout{
		"contradicts":                {Step: 0.4},
		"positive":                   {Step: -1},
		"leave one":                  {Step: 1, VariableStep: true},
		"both Layout.Q and Layout.P": {Q: []string{"x"}},
		"one momentum":               {Q: []string{"x", "y"}, P: []string{"vx"}},
		"again by Layout.P":          {Q: []string{"x"}, P: []string{"2"}},
		"Layout.Time: there is no":   {Time: "when"},
		"Layout.Mass has 3":          {Mass: []float64{1, 2, 3}},
		"Layout.Mass is 0":           {Mass: []float64{0}},
		"overflows":                  {Mass: []float64{1e308}},
		"Layout.Rows is":             {Rows: "3:2"},
		"past the end":               {Rows: "4:"},
		"the model has 2":            {Names: []string{"q", "p"}},
		"Layout.Array":               {Array: "x"},
		"Layout.Point":               {Point: "end"},
	} {
		_, err := pairsOf(text, l)
		wantError(t, err, want)
	}
	_, err := pairsOf("t,q,p\n0,1,2\n0,3,4\n0,5,6\n", Layout{})
	wantError(t, err, "line 3", "does not advance", "Layout.Run")
	_, err = pairsOf("q,p\n1,2\n3,4\n", Layout{VariableStep: true})
	wantError(t, err, "Layout.Time")
}

func TestPairsWith(t *testing.T) {
	with := func(from, to string, l Layout) (*Pairs, error) {
		return mustParse(t, from).PairsWith(mustParse(t, to), l)
	}
	must := func(from, to string, l Layout) *Pairs {
		t.Helper()
		p, err := with(from, to, l)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	p := must("q,p,k\n1,2,9\n3,4,8\n5,6,7\n", "p,q\n20,10\n40,\n60,50\n", Layout{Params: []string{"k"}, Step: 0.3})
	wantMatrix(t, p.From, 1, 2, 5, 6)
	wantMatrix(t, p.To, 10, 20, 50, 60)
	wantMatrix(t, p.Params, 9, 7)
	if p.Step != 0.3 || p.Skipped.Missing != 1 {
		t.Errorf("got %v", p)
	}
	if p := must("t,q,p\n0,1,2\n0.7,3,4\n", "t,q,p\n0.1,5,6\n0.8,7,8\n", Layout{}); p.Step != 0.1 {
		t.Errorf("the times give %v", p)
	}
	const steps, images = "q,p,dt\n1,2,0.2\n3,4,0.3\n", "5,6\n7,8\n"
	if p := must(steps, images, Layout{VariableStep: true}); !slices.Equal(p.Steps, []float64{0.2, 0.3}) {
		t.Errorf("the column dt gives %v", p.Steps)
	}
	grid := lines("", 20, func(i int) string { return fmt.Sprint(float64(i)/10, ",0.5") })
	if p := must(grid, lines("", 20, func(i int) string { return waves(i, 2) }), Layout{}); p.From.At(3, 0) != 0.3 {
		t.Errorf("a grid gives %v", p)
	}
	for _, c := range [][3]string{
		{steps, images, "Layout.VariableStep"},
		{grid, grid, "may be a time"},
		{"1,2\n", images, "1 record and data.csv has 2"},
		{images, "1,2,3,4\n5,6,7,8\n", "the same state columns"},
		{"t,q,p\n1,1,2\n", "t,q,p\n0,5,6\n", "must be positive"},
	} {
		_, err := with(c[0], c[1], Layout{})
		wantError(t, err, c[2])
	}
}

func TestStates(t *testing.T) {
	s, err := mustParse(t, "run,t,p,q,k\na,0,1,2,5\na,1,,3,5\nb,0,4,5,6\n").States(Layout{Params: []string{"k"}})
	if err != nil {
		t.Fatal(err)
	}
	wantMatrix(t, s.X, 2, 1, 5, 4)
	wantMatrix(t, s.Params, 5, 6)
	if got := fmt.Sprint(s.Names, s.Times, s.Runs, s.Skipped); got != "[q p] [0 0] [a b] 1" {
		t.Errorf("got %s", got)
	}
	for text, want := range map[string][]float64{
		"0.5,0\n":                       {0.5, 0},
		"x,v\n0,1\n":                    {0, 1},
		"0,0\n1,0\n2,0\n3,0\n":          {0, 0, 1, 0, 2, 0, 3, 0},
		npy("<f8", "False", "2,", 3, 4): {3, 4},
	} {
		s, err := mustParse(t, text).States(Layout{Names: []string{"q", "p"}})
		if err != nil {
			t.Fatal(err)
		}
		wantMatrix(t, s.X, want...)
	}
}

func TestWideFile(t *testing.T) {
	const n = 3000
	var header []string
	for k := range n {
		header = append(header, "q"+strconv.Itoa(k), "p"+strconv.Itoa(k))
	}
	p := mustPairs(t, underHeader(strings.Join(header, ",")), Layout{})
	if p.Names[n+7] != "p7" || p.To.At(2, n+7) != wave(3, 15) || len(p.String()) > 400 {
		t.Errorf("got %v", p)
	}
}
