package symkern_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

// exercise calls all that a loaded model offers. Errors are fine; a panic, or a
// state that is not finite without an error, is not.
func exercise(t *testing.T, m *symkern.Model) {
	for _, p := range m.Params() {
		if set, err := m.With(p.Name, p.Min); err == nil {
			m = set
		}
	}
	x, dst := slices.Repeat([]float64{0.1}, m.Dim()), make([]float64, m.Dim())
	all := mat.NewDense(3, m.Dim(), slices.Repeat(x, 3))
	for _, step := range []func(dst, x []float64) error{m.Step, m.StepBack} {
		if step(dst, x) == nil && !spec.Finite(dst) {
			t.Errorf("a step gave %v and no error", dst)
		}
	}
	if m.StepAll(all, all) == nil && !spec.Finite(all.RawMatrix().Data) {
		t.Errorf("a batch gave %v and no error", all.RawMatrix().Data)
	}
	if d := new(mat.Dense); m.Jacobian(d, x) == nil && !spec.Finite(d.RawMatrix().Data) {
		t.Errorf("the Jacobian is %v with no error", d.RawMatrix().Data)
	}
	_, _ = m.Trust(x)
	_, _ = m.Bound(0, 0)
	_, _ = m.Gramian()
	_, _ = m.Rollout(t.Context(), x, 2)
	_, _ = m.Check(t.Context(), must(symkern.FromTrajectories(0.1, mat.NewDense(3, m.Dim(), slices.Repeat(x, 3)))))
	_, _, _ = m.String(), m.Centers(), m.Covers(x)
	if reduced, basis := m.Reduced(); basis != nil {
		exercise(t, reduced)
	}
}

// exerciseFile exercises a file that loads, as it is and with masses.
func exerciseFile(t *testing.T, dir string, data []byte) {
	m, err := loadBytes(dir, data)
	if err != nil {
		return
	}
	exercise(t, m)
	exercise(t, must(m.WithMasses(2)))
}

// smallestPath names a model object with the least of everything that its version has.
func smallestPath(version int) string {
	return filepath.Join("testdata", []string{"smallest.json", "smallest2.json"}[version-1])
}

// FuzzLoad gives Load any bytes, as a file and as a model with the right checksum.
func FuzzLoad(f *testing.F) {
	f.Add([]byte(`{"format":"symkern model","version":1,"sha256":"","model":{}}`))
	f.Add(must(os.ReadFile(smallestPath(1))))
	f.Add(must(os.ReadFile(smallestPath(2))))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range [][]byte{data, sealedAs(1, data), sealedAs(2, data)} {
			exerciseFile(t, dir, file)
		}
	})
}

// edit follows path into a JSON value, and replaces, drops or repeats what it finds.
func edit(node any, path []byte, value any, action byte) any {
	if len(path) == 0 {
		list, ok := node.([]any)
		switch {
		case ok && len(list) > 0 && action%4 == 1:
			return list[1:]
		case ok && len(list) > 0 && action%4 == 2:
			return append(list, list[0])
		case action%4 == 3:
			return []any{nil, []any{}, map[string]any{}, true, false, "", []any{value}, []any{nil}}[action/4%8]
		}
		return value
	}
	switch node := node.(type) {
	case map[string]any:
		if keys := slices.Sorted(maps.Keys(node)); len(keys) > 0 {
			key := keys[int(path[0])%len(keys)]
			node[key] = edit(node[key], path[1:], value, action)
			return node
		}
	case []any:
		if len(node) > 0 {
			i := int(path[0]) % len(node)
			node[i] = edit(node[i], path[1:], value, action)
			return node
		}
	}
	return edit(node, nil, value, action)
}

// FuzzEditedModel changes two places in a real model, which reaches far deeper
// into the loader than random bytes do.
func FuzzEditedModel(f *testing.F) {
	paths := must(filepath.Glob(filepath.Join("testdata", "v?", "*.model")))
	for kind := range paths {
		f.Add(byte(kind), []byte{4, 0, 1, 2, 0, 0}, 1e300, byte(0), []byte{5, 0, 2, 0}, int16(-1), byte(0))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, kind byte, first []byte, number float64, a byte, second []byte, whole int16, b byte) {
		file := parseFile(must(os.ReadFile(paths[int(kind)%len(paths)])))
		var model any = file.Model
		if model = edit(model, first, number, a); len(second) > 0 {
			model = edit(model, second, whole, b)
		}
		data, err := json.Marshal(model)
		if err != nil {
			t.Skip("JSON has no NaN")
		}
		exerciseFile(t, dir, sealedAs(file.Version, data))
	})
}

// places returns the path of every value within node, as edit follows it.
func places(node any, path []byte) [][]byte {
	children, _ := node.([]any)
	if object, ok := node.(map[string]any); ok {
		for _, key := range slices.Sorted(maps.Keys(object)) {
			children = append(children, object[key])
		}
	}
	out := [][]byte{path}
	for i, child := range children {
		out = append(out, places(child, append(slices.Clip(path), byte(i)))...)
	}
	return out
}

