package main

import (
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
	across := min(tile/s.lanes, s.registers/2/rows)
	for first := 0; first < tile; first += across * s.lanes {
		s.used = 0
		acc, scalar := s.zeros(rows*across), s.vector()
		nextA, nextT := clone(a), clone(t)
		row := make([]op.Op, across)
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
				s.splat(entry(nextA, r), scalar)
				for u := range row {
					b.VFNMADD231PD(row[u], scalar, acc[r*across+u])
				}
			}
			b.ADDQ(aCol, nextA)
			advance(nextT, tile)
		})
		for i, v := range acc {
			dst := at(c, i/across*tile+first+i%across*s.lanes)
			b.VADDPD(dst, v, v)
			b.VMOVUPD(v, dst)
		}
	}
	s.end()
}

const chebyshevStep = 8

// chebyshev finds the first vector, T₀…, and the one before it, which is its mirror
// image since T₋ₖ = Tₖ, by Clenshaw's recurrence with a unit coefficient in each
// lane. Then Tₖ₊ₙ = 2TₙTₖ − Tₖ₋ₙ gives a vector at a time.
func (s *isa) chebyshev() {
	s.begin("chebyshev", "func(dst *float64, z float64, steps int)")
	unit := onesWhere("unit"+s.name, 2*s.lanes+1, func(i int) bool { return i == s.lanes })
	dst, z, twice := param("dst"), s.vector(), s.vector()
	b.Load(b.Param("z"), z.AsX())
	s.splat(z.AsX(), z)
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
	s.splat(previous.AsX(), twice)
	b.VADDPD(twice, twice, twice)
	s.repeat(param("steps"), func() {
		for lane := 0; lane < chebyshevStep; lane += s.lanes {
			b.VMOVUPD(current, at(dst, lane))
			b.VMOVAPD(current, z)
			b.VFMSUB213PD(previous, twice, current)
			b.VMOVAPD(z, previous)
		}
		advance(dst, chebyshevStep)
	})
	s.end()
}

// peak keeps twelve sums, or twice as many on Arm, whose cores have up to four pipes.
func (s *isa) peak() {
	s.begin("peak", "func(out *float64, rounds int)")
	n := 12
	if s.lanes == 2 {
		n *= 2
	}
	x, sums := s.zeros(1)[0], s.zeros(n)
	s.repeat(param("rounds"), func() {
		for _, sum := range sums {
			b.VFMADD231PD(x, x, sum)
		}
	})
	s.sum(at(param("out"), 0), sums[0], x)
	s.end()
}
