package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
)

// A beam is the states at one section, as far as their mean and covariance tell.
type beam struct {
	center, spread []float64
	covariance     *mat.SymDense
	// normal is the symplectic matrix that leads to the linear normal coordinates, in which
	// the states are uncorrelated and each position is spread as far as its momentum.
	normal *mat.Dense
}

// newBeam describes the states. origin is the user's zero, and scale a size for each coordinate.
// What only sampling keeps from being symmetric about the origin is made exactly so.
func newBeam(states *mat.Dense, origin, scale []float64) beam {
	dim := len(origin)
	covariance := &mat.SymDense{}
	b := beam{normal: mat.NewDense(dim, dim, nil), covariance: covariance}
	stat.CovarianceMatrix(covariance, states, nil)
	b.center, b.spread = data.Moments(nil, states)
	for k := range dim {
		covariance.SetSym(k, k, covariance.At(k, k)+square(thinnestBeam*max(b.spread[k], thinnestBeam*scale[k])))
		if b.spread[k] = math.Sqrt(covariance.At(k, k)); math.Abs(b.center[k]-origin[k]) < offCenter*b.spread[k] {
			b.center[k] = origin[k]
		}
	}
	for _, group := range coupled(dim, func(i, j int) bool { return math.Abs(covariance.At(i, j)) > correlated*b.spread[i]*b.spread[j] }) {
		var part mat.SymDense
		part.SubsetSym(covariance, group)
		normal := williamson(&part)
		for r, i := range group {
			for c, j := range group {
				b.normal.Set(i, j, normal.At(r, c))
			}
		}
	}
	return b
}

// coupled divides the degrees of freedom into groups that no link between two coordinates
// crosses. A group lists its positions and then its momenta.
func coupled(dim int, linked func(i, j int) bool) (groups [][]int) {
	n := dim / 2
	seen := make([]bool, n)
	for first := range n {
		if seen[first] {
			continue
		}
		group := []int{first}
		seen[first] = true
		for k := 0; k < len(group); k++ {
			for j := range dim {
				if i := group[k]; !seen[j%n] && (linked(i, j) || linked(j, i) || linked(n+i, j) || linked(j, n+i)) {
					group, seen[j%n] = append(group, j%n), true
				}
			}
		}
		for _, i := range group {
			group = append(group, n+i)
		}
		groups = append(groups, group)
	}
	return groups
}

// williamson returns a symplectic N for which NΣNᵀ = diag(ε, ε), or the identity if rounding
// defeats that. With K = Σ^½ J Σ^½, which turns each eigenvector v of KᵀK into another, N has the rows
// √ε vᵀΣ^−½ and −(Kv)ᵀΣ^−½/√ε (Simon, Chaturvedi and Srinivasan, J. Math. Phys. 40, 1999).
func williamson(covariance *mat.SymDense) *mat.Dense {
	dim := covariance.SymmetricDim()
	var root, squared mat.SymDense
	var k, vectors, inverse mat.Dense
	var eigen mat.EigenSym
	if root.PowPSD(covariance, 0.5) != nil || inverse.Inverse(&root) != nil {
		return identity(dim)
	}
	k.Product(&root, poisson(dim), &root)
	if squared.SymOuterK(1, &k); !eigen.Factorize(&squared, true) {
		return identity(dim)
	}
	eigen.VectorsTo(&vectors)
	left, normal := mat.DenseCopyOf(vectors.T()), mat.NewDense(dim, dim, nil)
	for i := range dim / 2 {
		// Of the eigenvectors, take the one of which the earlier planes leave most.
		longest := slices.MaxFunc(data.Range(0, dim), func(a, b int) int {
			return int(math.Round(4 * (floats.Norm(left.RawRowView(a), 2) - floats.Norm(left.RawRowView(b), 2))))
		})
		var v, w mat.VecDense
		v.ScaleVec(1/floats.Norm(left.RawRowView(longest), 2), left.RowView(longest))
		w.MulVec(k.T(), &v)
		emittance := w.Norm(2)
		w.ScaleVec(1/emittance, &w)
		for half, u := range [][]float64{v.RawVector().Data, w.RawVector().Data} {
			floats.ScaleTo(normal.RawRowView(half*dim/2+i), math.Sqrt(emittance), u)
			for r := range dim {
				floats.AddScaled(left.RawRowView(r), -floats.Dot(left.RawRowView(r), u), u)
			}
		}
	}
	if normal = nearestSymplectic(product(normal, &inverse)); normal == nil {
		return identity(dim)
	}
	return normal
}

