package main

import (
	"math"
	"math/big"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A planeProfile replaces ρ in x. It leaves wf₁/c₁ in k and, unless f₂ and f₃ are
// multiples of f₁, the factor f₂c₁/(f₁c₂) = f₃c₂/(f₂c₃) in x. w is at chain.f1.
type planeProfile struct {
	emit       func(cs chains, table []vector)
	c1, c2, c3 float64
	factor     bool
}

// expTable holds 2^(j/16), less the bits that adding the exponent will bring.
func expTable(j int) uint64 {
	v := new(big.Float).SetPrec(200).SetInt64(1 << j)
	for range 4 {
		v.Sqrt(v)
	}
	f, _ := v.Float64()
	return math.Float64bits(f) - uint64(j)<<48
}

// planeGaussian looks up sixteenths of the exponent, which leaves a short polynomial.
func planeGaussian(cs chains, table []vector) {
	cs.reduce(16)
	cs.each(func(c chain) {
		b.VPSLLQ(op.U8(48), c.k, c.e)
		b.VPERMI2PD(table[1], table[0], c.k)
		b.VPADDQ(c.e, c.k, c.k)
		b.VMULPD(c.f1, c.k, c.k)
	})
	cs.horner(expCoefficients(6, big.NewRat(22, 1000))[1:], 1)
	cs.each(func(c chain) {
		b.VMULPD(c.k, c.x, c.x)
		b.VFMADD231PD(c.e, c.x, c.k)
	})
}

// planeIMQ corrects the estimate e of (1 + ρ)^(−1/2) by a series in 1 − (1 + ρ)e².
func planeIMQ(cs chains, _ []vector) {
	cs.with(1, func(c chain, one vector) {
		b.VADDPD(c.x, one, c.x)
		b.VRSQRT14PD(c.x, c.k)
		b.VMULPD(c.k, c.x, c.x)
		b.VFNMADD213PD(one, c.k, c.x)
	})
	cs.horner([]float64{1.0 / 2, 3.0 / 8, 5.0 / 16, 35.0 / 128}, 1)
	cs.each(func(c chain) {
		b.VMULPD(c.k, c.x, c.x)
		b.VFMADD231PD(c.e, c.x, c.k)
		b.VMULPD(c.k, c.k, c.x)
		b.VMULPD(c.f1, c.k, c.k)
		b.VMULPD(c.x, c.k, c.k)
	})
}

func (s *isa) planes() {
	table := lanesOf("expTable", 16, expTable)
	s.plane("planeGaussian", planeProfile{planeGaussian, 2, -4, 8, false}, table)
	s.plane("planeIMQ", planeProfile{planeIMQ, 1, -3, 15, true}, table)
}

// plane sums, for each axis and with the distances a along and c across it,
//
//	w f₁,  w f₂ (a, c, a², ac),  w f₃ (a³, a²c, ac²),
//
// of which the gradient and the Hessian are combinations.
func (s *isa) plane(name string, profile planeProfile, expTable op.Mem) {
	s.begin(name, "func(out *[5]float64, data *float64, first, second int, x, y float64)")
	out, data, firstSums := param("out"), param("data"), b.AllocLocal(5*s.lanes*word)
	sums, tmp, point, table := s.vectors(8), s.vectors(3), s.vectors(2), s.vectors(2)
	b.Load(b.Param("x"), point[0].AsX())
	b.Load(b.Param("y"), point[1].AsX())
	for i := range point {
		b.VBROADCASTSD(point[i].AsX(), point[i])
		b.VMOVUPD(expTable.Offset(i*s.lanes*word), table[i])
	}
	s1, sa, sc, saa, sac, saaa, saac, sacc := sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]
	used := s.used
	for axis, count := range []string{"first", "second"} {
		distances := func(c chain, along, across vector) {
			b.VSUBPD(c.g, point[axis], along)
			b.VSUBPD(c.h, point[1-axis], across)
		}
		zero(sums)
		s.unrolled(param(count), 4, func(n int) {
			s.used = used
			cs := chains{c: s.vector()}
			for i := range n {
				first := 3 * i * s.lanes
				cs.all = append(cs.all, chain{x: s.vector(), k: s.vector(), e: s.vector(), g: at(data, first), h: at(data, first+s.lanes), f1: at(data, first+2*s.lanes)})
			}
			cs.each(func(c chain) {
				distances(c, c.x, c.k)
				b.VMULPD(c.x, c.x, c.x)
				b.VFMADD231PD(c.k, c.k, c.x)
			})
			profile.emit(cs, table)
			cs.each(func(c chain) {
				along, across, mixed := tmp[0], tmp[1], tmp[2]
				distances(c, along, across)
				b.VADDPD(c.k, s1, s1)
				if profile.factor {
					b.VMULPD(c.x, c.k, c.k)
				}
				b.VFMADD231PD(across, c.k, sc)
				b.VMULPD(along, c.k, c.k)
				b.VADDPD(c.k, sa, sa)
				b.VMULPD(across, c.k, mixed)
				b.VADDPD(mixed, sac, sac)
				b.VMULPD(along, c.k, c.k)
				b.VADDPD(c.k, saa, saa)
				if profile.factor {
					b.VMULPD(c.x, along, along)
					b.VMULPD(c.x, across, across)
				}
				b.VFMADD231PD(along, c.k, saaa)
				b.VFMADD231PD(across, c.k, saac)
				b.VFMADD231PD(across, mixed, sacc)
			})
			advance(data, 3*n*s.lanes)
		})
		combine := func(dst vector, own float64, other vector, factor float64) vector {
			b.VMULPD(constant(own), dst, dst)
			if factor != 0 {
				b.VFMADD231PD(constant(factor), other, dst)
			}
			return dst
		}
		var results [5]vector
		results[axis] = combine(s1, profile.c1, saa, profile.c2)
		results[1-axis] = combine(sac, profile.c2, nil, 0)
		results[2+2*axis] = combine(saaa, profile.c3, sa, 3*profile.c2)
		results[3] = combine(saac, profile.c3, sc, profile.c2)
		results[4-2*axis] = combine(sacc, profile.c3, sa, profile.c2)
		for i, r := range results {
			if slot := firstSums.Offset(i * s.lanes * word); axis == 0 {
				b.VMOVUPD(r, slot)
			} else {
				b.VADDPD(slot, r, r)
				s.sum(at(out, i), r, tmp[0])
			}
		}
	}
	s.end()
}

// unrolled emits body(n) while count is at least n, and then body of the rest.
func (s *isa) unrolled(count reg.Register, n int, body func(n int)) {
	top, done := s.label(), s.label()
	b.Label(top)
	for k := n; k > 0; k-- {
		next := s.label()
		b.CMPQ(count, op.U32(k))
		b.JLT(op.LabelRef(next))
		body(k)
		if k == n {
			b.SUBQ(op.U32(n), count)
			b.JMP(op.LabelRef(top))
		} else {
			b.JMP(op.LabelRef(done))
		}
		b.Label(next)
	}
	b.Label(done)
}
