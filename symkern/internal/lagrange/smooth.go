package lagrange

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
)

// Smooth averages the noise out of p's pairs, if their runs are sampled densely enough for that
// to help. Second differences magnify noise until it hides the forces, and a fit then has nothing
// to start from.
//
// A pair comes from one polynomial that is fitted to the records around it (Savitzky and Golay,
// 1964). The window is the one that best predicts a record that is left out.
func (p *Problem) Smooth(r *shooting.Recording) {
	s := smoother{Recording: r, runs: r.Runs(data.Range(0, r.Len()))}
	s.unwrap()
	half := s.chooseWindow()
	if half < narrowestWindow {
		return
	}
	out, n, h := *r.Pairs, r.Observed(), r.Step(0)
	out.From, out.To = mat.DenseCopyOf(r.From), mat.DenseCopyOf(r.To)
	central := make([]bool, r.Len())
	for _, run := range s.runs {
		for k, record := range run {
			if record.Pair < 0 {
				continue
			}
			// Near an end the window keeps its width, and moves inwards.
			middle := max(min(k, len(run)-1-half), min(half, len(run)/2))
			curve := s.fit(run, middle, half, -1)
			if curve == nil {
				continue
			}
			central[record.Pair] = min(k, len(run)-1-k) >= half/2
			from, to := out.From.RawRowView(record.Pair), out.To.RawRowView(record.Pair)
			for i := range n {
				before, now, next := curve(i, k-1), curve(i, k), curve(i, k+1)
				turns := from[i] - record.Seen[i]
				from[i], from[n+i], to[i], to[n+i] = now+turns, (now-before)/h, next+turns, (next-now)/h
			}
		}
	}
	among := func(rows []int) []int { // The ends of a polynomial are unsure.
		if kept := slices.DeleteFunc(slices.Clone(rows), func(i int) bool { return !central[i] }); 2*len(kept) > len(rows) {
			return kept
		}
		return rows
	}
	p.Pairs, p.smoothed, p.Training, p.Validation = &out, true, among(p.Training), among(p.Validation)
}

type smoother struct {
	*shooting.Recording
	runs []shooting.Run
}

// unwrap makes the angles of each run count their turns.
func (s smoother) unwrap() {
	for _, w := range s.Wraps {
		for _, run := range s.runs {
			expected, pace := run[0].Seen[w.Axis], 0.0
			for k := range run {
				if r := &run[k]; r.Seen != nil {
					r.Seen = slices.Clone(r.Seen)
					r.Seen[w.Axis] = expected + math.Remainder(r.Seen[w.Axis]-expected, w.Period)
					if expected = r.Seen[w.Axis]; r.Guess != nil {
						pace = r.Guess[len(r.Seen)+w.Axis] * s.Step(0)
					}
				}
				expected += pace
			}
		}
	}
}

// chooseWindow returns the best number of records on each side.
func (s smoother) chooseWindow() (best int) {
	least, stride := math.Inf(1), s.Len()/judgedPairs+1
	for half := smoothingDegree/2 + 1; half <= widestWindow; half += (half + 1) / 2 {
		var squares []float64
		for _, run := range s.runs {
			for k := half; k < len(run)-half; k++ {
				if run[k].Pair < 0 || run[k].Pair%stride != 0 {
					continue
				}
				if curve := s.fit(run, k, half, k); curve != nil {
					sum := 0.0
					for i, v := range run[k].Seen {
						sum += math.Pow((v-curve(i, k))/s.Scale[i], 2)
					}
					squares = append(squares, math.Sqrt(sum))
				}
			}
		}
		if 4*len(squares)*stride < s.Len() {
			break
		}
		if mean := stat.Mean(squares, nil); mean < least {
			best, least = half, mean
		} else if mean > stalling*least {
			break
		}
	}
	return best
}

// fit returns the polynomial of each position near the record middle, or nil if too few
// records fix it. It leaves out the record skip.
func (s smoother) fit(run shooting.Run, middle, half, skip int) func(position, record int) float64 {
	const size = smoothingDegree + 1
	normal, sums, count := mat.NewSymDense(size, nil), mat.NewDense(size, s.Observed(), nil), 0
	var moments [2*size - 1]float64
	place := func(k int) float64 { return float64(k-middle) / float64(half+1) }
	for k := max(0, middle-half); k <= min(len(run)-1, middle+half); k++ {
		if run[k].Seen == nil || k == skip {
			continue
		}
		count++
		for j, power := 0, 1-place(k)*place(k); j < len(moments); j, power = j+1, power*place(k) {
			moments[j] += power
			for i := 0; i < len(run[k].Seen) && j < size; i++ {
				sums.RawRowView(j)[i] += power * run[k].Seen[i]
			}
		}
	}
	for i := range size {
		for j := i; j < size; j++ {
			normal.SetSym(i, j, moments[i+j])
		}
	}
	var factor mat.Cholesky
	if count < size || !factor.Factorize(normal) || factor.SolveTo(sums, sums) != nil {
		return nil
	}
	return func(position, record int) (value float64) {
		for j := size - 1; j >= 0; j-- {
			value = value*place(record) + sums.At(j, position)
		}
		return value
	}
}
