package symkern

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/cache"
)

// ClearCache removes the cached data sets, answers of programs, and fits.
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
	key := cache.NewKey("model", libraryHash(), l.settings, d.names, d.units, d.paramNames, origin, d.positions, d.periods, d.optional).
		Floats(d.steps).Floats(d.times).Matrices(d.params, basis, d.density).Matrices(d.sections...)
	if d.lost != nil {
		key = key.Matrices(d.lost.params).Matrices(d.lost.sections...)
	}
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

// A dataEntry is the place in the cache for the images of a job.
type dataEntry interface {
	// load finishes the job's pairs that the cache holds, and counts them as reused.
	load(ctx context.Context)
	// store keeps what the job has made, if that is worth keeping.
	store(ctx context.Context)
}

func (j *job) cacheEntry() dataEntry {
	switch {
	case !cache.On():
		return noEntry{}
	case j.source.family == nil:
		return &simulatorEntry{job: j}
	}
	e := &systemEntry{job: j}
	e.key = cache.NewKey("data", libraryHash(), j.source.version, len(j.sections), e.gradients(j.from())).Floats(j.steps).Matrices(j.params, j.from())
	return e
}

type noEntry struct{}

func (noEntry) load(context.Context)  {}
func (noEntry) store(context.Context) {}

// A systemEntry is the dataEntry of a Hamiltonian system. Go cannot hash a
// function, so the system is known by its gradient at every start and image.
type systemEntry struct {
	*job
	key cache.Key
}

// gradients returns a hash of the system's gradient at each of the states that is not lost.
func (e *systemEntry) gradients(states *mat.Dense) []byte {
	key, gradient := cache.NewKey(), make([]float64, e.Dim())
	for i := range e.Len() {
		if x := states.RawRowView(i); !floats.HasNaN(x) {
			e.source.family(e.paramsOf(i)).Gradient(gradient, x)
			key.Floats(gradient)
		}
	}
	return key.Sum()
}

// load runs a few pairs again, which tells integrators apart.
func (e *systemEntry) load(context.Context) {
	data, size := e.key.Get(), 8*e.Len()*e.Dim()
	if len(data) != sha256.Size+size*(len(e.sections)-1) {
		return
	}
	for k, m := range e.sections[1:] {
		cache.Decode(m.RawMatrix().Data, data[sha256.Size+k*size:])
	}
	stride := e.Len()/8 + 1
	for i := stride / 2; i < e.Len(); i += stride {
		if stored := slices.Clone(e.to().RawRowView(i)); e.run(i) != nil || !floats.Same(stored, e.to().RawRowView(i)) {
			return
		}
	}
	if bytes.Equal(data[:sha256.Size], e.gradients(e.to())) {
		e.finished, e.reused = slices.Repeat([]bool{true}, e.Len()), e.Len()
	}
}

func (e *systemEntry) store(context.Context) {
	if slices.Contains(e.finished, false) {
		return
	}
	data := e.gradients(e.to())
	for _, m := range e.sections[1:] {
		data = append(data, cache.Encode(m.RawMatrix().Data)...)
	}
	e.key.Put(data)
}
