package symkern_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
)

var addFixtures = flag.Bool("add-fixtures", false, "save the kinds of model that testdata lacks")

// A savedPrediction is what a fixture gave when it was saved.
type savedPrediction struct {
	Step     float64            `json:"step"`
	Params   map[string]float64 `json:"params"`
	Start    []float64          `json:"start"`
	Forward  [][]float64        `json:"forward"`
	Backward []float64          `json:"backward"` // one step back from the start
}

func (p savedPrediction) of(m *symkern.Model) savedPrediction {
	m = must(m.At(p.Step))
	for name, v := range p.Params {
		m = must(m.With(name, v))
	}
	p.Forward, p.Backward = nil, imageOf(m.Inverse(), p.Start)
	for x := p.Start; len(p.Forward) < 3; p.Forward = append(p.Forward, x) {
		x = imageOf(m, x)
	}
	return p
}

func addFixture(kind modelKind, model, expected string) error {
	m := kind.fitted()
	from, _ := kind.data().States()
	lo, hi := m.StepRange()
	p := savedPrediction{Step: lo + 0.8*(hi-lo), Params: map[string]float64{}, Start: floats.ScaleTo(make([]float64, m.Dim()), 0.6, from.RawRowView(5))}
	for _, param := range m.Params() {
		p.Params[param.Name] = (param.Min + param.Max) / 2
	}
	for _, k := range m.Summary().Angles {
		p.Start[k] += 20 // some turns away
	}
	return errors.Join(m.Save(model), os.WriteFile(expected, append(must(json.Marshal(p.of(m))), '\n'), 0o600))
}

// Fixtures are never rewritten: they stand for the files that users hold.
func TestVersion1FilesStillPredictTheSame(t *testing.T) {
	for _, kind := range modelKinds {
		t.Run(kind.name, func(t *testing.T) {
			path := fixturePath(kind.name)
			expected := strings.TrimSuffix(path, ".model") + ".json"
			if _, err := os.Stat(path); *addFixtures && errors.Is(err, fs.ErrNotExist) {
				if err := addFixture(kind, path, expected); err != nil {
					t.Fatal(err)
				}
			}
			var want savedPrediction
			if err := json.Unmarshal(must(os.ReadFile(expected)), &want); err != nil {
				t.Fatal(err)
			}
			m := must(symkern.Load(path))
			got := want.of(m)
			// The last digits depend on the processor's vector instructions.
			atMost(t, "the change forward", floats.Distance(slices.Concat(got.Forward...), slices.Concat(want.Forward...), 2), 1e-10)
			atMost(t, "the change backward", floats.Distance(got.Backward, want.Backward, 2), 1e-10)
			if s := m.Summary(); s.Pairs != kind.data().Len() || s.OneStep <= 0 {
				t.Errorf("the summary is lost:\n%v", s)
			}
		})
	}
}

func TestFixturesCoverTheFormat(t *testing.T) {
	var all []byte
	for _, kind := range modelKinds {
		all = append(all, must(os.ReadFile(fixturePath(kind.name)))...)
	}
	for _, part := range []string{
		`"gaussian"`, `"imq"`, `"matern32"`, `"matern52"`, `"periods":`, `"trend":`, `"periodic":true`, `[-1,`, `"coarse":`,
		`"midpoint":true`, `"linear":[`, `"friction":`, `"wraps":`, `"params":`, `"repeat":3`, `"stages":2`, `"basis":`,
	} {
		if !bytes.Contains(all, []byte(part)) {
			t.Errorf("no fixture holds %s", part)
		}
	}
}

func savedBytes(t testing.TB, m *symkern.Model) []byte {
	path := filepath.Join(t.TempDir(), "saved.model")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	return must(os.ReadFile(path))
}

func loadBytes(dir string, data []byte) (*symkern.Model, error) {
	path := filepath.Join(dir, "given.model")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		panic(err)
	}
	return symkern.Load(path)
}

