package main

import (
	"math"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are those of package vec.
const (
	wide         = 8
	wideHeight   = 4
	narrowHeight = 16
	jet          = 3
	codeWord     = 4 // bytes
)

// A machine is the interpreter of a vec.Program, for rows of width values.
type machine struct {
	*isa
	width               int
	memory, code, coefs reg.Register
	count               reg.Register // of the current instruction
}

func (s *isa) machine(name string, width int) {
	s.begin(name, "func(memory *float64, code *uint32, coefs *float64)")
	m := machine{s, width, param("memory"), param("code"), param("coefs"), nil}
	top, count, which := s.label(), b.GP64(), b.GP64()
	m.count = count
	b.Label(top)
	b.MOVL(op.Mem{Base: m.code}, which.As32())
	b.MOVL(op.Mem{Base: m.code, Disp: codeWord}, count.As32())
	m.skip(2)
	for number, emit := range []func(){m.dot, m.combine, m.products, m.recur, m.reciprocal, m.abs} {
		next := s.label()
		b.CMPQ(which, op.U32(number))
		b.JNE(op.LabelRef(next))
		s.used = 0
		emit()
		b.JMP(op.LabelRef(top))
		b.Label(next)
	}
	s.end()
}

func (m machine) skip(words int) { b.ADDQ(op.U32(words*codeWord), m.code) }

// operand returns the row that the i-th next word of the code names.
func (m machine) operand(i int) op.Mem {
	r := b.GP64()
	b.MOVL(op.Mem{Base: m.code, Disp: i * codeWord}, r.As32())
	return op.Mem{Base: m.memory, Index: r, Scale: uint8(m.width)}
}

// parts returns the number of registers that a row fills.
func (m machine) parts() int { return max(1, m.width/m.lanes) }

// part addresses the u-th of those in the r-th row from first.
func (m machine) part(first op.Mem, r, u int) op.Mem {
	return first.Offset((r*m.width + u*m.lanes) * word)
}

// values returns n registers for parts of rows.
func (m machine) values(n int) []vector {
	v := m.vectors(n)
	for i := range v {
		if m.width == 1 {
			v[i] = v[i].AsX().(vector)
		}
	}
	return v
}

// move loads or stores a part of a row.
func (m machine) move(from, to op.Op) {
	if m.width == 1 {
		b.VMOVSD(from, to)
	} else {
		b.VMOVUPD(from, to)
	}
}

func (m machine) dot() {
	sums, x := m.values(m.parts()), m.values(1)[0]
	zero(sums)
	m.repeat(m.count, func() {
		left, right := m.operand(0), m.operand(1)
		for u, sum := range sums {
			if m.move(m.part(left, 0, u), x); m.width == 1 {
				b.VFMADD231SD(right, x, sum)
			} else {
				b.VFMADD231PD(m.part(right, 0, u), x, sum)
			}
		}
		m.skip(2)
	})
	dst := m.operand(0)
	for u, sum := range sums {
		m.move(sum, m.part(dst, 0, u))
	}
	m.skip(1)
}

func (m machine) products() {
	v := m.values(2)
	m.repeat(m.count, func() {
		left, right, dst := m.operand(0), m.operand(1), m.operand(2)
		for u := range m.parts() {
			m.move(m.part(left, 0, u), v[0])
			m.move(m.part(right, 0, u), v[1])
			b.VMULPD(v[1], v[0], v[0])
			m.move(v[0], m.part(dst, 0, u))
		}
		m.skip(3)
	})
}

// combine fills a vector with several states if the machine is wide, and else
// with several sums of the one state.
func (m machine) combine() {
	height := wideHeight
	if m.width == 1 {
		height = narrowHeight
	}
	sums, x, c := m.zeros(height*m.width/m.lanes), m.vectors(m.parts()), m.vector()
	m.repeat(m.count, func() {
		if column := m.operand(0); m.width == 1 {
			m.splat(column, c)
			for u, sum := range sums {
				b.VFMADD231PD(at(m.coefs, u*m.lanes), c, sum)
			}
		} else {
			for u := range x {
				b.VMOVUPD(m.part(column, 0, u), x[u])
			}
			for r := range height {
				m.splat(at(m.coefs, r), c)
				for u := range x {
					b.VFMADD231PD(x[u], c, sums[r*len(x)+u])
				}
			}
		}
		m.skip(1)
		advance(m.coefs, height)
	})
	dst := m.operand(0)
	for u, sum := range sums {
		b.VMOVUPD(sum, m.part(dst, 0, u))
	}
	m.skip(1)
}

func (m machine) recur() {
	twice, previous, current, spare := m.values(jet), m.values(jet), m.values(jet), m.values(2)
	c, table := m.operand(0), m.operand(1)
	for u := range m.parts() {
		next := b.GP64()
		b.LEAQ(m.part(table, 0, u), next)
		entry := op.Mem{Base: next}
		for r := range jet {
			m.move(m.part(c, r, u), twice[r])
			b.VADDPD(twice[r], twice[r], twice[r])
			m.move(m.part(entry, r, 0), previous[r])
			m.move(m.part(entry, jet+r, 0), current[r])
		}
		b.VADDPD(twice[1], twice[1], spare[0])
		m.repeat(m.count, func() {
			for r := range jet { // Leibniz's rule, with the term that was found last at the end.
				b.VFMSUB231PD(twice[r], current[0], previous[r])
			}
			b.VFMADD231PD(spare[0], current[1], previous[2])
			b.VFMADD231PD(twice[0], current[1], previous[1])
			b.VFMADD231PD(twice[0], current[2], previous[2])
			for r := range jet {
				m.move(previous[r], m.part(entry, 2*jet+r, 0))
				b.VMOVAPD(previous[r], spare[1])
				b.VMOVAPD(current[r], previous[r])
				b.VMOVAPD(spare[1], current[r])
			}
			advance(next, jet*m.width)
		})
	}
	m.skip(2)
}

func (m machine) reciprocal() {
	v, x, dst := m.values(2), m.operand(0), m.operand(1)
	m.move(constant(1), v[0])
	for u := range m.parts() {
		m.move(m.part(x, 0, u), v[1])
		b.VDIVPD(v[1], v[0], v[1])
		m.move(v[1], m.part(dst, 0, u))
	}
	m.skip(2)
}

func (m machine) abs() {
	v, x, dst := m.values(2), b.GP64(), b.GP64()
	b.LEAQ(m.operand(0), x)
	b.LEAQ(m.operand(1), dst)
	m.move(constant(math.Float64frombits(1<<63-1)), v[0])
	m.repeat(m.count, func() {
		for u := range m.parts() {
			m.move(at(x, u*m.lanes), v[1])
			b.VANDPD(v[0], v[1], v[1])
			m.move(v[1], at(dst, u*m.lanes))
		}
		advance(x, m.width)
		advance(dst, m.width)
	})
	m.skip(2)
}
