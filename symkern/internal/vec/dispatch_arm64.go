//go:build arm64 && !purego

package vec

// Paths lists the paths that this CPU can run, from the slowest. Every arm64 has NEON.
func Paths() []Path { return []Path{Portable, NEON} }

var radials = [...]func(f *float64, blocks int){gaussianNEON, imqNEON, matern32NEON, matern52NEON}

func radial(k Family, f []float64, blocks int) {
	if active == Portable {
		radialGo(k, f, blocks)
		return
	}
	radials[k](&f[0], blocks)
}

func nearest(points, x []float64) (out float64) {
	if active == NEON {
		nearestNEON(&out, &points[0], &x[0], len(x), len(points)/(Block*len(x)))
	} else {
		out = nearestGo(points, x)
	}
	return out
}

func distances(f, set, x []float64, blocks int) {
	if active == NEON {
		distancesNEON(&f[0], &set[0], &x[0], len(x), blocks)
	} else {
		distancesGo(f, set, x, blocks)
	}
}

func gradient(out *[6]float64, f, set, x []float64, stride, blocks int) {
	if active == NEON {
		gradientNEON(out, &f[0], &set[0], &x[0], stride, blocks)
	} else {
		gradientGo(out, f, set, x, stride, blocks)
	}
}

func diagonal(out *[6]float64, f, set, x []float64, stride, blocks int) {
	if active == NEON {
		diagonalNEON(out, &f[0], &set[0], &x[0], stride, blocks)
	} else {
		diagonalGo(out, f, set, x, stride, blocks)
	}
}

func offDiagonal(out *[6]float64, f, setI, setK, xI, xK []float64, stride, blocks int) {
	if active == NEON {
		offDiagonalNEON(out, &f[0], &setI[0], &setK[0], &xI[0], &xK[0], stride, blocks)
	} else {
		offDiagonalGo(out, f, setI, setK, xI, xK, stride, blocks)
	}
}

func column(dst, f, set []float64, x, v *float64, stride, blocks int) {
	if active == NEON {
		columnNEON(&dst[0], &f[0], &set[0], x, v, stride, blocks)
	} else {
		columnGo(dst, f, set, x, v, stride, blocks)
	}
}

func mulSub1(c, a, t []float64, aRow, aCol, depth int) {
	if active == NEON {
		mulSub1NEON(&c[0], &a[0], &t[0], aRow, aCol, depth)
	} else {
		mulSub1Go(c, a, t, aRow, aCol, depth)
	}
}

func mulSub4(c, a, t []float64, aRow, aCol, depth int) {
	if active == NEON {
		mulSub4NEON(&c[0], &a[0], &t[0], aRow, aCol, depth)
	} else {
		mulSub4Go(c, a, t, aRow, aCol, depth)
	}
}

func chebyshev(dst []float64, z float64) {
	if active == NEON {
		chebyshevNEON(&dst[0], z, len(dst)/ChebyshevStep)
	} else {
		chebyshevGo(dst, z)
	}
}

func plane(*Plane, *[5]float64, float64, float64) bool { return false }

func run(memory []float64, code []uint32, coefs []float64, width int) {
	switch {
	case active == Portable:
		runGo(memory, code, coefs, width)
	case width == Wide:
		runWideNEON(&memory[0], &code[0], &coefs[0])
	default:
		runNarrowNEON(&memory[0], &code[0], &coefs[0])
	}
}

func peak(out *float64, rounds int) {
	if active == NEON {
		peakNEON(out, rounds)
	} else {
		peakGo(out, rounds)
	}
}

func patch(out *[2]float64, p *Patch, u, v float64) {
	if active == NEON {
		patchNEON(out, &p[0], u, v)
	} else {
		patchGo(out, p, u, v)
	}
}
