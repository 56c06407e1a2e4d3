// Command gen writes the assembly of package vec. Each routine is described
// once and emitted for AVX2+FMA and for AVX-512. The Go twin of the same name
// in package vec is its specification.
package main

import (
	"fmt"
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	block = 16 // centers in a block of a set
	tile  = 32 // columns in a matrix tile, and states in a batch
	word  = 8  // bytes in a float64
)

func main() {
	b.ConstraintExpr("amd64,!purego")
	for _, s := range []*isa{{name: "AVX2", lanes: 4, registers: 16}, {name: "AVX512", lanes: 8, registers: 32}} {
		s.distances()
		s.radials()
		s.gradient()
		s.diagonal()
		s.offDiagonal()
		s.column()
		s.nearest()
		s.mulSub("mulSub1", 1)
		s.mulSub("mulSub4", 4)
		s.machine("runNarrow", 1)
		s.machine("runWide", wide)
		s.chebyshev()
		if s.lanes == 8 {
			s.planes()
		}
	}
	b.Generate()
}

// An isa is an instruction set. It hands out physical vector registers, since
// avo would give AVX2 code the upper sixteen, which only AVX-512 has.
type isa struct {
	name      string
	lanes     int
	registers int
	used      int
	labels    int
}

type vector = reg.VecPhysical

func (s *isa) begin(name, signature string) {
	s.used, s.labels = 0, 0
	b.TEXT(name+s.name, b.NOSPLIT, signature)
	b.Pragma("noescape")
}

func (s *isa) end() {
	b.VZEROUPPER()
	b.RET()
}

func (s *isa) vector() vector {
	if s.used == s.registers {
		panic("out of vector registers")
	}
	spec := reg.S256
	if s.lanes == 8 {
		spec = reg.S512
	}
	s.used++
	return reg.Vector.Lookup(reg.Index(s.used-1), spec).(vector)
}

func (s *isa) vectors(n int) []vector {
	v := make([]vector, n)
	for i := range v {
		v[i] = s.vector()
	}
	return v
}

func (s *isa) zeros(n int) []vector {
	v := s.vectors(n)
	zero(v)
	return v
}

func zero(v []vector) {
	for _, r := range v {
		b.VXORPD(r, r, r)
	}
}

func (s *isa) broadcast(m op.Mem) vector {
	v := s.vector()
	b.VBROADCASTSD(m, v)
	return v
}

// repeat emits body count times at run time; count must be positive.
func (s *isa) repeat(count op.Op, body func()) {
	left := b.GP64()
	b.MOVQ(count, left)
	top := s.label()
	b.Label(top)
	body()
	b.DECQ(left)
	b.JNZ(op.LabelRef(top))
}

func (s *isa) label() string {
	s.labels++
	return fmt.Sprintf("l%d", s.labels)
}

// sum stores the sum of v's lanes in dst. It overwrites v and tmp, which must
// be among the lower sixteen registers.
func (s *isa) sum(dst op.Mem, v, tmp vector) { s.fold(b.VADDPD, dst, v, tmp) }

func (s *isa) fold(combine func(...op.Op), dst op.Mem, v, tmp vector) {
	if s.lanes == 8 {
		b.VEXTRACTF64X4(op.U8(1), v, tmp.AsY())
		combine(tmp.AsY(), v.AsY(), v.AsY())
	}
	b.VEXTRACTF128(op.U8(1), v.AsY(), tmp.AsX())
	combine(tmp.AsX(), v.AsX(), v.AsX())
	b.VUNPCKHPD(v.AsX(), v.AsX(), tmp.AsX())
	combine(tmp.AsX(), v.AsX(), v.AsX())
	b.VMOVSD(v.AsX(), dst)
}

// lanesOf returns a read-only vector of the given bits.
func lanesOf(name string, n int, bits func(lane int) uint64) op.Mem {
	m := b.GLOBL(name, b.RODATA|b.NOPTR)
	for lane := range n {
		b.DATA(lane*word, op.U64(bits(lane)))
	}
	return m
}

// onesWhere returns a read-only vector of ones and zeros.
func onesWhere(name string, n int, one func(lane int) bool) op.Mem {
	return lanesOf(name, n, func(lane int) uint64 {
		if one(lane) {
			return math.Float64bits(1)
		}
		return 0
	})
}

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

// stride loads a parameter that counts float64s, as bytes.
func stride(name string) reg.Register {
	r := param(name)
	b.SHLQ(op.U8(3), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := b.GP64()
	b.MOVQ(r, c)
	return c
}

// at addresses the i-th float64 behind a pointer.
func at(base reg.Register, i int) op.Mem { return op.Mem{Base: base, Disp: i * word} }

func advance(r reg.Register, floats int) { b.ADDQ(op.U32(floats*word), r) }
