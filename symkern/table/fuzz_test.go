package table

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// checkFile reads a file in every way. Any error is acceptable; a panic, a
// runaway allocation or a result that breaks the contract is not.
func checkFile(t *testing.T, file string, l Layout) {
	tab, err := readStream(t.Context(), strings.NewReader(file), "fuzz")
	if err != nil {
		return
	}
	compressed := strings.HasPrefix(file, "\x1f\x8b") || strings.HasPrefix(file, "PK")
	if values := tab.Len() * len(tab.cols); !compressed && values > 8*len(file)+1<<17 {
		t.Fatalf("%d bytes became %d values", len(file), values)
	}
	allFinite := func(x []float64) bool { return !slices.ContainsFunc(x, func(v float64) bool { return !finite(v) }) }
	checkStates := func(x *mat.Dense, names []string) {
		if _, c := x.Dims(); c != len(names) || c%2 != 0 || !allFinite(x.RawMatrix().Data) {
			t.Fatalf("states %v named %v", x, names)
		}
	}
	checkPairs := func(p *Pairs, err error) {
		if err != nil {
			return
		}
		checkStates(p.From, p.Names)
		checkStates(p.To, p.Names)
		for _, x := range p.Via {
			checkStates(x, p.Names)
		}
		for _, lost := range p.Lost {
			checkStates(mat.NewDense(len(lost.Path), len(p.Names), slices.Concat(lost.Path...)), p.Names)
		}
		steps := []float64{p.Step}
		if l.VariableStep {
			steps = p.Steps
		}
		if rowCount(p.From) != rowCount(p.To) || l.VariableStep && len(steps) != rowCount(p.From) || !allFinite(steps) || slices.Min(steps) <= 0 {
			t.Fatalf("%v with steps %v", p, steps)
		}
	}
	checkPairs(tab.Pairs(l))
	checkPairs(tab.PairsWith(tab, l))
	if s, err := tab.States(l); err == nil {
		checkStates(s.X, s.Names)
	}
}

func fuzzFiles(f *testing.F, seeds ...string) {
	for _, s := range seeds {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, file string) { checkFile(t, file, Layout{}) })
}

func FuzzDelimited(f *testing.F) {
	fuzzFiles(f, "t,q,p\n0,1,2\n0.1,3,4\n0.2,5,6\n0.4,7,8\n", "% o v\r\n0 5 1,5 2D-3\r\n0 6 1,5 NaN\r\n0 7 2 3\r\n0 8 2 3\r\n",
		"Title\n\"run\";\"x (m)\";vx;\na;1,5;2\nb;\"3\";4\na;5;6\n", "\xff\xfe1\x00\t\x002\x00\n\x003\x00\t\x004\x00",
		"run,step,t,a,b,trust\n1,0,0,1,2,1\n1,1,-1,3,4,1\n", ",0,1\n0,1,2\n1,3,4\n", "q,p,dt,time\n1,2,3,12:00:00\n4,5,3,12:00:01\n", zipped(f, "1,2\n3,4\n"),
		"date,time,x\n01/02/2024,0:59.5,1\n01/02/2024,1:00.0,3\n01/02/2024,1:00.5,2\n", "[0, 1]\n[2.5-1.5, 3]\nt=1 q=2\n", underHeader("0,1"),
		lines("x,y", 30, func(i int) string { return waves(i, 2) }), lines("", 30, func(i int) string { return waves(i, 4) }),
		",number,turn,x,px,t,pt,s\n#e,1,0,1,2,0,0,0\nm,1,1,3,4,0,0,1\n#e,1,1,5,6,0,0,2\n")
}

func FuzzHorizons(f *testing.F) {
	fuzzFiles(f, "Output units: KM-S\n****\nJDTDB\nX VX\n****\n$$SOE\n1.5 = A.D.\n X =-1 VX= 2\n2.5 = A.D.\n 3 4\n$$EOE\n",
		"****\nJDTDB, Date, X, VX,\n****\n$$SOE\n1.5, A.D., 1, 2,\n2.5, A.D., 3, 4,\n$$EOE\n")
}

func FuzzTFS(f *testing.F) {
	fuzzFiles(f, trackingTable, "* name x px turn id\n$ %s %le %le %le %le\n\"A\" 1 2 1 1\n\"A\" 3 4 2 1\n")
}

func FuzzNumPy(f *testing.F) {
	a := npy("<f4", "False", "2, 2", 1, 2, 3, 4)
	fuzzFiles(f, a, tracked(2, 2, false, 0, 1), tracked(1, 20, true, 0), strings.Replace(a, "'<f4'", "[('q', '<f2'), ('p', '<f2')]", 1), npy(">i2", "True", "2, 2, 2", 1, 2, 3, 4, 5, 6, 7, 8), archive(f, "q.npy", a, "p.npy", a, "t.npy", npy("<f8", "False", "2,", 0, 1)))
}

