package vec

import "math"

// In these twins, set starts at the first coordinate of interest, and stride is
// the distance from one block to the next.

type (
	profile = [4 * Block]float64 // f₁, g, f₂, h
	twoAxes = [4 * Block]float64 // position, weight, position, weight
)

// distancesGo stores each block's ρ = |δ|² and t = w·δ in f.
func distancesGo(f, set, x []float64, blocks int) {
	for b := range blocks {
		f := (*profile)(f[4*Block*b:])
		clear(f[:2*Block])
		for i, xi := range x {
			c := (*[2 * Block]float64)(set[2*Block*(b*len(x)+i):])
			for j := range Block {
				d := xi - c[j]
				f[j] += d * d
				f[Block+j] += d * c[Block+j]
			}
		}
	}
}

// gradientGo stores two entries of Σ f₁w + gδ.
func gradientGo(out *[6]float64, f, set, x []float64, stride, blocks int) {
	var g0, g1 float64
	for b := range blocks {
		f, c := (*profile)(f[4*Block*b:]), (*twoAxes)(set[b*stride:])
		for j := range Block {
			g0 += f[j]*c[Block+j] + f[Block+j]*(x[0]-c[j])
			g1 += f[j]*c[3*Block+j] + f[Block+j]*(x[1]-c[2*Block+j])
		}
	}
	out[0], out[1] = g0, g1
}

// diagonalGo stores two entries of the gradient and then, with b = f₂w + hδ,
// Σ δ₀b₀, Σ δ₀b₁ + δ₁b₀, Σ δ₁b₁ and Σ g.
func diagonalGo(out *[6]float64, f, set, x []float64, stride, blocks int) {
	var g0, g1, h00, h01, h11, trace float64
	for b := range blocks {
		f, c := (*profile)(f[4*Block*b:]), (*twoAxes)(set[b*stride:])
		for j := range Block {
			f1, g, f2, h := f[j], f[Block+j], f[2*Block+j], f[3*Block+j]
			d0, w0, d1, w1 := x[0]-c[j], c[Block+j], x[1]-c[2*Block+j], c[3*Block+j]
			b0, b1 := f2*w0+h*d0, f2*w1+h*d1
			g0 += f1*w0 + g*d0
			g1 += f1*w1 + g*d1
			h00 += d0 * b0
			h01 += d0*b1 + d1*b0
			h11 += d1 * b1
			trace += g
		}
	}
	*out = [6]float64{g0, g1, h00, h01, h11, trace}
}

// offDiagonalGo stores the 2×2 block Σ δᵢbₖ + δₖbᵢ by rows.
func offDiagonalGo(out *[6]float64, f, setI, setK, xI, xK []float64, stride, blocks int) {
	*out = [6]float64{}
	for b := range blocks {
		f, p, q := (*profile)(f[4*Block*b:]), (*twoAxes)(setI[b*stride:]), (*twoAxes)(setK[b*stride:])
		for j := range Block {
			f2, h := f[2*Block+j], f[3*Block+j]
			d0, d1, d2, d3 := xI[0]-p[j], xI[1]-p[2*Block+j], xK[0]-q[j], xK[1]-q[2*Block+j]
			b0, b1 := f2*p[Block+j]+h*d0, f2*p[3*Block+j]+h*d1
			b2, b3 := f2*q[Block+j]+h*d2, f2*q[3*Block+j]+h*d3
			out[0] += d0*b2 + d2*b0
			out[1] += d0*b3 + d3*b0
			out[2] += d1*b2 + d2*b1
			out[3] += d1*b3 + d3*b1
		}
	}
}

// columnGo adds v·(f₁w + gδ) of one coordinate to dst, center by center.
func columnGo(dst, f, set []float64, x, v *float64, stride, blocks int) {
	for b := range blocks {
		f, c, dst := (*profile)(f[4*Block*b:]), (*[2 * Block]float64)(set[b*stride:]), (*[Block]float64)(dst[b*Block:])
		for j := range Block {
			dst[j] += *v * (f[j]*c[Block+j] + f[Block+j]*(*x-c[j]))
		}
	}
}

// nearestGo returns the least squared distance from x to blocks of points.
func nearestGo(points, x []float64) float64 {
	best := math.Inf(1)
	for ; len(points) > 0; points = points[Block*len(x):] {
		var rho [Block]float64
		for i, xi := range x {
			for j, c := range (*[Block]float64)(points[i*Block:]) {
				rho[j] += (xi - c) * (xi - c)
			}
		}
		for _, r := range rho {
			if r < best {
				best = r
			}
		}
	}
	return best
}
