package vec

import (
	"cmp"
	"math/bits"
	"slices"
)

// Wide is the number of states that a wide Machine works on.
const Wide = 8

// A Reg is the number of a row in a machine's memory. A row has one value for
// each state.
type Reg int32

// The instructions. Each is its number, a count n and its operands, which are
// rows times regScale. The methods of Builder say what they do.
const (
	opDot        = iota // n pairs, then the result
	opCombine           // n columns, then the first result; its coefficients are a stream of their own
	opProducts          // n times a pair and its result
	opRecur             // the factor and the table, for n entries
	opReciprocal        // the argument and the result
	opAbs               // likewise, for n rows from each
	opStop
)

const regScale = 8

// Combine forms this many sums side by side, which hides the latency of each.
const (
	wideHeight   = 4
	narrowHeight = 16
)

// A Program is arithmetic without branches, in sections. It runs on one state or on
// Wide of them, and does the same operations in the same order for each, so that
// a state's result does not depend on how it was run. It is immutable.
type Program struct {
	forms            [2]form // narrow and wide
	constants        map[Reg]float64
	rows             int
	cost, operations int
}

type form struct {
	code   []uint32
	coefs  []float64
	starts [][2]int // per section, in code and in coefs
}

// Cost returns the time that all sections take for one state of a wide machine, in
// units of one multiply-add at the peak of the vector code.
func (p *Program) Cost() int { return p.cost }

// Operations returns the arithmetic that all sections need for one state, without
// padding. A multiply-add counts as one.
func (p *Program) Operations() int { return p.operations }

// A Builder writes a Program. Its zero value is ready for use.
type Builder struct {
	p     Program
	next  Reg
	run   [2]int // where the count of an open run of products is, or 0
	start [2][2]int
}

// Cost returns that of the program so far.
func (b *Builder) Cost() int { return b.p.cost }

// Reserve returns the first of n new rows.
func (b *Builder) Reserve(n int) Reg {
	b.next += Reg(n)
	b.p.rows = max(b.p.rows, int(b.next))
	return b.next - Reg(n)
}

// Release lets later calls of Reserve return the rows from first on again, which
// keeps a machine in the cache. None of them may have been Set.
func (b *Builder) Release(first Reg) { b.next = first }

// Set gives a row its value in a new machine. All others start as zero.
func (b *Builder) Set(r Reg, v float64) {
	if b.p.constants == nil {
		b.p.constants = map[Reg]float64{}
	}
	b.p.constants[r] = v
}

// Constant returns a new row with the value v.
func (b *Builder) Constant(v float64) Reg {
	r := b.Reserve(1)
	b.Set(r, v)
	return r
}

func (f *form) operands(regs ...Reg) {
	for _, r := range regs {
		f.code = append(f.code, uint32(r)*regScale)
	}
}

func (b *Builder) emit(op, n, cost int, regs ...Reg) {
	b.run, b.p.cost = [2]int{}, b.p.cost+cost
	for i := range b.p.forms {
		f := &b.p.forms[i]
		f.code = append(f.code, uint32(op), uint32(n))
		f.operands(regs...)
	}
}

// Dot sets dst to the sum, in order, of the products of one or more pairs of factors.
func (b *Builder) Dot(dst Reg, factors ...Reg) {
	n := len(factors) / 2
	b.p.operations += n
	switch {
	case n > 1:
		b.emit(opDot, n, 4+5*n/2, factors...)
	case b.run[0] == 0:
		b.emit(opProducts, 0, 4)
		b.run = [2]int{len(b.p.forms[0].code) - 1, len(b.p.forms[1].code) - 1}
	}
	for i := range b.p.forms {
		f := &b.p.forms[i]
		if n == 1 {
			f.code[b.run[i]]++
			f.operands(factors...)
		}
		f.operands(dst)
	}
	if n == 1 {
		b.p.cost += 3
	}
}

// Sum is Dot into a new row.
func (b *Builder) Sum(factors ...Reg) Reg {
	dst := b.Reserve(1)
	b.Dot(dst, factors...)
	return dst
}

// Reciprocal sets dst to 1/x.
func (b *Builder) Reciprocal(dst, x Reg) { b.emit(opReciprocal, 1, 10, x, dst) }