// FuzzArchive varies the members of an .npz file, which its checksums keep
// FuzzNumPy from doing.
func FuzzArchive(f *testing.F) {
	f.Add("q", npy("<i2", "False", "2, 2, 1", 1, 2, 3, 4), "p", npy("<i2", "True", "2,", 1, 2))
	f.Add("x", npy("<i2", "False", "2, 2", 1, 2, 3, 4), "px", npy("<i2", "True", "2, 2", 1, 2, 0, 0))
	f.Add("t", npy("<i2", "False", "2,", 1, 2), "y", npy("<i2", "True", "2, 2", 1, 2, 0, 0))
	f.Fuzz(func(t *testing.T, nameA, a, nameB, b string) {
		if len(nameA)+len(nameB) < 100 {
			checkFile(t, archive(t, nameA+".npy", a, nameB+".npy", b), Layout{})
		}
	})
}

func FuzzLayout(f *testing.F) {
	f.Add("t,a,b,k,r\n0,1,2,3,1\n1,4,5,3,1\n3,6,7,3,1\n", "a", "3:3", "t", "r", "k", "", "1:", 0.0, true)
	f.Add("0,1,2\n0.5,4,5\n1,6,7\n", "", "", "1", "", "", "q p", "", 0.5, false)
	f.Fuzz(func(t *testing.T, file, q, p, time, run, params, names, rows string, step float64, variable bool) {
		checkFile(t, file, Layout{
			Q: strings.Fields(q), P: strings.Fields(p), Time: time, Run: run, Params: strings.Fields(params),
			Names: strings.Fields(names), Rows: rows, Step: step, VariableStep: variable,
		})
	})
}

// FuzzPlaces varies what the Layout says of sections, positions and units.
func FuzzPlaces(f *testing.F) {
	f.Add("turn,s,q,p,b\n1,A,1,0,1\n1,B,2,0,1\n2,A,3,0,1\n2,B,nan,0,1\n", "s", "b", "", "", "", "", false)
	f.Add("t (ms),x (mm)\n0,1\n1,4\n2,6\n", "", "", "", "x_m x_rate", "x", "2:", true)
	f.Add(trackingTable, "", "", "all", "", "", "", false)
	f.Fuzz(func(t *testing.T, file, section, density, point, names, angles, rows string, positions bool) {
		checkFile(t, file, Layout{
			Section: section, Density: density, Point: point, Names: strings.Fields(names), Angles: strings.Fields(angles),
			Rows: rows, Positions: positions, TimeUnit: "s",
		})
	})
}

// The quick fits run only on sound files with enough records, which mutated bytes
// seldom are. This draws such files, with awkward values, names and shapes.
func TestAwkwardValuesKeepTheContract(t *testing.T) {
	kinds := []func(i, j int) float64{
		wave, func(i, j int) float64 { return math.Sin(float64(i)/7 + float64(j)) }, func(i, _ int) float64 { return float64(i) },
		func(i, _ int) float64 { return float64(i % 3) }, func(i, _ int) float64 { return float64(i / 6) }, func(int, int) float64 { return 0 },
		func(i, j int) float64 { return 1e308 * wave(i, j) }, func(i, j int) float64 { return 1e-310 * wave(i, j) },
		func(i, j int) float64 { return math.Sqrt(wave(i, j) + 0.9) }, func(int, int) float64 { return math.NaN() },
	}
	names := rapid.SampledFrom(strings.Fields("x y z px py q p t a b run turn delta ct zeta state at_turn particle_id at_element s date run1 run2"))
	rapid.Check(t, func(r *rapid.T) {
		header := rapid.SliceOfNDistinct(names, 1, 6, rapid.ID).Draw(r, "names")
		kind := rapid.SliceOfN(rapid.IntRange(0, len(kinds)-1), 6, 6).Draw(r, "kinds")
		shapes := rapid.SliceOfN(rapid.SliceOfN(rapid.SampledFrom([]int{6, 1, 2, 4, 25}), 0, 4), 2, 2).Draw(r, "shapes")
		var members []string
		for j, name := range header {
			shape, n := shapes[kind[5-j]/7], 1
			for _, k := range shape {
				n *= k
			}
			if n > 4000 {
				shape, n = []int{25}, 25
			}
			values := make([]float64, n)
			for i := range values {
				values[i] = kinds[kind[j]](i, j)
			}
			members = append(members, name+".npy", npy("<f8", "False", strings.Trim(tuple(shape), "()"), values...))
		}
		rows := lines("", 30, func(i int) string {
			row := make([]float64, len(header))
			for j := range row {
				row[j] = kinds[kind[j]](i, j)
			}
			return csv(row...)
		})
		l := rapid.SampledFrom([]Layout{
			{}, {Positions: true}, {Section: "1"}, {Point: "all", Rows: "3:"}, {Density: "2", Angles: []string{"1"}},
			{Names: []string{"x", "px"}}, {Names: []string{"x", "x_rate"}, Positions: true}, {Q: []string{"1"}, Positions: true, Rows: "2:2"},
		}).Draw(r, "layout")
		for _, file := range []string{members[1], archive(t, members...), rows, strings.Join(header, ",") + "\n" + rows} {
			checkFile(t, file, l)
		}
	})
}