func TestEveryEditOfASmallModelIsSurvived(t *testing.T) {
	if testing.Short() {
		t.Skip("loads thousands of files")
	}
	surviveEdits(t, 1)
	surviveEdits(t, 2)
}

func surviveEdits(t *testing.T, version int) {
	dir, text := t.TempDir(), must(os.ReadFile(smallestPath(version)))
	parse := func() (model any) {
		if err := json.Unmarshal(text, &model); err != nil {
			t.Fatal(err)
		}
		return model
	}
	exercise(t, must(loadBytes(dir, sealedAs(version, text))))
	for _, path := range places(parse(), nil) {
		try := func(value float64, action byte) {
			data := must(json.Marshal(edit(parse(), path, value, action)))
			if exerciseFile(t, dir, sealedAs(version, data)); t.Failed() {
				t.Fatalf("the model is %s", data)
			}
		}
		for _, value := range []float64{0, -1, 2, 120, 1e9, 1e150, -1e308, 1e-150, 5e-324} {
			try(value, 0)
		}
		for _, action := range []byte{1, 2, 3, 7, 11} {
			try(0, action)
		}
	}
}

// randomLayer spells a layer of version 2, mostly one for states of dim entries,
// and returns the size of the states within it.
func randomLayer(rng *rand.Rand, dim, depth int, outer bool) (text string, inner int) {
	if rng.IntN(20) == 0 {
		dim = 6 - dim
	}
	number := func() float64 { return []float64{1, 1, 1, 0.5, 2, 1e199, 1e-199, -1e5}[rng.IntN(8)] }
	list := func(n int, item string) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }
	types := []string{"frame", "wrap", "basis", "chain", "damping", "affine", "generating"}
	if outer {
		types = types[:3]
	} else if depth == 0 {
		types = types[4:]
	}
	name, fields, within := types[rng.IntN(len(types))], "", []string{}
	switch inner = dim; name {
	case "frame":
		fields = fmt.Sprintf(`"offset":%s,"unit":%s`, list(dim, "0"), strings.Replace(list(dim, "1"), "1", fmt.Sprint(number()), 1))
	case "wrap":
		fields = fmt.Sprintf(`"wraps":[{"axis":%d,"period":%v}]`, rng.IntN(dim), number())
	case "basis":
		fields, inner = map[int]string{2: `"columns":[[1,0],[0,1]]`, 4: `"columns":[[1,0,0,0],[0,0,1,0]]`}[dim], 2
	case "chain":
		fields = fmt.Sprintf(`"repeat":%d`, 1+rng.IntN(3))
	case "damping":
		fields = fmt.Sprintf(`"friction":%v`, number())
	case "affine":
		linear := map[int]string{2: "1,%v,0,1", 4: "1,0,%v,0,0,1,0,0,0,0,1,0,0,0,0,1"}[dim]
		fields = fmt.Sprintf(`"linear":[`+linear+`],"shift":%s`, number(), list(dim, "0"))
	case "generating":
		guess := fmt.Sprintf(`{"axes":%s,"terms":[%s],"coefficients":%s}`, list(dim, `{"scale":1}`), list(dim, "0"), list(dim, "[0]"))
		fields = fmt.Sprintf(`"kernel":{"name":"imq","shape":[1],"points":[%s],"axes":[1],"coefficients":[%v]},"guesses":%s`, list(dim, "1"), number(), list(2, guess))
	}
	for n := 1 + rng.IntN(2); !outer && depth > 0 && slices.Contains(types[:4], name) && len(within) < n; {
		part, _ := randomLayer(rng, inner, depth-1, false)
		within = append(within, part)
	}
	return fmt.Sprintf(`{"type":%q,"fields":{%s},"layers":[%s]}`, name, fields, strings.Join(within, ",")), inner
}

func TestAnyArrangementOfLayersIsSurvived(t *testing.T) {
	dir, rng, loaded := t.TempDir(), rand.New(rand.NewPCG(5, 6)), 0
	for range 1000 {
		dim := 2 + 2*rng.IntN(2)
		names, coordinates := []string{"a", "b", "c", "d"}[:dim], []json.RawMessage{}
		for range rng.IntN(3) {
			var text string
			text, dim = randomLayer(rng, dim, 0, true)
			coordinates = append(coordinates, json.RawMessage(text))
		}
		core, _ := randomLayer(rng, dim, 3, false)
		ones := slices.Repeat([]float64{1}, dim)
		data := sealedAs(2, must(json.Marshal(map[string]any{
			"names": names, "step": 0.1, "step_range": []float64{0.1, 0.1}, "time_unit": 1, "summary": map[string]any{"plain": true},
			"coordinates": coordinates, "layers": []json.RawMessage{json.RawMessage(core)},
			"trust": map[string]any{"net": map[string]any{"scale": ones, "points": [][]float64{ones}, "radius": 1}, "min": ones, "max": ones, "scale": ones},
		})))
		if m, err := loadBytes(dir, data); err == nil {
			loaded++
			exercise(t, m)
			exercise(t, must(m.WithMasses(2)))
		}
		if t.Failed() {
			t.Fatalf("the file is %s", data)
		}
	}
	if loaded < 300 {
		t.Errorf("only %d of the files load", loaded)
	}
}
