package vec

import "unsafe"

// Tile is the width of the matrices that MulSub works on. A wider matrix is
// stored as several tiles, each contiguous and by rows, so that a pass over
// one streams through memory.
const Tile = 32

// Lanes is one row of a tile.
type Lanes = [Tile]float64

// slab is the number of a tile's rows that stay in the first-level cache.
const slab = 96

// MulSub computes C −= A·T, where C is a tile of rows rows, T is a tile of
// depth rows, and A's entry (i, k) is a[i·aRow + k·aCol]. The result for a row
// does not depend on the other rows.
func MulSub(c, a, t []float64, rows, depth, aRow, aCol int) {
	if rows == 0 || depth == 0 {
		return
	}
	_, _, _ = c[rows*Tile-1], t[depth*Tile-1], a[(rows-1)*aRow+(depth-1)*aCol]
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

// mulSub4Go keeps eight sums in registers, and copies A so that the loop checks no bounds.
func mulSub4Go(c, a, t []float64, aRow, aCol, depth int) {
	var buffer [slab][4]float64
	packed := buffer[:depth]
	for k := range packed {
		packed[k] = [4]float64{a[k*aCol], a[aRow+k*aCol], a[2*aRow+k*aCol], a[3*aRow+k*aCol]}
	}
	rows := unsafe.Slice((*Lanes)(t[:depth*Tile]), len(packed))
	for j := 0; j < Tile-1; j += 2 {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k := range packed {
			v, x, y := &packed[k], rows[k][j], rows[k][j+1]
			s0, s1, s2, s3 = s0+v[0]*x, s1+v[0]*y, s2+v[1]*x, s3+v[1]*y
			s4, s5, s6, s7 = s4+v[2]*x, s5+v[2]*y, s6+v[3]*x, s7+v[3]*y
		}
		c[j], c[j+1], c[Tile+j], c[Tile+j+1] = c[j]-s0, c[j+1]-s1, c[Tile+j]-s2, c[Tile+j+1]-s3
		c[2*Tile+j], c[2*Tile+j+1], c[3*Tile+j], c[3*Tile+j+1] = c[2*Tile+j]-s4, c[2*Tile+j+1]-s5, c[3*Tile+j]-s6, c[3*Tile+j+1]-s7
	}
}
