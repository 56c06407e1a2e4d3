package symkern

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/cache"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/program"
)

const (
	// fixedProbes are run at every build: in a plane, the middle and the corners.
	fixedProbes = 5
	// roamingProbes are drawn anew at every build, so that a change in a part of
	// the domain comes to light sooner or later.
	roamingProbes = 3
)

// chooseProbes returns the fixed and the roaming probes among the states.
func chooseProbes(states [][]float64) (probes [][]float64) {
	rows := spreadRows(mat.NewDense(len(states), len(states[0]), slices.Concat(states...)), fixedProbes)
	for _, i := range rand.Perm(len(states)) {
		if len(rows) < fixedProbes+roamingProbes && !slices.Contains(rows, i) {
			rows = append(rows, i)
		}
	}
	for _, i := range rows {
		probes = append(probes, states[i])
	}
	return probes
}

// A simulatorEntry is the place in the cache for the pairs of a user's simulator,
// which is known by its code, as far as that can be read, and by a few probe calls.
type simulatorEntry struct {
	*job
	probes []int
	// exact depends on the probes' images. A noisy simulator never repeats those,
	// so it is kept under noisy, which counts the builds in this program instead:
	// two builds in a loop then stay two independent samples.
	exact, noisy cache.Key
}

// builds counts the builds under each key.
var builds sync.Map

// A simulatorRecord is what the cache holds of a simulator.
type simulatorRecord struct {
	failed int       // the pair that stopped the work, or −1
	noise  []float64 // for each coordinate, how far a repeat of the probes strayed
	images []float64 // section after section, as recordOf gives them
}

func (e *simulatorEntry) load(ctx context.Context) {
	e.probes = spreadRows(e.from(), fixedProbes)
	probed := e.probe(ctx, e.probes)
	s := e.source
	base := cache.NewKey("simulator", libraryHash(), s.code, s.version, len(e.sections)).Floats(e.steps).Matrices(e.from()).Sum()
	count, _ := builds.LoadOrStore(string(base), new(atomic.Int64))
	e.exact, e.noisy = cache.NewKey(base).Floats(probed), cache.NewKey(base, count.(*atomic.Int64).Add(1))

	r, ok := e.read(e.exact)
	if ok {
		rows := e.roam(r)
		ok = slices.Equal(e.probe(ctx, rows), e.recorded(r, rows))
	} else if r, ok = e.read(e.noisy); ok {
		for k, d := range e.distances(probed, e.recorded(r, e.probes)) {
			ok = ok && d <= program.NoiseMargin*r.noise[k]
		}
	}
	if ok {
		e.restore(r)
	}
}

// restore takes the finished pairs of r. If a failure stopped that work, the same
// pair is tried first, so that a lasting failure costs one call and gives the same pairs.
func (e *simulatorEntry) restore(r simulatorRecord) {
	size := e.Len() * e.Dim()
	for k, m := range e.sections[1:] {
		for i, v := range r.images[k*size : (k+1)*size] {
			if m.RawMatrix().Data[i] = v; math.IsInf(v, 0) {
				m.RawMatrix().Data[i] = math.NaN()
			}
		}
	}
	for i := range e.finished {
		if e.finished[i] = !math.IsNaN(e.recorded(r, []int{i})[0]); e.finished[i] {
			e.reused++
		}
	}
	if r.failed >= 0 {
		e.fail(r.failed, e.run(r.failed))
	}
}

func (e *simulatorEntry) store(ctx context.Context) {
	if ctx.Err() != nil || !slices.Contains(e.finished, true) {
		return
	}
	var images []float64
	for _, m := range e.sections[1:] {
		for i, ok := range e.finished {
			images = append(images, recordOf(m.RawRowView(i), ok)...)
		}
	}
	r := simulatorRecord{images: images}
	again := simulatorEntry{job: newJob(e.Dataset, len(e.shared))} // The pairs keep their first images.
	again.source, again.shared = e.source, e.shared
	repeated := again.probe(ctx, e.probes)
	if ctx.Err() != nil {
		return
	}
	key := e.exact
	if r.noise = e.distances(repeated, e.recorded(r, e.probes)); floats.Max(r.noise) > 0 {
		key = e.noisy
	}
	if floats.Max(r.noise) < math.Inf(1) { // Else it fails at random, and probes say nothing.
		key.Put(cache.Encode(slices.Concat([]float64{float64(e.failed)}, r.noise, images)))
	}
}

