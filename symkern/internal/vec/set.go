package vec

// Block is the number of centers that are stored, and processed, together.
const Block = 16

// A Set holds centers: positions cⱼ and weight vectors wⱼ. With δⱼ = x − cⱼ,
// tⱼ = wⱼ·δⱼ and a family's derivatives at |δⱼ|², it stands for the function
//
//	s(x)  = Σ f₁ t
//	∇s    = Σ f₁ w + f₂ t δ
//	∇²s   = Σ f₂ (w δᵀ + δ wᵀ + t I) + f₃ t δ δᵀ.
//
// A block stores, for each coordinate, Block positions and then Block weights.
// Unused lanes have zero weight.
type Set struct {
	family      Family
	dim, blocks int
	data        []float64
}

// NewSet returns n centers of zero weight. dim must be even and positive.
func NewSet(family Family, dim, n int) Set {
	blocks := max(1, RoundUp(n, Block)/Block)
	return Set{family, dim, blocks, Aligned(blocks * 2 * Block * dim)}
}

// Len returns the number of centers, rounded up to whole blocks.
func (s *Set) Len() int { return s.blocks * Block }

func (s *Set) stride() int { return 2 * Block * s.dim }

// Put stores center j.
func (s *Set) Put(j int, position, weight []float64) {
	lane := s.data[j/Block*s.stride()+j%Block:]
	for i := range s.dim {
		lane[2*Block*i], lane[2*Block*i+Block] = position[i], weight[i]
	}
}

// Slice returns a view of the centers lo to hi, both multiples of Block.
func (s *Set) Slice(lo, hi int) Set {
	return Set{s.family, s.dim, (hi - lo) / Block, s.data[lo/Block*s.stride() : hi/Block*s.stride()]}
}

// Scratch returns the work space for sets of up to n centers.
func Scratch(n int) []float64 { return Aligned(4 * RoundUp(max(n, 1), Block)) }

// Prepare evaluates the profile at x into the scratch f. The other methods
// then take the same f and x.
func (s *Set) Prepare(f, x []float64) {
	f = f[:4*Block*s.blocks]
	distances(f, s.data, x[:s.dim], s.blocks)
	radial(s.family, f, s.blocks)
}

// AddGradient adds the first n entries of ∇s to grad. n must be even.
func (s *Set) AddGradient(grad, f, x []float64, n int) {
	var out [6]float64
	for i := 0; i < n; i += 2 {
		gradient(&out, f, s.data[2*Block*i:], x[i:i+2], s.stride(), s.blocks)
		grad[i] += out[0]
		grad[i+1] += out[1]
	}
}

// AddHessian is AddGradient that also adds the leading n×n block of ∇²s to hess.
func (s *Set) AddHessian(grad, hess, f, x []float64, n int) {
	var out [6]float64
	add := func(i, k int, v float64) {
		hess[i*n+k] += v
		hess[k*n+i] += v
	}
	for i := 0; i < n; i += 2 {
		diagonal(&out, f, s.data[2*Block*i:], x[i:i+2], s.stride(), s.blocks)
		grad[i] += out[0]
		grad[i+1] += out[1]
		hess[i*n+i] += 2*out[2] + out[5]
		add(i, i+1, out[3])
		hess[(i+1)*(n+1)] += 2*out[4] + out[5]
		for k := i + 2; k < n; k += 2 {
			offDiagonal(&out, f, s.data[2*Block*i:], s.data[2*Block*k:], x[i:i+2], x[k:k+2], s.stride(), s.blocks)
			add(i, k, out[0])
			add(i, k+1, out[1])
			add(i+1, k, out[2])
			add(i+1, k+1, out[3])
		}
	}
}

// Column stores each center's term of v·∇s in dst, which holds Len values.
func (s *Set) Column(dst, f, x, v []float64) {
	dst = dst[:s.Len()]
	clear(dst)
	for i := range s.dim {
		if v[i] != 0 {
			column(dst, f, s.data[2*Block*i:], &x[i], &v[i], s.stride(), s.blocks)
		}
	}
}

// A Cloud is a growing set of points that finds the distance to the nearest.
type Cloud struct {
	dim, n int
	data   []float64
}

// NewCloud returns an empty cloud in dim > 0 dimensions.
func NewCloud(dim int) *Cloud { return &Cloud{dim: dim} }

// Add adds the point x.
func (c *Cloud) Add(x []float64) {
	lane := c.n % Block
	if lane == 0 {
		c.data = append(c.data, make([]float64, Block*c.dim)...)
	}
	last := c.data[len(c.data)-Block*c.dim:]
	for i, v := range x[:c.dim] {
		for j := lane; j < Block; j++ { // Unused lanes repeat the newest point.
			last[i*Block+j] = v
		}
	}
	c.n++
}

// Nearest returns the squared distance from x to a cloud that is not empty. It
// may stop early with a value that is at most enough.
func (c *Cloud) Nearest(x []float64, enough float64) float64 {
	size := 16 * Block * c.dim
	best := nearest(c.data[:min(size, len(c.data))], x[:c.dim])
	for lo := size; lo < len(c.data) && best > enough; lo += size {
		best = min(best, nearest(c.data[lo:min(lo+size, len(c.data))], x[:c.dim]))
	}
	return best
}
