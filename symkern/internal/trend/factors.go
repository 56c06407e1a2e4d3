package trend

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A table holds the jets of one axis's functions in a machine's memory.
type table struct {
	Axis
	// cos starts with 1, and then has the Chebyshev polynomials or the cosines. Only
	// a periodic axis has sin, which starts with 0, and the linear function.
	cos, sin, linear vec.Reg
}

// newTables reserves the tables, and writes the code that fills them from their seeds.
func newTables(b *vec.Builder, axes []Axis, terms []Term) []table {
	tables := make([]table, len(axes))
	for i, a := range axes {
		top := 1
		for _, t := range terms {
			top = max(top, a.Degree(t[i]))
		}
		t := table{Axis: a, cos: b.Reserve(vec.Jet * (top + 1))}
		b.Set(t.cos, 1)
		b.Recur(t.cos, t.cos+vec.Jet, top-1)
		if t.linear = t.cos + vec.Jet; a.Periodic {
			t.sin, t.linear = b.Reserve(vec.Jet*(top+1)), b.Reserve(vec.Jet)
			b.Recur(t.sin, t.cos+vec.Jet, top-1)
		}
		b.Set(t.linear+1, a.Scale)
		tables[i] = t
	}
	return tables
}

// jet returns the first row of the function of index k.
func (t *table) jet(k int) vec.Reg {
	switch {
	case k == Linear:
		return t.linear
	case t.Periodic && k%2 == 0:
		return t.sin + vec.Reg(vec.Jet*t.Degree(k))
	}
	return t.cos + vec.Reg(vec.Jet*t.Degree(k))
}

// seed starts the tables at the points x, which have a row of w values for each axis.
func seed(m *vec.Machine, tables []table, x []float64, w int) {
	for i := range tables {
		t := &tables[i]
		z := m.Rows(t.linear, 1)
		for lane, v := range x[i*w:][:len(z)] {
			z[lane] = (v - t.Center) * t.Scale
		}
		if !t.Periodic {
			continue
		}
		cosines, sines, k := m.Rows(t.cos+vec.Jet, vec.Jet), m.Rows(t.sin+vec.Jet, vec.Jet), t.Scale
		for lane, v := range z {
			sin, cos := math.Sincos(v)
			cosines[lane], cosines[w+lane], cosines[2*w+lane] = cos, -k*sin, -k*k*cos
			sines[lane], sines[w+lane], sines[2*w+lane] = sin, k*cos, -k*k*sin
		}
	}
}

// A node is a product of functions of distinct axes: its parent, times one of a later axis.
type node struct {
	parent, axis, index int32
}

// A half is a tree of the products of some of the axes. The root, node 0, is the
// constant. Each term of a polynomial is a node of one half times a node of the other,
// and the halves have far fewer nodes than it has terms.
type half struct {
	axes  []int
	nodes []node // parents first
	of    []int  // per term, its node
	// descending lists the nodes from the highest degree to the lowest. Sums run in that
	// order: added to a large sum, tiny terms would be dropped in the same way at every
	// step, which makes the energy drift.
	descending []int
	rank       []int // per node, its place in descending
}

func newHalf(axes []Axis, own []int, terms []Term) *half {
	h := &half{axes: own, nodes: []node{{}}, of: make([]int, len(terms))}
	index, degrees := map[uint64]int{}, []int{0}
	for t, term := range terms {
		at := 0
		for _, i := range own {
			if term[i] == 0 {
				continue
			}
			key := uint64(at)<<32 | uint64(i)<<8 | uint64(term[i]-Linear)
			next, ok := index[key]
			if !ok {
				next = len(h.nodes)
				index[key], h.nodes = next, append(h.nodes, node{int32(at), int32(i), int32(term[i])})
				degrees = append(degrees, degrees[at]+max(1, axes[i].Degree(term[i])))
			}
			at = next
		}
		h.of[t] = at
	}
	h.descending, h.rank = make([]int, len(h.nodes)), make([]int, len(h.nodes))
	for n := range h.descending {
		h.descending[n] = n
	}
	slices.SortStableFunc(h.descending, func(a, b int) int { return cmp.Compare(degrees[b], degrees[a]) })
	for place, n := range h.descending {
		h.rank[n] = place
	}
	return h
}