func (e *simulatorEntry) read(key cache.Key) (r simulatorRecord, ok bool) {
	data, dim := key.Get(), e.Dim()
	if len(data) != 8*(1+dim+(len(e.sections)-1)*e.Len()*dim) {
		return r, false
	}
	values := make([]float64, len(data)/8)
	cache.Decode(values, data)
	return simulatorRecord{int(values[0]), values[1 : 1+dim], values[1+dim:]}, true
}

// probe runs the given pairs and returns the records of their images.
func (e *simulatorEntry) probe(ctx context.Context, rows []int) (images []float64) {
	_ = parallel.For(ctx, len(rows), 1, func(_, k, _ int) { _ = e.run(rows[k]) }) // finished tells.
	for _, i := range rows {
		images = append(images, recordOf(e.to().RawRowView(i), e.finished[i])...)
	}
	return images
}

// recorded returns what probe gave for the rows when r was made.
func (e *simulatorEntry) recorded(r simulatorRecord, rows []int) (images []float64) {
	last := r.images[len(r.images)-e.Len()*e.Dim():]
	for _, i := range rows {
		images = append(images, last[i*e.Dim():(i+1)*e.Dim()]...)
	}
	return images
}

// roam draws some of the finished pairs of r that are not fixed probes.
func (e *simulatorEntry) roam(r simulatorRecord) (rows []int) {
	for _, i := range rand.Perm(e.Len()) {
		if len(rows) == roamingProbes {
			break
		}
		if !slices.Contains(e.probes, i) && !math.IsNaN(e.recorded(r, []int{i})[0]) {
			rows = append(rows, i)
		}
	}
	return rows
}

// distances returns the norm of a − b in each coordinate. It is infinite if a
// pair failed, or was lost, in only one of them.
func (e *simulatorEntry) distances(a, b []float64) []float64 {
	norms := make([]float64, e.Dim())
	for i := range a {
		if k := i % len(norms); math.IsNaN(a[i]) != math.IsNaN(b[i]) {
			norms[k] = math.Inf(1)
		} else if !math.IsNaN(a[i]) && a[i] != b[i] {
			norms[k] = math.Hypot(norms[k], a[i]-b[i])
		}
	}
	return norms
}

// recordOf returns the image, or NaN if it is not finished, or infinities if the particle is lost.
func recordOf(image []float64, finished bool) []float64 {
	switch {
	case !finished:
		return slices.Repeat([]float64{math.NaN()}, len(image))
	case floats.HasNaN(image):
		return slices.Repeat([]float64{math.Inf(1)}, len(image))
	}
	return image
}

// spreadRows picks up to count rows by farthest-point sampling from the middle,
// with each column scaled to its range. Rows at a fixed stride would not do: in a
// grid or a Halton sequence they can all lie in one strip.
func spreadRows(states *mat.Dense, count int) []int {
	n, dim := states.Dims()
	middle, width := make([]float64, dim), make([]float64, dim)
	for k := range dim {
		column := mat.Col(nil, k, states)
		lo, hi := floats.Min(column), floats.Max(column)
		middle[k], width[k] = (lo+hi)/2, hi-lo
	}
	gaps := slices.Repeat([]float64{math.Inf(1)}, n)
	closeIn := func(point []float64) {
		for i := range gaps {
			sum := 0.0
			for k, x := range states.RawRowView(i) {
				if width[k] > 0 {
					sum += (x - point[k]) / width[k] * (x - point[k]) / width[k]
				}
			}
			gaps[i] = min(gaps[i], sum)
		}
	}
	closeIn(middle)
	rows := []int{floats.MinIdx(gaps)}
	for len(rows) < min(count, n) {
		last := rows[len(rows)-1]
		closeIn(states.RawRowView(last))
		gaps[last] = -1
		rows = append(rows, floats.MaxIdx(gaps))
	}
	return rows
}
