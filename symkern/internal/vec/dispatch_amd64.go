//go:build amd64 && !purego

package vec

import "golang.org/x/sys/cpu"

// Paths lists the paths that this CPU can run, from the slowest.
func Paths() []Path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []Path{Portable}
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL:
		return []Path{Portable, AVX2}
	}
	return []Path{Portable, AVX2, AVX512}
}

var radials = [...][4]func(f *float64, blocks int){
	AVX2:   {gaussianAVX2, imqAVX2, matern32AVX2, matern52AVX2},
	AVX512: {gaussianAVX512, imqAVX512, matern32AVX512, matern52AVX512},
}

func radial(k Family, f []float64, blocks int) {
	if active == Portable {
		radialGo(k, f, blocks)
		return
	}
	radials[active][k](&f[0], blocks)
}

func nearest(points, x []float64) (out float64) {
	switch active {
	case AVX512:
		nearestAVX512(&out, &points[0], &x[0], len(x), len(points)/(Block*len(x)))
	case AVX2:
		nearestAVX2(&out, &points[0], &x[0], len(x), len(points)/(Block*len(x)))
	default:
		out = nearestGo(points, x)
	}
	return out
}

func distances(f, set, x []float64, blocks int) {
	switch active {
	case AVX512:
		distancesAVX512(&f[0], &set[0], &x[0], len(x), blocks)
	case AVX2:
		distancesAVX2(&f[0], &set[0], &x[0], len(x), blocks)
	default:
		distancesGo(f, set, x, blocks)
	}
}

func gradient(out *[6]float64, f, set, x []float64, stride, blocks int) {
	switch active {
	case AVX512:
		gradientAVX512(out, &f[0], &set[0], &x[0], stride, blocks)
	case AVX2:
		gradientAVX2(out, &f[0], &set[0], &x[0], stride, blocks)
	default:
		gradientGo(out, f, set, x, stride, blocks)
	}
}

func diagonal(out *[6]float64, f, set, x []float64, stride, blocks int) {
	switch active {
	case AVX512:
		diagonalAVX512(out, &f[0], &set[0], &x[0], stride, blocks)
	case AVX2:
		diagonalAVX2(out, &f[0], &set[0], &x[0], stride, blocks)
	default:
		diagonalGo(out, f, set, x, stride, blocks)
	}
}

func offDiagonal(out *[6]float64, f, setI, setK, xI, xK []float64, stride, blocks int) {
	switch active {
	case AVX512:
		offDiagonalAVX512(out, &f[0], &setI[0], &setK[0], &xI[0], &xK[0], stride, blocks)
	case AVX2:
		offDiagonalAVX2(out, &f[0], &setI[0], &setK[0], &xI[0], &xK[0], stride, blocks)
	default:
		offDiagonalGo(out, f, setI, setK, xI, xK, stride, blocks)
	}
}

func column(dst, f, set []float64, x, v *float64, stride, blocks int) {
	switch active {
	case AVX512:
		columnAVX512(&dst[0], &f[0], &set[0], x, v, stride, blocks)
	case AVX2:
		columnAVX2(&dst[0], &f[0], &set[0], x, v, stride, blocks)
	default:
		columnGo(dst, f, set, x, v, stride, blocks)
	}
}

func mulSub1(c, a, t []float64, aRow, aCol, depth int) {
	switch active {
	case AVX512:
		mulSub1AVX512(&c[0], &a[0], &t[0], aRow, aCol, depth)
	case AVX2:
		mulSub1AVX2(&c[0], &a[0], &t[0], aRow, aCol, depth)
	default:
		mulSub1Go(c, a, t, aRow, aCol, depth)
	}
}

func mulSub4(c, a, t []float64, aRow, aCol, depth int) {
	switch active {
	case AVX512:
		mulSub4AVX512(&c[0], &a[0], &t[0], aRow, aCol, depth)
	case AVX2:
		mulSub4AVX2(&c[0], &a[0], &t[0], aRow, aCol, depth)
	default:
		mulSub4Go(c, a, t, aRow, aCol, depth)
	}
}

func chebyshev(dst []float64, z float64) {
	switch active {
	case AVX512:
		chebyshevAVX512(&dst[0], z, len(dst)/ChebyshevStep)
	case AVX2:
		chebyshevAVX2(&dst[0], z, len(dst)/ChebyshevStep)
	default:
		chebyshevGo(dst, z)
	}
}

func plane(p *Plane, out *[5]float64, x, y float64) bool {
	switch {
	case active != AVX512:
		return false
	case p.family == Gaussian:
		planeGaussianAVX512(out, &p.data[0], p.vectors[0], p.vectors[1], x, y)
	default:
		planeIMQAVX512(out, &p.data[0], p.vectors[0], p.vectors[1], x, y)
	}
	return true
}

func run(memory []float64, code []uint32, coefs []float64, width int) {
	switch {
	case active == Portable:
		runGo(memory, code, coefs, width)
	case active == AVX512 && width == Wide:
		runWideAVX512(&memory[0], &code[0], &coefs[0])
	case active == AVX512:
		runNarrowAVX512(&memory[0], &code[0], &coefs[0])
	case width == Wide:
		runWideAVX2(&memory[0], &code[0], &coefs[0])
	default:
		runNarrowAVX2(&memory[0], &code[0], &coefs[0])
	}
}

func peak(out *float64, rounds int) {
	switch active {
	case AVX512:
		peakAVX512(out, rounds)
	case AVX2:
		peakAVX2(out, rounds)
	default:
		peakGo(out, rounds)
	}
}

func patch(out *[2]float64, p *Patch, u, v float64) {
	switch active {
	case AVX512:
		patchAVX512(out, &p[0], u, v)
	case AVX2:
		patchAVX2(out, &p[0], u, v)
	default:
		patchGo(out, p, u, v)
	}
}