// split returns the halves of the terms, of whose axes the first dim are a state's.
// It either parts positions from momenta or keeps them together, whichever makes fewer nodes.
func split(axes []Axis, terms []Term, dim int) (left, right *half) {
	for _, paired := range []bool{false, true} {
		if paired && (dim < 4 || dim%2 != 0) {
			break
		}
		order := make([]int, len(axes))
		for i := range order {
			if order[i] = i; paired && i < dim {
				order[i] = i/2 + i%2*dim/2
			}
		}
		l, r := newHalf(axes, order[:len(axes)/2], terms), newHalf(axes, order[len(axes)/2:], terms)
		if left == nil || len(l.nodes)+len(r.nodes) < len(left.nodes)+len(right.nodes) {
			left, right = l, r
		}
	}
	return left, right
}

// absent stands for a row that would be zero.
const absent vec.Reg = -1

// A compiler writes the program of a polynomial.
type compiler struct {
	vec.Builder
	tables []table
	one    vec.Reg
}

func newCompiler(axes []Axis, terms []Term) *compiler {
	c := &compiler{}
	c.tables = newTables(&c.Builder, axes, terms)
	c.one = c.tables[0].cos
	return c
}

func (c *compiler) factor(n node) vec.Reg { return c.tables[n.axis].jet(int(n.index)) }

func (c *compiler) times(a, b vec.Reg) vec.Reg {
	if a == c.one {
		return b
	}
	return c.Sum(a, b)
}

// values returns the value of each node.
func (c *compiler) values(h *half) []vec.Reg {
	values := append(make([]vec.Reg, 0, len(h.nodes)), c.one)
	for _, n := range h.nodes[1:] {
		values = append(values, c.times(values[n.parent], c.factor(n)))
	}
	return values
}

// slopes returns the derivative of each node along an axis.
func (c *compiler) slopes(h *half, values []vec.Reg, axis int) []vec.Reg {
	slopes := slices.Repeat([]vec.Reg{absent}, len(h.nodes))
	for i := 1; i < len(slopes); i++ {
		if n := h.nodes[i]; int(n.axis) == axis {
			slopes[i] = c.times(values[n.parent], c.factor(n)+1)
		} else if slopes[n.parent] != absent {
			slopes[i] = c.times(slopes[n.parent], c.factor(n))
		}
	}
	return slopes
}

// gather sums over the half inner, whose nodes have the given values. For each
// output, and within it for each node of outer, it returns that node's cofactor.
func (c *compiler) gather(outer, inner *half, values []vec.Reg, outputs ...[]float64) []vec.Reg {
	each := func(visit func(row int, e vec.Entry)) {
		for r, coefs := range outputs {
			for t, v := range coefs {
				if n := inner.of[t]; v != 0 && values[n] != absent {
					visit(r*len(outer.nodes)+outer.of[t], vec.Entry{Column: inner.rank[n], Value: v})
				}
			}
		}
	}
	place, total := make([]int, len(outputs)*len(outer.nodes)), 0
	each(func(row int, _ vec.Entry) { place[row], total = place[row]+1, total+1 })
	var rows [][]vec.Entry
	entries := make([]vec.Entry, total)
	for row, n := range place {
		if place[row] = -1; n > 0 {
			place[row], rows, entries = len(rows), append(rows, entries[:0:n]), entries[n:]
		}
	}
	each(func(row int, e vec.Entry) { rows[place[row]] = append(rows[place[row]], e) })
	columns := make([]vec.Reg, len(values))
	for n, v := range values {
		columns[inner.rank[n]] = v
	}
	sums, cofactors := c.Combine(columns, rows), slices.Repeat([]vec.Reg{absent}, len(place))
	for row, i := range place {
		if i >= 0 {
			cofactors[row] = sums[i]
		}
	}
	return cofactors
}

// A compiled polynomial leaves its results in the rows from out on.
type compiled struct {
	program *vec.Program
	tables  []table
	out     vec.Reg
}

// machines holds those of one goroutine, narrow and wide, each made on first use.
type machines struct {
	*compiled
	made [2]*vec.Machine
}

// run runs the first section at the points x, which have a row of width values for each axis.
func (ms *machines) run(x []float64, width int) *vec.Machine {
	m := ms.made[width/vec.Wide]
	if m == nil {
		m = ms.program.NewMachine(width)
		ms.made[width/vec.Wide] = m
	}
	seed(m, ms.tables, x, width)
	m.Run(0)
	return m
}
