package trend

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// sizeLimit bounds the numbers stored for one polynomial, and so what a model
// file can make the loader allocate.
const sizeLimit = 1 << 24

var errTooLarge = errors.New("the polynomial has too many terms for its dimension")

// A layout says how to compute a list of terms. It splits the axes in two
// halves, so that each term is one product left[i]·right[j]. All numbers live in
// one array: first each axis's functions, then the products of each half.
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
		l.size += vec.RoundUp(n, vec.StairStep)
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
	l.size += vec.RoundUp(len(parts), vec.StairStep)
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
	l.size = vec.RoundUp(l.size, vec.StairStep)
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

var zeros vec.Lanes

// fillBatch is fill for n points at once.
func (l *layout) fillBatch(v []vec.Lanes, x []float64, n int) {
	var column [MaxIndex + vec.StairStep]float64
	for i, a := range l.axes {
		table := v[l.tables[i][0]:l.tables[i][1]]
		var twice vec.Lanes
		for lane := range n {
			switch at := x[lane*len(l.axes)+i]; {
			case a.Periodic || len(table) == 1:
				a.values(column[:], len(table), at)
				for k := range table {
					table[k][lane] = column[k]
				}
			default:
				z := (at - a.Center) * a.Scale
				table[0][lane], table[1][lane], twice[lane] = 1, z, 2*z
			}
		}
		for k := 2; k < len(table) && !a.Periodic; k++ {
			vec.MulMinus(&table[k], &twice, &table[k-1], &table[k-2])
		}
	}
	for _, p := range l.products {
		vec.MulMinus(&v[p[0]], &v[p[1]], &v[p[2]], &zeros)
	}
}

// A Polynomial has several outputs over the same terms. It is immutable.
type Polynomial struct {
	*layout
	stairs []*vec.Stair
	powers *vec.Powers // the same for one point, if that form is sound
	cost   int
}

// NewPolynomial takes, for each output, a coefficient for each term.
func NewPolynomial(axes []Axis, terms []Term, outputs [][]float64) (*Polynomial, error) {
	if err := check(axes, terms, 0); err != nil {
		return nil, err
	}
	for _, coefs := range outputs {
		if len(coefs) != len(terms) {
			return nil, errors.New("a polynomial's terms and coefficients differ in number")
		}
	}
	p, err := newLayout(axes, terms).compile(outputs)
	if err == nil {
		p.powers = inPowers(axes, terms, outputs)
	}
	return p, err
}

// check allows Linear on the periodic axes below dim.
func check(axes []Axis, terms []Term, dim int) error {
	if len(axes) < 2 || len(terms) == 0 {
		return errors.New("a polynomial has no terms")
	}
	for _, t := range terms {
		if len(t) != len(axes) {
			return errors.New("a polynomial's term has the wrong number of indices")
		}
		for i, k := range t {
			alone := k == Linear && i < dim && axes[i].Periodic && slices.Max(t[:dim]) <= 0 && slices.Index(t, Linear) == i
			if (k < 0 && !alone) || k > MaxIndex {
				return errors.New("a polynomial's index is out of range")
			}
		}
	}
	return nil
}

func (l *layout) compile(outputs [][]float64) (*Polynomial, error) {
	p := &Polynomial{layout: l, cost: 8 * len(l.products)}
	order := make([]int, len(l.at))
	for t := range order {
		order[t] = t
	}
	slices.SortFunc(order, func(a, b int) int { return slices.Compare(l.at[a][:], l.at[b][:]) })
	for group := range slices.Chunk(outputs, vec.StairRows) {
		var entries []vec.Entry
		for _, t := range order {
			e := vec.Entry{I: l.at[t][0], J: l.at[t][1]}
			if last := len(entries) - 1; last >= 0 && entries[last].I == e.I && entries[last].J == e.J { // a repeated term
				e, entries = entries[last], entries[:last]
			}
			for r, coefs := range group {
				if e.Coefs[r] += coefs[t]; math.IsNaN(coefs[t] - coefs[t]) {
					return nil, errors.New("a polynomial's coefficient is not finite")
				}
			}
			if e.Coefs != [vec.StairRows]float64{} {
				entries = append(entries, e)
			}
		}
		stair := vec.NewStair(entries)
		if p.stairs, p.cost = append(p.stairs, stair), p.cost+stair.Cost(); p.cost > sizeLimit {
			return nil, errTooLarge
		}
	}
	return p, nil
}

// Values evaluates a polynomial. It is for one goroutine.
type Values struct {
	p               *Polynomial
	v, out          []float64
	batch, batchOut []vec.Lanes
}

// NewValues returns an evaluator of p.
func (p *Polynomial) NewValues() *Values {
	return &Values{p: p, v: vec.Aligned(p.size), out: vec.Aligned(len(p.stairs) * vec.StairRows)}
}

// At returns the first outputs outputs at x, until the next call.
func (e *Values) At(x []float64, outputs int) []float64 {
	p := e.p
	if p.powers != nil {
		a := (*[2]Axis)(p.axes)
		p.powers.Sum((*[2]float64)(e.out), (x[0]-a[0].Center)*a[0].Scale, (x[1]-a[1].Center)*a[1].Scale)
		return e.out[:outputs]
	}
	p.fill(e.v, x)
	for s := 0; s*vec.StairRows < outputs; s++ {
		p.stairs[s].Sum(e.out[s*vec.StairRows:], e.v[p.left:], e.v[p.right:])
	}
	return e.out[:outputs]
}

// AtAll is At for n ≤ vec.Tile points, stored one after another.
func (e *Values) AtAll(x []float64, n, outputs int) []vec.Lanes {
	p := e.p
	if e.batch == nil {
		e.batch, e.batchOut = vec.AlignedLanes(p.size), vec.AlignedLanes(len(e.out))
	}
	p.fillBatch(e.batch, x, n)
	for s := 0; s*vec.StairRows < outputs; s++ {
		p.stairs[s].SumBatch(e.batchOut[s*vec.StairRows:], e.batch[p.left:], e.batch[p.right:])
	}
	return e.batchOut[:outputs]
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
