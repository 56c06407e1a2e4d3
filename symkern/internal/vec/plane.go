package vec

// A Plane is a Set in two dimensions whose weights each lie along an axis. One
// degree of freedom is common, and its step is so short that the passes of a Set
// through memory count; a Plane sums the gradient and the Hessian in registers.
type Plane struct {
	family Family
	// data holds the centers of axis 0 and then those of axis 1, in vectors of
	// planeLanes: the position along the axis, that across it, and the weight.
	data    []float64
	vectors [2]int
}

const planeLanes = 8

// NewPlane returns the plane of n centers, or nil for a family that has none.
func NewPlane(family Family, n int, center func(j int) (position [2]float64, axis int, weight float64)) *Plane {
	if family != Gaussian && family != IMQ {
		return nil
	}
	var sides [2][]float64
	var counts [2]int
	for j := range n {
		c, axis, w := center(j)
		lane := counts[axis] % planeLanes
		if counts[axis]++; lane == 0 {
			sides[axis] = append(sides[axis], make([]float64, 3*planeLanes)...)
		}
		last := sides[axis][len(sides[axis])-3*planeLanes:]
		last[lane], last[planeLanes+lane], last[2*planeLanes+lane] = c[axis], c[1-axis], w
	}
	p := &Plane{family: family, data: Aligned(len(sides[0]) + len(sides[1]) + 1)}
	copy(p.data[copy(p.data, sides[0]):], sides[1])
	p.vectors = [2]int{len(sides[0]) / (3 * planeLanes), len(sides[1]) / (3 * planeLanes)}
	return p
}

// Evaluate stores ∇s and the upper triangle of ∇²s at (x, y) in out. Only AVX-512
// has the registers for it: on another path it returns false, and the Set serves.
func (p *Plane) Evaluate(out *[5]float64, x, y float64) bool { return plane(p, out, x, y) }