// poisson returns J.
func poisson(dim int) *mat.Dense {
	m := mat.NewDense(dim, dim, nil)
	for i := range dim {
		j, sign := implicit.Conjugate(i, dim)
		m.Set(i, j, sign)
	}
	return m
}

func identity(dim int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(dim, slices.Repeat([]float64{1}, dim)))
}

// product multiplies the matrices from the right, as they act on a state.
func product(factors ...mat.Matrix) *mat.Dense {
	out := mat.DenseCopyOf(factors[len(factors)-1])
	for _, m := range slices.Backward(factors[:len(factors)-1]) {
		var next mat.Dense
		next.Mul(m, out)
		out = &next
	}
	return out
}

// symplecticInverse returns JᵀMᵀJ.
func symplecticInverse(m *mat.Dense) *mat.Dense {
	j := poisson(m.RawMatrix().Rows)
	return product(j.T(), m.T(), j)
}

func apply(m *mat.Dense, x []float64) []float64 {
	return product(m, mat.NewDense(len(x), 1, x)).RawMatrix().Data
}

// moved returns Mx + shift for each state x.
func moved(states, m *mat.Dense, shift []float64) *mat.Dense {
	out := mat.NewDense(states.RawMatrix().Rows, len(shift), nil)
	for i := range out.RawMatrix().Rows {
		for k, v := range shift {
			out.Set(i, k, v+floats.Dot(m.RawRowView(k), states.RawRowView(i)))
		}
	}
	return out
}

// transport returns the symplectic matrix nearest to the linear fit of the pairs, which
// lead from one beam to the other, or nil if there is none. left is what the fit leaves of each image.
func transport(p *data.Pairs, from, to beam) (m, left *mat.Dense) {
	dim, known := p.Dim(), data.Augment(p.From, p.Inputs)
	rows, columns := known.Dims()
	// In directions that the data do not explore, the map is the identity.
	a, b := mat.NewDense(rows+columns, columns+1, nil), mat.NewDense(rows+columns, dim, nil)
	mean, deviation := data.Moments(nil, known)
	for i := range rows {
		floats.SubTo(a.RawRowView(i)[:columns], known.RawRowView(i), mean)
		floats.SubTo(b.RawRowView(i), p.To.RawRowView(i), p.From.RawRowView(i))
		a.Set(i, columns, 1)
	}
	for k, d := range deviation {
		if a.Set(rows+k, k, 1e-9*d); d == 0 {
			a.Set(rows+k, k, 1)
		}
	}
	var solution mat.Dense
	_ = solution.Solve(a, b) // The ridge keeps it regular, whatever the units make of its condition number.
	b.Sub(b, product(a, &solution))
	left, m = mat.DenseCopyOf(b.Slice(0, rows, 0, dim)), identity(dim)
	_, missed := data.Moments(nil, left)
	for _, group := range coupled(dim, func(i, j int) bool {
		// What a degree of freedom contributes is known far better than its two entries are.
		k, _ := implicit.Conjugate(j, dim)
		u, v, c := solution.At(j, i), solution.At(k, i), from.covariance
		return math.Sqrt(u*u*c.At(j, j)+2*u*v*c.At(j, k)+v*v*c.At(k, k)) > weakCoupling*missed[i]+nearlyExact*to.spread[i]
	}) {
		for _, i := range group {
			for _, j := range group {
				m.Set(i, j, m.At(i, j)+solution.At(j, i))
			}
		}
	}
	return nearestSymplectic(m), left
}

// alignment returns the rotation of each degree of freedom's plane after which the
// changes lie most along the momentum. Kicks that are in phase then depend on the
// positions alone, which saves most of their terms.
func alignment(changes *mat.Dense) *mat.Dense {
	_, dim := changes.Dims()
	var c mat.SymDense
	stat.CovarianceMatrix(&c, changes, nil)
	m := mat.NewDense(dim, dim, nil)
	for q := range dim / 2 {
		p := dim/2 + q
		sin, cos := math.Sincos(math.Atan2(-2*c.At(q, p), c.At(p, p)-c.At(q, q)) / 2)
		m.Set(q, q, cos)
		m.Set(q, p, sin)
		m.Set(p, q, -sin)
		m.Set(p, p, cos)
	}
	return m
}
