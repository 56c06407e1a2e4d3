package trend

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// mostCandidates bounds the terms that one call of Extend scores.
const mostCandidates = 150000

// Extend returns terms, which come most important first, with further ones up to
// limit: those near them that best explain the residual gradients at the points,
// each entry of which counts by its weight.
// In many dimensions, all terms up to one degree are too many to fit, but a
// physical potential couples few coordinates at a time, and so needs few of them.
func Extend(ctx context.Context, axes []Axis, terms []Term, points, residuals *mat.Dense, weights []float64, limit int) []Term {
	n, dim := residuals.Dims()
	have := map[string]bool{}
	for _, t := range terms {
		have[key(t)] = true
	}
	candidates := neighbours(terms, have, len(axes), dim)
	tables := make([][]factor, len(axes))
	for i, a := range axes {
		highest := 0
		for _, t := range candidates {
			highest = max(highest, int(t[i]))
		}
		along, weight := make([]float64, n), 1.0
		if i < dim {
			weight = weights[i]
			floats.Scale(weight, mat.Col(along, i, residuals))
		}
		tables[i] = a.orthonormal(highest+1, mat.Col(nil, i, points), along, weight)
	}
	scores := make([]float64, len(candidates))
	_ = parallel.For(ctx, len(candidates), 256, func(_, lo, hi int) { // The callers check ctx.
		value, slope := make([]float64, n), make([]float64, n)
		for c := lo; c < hi; c++ {
			scores[c] = score(candidates[c], tables, dim, value, slope)
		}
	})
	order := make([]int, len(candidates))
	for c := range order {
		order[c] = c
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	terms = slices.Clone(terms)
	// A scored product is a sum of its term and of those below it.
	var add func(t []byte)
	visited := map[string]bool{}
	add = func(t []byte) {
		if visited[string(t)] || len(terms) >= limit || slices.Max(t[:dim]) == 0 {
			return
		}
		visited[string(t)] = true
		if !have[string(t)] {
			term := make(Term, len(t))
			for i, k := range t {
				term[i] = int(k)
			}
			terms = append(terms, term)
		}
		for i := range t {
			if t[i] > 0 {
				t[i]--
				add(t)
				t[i]++
			}
		}
	}
	for _, c := range order {
		if scores[c] > 0 {
			add([]byte(candidates[c]))
		}
	}
	return terms
}

// neighbours returns the keys of new terms that are one or two indices away from
// a parent or from the constant. Symmetry often rules out all that are one away.
func neighbours(parents []Term, have map[string]bool, inputs, dim int) (keys []string) {
	seen := map[string]bool{}
	offer := func(t []byte) {
		if !seen[string(t)] && !have[string(t)] && slices.Max(t) <= MaxIndex && slices.Max(t[:dim]) > 0 {
			seen[string(t)], keys = true, append(keys, string(t))
		}
	}
	for p, parent := range append([]Term{make(Term, inputs)}, parents...) {
		if len(keys) >= mostCandidates {
			break
		}
		if slices.Contains(parent, Linear) {
			continue
		}
		t := []byte(key(parent))
		for j := range t {
			t[j]++
			offer(t)
			for i, k := range parent {
				if k > 0 || i == j || p == 0 {
					t[i]++
					offer(t)
					t[i]--
				}
				if k > 0 {
					t[i]--
					offer(t)
					t[i]++
				}
			}
			t[j]--
		}
	}
	return keys
}

// A factor is a function of one axis at some points.
type factor struct {
	value []float64
	slope []float64 // its derivative times the residual along the axis
	steep float64   // the mean square of its derivative
}

// orthonormal returns the axis's first n functions, made orthonormal on the points x.
// Their products then hardly overlap, so that each can be scored alone.
func (a Axis) orthonormal(n int, x, residual []float64, weight float64) []factor {
	out := make([]factor, n)
	for k := range out {
		out[k] = factor{value: make([]float64, len(x)), slope: make([]float64, len(x))}
	}
	values := make([]float64, n+2+vec.ChebyshevStep)
	for p, at := range x {
		a.values(values, (n+1)|1, at)
		for k, f := range out {
			f.value[p] = values[k]
			a.derivative(k, func(j int, c float64) { f.slope[p] += c * values[j] })
		}
	}
	count := float64(len(x))
	for k, f := range out {
		for _, lower := range out[:k] {
			overlap := floats.Dot(f.value, lower.value) / count
			floats.AddScaled(f.value, -overlap, lower.value)
			floats.AddScaled(f.slope, -overlap, lower.slope)
		}
		scale := 0.0 // for a function that the points cannot tell from the lower ones
		if norm := math.Sqrt(floats.Dot(f.value, f.value) / count); norm > 1e-7 {
			scale = 1 / norm
		}
		floats.Scale(scale, f.value)
		floats.Scale(scale, f.slope)
		out[k].steep = weight * weight * floats.Dot(f.slope, f.slope) / count
	}
	for _, f := range out {
		floats.Mul(f.slope, residual)
		floats.Scale(weight, f.slope)
	}
	return out
}

// score returns about how much of the squared residual the term would explain.
// value and slope are scratch space.
func score(term string, tables [][]factor, dim int, value, slope []float64) float64 {
	steep, started := 1e-300, false
	for i := range len(term) {
		if term[i] == 0 {
			continue
		}
		f := &tables[i][term[i]]
		if i < dim {
			steep += f.steep
		}
		if !started {
			copy(value, f.value)
			copy(slope, f.slope)
			started = true
			continue
		}
		slope, v, s := slope[:len(value)], f.value[:len(value)], f.slope[:len(value)]
		for p, product := range value {
			value[p], slope[p] = product*v[p], slope[p]*v[p]+product*s[p]
		}
	}
	overlap := floats.Sum(slope)
	return overlap * overlap / steep
}
