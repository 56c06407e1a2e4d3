package symkern

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/cache"
)

// ClearCache removes the cached data sets and fits.
func ClearCache() error { return cache.Clear() }

//go:embed *.go internal greedy kernel hamilton reduce
var library embed.FS

// libraryHash is part of every key, so that no result outlives the code that made it.
var libraryHash = sync.OnceValue(func() []byte {
	hash := sha256.New()
	_ = fs.WalkDir(library, ".", func(path string, e fs.DirEntry, _ error) error { // An embedded tree cannot fail.
		if !e.IsDir() && !strings.HasSuffix(path, "_test.go") {
			text, _ := library.ReadFile(path)
			hash.Write(text)
		}
		return nil
	})
	return hash.Sum([]byte(runtime.GOARCH))
})

// cached returns the model that fit made earlier for the same data and settings,
// or else calls it.
func (l Learner) cached(fit func() (*Model, error)) (*Model, error) {
	d := l.data
	if !cache.On() {
		return fit()
	}
	var basis *mat.Dense
	if l.basis != nil {
		basis = l.basis.Matrix()
	}
	var origin []any
	if s := d.source; s != nil {
		origin = []any{s.family != nil, s.divisible(), s.version, s.params, s.steps}
	}
	key := cache.NewKey("model", libraryHash(), l.settings, d.names, d.units, d.paramNames, origin).
		Floats(d.steps).Matrices(d.params, basis).Matrices(d.sections...)
	if m, err := decode(key.Get()); err == nil {
		return m, nil
	}
	m, err := fit()
	if err == nil {
		if data, err := m.encode(); err == nil {
			key.Put(data)
		}
	}
	return m, err
}

// A dataEntry is the place in the cache for the images of a data set. Go cannot
// hash a function, so a system is known by what it returns. The nil entry holds nothing.
type dataEntry struct {
	key cache.Key
	*Dataset
}

func (s *source) cacheEntry(d *Dataset) *dataEntry {
	if !cache.On() || (s.family == nil && s.version == "") {
		return nil
	}
	e := &dataEntry{Dataset: d}
	e.key = cache.NewKey("data", libraryHash(), s.version, len(d.sections), e.gradients(d.from())).Floats(d.steps).Matrices(d.params, d.from())
	return e
}

// gradients returns a hash of the system's gradient at each of the states.
func (e *dataEntry) gradients(states *mat.Dense) []byte {
	key, gradient := cache.NewKey(), make([]float64, e.Dim())
	for i := 0; e.source.family != nil && i < e.Len(); i++ {
		e.source.family(e.paramsOf(i)).Gradient(gradient, states.RawRowView(i))
		key.Floats(gradient)
	}
	return key.Sum()
}

// load fills in the images. It runs a few pairs again, which tells integrators apart.
func (e *dataEntry) load(run func(i int) error) bool {
	if e == nil {
		return false
	}
	data, size := e.key.Get(), 8*e.Len()*e.Dim()
	if len(data) != sha256.Size+size*(len(e.sections)-1) {
		return false
	}
	for k, m := range e.sections[1:] {
		cache.Decode(m.RawMatrix().Data, data[sha256.Size+k*size:])
	}
	stride := e.Len()/8 + 1
	if e.source.family == nil {
		stride = e.Len() // A simulator may be costly, and has its label.
	}
	for i := stride / 2; i < e.Len(); i += stride {
		if stored := slices.Clone(e.to().RawRowView(i)); run(i) != nil || !slices.Equal(stored, e.to().RawRowView(i)) {
			return false
		}
	}
	return bytes.Equal(data[:sha256.Size], e.gradients(e.to()))
}

func (e *dataEntry) store() {
	if e == nil {
		return
	}
	data := e.gradients(e.to())
	for _, m := range e.sections[1:] {
		data = append(data, cache.Encode(m.RawMatrix().Data)...)
	}
	e.key.Put(data)
}
