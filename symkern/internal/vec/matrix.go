package vec

// Tile is the width of the matrices that MulSub works on. A wider matrix is
// stored as several tiles, each contiguous and by rows, so that a pass over
// one streams through memory.
const Tile = 32

// MulSub computes C −= A·T, where C is a tile of rows rows, T is a tile of
// depth rows, and A's entry (i, k) is a[i·aRow + k·aCol]. The result for a row
// does not depend on the other rows.
func MulSub(c, a, t []float64, rows, depth, aRow, aCol int) {
	if rows == 0 || depth == 0 {
		return
	}
	_, _, _ = c[rows*Tile-1], t[depth*Tile-1], a[(rows-1)*aRow+(depth-1)*aCol]
	const slab = 96 // rows of T that stay in the first-level cache
	for k := 0; k < depth; k += slab {
		n, i := min(slab, depth-k), 0
		for ; i+4 <= rows; i += 4 {
			mulSub4(c[i*Tile:], a[i*aRow+k*aCol:], t[k*Tile:], aRow, aCol, n)
		}
		for ; i < rows; i++ {
			mulSub1(c[i*Tile:], a[i*aRow+k*aCol:], t[k*Tile:], aRow, aCol, n)
		}
	}
}

func mulSub1Go(c, a, t []float64, _, aCol, depth int) {
	for j := 0; j < Tile; j += 8 {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k := range depth {
			v, r := a[k*aCol], (*[8]float64)(t[k*Tile+j:])
			s0, s1, s2, s3 = s0+v*r[0], s1+v*r[1], s2+v*r[2], s3+v*r[3]
			s4, s5, s6, s7 = s4+v*r[4], s5+v*r[5], s6+v*r[6], s7+v*r[7]
		}
		for i, s := range [8]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
			c[j+i] -= s
		}
	}
}

func mulSub4Go(c, a, t []float64, aRow, aCol, depth int) {
	for i := range 4 {
		mulSub1Go(c[i*Tile:], a[i*aRow:], t, aRow, aCol, depth)
	}
}
