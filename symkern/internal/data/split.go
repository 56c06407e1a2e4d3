package data

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	longestRollout = 64 // steps, so that chaos does not drown the model's error
	heldOutBlocks  = 5  // of a long trajectory, so that they sample all its length
	// This many held-out runs, with this many pairs, score a model at a bounded cost.
	enoughRollouts, enoughPairs = 32, 750
)

// A Run is the consecutive pairs First to End − 1 of one trajectory.
type Run struct{ First, End int }

// A Split divides the pairs. Both lists are shuffled, so that the first few are
// a fair sample.
type Split struct {
	Training, Validation []int
	// Rollouts are runs of the validation pairs, if they form trajectories.
	Rollouts []Run
}

// Runs returns the longest runs in which each image starts the next pair.
func Runs(p *Pairs, rows []int) (runs []Run) {
	continues, count := func(k int) bool {
		return k > 0 && rows[k-1] == rows[k]-1 && slices.Equal(p.To.RawRowView(rows[k]-1), p.From.RawRowView(rows[k]))
	}, 0
	for k := range rows {
		if !continues(k) {
			count++
		}
	}
	runs = slices.Grow(runs, count)
	for k, i := range rows {
		if continues(k) {
			runs[len(runs)-1].End++
		} else {
			runs = append(runs, Run{First: i, End: i + 1})
		}
	}
	return runs
}

// Rollouts cuts the runs among rows into pieces of bounded length. It
// returns none if the rows are mostly lone pairs.
func Rollouts(p *Pairs, rows []int) (out []Run) {
	runs := Runs(p, rows)
	if 3*len(runs) > len(rows) {
		return nil
	}
	for _, c := range runs {
		n := c.End - c.First
		pieces := (n + longestRollout - 1) / longestRollout
		for k := 0; k < pieces && n > 1; k++ {
			out = append(out, Run{First: c.First + k*n/pieces, End: c.First + (k+1)*n/pieces})
		}
	}
	return out
}

// Distinct lists the pairs that do not repeat an earlier one. A repeat on the
// other side of the split would flatter every candidate.
func Distinct(p *Pairs) []int {
	n := p.Len()
	// An open table of the hashes takes a third of the memory of a map.
	seen, rows := make([]uint64, n+n/2+1), make([]int, 0, n)
	for i := range n {
		hash := math.Float64bits(p.Step(i))
		for _, part := range [][]float64{p.From.RawRowView(i), p.To.RawRowView(i), p.InputsOf(i)} {
			for _, v := range part {
				hash = (hash ^ math.Float64bits(v+0)) * 0x9e3779b97f4a7c15
				hash ^= hash >> 29
			}
		}
		at, _ := bits.Mul64(hash, uint64(len(seen)))
		for hash = max(hash, 1); seen[at] != 0 && seen[at] != hash; {
			at = (at + 1) % uint64(len(seen))
		}
		if seen[at] == 0 {
			seen[at], rows = hash, append(rows, i)
		}
	}
	return rows
}

// HoldOut holds out about that fraction of rows. Neighbours on a trajectory are
// nearly the same state, so there it holds out whole runs or long blocks.
func HoldOut(p *Pairs, rows []int, fraction float64, seed uint64) Split {
	rng := rand.New(rand.NewPCG(seed, 0x73706c6974))
	want := min(len(rows)-1, int(math.Ceil(fraction*float64(len(rows)))))
	runs := Runs(p, rows)
	held, longest := make([]bool, p.Len()), 0
	for _, c := range runs {
		longest = max(longest, c.End-c.First)
	}
	if 2*longest <= want || longest == 1 {
		shuffle(rng, runs)
		for count := 0; count < want; runs = runs[1:] {
			for i := runs[0].First; i < runs[0].End; i++ {
				held[i] = true
				count++
			}
		}
	} else {
		// The last block is the end of the data, which tests prediction ahead.
		blocks := max(1, min(heldOutBlocks, want/4))
		for b := range blocks {
			end := (b + 1) * len(rows) / blocks
			for _, i := range rows[end-want/blocks : end] {
				held[i] = true
			}
		}
	}
	s := Split{Training: make([]int, 0, len(rows))}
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
	for k, pairs := 0, 0; k < len(s.Rollouts); k++ {
		if pairs += s.Rollouts[k].End - s.Rollouts[k].First; k+1 >= enoughRollouts && pairs >= enoughPairs {
			s.Rollouts = s.Rollouts[:k+1]
		}
	}
	return s
}

func shuffle[T any](rng *rand.Rand, list []T) {
	rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}

// Replicate returns the split for copies blocks of n pairs, in which pair i of
// every block is on the side that s gives pair i. Any prefix of a list draws
// evenly on the blocks, and on as many different i as it can.
func (s Split) Replicate(n, copies int) Split {
	if copies == 1 {
		return s
	}
	spread := func(rows []int) (out []int) {
		for round := range copies {
			for k, i := range rows {
				out = append(out, (k+round)%copies*n+i)
			}
		}
		return out
	}
	return Split{Training: spread(s.Training), Validation: spread(s.Validation), Rollouts: s.Rollouts}
}
