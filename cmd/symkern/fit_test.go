package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/symkern/go-symkern/symkern"
)

// quick are flags for tests that are not about accuracy.
var quick = []string{"--plain", "--kernel", "gaussian", "--shape", "0.7", "--centers", "40"}

func quickFit(t *testing.T, data, model string, flags ...string) outcome {
	return invoke(t, slices.Concat([]string{"fit", data, "-o", model}, quick, flags)...)
}

func TestFitPredictCheck(t *testing.T) {
	model, report := scratch(t, "m"), scratch(t, "report.html")
	o := succeed(t, "fit", twistFile(t, 40), "-o", model, "--report", report).
		prints("positions q: q", "momenta p: p", "time: t", "760 pairs from 40 runs, step 0.1", "held out", "Wrote "+model)
	if o.stderr != "" || !strings.Contains(read(report), "echarts") || !strings.Contains(read(report), "<img") {
		t.Errorf("a warning, or a report without charts:\n%v", o)
	}
	wantNear(t, succeed(t, "predict", model, "--x0", "-0.5,0.3", "--steps", "100").last(), twist(-0.5, 0.3, 10), 1e-7)

	unseen := write(t, "unseen.csv", csv("p,t,q", 31, func(i int) []float64 {
		x := twist(0.1, 0.6, float64(i)/10)
		return []float64{x[1], float64(i) / 10, x[0]}
	}))
	succeed(t, "check", model, unseen).prints("positions q: q", "30 pairs", "RMS error by column: q ")
	if r := score(t, model, unseen); r.Pairs != 30 || !r.Reliable || r.RMS > 1e-8 || r.RolloutSteps != 30 {
		t.Errorf("got %+v", r)
	}
}

func TestCheckMeasuresAKnownError(t *testing.T) {
	start := func(i int) []float64 { return twistRow(7 * i)[2:] }
	from := write(t, "from.csv", csv("q,p", 50, start))
	to := write(t, "to.csv", csv("q,p", 50, func(i int) []float64 {
		x := twist(start(i)[0], start(i)[1], 0.1)
		return []float64{x[0] + 0.003, x[1] - 0.004}
	}))
	r := score(t, twistModel(t), from, "--next", to) // Without times, the step is the model's.
	wantNear(t, append(r.ByCoordinate, r.Max, math.Sqrt(r.MSE)), []float64{0.003, 0.004, 0.004, 0.005 / math.Sqrt2}, 1e-7)
	invoke(t, "check", twistModel(t), from, "--next", to, "--dt", "0.2").fails(statusFailed, "0.1", "0.2")
	invoke(t, "check", twistModel(t), write(t, "wide.csv", "x,y,px,py\n1,2,3,4\n5,6,7,8\n")).fails(statusFailed, "2 state columns")
}

func TestMethodFlagsReachTheModel(t *testing.T) {
	data, model := twistFile(t, 10), scratch(t, "m")
	fit := func(flags ...string) symkern.Summary {
		succeed(t, slices.Concat([]string{"fit", data, "-o", model, "--plain", "--kernel", "imq", "--shape", "0.9"}, flags)...)
		return must(symkern.Load(model)).Summary()
	}
	s := fit("--centers", "25", "--greedy", "exact", "--validation", "0", "--seed", "7", "--regulariser", "1e-9", "--reversible")
	if !s.Plain || s.Kernel != "imq" || s.Shape[0] != 0.9 || s.Centers > 25 || !s.Exact || s.HeldOut != 0 || s.Seed != 7 || s.Regulariser != 1e-9 || !s.Reversible {
		t.Errorf("got %+v", s)
	}
	loose, tight := fit("--tolerance", "1e-2", "--rows", ":100"), fit("--tolerance", "1e-5", "--rows", ":100")
	if loose.Pairs != 95 || loose.Exact || loose.HeldOut == 0 || loose.Centers >= tight.Centers {
		t.Errorf("got %+v\nand %+v", loose, tight)
	}
}

