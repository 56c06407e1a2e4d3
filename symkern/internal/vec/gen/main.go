// Command gen writes the assembly of package vec. Each routine is described once,
// and emitted for AVX2+FMA, for AVX-512 and, by translation, for NEON. The Go twin
// of the same name in package vec is its specification.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

const (
	block = 16 // centers in a block of a set
	tile  = 32 // columns in a matrix tile
	word  = 8  // bytes in a float64
)

// b collects the instructions.
var b = build.NewContext()

var architectures = map[string][]*isa{
	"amd64": {{name: "AVX2", lanes: 4, registers: 16}, {name: "AVX512", lanes: 8, registers: 32}},
	"arm64": {{name: "NEON", lanes: 2, registers: 32}},
}

func main() {
	flags := flag.NewFlagSet("gen", flag.ExitOnError) // avo has put its own in the default set.
	arch, pkg := flags.String("arch", "amd64", "amd64 or arm64"), flags.String("pkg", "vec", "the package")
	out, stubs := flags.String("out", "", "the assembly file"), flags.String("stubs", "", "the file of declarations")
	_ = flags.Parse(os.Args[1:]) // It exits on an error.
	if err := generate(*arch, *pkg, *out, *stubs); err != nil {
		log.Fatal(err)
	}
}

func generate(arch, pkg, out, stubs string) error {
	if architectures[arch] == nil {
		return fmt.Errorf("there is no architecture %q", arch)
	}
	b.ConstraintExpr(arch + ",!purego")
	for _, s := range architectures[arch] {
		s.routines()
	}
	file, err := b.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	if arch == "arm64" {
		toNEON(file)
	}
	config := printer.Config{Name: "gen", Pkg: pkg}
	for path, p := range map[string]printer.Printer{out: printer.NewGoAsm(config), stubs: printer.NewStubs(config)} {
		text, err := p.Print(file)
		if err != nil {
			return err
		}
		if err := os.WriteFile(path, text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func (s *isa) routines() {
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
	s.patch()
	s.peak()
	if s.lanes == 8 {
		s.planes()
	}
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
	b.Function(name + s.name)
	b.Attributes(attr.NOSPLIT)
	b.SignatureExpr(signature)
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
	spec := map[int]reg.Spec{2: reg.S128, 4: reg.S256, 8: reg.S512}[s.lanes]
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

// splat fills v with one value.
func (s *isa) splat(from op.Op, v vector) {
	if s.lanes == 2 {
		b.VMOVDDUP(from, v)
	} else {
		b.VBROADCASTSD(from, v)
	}
}

func (s *isa) broadcast(m op.Mem) vector {
	v := s.vector()
	s.splat(m, v)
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
	if s.lanes >= 4 {
		b.VEXTRACTF128(op.U8(1), v.AsY(), tmp.AsX())
		combine(tmp.AsX(), v.AsX(), v.AsX())
	}
	b.VUNPCKHPD(v.AsX(), v.AsX(), tmp.AsX())
	combine(tmp.AsX(), v.AsX(), v.AsX())
	b.VMOVSD(v.AsX(), dst)
}

// lanesOf returns a read-only vector of the given bits.
func lanesOf(name string, n int, bits func(lane int) uint64) op.Mem {
	b.StaticGlobal(name)
	b.DataAttributes(attr.RODATA | attr.NOPTR)
	for lane := range n {
		b.AddDatum(lane*word, op.U64(bits(lane)))
	}
	return op.NewDataAddr(op.NewStaticSymbol(name), 0)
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
