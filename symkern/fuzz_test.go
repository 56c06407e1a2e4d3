package symkern_test

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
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
		if step(dst, x) == nil && !(floats.Norm(dst, 1) < math.Inf(1)) {
			t.Errorf("a step gave %v and no error", dst)
		}
	}
	if m.StepAll(all, all) == nil && !(all.Norm(1) < math.Inf(1)) {
		t.Errorf("a batch gave %v and no error", all.RawMatrix().Data)
	}
	if d := new(mat.Dense); m.Jacobian(d, x) == nil && !(d.Norm(2) < math.Inf(1)) {
		t.Errorf("the Jacobian is %v with no error", d.RawMatrix().Data)
	}
	_, _ = m.Trust(x)
	_, _ = m.Bound(0, 0)
	_, _ = m.Gramian()
	_, _ = m.Rollout(t.Context(), x, 2)
	_, _ = m.Check(t.Context(), must(symkern.FromTrajectories(0.1, mat.NewDense(3, m.Dim(), slices.Repeat(x, 3)))))
	_, _ = m.String(), m.Centers()
}

// FuzzLoad gives Load any bytes, as a file and as a model with the right checksum.
func FuzzLoad(f *testing.F) {
	f.Add([]byte(`{"format":"symkern model","version":1,"sha256":"","model":{}}`))
	f.Add(must(os.ReadFile(filepath.Join("testdata", "smallest.json"))))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range [][]byte{data, sealed(data)} {
			if m, err := loadBytes(dir, file); err == nil {
				exercise(t, m)
			}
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
	for kind := range modelKinds {
		f.Add(byte(kind), []byte{4, 0, 1, 2, 0, 0}, 1e300, byte(0), []byte{5, 0, 2, 0}, int16(-1), byte(0))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, kind byte, first []byte, number float64, a byte, second []byte, whole int16, b byte) {
		var model any = modelObject(modelKinds[int(kind)%len(modelKinds)].name)
		if model = edit(model, first, number, a); len(second) > 0 {
			model = edit(model, second, whole, b)
		}
		data, err := json.Marshal(model)
		if err != nil {
			t.Skip("JSON has no NaN")
		}
		if m, err := loadBytes(dir, sealed(data)); err == nil {
			exercise(t, m)
		}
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
		t.Skip("loads two thousand files")
	}
	dir, text := t.TempDir(), must(os.ReadFile(filepath.Join("testdata", "smallest.json")))
	parse := func() (model any) {
		if err := json.Unmarshal(text, &model); err != nil {
			t.Fatal(err)
		}
		return model
	}
	exercise(t, must(loadBytes(dir, sealed(text))))
	for _, path := range places(parse(), nil) {
		try := func(value float64, action byte) {
			data := must(json.Marshal(edit(parse(), path, value, action)))
			if m, err := loadBytes(dir, sealed(data)); err == nil {
				if exercise(t, m); t.Failed() {
					t.Fatalf("the model is %s", data)
				}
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
