package main

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// toNEON rewrites the functions of a file, which were described for vectors of two
// lanes and have their registers, instruction by instruction for arm64. Registers
// keep their numbers.
func toNEON(file *ir.File) {
	for _, f := range file.Functions() {
		var t translator
		for _, node := range f.Nodes {
			if i, ok := node.(*ir.Instruction); ok {
				t.translate(i.Opcode, i.Operands)
			} else {
				t.nodes, t.indexed = append(t.nodes, node), op.Mem{}
			}
		}
		f.Nodes, f.ISA = t.nodes, nil
	}
}

// Scratch registers: a vector from memory, a vector in the making, and two addresses.
const (
	loaded, pending   = 30, 31
	indexed, absolute = "R16", "R17"
)

// encodings holds the instructions on two doubles that Go's assembler lacks.
var encodings = map[string]uint32{
	"fadd": 0x4e60d400, "fsub": 0x4ee0d400, "fmul": 0x6e60dc00, "fdiv": 0x6e60fc00,
	"fcmgt": 0x6ee0e400, "fsqrt": 0x6ee1f800, "fneg": 0x6ee0f800,
}

type translator struct {
	nodes   []ir.Node
	indexed op.Mem // the sum of a base and an index that the register indexed holds
}

func (t *translator) emit(format string, args ...any) {
	t.nodes = append(t.nodes, &ir.Instruction{Opcode: fmt.Sprintf(format, args...)})
}

// word emits an instruction by its encoding. The result comes first among the registers.
func (t *translator) word(mnemonic string, registers ...int) {
	code, names := encodings[mnemonic], make([]string, len(registers))
	for i, r := range registers {
		code, names[i] = code|uint32(r)<<[]int{0, 5, 16}[i], fmt.Sprintf("v%d.2d", r)
	}
	t.emit("WORD $0x%08x // %s %s", code, mnemonic, strings.Join(names, ", "))
}

func number(o op.Op) int {
	n := int(o.(reg.Physical).PhysicalIndex())
	if n >= loaded {
		panic("a loop uses a scratch register")
	}
	return n
}

// general returns an integer operand.
func (t *translator) general(o op.Op) string {
	switch o := o.(type) {
	case op.Mem:
		return t.address(o)
	case op.Constant:
		return o.Asm()
	}
	return fmt.Sprint("R", number(o))
}

// base returns a register that holds the address of m, less its displacement.
func (t *translator) base(m op.Mem) string {
	switch {
	case m.Symbol.Name != "":
		t.emit("MOVD $%s(SB), %s", m.Symbol, absolute)
		return absolute
	case m.Index == nil:
		return t.general(m.Base)
	}
	if m.Disp = 0; m != t.indexed {
		t.emit("ADD %s<<%d, %s, %s", t.general(m.Index), bits.TrailingZeros8(m.Scale), t.general(m.Base), indexed)
		t.indexed = m
	}
	return indexed
}

func (t *translator) address(m op.Mem) string {
	if m.Base == reg.FramePointer {
		return m.Asm()
	}
	return fmt.Sprintf("%d(%s)", m.Disp, t.base(m))
}

// vector returns the register of an operand, which move loads if it is in memory.
func (t *translator) vector(o op.Op, move string) int {
	if m, ok := o.(op.Mem); ok {
		t.emit("%s %s, F%d", move, t.address(m), loaded)
		return loaded
	}
	return number(o)
}

func (t *translator) copy(from, to int) {
	if from != to {
		t.emit("VMOV V%d.B16, V%d.B16", from, to)
	}
}

func (t *translator) translate(opcode string, args []op.Op) {
	if strings.HasPrefix(opcode, "V") || opcode == "MOVSD" {
		t.translateVector(opcode, args)
		return
	}
	switch opcode {
	case "MOVQ", "MOVL":
		t.emit("%s %s, %s", map[string]string{"MOVQ": "MOVD", "MOVL": "MOVWU"}[opcode], t.general(args[0]), t.general(args[1]))
	case "ADDQ", "SHLQ":
		t.emit("%s %s, %s", map[string]string{"ADDQ": "ADD", "SHLQ": "LSL"}[opcode], t.general(args[0]), t.general(args[1]))
	case "LEAQ":
		m := args[0].(op.Mem)
		t.emit("ADD $%d, %s, %s", m.Disp, t.base(m), t.general(args[1]))
	case "DECQ":
		t.emit("SUBS $1, %s", t.general(args[0]))
	case "CMPQ":
		t.emit("CMP %s, %s", t.general(args[1]), t.general(args[0]))
	case "JNZ", "JNE":
		t.emit("BNE %s", args[0].Asm())
	case "JMP":
		t.emit("JMP %s", args[0].Asm())
	case "RET":
		t.emit("RET")
	default:
		panic("no translation of " + opcode)
	}
	t.indexed = op.Mem{} // Its base or its index may have changed.
}

