package program

import (
	"context"
	"math"
	"slices"
	"time"
)

const (
	// cheapCheck is the longest that a program's quickest batch may take for it to be
	// run only to check stored answers, which in a notebook happens in every cell.
	cheapCheck = 5 * time.Second
	// rounding is the relative difference that counts as none. The last digits may
	// depend on the machine in a cluster, and in vectorised code on the place in a batch.
	rounding = 1e-12
	// NoiseMargin is how many times its own noise a simulator's probes may stray.
	// Both are norms over five probes or more, so for even Gaussian noise the ratio's
	// square has the distribution F(5, 5), and passes 10² once in 19,000 times.
	NoiseMargin = 10
)

// A Chooser picks a few of the states to run again.
type Chooser func(states [][]float64) [][]float64

// probes returns the states that check the known answers, if possible from those that are wanted.
func (s *Store) probes(wanted [][]float64) [][]float64 {
	states := slices.DeleteFunc(slices.Clone(wanted), func(x []float64) bool { return s.known[keyOf(x)] == nil })
	if len(states) < firstBatch {
		states = s.sound
	}
	if len(states) == 0 {
		states = wanted
	}
	return s.choose(states)
}

// agree reports whether fresh answers are the known ones, to within rounding or the program's own noise.
func (s *Store) agree(ctx context.Context, probes [][]float64, fresh []*Answer) (bool, error) {
	stored := make([]*Answer, len(probes))
	for i, x := range probes {
		stored[i] = s.known[keyOf(x)]
	}
	dim := s.command.dim
	change, size := distances(stored, fresh, dim)
	within := func(noise []float64) bool {
		for k := range change {
			if change[k] > rounding*size[k]+NoiseMargin*noise[k] {
				return false
			}
		}
		return true
	}
	if within(make([]float64, dim)) {
		return true, nil
	}
	// In another order, even a program that always takes the same seed shows its noise.
	again, err := s.command.WithContext(ctx).Answers(slices.Concat(probes[1:], probes[:1]))
	if err != nil {
		return false, err
	}
	noise, _ := distances(fresh, slices.Concat(again[len(again)-1:], again[:len(again)-1]), dim)
	return within(noise), nil
}

// distances returns the norms of a − b and of a in each coordinate. The first is
// infinite if two paths end differently.
func distances(a, b []*Answer, dim int) (norms, sizes []float64) {
	norms, sizes = make([]float64, dim), make([]float64, dim)
	for i := range a {
		if a[i].Lost != b[i].Lost || len(a[i].Path) != len(b[i].Path) {
			return slices.Repeat([]float64{math.Inf(1)}, dim), sizes
		}
		for j, v := range a[i].Path {
			norms[j%dim], sizes[j%dim] = math.Hypot(norms[j%dim], v-b[i].Path[j]), math.Hypot(sizes[j%dim], v)
		}
	}
	return norms, sizes
}
