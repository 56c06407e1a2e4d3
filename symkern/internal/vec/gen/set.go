package main

import (
	"math"

	"github.com/mmcloughlin/avo/reg"
)

func (s *isa) distances() {
	s.begin("distances", "func(f, set, x *float64, dim, blocks int)")
	f, set, x, dim := param("f"), param("set"), param("x"), param("dim")
	n := block / s.lanes
	rho, t, xi, d := s.vectors(n), s.vectors(n), s.vector(), s.vector()
	s.repeat(param("blocks"), func() {
		zero(rho)
		zero(t)
		next := clone(x)
		s.repeat(dim, func() {
			s.splat(at(next, 0), xi)
			for u := range n {
				b.VSUBPD(at(set, u*s.lanes), xi, d)
				b.VFMADD231PD(d, d, rho[u])
				b.VFMADD231PD(at(set, block+u*s.lanes), d, t[u])
			}
			advance(next, 1)
			advance(set, 2*block)
		})
		for u := range n {
			b.VMOVUPD(rho[u], at(f, u*s.lanes))
			b.VMOVUPD(t[u], at(f, block+u*s.lanes))
		}
		advance(f, 4*block)
	})
	s.end()
}

// sweep emits body for every vector of centers, with the first lane's index.
func (s *isa) sweep(f reg.Register, sets []reg.Register, body func(lane int)) {
	step := stride("stride")
	s.repeat(param("blocks"), func() {
		for lane := 0; lane < block; lane += s.lanes {
			body(lane)
		}
		advance(f, 4*block)
		for _, set := range sets {
			b.ADDQ(step, set)
		}
	})
}

func (s *isa) gradient() {
	s.begin("gradient", "func(out *[6]float64, f, set, x *float64, stride, blocks int)")
	out, f, set, x := param("out"), param("f"), param("set"), param("x")
	xs := []vector{s.broadcast(at(x, 0)), s.broadcast(at(x, 1))}
	along, across := s.zeros(2), s.zeros(2)
	f1, g, d := s.vector(), s.vector(), s.vector()
	s.sweep(f, []reg.Register{set}, func(lane int) {
		b.VMOVUPD(at(f, lane), f1)
		b.VMOVUPD(at(f, block+lane), g)
		for i := range 2 {
			b.VSUBPD(at(set, 2*i*block+lane), xs[i], d)
			b.VFMADD231PD(at(set, (2*i+1)*block+lane), f1, along[i])
			b.VFMADD231PD(d, g, across[i])
		}
	})
	for i := range 2 {
		b.VADDPD(across[i], along[i], along[i])
		s.sum(at(out, i), along[i], d)
	}
	s.end()
}

func (s *isa) diagonal() {
	s.begin("diagonal", "func(out *[6]float64, f, set, x *float64, stride, blocks int)")
	out, f, set, x := param("out"), param("f"), param("set"), param("x")
	xs := []vector{s.broadcast(at(x, 0)), s.broadcast(at(x, 1))}
	acc, d, w, u, v := s.zeros(6), s.vectors(2), s.vectors(2), s.vector(), s.vector()
	s.sweep(f, []reg.Register{set}, func(lane int) {
		b.VMOVUPD(at(f, lane), u)
		b.VMOVUPD(at(f, block+lane), v)
		b.VADDPD(v, acc[5], acc[5])
		for i := range 2 {
			b.VSUBPD(at(set, 2*i*block+lane), xs[i], d[i])
			b.VMOVUPD(at(set, (2*i+1)*block+lane), w[i])
			b.VFMADD231PD(w[i], u, acc[i])
			b.VFMADD231PD(d[i], v, acc[i])
		}
		b.VMOVUPD(at(f, 2*block+lane), u)
		b.VMOVUPD(at(f, 3*block+lane), v)
		for i := range 2 {
			b.VMULPD(u, w[i], w[i])
			b.VFMADD231PD(d[i], v, w[i])
		}
		b.VFMADD231PD(d[0], w[0], acc[2])
		b.VFMADD231PD(d[0], w[1], acc[3])
		b.VFMADD231PD(d[1], w[1], acc[4])
		b.VFMADD231PD(d[1], w[0], acc[3])
	})
	for i, a := range acc {
		s.sum(at(out, i), a, u)
	}
	s.end()
}

func (s *isa) offDiagonal() {
	s.begin("offDiagonal", "func(out *[6]float64, f, setI, setK, xI, xK *float64, stride, blocks int)")
	out, f, setI, setK, xI, xK := param("out"), param("f"), param("setI"), param("setK"), param("xI"), param("xK")
	xs := []vector{s.broadcast(at(xI, 0)), s.broadcast(at(xI, 1)), s.broadcast(at(xK, 0)), s.broadcast(at(xK, 1))}
	acc, d, w, f2, h := s.zeros(4), s.vectors(3), s.vectors(3), s.vector(), s.vector()
	load := func(slot int, set reg.Register, i int, x vector, lane int) {
		b.VSUBPD(at(set, 2*i*block+lane), x, d[slot])
		b.VMULPD(at(set, (2*i+1)*block+lane), f2, w[slot])
		b.VFMADD231PD(d[slot], h, w[slot])
	}
	s.sweep(f, []reg.Register{setI, setK}, func(lane int) {
		b.VMOVUPD(at(f, 2*block+lane), f2)
		b.VMOVUPD(at(f, 3*block+lane), h)
		load(0, setI, 0, xs[0], lane)
		load(1, setI, 1, xs[1], lane)
		for k := range 2 {
			load(2, setK, k, xs[2+k], lane)
			for i := range 2 {
				b.VFMADD231PD(d[i], w[2], acc[2*i+k])
				b.VFMADD231PD(d[2], w[i], acc[2*i+k])
			}
		}
	})
	for i, a := range acc {
		s.sum(at(out, i), a, h)
	}
	s.end()
}

func (s *isa) column() {
	s.begin("column", "func(dst, f, set, x, v *float64, stride, blocks int)")
	dst, f, set := param("dst"), param("f"), param("set")
	x, v := s.broadcast(at(param("x"), 0)), s.broadcast(at(param("v"), 0))
	d, w := s.vector(), s.vector()
	s.sweep(f, []reg.Register{set}, func(lane int) {
		b.VSUBPD(at(set, lane), x, d)
		b.VMULPD(at(f, block+lane), d, d)
		b.VMOVUPD(at(set, block+lane), w)
		b.VFMADD231PD(at(f, lane), w, d)
		b.VFMADD213PD(at(dst, 0), v, d)
		b.VMOVUPD(d, at(dst, 0))
		advance(dst, s.lanes)
	})
	s.end()
}

func (s *isa) nearest() {
	s.begin("nearest", "func(out, points, x *float64, dim, blocks int)")
	out, points, x, dim := param("out"), param("points"), param("x"), param("dim")
	n := block / s.lanes
	best, rho, xi, d := s.vector(), s.vectors(n), s.vector(), s.vector()
	b.VMOVUPD(constant(math.Inf(1)), best)
	s.repeat(param("blocks"), func() {
		zero(rho)
		next := clone(x)
		s.repeat(dim, func() {
			s.splat(at(next, 0), xi)
			for u := range n {
				b.VSUBPD(at(points, u*s.lanes), xi, d)
				b.VFMADD231PD(d, d, rho[u])
			}
			advance(next, 1)
			advance(points, block)
		})
		for u := range n {
			b.VMINPD(best, rho[u], best)
		}
	})
	s.fold(b.VMINPD, at(out, 0), best, d)
	s.end()
}
