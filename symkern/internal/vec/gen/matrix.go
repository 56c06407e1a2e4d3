package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// mulSub emits C −= A·B for rows rows of one tile, in as many passes over its
// columns as the registers require.
func (s *isa) mulSub(name string, rows int) {
	s.begin(name, "func(c, a, t *float64, aRow, aCol, depth int)")
	c, a, t, aRow, aCol, depth := param("c"), param("a"), param("t"), stride("aRow"), stride("aCol"), param("depth")
	aRow3 := b.GP64()
	b.LEAQ(op.Mem{Base: aRow, Index: aRow, Scale: 2}, aRow3)
	entry := func(base reg.Register, r int) op.Mem {
		return []op.Mem{
			{Base: base},
			{Base: base, Index: aRow, Scale: 1},
			{Base: base, Index: aRow, Scale: 2},
			{Base: base, Index: aRow3, Scale: 1},
		}[r]
	}
	wide := min(tile/s.lanes, s.registers/2/rows)
	for first := 0; first < tile; first += wide * s.lanes {
		s.used = 0
		acc, scalar := s.zeros(rows*wide), s.vector()
		nextA, nextT := clone(a), clone(t)
		row := make([]op.Op, wide)
		s.repeat(depth, func() {
			for u := range row {
				row[u] = at(nextT, first+u*s.lanes)
				if rows > 1 {
					v := s.vector()
					b.VMOVUPD(row[u], v)
					row[u] = v
				}
			}
			for r := range rows {
				b.VBROADCASTSD(entry(nextA, r), scalar)
				for u := range row {
					b.VFNMADD231PD(row[u], scalar, acc[r*wide+u])
				}
			}
			b.ADDQ(aCol, nextA)
			advance(nextT, tile)
		})
		for i, v := range acc {
			dst := at(c, i/wide*tile+first+i%wide*s.lanes)
			b.VADDPD(dst, v, v)
			b.VMOVUPD(v, dst)
		}
	}
	s.end()
}

const (
	stairRows = 5 // sums formed in one pass
	stairStep = 8 // terms in a step of a run
)

func (s *isa) stair() {
	s.begin("stair", "func(out, coef, left, right *float64, steps *int, runs int)")
	out, coef, left, right, steps := param("out"), param("coef"), param("left"), param("right"), param("steps")
	n := stairStep / s.lanes
	acc, a, v := s.zeros(stairRows*n), s.vector(), s.vector()
	s.repeat(param("runs"), func() {
		b.VBROADCASTSD(at(left, 0), a)
		next := clone(right)
		s.repeat(at(steps, 0), func() {
			for u := range n {
				b.VMULPD(at(next, u*s.lanes), a, v)
				for r := range stairRows {
					b.VFMADD231PD(at(coef, r*stairStep+u*s.lanes), v, acc[r*n+u])
				}
			}
			advance(next, stairStep)
			advance(coef, stairRows*stairStep)
		})
		advance(left, 1)
		advance(steps, 1)
	})
	for r := range stairRows {
		for u := 1; u < n; u++ {
			b.VADDPD(acc[r*n+u], acc[r*n], acc[r*n])
		}
		s.sum(at(out, r), acc[r*n], v)
	}
	s.end()
}

func (s *isa) stairBatch() {
	s.begin("stairBatch", "func(out, coef, left, right *float64, offsets *[2]int, terms int)")
	out, left, right := param("out"), param("left"), param("right")
	wide := s.registers / 8
	for first := 0; first < tile; first += wide * s.lanes {
		s.used = 0
		acc, v, c := s.zeros(stairRows*wide), s.vectors(wide), s.vector()
		coef, offsets := param("coef"), param("offsets")
		s.repeat(param("terms"), func() {
			i, j := b.GP64(), b.GP64()
			b.MOVQ(at(offsets, 0), i)
			b.MOVQ(at(offsets, 1), j)
			for u := range wide {
				disp := (first + u*s.lanes) * word
				b.VMOVUPD(op.Mem{Base: left, Index: i, Scale: word, Disp: disp}, v[u])
				b.VMULPD(op.Mem{Base: right, Index: j, Scale: word, Disp: disp}, v[u], v[u])
			}
			for r := range stairRows {
				b.VBROADCASTSD(at(coef, r), c)
				for u := range wide {
					b.VFMADD231PD(v[u], c, acc[r*wide+u])
				}
			}
			advance(coef, stairRows)
			advance(offsets, 2)
		})
		for i, a := range acc {
			b.VMOVUPD(a, at(out, i/wide*tile+first+i%wide*s.lanes))
		}
	}
	s.end()
}

func (s *isa) mulMinus() {
	s.begin("mulMinus", "func(dst, x, y, z *[32]float64)")
	dst, x, y, z := param("dst"), param("x"), param("y"), param("z")
	u, v := s.vector(), s.vector()
	for lane := 0; lane < tile; lane += s.lanes {
		b.VMOVUPD(at(x, lane), u)
		b.VMOVUPD(at(y, lane), v)
		b.VFMSUB213PD(at(z, lane), v, u)
		b.VMOVUPD(u, at(dst, lane))
	}
	s.end()
}

// chebyshev finds the first vector, T₀…, and the one before it, which is its mirror
// image since T₋ₖ = Tₖ, by Clenshaw's recurrence with a unit coefficient in each
// lane. Then Tₖ₊ₙ = 2TₙTₖ − Tₖ₋ₙ gives a vector at a time.
func (s *isa) chebyshev() {
	s.begin("chebyshev", "func(dst *float64, z float64, steps int)")
	unit := onesWhere("unit"+s.name, 2*s.lanes+1, func(i int) bool { return i == s.lanes })
	dst, z, twice := param("dst"), s.vector(), s.vector()
	b.Load(b.Param("z"), z.AsX())
	b.VBROADCASTSD(z.AsX(), z)
	b.VADDPD(z, z, twice)
	clenshaw := func(lane func(k int) int) vector {
		next, later := s.zeros(1)[0], s.zeros(1)[0]
		for k := s.lanes; k >= 0; k-- {
			b.VSUBPD(unit.Offset((s.lanes-lane(k))*word), later, later)
			factor := twice
			if k == 0 {
				factor = z
			}
			b.VFMSUB231PD(factor, next, later)
			next, later = later, next
		}
		return next
	}
	current, previous := clenshaw(func(k int) int { return k }), clenshaw(func(k int) int { return s.lanes - k })
	b.VBROADCASTSD(previous.AsX(), twice)
	b.VADDPD(twice, twice, twice)
	s.repeat(param("steps"), func() {
		for lane := 0; lane < stairStep; lane += s.lanes {
			b.VMOVUPD(current, at(dst, lane))
			b.VMOVAPD(current, z)
			b.VFMSUB213PD(previous, twice, current)
			b.VMOVAPD(z, previous)
		}
		advance(dst, stairStep)
	})
	s.end()
}
