package trend

import (
	"cmp"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A layout says how to compute each of a list of terms, as a fit needs them. It splits
// the axes in two halves, so that each term is one product left[i]·right[j]. All numbers
// live in one array: first each axis's functions, then the products of each half.
type layout struct {
	axes        []Axis
	tables      [][2]int // per axis, its range in the array
	products    [][3]int32
	left, right int      // where the halves start
	at          [][2]int // per term, i and j
	size        int
}

func key(t Term) string {
	b := make([]byte, len(t))
	for i, k := range t {
		b[i] = byte(k)
	}
	return string(b)
}

func newLayout(axes []Axis, terms []Term) *layout {
	l := &layout{axes: axes, at: make([][2]int, len(terms))}
	for i, a := range axes {
		n := 1
		for _, t := range terms {
			n = max(n, t[i]+1)
		}
		if a.Periodic {
			n |= 1
		}
		l.tables = append(l.tables, [2]int{l.size, l.size + n})
		l.size += vec.RoundUp(n, vec.ChebyshevStep)
	}
	var sizes [2]int
	l.left, sizes[0] = l.half(terms, 0, 0, len(axes)/2)
	l.right, sizes[1] = l.half(terms, 1, len(axes)/2, len(axes))
	if sizes[0] > sizes[1] { // The runs over j should be the long ones.
		l.left, l.right = l.right, l.left
		for t, at := range l.at {
			l.at[t] = [2]int{at[1], at[0]}
		}
	}
	return l
}

// half lays out the products of the axes lo to hi, the most used first.
func (l *layout) half(terms []Term, side, lo, hi int) (start, size int) {
	if hi-lo == 1 {
		for t, term := range terms {
			l.at[t][side] = term[lo]
		}
		return l.tables[lo][0], l.tables[lo][1] - l.tables[lo][0]
	}
	var parts []Term
	uses := map[string]int{}
	for _, term := range terms {
		k := key(term[lo:hi])
		if uses[k]++; uses[k] == 1 {
			parts = append(parts, term[lo:hi])
		}
	}
	slices.SortStableFunc(parts, func(a, b Term) int { return cmp.Compare(uses[key(b)], uses[key(a)]) })
	start = l.size
	l.size += vec.RoundUp(len(parts), vec.ChebyshevStep)
	position, done := map[string]int{}, map[int]bool{}
	for i, p := range parts {
		position[key(p)] = start + i
	}
	var compute func(p Term) int
	compute = func(p Term) int {
		dst, ok := position[key(p)]
		if !ok {
			dst, position[key(p)] = l.size, l.size
			l.size++
		}
		if done[dst] {
			return dst
		}
		done[dst] = true
		rest, factor := 0, 0 // The array starts with a 1.
		if i := slices.IndexFunc(p, func(k int) bool { return k > 0 }); i >= 0 {
			parent := slices.Clone(p)
			parent[i] = 0
			rest, factor = compute(parent), l.tables[lo+i][0]+p[i]
		}
		l.products = append(l.products, [3]int32{int32(dst), int32(rest), int32(factor)})
		return dst
	}
	for t, term := range terms {
		l.at[t][side] = compute(term[lo:hi]) - start
	}
	l.size = vec.RoundUp(l.size, vec.ChebyshevStep)
	return start, len(parts)
}

func (l *layout) fill(v, x []float64) {
	for i, a := range l.axes {
		a.values(v[l.tables[i][0]:], l.tables[i][1]-l.tables[i][0], x[i])
	}
	for _, p := range l.products {
		v[p[0]] = v[p[1]] * v[p[2]]
	}
}

// TermValues returns a function, for one goroutine, that stores each term's
// value at x in dst.
func TermValues(axes []Axis, terms []Term) func(dst, x []float64) {
	l := newLayout(axes, terms)
	v := make([]float64, l.size)
	return func(dst, x []float64) {
		l.fill(v, x)
		for t, at := range l.at {
			dst[t] = v[l.left+at[0]] * v[l.right+at[1]]
		}
	}
}
