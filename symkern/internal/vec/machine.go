package vec

import "math"

// A Machine runs a Program. It is for one goroutine.
type Machine struct {
	form   *form
	width  int
	memory []float64
}

// NewMachine returns a machine for 1 state or for Wide of them.
func (p *Program) NewMachine(width int) *Machine {
	m := &Machine{&p.forms[width/Wide], width, Aligned(p.rows * width)}
	for r, v := range p.constants {
		for lane := range width {
			m.memory[int(r)*width+lane] = v
		}
	}
	return m
}

// Rows returns the memory of n rows, one after another.
func (m *Machine) Rows(first Reg, n int) []float64 {
	return m.memory[int(first)*m.width:][:n*m.width]
}

// Run runs one section.
func (m *Machine) Run(section int) {
	start := m.form.starts[section]
	run(m.memory, m.form.code[start[0]:], m.form.coefs[start[1]:], m.width)
}

// runGo is the twin of both runNarrow and runWide.
func runGo(memory []float64, code []uint32, coefs []float64, width int) {
	for code[0] != opStop {
		op, n, args := code[0], int(code[1]), code[2:]
		switch op {
		case opDot:
			dotGo(memory, args[:2*n+1], width)
			code = args[2*n+1:]
		case opCombine:
			if code = args[n+1:]; width == Wide {
				combineWideGo(memory, args[:n], args[n], coefs)
				coefs = coefs[n*wideHeight:]
			} else {
				combineNarrowGo(memory, args[:n], args[n], coefs)
				coefs = coefs[n*narrowHeight:]
			}
		case opProducts:
			for k := range n {
				dotGo(memory, args[3*k:][:3], width)
			}
			code = args[3*n:]
		case opRecur:
			for lane := range width {
				recurGo(memory[int(args[1])/regScale*width+lane:], memory[int(args[0])/regScale*width+lane:], n, width)
			}
			code = args[2:]
		case opReciprocal:
			for lane := range width {
				memory[int(args[1])/regScale*width+lane] = 1 / memory[int(args[0])/regScale*width+lane]
			}
			code = args[2:]
		case opAbs:
			for i, v := range memory[int(args[0])/regScale*width:][:n*width] {
				memory[int(args[1])/regScale*width+i] = math.Abs(v)
			}
			code = args[2:]
		}
	}
}

func wideRow(memory []float64, operand uint32) *[Wide]float64 {
	return (*[Wide]float64)(memory[operand/regScale*Wide:])
}

func dotGo(memory []float64, args []uint32, width int) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	if width == 1 {
		for ; len(args) > 1; args = args[2:] {
			s0 += memory[args[0]/regScale] * memory[args[1]/regScale]
		}
		memory[args[0]/regScale] = s0
		return
	}
	for ; len(args) > 1; args = args[2:] {
		a, b := wideRow(memory, args[0]), wideRow(memory, args[1])
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
		s4, s5, s6, s7 = s4+a[4]*b[4], s5+a[5]*b[5], s6+a[6]*b[6], s7+a[7]*b[7]
	}
	*wideRow(memory, args[0]) = [Wide]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func combineWideGo(memory []float64, columns []uint32, dst uint32, coefs []float64) {
	for r := range wideHeight {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k, column := range columns {
			c, x := coefs[k*wideHeight+r], wideRow(memory, column)
			s0, s1, s2, s3 = s0+c*x[0], s1+c*x[1], s2+c*x[2], s3+c*x[3]
			s4, s5, s6, s7 = s4+c*x[4], s5+c*x[5], s6+c*x[6], s7+c*x[7]
		}
		*wideRow(memory, dst+uint32(r)*regScale) = [Wide]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

func combineNarrowGo(memory []float64, columns []uint32, dst uint32, coefs []float64) {
	for r := 0; r < narrowHeight; r += 8 {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k, column := range columns {
			c, x := (*[8]float64)(coefs[k*narrowHeight+r:]), memory[column/regScale]
			s0, s1, s2, s3 = s0+c[0]*x, s1+c[1]*x, s2+c[2]*x, s3+c[3]*x
			s4, s5, s6, s7 = s4+c[4]*x, s5+c[5]*x, s6+c[6]*x, s7+c[7]*x
		}
		*(*[8]float64)(memory[int(dst/regScale)+r:]) = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

// recurGo works on one lane, whose rows are w apart.
func recurGo(table, c []float64, n, w int) {
	m0, m1, m2 := 2*c[0], 2*c[w], 2*c[2*w]
	p0, p1, p2, y0, y1, y2 := table[0], table[w], table[2*w], table[3*w], table[4*w], table[5*w]
	for k := range n {
		p0, p1, p2, y0, y1, y2 = y0, y1, y2, m0*y0-p0, m1*y0-p1+m0*y1, m2*y0-p2+2*m1*y1+m0*y2
		next := table[(k+2)*Jet*w:]
		next[0], next[w], next[2*w] = y0, y1, y2
	}
}
