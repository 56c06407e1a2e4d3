//go:build !(amd64 || arm64) || purego

package vec

// Paths lists the paths that this CPU can run, from the slowest.
func Paths() []Path { return []Path{Portable} }

func radial(k Family, f []float64, blocks int) { radialGo(k, f, blocks) }

func nearest(points, x []float64) float64 { return nearestGo(points, x) }

func distances(f, set, x []float64, blocks int) {
	distancesGo(f, set, x, blocks)
}

func gradient(out *[6]float64, f, set, x []float64, stride, blocks int) {
	gradientGo(out, f, set, x, stride, blocks)
}

func diagonal(out *[6]float64, f, set, x []float64, stride, blocks int) {
	diagonalGo(out, f, set, x, stride, blocks)
}

func offDiagonal(out *[6]float64, f, setI, setK, xI, xK []float64, stride, blocks int) {
	offDiagonalGo(out, f, setI, setK, xI, xK, stride, blocks)
}

func column(dst, f, set []float64, x, v *float64, stride, blocks int) {
	columnGo(dst, f, set, x, v, stride, blocks)
}

func mulSub1(c, a, t []float64, aRow, aCol, depth int) {
	mulSub1Go(c, a, t, aRow, aCol, depth)
}

func mulSub4(c, a, t []float64, aRow, aCol, depth int) {
	mulSub4Go(c, a, t, aRow, aCol, depth)
}

func chebyshev(dst []float64, z float64) { chebyshevGo(dst, z) }

func plane(*Plane, *[5]float64, float64, float64) bool { return false }

func run(memory []float64, code []uint32, coefs []float64, width int) {
	runGo(memory, code, coefs, width)
}

func peak(out *float64, rounds int) { peakGo(out, rounds) }

func patch(out *[2]float64, p *Patch, u, v float64) { patchGo(out, p, u, v) }