// Abs returns the first of n new rows, with the magnitudes of the n from x on.
func (b *Builder) Abs(x Reg, n int) Reg {
	dst := b.Reserve(n)
	b.emit(opAbs, n, 4+2*n, x, dst)
	return dst
}

// Jet is the number of rows of a function with its first and second derivative.
const Jet = 3

// Recur extends a table of jets, whose first two are given, by n more of the
// recurrence yₖ₊₁ = 2c·yₖ − yₖ₋₁, where c is a jet too. That gives Chebyshev's
// polynomials of c, and for c = cos z also the sines and cosines of kz.
func (b *Builder) Recur(table, c Reg, n int) {
	if n > 0 {
		b.p.operations += 6 * n
		b.emit(opRecur, n, 20+8*n, c, table)
	}
}

// An Entry is one coefficient of a sparse row.
type Entry struct {
	Column int
	Value  float64
}

// Combine returns, for each sparse row, a new row with the sum of its values times
// their columns, taken in the order of the columns. No sparse row may be empty.
func (b *Builder) Combine(columns []Reg, rows [][]Entry) []Reg {
	order, patterns := similarOrder(rows, len(columns))
	first, results := b.Reserve(RoundUp(len(rows), narrowHeight)), make([]Reg, len(rows))
	for place, i := range order {
		results[i] = first + Reg(place)
		b.p.operations += len(rows[i])
	}
	b.run = [2]int{}
	union, slot := make([]uint64, (len(columns)+63)/64), make([]int, len(columns))
	for i, height := range [2]int{narrowHeight, wideHeight} {
		f := &b.p.forms[i]
		for block := range slices.Chunk(order, height) {
			clear(union)
			for _, r := range block {
				for w, v := range patterns[r] {
					union[w] |= v
				}
			}
			f.code = append(f.code, opCombine, 0)
			head, n := len(f.code)-1, 0
			for w, v := range union {
				for ; v != 0; v, n = v&(v-1), n+1 {
					c := 64*w + bits.TrailingZeros64(v)
					slot[c] = len(f.coefs) + n*height
					f.operands(columns[c])
				}
			}
			f.operands(results[block[0]])
			f.code[head], f.coefs = uint32(n), append(f.coefs, make([]float64, n*height)...)
			for k, r := range block {
				for _, e := range rows[r] {
					f.coefs[slot[e.Column]+k] += e.Value
				}
			}
			if height == wideHeight {
				b.p.cost += (n + 3) * height
			}
		}
	}
	return results
}

// similarOrder returns the rows in an order in which neighbours have nearly the same
// columns, so that few zeros pad a block, and each row's columns as a set of bits.
func similarOrder(rows [][]Entry, columns int) (order []int, patterns [][]uint64) {
	const window = 32 // rows, of about the same length, among which the next is sought
	words := (columns + 63) / 64
	all := make([]uint64, words*len(rows))
	order, patterns = make([]int, len(rows)), make([][]uint64, len(rows))
	for i, row := range rows {
		order[i], patterns[i] = i, all[i*words:][:words]
		for _, e := range row {
			patterns[i][e.Column/64] |= 1 << (e.Column % 64)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(rows[b]), len(rows[a])) })
	for i := 1; i < len(order); i++ {
		best, least := i, columns+1
		for j := i; j < min(i+window, len(order)) && least > 0; j++ {
			distance := 0
			for w, v := range patterns[order[j]] {
				distance += bits.OnesCount64(v ^ patterns[order[i-1]][w])
			}
			if distance < least {
				best, least = j, distance
			}
		}
		chosen := order[best]
		copy(order[i+1:], order[i:best])
		order[i] = chosen
	}
	return order, patterns
}

// Stop ends a section.
func (b *Builder) Stop() {
	b.emit(opStop, 0, 0)
	for i := range b.p.forms {
		f := &b.p.forms[i]
		f.starts, b.start[i] = append(f.starts, b.start[i]), [2]int{len(f.code), len(f.coefs)}
	}
}

// Program returns the sections that have been stopped. The builder is then spent.
func (b *Builder) Program() *Program {
	for i := range b.p.forms {
		f := &b.p.forms[i]
		aligned := Aligned(len(f.coefs) + 1)
		copy(aligned, f.coefs)
		f.coefs = aligned
	}
	return &b.p
}
