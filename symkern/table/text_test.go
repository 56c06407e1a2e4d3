package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"
)

func spellings(t testing.TB) (clean string, others map[string]string) {
	rows := func(header, format string) string {
		return lines(header, 12, func(i int) string { return fmt.Sprintf(format, float64(i)/10, wave(i, 0), wave(i, 1), i) })
	}
	encode := func(e encoding.Encoding, s string) string {
		out, err := e.NewEncoder().String(s)
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	const csv, spaced = "%v,%v,%[3]v", "%v %v %[3]v"
	clean = rows("t,q,p", csv)
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	return clean, map[string]string{
		"tabs":                  with(",", "\t"),
		"tabs and spaces":       rows("t q p", "%v\t%v  %[3]v"),
		"semicolons":            with(",", ";"),
		"bars":                  with(",", " | "),
		"aligned":               rows("   t     q     p", "%6v %24v %24[3]v  "),
		"decimal commas":        with(",", ";", ".", ","),
		"decimal commas spaces": with(",", " ", ".", ","),
		"decimal commas quoted": strings.ReplaceAll(rows("t,q,p", `"%v","%v","%[3]v"`), ".", ","),
		"mark":                  "\ufeff" + clean,
		"UTF-16":                encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16 big-endian":     encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16 unmarked":       encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":          encode(charmap.Windows1252, rows("t,q (°),p (µm/s)", csv)),
		"CRLF":                  with("\n", "\r\n"),
		"CR":                    with("\n", "\r"),
		"no last line end":      strings.TrimSpace(clean),
		"titles":                "Pendulum 3, 12 May 2024\nsamples,12\n\n" + clean,
		"comments":              "# made by sim 2.0\n" + with("\n0.5", "\n% halfway\n0.5", "\n0.7", " # remark\n0.7"),
		"empty rows":            with("\n0.3", "\n\n,,\n0.3") + ",,\n",
		"trailing separators":   with("\n", ",\n"),
		"no header":             rows("", csv),
		"title and no header":   rows("My pendulum data", spaced),
		"comment header":        rows("# t q p", spaced),
		"comment with commas":   rows("# Columns: t, q, p\n# step 0.1", spaced),
		"quoted header":         rows(`"t","q","p"`, csv),
		"units":                 rows("Time (s),Q [rad],P (kg m^2/s)", csv),
		"units among spaces":    rows("t (s) q (m) p (kg m/s)", spaced),
		"unit suffixes":         rows("time_s,theta_rad,omega_rad_s", csv),
		"row of units":          rows("t,q,p\ns,m,kg*m/s", csv),
		"short header":          rows("%q p", spaced),
		"row names":             rows("t q p", `"%[4]d" %[1]v %[2]v %[3]v`),
		"pandas index":          rows(",t,q,p", "%[4]d,%[1]v,%[2]v,%[3]v"),
		"pandas without names":  rows(",0,1,2", "%[4]d,%[1]v,%[2]v,%[3]v"),
		"Fortran":               strings.ReplaceAll(rows("", "%.16E %.16E %.16[3]E"), "E", "D"),
		"text columns":          rows("note,t,q,p,by", `"a, ""b""",%v,%v,%[3]v,arm 2`),
		"line break in a cell":  rows("t,q,p,note", csv+",\"two\nlines\""),
		"line break first":      rows("t,note,q,p", "%v,\"two\nlines\",%v,%[3]v"),
		"other order":           rows("p,E,q,t", "%[3]v,1,%[2]v,%[1]v"),
		"typographic minus":     with("-", "−"),
		"footer":                clean + "Total,1,2\nEnd of data\n",
		"printed tuples":        rows("", "(np.float64(%v), np.float64(%v), np.float64(%[3]v))"),
		"printed array":         "[" + strings.TrimSpace(rows("", "[%v %v %[3]v]")) + "]",
		"labels":                rows("", "t=%v, q=%v, p=%[3]v"),
		"R's names":             rows(`"V1","V2","V3"`, csv),
		"own names":             rows("# zeit winkel tempo2", spaced),
		"remark as wide":        rows("# made by me", spaced),
		"Julia's names":         rows("x1,x2,x3", csv),
		"R's names after t":     rows("t,V1,V2", csv),
		"counted from 1":        rows(`"1","2","3"`, csv),
		"transposed": lines("", 3, func(j int) string {
			return "tqp"[j:j+1] + strings.ReplaceAll(lines("", 12, func(i int) string { return fmt.Sprint(",", []float64{float64(i) / 10, wave(i, 0), wave(i, 1)}[j]) }), "\n", "")
		}),
		"gzip": zipped(t, clean),
	}
}

func TestSpellingsGiveTheSamePairs(t *testing.T) {
	clean, others := spellings(t)
	want := mustPairs(t, clean, Layout{})
	if want.Step != 0.1 || rowCount(want.From) != 11 || want.From.At(3, 1) != wave(3, 1) || want.To.At(3, 0) != wave(4, 0) {
		t.Fatalf("the clean file gives %v", want)
	}
	for name, text := range others {
		t.Run(name, func(t *testing.T) {
			tab, err := ReadFrom(t.Context(), iotest.OneByteReader(strings.NewReader(text)), name)
			if err != nil {
				t.Fatal(err)
			}
			got, err := tab.Pairs(Layout{})
			if err != nil {
				t.Fatal(err)
			}
			if got.Step != want.Step || !mat.Equal(got.From, want.From) || !mat.Equal(got.To, want.To) {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestNumbers(t *testing.T) {
	for text, want := range map[string]float64{
		"1.0D-03": 1e-3, "1.5-100": 1.5e-100, "+.5": 0.5, "1,234.5": 1234.5, "1.234,5": 1234.5,
		"1\u00a0234,5": 1234.5, "0,125": 0.125, "−2": -2, "−43.799": -43.799, "1 234,567": 1234.567, "1.5*^3": 1500, "1e999": math.Inf(1),
	} {
		if got, ok := (dialect{}).number(text); !ok || got != want {
			t.Errorf("%q is %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"1,234", "−1,234", "1.2.3", "1_0", "12:30", "2024-01-02", "e5", "1 2"} {
		if got, ok := (dialect{}).number(text); ok {
			t.Errorf("%q is taken for %v", text, got)
		}
	}
}

func TestColumn(t *testing.T) {
	tab := mustParse(t, "Time (s),x,who\n0,5,a\n1,,b\n2,7,c\n")
	if got := tab.Names(); !slices.Equal(got, []string{"Time (s)", "x", "who"}) || tab.Len() != 3 {
		t.Errorf("got %v", tab)
	}
	for name, want := range map[string]string{"time": "[0 1 2]", "2": "[5 NaN 7]", "X": "[5 NaN 7]"} {
		if got, err := tab.Column(name); err != nil || fmt.Sprint(got) != want {
			t.Errorf("column %s is %v, %v; want %s", name, got, err, want)
		}
	}
	_, err := tab.Column("who")
	wantError(t, err, "line 2, column 3 (who)")
	_, err = tab.Column("4")
	wantError(t, err, "numbered 1 to 3")
}

func TestFaultsAreLocated(t *testing.T) {
	for text, want := range map[string]string{
		"q,p\r\n1,2\r\n\r\n3,4x\r\n5,6\r\n":                        `data.csv: line 4, column 2 (p): "4x" is not a number`,
		"q,p\n1,oops\n3,4\n5,6\n":                                  "line 2, column 2 (p)",
		"1,2,x,4\n5,1,7,8\n2,3,4,5\n":                              "line 1, column 3",
		"q,p\n1,2\n3,4,5\n6,7\n8,9\n":                              "line 3, column 3",
		"q,p\n1,2\nrestart\n6,7\n8,9\n":                            "line 3, column 1",
		"q,p\n1,2\n3,\"4\n6,7\n8,9\n":                              "line 3, column 2: a quotation mark",
		"q;p\n1.5;2.5\n1,234;4.5\n6.5;7.5\n":                       "thousands separator",
		"q,p\n1,\n2,\n3,\n":                                        "line 2, column 2 (p): the value is missing",
		"q,p\n(1.5),2\n(3.5),4\n(2.5),1\n":                         "not a number",
		"[1, 2]\n[3, x4]\n[5, 6]\n[7, 8]\n[1, 9]\n":                "line 2, column 2",
		"$$SOE\n1.5 = A.D.\n VX=1\n2.5 = A.D.\n X=1 VX=2\n$$EOE\n": "line 2: the record has 2 values",
		"q,p\n":                                 "no rows of numbers",
		"\n \n":                                 "empty",
		"q,p\n1,2\n":                            "only one record",
		"\x00\x01\x02\x03":                      "binary file",
		"MATLAB 7.3 MAT-file":                   "-v7",
		"\x89HDF\r\n\x1a\n":                     "HDF5",
		"PAR1\x15\x04":                          "Parquet",
		`{"q": [1, 2]}`:                         "JSON",
		"<!DOCTYPE html>\n<p>404</p>":           "HTML",
		"$$SOE\n2440587.5 = A.D. 1970-Jan-01\n": "cut short",
		"* NAME S\n$ %s %le\n\"A\" 1\n":         "not a tracking table",
	} {
		_, err := pairsOf(text, Layout{})
		wantError(t, err, want)
	}
}

func TestHorizonsInKilometres(t *testing.T) {
	const head = "Output units    : KM-S\n****\nJDTDB\n X Y Z\n VX VY VZ\n LT RG RR\n****\n$$SOE\n"
	for _, values := range []string{
		" X =-%d.5E+00 Y = 2 Z = 3\n VX=-4 VY= 5 VZ= 6\n LT= 7 RG= 8 RR=-9",
		" -%d.5E+00 2 3\n -4 5 6\n 7 8 -9",
	} {
		p := mustPairs(t, head+lines("", 3, func(i int) string {
			return fmt.Sprintf("%.9f = A.D. 2023-Nov-25 00:00:00.0000 TDB\n"+values, 2460273.5+float64(i)/24, i)
		})+"$$EOE\n", Layout{Rows: "2:3"})
		wantMatrix(t, p.From, -1.5, 2, 3, -4, 5, 6)
		if p.Step != 3600 {
			t.Errorf("the step is %v, want an hour in seconds", p.Step)
		}
	}
	_, err := parse("****\nJDTDB\n EC QR IN\n****\n$$SOE\n$$EOE\n")
	wantError(t, err, "Vector Table")
}

const trackingTable = `@ NAME %08s "TRACKONE"
* NUMBER TURN X PX T PT
$ %d %d %le %le %le %le
#segment 1 5 2 0 start
1 0 10 11 0 0
2 0 20 21 0 0
#segment 2 5 2 2 BPM
1 1 -1 -2 0.1 0
2 1 -3 -4 0.1 0
#segment 3 5 2 9 end
1 1 12 13 0.2 0
2 1 22 23 0.3 0
#segment 4 5 1 2 BPM
1 2 -5 -6 0.4 0
#segment 5 5 1 9 end
1 2 14 15 0.5 0
`

func TestTracking(t *testing.T) {
	p := mustPairs(t, trackingTable, Layout{})
	wantMatrix(t, p.From, 10, 11, 12, 13, 20, 21)
	wantMatrix(t, p.To, 12, 13, 14, 15, 22, 23)
	if !strings.Contains(p.String(), "1 particle lost") {
		t.Errorf("the loss is not reported in %v", p)
	}
	wantMatrix(t, mustPairs(t, trackingTable, Layout{Point: "bpm"}).To, -5, -6)
	wantMatrix(t, mustPairs(t, trackingTable, Layout{Point: "bpm", Q: []string{"x", "t"}, P: []string{"px", "pt"}}).To, -5, 0.4, -6, 0)
	if p := mustPairs(t, strings.Replace(trackingTable, "0.5 0", "0.5 1e-3", 1), Layout{}); len(p.Names) != 4 {
		t.Errorf("with a varying PT the state is %v", p.Names)
	}
	wantMatrix(t, mustPairs(t, "Ring A\n\"\n"+trackingTable, Layout{}).To, 12, 13, 14, 15, 22, 23)
	_, err := pairsOf(trackingTable, Layout{Point: "IP5"})
	wantError(t, err, "start, BPM, end")

	ng := "* name x px turn id\n$ %s %le %le %le %le\n" + lines("", 6, func(i int) string {
		return fmt.Sprintf("%q %d -%[2]d %d 1", []string{"M1", "M2"}[i%2], i+1, i/2+1)
	})
	wantMatrix(t, mustPairs(t, ng, Layout{}).To, 3, -3, 5, -5)
}

func TestHorizonsInOtherWrappings(t *testing.T) {
	records := func(more string) string {
		return "$$SOE\n" + lines("", 3, func(i int) string {
			return fmt.Sprintf("246027%d.5, A.D. 2023-Nov-25 00:00:00.0000, %s%d, 2, 3, 4, 9, 6,", i, more, i)
		}) + "$$EOE\n"
	}
	whole := "****\nJDTDB, Calendar Date (TDB), X, Y, Z, VX, VY, VZ,\n****\n" + records("")
	for _, text := range []string{
		fmt.Sprintf(`{"signature":{"version":"1.2"},"result":%q}`, whole), records("69.18, "), strings.Replace(whole, "JDTDB,", "JDTDB ", 1),
	} {
		wantMatrix(t, mustPairs(t, text, Layout{Rows: "2:"}).From, 1, 2, 3, 4, 9, 6)
	}
}

func TestColumnsWithoutUsualNames(t *testing.T) {
	stars := orbit(henonHeiles, 200, 0.1, 0.05, 0.6, -0.3)
	if p := mustPairs(t, lines("x,u,y,v", 200, func(i int) string { return csv(stars[i][0], stars[i][2], stars[i][1], stars[i][3]) }), Layout{}); fmt.Sprint(p.Names) != "[x y u v]" {
		t.Errorf("got %v", p)
	}
	if p := mustPairs(t, lines("", 60, func(i int) string { return fmt.Sprint(i/20, ",", waves(i, 2)) }), Layout{}); p.Runs != 3 || len(p.Names) != 2 {
		t.Errorf("got %v", p)
	}
	ecsv := "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, unit: km, datatype: float64}\n# - {name: vx, unit: km / s, datatype: float64}\nx vx\n1 2\n3 4\n"
	wantMatrix(t, mustPairs(t, ecsv, Layout{Names: []string{"x (m)", "vx (m/s)"}}).To, 3000, 4000)
	_, err := pairsOf("t,variable,value\n0,q,1\n1,q,-2\n0,p,7\n1,p,4\n", Layout{})
	wantError(t, err, "pivot")
}
