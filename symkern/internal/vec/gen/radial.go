package main

import (
	"fmt"
	"math"
	"math/big"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var constants = map[uint64]op.Mem{}

// constant returns a read-only vector with v in every lane.
func constant(v float64) op.Mem {
	m, ok := constants[math.Float64bits(v)]
	if !ok {
		m = lanesOf(fmt.Sprintf("c%d", len(constants)), 8, func(int) uint64 { return math.Float64bits(v) })
		constants[math.Float64bits(v)] = m
	}
	return m
}

// expCoefficients returns the Taylor series of exp, economised with Chebyshev
// polynomials on |r| ≤ radius. The callers' degrees leave an error near 1e-17.
func expCoefficients(degree int64, radius *big.Rat) []float64 {
	const taylor = 20
	c := []*big.Rat{big.NewRat(1, 1)}
	for k := int64(1); k <= taylor; k++ {
		c = append(c, new(big.Rat).Mul(c[k-1], big.NewRat(1, k)))
	}
	for n := int64(taylor); n > degree; n-- {
		// Subtract the multiple of Tₙ(r/radius) that cancels rⁿ, term by term.
		term := new(big.Rat).Set(c[n])
		for j := int64(0); 2*j <= n; j++ {
			c[n-2*j].Sub(c[n-2*j], term)
			term.Mul(term, big.NewRat(-(n-2*j)*(n-2*j-1), 4*(j+1)*(n-j-1)))
			term.Mul(term, radius).Mul(term, radius)
		}
	}
	out := make([]float64, degree+1)
	for k := range out {
		out[k], _ = c[k].Float64()
	}
	return out
}

// A chain holds the registers and memory of one vector of centers. Several
// chains are interleaved to hide the latency of the exponential.
type chain struct {
	x, k, e      vector
	f1, g, f2, h op.Mem // f1 holds ρ on entry, and g holds t
}

type chains struct {
	all []chain
	c   vector // the constant in use
}

func (cs chains) each(emit func(c chain)) {
	for _, c := range cs.all {
		emit(c)
	}
}

func (cs chains) with(v float64, emit func(c chain, v vector)) {
	b.VMOVUPD(constant(v), cs.c)
	cs.each(func(c chain) { emit(c, cs.c) })
}

// reduce splits −x = n·ln 2/parts + r. It leaves r in x, and n in the low bits of k.
func (cs chains) reduce(parts float64) {
	const (
		round = 3 << 51 // adding it leaves an integer in the low bits
		ln2Hi = 0x1.62e42fefa39efp-1
		ln2Lo = math.Ln2 - ln2Hi
	)
	// The cut-off keeps later products clear of slow subnormal numbers.
	cs.with(500, func(c chain, v vector) { b.VMINPD(c.x, v, c.x) })
	cs.each(func(c chain) { b.VMOVUPD(constant(round), c.k) })
	cs.with(-math.Log2E*parts, func(c chain, v vector) { b.VFMADD231PD(v, c.x, c.k) })
	cs.with(round, func(c chain, v vector) { b.VSUBPD(v, c.k, c.e) })
	cs.with(ln2Hi/parts, func(c chain, v vector) { b.VFNMSUB231PD(v, c.e, c.x) })
	cs.with(ln2Lo/parts, func(c chain, v vector) { b.VFNMADD231PD(v, c.e, c.x) })
}

// horner sets e to scale times the polynomial at x.
func (cs chains) horner(poly []float64, scale float64) {
	cs.with(scale*poly[len(poly)-1], func(c chain, v vector) { b.VMOVAPD(v, c.e) })
	for i := len(poly) - 2; i >= 0; i-- {
		cs.with(scale*poly[i], func(c chain, v vector) { b.VFMADD213PD(v, c.x, c.e) })
	}
}

// expMinus sets e = scale·exp(−x) for x ≥ 0 and overwrites x and k. scale is a
// power of two.
func (cs chains) expMinus(scale float64) {
	cs.reduce(1)
	cs.horner(expCoefficients(11, big.NewRat(35, 100)), scale)
	cs.each(func(c chain) {
		b.VPSLLQ(op.U8(52), c.k, c.k)
		b.VPADDQ(c.k, c.e, c.e)
	})
}

// expMinusRoot sets x = r = √ρ, kept off zero, and e = exp(−r).
func (cs chains) expMinusRoot() {
	cs.with(1e-120, func(c chain, v vector) {
		b.VMAXPD(c.f1, v, c.x)
		b.VSQRTPD(c.x, c.x)
		b.VMOVUPD(c.x, c.h)
	})
	cs.expMinus(1)
	cs.each(func(c chain) { b.VMOVUPD(c.h, c.x) })
}

// store writes f₂ from e, and g = f₂t and h = g·ratio, where ratio = f₃/(2f₂).
func (c chain) store(ratio op.Op) {
	b.VMOVUPD(c.e, c.f2)
	b.VMULPD(c.g, c.e, c.e)
	b.VMOVUPD(c.e, c.g)
	b.VMULPD(ratio, c.e, c.e)
	b.VMOVUPD(c.e, c.h)
}

func gaussian(cs chains) {
	cs.each(func(c chain) { b.VMOVUPD(c.f1, c.x) })
	cs.expMinus(2)
	cs.with(-2, func(c chain, v vector) {
		b.VMOVUPD(c.e, c.f1)
		b.VMULPD(v, c.e, c.e)
		c.store(constant(-1))
	})
}

func imq(cs chains) {
	cs.with(1, func(c chain, one vector) {
		b.VADDPD(c.f1, one, c.x)
		b.VDIVPD(c.x, one, c.x)
		b.VSQRTPD(c.x, c.e)
	})
	cs.each(func(c chain) {
		b.VMULPD(c.x, c.e, c.e)
		b.VMOVUPD(c.e, c.f1)
		b.VMULPD(c.x, c.e, c.e)
		b.VMULPD(constant(-3), c.e, c.e)
		b.VMULPD(constant(-2.5), c.x, c.x)
		c.store(c.x)
	})
}

// imqByEstimate avoids the slow division and root. With the estimate y of
// (1 + ρ)^(−1/2), r = 1 − (1 + ρ)y² is below 2⁻¹³, so short series in r correct it.
func imqByEstimate(cs chains) {
	cs.with(1, func(c chain, one vector) {
		b.VADDPD(c.f1, one, c.x)
		b.VRSQRT14PD(c.x, c.e)
		b.VMULPD(c.e, c.e, c.k)
		b.VFNMADD213PD(one, c.k, c.x)
		b.VMULPD(c.k, c.e, c.e)
		b.VMOVUPD(c.k, c.h)
	})
	correct := func(series ...float64) {
		cs.with(series[0], func(c chain, v vector) { b.VMOVAPD(v, c.k) })
		for _, term := range series[1:] {
			cs.with(term, func(c chain, v vector) { b.VFMADD213PD(v, c.x, c.k) })
		}
		cs.each(func(c chain) { b.VMULPD(c.x, c.k, c.k) })
	}
	correct(315.0/128, 35.0/16, 15.0/8, 1.5)
	cs.each(func(c chain) {
		b.VFMADD231PD(c.k, c.e, c.e)
		b.VMOVUPD(c.e, c.f1)
	})
	correct(1, 1, 1, 1)
	cs.each(func(c chain) {
		b.VMOVUPD(c.h, c.x)
		b.VFMADD231PD(c.k, c.x, c.x)
		b.VMULPD(c.x, c.e, c.e)
		b.VMULPD(constant(-3), c.e, c.e)
		b.VMULPD(constant(-2.5), c.x, c.x)
		c.store(c.x)
	})
}

func matern32(cs chains) {
	cs.expMinusRoot()
	cs.with(-1, func(c chain, minusOne vector) {
		b.VMOVUPD(c.e, c.f1)
		b.VDIVPD(c.x, minusOne, c.k) // −1/r
		b.VMULPD(c.k, c.e, c.e)
		b.VFNMADD213PD(c.k, c.k, c.k) // −1/r − 1/r²
		b.VMULPD(constant(0.5), c.k, c.k)
		c.store(c.k)
	})
}

func matern52(cs chains) {
	cs.expMinusRoot()
	cs.with(-1, func(c chain, minusOne vector) {
		b.VMULPD(constant(-1.0/3), c.e, c.e)
		b.VSUBPD(c.x, minusOne, c.k) // −1 − r
		b.VMULPD(c.e, c.k, c.k)
		b.VMOVUPD(c.k, c.f1)
		b.VADDPD(c.x, c.x, c.x)
		b.VDIVPD(c.x, minusOne, c.k)
		c.store(c.k)
	})
}

func (s *isa) radials() {
	s.radial("gaussian", gaussian)
	if s.lanes == 8 {
		s.radial("imq", imqByEstimate)
	} else {
		s.radial("imq", imq)
	}
	s.radial("matern32", matern32)
	s.radial("matern52", matern52)
}

func (s *isa) radial(name string, profile func(chains)) {
	s.begin(name, "func(f *float64, blocks int)")
	f, blocks := param("f"), param("blocks")
	if s.lanes == 8 { // Two blocks at a time, then the odd one.
		pairs, odd, done := clone(blocks), s.label(), s.label()
		b.SHRQ(op.U8(1), pairs)
		b.JZ(op.LabelRef(odd))
		s.repeat(pairs, func() { s.radialBlocks(f, 2, profile) })
		b.Label(odd)
		b.TESTQ(op.U32(1), blocks)
		b.JZ(op.LabelRef(done))
		s.radialBlocks(f, 1, profile)
		b.Label(done)
	} else {
		s.repeat(blocks, func() { s.radialBlocks(f, 1, profile) })
	}
	s.end()
}

func (s *isa) radialBlocks(f reg.Register, blocks int, profile func(chains)) {
	s.used = 0
	cs := chains{c: s.vector()}
	for lane := 0; lane < blocks*block; lane += s.lanes {
		i := lane/block*4*block + lane%block
		cs.all = append(cs.all, chain{
			s.vector(), s.vector(), s.vector(),
			at(f, i), at(f, i+block), at(f, i+2*block), at(f, i+3*block),
		})
	}
	profile(cs)
	advance(f, blocks*4*block)
}