func TestLoadedModelIsExactlyTheSavedOne(t *testing.T) {
	eachKind(t, func(t *testing.T, m *symkern.Model, states *mat.Dense) {
		const note = "run “7” <a & b>\n\u2028"
		lo, hi := m.StepRange()
		m = must(m.At(lo+(hi-lo)/3)).WithNote("origin", note)
		data := savedBytes(t, m)
		loaded := must(loadBytes(t.TempDir(), data))
		describe := func(m *symkern.Model) []any {
			out := []any{m.Summary(), m.Names(), m.Params(), m.StepSize(), m.History(), m.Trials(), m.Centers(), m.Note("origin")}
			for i := range states.RawMatrix().Rows {
				x := states.RawRowView(i)
				out = append(out, imageOf(m, x), imageOf(m.Inverse(), imageOf(m, x)), jacobianOf(m, x), must(m.Trust(x)))
			}
			return out
		}
		got := describe(loaded)
		for i, want := range describe(m) {
			if !reflect.DeepEqual(got[i], want) {
				t.Errorf("loaded %#v; saved %#v", got[i], want)
			}
		}
		if !bytes.Equal(savedBytes(t, loaded), data) {
			t.Error("saving it again gives another file")
		}
	})
}

// sealed wraps a model object in a file with the right checksum.
func sealed(model []byte) []byte {
	var compact bytes.Buffer
	_ = json.Compact(&compact, model) // Load must then refuse it.
	return fmt.Appendf(nil, `{"format":"symkern model","version":1,"sha256":"%x","model":%s}`, sha256.Sum256(compact.Bytes()), model)
}

// modelObject returns the model object of a fixture.
func modelObject(name string) (model map[string]any) {
	var file struct{ Model map[string]any }
	if err := json.Unmarshal(must(os.ReadFile(fixturePath(name))), &file); err != nil {
		panic(err)
	}
	return file.Model
}

func TestDamagedFilesSayWhatIsWrong(t *testing.T) {
	dir, good := t.TempDir(), must(os.ReadFile(fixturePath("poor")))
	replaced := func(old, text string) []byte { return bytes.Replace(good, []byte(old), []byte(text), 1) }
	without := func(key string) []byte {
		model := modelObject("poor")
		delete(model, key)
		return sealed(must(json.Marshal(model)))
	}
	for _, c := range []struct {
		data []byte
		want string
	}{
		{nil, "is empty"},
		{[]byte("t,q,p\n0,1,2\n"), "not a symkern model"},
		{[]byte(`{"format":"other","version":9}`), "not a symkern model"},
		{replaced(`"step":0.1`, `"step":0.2`), "altered"},
		{replaced(`"names":["q"`, `"names":["q "`), "altered"},
		{replaced(`"version":1`, `"version":2`), "damaged"},
		{replaced(`"version":1`, `"version":3`), "upgrade"},
		{[]byte(`{"format":"symkern model","version":3,"sha256":[],"model":1}`), "upgrade"},
		{append(slices.Clone(good), good...), "damaged"},
		{without("stages"), "damaged"},
		{without("frame"), "damaged"},
		{without("trust"), "damaged"},
	} {
		wantError(t, errorOf(loadBytes(dir, c.data)), "given.model", c.want)
	}
	for n := 1; n < len(good)-1; n += 1 + n/4 {
		wantError(t, errorOf(loadBytes(dir, good[:n])), "truncated")
	}
	wantError(t, errorOf(symkern.Load(dir)), dir)
	if err := errorOf(symkern.Load(filepath.Join(dir, "absent"))); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	huge := filepath.Join(dir, "given.model")
	if err := os.Truncate(huge, 257<<20); err != nil {
		t.Fatal(err)
	}
	wantError(t, errorOf(symkern.Load(huge)), "256 MB")
}

func TestFileSurvivesAnEditorsWhiteSpace(t *testing.T) {
	good := must(os.ReadFile(fixturePath("poor")))
	pretty := bytes.NewBufferString("\ufeff")
	if err := json.Indent(pretty, good, "", "\t"); err != nil {
		t.Fatal(err)
	}
	m := must(loadBytes(t.TempDir(), bytes.ReplaceAll(pretty.Bytes(), []byte("\n"), []byte("\r\n"))))
	if !bytes.Equal(savedBytes(t, m), savedBytes(t, must(symkern.Load(fixturePath("poor"))))) {
		t.Error("the model changed")
	}
}

func TestFailedSaveLeavesTheOldFile(t *testing.T) {
	dir, m := t.TempDir(), must(symkern.Load(fixturePath("poor")))
	path := filepath.Join(dir, "kept.model")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	wantError(t, (*symkern.Model)(nil).Save(path), "no model")
	wantError(t, m.Save(filepath.Join(dir, "absent", "a.model")), "cannot write", "absent")
	if _, err := symkern.Load(path); err != nil || len(must(os.ReadDir(dir))) != 1 {
		t.Errorf("the folder holds %v, and loading gives %v", must(os.ReadDir(dir)), err)
	}
}