func TestSpellingsGiveTheSameModel(t *testing.T) {
	clean := csv("run,t,q,p", 100, twistRow)
	header, body, _ := strings.Cut(clean, "\n")
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	rows := func(header, format string) string {
		for i := range 100 {
			r := twistRow(i)
			header += "\n" + fmt.Sprintf(format, r[0], r[1], r[2], r[3], i)
		}
		return header + "\n"
	}
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	if _, err := z.Write([]byte(clean)); errors.Join(err, z.Close()) != nil {
		t.Fatal("cannot compress")
	}
	model := scratch(t, "m")
	fit := func(text string) outcome { return quickFit(t, write(t, "data.csv", text), model).fails(statusDone) }
	predict := func() [][]float64 { return succeed(t, "predict", model, "--x0", "0.5,0", "--steps", "20").rows() }
	fit(clean)
	wantFile, wantRows := read(model), predict()

	for name, text := range map[string]string{
		"tabs":                with(",", "\t"),
		"semicolons":          with(",", ";"),
		"spaces":              with(",", "   "),
		"comma and space":     with(",", ", "),
		"decimal commas":      with(",", ";", ".", ","),
		"separator line":      "sep=;\n" + with(",", ";"),
		"byte-order mark":     "\ufeff" + clean,
		"UTF-16":              must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(with(",", "\t", "\n", "\r\n"))),
		"Windows-1252":        must(charmap.Windows1252.NewEncoder().String("Mesuré à 20 °C\n" + clean)),
		"CR LF":               with("\n", "\r\n"),
		"CR":                  with("\n", "\r"),
		"no last line end":    strings.TrimSpace(clean),
		"title":               "Twist map, 12 May 2024\n\n" + clean,
		"comments":            "# made by sim 2.0\n" + with("\n3,0.5", "\n% halfway\n3,0.5"),
		"empty rows":          with("\n2,0.3", "\n\n,,,\n2,0.3") + "\n\n",
		"trailing separators": with("\n", ",\n"),
		"header in a comment": "# " + with(",", " "),
		"header repeated":     with("\n4,0,", "\n"+header+"\n4,0,"),
		"no header":           body,
		"short header":        "q,p\n" + body,
		"all quoted":          rows(`"run","t","q","p"`, `"%v","%v","%v","%[4]v"`),
		"Fortran":             strings.ReplaceAll(rows("run t q p", "%v %.16E %.16E %.16[4]E"), "E", "D"),
		"plus signs":          rows(header, "%v,%+g,%+g,%+[4]g"),
		"text columns":        rows("note,run,t,q,p", `"a, b",%v,%v,%v,%[4]v`),
		"pandas index":        rows(",run,t,q,p", "%[5]d,%[1]v,%v,%v,%v"),
		"other order":         rows("p,q,run,t", "%[4]v,%[3]v,%[1]v,%v"),
		"gzip":                zipped.String(),
	} {
		if o := fit(text); read(model) != wantFile {
			t.Errorf("%s gives another model file:\n%v", name, o)
		}
		_ = os.Remove(model) // So that a fit that writes nothing cannot pass.
	}
	// Other names are saved with the model, so only its predictions are the same.
	for _, header := range []string{"RUN,T,Q,P", "Trial,Time (s),q [rad],p (kg m²/s)", "run,time,theta,omega"} {
		if fit(header + "\n" + body); !slices.EqualFunc(predict(), wantRows, slices.Equal) {
			t.Errorf("the header %s gives other predictions", header)
		}
	}
}