func (t *translator) translateVector(opcode string, args []op.Op) {
	if opcode == "VZEROUPPER" {
		return
	}
	move, last := "FMOVQ", args[len(args)-1]
	if strings.HasSuffix(opcode, "SD") {
		move = "FMOVD"
	}
	from, fromMemory := args[0].(op.Mem)
	if to, ok := last.(op.Mem); ok {
		t.emit("%s F%d, %s", move, number(args[0]), t.address(to))
		return
	}
	dst := number(last)
	switch {
	case opcode == "VMOVDDUP" && fromMemory:
		base := t.base(from)
		if from.Disp != 0 {
			t.emit("ADD $%d, %s, %s", from.Disp, base, absolute)
			base = absolute
		}
		t.emit("VLD1R (%s), [V%d.D2]", base, dst)
	case opcode == "VMOVDDUP":
		t.emit("VDUP V%d.D[0], V%d.D2", number(args[0]), dst)
	case strings.Contains(opcode, "MOV") && fromMemory:
		t.emit("%s %s, F%d", move, t.address(from), dst)
	case opcode == "VMOVAPD":
		t.copy(number(args[0]), dst)
	case opcode == "VUNPCKHPD" && args[0] == args[1]:
		t.emit("VDUP V%d.D[1], V%d.D2", number(args[0]), dst)
	case opcode == "VPSLLQ":
		t.emit("VSHL %s, V%d.D2, V%d.D2", args[0].Asm(), number(args[1]), dst)
	case opcode == "VSQRTPD":
		t.word("fsqrt", dst, t.vector(args[0], move))
	default:
		t.arithmetic(opcode, dst, number(args[1]), t.vector(args[0], move))
	}
}

// arithmetic emits an instruction of two sources, a and b in Intel's order.
func (t *translator) arithmetic(opcode string, dst, a, b int) {
	switch opcode {
	case "VADDPD", "VSUBPD", "VMULPD", "VDIVPD":
		t.word("f"+strings.ToLower(opcode[1:4]), dst, a, b)
	case "VXORPD":
		t.emit("VEOR V%d.B16, V%d.B16, V%d.B16", b, a, dst)
	case "VANDPD":
		t.emit("VAND V%d.B16, V%d.B16, V%d.B16", b, a, dst)
	case "VPADDQ":
		t.emit("VADD V%d.D2, V%d.D2, V%d.D2", b, a, dst)
	case "VMINPD", "VMAXPD": // With a NaN these give b, which Arm's own do not.
		if opcode == "VMINPD" {
			t.word("fcmgt", pending, b, a)
		} else {
			t.word("fcmgt", pending, a, b)
		}
		t.emit("VBSL V%d.B16, V%d.B16, V%d.B16", b, a, pending)
		t.copy(pending, dst)
	default:
		t.fused(opcode, dst, a, b)
	}
}

// fused emits a multiplication with an addition, which on Arm always overwrites the addend.
func (t *translator) fused(opcode string, dst, a, b int) {
	addend, sum := dst, dst
	if strings.Contains(opcode, "213") {
		addend, b = b, dst
	} else if !strings.Contains(opcode, "231") {
		panic("no translation of " + opcode)
	}
	if dst == a || dst == b {
		sum = pending
	}
	if strings.Contains(opcode, "SUB") {
		t.word("fneg", sum, addend)
	} else {
		t.copy(addend, sum)
	}
	mnemonic := "VFMLA"
	if strings.HasPrefix(opcode, "VFN") {
		mnemonic = "VFMLS"
	}
	t.emit("%s V%d.D2, V%d.D2, V%d.D2", mnemonic, b, a, sum)
	t.copy(sum, dst)
}
