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
	"github.com/symkern/go-symkern/symkern/internal/layer"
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

func predictionPath(model string) string { return strings.TrimSuffix(model, ".model") + ".json" }

// stillPredicts loads a fixture, and compares it with its saved prediction.
func stillPredicts(t *testing.T, path string) *symkern.Model {
	var want savedPrediction
	if err := json.Unmarshal(must(os.ReadFile(predictionPath(path))), &want); err != nil {
		t.Fatal(err)
	}
	m := must(symkern.Load(path))
	got := want.of(m)
	// The last digits depend on the processor's vector instructions.
	atMost(t, "the change forward", floats.Distance(slices.Concat(got.Forward...), slices.Concat(want.Forward...), 2), 1e-10)
	atMost(t, "the change backward", floats.Distance(got.Backward, want.Backward, 2), 1e-10)
	return m
}

// Fixtures are never rewritten: they stand for the files that users hold.
func TestVersion1FilesStillPredictTheSame(t *testing.T) {
	for _, kind := range modelKinds {
		t.Run(kind.name, func(t *testing.T) {
			path := fixturePath(kind.name)
			if _, err := os.Stat(path); *addFixtures && errors.Is(err, fs.ErrNotExist) {
				if err := addFixture(kind, path, predictionPath(path)); err != nil {
					t.Fatal(err)
				}
			}
			if s := stillPredicts(t, path).Summary(); s.Pairs != kind.data().Len() || s.OneStep <= 0 {
				t.Errorf("the summary is lost:\n%v", s)
			}
		})
	}
}

// version2Kinds make the fixtures of version 2.
var version2Kinds = map[string]func(*testing.T) *symkern.Model{
	"masses":         func(*testing.T) *symkern.Model { return withMasses("long-step", 2.5) },
	"reduced-masses": func(*testing.T) *symkern.Model { return withMasses("reduced", 1, 2, 3, 4, 5, 1, 2, 3, 4, 5) },
	"nested": func(t *testing.T) *symkern.Model {
		return must(loadBytes(t.TempDir(), sealedAs(2, must(os.ReadFile(smallestPath(2))))))
	},
}

func version2Path(name string) string { return filepath.Join("testdata", "v2", name+".model") }

func withMasses(kind string, mass ...float64) *symkern.Model {
	return must(must(symkern.Load(fixturePath(kind))).WithMasses(mass...))
}

func addVersion2Fixture(m *symkern.Model, model, expected string) error {
	p := savedPrediction{Step: m.StepSize(), Params: map[string]float64{}, Start: make([]float64, m.Dim())}
	for k := range p.Start {
		p.Start[k] = 0.1 / float64(k+1)
	}
	return errors.Join(m.Save(model), os.WriteFile(expected, append(must(json.Marshal(p.of(m))), '\n'), 0o600))
}

func TestVersion2FilesStillPredictTheSame(t *testing.T) {
	var all []byte
	for name, build := range version2Kinds {
		path := version2Path(name)
		if _, err := os.Stat(path); *addFixtures && errors.Is(err, fs.ErrNotExist) {
			if err := addVersion2Fixture(build(t), path, predictionPath(path)); err != nil {
				t.Fatal(err)
			}
		}
		t.Run(name, func(t *testing.T) { stillPredicts(t, path) })
		all = append(all, must(os.ReadFile(path))...)
	}
	for _, name := range layer.Types() {
		if !bytes.Contains(all, fmt.Appendf(nil, `"type":%q`, name)) {
			t.Errorf("no fixture holds a layer of the type %q", name)
		}
	}
}

// lost lists the places at which a JSON value differs from what it was. It may have further keys.
func lost(place string, now, was any) (places []string) {
	object, isObject := was.(map[string]any)
	if now, ok := now.(map[string]any); ok && isObject {
		for key, v := range object {
			places = append(places, lost(place+"."+key, now[key], v)...)
		}
		return places
	}
	if !reflect.DeepEqual(now, was) {
		return []string{place}
	}
	return nil
}

func TestAFixtureSavedAgainKeepsItsContent(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join("testdata", "v?", "*.model")))
	if len(paths) != len(modelKinds)+len(version2Kinds) {
		t.Errorf("the fixtures are %v", paths)
	}
	for _, path := range paths {
		was, now := parseFile(must(os.ReadFile(path))), parseFile(savedBytes(t, must(symkern.Load(path))))
		if places := lost("model", now.Model, was.Model); len(places) > 0 || now.Version != was.Version {
			t.Errorf("%s goes from version %d to %d, and loses %v", path, was.Version, now.Version, places)
		}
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
func sealed(model []byte) []byte { return sealedAs(1, model) }

func sealedAs(version int, model []byte) []byte {
	var compact bytes.Buffer
	_ = json.Compact(&compact, model) // Load must then refuse it.
	return fmt.Appendf(nil, `{"format":"symkern model","version":%d,"sha256":"%x","model":%s}`, version, sha256.Sum256(compact.Bytes()), model)
}

type parsedFile struct {
	Version int
	Model   map[string]any
}

func parseFile(data []byte) (file parsedFile) {
	if err := json.Unmarshal(data, &file); err != nil {
		panic(err)
	}
	return file
}

// modelObject returns the model object of a fixture of version 1.
func modelObject(name string) map[string]any {
	return parseFile(must(os.ReadFile(fixturePath(name)))).Model
}

func TestDamagedFilesSayWhatIsWrong(t *testing.T) {
	dir, good := t.TempDir(), must(os.ReadFile(fixturePath("poor")))
	second := must(os.ReadFile(version2Path("masses")))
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
		{bytes.Replace(second, []byte(`"version":2`), []byte(`"version":1`), 1), "damaged"},
		{sealedAs(2, bytes.Replace(must(os.ReadFile(smallestPath(2))), []byte(`"damping"`), []byte(`"novel"`), 1)), "upgrade"},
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
