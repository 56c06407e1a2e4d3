package vec

// PatchOrder is one more than the total degree of a Patch.
const PatchOrder = 16

// A Patch is two polynomials Σ c[i][j]·uⁱvʲ over i + j < PatchOrder. It holds the
// rows i from the last to the first, each padded to a multiple of four entries.
type Patch [PatchOrder * (PatchOrder + 4)]float64

func patchRow(i int) int { return 2 * RoundUp(PatchOrder-i, 4) }

// NewPatch packs the coefficients of each output.
func NewPatch(c *[2][PatchOrder][PatchOrder]float64) *Patch {
	p := (*Patch)(Aligned(len(Patch{})))
	for i, row := PatchOrder-1, p[:]; i >= 0; i, row = i-1, row[patchRow(i):] {
		for j := range PatchOrder - i {
			row[2*j], row[2*j+1] = c[0][i][j], c[1][i][j]
		}
	}
	return p
}

// Sum stores both polynomials at (u, v) in out.
func (p *Patch) Sum(out *[2]float64, u, v float64) { patch(out, p, u, v) }

// patchGo runs Horner's rule in u, and then Estrin's in v.
func patchGo(out *[2]float64, p *Patch, u, v float64) {
	var sums [2 * PatchOrder]float64
	for i, row := PatchOrder-1, p[:]; i >= 0; i, row = i-1, row[patchRow(i):] {
		for j, c := range row[:patchRow(i)] {
			sums[j] = sums[j]*u + c
		}
	}
	v2 := v * v
	for k, power := range [...]float64{v2 * v2 * (v2 * v2), v2 * v2, v2, v} {
		for j, half := 0, PatchOrder>>k; j < half; j++ {
			sums[j] += power * sums[half+j]
		}
	}
	out[0], out[1] = sums[0], sums[1]
}
