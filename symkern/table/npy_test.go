package table

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	npyio "codeberg.org/sbinet/npyio/npy"
	"gonum.org/v1/gonum/mat"
)

// npy returns a .npy file with the values in the order given.
func npy(dtype, fortran, shape string, values ...float64) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", dtype, fortran, shape)
	b := append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...)
	var order binary.ByteOrder = binary.LittleEndian
	if dtype[0] == '>' {
		order = binary.BigEndian
	}
	for _, v := range values {
		x := map[string]any{"f8": v, "f4": float32(v), "i8": int64(v), "i4": int32(v), "i2": int16(v), "u2": uint16(v)}[dtype[1:]]
		b, _ = binary.Append(b, order, x)
	}
	return string(b)
}

// archive returns a zip file of names and contents in turn.
func archive(t testing.TB, members ...string) string {
	t.Helper()
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for i := 0; i < len(members); i += 2 {
		w, err := z.Create(members[i])
		if err == nil {
			_, err = w.Write([]byte(members[i+1]))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestNPY(t *testing.T) {
	var b bytes.Buffer
	if err := npyio.Write(&b, mat.NewDense(3, 2, []float64{5, 2, 3, 4, 1, 6})); err != nil {
		t.Fatal(err)
	}
	files := []string{b.String(), zipped(t, b.String()), archive(t, "x.npy", b.String())}
	for _, dtype := range []string{"<f8", ">f8", "<f4", "<i8", ">i4", "<i2", "<u2"} {
		files = append(files, npy(dtype, "False", "3, 2", 5, 2, 3, 4, 1, 6), npy(dtype, "True", "3, 2", 5, 3, 1, 2, 4, 6))
	}
	for _, file := range files {
		p := mustPairs(t, file, Layout{})
		wantMatrix(t, p.From, 5, 2, 3, 4)
		wantMatrix(t, p.To, 3, 4, 1, 6)
	}
}

func TestRunsOfAThreeDimensionalArray(t *testing.T) {
	// The digits of a value are its run, time and coordinate.
	for _, file := range []string{
		npy("<f8", "False", "2, 2, 2", 111, 112, 121, 122, 211, 212, 221, 222),
		npy("<f8", "True", "2, 2, 2", 111, 211, 121, 221, 112, 212, 122, 222),
		archive(t, "q.npy", npy("<f8", "False", "2, 2, 1", 111, 121, 211, 221), "p.npy", npy("<f8", "False", "2, 2, 1", 112, 122, 212, 222),
			"t.npy", npy("<f8", "False", "2,", 0, 1)),
	} {
		p := mustPairs(t, file, Layout{})
		wantMatrix(t, p.From, 111, 112, 211, 212)
		wantMatrix(t, p.To, 121, 122, 221, 222)
	}
}

func TestNPZ(t *testing.T) {
	a, b, times := npy("<f8", "False", "2, 2", 1, 2, 3, 4), npy("<f8", "False", "2, 2", 5, 6, 7, 8), npy("<f8", "False", "2,", 0, 0.5)
	p := mustPairs(t, archive(t, "p.npy", b, "q.npy", a, "t.npy", times, "mass.npy", npy("<f8", "False", "", 2), "note.npy", npy("<U3", "False", "")), Layout{})
	wantMatrix(t, p.To, 3, 4, 7, 8)
	if p.Step != 0.5 {
		t.Errorf("got %v", p)
	}
	wantMatrix(t, mustPairs(t, archive(t, "t.npy", times, "y.npy", a), Layout{}).To, 3, 4)

	_, err := pairsOf(archive(t, "t.npy", times, "q.npy", a), Layout{})
	wantError(t, err, "positions alone")

	two := archive(t, "before.npy", a, "after.npy", b)
	_, err = pairsOf(two, Layout{})
	wantError(t, err, "before (2, 2), after (2, 2)", "Layout.Array")
	tab := mustParse(t, two)
	after, err := tab.Array("after")
	if err != nil {
		t.Fatal(err)
	}
	if p, err = tab.PairsWith(after, Layout{Array: "before"}); err != nil {
		t.Fatal(err)
	}
	wantMatrix(t, p.To, 5, 6, 7, 8)
}

func TestNPZFromSolveIVP(t *testing.T) {
	times, dt := npy("<f8", "False", "3,", 0, 0.5, 1), npy("<f8", "False", "", 0.25)
	for _, y := range []string{npy("<f8", "False", "2, 3", 1, 3, 9, 2, 4, 7), npy("<f8", "True", "2, 3", 1, 2, 3, 4, 9, 7)} {
		p := mustPairs(t, archive(t, "t.npy", times, "y.npy", y, "dt.npy", dt), Layout{})
		wantMatrix(t, p.To, 3, 4, 9, 7)
		if text := p.String(); p.Step != 0.5 || !strings.Contains(text, "transposed") || !strings.Contains(text, "dt = 0.25") {
			t.Errorf("got %v", p)
		}
	}
}

func TestChosenArrayKeepsTheTimesInView(t *testing.T) {
	file := archive(t, "t.npy", npy("<f8", "False", "3,", 0, 0.5, 1), "y.npy", npy("<f8", "False", "2, 3", 1, 3, 9, 2, 4, 7))
	p := mustPairs(t, file, Layout{Array: "y"})
	if wantMatrix(t, p.To, 3, 4, 9, 7); p.Step != 0.5 {
		t.Errorf("got %v", p)
	}
}

func TestBadArrays(t *testing.T) {
	good := npy("<f8", "False", "2, 2", 1, 2, 3, 4)
	for file, want := range map[string]string{
		good[:len(good)-1]:                               "cut short",
		good[:20]:                                        "header",
		good + good:                                      "more data follow",
		npy("<c16", "False", "2, 2"):                     "dtype c16",
		npy("|O", "False", "2,"):                         "dtype O",
		npy("<f8", "False", "0, 2"):                      "empty",
		npy("<f8", "False", "1, 1, 1, 1", 1):             "4 dimensions",
		strings.Replace(good, "'<f8'", "[()] ", 1):       "structured",
		archive(t, "x.npy", good)[:60]:                   "damaged",
		archive(t, "xl/workbook.xml", ""):                "the workbook is cut short",
		archive(t, "data.csv", "1,2"):                    "unpack",
		zipped(t, underHeader("q,p"))[:100]:              "cut short",
		npy("<f8", "False", "2, 2", 1, 2, 3, math.NaN()): "row 2, column 2",
	} {
		_, err := pairsOf(file, Layout{})
		wantError(t, err, want)
	}
}