func TestBadDataLeaveTheModelUntouched(t *testing.T) {
	good := csv("run,t,q,p", 60, twistRow)
	for _, c := range []struct {
		name, data string
		flags      []string
		want       string
	}{
		{"empty", "", nil, "empty"},
		{"header alone", "t,q,p\n", nil, "no rows"},
		{"too few pairs", csv("run,t,q,p", 3, twistRow), nil, "too few pairs"},
		{"one row", "q,p\n1,2\n", nil, "only one record"},
		{"one point", "q,p\n" + strings.Repeat("1,2\n", 50), nil, "too few pairs"},
		{"odd columns", "a,b,c\n1,5,3\n4,2,9\n2,8,1\n", nil, "odd number"},
		{"positions alone", "t,x,y\n0,5,3\n1,2,9\n2,8,1\n", nil, "positions alone"},
		{"ambiguous", "a,b,c,d\n1,5,3,2\n4,2,9,7\n2,8,1,1\n", nil, "--q"},
		{"all NaN", "q,p\n" + strings.Repeat("1,NaN\n2,Inf\n", 9), nil, "line 2, column 2"},
		{"a word", strings.Replace(good, "\n2,0.1,", "\n2,0.1,oops", 1), nil, "line 23, column 3"},
		{"huge", good + "3,2,1e300,1\n", nil, "rescale"},
		{"uneven", csv("t,q,p", 40, func(i int) []float64 { return append([]float64{math.Sqrt(float64(i))}, twistRow(i)[2:]...) }), nil, "--variable-step"},
		{"no time passes", csv("t,q,p", 40, func(i int) []float64 { return append([]float64{1}, twistRow(i)[2:]...) }), nil, "time"},
		{"another step", good, []string{"--dt", "0.2"}, "contradicts"},
		{"unknown column", good, []string{"--q", "x", "--p", "p"}, `no column "x"`},
		{"fewer images", good, []string{"--next", write(t, "next.csv", csv("run,t,q,p", 59, twistRow))}, "has 59"},
		{"wider images", "q,p\n1,2\n3,4\n", []string{"--next", write(t, "next.csv", "x,y,px,py\n1,2,3,4\n5,6,7,8\n")}, "same state columns"},
		{"absent images", good, []string{"--next", "absent.csv"}, "absent.csv"},
		{"too many modes", good, []string{"--reduce", "3"}, "modes"},
		{"workbook", "\xd0\xcf\x11\xe0\xa1\xb1", nil, "CSV"},
		{"report in no folder", good, []string{"--report", filepath.Join(t.TempDir(), "absent", "r.html")}, "no folder"},
	} {
		t.Run(c.name, func(t *testing.T) {
			model := write(t, "m", "old model")
			invoke(t, slices.Concat([]string{"fit", write(t, "data.csv", c.data), "-o", model}, c.flags)...).fails(statusFailed, c.want)
			wantOnly(t, model, "old model")
		})
	}
}

func TestMissingValuesAndDuplicatesAreLeftOut(t *testing.T) {
	holes := csv("run,t,q,p", 200, func(i int) []float64 {
		row := twistRow(i % 100) // Each run comes twice.
		row[0] = float64(i/20 + 1)
		switch i {
		case 105:
			row[2] = math.NaN()
		case 133:
			row[3] = math.Inf(-1)
		}
		return row
	})
	model := scratch(t, "m")
	quickFit(t, write(t, "holes.csv", holes), model).fails(statusDone, "91 duplicate pairs").prints("4 with a missing value", "line 107")
	if r := score(t, model, twistFile(t, 5)); r.RMS > 1e-2 {
		t.Errorf("got %+v", r)
	}
}

func TestOutputIsCheckedBeforeTheData(t *testing.T) {
	dir := t.TempDir()
	for output, want := range map[string]string{
		dir:                                      "folder",
		filepath.Join(dir, "absent", "m"):        "no folder",
		filepath.Join(write(t, "file", ""), "m"): "cannot write",
	} {
		invoke(t, "fit", "absent.csv", "-o", output).fails(statusFailed, want, output)
	}
	invoke(t, "demo", "-o", write(t, "file", "")).fails(statusFailed, "cannot write")
}

func TestCancelledFitLeavesTheModelUntouched(t *testing.T) {
	model := write(t, "m", "old model")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout, stderr lockedBuffer
	status := run(&env{ctx, &stdout, &stderr, func(string, int, int) { cancel() }}, []string{"fit", twistFile(t, 40), "-o", model})
	if status != statusFailed || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("status %d, %s", status, &stderr)
	}
	wantOnly(t, model, "old model")
}

func TestUnreliableModelIsFlaggedEverywhere(t *testing.T) {
	slow(t)
	rng := rand.New(rand.NewPCG(1, 2))
	noise := write(t, "noise.csv", csv("q,p", 200, func(int) []float64 { return []float64{rng.Float64(), rng.Float64()} }))
	model := scratch(t, "m")
	succeed(t, "fit", noise, "-o", model).prints("NOT RELIABLE").warns("NOT RELIABLE")
	succeed(t, "check", model, noise, "--json").prints(`"reliable": false`).warns("NOT RELIABLE")
	o := succeed(t, "predict", model, "--from", noise, "--steps", "0", "--trust").warns("NOT RELIABLE")
	if regexp.MustCompile(`(?m),1$`).MatchString(o.stdout) {
		t.Errorf("a state is trusted:\n%v", o)
	}
}
