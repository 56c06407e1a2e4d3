// Package prepare turns a user's pairs into what the search expects: angles
// unwrapped, coordinates scaled, and some pairs held out.
package prepare

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/search"
)

// longestRollout bounds a stretch, so that chaos does not drown the model's error.
const longestRollout = 64

// Chains returns the longest stretches in which each image starts the next pair.
func Chains(p *search.Pairs, rows []int) (chains []search.Stretch) {
	for k, i := range rows {
		if k > 0 && rows[k-1] == i-1 && slices.Equal(p.To.RawRowView(i-1), p.From.RawRowView(i)) {
			chains[len(chains)-1].End++
		} else {
			chains = append(chains, search.Stretch{First: i, End: i + 1})
		}
	}
	return chains
}

// Rollouts cuts the chains among rows into stretches of bounded length. It
// returns none if the rows are mostly lone pairs.
func Rollouts(p *search.Pairs, rows []int) (out []search.Stretch) {
	chains := Chains(p, rows)
	if 3*len(chains) > len(rows) {
		return nil
	}
	for _, c := range chains {
		n := c.End - c.First
		pieces := (n + longestRollout - 1) / longestRollout
		for k := 0; k < pieces && n > 1; k++ {
			out = append(out, search.Stretch{First: c.First + k*n/pieces, End: c.First + (k+1)*n/pieces})
		}
	}
	return out
}

// Distinct lists the pairs that do not repeat an earlier one. A repeat on the
// other side of the split would flatter every candidate.
func Distinct(p *search.Pairs) []int {
	n, _ := p.From.Dims()
	seen, rows := make(map[uint64]struct{}, n), make([]int, 0, n)
	for i := range n {
		hash := math.Float64bits(p.Step(i))
		for _, part := range [][]float64{p.From.RawRowView(i), p.To.RawRowView(i), p.InputsOf(i)} {
			for _, v := range part {
				hash = (hash ^ math.Float64bits(v+0)) * 0x9e3779b97f4a7c15
				hash ^= hash >> 29
			}
		}
		if seen[hash] = struct{}{}; len(seen) > len(rows) {
			rows = append(rows, i)
		}
	}
	return rows
}

// Split holds out about that fraction of rows. Neighbours on a trajectory are
// nearly the same state, so there it holds out whole runs or long blocks.
func Split(p *search.Pairs, rows []int, fraction float64, seed uint64) search.Split {
	rng := rand.New(rand.NewPCG(seed, 0x73706c6974))
	want := min(len(rows)-1, int(math.Ceil(fraction*float64(len(rows)))))
	chains := Chains(p, rows)
	n, _ := p.From.Dims()
	held := make([]bool, n)
	longest := 0
	for _, c := range chains {
		longest = max(longest, c.End-c.First)
	}
	if 2*longest <= want || longest == 1 {
		shuffle(rng, chains)
		for count := 0; count < want; chains = chains[1:] {
			for i := chains[0].First; i < chains[0].End; i++ {
				held[i] = true
				count++
			}
		}
	} else {
		// The last block is the end of the data, which tests prediction ahead.
		blocks := max(1, min(5, want/4))
		for b := range blocks {
			end := (b + 1) * len(rows) / blocks
			for _, i := range rows[end-want/blocks : end] {
				held[i] = true
			}
		}
	}
	var s search.Split
	for _, i := range rows {
		if held[i] {
			s.Validation = append(s.Validation, i)
		} else {
			s.Training = append(s.Training, i)
		}
	}
	s.Rollouts = Rollouts(p, s.Validation)
	shuffle(rng, s.Training)
	shuffle(rng, s.Validation)
	shuffle(rng, s.Rollouts)
	s.Rollouts = s.Rollouts[:min(len(s.Rollouts), 32)]
	return s
}

func shuffle[T any](rng *rand.Rand, list []T) {
	rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}

// Replicate returns the split for copies blocks of n pairs, in which pair i of
// every block is on the side that s gives pair i. Any prefix of a list draws
// evenly on the blocks, and on as many different i as it can.
func Replicate(s search.Split, n, copies int) search.Split {
	spread := func(rows []int) (out []int) {
		for round := range copies {
			for k, i := range rows {
				out = append(out, (k+round)%copies*n+i)
			}
		}
		return out
	}
	return search.Split{Training: spread(s.Training), Validation: spread(s.Validation), Rollouts: s.Rollouts}
}
