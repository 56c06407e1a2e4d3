package main

import op "github.com/mmcloughlin/avo/operand"

const patchOrder = 16

func (s *isa) patch() {
	s.begin("patch", "func(out *[2]float64, p *float64, u, v float64)")
	out, p := param("out"), param("p")
	powers, u, sums := s.vectors(4), s.vector(), s.vectors(2*patchOrder/s.lanes)
	// These are SSE instructions, which stall if they follow a wide one.
	b.Load(b.Param("u"), u.AsX())
	b.Load(b.Param("v"), powers[0].AsX())
	s.splat(u.AsX(), u)
	s.splat(powers[0].AsX(), powers[0])
	for k := 1; k < len(powers); k++ {
		b.VMULPD(powers[k-1], powers[k-1], powers[k])
	}
	next, started := 0, 0
	for i := patchOrder - 1; i >= 0; i-- {
		n := (patchOrder - i + 3) / 4 * 8 / s.lanes
		for k, sum := range sums[:n] {
			if k < started {
				b.VFMADD213PD(at(p, next), u, sum)
			} else {
				b.VMOVUPD(at(p, next), sum)
			}
			next += s.lanes
		}
		started = n
	}
	for k := len(powers) - 1; k >= 0; k-- {
		switch half := 2 << k; {
		case half >= s.lanes:
			for j := range half / s.lanes {
				b.VFMADD231PD(powers[k], sums[half/s.lanes+j], sums[j])
			}
		case half == 4:
			b.VEXTRACTF64X4(op.U8(1), sums[0], u.AsY())
			b.VFMADD231PD(powers[k].AsY(), u.AsY(), sums[0].AsY())
		default:
			b.VEXTRACTF128(op.U8(1), sums[0].AsY(), u.AsX())
			b.VFMADD231PD(powers[k].AsX(), u.AsX(), sums[0].AsX())
		}
	}
	b.VMOVUPD(sums[0].AsX(), at(out, 0))
	s.end()
}
